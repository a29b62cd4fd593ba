//! Jobs that reach the backend with no filter of ours before it. CUPS offers no way to give those one.
//!
//! The backend is root. So a child with a filter's rights looks at such a job, and converts it if it needs that.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};

use anyhow::{Context, Result};

use super::filter_account;
use super::invocation::variable;
use crate::delivery::Stream;
use crate::input::escpos::is_escpos;
use crate::input::printer_job;
use crate::input::printer_job::{Survey, starts_with_command};
use crate::input::{self, Format};
use crate::options::{Raw, Settings};
use crate::pictures::logo;
use crate::render::Job;
use crate::system::cancel::Cancel;
use crate::system::watchdog::Watchdog;
use crate::system::{fork, limits};

/// What CUPS calls a file that it does not know. Nobody has asked for that to be sent unchanged.
const UNKNOWN: &str = "application/octet-stream";
const RAW: &str = "application/vnd.cups-raw";
// The child's exit codes.
const CONVERTED: u8 = 0;
const UNCHANGED: u8 = 2;

/// The job cannot be converted, and the child has told cupsd why.
#[derive(Debug, thiserror::Error)]
#[error("the job cannot be converted")]
pub struct Unconvertible;

/// The bytes to deliver. `copies` is how many are still to be made of a job that came as a file.
pub fn prepare(mut file: File, copies: Option<usize>, settings: &Settings, cancel: &Cancel) -> Result<Stream> {
    let kind = variable("CONTENT_TYPE");
    let is_unknown = kind.as_deref() == Some(UNKNOWN);
    if copies.is_none() && (is_unknown || (kind.as_deref() == Some(RAW) && settings.raw == Raw::Redraw)) {
        // A compressed job, or one of several files, comes through a pipe.
        file = spooled(file)?;
    } else if copies.is_none() || !file.metadata().is_ok_and(|it| it.is_file()) {
        return Ok(Stream { file, copies: copies.unwrap_or(1) });
    }
    let copies = copies.unwrap_or(1);
    let mut converted = tempfile::tempfile().context("cannot make a temporary file")?;
    let mut settings = settings.clone();
    settings.pages.copies = copies;
    let work = || convert_if_needed(&file, is_unknown, &settings, cancel, &mut converted);
    let mut stream = match fork::run_as(filter_account::find(), cancel, work)? {
        CONVERTED => Stream { file: converted, copies: 1 },
        UNCHANGED => Stream { file, copies },
        _ => return Err(Unconvertible.into()),
    };
    stream.file.rewind().context("cannot read the job")?;
    Ok(stream)
}

/// Runs in the child, and gives its exit code.
fn convert_if_needed(job: &File, is_unknown: bool, settings: &Settings, cancel: &Cancel, out: &mut File) -> Result<u8> {
    let mut bytes = Vec::new();
    job.take(limits::ESCPOS_BYTES + 1).read_to_end(&mut bytes).context("cannot read the job")?;
    // CUPS takes a job's `Raw=…` for `-o raw`, and no receipt printer knows what to do with a PDF.
    let is_document = bytes.starts_with(b"%PDF-") || (is_unknown && is_for_reading(&bytes, settings));
    if !(is_document
        || printer_job::redraws_raw(&bytes, settings)
        || (is_unknown && is_worth_redrawing(&bytes, settings)))
    {
        printer_job::raw_warning(&bytes, &settings.model).inspect(|warning| log::warn!("{warning}"));
        return Ok(UNCHANGED);
    }
    let _watchdog = Watchdog::start(cancel);
    let whole_job = Cursor::new(bytes).chain(job.try_clone()?);
    let mut document = input::open(whole_job, (!is_document).then_some(Format::EscPos), settings)?;
    Job::new(settings, cancel).convert(&mut *document, out, &mut drop)?;
    Ok(CONVERTED)
}

/// Text may start with a stray control character.
fn is_for_reading(bytes: &[u8], settings: &Settings) -> bool {
    let is_text = || matches!(Format::of(&bytes[..bytes.len().min(input::SNIFF_BYTES)]), Ok(Format::Text));
    !is_escpos(bytes)
        && (!starts_with_command(bytes) || (!printer_job::is_in_other_language(bytes, &settings.model) && is_text()))
}

/// A job that prints well as it is must not lose a logo that only the printer has.
fn is_worth_redrawing(bytes: &[u8], settings: &Settings) -> bool {
    let needs_flash = || {
        let survey = Survey::of(bytes, &settings.model);
        let suits_printer = survey.lacking.is_empty() && !survey.writes_flash && settings.written_for.is_none();
        suits_printer && survey.logos.iter().any(|name| logo::find(name, settings.logo.as_deref()).is_none())
    };
    let is_own =
        printer_job::is_in_other_language(bytes, &settings.model) || printer_job::is_converted_for(bytes, settings);
    is_escpos(bytes) && !is_own && !needs_flash()
}

fn spooled(mut pipe: File) -> Result<File> {
    let mut spool = tempfile::tempfile().context("cannot make a temporary file")?;
    io::copy(&mut pipe, &mut spool).context("cannot read the job")?;
    spool.rewind()?;
    Ok(spool)
}
