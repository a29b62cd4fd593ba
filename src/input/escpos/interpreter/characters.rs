//! From the bytes of text to characters: code pages, international sets, two-byte modes and UTF-8.

use encoding_rs::{EUC_JP, Encoding, GB18030, ISO_2022_JP, SHIFT_JIS};

use super::Setup;
use crate::encoding::code_page::CodePage;
use crate::language::escpos::commands::{ESC, FS};

/// What the USA has where other countries have signs of their own, then each country by its number in `ESC R`.
const COUNTRIES: [&str; 17] = [
    "#$@[\\]^`{|}~",
    "#$à°ç§^`éùè¨",
    "#$§ÄÖÜ^`äöüß",
    "£$@[\\]^`{|}~",
    "#$@ÆØÅ^`æøå~",
    "#¤ÉÄÖÅÜéäöåü",
    "#$@°\\é^ùàòèì",
    "₧$@¡Ñ¿^`¨ñ}~",
    "#$@[¥]^`{|}~",
    "#¤ÉÆØÅÜéæøåü",
    "#$ÉÆØÅÜéæøåü",
    "#$á¡Ñ¿é`íñóú",
    "#$á¡Ñ¿éüíñóú",
    "#$@[₩]^`{|}~",
    "#$ŽŠĐĆČžšđćč",
    "#¥@[\\]^`{|}~",
    "₫$@[\\]^`{|}~",
];
const ARABIA: u8 = 17;

#[derive(Clone, Copy)]
pub enum Character {
    OneByte(u8, char),
    TwoBytes(u16, char),
    Unicode(char),
    /// It is in the code page with this number, which is not known.
    InUnknownPage(u8),
    /// This byte, or what starts with it, is no character.
    Invalid(u8),
}

pub struct Characters {
    /// The error is the number of a page that is not known.
    page: Result<CodePage, u8>,
    country: u8,
    reads_two_bytes: bool,
    two_byte_encoding: &'static Encoding,
    /// Unlike the other two-byte encodings, it needs no `FS &`.
    reads_shift_jis: bool,
    reads_utf8: bool,
    /// The first bytes of a character.
    begun: Vec<u8>,
}

impl Characters {
    pub fn new(setup: &Setup) -> Self {
        let Setup { country, reads_two_bytes, two_byte_encoding, reads_shift_jis, reads_utf8, .. } = *setup;
        let page = Ok(setup.code_page.clone());
        let begun = Vec::new();
        Self { page, country, reads_two_bytes, two_byte_encoding, reads_shift_jis, reads_utf8, begun }
    }

    /// Tells whether `bytes` is a command that chooses characters.
    pub fn set(&mut self, bytes: &[u8], setup: &Setup) -> bool {
        match *bytes {
            [ESC, b't', number] => self.page = setup.code_page_numbered(number).ok_or(number),
            [ESC, b'R', country] => self.country = country,
            [FS, b'.'] | [FS, b'%', 0] => self.reads_two_bytes = false,
            [FS, b'&'] | [FS, b'%', _] => self.reads_two_bytes = true,
            [FS, b'C', system] => self.reads_shift_jis = system & 3 != 0,
            [FS, b'(', b'C', _, _, 48, system] => self.reads_utf8 = system & 3 == 2,
            _ => return false,
        }
        true
    }

    pub fn take_unfinished(&mut self) -> Option<Character> {
        self.begun.drain(..).next().map(Character::Invalid)
    }

    /// The characters that `byte` completes. A broken one costs no more than itself.
    pub fn read(&mut self, byte: u8) -> [Option<Character>; 2] {
        if self.reads_utf8 {
            return self.read_utf8(byte);
        }
        let encoding = match (self.reads_shift_jis, self.reads_two_bytes) {
            (false, false) => return [Some(self.one_byte(byte)), None],
            (true, _) => SHIFT_JIS,
            (false, true) => self.two_byte_encoding,
        };
        let starts_pair = match byte {
            0x21..=0x7E => encoding == ISO_2022_JP,
            0xA0..=0xDF => encoding != SHIFT_JIS,
            _ => (0x81..=0xFE).contains(&byte),
        };
        if self.begun.is_empty() && !starts_pair {
            let kana = char::from_u32(0xFEC0 + u32::from(byte)).filter(|_| (0xA1..=0xDF).contains(&byte));
            return [Some(kana.map_or_else(|| self.one_byte(byte), |kana| Character::OneByte(byte, kana))), None];
        }
        self.begun.push(byte);
        // The four-byte characters in use start with one of these. After any other, a digit is part of a price.
        let has_four = encoding == GB18030 && matches!(self.begun[..], [0x81..=0x84 | 0x95..=0x9A, b'0'..=b'9', ..]);
        if self.begun.len() < if has_four { 4 } else { 2 } {
            return [None, None];
        }
        let mut bytes = std::mem::take(&mut self.begun);
        let code = u16::from_be_bytes([bytes[0], bytes[1]]);
        // EUC-JP is JIS with the top bits set.
        let encoding = if encoding == ISO_2022_JP { EUC_JP } else { encoding };
        bytes.iter_mut().filter(|_| encoding == EUC_JP).for_each(|byte| *byte |= 0x80);
        let c = encoding.decode_without_bom_handling(&bytes).0.chars().next().unwrap_or(char::REPLACEMENT_CHARACTER);
        if c == char::REPLACEMENT_CHARACTER && bytes.len() == 2 && bytes[1].is_ascii() {
            return [Some(Character::Invalid(bytes[0])), Some(self.one_byte(byte))];
        }
        [Some(Character::TwoBytes(code, c)), None]
    }

    fn read_utf8(&mut self, byte: u8) -> [Option<Character>; 2] {
        let broken = if (0x80..0xC0).contains(&byte) { None } else { self.take_unfinished() };
        self.begun.push(byte);
        let whole = match std::str::from_utf8(&self.begun) {
            Ok(_) if byte.is_ascii() => Some(self.one_byte(byte)),
            Ok(text) => text.chars().next().map(Character::Unicode),
            Err(error) => error.error_len().map(|_| Character::Invalid(self.begun[0])),
        };
        if whole.is_some() {
            self.begun.clear();
        }
        [broken, whole]
    }

    fn one_byte(&self, byte: u8) -> Character {
        let national = || {
            let signs = COUNTRIES.get(usize::from(self.country)).filter(|_| self.country > 0)?;
            signs.chars().nth(COUNTRIES[0].bytes().position(|sign| sign == byte)?)
        };
        let c = match (byte, &self.page) {
            (b'%', _) if self.country == ARABIA => '٪',
            (0x7F, _) => ' ',
            (..0x80, _) => national().unwrap_or(byte.into()),
            (_, Ok(page)) => match page.decode(byte) {
                Some(c) => c,
                // Pages that have nothing at these print a space.
                None if matches!(byte, 0xA0 | 0xFF) => ' ',
                None => return Character::Invalid(byte),
            },
            (_, Err(number)) => return Character::InUnknownPage(*number),
        };
        Character::OneByte(byte, c)
    }
}
