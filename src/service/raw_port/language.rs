//! Finds out whether a till writes for a Star, and if so turns its bytes into ESC/POS.

use crate::input::star::{Request, Translator};
use crate::language::star::line_mode::is_written_for_star;

/// A till that has sent this much with no sign of either language is taken to write for an Epson.
const MOST_UNDECIDED: usize = 4096;

pub enum TillLanguage {
    Undecided,
    EscPos,
    Star(Box<StarInput>),
}

pub struct StarInput {
    translator: Translator,
    /// The beginning of a command.
    unread: Vec<u8>,
}

impl TillLanguage {
    pub fn star() -> Self {
        Self::Star(Box::new(StarInput { translator: Translator::new(), unread: Vec::new() }))
    }

    /// By all that the till has sent and that has not printed.
    pub fn of(bytes: &[u8]) -> Self {
        match is_written_for_star(bytes) {
            Some(true) => Self::star(),
            None if bytes.len() <= MOST_UNDECIDED => Self::Undecided,
            _ => Self::EscPos,
        }
    }

    /// The bytes of a Star's command that has not all come.
    pub fn unread(&self) -> usize {
        if let Self::Star(input) = self { input.unread.len() } else { 0 }
    }
}

impl StarInput {
    /// The ESC/POS for `bytes` in stretches, each with the request that follows it.
    pub fn translate(&mut self, bytes: &[u8]) -> Vec<(Vec<u8>, Option<Request>)> {
        self.unread.extend(bytes);
        let mut stretches = Vec::new();
        let mut done = 0;
        while let Some((length, request)) = self.translator.read(&self.unread[done..]) {
            done += length;
            if request.is_some() {
                stretches.push((self.translator.take(), request));
            }
        }
        self.unread.drain(..done);
        stretches.push((self.translator.take(), None));
        stretches
    }
}
