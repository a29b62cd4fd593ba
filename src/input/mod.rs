//! Reads documents and draws their pages as rows of ink.

mod bitmap;
mod document;
pub mod escpos;
mod foreign;
mod format;
pub mod pdf;
mod picture;
pub mod printer_job;
pub mod raster;
pub mod test_page;
pub mod text;

use std::io::{BufRead, BufReader, Cursor, Read};

use anyhow::{Context, Result, bail, ensure};

use self::document::check_page_size;
pub use self::document::{Document, PageSize};
use self::format::is_unreadable;
pub use self::format::{Format, MIME_TYPES, SNIFF_BYTES};
use crate::options::{Flag, Settings};
use crate::report::Warnings;
use crate::system::limits;

/// Both steps at once, for a test that heeds no warning.
#[cfg(any(test, fuzzing))]
pub fn open(file: impl Read + 'static, declared: Option<Format>, settings: &Settings) -> Result<Box<dyn Document>> {
    let warnings = Warnings::default();
    Source::read(file, declared, &warnings)?.open(settings, &warnings)
}

/// A document, read as far as it can be without knowing the printer.
pub enum Source {
    Raster(Box<dyn BufRead>),
    Pdf(Box<pdf::Pdf>),
    Picture(Vec<u8>),
    EscPos(Vec<u8>),
    /// The one command of a long text may be its last bytes.
    TextOrEscPos(Vec<u8>),
}

impl Source {
    /// `declared` is trusted only for text and ESC/POS, which nothing in the content can prove.
    pub fn read(mut file: impl Read + 'static, declared: Option<Format>, warnings: &Warnings) -> Result<Self> {
        let mut start = Vec::new();
        file.by_ref().take(SNIFF_BYTES as u64).read_to_end(&mut start).context("cannot read the document")?;
        if !raster::is_raster(&start) {
            file.by_ref().take(limits::JUNK_BEFORE_PDF).read_to_end(&mut start).context("cannot read the document")?;
        }
        let head = &start[..start.len().min(SNIFF_BYTES)];
        let format = match (Format::of(head), declared) {
            (_, Some(Format::EscPos)) => Format::EscPos,
            (Ok(Format::Text | Format::EscPos) | Err(_), _)
                if pdf::header_place(&start).is_some() && foreign::refuse_binary(head).is_ok() =>
            {
                Format::Pdf
            }
            (_, Some(Format::Text)) => Format::of_declared_text(head)?,
            (Ok(Format::Text | Format::EscPos), Some(Format::Raster | Format::Pdf | Format::Picture)) => {
                bail!(
                    "the file is not what its type says: it starts with {:?}",
                    String::from_utf8_lossy(&start[..start.len().min(12)])
                )
            }
            (format, _) => format?,
        };
        let file = Cursor::new(start).chain(file);
        Ok(match format {
            Format::Raster => Self::raster(file),
            Format::Pdf => Self::Pdf(Box::new(pdf::Pdf::open(read_whole(file, limits::DOCUMENT_BYTES)?, warnings)?)),
            Format::Picture => Self::Picture(read_whole(file, limits::DOCUMENT_BYTES)?),
            _ if declared == Some(Format::EscPos) => Self::EscPos(read_whole(file, limits::ESCPOS_BYTES)?),
            Format::EscPos | Format::Text => Self::TextOrEscPos(read_whole(file, limits::ESCPOS_BYTES)?),
        })
    }

    /// Nothing is read yet, since a raster's pages print as they arrive.
    pub fn raster(file: impl Read + 'static) -> Self {
        Self::Raster(Box::new(BufReader::with_capacity(64 << 10, file)))
    }

    pub fn open(self, settings: &Settings, warnings: &Warnings) -> Result<Box<dyn Document>> {
        let dots_per_mm = settings.model.dots_per_mm();
        Ok(match self {
            Self::Raster(file) => Box::new(raster::Raster::open(file, dots_per_mm)?),
            Self::Pdf(pdf) => Box::new(pdf.printed_at(dots_per_mm, settings.turn)),
            Self::Picture(bytes) => picture::open(bytes, settings.turn, warnings)?,
            Self::TextOrEscPos(bytes) if settings.as_text != Flag::False || !escpos::is_escpos(&bytes) => {
                check_size(&bytes, limits::TEXT_BYTES)?;
                ensure!(!is_unreadable(&bytes), "the file starts as text, but holds binary data");
                Box::new(text::Text::open(&bytes, settings, warnings)?)
            }
            Self::EscPos(bytes) | Self::TextOrEscPos(bytes) => {
                Box::new(escpos::EscPos::open(bytes, settings, warnings)?)
            }
        })
    }
}

pub fn read_whole(source: impl Read, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(most + 1).read_to_end(&mut bytes).context("cannot read the document")?;
    check_size(&bytes, most).map(|()| bytes)
}

fn check_size(bytes: &[u8], most: u64) -> Result<()> {
    ensure!(bytes.len() as u64 <= most, "the file is larger than the limit of {} MiB", most >> 20);
    Ok(())
}
