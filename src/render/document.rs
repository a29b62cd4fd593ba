//! A document as a front hands it over: its bytes, and what its sender has said of them.

use std::io::{Cursor, Read};

use anyhow::{Context, Result};

use crate::input::{self, Format, Source, printer_job};
use crate::report::Warnings;
use crate::system::limits;

/// What the sender has said of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// It is to be drawn, and may have a declared format.
    Document(Option<Format>),
    /// It is in the printer's own language, and is to be sent unchanged.
    Raw,
    /// The same, from someone who may not open the drawer.
    RawWithoutDrawer,
    /// Nothing. It is drawn unless it suits the printer better as it is.
    Unknown,
    /// It is to be drawn, unless it is what Tillroll has drawn already.
    DocumentOrRendered(Option<Format>),
}

/// It is read as far as it can be without the settings, which a front may still be looking up.
pub struct Document {
    pub(super) content: Content,
    pub(super) warnings: Warnings,
    /// Whether an earlier filter has already chosen the pages and made the copies.
    pub pages_are_final: bool,
}

pub(super) enum Content {
    Source(Source),
    TestPage,
    /// Printer bytes that are complete with their copies.
    Rendered(Box<dyn Read>),
    /// It takes the settings to tell whether this is drawn.
    Undecided {
        label: Label,
        start: Vec<u8>,
        rest: Box<dyn Read>,
    },
}

impl Document {
    pub fn read(mut file: impl Read + 'static, label: Label, warnings: &Warnings) -> Result<Self> {
        let Label::Document(format) = label else {
            // No more than this can be redrawn, so the rest cannot matter.
            let start = read_start(&mut file, limits::ESCPOS_BYTES + 1)?;
            return Ok(Self::new(Content::Undecided { label, start, rest: Box::new(file) }, warnings));
        };
        let start = read_start(&mut file, input::SNIFF_BYTES as u64)?;
        // A CUPS client that has our PPD renders a job itself. If one of CUPS's filters ran first, as for PostScript,
        // it sends the printer's bytes under the type of that filter's output.
        let is_rendered = matches!(format, Some(Format::Pdf | Format::Raster)) && printer_job::starts_a_job(&start);
        let file = Cursor::new(start).chain(file);
        let content = match format {
            _ if is_rendered => Content::Rendered(Box::new(file)),
            Some(Format::Raster) => Content::Source(Source::raster(file)),
            _ => Content::Source(Source::read(file, format, warnings)?),
        };
        Ok(Self::new(content, warnings))
    }

    pub fn test_page(warnings: &Warnings) -> Self {
        Self::new(Content::TestPage, warnings)
    }

    fn new(content: Content, warnings: &Warnings) -> Self {
        Self { content, warnings: warnings.clone(), pages_are_final: false }
    }
}

fn read_start(file: &mut impl Read, most: u64) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    file.take(most).read_to_end(&mut start).context("cannot read the document")?;
    Ok(start)
}
