//! Commands of related languages that turn up in ESC/POS. Read as an Epson's, they would swallow the text after them.

use super::Op;
use super::commands::{ESC, GS};
use super::lengths::number;
use super::reader::{Command, Flaw, Next};

const BEMATECH: &str = "Bematech's ESC/Bema";
/// Bematech has taken these over from the language of dot-matrix printers.
const ESC_P: &str = "ESC/P or Bematech's ESC/Bema";
const DARUMA: &str = "Daruma's language";
const OPOS: &str = "OPOS or JavaPOS";
/// How far to look for the end of bold text.
const LOOK_AHEAD: usize = 512;
/// No print head is as wide as this high byte of a position.
const BEYOND_ANY_HEAD: u8 = 0x09;

/// `None` if `bytes` start with no such command. `lists` says whether the sender's printer has an opcode of its own.
pub fn next<'a>(bytes: &'a [u8], lists: &dyn Fn(&[u8]) -> bool) -> Option<Next<'a>> {
    let (op, length, dialect) = match *bytes {
        // Software sends this to find out whether the printer is a Star.
        [ESC, 0x06, 0x01, ..] => {
            return Some(Next::Command(Command { listed: true, ..Command::new(Op::Ignored, &bytes[..3], 3) }));
        }
        [ESC, 0x06] => return Some(Next::Incomplete),
        [ESC, b'W', 0 | 1 | b'0' | b'1', BEYOND_ANY_HEAD..=0xFF, ..] => (Op::Setting, 3, ESC_P),
        [ESC, b'E', b'0' | b'1', ref rest @ ..] if is_ended_by_esc_f(rest) => (Op::Setting, 2, ESC_P),
        [GS, b'k', b'Q', _, _, _, _, low, high @ 0..=3, ..] => (Op::Unknown, 9 + number(&[low, high]), BEMATECH),
        [ESC | GS, _, ..] if lists(&bytes[..2]) => return None,
        [ESC, b'F' | b'H' | b'P' | b'g' | 0x0E | 0x0F, ..] => (Op::Setting, 2, ESC_P),
        [ESC, b'}', 0 | 1, ..] | [GS, 0xFA, 0..=3, ..] => (Op::Ignored, 3, BEMATECH),
        [ESC, b'w'] | [ESC, b'w', ..b' ', ..] => (Op::Cut, 2, BEMATECH),
        [ESC, b'j', b'0'..=b'2', ..] => (Op::Ignored, 3, DARUMA),
        [GS, 0xF9, ..] => (Op::Ignored, 4, BEMATECH),
        [ESC, b'|', ref rest @ ..] => (Op::Ignored, 2 + opos_length(rest)?, OPOS),
        _ => return None,
    };
    let command = |bytes| Command { flaw: Some(Flaw::Dialect(dialect)), ..Command::new(op, bytes, 2) };
    Some(bytes.get(..length).map(command).map_or(Next::Incomplete, Next::Command))
}

/// If so, the digit after `ESC E` is the start of a bold number, and not an argument.
fn is_ended_by_esc_f(rest: &[u8]) -> bool {
    let mut pairs = rest.windows(2).take(LOOK_AHEAD);
    pairs.find(|pair| matches!(pair, [ESC, b'E' | b'F' | b'@'] | [GS, b'v' | b'(' | b'8'])) == Some(&[ESC, b'F'])
}

/// Such a sequence has a number, small letters, and one capital.
fn opos_length(rest: &[u8]) -> Option<usize> {
    let number = rest.iter().take(5).take_while(|byte| byte.is_ascii_digit() || **byte == b'!').count();
    let letters = rest[number..].iter().take(2).take_while(|byte| byte.is_ascii_lowercase()).count();
    rest.get(number + letters)?.is_ascii_uppercase().then_some(number + letters + 1)
}
