//! The settings that a till has made. It counts on them in its next receipt, which is a job of its own.

use std::collections::VecDeque;

use crate::language::escpos::Op;
use crate::language::escpos::meaning::{END_OF_REPLAY, Mode, RESET, ends_page_mode, mode_of, split};
use crate::model::Model;
use crate::service::limits;

pub struct Modes {
    /// In the order in which they were last set.
    all: VecDeque<Mode>,
    bytes: usize,
    /// If so, the printer keeps stored pictures itself, and must not have its flash written again.
    reaches_printer: bool,
}

impl Modes {
    pub fn new(reaches_printer: bool) -> Self {
        Self { all: VecDeque::new(), bytes: 0, reaches_printer }
    }

    /// `commands` as a job that means the same whatever has printed before it.
    pub fn before(&self, commands: &[u8]) -> Vec<u8> {
        let resets = commands.starts_with(RESET);
        let needed = self.all.iter().filter(|mode| mode.outlasts_reset || !resets);
        let mut job = if resets { Vec::new() } else { RESET.to_vec() };
        job.extend(needed.clone().flat_map(|mode| &mode.bytes));
        if !self.reaches_printer && needed.clone().any(Mode::stores) {
            job.extend(END_OF_REPLAY);
        }
        job.extend(commands);
        job
    }

    pub fn follow(&mut self, commands: &[u8], model: &Model) {
        for command in split(commands, model).filter_map(|(_, command)| command) {
            if command.op == Op::Reset {
                self.retain(|mode| mode.outlasts_reset);
            }
            if ends_page_mode(&command) {
                self.retain(|mode| !mode.is_page_area());
            }
            let is_wanted = |mode: &Mode| !self.reaches_printer || (command.listed && !mode.outlasts_reset);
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
