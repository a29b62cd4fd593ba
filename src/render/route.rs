//! Decides whether a job is drawn or passes to the printer unchanged.

use super::Label;
use crate::input::escpos::is_escpos;
use crate::input::printer_job::{self, Maker, Survey, starts_with_command};
use crate::input::{self, Format};
use crate::language::{self, star};
use crate::options::{Raw, Settings};
use crate::pictures::logo;
use crate::system::limits;

/// How a PDF, a PNG and a JPEG start. No receipt printer knows what to do with them.
const NEVER_FOR_A_PRINTER: [&[u8]; 3] = [b"%PDF-", b"\x89PNG\r\n", b"\xFF\xD8\xFF"];

#[derive(Debug, PartialEq, Eq)]
pub enum Route {
    /// As this format, or as whatever it proves to be.
    Draw(Option<Format>),
    /// Unchanged, once for each copy.
    Pass,
    /// Unchanged. It is complete with its copies.
    PassOnce,
}

/// How much of a job [`choose`] must see.
pub fn bytes_needed(label: Label) -> u64 {
    match label {
        // A raster's first page must not wait for the rest.
        Label::Document(_) => input::SNIFF_BYTES as u64,
        // No more than this can be redrawn, so the rest cannot matter.
        _ => limits::ESCPOS_BYTES + 1,
    }
}

pub fn choose(label: Label, job: &[u8], settings: &Settings) -> Route {
    const REDRAW: Route = Route::Draw(Some(Format::EscPos));
    let is_native = language::of(&settings.model).is_native(job, &settings.model);
    let is_redraw_wanted = settings.raw == Raw::Redraw && !is_native;
    match label {
        // A CUPS client that has our PPD renders a job itself. If one of CUPS's filters ran first, as for PostScript,
        // it sends the printer's bytes under the type of that filter's output.
        Label::Document(Some(Format::Pdf | Format::Raster)) if printer_job::starts_a_job(job) => Route::PassOnce,
        Label::Document(format) => Route::Draw(format),
        // CUPS takes a job's `Raw=…` for `-o raw`, so this may not even be the sender's mistake.
        _ if NEVER_FOR_A_PRINTER.iter().any(|start| job.starts_with(start)) => Route::Draw(None),
        // On any other printer it would only make stray letters.
        _ if !is_native && star::is_star(job) => REDRAW,
        Label::Raw | Label::RawWithoutDrawer if is_redraw_wanted => REDRAW,
        Label::Raw | Label::RawWithoutDrawer => Route::Pass,
        Label::Unknown if is_for_reading(job, is_native) => Route::Draw(None),
        Label::Unknown if is_redraw_wanted || (!is_native && is_worth_redrawing(job, settings)) => REDRAW,
        Label::Unknown => Route::Pass,
        Label::DocumentOrRendered(format) if is_redraw_wanted || !starts_with_command(job) => Route::Draw(format),
        Label::DocumentOrRendered(format) => match printer_job::maker(job, settings) {
            Maker::TillrollForThisModel => Route::Pass,
            Maker::TillrollForAnotherModel if settings.written_for.is_none() => Route::Pass,
            _ => Route::Draw(format),
        },
    }
}

/// Text may start with a stray control character.
fn is_for_reading(job: &[u8], is_native: bool) -> bool {
    let is_text = || matches!(Format::of(&job[..job.len().min(input::SNIFF_BYTES)]), Ok(Format::Text));
    !is_escpos(job) && (!starts_with_command(job) || (!is_native && is_text()))
}

/// A job that prints well as it is must not lose a logo that only the printer has.
fn is_worth_redrawing(job: &[u8], settings: &Settings) -> bool {
    let needs_stored_logo = || {
        let survey = Survey::of(job, &settings.model);
        let has_no_picture = |name: &String| logo::find(name, settings.logo.as_deref()).is_none();
        survey.suits_printer() && settings.written_for.is_none() && survey.logos.iter().any(has_no_picture)
    };
    is_escpos(job) && printer_job::maker(job, settings) != Maker::TillrollForThisModel && !needs_stored_logo()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{MODELS, convert, settings};

    #[test]
    fn what_has_been_rendered_for_a_model_is_never_drawn_again_unasked() {
        for model in MODELS.iter() {
            let settings = settings(&model.id, "");
            let job = convert(&settings, b"Tea  2.50\n");
            for label in [Label::Raw, Label::Unknown, Label::DocumentOrRendered(None)] {
                assert_eq!(choose(label, &job, &settings), Route::Pass, "{} {label:?}", model.id);
            }
        }
    }

    #[test]
    fn a_picture_that_is_too_tall_to_be_one_of_our_bands_is_drawn() {
        let job = [&b"\x1B@\x1Dv0\0\x01\0\x40\x01"[..], &[0xF0; 320]].concat();
        assert_eq!(choose(Label::DocumentOrRendered(None), &job, &settings("generic-80", "")), Route::Draw(None));
    }

    #[test]
    fn a_pdf_or_picture_never_reaches_the_printer_and_a_tills_receipt_only_if_it_is_called_raw() {
        let receipt = b"\x1B@Tea\n\x1DV\0";
        let redrawn = || Route::Draw(Some(Format::EscPos));
        for (label, options, route) in [
            (Label::Raw, "", Route::Pass),
            (Label::RawWithoutDrawer, "Raw=Redraw", redrawn()),
            (Label::Unknown, "", redrawn()),
            (Label::DocumentOrRendered(None), "", Route::Draw(None)),
        ] {
            let settings = settings("generic-80", options);
            assert_eq!(choose(label, receipt, &settings), route, "{label:?}");
            for file in [&b"%PDF-1.4\n"[..], b"\x89PNG\r\n\x1A\n", b"\xFF\xD8\xFF\xE0"] {
                assert_eq!(choose(label, file, &settings), Route::Draw(None), "{label:?}");
            }
        }
    }
}
