//! Splits what other software writes for a Star: line mode and StarPRNT, which share their syntax, and raster mode.

use crate::language::escpos::commands::{DLE, ESC, FS, GS};
use crate::language::escpos::lengths::{logos, number, tab_stops};

pub const RS: u8 = 0x1E;
const LONGEST_TEXT: usize = 4096;
const LONGEST_BARCODE: usize = 255;
const MOST_DIGITS: usize = 8;
/// With this many commands that could be in either language, the rest of a job changes nothing.
const ENOUGH_COMMANDS: usize = 4096;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Line,
    /// `b` and `k` start rows of dots.
    Raster,
}

/// The length of the command or text at the start of `bytes`. `None` until all of it has come.
pub fn length(bytes: &[u8], mode: Mode) -> Option<usize> {
    let length = match *bytes {
        [b'b' | b'k', ref rest @ ..] if mode == Mode::Raster => 3 + number(rest.get(..2)?),
        [b' '..=0xFF, ..] if mode == Mode::Raster => 1,
        [b' '..=0xFF, ..] => bytes.iter().take(LONGEST_TEXT).take_while(|byte| **byte >= b' ').count(),
        [ESC, GS, ref rest @ ..] => 3 + after_esc_gs(*rest.first()?, &rest[1..])?,
        [ESC, ref rest @ ..] => 2 + after_esc(*rest.first()?, &rest[1..])?,
        // Software sends this to find out whether the printer is an Epson.
        [DLE] => return None,
        [DLE, 0x04, ..] => 3,
        _ => 1,
    };
    (length <= bytes.len()).then_some(length)
}

fn after_esc(letter: u8, arguments: &[u8]) -> Option<usize> {
    Some(match letter {
        0x06 | 0x0C | b' ' | b'$' | b'%' | b'-' | b'/' | b'=' | b'I' | b'J' | b'N' | b'Q' | b'R' | b'U' | b'W'
        | b'_' => 1,
        b'a' | b'd' | b'e' | b'f' | b'h' | b'j' | b'l' | b'u' | b'w' | b'x' | b'z' => 1,
        0x07 | 0x16 | RS | b'?' | b'i' | b's' | b't' => 2,
        b'#' => 8,
        b'&' if arguments.get(1)? & 1 == 0 => 3,
        b'&' => 3 + 48,
        b'*' => raster_setting(arguments)?,
        b'B' | b'D' => tab_stops(arguments)?,
        b'C' => 1 + usize::from(*arguments.first()? == 0),
        b'K' | b'L' => 2 + number(arguments.get(..2)?),
        b'X' => 2 + 3 * number(arguments.get(..2)?),
        b'k' => 2 + 24 * number(arguments.get(..2)?),
        b'b' => barcode(arguments)?,
        FS if *arguments.first()? == b'q' => logos(&arguments[1..])?.saturating_add(1).min(usize::MAX / 2),
        FS => 3,
        _ => 0,
    })
}

fn after_esc_gs(letter: u8, arguments: &[u8]) -> Option<usize> {
    Some(match (letter, arguments) {
        (b'a' | b'b' | b't', _) => 1,
        (b'A' | b'R' | b'c', _) => 2,
        (0x03 | 0x07, _) => 3,
        (0x19 | 0x1A, _) => 4,
        (b'#', _) => 8,
        (b'(' | b')', _) => 3 + number(arguments.get(1..3)?),
        (b'S', _) => {
            (number(arguments.get(1..3)?) * number(arguments.get(3..5)?)).saturating_add(6).min(usize::MAX / 2)
        }
        (b'P', _) => match arguments.first()? & 0x0F {
            2 => 2,
            3 => 9,
            4 | 5 => 3,
            _ => 1,
        },
        (b'x' | b'y', [] | [b'S' | b'D']) => return None,
        (b'x', [b'S', 0 | b'0', ..]) => 5,
        (b'x' | b'y', [b'S', ..]) => 3,
        (b'x', [b'D', ..]) => 3 + number(arguments.get(1..3)?),
        (b'y', [b'D', 2 | b'2', blocks @ ..]) => {
            2 + (0..*blocks.first()?)
                .try_fold(1, |length, _| Some(length + 3 + number(blocks.get(length + 1..length + 3)?)))?
        }
        (b'y', [b'D', ..]) => 5 + number(arguments.get(3..5)?),
        (b'x' | b'y', _) => 1,
        _ => 0,
    })
}

/// Its data ends with RS, or else where the line does.
fn barcode(arguments: &[u8]) -> Option<usize> {
    let data = arguments.get(4..)?;
    let length = data.iter().take(LONGEST_BARCODE).take_while(|byte| **byte >= b' ').count();
    Some(4 + length + usize::from(*data.get(length)? == RS))
}

fn raster_setting(arguments: &[u8]) -> Option<usize> {
    let letters = match *arguments {
        [] | [b'r'] => return None,
        [b'r', b'A' | b'B' | b'C' | b'R' | b'a' | b'b', ..] => return Some(2),
        [b'r', b'm', ..] => 3,
        [b'r', ..] => 2,
        _ => return Some(0),
    };
    let digits = arguments.get(letters..)?.iter().take(MOST_DIGITS).take_while(|byte| byte.is_ascii_digit()).count();
    Some(letters + digits + usize::from(*arguments.get(letters + digits)? == 0))
}

/// Whether a job is in a Star's language, by the first command that only a Star or only an Epson has. `None` if it has none.
pub fn is_written_for_star(mut job: &[u8]) -> Option<bool> {
    for _ in 0..ENOUGH_COMMANDS {
        let command = length(job, Mode::Line).map(|length| &job[..length]);
        match *job {
            // Daruma's barcodes start alike.
            [ESC, b'b', 0..=13 | b'0'..=b'9', 1..=4 | b'1'..=b'4', ..] if command?.ends_with(&[RS]) => {
                return Some(true);
            }
            [ESC, GS, b'a' | b'A' | b'R' | b't' | b'S' | b'P' | b'x' | b'y' | b')' | 0x03 | 0x07 | 0x19, ..]
            | [ESC, RS, b'A' | b'F' | b'a' | b'd' | b'r', ..]
            | [ESC, b'*', b'r', b'A'..=b'Z', ..]
            | [ESC, b'i', 0..=5, 0..=5, b' '..=0xFF | ESC, ..]
            | [ESC, FS, b'p' | b'q', ..]
            | [ESC, 0x07, _, _, 0x07 | 0x1A, ..]
            | [ESC, b'0', ESC, b'X' | b'k', ..] => return Some(true),
            [GS, ..]
            | [FS, b'!' | b'&' | b'(' | b'.' | b'C' | b'S' | b'p' | b'q', ..]
            | [ESC, b'!' | b'(' | b'2' | b'3' | b'V' | b'Z' | b'c' | b't' | b'{', ..]
            | [ESC, b'E' | b'G' | b'M' | b'p' | b'4', 0 | 1, ..]
            | [ESC, b'L', ESC | GS, ..]
            | [ESC, b'a', 0, ..]
            | [ESC, b'*', 0 | 1 | 32 | 33, ..] => return Some(false),
            _ => {}
        }
        job = &job[command?.len()..];
    }
    None
}

/// For a job with no such command: whether it ends bold as a Star does, and then ends with a Star's cut.
pub fn hints_at_star(job: &[u8]) -> bool {
    matches!(job.trim_ascii_end(), [.., ESC, b'd', 0..=3 | b'0'..=b'3']) && job.windows(2).any(|pair| pair == b"\x1BF")
}
