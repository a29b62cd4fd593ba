//! The lengths of commands that careless software gets wrong: it leaves out an argument or a terminator, or miscounts.

use std::collections::BTreeSet;

use super::Op;
use super::commands::{ESC, FS, GS, LINE_FEED};
use super::lengths::{number, tab_stops};
use super::reader::{self, Command, Flaw, Next};

const MOST_TAB_STOPS: usize = 32;
const LONGEST_BARCODE: usize = 255;
const LONGEST_SYMBOL: usize = 7089;
const SYMBOL: &[u8] = b"\x1D(k";

/// `None` if nothing is wrong with the command at the start of `bytes`. `lists` says whether the sender's printer has an
/// opcode.
pub fn next<'a>(bytes: &'a [u8], lists: &dyn Fn(&[u8]) -> bool) -> Option<Next<'a>> {
    let command = |op, length: usize, opcode_length: usize| Command {
        listed: lists(&bytes[..opcode_length]),
        ..Command::new(op, &bytes[..length], opcode_length)
    };
    let lacking = |op, length| Command { flaw: Some(Flaw::LacksArgument), ..command(op, length, 2) };
    Some(Next::Command(match *bytes {
        // Italics. Custom's printers take an argument, and those that follow ESC/P end them with ESC 5.
        [ESC, b'4', b'\t'..=0xFF, ..] if !lists(&bytes[..2]) => command(Op::Setting, 2, 2),
        [ESC, b'5', ..] if !lists(&bytes[..2]) => command(Op::Setting, 2, 2),
        [ESC, b'E' | b'G', argument, ..] if !is_choice(argument, b'1') => command(Op::Setting, 2, 2),
        [first, second, argument, ..] if lacks_choice([first, second], argument, lists) => lacking(Op::Ignored, 2),
        // No position is this far, in either direction.
        [ESC, b'$' | b'\\', _, high, ..] | [GS, b'L' | b'W' | b'$' | b'\\', _, high, ..]
            if (b' '..0xE0).contains(&high) =>
        {
            lacking(Op::Ignored, if bytes[2] >= b' ' { 2 } else { 3 })
        }
        [ESC, b'p', _, ref times @ ..] if lacks_times(times) => command(Op::Drawer, 3, 2),
        [GS, b'V', b'A' | b'B', ESC | GS, ..] => command(Op::Cut, 3, 2),
        [FS, b'p', _, mode, ..] if !is_choice(mode, b'3') => command(Op::Symbol, 3, 2),
        [ESC, b'D', ref arguments @ ..] => command(Op::Setting, 2 + unended_tab_stops(arguments)?, 2),
        [GS, b'k', kind @ (..=8 | 20), ref data @ ..] => command(Op::Symbol, 3 + unended_barcode(kind, data)?, 2),
        [GS, b'k', 32..=34, _, _, ref data @ ..] => command(Op::Symbol, 5 + unended_symbol(data)?, 2),
        _ if has_text_for_count(bytes) || counts_too_many(bytes) => return Some(Next::Unknown(2)),
        [GS, b'(', b'k', low, high, ref body @ ..] => {
            command(Op::Symbol, 5 + recounted(number(&[low, high]), body)?, 3)
        }
        _ => return None,
    }))
}

/// How much to leave out of `bytes`, which start with a command that never ends. The rest is read as usual.
pub fn unfinished_length(bytes: &[u8]) -> usize {
    let is_picture = matches!(
        bytes,
        [GS, b'v' | b'Q' | b'*' | b'8' | b'D', ..]
            | [GS, b'(', b'L', ..]
            | [ESC, b'*' | b'&', ..]
            | [FS, b'q' | b'2', ..]
    );
    match start_of_text(bytes) {
        Some(start) if is_picture => start,
        Some(_) => 2,
        None => bytes.len(),
    }
}

/// Where lines of a receipt start among the `bytes` of such a command, if they do.
pub fn start_of_text(bytes: &[u8]) -> Option<usize> {
    const LONGEST_RECEIPT: usize = 64 << 10;
    let may_start = |at: &usize| bytes[*at].is_ascii_graphic() || matches!(bytes[*at], ESC | GS);
    (bytes.len().saturating_sub(LONGEST_RECEIPT).max(2)..bytes.len())
        .filter(may_start)
        .find(|at| reads_as_lines(&bytes[*at..]))
}

