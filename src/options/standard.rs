//! The options that CUPS and IPP define for every printer.

use std::ops::RangeInclusive;

use super::{Scaling, Settings, Turn, finishings};
use crate::model::Scale;
use crate::system::limits;

/// For the reference page.
pub const HELP: [(&str, &str); 11] = [
    ("`copies`, `collate`", "Copies are collated unless `collate=false`."),
    ("`page-ranges`, `page-set`, `outputorder`", "Choose and order the pages."),
    (
        "`number-up`, `number-up-layout`",
        "2, 4, 6, 9 or 16 pages print as one: upright, side by side, and shrunk to the roll. Not for ESC/POS.",
    ),
    (
        "`orientation-requested`, `landscape`",
        "Rotate a PDF, picture or text. A raster can only be rotated by 180 degrees, with the value 6.",
    ),
    ("`print-scaling`", "`auto` shrinks ink that is too wide; `fit` and `fill` also enlarge it; `none` never scales."),
    ("`fit-to-page`", "The same as `print-scaling=fit`. Text gets the font in which its longest line fills the roll."),
    ("`cpi`, `lpi`", "Characters and lines to the inch, for text: 2 to 34, and 1 to 17."),
    ("`print-quality`", "3 is the model's fastest speed and 5 its slowest."),
    ("`print-darkness`", "-100 to 100, spread over the model's densities."),
    (
        "`finishings`",
        "By name or IPP number: `trim-after-pages` cuts after each page, and the other `trim` values after each copy.",
    ),
    (
        "`media`, `PageSize`, `Resolution`",
        "Length follows the content, and width the head. A page such as `58x297mm` chooses a [narrow roll](models.md#narrow-rolls).",
    ),
];

/// Sheet options that mean nothing on a roll, each with the values that ask for nothing.
const NOT_HONOURED: [(&str, &[&str]); 7] = [
    ("sides", &["one-sided"]),
    ("mirror", &["false", "no", "off"]),
    ("page-border", &["none"]),
    ("scaling", &["100"]),
    ("natural-scaling", &["100"]),
    ("prettyprint", &["false", "no", "off"]),
    ("columns", &["1"]),
];

/// Whether `name` is an option that only CUPS's own filters honour.
pub fn is_for_sheets(name: &str) -> bool {
    NOT_HONOURED.iter().any(|(known, _)| known.eq_ignore_ascii_case(name))
}

/// `None` if `name` is no standard option.
pub fn set(settings: &mut Settings, name: &str, value: &str) -> Option<Result<(), String>> {
    let name = name.to_ascii_lowercase();
    let value = value.to_ascii_lowercase();
    if let Some((_, harmless)) = NOT_HONOURED.iter().find(|(known, _)| *known == name) {
        let harmless = harmless.contains(&value.as_str());
        return Some(if harmless { Ok(()) } else { Err("a receipt printer does not support this".into()) });
    }
    let (done, choices) = match name.as_str() {
        "copies" => (set_copies(settings, &value), format!("1 to {}", limits::COPIES)),
        "page-ranges" => (page_ranges(&value).map(|it| settings.pages.ranges = it), "lists such as 1-3,7".into()),
        "cpi" => (within(&value, 2.0..=34.0).map(|it| settings.characters_per_inch = Some(it)), "2 to 34".into()),
        "lpi" => (within(&value, 1.0..=17.0).map(|it| settings.lines_per_inch = Some(it)), "1 to 17".into()),
        "finishings" => (
            finishings::named(&value).map(|it| settings.cut = it.cut.unwrap_or(settings.cut)),
            finishings::ALL.map(|it| it.number.to_string()).join(", "),
        ),
        // The length follows the content and the width follows the head, whatever the sheet.
        "media" | "pagesize" | "pageregion" | "media-col" | "resolution" | "printer-resolution" => return Some(Ok(())),
        _ => {
            let (done, choices) = set_keyword(settings, &name, &value)?;
            (done, choices.to_owned())
        }
    };
    Some(done.ok_or_else(|| format!("the choices are {choices}")))
}

