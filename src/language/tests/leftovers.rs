//! A job prints the same whatever the printer's set-up, and whatever its last user left.

use crate::options::Settings;
use crate::testing::{MODELS, convert, hex, paper, settings};
use crate::virtual_printer::paper::Event;
use crate::virtual_printer::{Quirks, VirtualPrinter};

fn assert_same_paper(settings: &Settings, text: &str, quirks: Quirks, before: &str) {
    let job = convert(settings, text.as_bytes());
    let mut printer = VirtualPrinter::new(&settings.model, settings.width).with_quirks(quirks);
    printer.take_in(&[hex(before), job.clone()].concat(), usize::MAX);
    let clean = paper(settings, &job);
    assert!(printer.paper.rows().eq(clean.rows()) && !clean.inked_rows().is_empty(), "{}", settings.model.id);
    assert_eq!(printer.paper.happenings(), clean.happenings(), "{}", settings.model.id);
}

#[test]
fn signs_and_accents_do_not_depend_on_the_country_that_the_printer_was_set_up_for() {
    for model in MODELS.iter().flat_map(|model| model.emulations()).filter(|model| model.text.is_some()) {
        let mut settings = Settings::new(model.clone());
        settings.text_font = crate::options::TextFont::Printer;
        let foreign = Quirks { has_foreign_setup: true, ..Quirks::default() };
        assert_same_paper(&settings, "$3 [a]\nCafé\n", foreign, "");
        let lines = paper(&settings, &convert(&settings, b"$3 [a]")).happenings();
        assert!(lines.contains(&Event::Text("$3 [a]".into())), "{}: {lines:?}", model.id);
    }
}

#[test]
fn a_printer_that_was_left_deselected_prints() {
    for model in MODELS.iter().filter(|model| model.lists(b"\x1B=")) {
        assert_same_paper(&settings(&model.id, ""), "Total", Quirks::default(), "1B3D02");
    }
}

#[test]
fn a_5890_that_loses_its_first_23_bytes_prints() {
    assert_same_paper(&settings("zijiang-5890", ""), "Total", Quirks { lost_bytes: 23, ..Quirks::default() }, "");
}