/// Dots seldom happen to be known commands and ASCII for long.
fn reads_as_lines(bytes: &[u8]) -> bool {
    const ENOUGH: usize = 96;
    const FEWEST_KINDS_OF_LETTER: usize = 3;
    let mut rest = &bytes[..bytes.len().min(ENOUGH)];
    let mut text: Vec<u8> = Vec::new();
    let mut has_line = false;
    loop {
        match reader::next_as_written(rest, None) {
            Next::Command(command) if command.bytes != [0] => {
                text.extend(if command.op == Op::Text { command.bytes } else { b"" });
                has_line |= matches!(command.op, Op::LineFeed | Op::FeedLines | Op::Cut);
                rest = &rest[command.bytes.len()..];
            }
            Next::Incomplete => break,
            _ => return false,
        }
    }
    let kinds: BTreeSet<&u8> = text.iter().filter(|byte| byte.is_ascii_alphanumeric()).collect();
    let foreign = text.iter().filter(|byte| !byte.is_ascii()).count();
    has_line && kinds.len() >= FEWEST_KINDS_OF_LETTER && foreign * 4 <= text.len()
}

fn is_text(byte: u8) -> bool {
    (b' '..=b'~').contains(&byte)
}

fn starts_command(byte: u8) -> bool {
    matches!(byte, LINE_FEED | ESC | FS | GS)
}

/// Whether `byte` can be a small number, in binary or as a digit up to `last_digit`. Some software sends 255 for "on".
fn is_choice(byte: u8, last_digit: u8) -> bool {
    (byte < b' ' && !starts_command(byte)) || (b'0'..=last_digit).contains(&byte) || byte == 0xFF
}

/// Whether `opcode` chooses one of a few things, and `argument` is none of them.
fn lacks_choice(opcode: [u8; 2], argument: u8, lists: &dyn Fn(&[u8]) -> bool) -> bool {
    let last_digit = match opcode {
        // Only the lowest bit counts, so a space is "off".
        [ESC, b'%' | b'{'] | [GS, b'B' | b'b'] if argument == b' ' => return false,
        [ESC, b'%' | b'{' | b'r' | b'U' | b'x' | b'9'] | [GS, b'B' | b'b' | b'T'] | [FS, b'W'] => b'1',
        [ESC, b'-' | b'a' | b'V'] | [FS, b'-' | b'C'] => b'2',
        [ESC, b'T' | b'='] | [GS, b'H' | b'/'] => b'3',
        // Custom asks for a printer's fonts with `ESC M I`.
        [ESC, b'M'] if argument == b'I' && lists(b"\x1B\xC1") => return false,
        [ESC, b'M'] | [GS, b'f'] => b'4',
        [ESC, b'B' | b'7' | b'8' | b'f'] => return argument.is_ascii_alphabetic(),
        [ESC, b'R'] => return is_text(argument) && !lists(b"\x1BQ"),
        [GS, b'w'] => return is_text(argument) && !(68..=76).contains(&argument),
        _ => return false,
    };
    !is_choice(argument, last_digit)
}

/// Times are any bytes, but real ones are round numbers, or the 55 and 121 of a much copied example.
fn lacks_times(times: &[u8]) -> bool {
    match *times {
        [ESC | GS, b'@'..=b'~' | b'!', ..] => true,
        [on, off, next, ..] => {
            let is_usual = on == off || (on % 5 == 0 && off % 5 == 0) || [on, off] == [55, 121];
            on.is_ascii_alphanumeric() && is_text(off) && is_text(next) && !is_usual
        }
        _ => false,
    }
}

/// The stops of a list that runs on into text or the next command.
fn unended_tab_stops(arguments: &[u8]) -> Option<usize> {
    let arguments = &arguments[..arguments.len().min(MOST_TAB_STOPS + 1)];
    let rising = tab_stops(arguments).map_or(MOST_TAB_STOPS, |length| length - 1);
    let ending = *arguments.get(rising)?;
    if ending < b' ' && !starts_command(ending) && !matches!(ending, b'\t' | b'\r') {
        return None;
    }
    let stops = &arguments[..rising];
    let count = stops.iter().take_while(|stop| **stop < b' ').count();
    let ends_in_command = count < rising && matches!(stops[..count].last(), Some(&(ESC | FS | GS)));
    Some(count - usize::from(ends_in_command))
}

