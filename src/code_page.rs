//! The single-byte character sets of printers' own fonts.

use encoding_rs::Encoding;
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

/// The characters of bytes 128 to 255. Below that every page is ASCII.
#[derive(Clone)]
pub struct CodePage([Option<char>; 128]);

impl CodePage {
    pub const ASCII: Self = Self([None; 128]);

    /// The DOS or Windows code page with this number.
    pub fn new(number: u16) -> Option<Self> {
        let decode: Box<dyn Fn(u8) -> Option<String>> = if (1250..=1258).contains(&number) {
            let encoding = Encoding::for_label(format!("windows-{number}").as_bytes())?;
            Box::new(move |byte| Some(encoding.decode_without_bom_handling_and_without_replacement(&[byte])?.into()))
        } else {
            let table = DECODING_TABLE_CP_MAP.get(&number)?;
            Box::new(move |byte| table.decode_string_checked(&[byte]))
        };
        Some(Self(std::array::from_fn(|index| decode(128 + index as u8)?.chars().next().filter(|c| !c.is_control()))))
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
