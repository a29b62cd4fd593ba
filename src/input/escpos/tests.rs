//! Everything in a till's job is on the paper or in a warning, however carelessly the job was written.

use std::collections::HashMap;
use std::rc::Rc;

use fastrand::Rng;

use super::reading::JobReader;
use super::script::Script;
use crate::encoding::code_page::CodePage;
use crate::encoding::legacy;
use crate::receipt::{Item, Reader};
use crate::report::{Code, Warning, Warnings};
use crate::testing::{convert, settings};

const WORDS: [&str; 14] = [
    "NO NUTS",
    "125.00",
    "-4.20",
    "0.50",
    "TOTAL",
    "Rye",
    "(incl. VAT)",
    "2 x Tea",
    "Thank you",
    "£3",
    "ALLERGY",
    "1 Soup",
    "eggs",
    "Zz",
];
const UTF_8: &[u8] = b"\x1C(C\x02\x000\x02";

const CAREFUL: [&[u8]; 16] = [
    b"\x1BE\x01",
    b"\x1BE0",
    b"\x1B!\x38",
    b"\x1B!\0",
    b"\x1D!\x11",
    b"\x1B-\x01",
    b"\x1DB\x01",
    b"\x1DB\0",
    b"\x1BM1",
    b"\x1Ba\x01",
    b"\x1B4\x01",
    b"\x1BD\x08\x10\0",
    b"\x1Bp\0\x19\xFA",
    b"\x1Dk\x02400638133393\0",
    b"\x1B\x06\x01",
    b"\x1B@",
];
const CARELESS: [&[u8]; 44] = [
    // No terminator.
    b"\x1BD\x08\x10",
    b"\x1BD",
    b"\x1BD\x0A\x14\x05",
    b"\x1Dk\x024006381333931",
    b"\x1Dk\x04*AB-12*",
    b"\x1Dk\x06A123B",
    // Another maker's arguments, or none.
    b"\x1B4",
    b"\x1B5",
    b"\x1BF",
    b"\x1BH",
    b"\x1BW\x01",
    b"\x1BW0",
    b"\x1B}\x01",
    b"\x1D\xF9\x20\x01",
    b"\x1B|bC",
    b"\x1B|2C",
    b"\x1B$\x10",
    b"\x1DL\x08",
    b"\x1B&",
    b"\x1B(",
    b"\x1D(",
    b"\x1C(",
    b"\x1D(k",
    b"\x1BZ",
    b"\x1B*",
    b"\x1Cq\x01",
    b"\x1DD",
    // Commands that nobody knows.
    b"\x1Bq",
    b"\x1B\x90",
    b"\x1Dy",
    b"\x1Cz",
    b"\x1D(z\x02\0\x01\x02",
    b"\x1D(z\x09\0",
    b"\x1DC1",
    b"\x1B\x01",
    b"\x02",
    // What is begun and never ended, or stored and never printed.
    b"\x1D(k\x0B\x001P0",
    b"\x1D(k\x07\x001C",
    b"\x1D(E\x09\0",
    b"\x1Dv0\0\x40\0\x40\x01",
    b"\x1BL",
    b"\x1B=\0",
    b"\x1DkC\x0D",
    b"\x1B9",
];

/// The letters of a job as they are set, without spaces, and its warnings.
fn read(job: &[u8], options: &str) -> (String, Vec<Warning>) {
    let warnings = Warnings::default();
    let script = Script::new(job.to_vec(), &settings("generic-80", options), &warnings).unwrap();
    let mut reader = JobReader::new(Rc::new(script), warnings.clone());
    let mut items = Vec::new();
    while reader.read(&mut items).unwrap() {}
    let bands: Vec<_> = items.into_iter().filter_map(Item::into_band).collect();
    let marks = bands.iter().flat_map(|band| &band.layers).flat_map(|layer| &layer.marks);
    (without_spaces(&marks.filter_map(|mark| mark.text()).collect::<String>()), warnings.to_vec())
}

fn without_spaces(text: &str) -> String {
    text.split_whitespace().collect()
}

fn encoded(text: &str, name: &str) -> Option<Vec<u8>> {
    if let Some(page) = CodePage::named(name) {
        return text.chars().map(|c| if c == '\n' { Some(b'\n') } else { page.encode(c) }).collect();
    }
    let (bytes, _, has_errors) = legacy::web_encoding(name)?.encode(text);
    (!has_errors).then(|| bytes.into_owned())
}

