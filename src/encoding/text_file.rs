//! Decodes text as people save it: UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends.

use std::path::Path;

use anyhow::{Context, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::report::{Code, Warnings};

pub fn read(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    decode(&bytes, &Warnings::logged()).with_context(|| format!("cannot read {}", path.display()))
}

/// The text, with `\n` for every line end.
pub fn decode(bytes: &[u8], warnings: &Warnings) -> Result<String> {
    if let Some(order) = utf32_order(bytes) {
        let characters = bytes.as_chunks().0.iter().map(|four| char::from_u32(order(*four)));
        let text: String = characters.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
        return Ok(with_plain_line_ends(&text));
    }
    // A byte-order mark overrides the encoding given here.
    let (text, encoding, is_damaged) = unmarked_encoding(bytes).decode(bytes);
    if encoding == WINDOWS_1252 && looks_foreign(bytes) {
        warnings.add(
            Code::EncodingGuessed,
            "the text is read as Windows-1252, but seems to be in another code page: save it as UTF-8",
        );
    }
    if is_damaged {
        warnings.add(
            Code::EncodingInvalid,
            format!("the text is not valid {}, so some characters are replaced", encoding.name()),
        );
    }
    Ok(with_plain_line_ends(&text))
}

pub fn with_plain_line_ends(text: &str) -> String {
    if !text.contains('\r') && !text.contains('\u{FEFF}') {
        return text.to_owned();
    }
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").replace('\u{FEFF}', "")
}

pub fn is_unicode(bytes: &[u8]) -> bool {
    is_wide(bytes) || Encoding::for_bom(bytes).is_some() || is_mostly_utf8(bytes)
}

/// Few runs of four bytes are a character, so a handful in a row tell UTF-32 even with no mark.
fn utf32_order(bytes: &[u8]) -> Option<fn([u8; 4]) -> u32> {
    let is_text = |number: u32| char::from_u32(number).is_some_and(|c| !c.is_control() || c.is_ascii_whitespace());
    let start = &bytes.as_chunks().0[..(bytes.len() / 4).min(64)];
    let orders: [fn([u8; 4]) -> u32; 2] = [u32::from_le_bytes, u32::from_be_bytes];
    orders.into_iter().find(|order| start.len() >= 2 && start.iter().all(|four| is_text(order(*four))))
}

/// Whether `start` is the beginning of UTF-16 or UTF-32 text, which looks binary to a byte-wise test.
pub fn is_wide(start: &[u8]) -> bool {
    let encoding = Encoding::for_bom(start).map_or_else(|| unmarked_encoding(start), |(marked, _)| marked);
    encoding == UTF_16LE || encoding == UTF_16BE || utf32_order(start).is_some()
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16, every other byte of ASCII is zero.
    let zeros_at = |offset| bytes.iter().skip(offset).step_by(2).take(512).filter(|byte| **byte == 0).count();
    let even = zeros_at(0);
    let odd = zeros_at(1);
    let many = (bytes.len().min(1024) / 8).max(2);
    if odd >= many && even * 8 < odd {
        UTF_16LE
    } else if even >= many && odd * 8 < even {
        UTF_16BE
    } else if is_mostly_utf8(bytes) {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// Western words seldom have four accented letters in a row. Cyrillic and CJK are all like that.
fn looks_foreign(bytes: &[u8]) -> bool {
    bytes.windows(4).any(|four| four.iter().all(|byte| *byte > 0xA0) && four.iter().any(|byte| *byte != four[0]))
}

/// One damaged character must not turn every other accent into two wrong letters.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let mut good = 0;
    let mut bad = 0;
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += usize::from(!chunk.invalid().is_empty());
    }
    bad == 0 || good > bad
}

#[cfg(test)]
mod tests {
    fn decode(bytes: &[u8]) -> anyhow::Result<String> {
        super::decode(bytes, &Default::default())
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "Café 2,50 €\nTotal\n";
        let utf16 = |mark: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("{mark}{text}").encode_utf16().flat_map(order).collect()
        };
        for saved in [
            format!("\u{FEFF}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            b"Caf\xE9 2,50 \x80\r\nTotal\r\n".to_vec(),
            utf16("\u{FEFF}", u16::to_le_bytes),
            utf16("\u{FEFF}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
            format!("\u{FEFF}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        ] {
            assert_eq!(decode(&saved).unwrap(), text, "{saved:?}");
        }
    }

    #[test]
    fn a_character_cut_in_half_spoils_only_itself() {
        assert_eq!(decode(b"cr\xC3\xA8me br\xC3\xBBl\xC3").unwrap(), "crème brûl\u{FFFD}");
    }

    #[test]
    fn other_code_pages_are_told_from_windows_1252() {
        for encoding in [encoding_rs::WINDOWS_1251, encoding_rs::GBK, encoding_rs::EUC_KR] {
            assert!(super::looks_foreign(&encoding.encode("Итого 3,30").0), "{encoding:?}");
        }
        assert!(!super::looks_foreign(b"cr\xE9\xE9e \xB7\xB7\xB7\xB7\xB7"));
    }
}
