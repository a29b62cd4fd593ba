//! The settings that a till has made. It counts on them in its next receipt, which is a job of its own.

use std::collections::VecDeque;

use crate::language::escpos::Op;
use crate::language::escpos::meaning::{Mode, RESET, ends_page_mode, mode_of, split};
use crate::model::Model;
use crate::service::limits;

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
            if ends_page_mode(&command) {
                self.retain(|mode| !mode.is_page_area());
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
