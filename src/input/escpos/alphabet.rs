//! Settles what a job leaves to the printer: the encodings that were built into it, or set on it.

use encoding_rs::{EUC_JP, Encoding, GB18030, GBK, ISO_2022_JP, SHIFT_JIS};

use crate::encoding::code_page::CodePage;
use crate::encoding::{legacy, two_byte};
use crate::input::escpos::interpreter::Setup;
use crate::language::escpos::Op;
use crate::language::escpos::commands::{ESC, FS};
use crate::language::escpos::reader::Next;
use crate::report::{Code, Warning};

const JAPAN: u8 = 8;
const KOREA: u8 = 13;
const SAMPLE_BYTES: usize = 64 << 10;

/// What a job's text looks like.
#[derive(Default)]
struct Sample {
    /// That which is not ASCII, with a line end wherever a command came between.
    text: Vec<u8>,
    /// All that comes in the two-byte mode.
    two_byte_text: Vec<u8>,
    /// That which is not ASCII, and comes before anything has said how to read it.
    unannounced_text: Vec<u8>,
    chooses_page: bool,
    country: u8,
    /// The argument of the `FS C` in force for that text.
    kanji_system: Option<u8>,
}

/// `chosen` is the option `Encoding`. The warning tells of a guess.
pub fn choose<'a>(
    commands: impl Iterator<Item = (Next<'a>, &'a [u8])>,
    chosen: Option<&str>,
    setup: &mut Setup,
) -> Option<Warning> {
    let sample = Sample::of(commands);
    setup.reads_utf8 = sample.is_utf8();
    setup.stand_in_page = chosen.and_then(CodePage::named);
    setup.two_byte_encoding = sample.two_byte_encoding();
    if let Some(page) = &setup.stand_in_page {
        setup.code_page = page.clone();
    } else if let Some(encoding) = chosen.and_then(legacy::web_encoding) {
        start_with_two_bytes(encoding, setup);
        return None;
    }
    if setup.reads_utf8 {
        return None;
    }
    let unannounced = two_byte::guess(&sample.unannounced_text, sample.domain());
    if unannounced.is_evident && chosen.is_none() {
        start_with_two_bytes(unannounced.encoding, setup);
    } else if sample.two_byte_text.is_ascii() || sample.kanji_system.is_some_and(|system| system > 0) {
        return None;
    }
    let name = legacy::name_for(setup.two_byte_encoding).unwrap_or("gbk");
    let message =
        format!("the job's two-byte text is read as {name}, which is a guess: if letters are wrong, set Encoding");
    Some(Warning::new(Code::EncodingGuessed, message))
}

/// Chinese and Korean printers start in their two-byte mode. Japanese ones do so only for Shift JIS.
fn start_with_two_bytes(encoding: &'static Encoding, setup: &mut Setup) {
    setup.reads_two_bytes = ![SHIFT_JIS, ISO_2022_JP].contains(&encoding);
    setup.reads_shift_jis = encoding == SHIFT_JIS;
    setup.two_byte_encoding = as_on_printers(encoding);
}

fn as_on_printers(encoding: &'static Encoding) -> &'static Encoding {
    if encoding == GBK { GB18030 } else { encoding }
}

impl Sample {
    fn of<'a>(commands: impl Iterator<Item = (Next<'a>, &'a [u8])>) -> Self {
        let mut sample = Self::default();
        let mut reads_two_bytes = false;
        let mut system = None;
        let mut is_announced = false;
        for (next, bytes) in commands.take(crate::system::limits::ESCPOS_STEPS as usize) {
            let Next::Command(command) = next else { continue };
            let add = |text: &mut Vec<u8>| {
                if text.len() < SAMPLE_BYTES {
                    text.extend(bytes.iter().chain(b"\n"));
                }
            };
            is_announced = match *bytes {
                [ESC, b'@'] => false,
                [FS, b'.' | b'&'] | [FS, b'C', 1 | 2 | b'1' | b'2'] | [FS, b'(', b'C', ..] | [ESC, b't', 1..=254] => {
                    true
                }
                _ => is_announced,
            };
            match *bytes {
                _ if command.op == Op::Text => {
                    if !bytes.is_ascii() && !is_announced {
                        add(&mut sample.unannounced_text);
                    }
                    if !bytes.is_ascii() {
                        add(&mut sample.text);
                    }
                    if reads_two_bytes {
                        add(&mut sample.two_byte_text);
                        sample.kanji_system = system;
                    }
                }
                [ESC, b'@'] | [FS, b'.'] => reads_two_bytes = false,
                [FS, b'&'] => reads_two_bytes = true,
                [FS, b'C', kind] => system = Some(kind & 3),
                [ESC, b't', 1..=254] | [FS, b'(', b'C', ..] => sample.chooses_page = true,
                [ESC, b'R', country @ 1..=255] => sample.country = country,
                _ => {}
            }
        }
        sample
    }

    /// Scripts often send their text as it is. Words in a code page seldom happen to be UTF-8, but Chinese ones can.
    fn is_utf8(&self) -> bool {
        let Ok(text) = std::str::from_utf8(&self.text) else { return false };
        let is_telling = self.two_byte_text.is_ascii() || text.chars().filter(|c| c.len_utf8() > 2).count() > 1;
        !text.is_empty() && !self.chooses_page && is_telling
    }

    fn two_byte_encoding(&self) -> &'static Encoding {
        let text = &self.two_byte_text;
        if text.is_ascii() {
            let is_jis = |run: &[u8]| {
                let shifted: Vec<u8> = run.iter().map(|byte| byte | 0x80).collect();
                EUC_JP.decode_without_bom_handling_and_without_replacement(&shifted).is_some()
            };
            // On a Chinese printer these bytes are plain letters, also in the two-byte mode.
            let is_japanese = self.kanji_system == Some(0) || self.country == JAPAN;
            return if is_japanese && text.split(|byte| *byte == b'\n').all(is_jis) { ISO_2022_JP } else { GB18030 };
        }
        as_on_printers(two_byte::guess(text, self.domain()).encoding)
    }

    fn domain(&self) -> Option<&'static [u8]> {
        match self.country {
            JAPAN => Some(b"jp"),
            KOREA => Some(b"kr"),
            _ => None,
        }
    }
}