/// The data of a barcode that has no NUL: all up to the first byte that cannot belong to it.
fn unended_barcode(kind: u8, data: &[u8]) -> Option<usize> {
    let line = data.iter().take(LONGEST_BARCODE + 1).take_while(|byte| **byte >= b' ').count();
    if *data.get(line)? == 0 {
        return None;
    }
    let (longest, others): (usize, &[u8]) = match kind {
        0 | 1 => (12, b""),
        2 => (13, b""),
        3 => (8, b""),
        4 => (line, b"ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./"),
        5 => (line, b""),
        6 => (line, b"ABCDabcd$+-./:"),
        _ => return Some(line),
    };
    let belongs = |byte: &&u8| byte.is_ascii_digit() || others.contains(byte);
    let data = &data[..data.iter().take(longest).take_while(belongs).count()];
    let is_stop = |byte: &u8| if kind == 4 { *byte == b'*' } else { byte.is_ascii_alphabetic() };
    Some(data.iter().skip(1).position(is_stop).map_or(data.len(), |stop| stop + 2))
}

/// The same for a two-dimensional code, which may hold several lines. Without a NUL it gets the first.
fn unended_symbol(data: &[u8]) -> Option<usize> {
    let end = data.iter().take(LONGEST_SYMBOL + 1).position(|byte| matches!(*byte, 0 | ESC | GS))?;
    (data[end] != 0).then(|| data[..end].iter().position(|byte| *byte == LINE_FEED).unwrap_or(end))
}

/// Whether the high byte of a count is text. No such command is that long, so an escape has strayed into a line.
fn has_text_for_count(bytes: &[u8]) -> bool {
    match *bytes {
        [GS, b'(', b'L', _, _, b'0', ..] => false,
        [ESC | FS | GS, b'(', letter, _, b'\t'..=b'\r', ..] if letter != b'k' && letter != b'L' => true,
        [ESC | FS | GS, b'(', _, _, high, ..] => high >= b' ' && !bytes.starts_with(b"\x1B(v"),
        [ESC, b'*', 0 | 1 | 32 | 33, _, high, ..] => high >= b' ',
        [ESC, b'*', mode, ..] => !matches!(mode, 0 | 1 | 32 | 33),
        [ESC, b'&', height, ..] => height >= b' ',
        [ESC, b'Z', _, _, _, _, high, ..] | [GS, b'k', 97..=99, _, _, _, high, ..] => high >= b' ',
        [GS, b'v' | b'Q', b'0', _, _, high, ..] | [FS, b'q', _, _, high, ..] => high >= b' ',
        [GS, b'D', first, ..] => first != b'0',
        _ => false,
    }
}

/// Whether a command of a few arguments claims more than it ever has.
fn counts_too_many(bytes: &[u8]) -> bool {
    let most = match *bytes {
        [GS, b'(', b'k', _, _, _, 80, ..] => return false,
        [GS, b'(', b'k', _, _, _, _, ..] => 5,
        [GS, b'(', b'A' | b'F' | b'K', _, _, ..] | [FS, b'(', b'A' | b'C' | b'e', _, _, ..] => 4,
        [GS, b'(', b'D' | b'H' | b'P', _, _, ..] | [ESC, b'(', b'A', _, _, ..] => 9,
        [GS, b'(', b'Q', _, _, ..] => 14,
        _ => return false,
    };
    number(&bytes[3..5]) > most
}

/// The true length of the `body` of a `GS ( k`, if `count` is wrong.
fn recounted(count: usize, body: &[u8]) -> Option<usize> {
    let end = body.windows(SYMBOL.len()).take(4 * count).position(|three| three == SYMBOL)?;
    let is_next_command = matches!(body[end..], [_, _, _, _, _, kind, 65..=82, ..] if Some(&kind) == body.first());
    // JavaScript counts a string's characters, and then sends its bytes.
    let counts_characters = || str::from_utf8(&body[..end]).is_ok_and(|text| text.encode_utf16().count() == count);
    (end != count && is_next_command && (end < count || counts_characters())).then_some(end)
}
