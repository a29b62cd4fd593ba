//! Star's line mode, StarPRNT and raster mode. They become ESC/POS, so that one interpreter draws both makers' receipts.

mod characters;
mod codes;
mod pictures;
mod raster;

use anyhow::{Result, ensure};

use self::characters::Characters;
use self::raster::Raster;
use super::escpos::interpreter::{STAR_COMMAND, with_words};
use crate::language::escpos::commands::{DLE, ESC, FS, GS, LINE_FEED, low_high};
use crate::language::escpos::reader::name_of;
use crate::language::star::line_mode::{self, Mode, RS};
use crate::language::star::reader::drawer_pin;
use crate::report::{Code, Warnings};
use crate::rows::CELL_WIDTH;
use crate::system::limits;

/// A reset, and an empty [`STAR_COMMAND`]. That has every distance counted in dots, and what follows is never translated again.
pub const START: &[u8] = b"\x1B@\x1B(*\0\0";
/// In page mode, a Star hangs a barcode from the top of the letters on its line.
const LETTER_ASCENT: i16 = 20;
const BEEP: [u8; 4] = [ESC, b'B', 1, 1];

/// What a till may ask a Star.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Status,
    /// Whether status is to be sent at each change.
    Automatic(bool),
    /// `ETB`, which advances the counter in the status once all before it has printed.
    Confirm,
    /// The arguments of `ESC GS ETX`, which counts the jobs that have printed.
    JobCounter([u8; 3]),
}

pub struct Translator {
    /// The ESC/POS so far.
    out: Vec<u8>,
    mode: Mode,
    is_in_page_mode: bool,
    characters: Characters,
    raster: Raster,
    /// Less one, as both languages count them.
    size: (u8, u8),
    /// In columns.
    left_margin: usize,
    right_margin: Option<usize>,
}

/// A whole job.
pub fn translate(mut job: &[u8], warnings: &Warnings) -> Result<Vec<u8>> {
    let mut translator = Translator::new();
    while let Some((length, _)) = translator.read(job) {
        job = &job[length..];
        let most = 2 * limits::ESCPOS_BYTES;
        ensure!(
            translator.out.len() as u64 <= most,
            "the job makes more than the limit of {} MiB of commands",
            most >> 20
        );
    }
    if job.len() > 1 {
        let message =
            format!("a command is not complete, and is left out: {}{}", name_of(&job[..2]), with_words(&job[2..]));
        warnings.add(Code::CommandIncomplete, message);
    }
    Ok(translator.take())
}

impl Translator {
    pub fn new() -> Self {
        Self {
            out: START.to_vec(),
            mode: Mode::Line,
            is_in_page_mode: false,
            characters: Characters::default(),
            raster: Raster::default(),
            size: (0, 0),
            left_margin: 0,
            right_margin: None,
        }
    }

    /// Translates the command at the start of `bytes`, and gives its length. `None` until all of it has come.
    pub fn read(&mut self, bytes: &[u8]) -> Option<(usize, Option<Request>)> {
        let command = &bytes[..line_mode::length(bytes, self.mode)?];
        let request = request(command);
        if request.is_none() && !self.raster.obey(command, &mut self.mode, &mut self.out) {
            self.raster.flush(&mut self.out);
            self.obey(command);
        }
        Some((command.len(), request))
    }

    /// The ESC/POS that has come of the commands since the last call.
    pub fn take(&mut self) -> Vec<u8> {
        self.raster.flush(&mut self.out);
        std::mem::take(&mut self.out)
    }

    fn obey(&mut self, command: &[u8]) {
        if let [ESC, b'@'] = command {
            let earlier = std::mem::replace(self, Self::new());
            self.out = earlier.out;
            return self.out.extend(START);
        }
        let translation = self.characters.translate(command).or_else(|| self.style(command));
        let translation = translation.or_else(|| self.position(command)).or_else(|| mechanism(command));
        let translation = translation.or_else(|| self.code(command)).or_else(|| pictures::translate(command));
        self.out.extend(translation.unwrap_or_else(|| not_known(command)));
    }

    fn code(&self, command: &[u8]) -> Option<Vec<u8>> {
        let code = codes::translate(command)?;
        let move_down = |rows: i16| [[GS, b'\\'], rows.to_le_bytes()].concat();
        Some(match *command {
            [ESC, b'b', _, _, _, height, ..] if self.is_in_page_mode => {
                let below = i16::from(height) - LETTER_ASCENT;
                [move_down(below), code, move_down(-below)].concat()
            }
            _ => code,
        })
    }

    fn style(&mut self, command: &[u8]) -> Option<Vec<u8>> {
        let (across, down) = self.size;
        self.size = match *command {
            [ESC, b'i', down, across] => (digit(across), digit(down)),
            [ESC, b'W', across] => (digit(across), down),
            [ESC, b'h', down] => (across, digit(down)),
            [switch @ (0x0E | 0x14)] => (u8::from(switch == 0x0E), down),
            [ESC, switch @ (0x0E | 0x14)] => (across, u8::from(switch == 0x0E)),
            _ => return look(command),
        };
        Some(vec![GS, b'!', self.size.0.min(7) << 4 | self.size.1.min(7)])
    }

