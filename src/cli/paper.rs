//! `print`, `test-page`, `convert` and `preview`.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufWriter, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::job_flags::{Destination, JobArguments};
use super::{say, sending};
use crate::input::printer_job;
use crate::input::printer_job::starts_with_command;
use crate::input::{self, Format, test_page};
use crate::options::Settings;
use crate::render::{Job, PageDone};
use crate::system::cancel::Cancel;
use crate::system::limits;
use crate::system::watchdog::Watchdog;
use crate::virtual_printer::VirtualPrinter;
use crate::virtual_printer::paper::Event;

pub enum Content {
    Document(PathBuf),
    Raw(PathBuf),
    /// Raw if Tillroll has made it, and else a document.
    Either(PathBuf),
    TestPage,
}

impl Content {
    pub fn file(path: PathBuf, is_raw: bool) -> Self {
        if is_raw { Self::Raw(path) } else { Self::Document(path) }
    }

    fn write(
        &self,
        settings: &Settings,
        cancel: &Cancel,
        out: &mut dyn Write,
        report: &mut dyn FnMut(PageDone),
    ) -> Result<()> {
        let _watchdog = Watchdog::start(cancel);
        let (Self::Document(path) | Self::Raw(path) | Self::Either(path)) = self else {
            let settings = test_page::settings(settings);
            return Job::new(&settings, cancel).convert(&mut *test_page::document(&settings)?, out, report);
        };
        let mut convert = || {
            let mut source: Box<dyn Read> =
                if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
            let mut bytes = Vec::new();
            source.by_ref().take(input::SNIFF_BYTES as u64).read_to_end(&mut bytes)?;
            let is_text = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("txt"));
            let mut declared = is_text.then_some(Format::Text);
            if matches!(self, Self::Raw(_)) || (matches!(self, Self::Either(_)) && starts_with_command(&bytes)) {
                bytes = input::read_whole(Cursor::new(bytes).chain(&mut source), limits::DOCUMENT_BYTES)?;
                if self.passes_unchanged(&bytes, settings) {
                    printer_job::raw_warning(&bytes, &settings.model).inspect(|warning| log::warn!("{warning}"));
                    return Ok((0..settings.pages.copies).try_for_each(|_| out.write_all(&bytes))?);
                }
            }
            if matches!(self, Self::Raw(_)) {
                declared = Some(Format::EscPos);
            }
            let mut document = input::open(Cursor::new(bytes).chain(source), declared, settings)?;
            Job::new(settings, cancel).convert(&mut *document, out, report)
        };
        convert().with_context(|| path.display().to_string())
    }

    fn passes_unchanged(&self, bytes: &[u8], settings: &Settings) -> bool {
        let is_ours = || {
            (printer_job::starts_as_converted(bytes) && settings.written_for.is_none())
                || printer_job::is_converted_for(bytes, settings)
        };
        !printer_job::redraws_raw(bytes, settings) && (matches!(self, Self::Raw(_)) || is_ours())
    }

    /// The printer's bytes in a temporary file, so that a failure leaves nothing half done, and the number of pages.
    fn spool(&self, settings: &Settings, cancel: &Cancel) -> Result<(File, usize)> {
        let mut pages = 0;
        let mut spool = tempfile::tempfile().context("cannot make a temporary file")?;
        self.write(settings, cancel, &mut spool, &mut |page| pages = page.number)?;
        spool.rewind()?;
        Ok((spool, pages))
    }
}

pub fn print(content: Content, destination: &Destination, job: &JobArguments) -> Result<()> {
    let (settings, cancel) = (job.settings(destination.device.as_ref())?, Cancel::on_signals()?);
    let (bytes, _) = content.spool(&settings, &cancel)?;
    if let Some(device) = &destination.device {
        return sending::send(bytes, device, &settings, destination.wait, &cancel);
    }
    let path = destination.output.clone().map_or_else(new_picture, Ok)?;
    draw(bytes, &settings, &path)?;
    say(format_args!("Printed on a virtual {}. The paper is {}", settings.model.title(), path.display()))
}

pub fn new_picture() -> Result<PathBuf> {
    let file = tempfile::Builder::new()
        .prefix("tillroll-")
        .suffix(".png")
        .tempfile()
        .context("cannot make a temporary file")?;
    Ok(file.keep()?.1)
}

pub fn convert(content: Content, output: &Path, as_json: bool, settings: &Settings) -> Result<()> {
    ensure!(!as_json || output != "-", "--json needs standard output, so give --output a file");
    let (mut bytes, pages) = content.spool(settings, &Cancel::on_signals()?)?;
    write_to(output, |out| Ok(io::copy(&mut bytes, out).map(drop)?))?;
    if as_json { say(serde_json::json!({ "pages": pages, "bytes": bytes.metadata()?.len() })) } else { Ok(()) }
}

pub fn preview(file: PathBuf, is_raw: bool, output: &Path, job: &JobArguments) -> Result<()> {
    let (settings, content) = (job.settings(None)?, if is_raw { Content::Raw(file) } else { Content::Either(file) });
    draw(content.spool(&settings, &Cancel::on_signals()?)?.0, &settings, output)
}

fn draw(mut spool: File, settings: &Settings, output: &Path) -> Result<()> {
    let mut bytes = Vec::new();
    spool.read_to_end(&mut bytes)?;
    let paper = VirtualPrinter::print(&settings.model, settings.width.max(settings.model.dots), &bytes);
    write_to(output, |out| paper.write_png(out))?;
    let mut told = HashSet::new();
    for (_, event) in &paper.events {
        if let Event::NotDrawn(sentence) = event
            && told.insert(sentence)
        {
            log::warn!("in the picture, {sentence}");
        }
    }
    paper.errors.iter().for_each(|error| log::error!("{error}"));
    ensure!(
        paper.errors.is_empty(),
        "a real {} might not print this as {} shows it",
        settings.model.title(),
        output.display()
    );
    Ok(())
}

fn write_to(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let attempt = || {
        let file: Box<dyn Write> = if path == "-" { Box::new(io::stdout()) } else { Box::new(File::create(path)?) };
        let mut out = BufWriter::new(file);
        write(&mut out)?;
        anyhow::Ok(out.flush()?)
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}