/// Whether the value was one of the choices, and the choices.
fn set_keyword(settings: &mut Settings, name: &str, value: &str) -> Option<(Option<()>, &'static str)> {
    let pick = |groups: &[&str]| groups.iter().position(|group| group.split(' ').any(|word| word == value));
    let flag = pick(&["false no off", "true yes on"]).map(|index| index == 1);
    let pages = &mut settings.pages;
    Some(match name {
        "collate" => (flag.map(|on| pages.collate = on), "true, false"),
        "multiple-document-handling" => {
            pages.collate = value != "separate-documents-uncollated-copies";
            (Some(()), "")
        }
        "page-set" => {
            (pick(&["all", "odd", "even"]).map(|n| pages.parity = [None, Some(1), Some(0)][n]), "all, odd, even")
        }
        "number-up" => {
            let grid = value.parse().ok().and_then(|cells| pages.grid.with_cells(cells));
            (grid.map(|grid| pages.grid = grid), "1, 2, 4, 6, 9, 16")
        }
        "number-up-layout" => {
            (pages.grid.in_order(value).map(|grid| pages.grid = grid), "lrtb, lrbt, rltb, rlbt, tblr, tbrl, btlr, btrl")
        }
        "outputorder" => (pick(&["normal", "reverse"]).map(|n| pages.reverse = n == 1), "normal, reverse"),
        "orientation-requested" => {
            let turn = pick(&["3 7 portrait none", "4 landscape", "5 reverse-landscape", "6 reverse-portrait"]);
            (turn.map(|n| settings.turn = [Turn::None, Turn::Left, Turn::Right, Turn::Half][n]), "3, 4, 5, 6")
        }
        "landscape" => (flag.map(|on| settings.turn = if on { Turn::Left } else { settings.turn }), "true, false"),
        "print-scaling" => {
            let scaling = pick(&["auto auto-fit", "fit fill", "none"]);
            let all = [Scaling::Auto, Scaling::Fit, Scaling::Never];
            (scaling.map(|n| settings.scaling = all[n]), "auto, auto-fit, fit, fill, none")
        }
        "fit-to-page" | "fitplot" => {
            (flag.map(|on| settings.scaling = if on { Scaling::Fit } else { settings.scaling }), "true, false")
        }
        "print-quality" => {
            let speed = |quality| match quality {
                0 => step_at(settings.model.speed.as_ref(), 1.0),
                1 => settings.speed,
                _ => step_at(settings.model.speed.as_ref(), 0.0),
            };
            (pick(&["3 draft", "4 normal", "5 high"]).map(speed).map(|speed| settings.speed = speed), "3, 4, 5")
        }
        "print-darkness" => {
            let darkness = value.parse::<i8>().ok().filter(|darkness| (-100..=100).contains(darkness));
            let density = |darkness: i8| match darkness {
                0 => settings.density,
                _ => step_at(settings.model.density.as_ref(), (f64::from(darkness) + 100.0) / 200.0),
            };
            (darkness.map(density).map(|density| settings.density = density), "-100 to 100")
        }
        _ => return None,
    })
}

fn within(number: &str, range: RangeInclusive<f64>) -> Option<f64> {
    number.parse().ok().filter(|number| range.contains(number))
}

fn set_copies(settings: &mut Settings, value: &str) -> Option<()> {
    settings.pages.copies = value.parse().ok().filter(|copies| (1..=limits::COPIES).contains(copies))?;
    Some(())
}

/// The step that lies `fraction` of the way from the first to the last.
fn step_at(scale: Option<&Scale>, fraction: f64) -> Option<u8> {
    let steps = &scale?.steps;
    steps.get((fraction * (steps.len() - 1) as f64).round() as usize).map(|(byte, _)| *byte)
}

fn page_ranges(list: &str) -> Option<Vec<RangeInclusive<usize>>> {
    let number = |text: &str, open| if text.trim().is_empty() { Some(open) } else { text.trim().parse().ok() };
    list.split(',')
        .map(|range| {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            let (first, last) = (number(first, 1)?, number(last, usize::MAX)?);
            (!range.trim().is_empty() && 1 <= first && first <= last).then_some(first..=last)
        })
        .collect()
}
