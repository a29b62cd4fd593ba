//! Tells ESC/POS from text with a stray control character, from a terminal's output, and from other binary files.

use std::collections::BTreeSet;

use crate::language::escpos::Op;
use crate::language::escpos::commands::{DLE, ESC, FS, GS};
use crate::language::escpos::reader::{self, Command, Next};
use crate::language::star;

/// With this much evidence either way, the rest of a file changes nothing.
const ENOUGH: usize = 200;

/// `bytes` may be only the start of a file. Star's commands count too, since they are read as ESC/POS.
pub fn is_escpos(bytes: &[u8]) -> bool {
    let is_wide_text = bytes.starts_with(b"\xFF\xFE") || bytes.starts_with(b"\xFE\xFF");
    if is_wide_text || !bytes.iter().any(|byte| matches!(*byte, DLE | ESC..=GS)) {
        return false;
    }
    if star::is_star(bytes) {
        return true;
    }
    let mut telling = 0;
    let mut odd = 0;
    let mut read = 0;
    let mut unknown = BTreeSet::new();
    for (next, command) in reader::as_written(bytes, None) {
        let (before, after) = (&bytes[..read], &bytes[read + command.len()..]);
        read += command.len();
        match next {
            // A terminal's colours.
            Next::Unknown(_) if command == b"\x1B[" => odd += 2,
            // Another maker's few commands come again and again.
            Next::Unknown(2) => odd += usize::from(unknown.insert(command)),
            Next::Unknown(_) => odd += 1,
            Next::Command(command) => telling += usize::from(is_telling(&command, before, after)),
            Next::Incomplete => telling += usize::from(starts_image(command)),
        }
        if telling + odd >= ENOUGH {
            break;
        }
    }
    telling > 0 && odd <= 2 * telling
}

/// Whether a stray control character is unlikely to have made `command` of the text that follows it.
fn is_telling(command: &Command, before: &[u8], after: &[u8]) -> bool {
    let is_binary = |byte: &u8| *byte < b' ' && !matches!(*byte, b'\t' | b'\n' | b'\x0C' | b'\r' | ESC);
    let starts_line = before.last().is_none_or(|byte| *byte < b' ');
    match *command.bytes {
        [ESC, b'@'] => true,
        [ESC, b'i' | b'm'] => starts_line && after.first().is_none_or(|byte| !byte.is_ascii_lowercase()),
        [ESC, b'd' | b'J' | b'3', b'\t'..=b'\r'] => starts_line,
        [ESC, b'E' | b'a' | b'-', b'0'..=b'2'] | [ESC, b'p', b'0' | b'1', ..] => true,
        [ESC, b'!', b'0' | b'8' | b' '] | [GS, b'!', b'"' | b'3'] | [GS, b'V', b'0' | b'1' | b'A' | b'B', ..] => {
            starts_line
        }
        [FS, b'&'] => after.first().is_some_and(|byte| !byte.is_ascii()),
        [ESC, b't', page] => page <= 53 && page != ESC && starts_line || is_binary(&page),
        // A length that is made of letters reaches far, and finds a control character sooner or later.
        _ if command.bytes.len() > 64 => starts_image(command.bytes) || command.arguments()[..4].iter().any(is_binary),
        _ => command.op != Op::Text && command.arguments().iter().any(is_binary),
    }
}

fn starts_image(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [GS, b'v', b'0', 0..=3 | 48..=51, _, 0..=1, ..]
            | [GS, b'(', b'L', _, _, 48, ..]
            | [GS, b'8', b'L', _, _, _, 0, 48, ..]
            | [ESC, b'*', 0 | 1 | 32 | 33, _, 0..=7, ..]
            | [FS, b'q', 1..=8, _, 0, ..]
    )
}