/// A receipt with `commands` before its words, and those words.
fn receipt(random: &mut Rng, commands: &[&[u8]], careless: &[u8]) -> (Vec<u8>, Vec<&'static str>) {
    let mut words = WORDS.to_vec();
    random.shuffle(&mut words);
    words.truncate(random.usize(3..8));
    let spoilt = random.usize(..words.len());
    let mut job = b"\x1B@\x1D!\0".to_vec();
    for (place, word) in words.iter().enumerate() {
        job.extend(*random.choice(commands).unwrap());
        job.extend(if place == spoilt { careless } else { b"" });
        job.extend(encoded(word, "cp437").unwrap());
        job.extend(random.choice([&b"\n"[..], b"\r\n", b"  ", b"\t"]).unwrap());
    }
    ([&job, &b"\n\x1DV\0"[..]].concat(), words)
}

#[test]
fn a_careful_receipt_has_all_its_letters_in_order_and_no_warning() {
    let mut random = Rng::with_seed(1);
    for _ in 0..500 {
        let (job, words) = receipt(&mut random, &CAREFUL, b"");
        assert_eq!(read(&job, ""), (without_spaces(&words.concat()), vec![]), "{}", job.escape_ascii());
    }
}

#[test]
fn every_letter_of_a_careless_receipt_is_set_in_order_or_named_in_a_warning() {
    let mut random = Rng::with_seed(1);
    for careless in CARELESS.iter().cycle().take(100 * CARELESS.len()) {
        let (job, words) = receipt(&mut random, &CAREFUL, careless);
        let (letters, warnings) = read(&job, "");
        let quotes: String =
            warnings.iter().flat_map(|warning| warning.message.split('"').skip(1).step_by(2)).collect();
        let mut named: Vec<char> = quotes.chars().collect();
        for c in not_in_order(&without_spaces(&words.concat()), &letters) {
            // A quote of bytes does not know the job's code page.
            let place = named.iter().position(|other| *other == c || (!c.is_ascii() && *other == '\u{FFFD}'));
            named.swap_remove(place.unwrap_or_else(|| panic!("{c} of {}\n{letters} {warnings:?}", job.escape_ascii())));
        }
    }
}

/// The fewest letters of `sent` without which it can be found, in order, among those `printed`.
fn not_in_order(sent: &str, printed: &str) -> Vec<char> {
    let printed: Vec<char> = printed.chars().collect();
    let mut lost: Vec<Vec<char>> = vec![Vec::new(); printed.len() + 1];
    for c in sent.chars() {
        let before = lost.clone();
        lost[0].push(c);
        for end in 1..=printed.len() {
            let ways = [lost[end - 1].clone(), [&before[end][..], &[c]].concat()];
            let found = (printed[end - 1] == c).then(|| before[end - 1].clone());
            lost[end] = found.into_iter().chain(ways).min_by_key(Vec::len).unwrap();
        }
    }
    lost.pop().unwrap()
}

#[test]
fn a_switch_with_no_argument_takes_no_letter_and_bold_numbers_keep_their_first_digit() {
    for opcode in [
        "\x1BE", "\x1BG", "\x1B-", "\x1Ba", "\x1BM", "\x1BV", "\x1B{", "\x1DB", "\x1DH", "\x1BR", "\x1B%", "\x1B=",
        "\x1Bp\0",
    ] {
        for word in ["NO NUTS", "Rye loaf", "eggs", "95.00"] {
            assert_eq!(read(format!("\x1D!\0{opcode}{word}\n").as_bytes(), "").0, without_spaces(word), "{opcode:?}");
        }
    }
    let (letters, warnings) = read(b"\x1D\xF9\x20\0\x1BE125.00\x1BF\n\x1Bw", "");
    assert_eq!(letters, "125.00");
    assert!(warnings.iter().all(|warning| warning.code == Code::OtherDialect && warning.message.contains("Bematech")));
    assert_eq!(read(b"\x1B41Tea\n", "WrittenFor=custom-vkp80").0, "Tea");
}

#[test]
fn a_job_is_not_taken_for_a_stars_on_a_hint_that_its_other_commands_or_its_sender_contradict() {
    let is_translated = |job: &[u8], options| {
        let script = Script::new(job.to_vec(), &settings("generic-80", options), &Warnings::default());
        script.unwrap().bytes.starts_with(crate::input::star::START)
    };
    let hint = b"\x1B@\x1BEShop\x1BF\nTotal\n\x1Bd\x02";
    assert!(is_translated(hint, ""));
    assert!(!is_translated(hint, "WrittenFor=epson-tm-t20ii"));
    assert!(!is_translated(&[&hint[..], b"\x1DV\x01"].concat(), ""));
    assert!(!is_translated(b"\x1B@\x1Bb\x01\x022\x00400638133393\0\n", ""));
    assert!(!is_translated(b"\x1B@\x1D!\0Tea\n", ""));
}

