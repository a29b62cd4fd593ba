//! Printers with hidden quirks, and an owner who has only the picture of the paper to go by.

use fastrand::Rng;

use super::pen::{STRIP_ROWS, Strip};
use super::probes::TONES;
use super::slip::{INDENT, PATCH, letter, pyramid, width_mark, widths};
use super::{Calibration, Probe, ReportedFacts};
use crate::model::{Catalog, Model};
use crate::options::Settings;
use crate::rows::{dot_at, is_blank};
use crate::testing::{convert, model, print};
use crate::units::Millimetres;
use crate::virtual_printer::paper::{Event, Paper};
use crate::virtual_printer::{Quirks, VirtualPrinter};

const RECEIPT: &[u8] = include_bytes!("../../../tests/samples/receipt-80x200.pdf");

/// A model file for a printer that is sold as a generic one.
fn quirks(random: &mut Rng) -> String {
    let dots = [384, 416, 420, 432, 448, 512, 560, 576, 640][random.usize(..9)];
    let (images, mut opcodes) = (random.u8(1..8), String::from("0A 1004 1B40 1B4A 1B70 1D72 1B52 1B4D"));
    let mut lines = vec![
        format!("dots = {dots}\nmax_dots = false\npaper_mm = 112\nblade_mm = {}", random.u8(6..28)),
        "raster = false\ncut = false\ncommands.cut = false\nrealtime = ['10 04', '10 05', '10 14']".to_owned(),
    ];
    let mut add = |line: String, more: &str| {
        lines.push(line);
        opcodes += more;
    };
    if images & 1 != 0 {
        let (positioned, doubling) = (random.bool(), random.bool());
        let margins = if positioned || random.bool() { " 1D7630 1D4C 1D57" } else { " 1D7630" };
        add(
            format!("[model.hidden]\nraster = {{ max_rows = 255, positioned = {positioned}, doubling = {doubling} }}"),
            margins,
        );
    }
    if images & 2 != 0 {
        let positioned = random.bool();
        add(
            format!("[model.hidden]\ncolumn = {{ max_columns = 1023, positioned = {positioned} }}"),
            if positioned || random.bool() { " 1B2A 1B24" } else { " 1B2A" },
        );
        match random.u8(..3) {
            0 => add(
                "[model.hidden]\nupside_down = { on = '1B7B01', off = '1B7B00', at_power_on = true }".into(),
                " 1B7B",
            ),
            1 => add(
                "[model.hidden]\nupside_down = { on = '1B7B00', off = '1B7B01', at_power_on = true }".into(),
                " 1B7B",
            ),
            _ => {}
        }
    }
    if images & 4 != 0 {
        add("[model.hidden]\ngraphics.max_rows = 255".into(), " 1D284C");
    }
    if images & 2 != 0 || random.bool() {
        add(format!("[model.hidden]\nfeed.steps_per_dot = {}", random.u8(1..=2)), "");
    }
    match random.u8(..3) {
        0 => add("[model.hidden]\ncut = { full = '1D5600', partial = '1D5601' }".into(), " 1D56"),
        1 => add("[model.hidden]\ncut.full = '1B69'".into(), " 1B69"),
        _ => {}
    }
    let (base, more) = lines.split_at(2);
    let more = more.join("\n").replace("[model.hidden]\n", "");
    format!(
        "[family.bare]\nbased_on = 'generic-80'\n{}\n[model.hidden]\nbased_on = 'bare'\ncommands.common = '{opcodes}'\n{more}",
        base.join("\n")
    )
}

fn careless(model: &Model) -> VirtualPrinter {
    VirtualPrinter::new(model, model.dots.count()).with_quirks(Quirks { is_careless: true, ..Quirks::default() })
}

struct Owner<'a> {
    rows: Vec<&'a [u8]>,
    paper: &'a Paper,
    model: &'a Model,
    /// How much of its neighbours a dot darkens.
    spread: f64,
}

