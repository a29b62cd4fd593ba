use super::VirtualPrinter;
use super::paper::Event;
use crate::model::{Condition, Hex};
use crate::testing::{hex, model};

fn printer(id: &str) -> VirtualPrinter {
    VirtualPrinter::new(model(id), model(id).dots)
}

fn reply(printer: &mut VirtualPrinter, question: &str) -> String {
    printer.receive(&hex(question));
    printer.work(usize::MAX);
    Hex::spell(&printer.take_replies())
}

#[test]
fn it_complains_of_what_the_manual_does_not_allow() {
    let wide = format!("1B2A 21 C201 {} 1B4A18", "FF".repeat(450 * 3));
    for (id, job, words) in [
        ("custom-tg2480", "1D7630 00 0100 0100 FF", "1D 76 30 is not in this model's manual"),
        ("custom-plus-ii", "1D7630 00 0100 0100 FF", "not in this model's manual"),
        ("bixolon-spp-r200iii", "1D50CBCB", "1D 50 is not in this model's manual"),
        ("custom-tg2480", &format!("1B2A 21 0002 {}", "00".repeat(512 * 3)), "512 columns"),
        ("custom-tg2480", &wide, "outside the print area of 448"),
        ("custom-vkp80", "1B2A 21 0100 FFFFFF 1B4A18", "24 dots tall is fed only 12"),
        ("custom-vkp80", "1D5601", "no partial cut"),
        ("custom-vkp80", "1D7C09", "not one of this model's steps"),
        ("custom-vkp80", "1BFF01", "no known command"),
        ("custom-plus2", "1B69", "not in this model's manual"),
        ("zijiang-5890", "1B4A18", "how far ESC J feeds"),
        ("zijiang-5890", &format!("1D7630 00 0100 3000 {}", "00".repeat(48)), "48 rows"),
        ("rego-p80a", "1D7630 00 0300 0100 100401", "real-time command 10 04"),
        ("rego-p80a", "41 1D7630 00 0100 0100 FF", "line buffer"),
        ("rego-p80a", "1D7630 00 0100 0200 FF", "ends inside the command"),
        ("rego-p80a", "41", "never printed"),
    ] {
        let errors = VirtualPrinter::print(model(id), model(id).dots, &hex(job)).errors;
        assert!(errors.first().is_some_and(|error| error.contains(words)), "{id}: {errors:?}");
    }
}

#[test]
fn esc_i_cuts_on_one_model_and_changes_the_font_on_another() {
    let after_esc_i = |id| VirtualPrinter::print(model(id), 384, &hex("1B69"));
    assert_eq!(after_esc_i("custom-tg2480").happenings(), [Event::FullCut]);
    assert!(after_esc_i("custom-plus-ii").events.is_empty() && after_esc_i("custom-plus-ii").errors.is_empty());
}

#[test]
fn status_bytes_are_those_of_the_manuals() {
    use Condition::*;
    for (id, condition, question, expected) in [
        ("epson-tm-t20", PaperOut, "100401 100402 100403 100404", "1A 32 12 72"),
        ("epson-tm-t20", Cutter, "100401 100402 100403 100404", "1A 52 1A 12"),
        ("rego-p80a", PaperLow, "100404 1D7201 1D610E", "1E 03 10 00 03 00"),
        ("rego-p80a", PaperLow, "1D28480600303041424344", "37 22 41 42 43 44 00"),
        ("bixolon-spp-r200iii", CoverOpen, "100401 100402 100403 100404", "1A 16 12 12"),
        ("bixolon-spp-r200iii", BatteryLow, "101D4962 1D6101", "37 45 33 00 14 00 00 0F"),
        ("custom-plus2", Voltage, "100414", "10 0F 00 00 08 00"),
        ("custom-plus2", PaperOut, "100414 100404", "10 0F 01 00 00 00 72"),
        ("custom-vkp80", Jam, "100414", "10 0F 00 00 40 00"),
        ("custom-vkp80", Cutter, "100414 100403", "10 0F 00 00 00 01 48"),
        ("custom-tg2480", HeadHot, "100414", "10 0F 00 00 01 00"),
    ] {
        let mut printer = printer(id);
        printer.raise(condition);
        assert_eq!(reply(&mut printer, question), expected, "{id} {condition:?}");
    }
}

#[test]
fn paper_runs_out_inside_a_band_and_printing_goes_on_from_there() {
    let mut printer = printer("rego-p80a");
    printer.raise_after(Condition::PaperOut, 2);
    assert_eq!(reply(&mut printer, "1D7630 00 0100 0400 FFFFFFFF 1D7201"), "");
    assert_eq!(printer.paper.height(), 2);
    printer.mend();
    assert_eq!((reply(&mut printer, ""), printer.paper.height()), ("00".into(), 4));
}

#[test]
fn a_vkp80_forgets_its_buffers_when_paper_is_loaded() {
    let mut printer = printer("custom-vkp80");
    printer.raise(Condition::PaperOut);
    reply(&mut printer, "1D7630 00 0100 0100 FF");
    printer.mend();
    assert_eq!((printer.work(usize::MAX), printer.is_idle()), (0, true));
}

#[test]
fn a_stalled_printer_overflows_at_its_models_buffer_size() {
    let mut printer = printer("custom-tg2480");
    printer.stalled = true;
    printer.receive(&[0; 1024]);
    assert!(printer.room() == 0 && printer.paper.errors.is_empty());
    printer.receive(&[0]);
    assert_eq!(printer.paper.errors, ["the receive buffer overflowed"]);
}