#[test]
fn other_makers_jobs_keep_their_letters_and_are_named() {
    for (job, letters, maker) in [
        (&b"\x1Bt\x03\x1Bj1\x1BEShop\x1BF\n\x1Bj0\x1Bw1Big\x1Bw0\n\x1Bj2Total\n\x1Bm"[..], "Shop1Big0Total", "Daruma"),
        (b"\x1B@A\n\x1DkQ\x02\x08\0\x01\x05\0OrderEnd\n", "AEnd", "Order"),
    ] {
        let (set, warnings) = read(job, "");
        assert!(super::is_escpos(job) && set == letters, "{set}");
        assert!(warnings.iter().any(|warning| warning.message.contains(maker)), "{warnings:?}");
    }
    assert_eq!(read(b"\x1B{\x01up\n\x1B{ down\n", ""), ("updown".into(), Vec::new()));
}

#[test]
fn the_ring_of_thai_am_stands_on_its_consonant() {
    assert_eq!(read(b"\x1Bt\x15\xB9\xE9\xD3\n", "").0, "น\u{0E4D}\u{0E49}า");
}

#[test]
fn a_page_gives_the_paper_of_one_that_places_each_line_itself() {
    let settings = settings("generic-80", "");
    let epson = |lines: &str| format!("\x1B@\x1BL\x1DP\0\0\x1B3P\x1D$x\0\x1D!\x01Big\x1D!\0{lines}\x0C").into_bytes();
    // A line feed goes from baseline to baseline, whatever the height of the line that it ends.
    assert!(convert(&settings, &epson("\nsmall")) == convert(&settings, &epson("\x1D\\P\0\x1B$\0\0small")));
    let star = b"\x1B\x1DP0\x1B\x1DP2\x01\x1B\x1DP3\0\0\0\0\xDA\0\x40\x02\x1B\x1DP4\x14\0\x1B\x1DA\x1A\x01A\
        \x1B\x1DP4\x40\0\x1B\x1DA\x60\0\x1Bb311\x484006381333931\x1E\x1B\x1DP7";
    let like = b"\x1B@\x1BL\x1BT\x01\x1BW\0\0\0\0\xDA\0\x80\x04\x1D$\x14\0\x1B$\x34\x02A\
        \x1D$\x74\0\x1B$\xC0\0\x1Dw\x02\x1Dh\x48\x1DkC\x0D4006381333931\x0C";
    assert!(convert(&settings, star) == convert(&settings, like));
}

#[test]
fn what_is_stored_erased_or_overprinted_gets_its_warning() {
    let picture = b"\x1D(L\x0B\x000p0\x01\x011\x08\0\x01\0\xFF";
    for (job, code, words) in [
        (&b"\x1D(k\x08\x001P0Order"[..], Code::NeverPrinted, "\"Order\""),
        (picture, Code::NeverPrinted, "8 x 1 dots"),
        (b"\x1D*\x01\x01ABCDEFGH", Code::NeverPrinted, "8 x 8 dots"),
        (b"\x1BLNO NUTS\x1BS", Code::NeverPrinted, "\"NO NUTS\""),
        (b"\x1BLNO NUTS\x18\x0C", Code::NeverPrinted, "\"NO NUTS\""),
        (b"\x1D!\0Refund\x1B$\0\0-4.20\n", Code::TextOverprinted, "\"Refund"),
        (b"\x1Bt\xFECaf\xE9\n", Code::UnknownCodePage, "page 254"),
        (b"\x1Bt\x10Caf\x81\n", Code::EncodingInvalid, "byte 81"),
    ] {
        let warnings = read(job, "").1;
        assert!(matches!(&warnings[..], [only] if only.code == code && only.message.contains(words)), "{warnings:?}");
    }
}

#[test]
fn every_choice_of_encoding_gives_its_letters() {
    let samples =
        ["Crème", "Żurek", "Итого", "Ψωμί", "תה", "شاي", "ชาเย", "Šķēle", "açaí", "Øl", "合計", "합계", "ệ", "Đà"];
    for name in legacy::NAMES {
        let texts: Vec<&str> = samples.into_iter().filter(|text| encoded(text, name).is_some()).collect();
        assert!(!texts.is_empty(), "{name}");
        for text in texts {
            let bytes = encoded(text, name).unwrap();
            // A printer takes JIS without its shifts.
            let bytes = if name == "iso_2022_jp" { [b"\x1C&", &bytes[3..bytes.len() - 3]].concat() } else { bytes };
            let read = read(&[b"\x1B@", &bytes[..], b"\n\x1DV\0"].concat(), &format!("Encoding={name}"));
            assert_eq!(read, (text.to_owned(), vec![]), "{name}");
        }
    }
}