    fn position(&mut self, command: &[u8]) -> Option<Vec<u8>> {
        Some(match *command {
            [b'\t' | LINE_FEED] | [ESC, b'D', ..] => command.to_vec(),
            // A vertical tab and a form feed, with no stops or page length to go to.
            [0x0B | 0x0C] => vec![LINE_FEED],
            [ESC, b'a', lines] => vec![ESC, b'd', lines],
            [ESC, b'I', rows] => feed(rows.into()),
            [ESC, b'J', quarter_millimetres] => feed(2 * usize::from(quarter_millimetres)),
            [ESC, b'j', _] => vec![ESC, b'K', 0],
            [ESC, b'z', 1 | b'1'] => vec![ESC, b'2'],
            [ESC, b'0' | b'1'] | [ESC, b'z', _] => vec![ESC, b'3', 24],
            [ESC, GS, b'a', side] => vec![ESC, b'a', side & 3],
            [ESC, GS, b'A', low, high] => vec![ESC, b'$', low, high],
            [ESC, GS, b'R', low, high] => vec![ESC, b'\\', low, high],
            [ESC, b'l', column] => {
                self.left_margin = column.into();
                self.margins()
            }
            [ESC, b'Q', column] => {
                self.right_margin = Some(column.into());
                self.margins()
            }
            [ESC, GS, b'P', function, ref arguments @ ..] => {
                self.is_in_page_mode =
                    !matches!(digit(function), 1 | 7) && (self.is_in_page_mode || digit(function) == 0);
                page_mode(digit(function), arguments)?
            }
            _ => return None,
        })
    }

    fn margins(&self) -> Vec<u8> {
        // A width of 0 is all that there is.
        let columns = self.right_margin.map_or(0, |right| right.saturating_sub(self.left_margin));
        [[GS, b'L'], low_high(self.left_margin * CELL_WIDTH), [GS, b'W'], low_high(columns * CELL_WIDTH)].concat()
    }
}

fn request(command: &[u8]) -> Option<Request> {
    Some(match *command {
        [ESC, 0x06, 0x01] => Request::Status,
        [ESC, RS, b'a', mode] => Request::Automatic(mode & 1 == 1),
        [0x17] => Request::Confirm,
        [ESC, GS, 0x03, function @ 0..=2, first, second] => Request::JobCounter([function, first, second]),
        _ => return None,
    })
}

fn look(command: &[u8]) -> Option<Vec<u8>> {
    Some(match *command {
        [ESC, b'E' | b'G'] => vec![ESC, b'E', 1],
        [ESC, b'F' | b'H'] => vec![ESC, b'E', 0],
        [ESC, b'4'] => vec![GS, b'B', 1],
        [ESC, b'5'] => vec![GS, b'B', 0],
        [ESC, b'-', thickness] => [ESC, FS].map(|first| [first, b'-', 2 * u8::from(digit(thickness) > 0)]).concat(),
        [0x0F] => vec![ESC, b'{', 1],
        [0x12] => vec![ESC, b'{', 0],
        [ESC, RS, b'F', font] => vec![ESC, b'M', u8::from(matches!(digit(font), 1 | 2))],
        [ESC, b' ', dots] => vec![ESC, b' ', digit(dots)],
        // Pitches of 12, 14, 15 and 16 dots.
        [ESC, b'M'] => vec![ESC, b' ', 0],
        [ESC, b'g'] => vec![ESC, b' ', 2],
        [ESC, b'P'] => vec![ESC, b' ', 3],
        [ESC, b':'] => vec![ESC, b' ', 4],
        [ESC, b's', before, after] => vec![FS, b'S', digit(before), digit(after)],
        _ => return None,
    })
}

fn mechanism(command: &[u8]) -> Option<Vec<u8>> {
    Some(match *command {
        [ESC, b'd', kind] => vec![GS, b'V', kind & 1],
        [RS] | [ESC, GS, 0x07, ..] | [ESC, GS, 0x19, 0x12, ..] => BEEP.to_vec(),
        [byte] => drawer_pin(byte).map(pulse).unwrap_or_default(),
        // Settings and questions that change nothing on the paper.
        [DLE, ..]
        | [ESC, 0x06 | 0x07 | 0x16 | RS | b'/' | b'=' | b'?' | b'B' | b'C' | b'N' | b'O' | b'U' | b'_', ..]
        | [ESC, b'e' | b'f' | b't' | b'u' | b'w' | b'x', ..]
        | [ESC, b'%', 0 | b'0']
        | [ESC, GS, 0x03 | 0x19 | 0x1A | b'b' | b'c' | b')', ..] => Vec::new(),
        _ => return None,
    })
}

fn page_mode(function: u8, arguments: &[u8]) -> Option<Vec<u8>> {
    Some(match (function, arguments) {
        (0, _) => vec![ESC, b'L'],
        (1, _) => vec![ESC, b'S'],
        (2, &[direction]) => vec![ESC, b'T', direction & 3],
        (3, area) => [&[ESC, b'W'], area].concat(),
        (4, &[low, high]) => vec![GS, b'$', low, high],
        (5, &[low, high]) => vec![GS, b'\\', low, high],
        (6, _) => vec![ESC, 0x0C],
        (7, _) => vec![0x0C],
        (8, _) => vec![0x18],
        _ => return None,
    })
}

/// Has the interpreter warn of `command`, wherever the job is drawn.
fn not_known(command: &[u8]) -> Vec<u8> {
    let start = &command[..command.len().min(usize::from(u8::MAX))];
    [STAR_COMMAND, &low_high(start.len()), start].concat()
}

/// Star takes a small number in binary, or as a hexadecimal digit.
fn digit(byte: u8) -> u8 {
    char::from(byte).to_digit(16).map_or(byte, |digit| digit as u8)
}

/// Prints the line, and moves the paper.
fn feed(rows: usize) -> Vec<u8> {
    const MOST_ROWS: usize = 255;
    let steps = (0..rows.max(1)).step_by(MOST_ROWS).map(|done| (rows - done).min(MOST_ROWS) as u8);
    steps.flat_map(|rows| [ESC, b'J', rows]).collect()
}

fn pulse(pin: u8) -> Vec<u8> {
    vec![ESC, b'p', u8::from(pin != 2), 100, 100]
}
