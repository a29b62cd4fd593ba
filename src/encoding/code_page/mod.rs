//! The single-byte character sets of printers' own fonts.

mod epson;

use encoding_rs::Encoding;
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

use self::epson::EPSON;

const WINDOWS: std::ops::RangeInclusive<u16> = 1250..=1258;

/// The characters of bytes 128 to 255. Below that every page is ASCII.
#[derive(Clone)]
pub struct CodePage([Option<char>; 128]);

impl CodePage {
    pub const ASCII: Self = Self([None; 128]);

    /// The DOS or Windows code page with this number.
    pub fn new(number: u16) -> Option<Self> {
        if WINDOWS.contains(&number) {
            return Self::named(&format!("windows-{number}"));
        }
        let table = DECODING_TABLE_CP_MAP.get(&number)?;
        Some(Self::decoded_by(|byte| table.decode_string_checked(&[byte])))
    }

    /// One such as `cp850`, `koi8_r` or `katakana`. An encoding with longer characters is none.
    pub fn named(name: &str) -> Option<Self> {
        if let Some(argument) = epson::argument_for(name) {
            return Self::of_epson(argument);
        }
        if let Some(number) = name.strip_prefix("cp") {
            return Self::new(number.parse().ok()?);
        }
        let encoding = single_byte_encoding(name)?;
        Some(Self::decoded_by(|byte| {
            Some(encoding.decode_without_bom_handling_and_without_replacement(&[byte])?.into())
        }))
    }

    /// The one that `ESC t` selects on an Epson.
    pub fn of_epson(argument: u8) -> Option<Self> {
        let (_, base, runs) = EPSON.iter().find(|(known, ..)| *known == argument)?;
        let mut page = if base.is_empty() { Self::ASCII } else { Self::named(base)? };
        for (first, characters) in *runs {
            page.0[usize::from(first - 128)..]
                .iter_mut()
                .zip(characters.chars())
                .for_each(|(held, c)| *held = (c != ' ').then_some(c));
        }
        Some(page)
    }

    fn decoded_by(decode: impl Fn(u8) -> Option<String>) -> Self {
        Self(std::array::from_fn(|index| decode(128 + index as u8)?.chars().next().filter(|c| !c.is_control())))
    }

    /// The byte that prints `c`. Control characters have none.
    pub fn encode(&self, c: char) -> Option<u8> {
        match c {
            ' '..='~' => Some(c as u8),
            _ => self.0.iter().position(|held| *held == Some(c)).map(|index| 128 + index as u8),
        }
    }

    pub fn decode(&self, byte: u8) -> Option<char> {
        match byte {
            b' '..=b'~' => Some(byte.into()),
            _ => self.0[usize::from(byte.checked_sub(128)?)],
        }
    }
}

/// Whether [`CodePage::named`] knows `name`. It is much quicker than making the page.
pub fn is_known(name: &str) -> bool {
    let is_numbered = |number: u16| WINDOWS.contains(&number) || DECODING_TABLE_CP_MAP.contains_key(&number);
    match name.strip_prefix("cp") {
        _ if epson::argument_for(name).is_some() => true,
        Some(number) => number.parse().is_ok_and(is_numbered),
        None => single_byte_encoding(name).is_some(),
    }
}

fn single_byte_encoding(name: &str) -> Option<&'static Encoding> {
    Encoding::for_label(name.replace('_', "-").as_bytes()).filter(|encoding| encoding.is_single_byte())
}
