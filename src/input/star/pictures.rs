//! The pictures of Star's line mode and StarPRNT.

use crate::language::escpos::commands::{COLUMN_ROWS, ESC, FS, GS, PRINT_GRAPHICS, column_header, low_high};
use crate::language::escpos::lengths::number;
use crate::rows::dot_at;

/// In dots. No printer is half as wide.
pub const WIDEST: usize = 4096;

pub fn translate(command: &[u8]) -> Option<Vec<u8>> {
    let is_real = |low: u8, high: u8, dots_each: usize| number(&[low, high]) * dots_each <= WIDEST;
    Some(match *command {
        [ESC, b'K', low, high, ..] if is_real(low, high, 1) => [&[ESC, b'*', 0], &command[2..]].concat(),
        [ESC, b'L', low, high, ..] if is_real(low, high, 1) => [&[ESC, b'*', 1], &command[2..]].concat(),
        [ESC, b'X', low, high, ..] if is_real(low, high, 1) => [&[ESC, b'*', 33], &command[2..]].concat(),
        [ESC, b'k', low, high, ref rows @ ..] if is_real(low, high, 8) => strip(8 * number(&[low, high]), rows),
        [ESC, GS, b'S', 1, x_low, x_high, y_low, y_high, _, ref rows @ ..] if is_real(x_low, x_high, 8) => {
            graphics(8 * number(&[x_low, x_high]), number(&[y_low, y_high]), rows)
        }
        [ESC, FS, b'p' | b'q', ..] => command[1..].to_vec(),
        _ => return None,
    })
}

/// 24 rows, as the columns of a strip in a line.
fn strip(width: usize, rows: &[u8]) -> Vec<u8> {
    let byte =
        |x: usize, top: usize| (top..top + 8).fold(0, |byte, y| byte << 1 | u8::from(dot_at(rows, y * width + x)));
    let columns = (0..width).flat_map(|x| (0..COLUMN_ROWS).step_by(8).map(move |top| byte(x, top)));
    column_header(width).into_iter().chain(columns).collect()
}

/// Unlike `GS v 0`, this turns over with the text.
fn graphics(width: usize, height: usize, rows: &[u8]) -> Vec<u8> {
    let header = [&b"0p0\x01\x011"[..], &low_high(width), &low_high(height)].concat();
    let length = ((header.len() + rows.len()) as u32).to_le_bytes();
    [&[GS, b'8', b'L'][..], &length, &header, rows, &PRINT_GRAPHICS].concat()
}
