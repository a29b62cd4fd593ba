//! Text in the encodings that came before Unicode: their names, and a guess at which one a file has.

use anyhow::{Context, Result, ensure};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use unicode_width::UnicodeWidthChar;

use super::text_file;
use crate::report::{Code, Warnings};

/// The keywords of the `Encoding` option.
pub const NAMES: [&str; 39] = [
    "cp437",
    "cp737",
    "cp775",
    "cp850",
    "cp852",
    "cp855",
    "cp857",
    "cp858",
    "cp860",
    "cp862",
    "cp863",
    "cp865",
    "cp866",
    "cp874",
    "cp1250",
    "cp1251",
    "cp1252",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp1258",
    "iso8859_2",
    "iso8859_4",
    "iso8859_5",
    "iso8859_6",
    "iso8859_7",
    "iso8859_8",
    "iso8859_13",
    "iso8859_15",
    "koi8_r",
    "koi8_u",
    "shift_jis",
    "euc_jp",
    "iso_2022_jp",
    "euc_kr",
    "gbk",
    "big5",
];
/// chardetng knows none of these. The commonest come first, and win a tie.
const DOS_GUESSES: [&str; 6] = ["cp858", "cp437", "cp852", "cp857", "cp737", "cp855"];
const SAMPLE_BYTES: usize = 64 << 10;
/// With fewer accented letters than this, a detector has too little to overrule the commonest encoding.
const FEW_LETTERS: usize = 4;

/// A text that is Unicode is read so, whatever is `chosen`: one queue gets files of both kinds.
pub fn decode(bytes: &[u8], chosen: Option<&str>, warnings: &Warnings) -> Result<String> {
    ensure!(!bytes.windows(4).any(|shift| shift == b"\x1B$)C"), "the text is ISO-2022-KR: save it as UTF-8");
    let has_shifts = bytes.is_ascii() && bytes.windows(3).any(|shift| shift == b"\x1B$B");
    if text_file::is_unicode(bytes) && !has_shifts {
        return text_file::decode(bytes, warnings);
    }
    let name = chosen.unwrap_or_else(|| guess(&bytes[..bytes.len().min(SAMPLE_BYTES.max(first_accent(bytes) * 2))]));
    let text = decode_as(bytes, name).with_context(|| format!("there is no encoding {name}"))?;
    if chosen.is_none() {
        warnings.add(
            Code::EncodingGuessed,
            format!("the text is not UTF-8 and is read as {name}: if letters are wrong, set Encoding"),
        );
    } else if text.contains(char::REPLACEMENT_CHARACTER) {
        warnings.add(
            Code::EncodingInvalid,
            format!("the text is not valid {name}, so some characters are replaced: check Encoding"),
        );
    }
    Ok(text_file::with_plain_line_ends(&text))
}

/// Our name for a charset that a client declares.
pub fn name_of(label: &str) -> Option<&'static str> {
    let number = label.trim_start_matches(|c: char| !c.is_ascii_digit());
    let is_numbered = ["cp", "ibm", "windows"].iter().any(|start| label.starts_with(start));
    let by_number = NAMES.into_iter().find(|name| is_numbered && name.strip_prefix("cp") == Some(number));
    by_number.or_else(|| name_for(Encoding::for_label(label.replace("gb18030", "gbk").as_bytes())?))
}

pub fn name_for(encoding: &'static Encoding) -> Option<&'static str> {
    NAMES.into_iter().find(|name| web_encoding(name) == Some(encoding))
}

pub fn web_encoding(name: &str) -> Option<&'static Encoding> {
    Encoding::for_label(name.replace('_', "-").replace("cp874", "windows-874").as_bytes())
}

fn decode_as(bytes: &[u8], name: &str) -> Option<String> {
    match web_encoding(name) {
        Some(encoding) => Some(encoding.decode_without_bom_handling(bytes).0.into_owned()),
        None => Some(DECODING_TABLE_CP_MAP.get(&name.strip_prefix("cp")?.parse().ok()?)?.decode_string_lossy(bytes)),
    }
}

fn first_accent(bytes: &[u8]) -> usize {
    bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0)
}

fn guess(bytes: &[u8]) -> &'static str {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
    // The sample may end inside a character.
    detector.feed(bytes, false);
    let detected = name_for(detector.guess(None, Utf8Detection::Deny));
    let western = WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let letters = western.chars().filter(|c| !c.is_ascii() && c.is_alphabetic()).count();
    let plain = (letters < FEW_LETTERS && !bytes.is_ascii()).then_some("cp1252");
    let candidates = plain.into_iter().chain(detected).chain(DOS_GUESSES);
    // The detector's word stands unless another reading is clearly less odd.
    let oddness = |name: &&str| {
        let count = oddities(&decode_as(bytes, name).unwrap_or_default());
        if DOS_GUESSES.contains(name) { count * 2 } else { count }
    };
    candidates.min_by_key(oddness).unwrap_or("cp1252")
}