impl Owner<'_> {
    /// The row at which `strip` is, in `across`. A few dots may differ.
    fn find(&self, strip: &Strip, across: std::ops::Range<usize>, tolerance: usize) -> Option<usize> {
        let differences = |top: usize| {
            let dots = (0..STRIP_ROWS).flat_map(|y| across.clone().map(move |x| (x, y)));
            dots.filter(|(x, y)| dot_at(self.rows[top + y], *x) != strip.is_ink(*x, *y)).take(tolerance + 1).count()
        };
        (0..=self.rows.len() - STRIP_ROWS)
            .filter(|top| differences(*top) <= tolerance)
            .min_by_key(|top| differences(*top))
    }

    fn label(&self, text: &str) -> Option<usize> {
        self.find(&Strip::text(text), 0..12 * (text.len() + 1), 3)
    }

    fn letters(count: usize, holds: impl Fn(usize) -> bool) -> String {
        let letters: String = (0..count).filter(|index| holds(*index)).map(letter).collect();
        if letters.is_empty() { "none".into() } else { letters }
    }

    fn darkness(&self, top: usize, left: usize) -> f64 {
        let is_ink = |x: usize, y: usize| dot_at(self.rows[y], x);
        let dark = |(x, y): (usize, usize)| match is_ink(x, y) {
            true => 1.0,
            false => {
                [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)].iter().filter(|(x, y)| is_ink(*x, *y)).count() as f64
                    * self.spread
            }
        };
        (top + 1..top + 19).flat_map(|y| (left..left + PATCH).map(move |x| (x, y))).map(dark).sum()
    }

    fn answer(&self, probe: Probe) -> String {
        let cut = self.paper.events.iter().find(|(_, event)| event.parts_paper()).map(|(row, _)| *row);
        match probe {
            Probe::Figures => Self::letters(4, |index| self.find(&pyramid(index), 0..160, 0).is_some()),
            Probe::Width => {
                let is_whole = |width: &usize| self.find(&width_mark(*width), width - 56..*width, 0).is_some();
                widths(self.model).into_iter().rfind(is_whole).unwrap().to_string()
            }
            Probe::Feed => {
                let below = self.label("3 Feed").unwrap() + STRIP_ROWS;
                (self.rows[below..].iter().take_while(|row| is_blank(row)).count() as f64 / self.model.dots_per_mm())
                    .round()
                    .to_string()
            }
            Probe::Placing => Self::letters(3, |index| {
                let square = Strip::new(INDENT + STRIP_ROWS, |x, _| x >= INDENT);
                let is_square = |top: usize| {
                    (0..STRIP_ROWS).all(|y| (0..200).all(|x| dot_at(self.rows[top + y], x) == square.is_ink(x, y)))
                };
                self.label(&format!("4 {}", letter(index)))
                    .is_some_and(|top| (top + STRIP_ROWS..top + 32).any(is_square))
            }),
            Probe::Tone => {
                let mismatch = |index: &usize| {
                    let top = self.label(&format!("5 {}", letter(*index))).unwrap();
                    (self.darkness(top, INDENT) - self.darkness(top, INDENT + PATCH)).abs() as usize
                };
                letter((0..TONES.len()).min_by_key(mismatch).unwrap()).into()
            }
            Probe::Density => "B".into(),
            Probe::Cut => if cut.is_some() { "yes" } else { "no" }.into(),
            Probe::Blade => {
                let end = cut.unwrap_or(self.rows.len() - self.model.dots_in(self.model.blade_mm).count());
                let entries =
                    ['A', 'B'].into_iter().flat_map(|list| (0..=34).map(move |number| format!("{list}{number}")));
                let whole =
                    entries.filter_map(|entry| Some((self.label(&entry).filter(|top| top + 19 <= end)?, entry)));
                whole.max().unwrap().1
            }
        }
    }
}

/// The model that comes of calibrating `id` on a printer that is really `hidden`, and the slip.
fn calibrate(id: &str, hidden: &Model, spread: f64) -> (Model, Paper) {
    let (mut calibration, mut printer, mut printed) = (Calibration::new(model(id).clone()), careless(hidden), None);
    while let Some(probe) = calibration.open_probe() {
        if printed.replace(probe.is_in_first_part()) != Some(probe.is_in_first_part()) {
            printer.take_in(&calibration.slip(probe), usize::MAX);
            assert!(!printer.is_inside_command());
        }
        let owner = Owner { rows: printer.paper.rows().collect(), paper: &printer.paper, model: hidden, spread };
        calibration.answer(probe, &owner.answer(probe)).unwrap();
    }
    let correction = calibration.correction(&ReportedFacts::default());
    (Catalog::default().with_file("calibrated", correction).model(id).unwrap(), printer.paper)
}

fn inked(paper: &Paper) -> Vec<&[u8]> {
    paper.rows().take(paper.inked_rows().last().unwrap() + 1).collect()
}

