//! GS1 data as ESC/POS spells it.

use anyhow::{Result, bail};

/// Stands for FNC1 in data.
pub const SEPARATOR: u8 = 0x1D;

/// The data to encode, and its readable text. Brackets and spaces are only for the reader, `*` stands for a check
/// digit, `{1` for FNC1, and `{` makes any of these plain.
pub fn read(spelt: &[u8]) -> Result<(Vec<u8>, String)> {
    let mut data = Vec::new();
    let mut text = String::new();
    let mut field = 0;
    let mut bytes = spelt.iter().copied();
    while let Some(byte) = bytes.next() {
        let plain = match byte {
            b'{' => match bytes.next() {
                Some(b'1') => SEPARATOR,
                // The code sets are chosen here.
                Some(b'A'..=b'C' | b'3') => continue,
                Some(byte @ (b'(' | b')' | b'*' | b'{')) => byte,
                _ => bail!("its GS1 data has a stray {{"),
            },
            b'(' | b')' | b' ' => {
                if byte == b')' || !text.contains([')', ' ']) {
                    field = data.len();
                }
                text.push(byte.into());
                continue;
            }
            b'*' => check_digit(&data[field..]),
            _ => byte,
        };
        // The symbol starts with FNC1 in any case.
        data.extend((plain != SEPARATOR || !data.is_empty()).then_some(plain));
        text.extend((!plain.is_ascii_control()).then_some(char::from(plain)));
    }
    Ok((data, text))
}

pub fn check_digit(digits: &[u8]) -> u8 {
    let weighted = digits.iter().rev().zip([3, 1].into_iter().cycle());
    let sum: usize = weighted.map(|(digit, weight)| usize::from(digit & 15) * weight).sum();
    b'0' + ((10 - sum % 10) % 10) as u8
}
