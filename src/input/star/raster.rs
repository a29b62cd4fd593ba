//! Star's raster mode, in which a picture comes a row at a time.

use super::pictures::WIDEST;
use super::{feed, pulse};
use crate::language::escpos::commands::{Doubling, ESC, GS, raster_header};
use crate::language::star::line_mode::Mode;

const BAND_ROWS: usize = 256;
/// A metre.
const LONGEST_FEED: usize = 8000;
/// What ends a page or a job: a partial cut by default, and no cut below `FIRST_CUT`.
const USUAL_ENDING: usize = 13;
const FIRST_CUT: usize = 8;

#[derive(Default)]
pub struct Raster {
    /// They are not ESC/POS yet.
    rows: Vec<Vec<u8>>,
    /// What `k` has put in the row that the paper has not moved past.
    open_row: Vec<u8>,
    margin_bytes: usize,
    page_ending: Option<usize>,
    job_ending: Option<usize>,
    /// With nothing printed there is no cut.
    has_printed: bool,
}

impl Raster {
    /// Tells whether `command` belongs to raster mode.
    pub fn obey(&mut self, command: &[u8], mode: &mut Mode, out: &mut Vec<u8>) -> bool {
        match *command {
            [ESC, b'*', b'r', b'A'] => {
                *mode = Mode::Raster;
                out.extend([ESC, b'a', 0]);
            }
            [ESC, b'*', b'r', b'B'] => {
                self.end(self.job_ending, out);
                *mode = Mode::Line;
            }
            [ESC, b'*', b'r', b'R'] => {
                self.flush(out);
                *self = Self { has_printed: self.has_printed, ..Self::default() };
            }
            [ESC, b'*', b'r', b'm', b'l', ref digits @ ..] => self.margin_bytes = decimal(digits).min(WIDEST / 8),
            [ESC, b'*', b'r', letter, ref digits @ ..] => self.set(letter, decimal(digits), out),
            [ESC, 0x0C, 0] => self.end(self.page_ending, out),
            [ESC, 0x0C, _] => self.end(self.job_ending, out),
            [letter @ (b'b' | b'k'), _, _, ref dots @ ..] if *mode == Mode::Raster => {
                self.add_dots(dots);
                if letter == b'b' {
                    self.end_row(out);
                }
            }
            _ => return false,
        }
        true
    }

    pub fn flush(&mut self, out: &mut Vec<u8>) {
        let Some(longest) = self.rows.iter().map(Vec::len).max() else { return };
        let width = longest.max(1);
        out.extend(raster_header(width, self.rows.len(), Doubling::NONE));
        for mut row in self.rows.drain(..) {
            row.resize(width, 0);
            out.extend(row);
        }
    }

    fn set(&mut self, letter: u8, value: usize, out: &mut Vec<u8>) {
        match letter {
            b'Y' if value > 0 => {
                let has_open_row = !self.open_row.is_empty();
                if has_open_row {
                    self.end_row(out);
                }
                self.flush(out);
                out.extend(feed(value.min(LONGEST_FEED) - usize::from(has_open_row)));
            }
            b'D' => {
                self.flush(out);
                out.extend(
                    [(1, 2), (2, 5)].into_iter().filter(|(bit, _)| value & bit != 0).flat_map(|(_, pin)| pulse(pin)),
                );
            }
            b'E' => self.job_ending = (value > 0).then_some(value),
            b'F' => self.page_ending = (value > 0).then_some(value),
            _ => {}
        }
    }

    fn add_dots(&mut self, dots: &[u8]) {
        let end = self.margin_bytes + dots.len().min(WIDEST / 8);
        self.open_row.resize(self.open_row.len().max(end), 0);
        self.open_row[self.margin_bytes..].iter_mut().zip(dots).for_each(|(row, dots)| *row |= dots);
    }

    fn end_row(&mut self, out: &mut Vec<u8>) {
        self.rows.push(std::mem::take(&mut self.open_row));
        self.has_printed = true;
        if self.rows.len() == BAND_ROWS {
            self.flush(out);
        }
    }

    fn end(&mut self, ending: Option<usize>, out: &mut Vec<u8>) {
        if !self.open_row.is_empty() {
            self.end_row(out);
        }
        self.flush(out);
        let ending = ending.unwrap_or(USUAL_ENDING);
        if ending >= FIRST_CUT && std::mem::take(&mut self.has_printed) {
            out.extend([GS, b'V', u8::from(ending & 4 != 0)]);
        }
    }
}

fn decimal(digits: &[u8]) -> usize {
    digits.iter().filter(|byte| byte.is_ascii_digit()).fold(0, |number, digit| number * 10 + usize::from(digit - b'0'))
}