#[test]
fn two_byte_text_is_recognised_with_or_without_its_mode_and_despite_an_odd_character() {
    let simplified = "牛肉面 炒青菜 合计 谢谢惠顾 欢迎光临 收银员 数量 金额 宫保鸡丁 米饭 现金 找零 订单号 奶茶 不要辣";
    let traditional = "牛肉麵 炒青菜 合計 謝謝惠顧 歡迎光臨 收銀員 數量 金額 滷肉飯 現金 找零 訂單號 珍珠奶茶 不要辣";
    let korean = "김밥 떡볶이 합계 감사합니다 영수증 수량 금액 현금 거스름돈 부가세 아메리카노 주문번호 포장";
    let japanese = "領収書 コーヒー 合計 ありがとうございました お預り お釣り 消費税 小計 ラーメン 点数";
    let mut random = Rng::with_seed(1);
    for (name, words) in [("gbk", simplified), ("big5", traditional), ("euc_kr", korean), ("shift_jis", japanese)] {
        for _ in 0..100 {
            let mut words: Vec<&str> = words.split(' ').collect();
            random.shuffle(&mut words);
            let text: String = words[..6].iter().map(|word| format!("{word}  {}\n", random.u8(..))).collect();
            let mode = if random.bool() { &b"\x1C&"[..] } else { b"" };
            let odd = if random.bool() { &b"\xFE\xA1\xFE\xA1\n"[..] } else { b"" };
            let (letters, warnings) =
                read(&[b"\x1B@", mode, &encoded(&text, name).unwrap(), odd, b"\x1DV\0"].concat(), "");
            assert!(letters.starts_with(&without_spaces(&text)), "{name}: {text:?} as {letters} {warnings:?}");
            assert!(warnings[0].code == Code::EncodingGuessed && warnings[0].message.contains(name), "{warnings:?}");
        }
    }
}

#[test]
fn text_in_a_code_page_is_never_taken_for_two_byte_text() {
    let mut random = Rng::with_seed(1);
    for (name, words) in [
        ("cp437", "Crème brûlée Café Gebühr Käse été Öl señor ½ £3 ┌────┐ ═══════ │Tea│ ░░░░ ├──┼──┤ über ça"),
        ("cp1252", "Crème brûlée Café Gebühr Käse été Öl señor ½ £3 €5 über ça João ação"),
        ("cp1251", "ИТОГО Хлеб СУММА КАССА Спасибо за покупку ЧЕК Молоко НДС СДАЧА"),
        ("cp866", "ИТОГО Хлеб СУММА КАССА Спасибо за покупку ЧЕК Молоко НДС СДАЧА"),
    ] {
        let words: Vec<&str> = words.split(' ').collect();
        for _ in 0..200 {
            let text: String = (0..5).map(|_| format!("{} 2.50\n", random.choice(&words).unwrap())).collect();
            let warnings = read(&[b"\x1B@", &encoded(&text, name).unwrap()[..], b"\x1DV\0"].concat(), "").1;
            assert!(warnings.iter().all(|warning| warning.code != Code::EncodingGuessed), "{name}: {text}");
        }
    }
}

#[test]
fn two_different_words_never_get_the_same_dots() {
    let with_each = |starts: &str, ends: &str| -> Vec<String> {
        starts.split(' ').flat_map(|start| ends.split(' ').map(move |end| format!("{start}{end}"))).collect()
    };
    let words = [
        with_each("A Ă Â E Ê O Ô Ơ U Ư â ê ơ", " \u{300} \u{301} \u{303} \u{309} \u{323}"),
        with_each("ป ปิ ปี ปึ ปื ปั ปุ ปู ท ที ทุ ญ", " \u{E48} \u{E49} \u{E4A} \u{E4B}"),
        with_each("ش ف عل", "ى ي ب ت ث ج ح خ ه ة ن ز ر"),
        with_each("Ë Ę Ć Č Ç Й И Ї Ά", " ı"),
    ];
    let mut words = words.concat();
    words.dedup();
    let settings = settings("generic-80", "");
    let styles: [&[u8]; 8] =
        [b"", b"\x1BE\x01", b"\x1BM\x01", b"\x1D!\x11", b"\x1DB\x01", b"\x1B-\x01", b"\x1B{\x01", b"\x1B3\0"];
    let as_jobs = styles.map(|style| [b"\x1B@", UTF_8, style].concat());
    for start in as_jobs.into_iter().chain([Vec::new()]) {
        let mut seen = HashMap::new();
        for word in &words {
            let job = [&start, word.as_bytes(), b" 5\n"].concat();
            assert_eq!(seen.insert(convert(&settings, &job), word), None, "{word} after {}", start.escape_ascii());
        }
    }
}
