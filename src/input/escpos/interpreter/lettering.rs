//! Sets characters on the line.

use std::rc::Rc;

use unicode_normalization::UnicodeNormalization;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::characters::Character;
use super::{Effect, Interpreter};
use crate::language::escpos::commands::{ESC, FS};
use crate::receipt::typesetting::has_right_to_left;
use crate::receipt::{Font, Glyph, Letter, Picture, Shape, Style};
use crate::report;

/// No line has room for a longer run of joined letters.
const LONGEST_RUN_BYTES: usize = 512;

impl Interpreter {
    pub(super) fn write(&mut self, byte: u8) {
        for character in self.modes.characters.read(byte).into_iter().flatten() {
            let own = |key| self.modes.own_characters.get(&key).cloned();
            match character {
                Character::OneByte(byte, c) => {
                    let key = (self.modes.styles[0].font, byte.into());
                    match self.modes.uses_own_characters.then(|| own(key)).flatten() {
                        Some(dots) => self.add_glyph(c, Letter::Dots(dots), 1, false),
                        None => self.add_character(c, false),
                    }
                }
                Character::TwoBytes(code, c) => {
                    let letter = own((Font::A, code)).map_or_else(|| Letter::Text(c.into()), Letter::Dots);
                    self.add_glyph(c, letter, 2, true);
                }
                Character::Unicode(c) if c.is_control() || c == '\u{FEFF}' => {}
                Character::Unicode(c) => self.add_character(c, true),
                Character::InUnknownPage(number) => {
                    let sentence = format!("code page {number} is not known, so its letters print as marks");
                    self.effects.push(Effect::warning(report::Code::UnknownCodePage, sentence));
                    self.add_character(char::REPLACEMENT_CHARACTER, false);
                }
            }
        }
    }

    pub(super) fn style(&self, has_two_bytes: bool) -> Style {
        let mut style = self.modes.styles[usize::from(has_two_bytes)];
        if self.setup.padded_font == Some((style.font, style.spacing.1.into())) {
            (style.font, style.spacing) = (Font::A, (0, 0));
        }
        Style { is_rotated: style.is_rotated && self.page.is_none(), ..style }
    }

    fn add_character(&mut self, c: char, is_unicode: bool) {
        // In a code page the soft hyphen is a hyphen like any other.
        let c = if c == '\u{AD}' && !is_unicode { '-' } else { c };
        if !self.join(c, is_unicode) {
            self.add_glyph(c, Letter::Text(c.into()), c.width().unwrap_or(1).clamp(1, 2), false);
            // Text in a code page comes in the order in which it is to stand on the paper.
            self.line.is_in_reading_order |= is_unicode;
        }
    }

    /// Accents go on the letter before them. In Unicode, a word of a script that is shaped is drawn in one piece.
    fn join(&mut self, c: char, is_unicode: bool) -> bool {
        if c.is_ascii_alphabetic() {
            return false;
        }
        let (style, room) = (self.style(false), self.room());
        let Some(mark) = self.line.last() else { return false };
        let Shape::Glyph(Glyph { letter: Letter::Text(text), columns, style: before, .. }) = &mut mark.shape else {
            return false;
        };
        let is_indic = |c: char| ('\u{900}'..='\u{DFF}').contains(&c);
        let is_right_to_left = has_right_to_left(text) && has_right_to_left(c.encode_utf8(&mut [0; 4]));
        let is_same_word = is_right_to_left || (is_indic(c) && text.ends_with(is_indic));
        let goes_on = is_unicode && is_same_word && *before == style;
        if !(goes_on || c.width() == Some(0)) || text.len() > LONGEST_RUN_BYTES {
            return false;
        }
        let joined: String = text.chars().chain([c]).nfc().collect();
        let new_columns = if goes_on { joined.width().max(1) } else { *columns };
        let (width, height) = before.size(new_columns);
        if mark.at.x + width > room.max(mark.at.x + mark.at.width) || height != mark.at.height {
            return false;
        }
        *text = joined;
        *columns = new_columns;
        mark.at.width = width;
        let end = mark.at.x + width;
        self.line.move_to(end);
        self.line.text.push(c);
        true
    }

    fn add_glyph(&mut self, c: char, letter: Letter, columns: usize, has_two_bytes: bool) {
        let style = self.style(has_two_bytes);
        let size = style.size(columns);
        if self.line.x > 0 && self.line.x + size.0 > self.room() {
            self.feed_lines(1);
        }
        if size.0 > self.room() && self.page.is_none() {
            // A printer widens an area that is too narrow for one character.
            self.modes.area = self.modes.area.max(size.0);
            self.modes.margin = self.modes.margin.min(self.setup.head.saturating_sub(size.0));
        }
        self.line.add(size, style.descent(), Shape::Glyph(Glyph { letter, columns, style }));
        self.line.text.push(c);
    }

    pub(super) fn define_characters(&mut self, bytes: &[u8]) {
        let (font, own) = (self.modes.styles[0].font, &mut self.modes.own_characters);
        match *bytes {
            [ESC, b'%', on] => self.modes.uses_own_characters = on & 1 != 0,
            [ESC, b'?', code] => drop(own.remove(&(font, code.into()))),
            [FS, b'?', high, low] => drop(own.remove(&(Font::A, u16::from_be_bytes([high, low])))),
            [FS, b'2', high, low, ref bits @ ..] => {
                let key = (Font::A, u16::from_be_bytes([high, low]));
                own.extend(Picture::of_columns((24, 24), bits).map(|dots| (key, Rc::new(dots))));
            }
            [ESC, b'&', height, first, last, ref definitions @ ..] => {
                let (mut rest, height) = (definitions, usize::from(height));
                for code in first..=last {
                    let Some((&width, bits)) = rest.split_first() else { return };
                    let Some(dots) = Picture::of_columns((width.into(), 8 * height), bits) else { return };
                    own.insert((font, code.into()), Rc::new(Picture::from_fn(font.cell(), |x, y| dots.at(x, y))));
                    rest = &bits[usize::from(width) * height..];
                }
            }
            _ => {}
        }
    }
}
