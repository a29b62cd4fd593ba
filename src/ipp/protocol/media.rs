//! The media that the printer offers: its roll, and sheets for clients that know nothing else.

use ipp::value::IppValue;

use super::values::{Attributes, collection, integer, keyword, keywords, named, range, set};
use crate::options::Settings;

/// In hundredths of a millimetre, as all lengths here.
const ROLL_LENGTHS: [i32; 4] = [29_700, 20_000, 100_000, 200_000];
const SHORTEST: i32 = 1_000;
const LONGEST: i32 = 2_000_000;
const NARROWEST: i32 = 2_500;
const SHEETS: [(&str, i32, i32); 4] = [
    ("iso_a4_210x297mm", 21_000, 29_700),
    ("iso_a6_105x148mm", 10_500, 14_800),
    ("na_letter_8.5x11in", 21_590, 27_940),
    ("na_index-4x6_4x6in", 10_160, 15_240),
];
const SOURCE: &str = "main-roll";
const KIND: &str = "continuous";
const MEMBERS: [&str; 8] = [
    "media-size",
    "media-size-name",
    "media-source",
    "media-type",
    "media-left-margin",
    "media-right-margin",
    "media-top-margin",
    "media-bottom-margin",
];

struct Medium {
    name: Option<String>,
    width: IppValue,
    length: IppValue,
    side_margin: i32,
}

impl Medium {
    fn size(&self) -> IppValue {
        collection([("x-dimension", self.width.clone()), ("y-dimension", self.length.clone())])
    }

    fn described(&self) -> IppValue {
        let sides = [self.side_margin, self.side_margin, 0, 0].map(integer);
        let values = [Some(self.size()), self.name.as_deref().map(keyword), Some(keyword(SOURCE)), Some(keyword(KIND))];
        collection(
            MEMBERS
                .into_iter()
                .zip(values.into_iter().chain(sides.map(Some)))
                .filter_map(|(name, value)| Some((name, value?))),
        )
    }
}

pub fn attributes(settings: &Settings) -> Attributes {
    let model = &settings.model;
    let hundredths = |dots: usize| (dots as f64 / model.dots_per_mm() * 100.0).round() as i32;
    let side_margin = (((model.paper_mm * 100.0) as i32 - hundredths(model.dots)) / 2).max(0);
    let paper = (hundredths(settings.width) + 2 * side_margin + 50) / 100 * 100;
    let roll_name = |name: &str, width: i32, length: i32| format!("roll_{name}_{}x{}mm", width / 100, length / 100);
    let fixed = |name, width, length, side_margin| Medium {
        name: Some(name),
        width: integer(width),
        length: integer(length),
        side_margin,
    };
    let rolls = ROLL_LENGTHS.map(|length| fixed(roll_name("receipt", paper, length), paper, length, side_margin));
    // The ink of a sheet is found and fitted, so none of the sheet is out of reach.
    let sheets = SHEETS.map(|(name, width, length)| fixed(name.to_owned(), width, length, 0));
    let custom =
        Medium { name: None, width: range(NARROWEST.min(paper), paper), length: range(SHORTEST, LONGEST), side_margin };
    let all = || rolls.iter().chain(&sheets).chain([&custom]);
    let limits = [roll_name("min", NARROWEST.min(paper), SHORTEST), roll_name("max", paper, LONGEST)];
    let side_margins = || set(std::collections::BTreeSet::from([0, side_margin]).into_iter().map(integer));
    named([
        ("media-default", keywords(rolls[0].name.clone())),
        ("media-supported", keywords(all().filter_map(|medium| medium.name.clone()).chain(limits))),
        ("media-ready", keywords(rolls.iter().filter_map(|medium| medium.name.clone()))),
        ("media-col-default", rolls[0].described()),
        ("media-col-supported", keywords(MEMBERS)),
        ("media-col-ready", set(rolls.iter().map(Medium::described))),
        ("media-col-database", set(all().map(Medium::described))),
        ("media-size-supported", set(all().map(Medium::size))),
        ("media-source-supported", keyword(SOURCE)),
        ("media-type-supported", keyword(KIND)),
        ("media-left-margin-supported", side_margins()),
        ("media-right-margin-supported", side_margins()),
        ("media-top-margin-supported", integer(0)),
        ("media-bottom-margin-supported", integer(0)),
    ])
}