/// How many characters stand where no language would put them.
fn oddities(text: &str) -> usize {
    let all: Vec<char> = [' '].into_iter().chain(text.chars()).chain([' ']).collect();
    let is_frame = |c: char| ('\u{2500}'..='\u{259F}').contains(&c);
    let is_odd = |[before, c, after]: [char; 3]| {
        let letters_beside = [before, after].iter().filter(|it| it.is_alphabetic()).count();
        let latin_beside = [before, after].iter().filter(|it| it.is_ascii_alphabetic()).count();
        match c {
            _ if c.is_ascii() => false,
            _ if c.is_control() || matches!(c, char::REPLACEMENT_CHARACTER | '\u{E000}'..='\u{F8FF}') => true,
            _ if c.is_alphabetic() && before == c && after == c => true,
            _ if c.width() == Some(2) => latin_beside == 2,
            'ª' | 'º' | 'ƒ' | 'µ' | 'ÿ' => letters_beside == 2,
            _ if c.is_alphabetic() => {
                let breaks_case = (before.is_lowercase() && c.is_uppercase())
                    || (before.is_uppercase() && c.is_lowercase() && after.is_uppercase() && c != 'ß');
                breaks_case || (c > '\u{2FF}' && latin_beside > 0)
            }
            '’' | '´' | '·' | '–' | '—' | '…' | '\u{A0}' | '\u{AD}' => false,
            // Upright lines can touch the words in a table, but seldom split one.
            _ if is_frame(c) => letters_beside == 2 || (letters_beside == 1 && !matches!(c, '│' | '║')),
            // Nothing that opens or counts comes straight after a letter.
            '‚' | '„' | '†' | '‡' | '‰' | '¡' | '¢' | '¤' | '¹' | '¼' | '½' | '¾' => {
                before.is_alphabetic()
            }
            // Accents that combine are not letters.
            _ => letters_beside == 2 && c.width() != Some(0),
        }
    };
    all.windows(3).filter(|three| is_odd([three[0], three[1], three[2]])).count()
}

#[cfg(test)]
mod tests {
    use oem_cp::code_table::ENCODING_TABLE_CP_MAP;

    use super::*;

    fn decode(bytes: &[u8], chosen: Option<&str>) -> Result<String> {
        super::decode(bytes, chosen, &Warnings::default())
    }

    fn encode(text: &str, name: &str) -> Vec<u8> {
        match web_encoding(name) {
            Some(encoding) => encoding.encode(text).0.into_owned(),
            None => oem_cp::encode_string_checked(text, ENCODING_TABLE_CP_MAP[&name[2..].parse().unwrap()]).unwrap(),
        }
    }

    #[test]
    fn a_short_receipt_is_read_rightly_without_being_told() {
        for (name, text) in [
            ("cp1252", "Tea £2.50\n"),
            ("cp1252", "Café crème 2,50 €\nTotal ½ kg\n"),
            ("cp1250", "Paragon fiskalny\nMasło 6,20 zł\nŻółty ser 9,10 zł\nDziękujemy, proszę przyjść ponownie\n"),
            ("cp1251", "Кассовый чек\nХлеб 45,00\nИтого 45,00\nСпасибо за покупку\n"),
            ("cp866", "Кассовый чек\nХлеб 45,00\nИтого 45,00\nСпасибо за покупку\n"),
            ("cp1253", "Απόδειξη λιανικής\nΨωμί 1,20\nΣύνολο 1,20\nΕυχαριστούμε\n"),
            ("cp850", "Bäckerei Müller\nBrötchen 0,45\nGebühr 1,00\n"),
            ("cp437", "╔════════╗\n║ Café   ║\n╚════════╝\n"),
            ("cp852", "Paragon fiskalny\nMasło 6,20 zł\nDziękujemy, proszę przyjść ponownie\n"),
            ("shift_jis", "領収書\nコーヒー 450円\n合計 450円\nありがとうございました\n"),
            ("iso_2022_jp", "領収書\nありがとうございました\n"),
            ("gbk", "销售小票\n商品名称 数量 金额\n合计 12.00\n谢谢惠顾，欢迎再次光临\n"),
            ("euc_kr", "영수증\n커피 4500원\n합계 4500원\n감사합니다\n"),
        ] {
            assert_eq!(decode(&encode(text, name), None).unwrap(), text, "{name}");
        }
    }

    #[test]
    fn a_chosen_encoding_overrules_the_guess_but_not_unicode() {
        assert_eq!(decode(b"\xA3\r\n", Some("cp1250")).unwrap(), "Ł\n");
        assert!(decode(b"\x1B$)C\x0E0!\x0F", None).unwrap_err().to_string().contains("ISO-2022-KR"));
        assert_eq!(decode("Łódź".as_bytes(), Some("cp850")).unwrap(), "Łódź");
    }

    #[test]
    fn every_name_decodes_any_bytes() {
        let mut random = fastrand::Rng::with_seed(1);
        for name in NAMES {
            let bytes: Vec<u8> = [b'A'].into_iter().chain(std::iter::repeat_with(|| random.u8(1..)).take(99)).collect();
            assert!(
                [Some(name), None].iter().all(|chosen| decode(&bytes, *chosen).unwrap().starts_with('A')),
                "{name}"
            );
        }
    }

    #[test]
    fn declared_charsets_have_our_names() {
        let labels = ["windows-1250", "ibm850", "iso-8859-1", "iso-8859-2", "sjis", "gb18030", "ebcdic"];
        let names =
            [Some("cp1250"), Some("cp850"), Some("cp1252"), Some("iso8859_2"), Some("shift_jis"), Some("gbk"), None];
        assert_eq!(labels.map(name_of), names);
    }
}