#[test]
fn a_printer_with_hidden_quirks_prints_the_sample_dot_for_dot_afterwards() {
    for seed in 0..40 {
        let mut random = Rng::with_seed(seed);
        let (id, file) = (["generic-80", "generic-58"][random.usize(..2)], quirks(&mut random));
        let hidden = Catalog::default().with_file("hidden", file.clone()).model("hidden").unwrap();
        let (mut found, slip) = calibrate(id, &hidden, 0.0);
        assert!(slip.height() < hidden.dots_in(Millimetres(330.0)).count(), "seed {seed}: {} rows", slip.height());
        assert_eq!(slip.count(|event| matches!(event, Event::DrawerPin(_))), 0);
        let ways = |model: &Model| {
            (
                model.raster.as_ref().map(|it| (it.positioned, it.doubling)),
                model.column.as_ref().map(|it| it.positioned),
                model.graphics.is_some(),
            )
        };
        // `GS ( L` is tried only with the usual command for upright lines, and is otherwise left unused.
        let is_inverted = hidden.upside_down.as_ref().is_some_and(|mode| mode.on.ends_with(&[0]));
        let findable = Model { graphics: hidden.graphics.clone().filter(|_| !is_inverted), ..hidden.clone() };
        assert_eq!(
            (found.dots, ways(&found), found.cut.is_some()),
            (hidden.dots, ways(&findable), hidden.cut.is_some()),
            "seed {seed}: {file}"
        );
        assert!((-1.0..4.0).contains(&(found.blade_mm - hidden.blade_mm).0), "seed {seed}: {} {file}", found.blade_mm);

        // The guard changes other dots in columns than in rows.
        found.realtime.clear();
        let plain = Model {
            feed: None,
            column: None,
            graphics: None,
            raster: model("generic-80").raster.clone(),
            ..found.clone()
        };
        let plain = Model {
            commands: model("generic-80").commands.clone(),
            start: model("generic-80").start.clone(),
            cut: None,
            ..plain
        };
        let wanted = print(&Settings::new(plain), RECEIPT);
        for is_serial in [false, true] {
            let mut printer = careless(&hidden);
            printer.take_in(&convert(&Settings::new(found.clone()).for_link(is_serial), RECEIPT), usize::MAX);
            assert!(inked(&printer.paper) == inked(&wanted), "seed {seed}, serial {is_serial}: {file}");
            let cuts: Vec<usize> =
                printer.paper.events.iter().filter(|(_, event)| event.parts_paper()).map(|it| it.0).collect();
            assert!(
                cuts.len() == usize::from(hidden.cut.is_some()) && cuts.iter().all(|row| *row >= inked(&wanted).len()),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_model_that_is_right_stays_right() {
    for id in [
        "epson-tm-t88v",
        "rego-p80a",
        "custom-tg2480",
        "custom-plus2",
        "custom-plus-ii",
        "bixolon-spp-r200iii",
        "star-tsp143",
        "star-tsp113",
        "star-mc-print3",
    ] {
        let (found, _) = calibrate(id, model(id), 0.1);
        assert_eq!((found.dots, found.cut.is_some()), (model(id).dots, model(id).cut.is_some()), "{id}");
        let (before, after) =
            (Model { tone_curve: found.tone_curve.clone(), ..model(id).clone() }, Settings::new(found));
        let paper = print(&after, RECEIPT);
        assert!(inked(&paper).len() == inked(&print(&Settings::new(before), RECEIPT)).len(), "{id}");
        let chosen = model(id).density.as_ref().map(|scale| Event::Density(scale.steps[1].0));
        assert_eq!(paper.happenings().into_iter().find(|event| matches!(event, Event::Density(_))), chosen, "{id}");
    }
}

#[test]
fn confirmed_savings_halve_the_bytes_on_a_serial_line() {
    let bytes = |model: &Model| convert(&Settings::new(model.clone()).for_link(true), RECEIPT).len();
    let (found, _) = calibrate("generic-80", model("rego-p80a"), 0.1);
    assert!(
        bytes(&found) * 100 < bytes(model("generic-80")) * 56,
        "{} of {}",
        bytes(&found),
        bytes(model("generic-80"))
    );
}

#[test]
fn dots_that_spread_more_give_a_lighter_curve() {
    let half = |spread| calibrate("generic-80", model("rego-p80a"), spread).0.tone_curve.unwrap()[2].1;
    assert!(half(0.0) == 50.0 && half(0.25) < 40.0, "{}", half(0.25));
}

#[test]
fn no_slip_holds_a_command_that_writes_flash() {
    for model in crate::testing::MODELS.iter().filter(|model| crate::language::of(model).takes_escpos()) {
        let mut calibration = Calibration::new(model.clone());
        calibration.answer(Probe::Figures, "ABD").unwrap();
        let bytes = [Probe::Figures, Probe::Width].map(|probe| calibration.slip(probe)).concat();
        let survey = crate::input::printer_job::Survey::of(&bytes, &calibration.trial_model());
        assert!(!survey.writes_flash && survey.lacking.is_empty(), "{}: {:?}", model.id, survey.lacking);
    }
}

#[test]
fn a_width_mark_holds_no_command_for_a_printer_that_takes_it_for_text() {
    for width in 200..=1024 {
        let mark = width_mark(width);
        let column = |x, top: usize| (0..8).fold(0, |dots, y| dots << 1 | u8::from(mark.is_ink(x, top + y)));
        let columns = (0..width).flat_map(|x| [0, 8, 16].map(|top| column(x, top)));
        assert!(!mark.rows.concat().into_iter().chain(columns).any(|byte| (4..b' ').contains(&byte)), "{width}");
    }
}
