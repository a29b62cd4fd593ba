//! The settings that a till has made. It counts on them in its next receipt, which is a job of its own.

use std::collections::VecDeque;

use crate::language::escpos::Op;
use crate::language::escpos::meaning::split;
use crate::language::escpos::reader::Command;
use crate::model::Model;
use crate::service::limits;

const RESET: &[u8] = b"\x1B@";
const PAGE_AREA: &[u8] = b"\x1BW";

struct Mode {
    bytes: Vec<u8>,
    /// A later one with the same key replaces it.
    key: Vec<u8>,
    outlasts_reset: bool,
}

#[derive(Default)]
pub struct Modes {
    /// In the order in which they were last set.
    all: VecDeque<Mode>,
    bytes: usize,
}

impl Modes {
    /// `commands` as a job that means the same whatever has printed before it.
    pub fn before(&self, commands: &[u8]) -> Vec<u8> {
        let resets = commands.starts_with(RESET);
        let needed = self.all.iter().filter(|mode| mode.outlasts_reset || !resets).map(|mode| &mode.bytes[..]);
        (!resets).then_some(RESET).into_iter().chain(needed).chain([commands]).collect::<Vec<_>>().concat()
    }

    /// With `reaches_printer`, the printer keeps stored pictures itself, and must not have its flash written again.
    pub fn follow(&mut self, commands: &[u8], model: &Model, reaches_printer: bool) {
        for command in split(commands, model).filter_map(|(_, command)| command) {
            if command.op == Op::Reset {
                self.retain(|mode| mode.outlasts_reset);
            }
            if matches!(command.bytes, b"\x0C" | b"\x1BS") {
                self.retain(|mode| mode.key != PAGE_AREA);
            }
            let is_wanted = |mode: &Mode| !reaches_printer || (command.listed && !mode.outlasts_reset);
            if let Some(mode) = mode_of(&command).filter(is_wanted) {
                self.retain(|old| old.key != mode.key);
                self.bytes += mode.bytes.len();
                self.all.push_back(mode);
            }
            while self.bytes > limits::RAW_MODE_BYTES || self.all.len() > limits::RAW_MODES {
                self.bytes -= self.all.pop_front().map_or(0, |mode| mode.bytes.len());
            }
        }
    }

    fn retain(&mut self, is_kept: impl Fn(&Mode) -> bool) {
        self.all.retain(is_kept);
        self.bytes = self.all.iter().map(|mode| mode.bytes.len()).sum();
    }
}

fn mode_of(command: &Command) -> Option<Mode> {
    let (opcode, arguments) = (command.opcode(), command.arguments());
    let (key, outlasts_reset): (&[u8], bool) = match (opcode, arguments) {
        // Pictures that are stored under a key, and their deletion.
        (b"\x1D(L", [_, _, _, rest @ ..]) | (b"\x1D8L", [_, _, _, _, _, rest @ ..]) => match rest {
            [67 | 68 | 83 | 84, _, _, _, ..] | [65 | 81, _, _, _, ..] => (&rest[..4], true),
            [66 | 82, _, _, ..] => (&rest[..3], true),
            _ => return None,
        },
        (b"\x1DD", [_, _, _, _, _, ..]) => (&arguments[..5], true),
        (b"\x1Cq", _) => (&[], true),
        (b"\x1D(k", [_, _, _, 81 | 82, ..]) => return None,
        (b"\x1D(k", [_, _, _, _, ..]) => (&arguments[2..4], false),
        _ if command.op != Op::Setting => return None,
        // User-defined characters, by their codes.
        (b"\x1B&", [_, _, _, ..]) => (&arguments[1..3], false),
        (b"\x1C2", [_, _, ..]) => (&arguments[..2], false),
        (b"\x1B?" | b"\x1C?", _) => (arguments, false),
        ([_, b'(', _], [_, _, _, ..]) => (&arguments[2..3], false),
        _ => (&[], false),
    };
    Some(Mode { bytes: command.bytes.to_vec(), key: [opcode, key].concat(), outlasts_reset })
}
