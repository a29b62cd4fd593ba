//! Star's text, code pages and international sets.

use super::digit;
use crate::language::escpos::commands::{ESC, FS, GS};

/// Star's own code page, from byte 128 on. A question mark stands for a sign that is not known.
const STANDARD: &str = "▏▔▏▔│─│─▕▁▕├▁└┘┐┌▘▗▖▝╱╲◥◤┌┴┬┤♦╳ ÄÖÜß§ªº?¢½??¥¼Āëéèēêïíìīîöóòōôüúùūûç¿??Ē?¡ÅøØäáàāâ°℃℉ΩµΣσ??χ∞±÷π▌▄▀▐┼┘└┐█▒┴←↑→↓╭┬▀?▁▍?▐▚▞◢◣??╰╯╮";
const UTF_8_ON: &[u8] = b"\x1C(C\x02\x000\x02";
const UTF_8_OFF: &[u8] = b"\x1C(C\x02\x000\x01";
const KATAKANA: u8 = 1;
const UNKNOWN_PAGE: u8 = 254;

#[derive(Default)]
pub struct Characters {
    /// An Epson has no such page, so its letters go as UTF-8.
    is_in_standard_page: bool,
    reads_utf8: bool,
}

impl Characters {
    pub fn translate(&mut self, command: &[u8]) -> Option<Vec<u8>> {
        Some(match *command {
            [b' '..=0xFF, ..] if self.is_in_standard_page && !self.reads_utf8 => {
                command.iter().flat_map(|byte| in_standard_page(*byte)).collect()
            }
            [b' '..=0xFF, ..] => command.to_vec(),
            [ESC, GS, b't', page] => {
                self.is_in_standard_page = page == 0;
                vec![ESC, b't', epsons_page(page)]
            }
            [ESC, GS, b')', b'U', _, _, b'0', on] => {
                self.reads_utf8 = on & 1 == 1;
                if self.reads_utf8 { UTF_8_ON } else { UTF_8_OFF }.to_vec()
            }
            // Up to Korea, both makers number the countries alike.
            [ESC, b'R', country] => vec![ESC, b'R', Some(digit(country)).filter(|country| *country <= 13).unwrap_or(0)],
            [ESC, b'$', shift_jis] => {
                self.is_in_standard_page = false;
                vec![FS, b'C', shift_jis & 1, ESC, b't', KATAKANA]
            }
            [ESC, b'p'] => vec![FS, b'C', 0, FS, b'&'],
            [ESC, b'q'] => vec![FS, b'.'],
            _ => return None,
        })
    }
}

/// A sign that is not known stays a lone byte, which is no UTF-8, and so gets its warning.
fn in_standard_page(byte: u8) -> Vec<u8> {
    let Some(place) = byte.checked_sub(0x80) else { return vec![byte] };
    let known = STANDARD.chars().nth(place.into()).filter(|c| *c != '?');
    [UTF_8_ON, &known.map_or(vec![byte], |c| c.to_string().into_bytes()), UTF_8_OFF].concat()
}

/// The argument of `ESC t` for that of `ESC GS t`.
fn epsons_page(page: u8) -> u8 {
    match page {
        0 | 1 | 3 => 0,
        2 => KATAKANA,
        4 => 19,
        5 => 18,
        6 => 3,
        7 => 35,
        8 => 4,
        9 => 5,
        10 => 17,
        11 => 34,
        12 => 13,
        13 => 36,
        14 => 37,
        15 => 14,
        16 => 11,
        17 => 38,
        18 => 15,
        19 => 43,
        20 => 42,
        21 => 21,
        32 => 16,
        33 => 45,
        34 => 46,
        // The Thai codes, in the same order.
        96..=102 => page - 76,
        // An Epson has none of these numbers, so a warning names Star's.
        64.. => page,
        _ => UNKNOWN_PAGE,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_standard_page_has_its_letters_at_their_bytes() {
        assert_eq!(STANDARD.chars().count(), 128);
        for (byte, letter) in [(0xA0, "Ä"), (0xB0, "é"), (0xCD, "ä"), (0xFF, "╮")] {
            assert_eq!(in_standard_page(byte), [UTF_8_ON, letter.as_bytes(), UTF_8_OFF].concat());
        }
    }
}
