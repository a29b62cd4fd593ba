//! CUPS raster 1, 2 and 3, PWG raster and Apple URF.

mod colour;
mod header;
mod lines;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use self::header::{Flavour, Header};
use super::{Document, PageSize, check_page_size};
use crate::model::dots_per_mm;
use crate::rows::{InkColumns, Resampler, Row, RowSink, View};
use crate::system::limits;
use crate::system::temporary;

pub fn is_raster(start: &[u8]) -> bool {
    // A line of text could start with the same four letters, but has no zero bytes.
    Flavour::of(start).is_some() && (start.len() == 4 || start.contains(&0))
}

pub struct Raster {
    flavour: Flavour,
    dots_per_mm: f64,
    copies: usize,
    is_turned_over: bool,
    /// The first page that has not been read past.
    first: usize,
    pages: Pages,
}

enum Pages {
    /// The stream stands after the header of page `first`, or before it if that is not read yet.
    Arriving {
        source: Box<dyn BufRead>,
        header: Option<Header>,
    },
    /// The pages from `first` on, each with the place of its lines in the file.
    Kept {
        file: BufReader<Arc<File>>,
        index: Vec<(Header, u64)>,
    },
    Ended,
}

impl Raster {
    pub fn open(mut source: impl BufRead + 'static, dots_per_mm: f64) -> Result<Self> {
        let flavour = Flavour::read(&mut source)?;
        let header = Header::read(&mut source, flavour).context("page 1")?.context("the raster has no pages")?;
        let copies = header.copies.max(1);
        let pages = Pages::Arriving { source: Box::new(source), header: Some(header) };
        Ok(Self { flavour, dots_per_mm, copies, is_turned_over: false, first: 0, pages })
    }

    /// The header of `page`, with the source placed at its lines.
    fn seek(&mut self, page: usize) -> Result<Option<(Header, &mut dyn BufRead)>> {
        while let Pages::Arriving { source, header } = &mut self.pages {
            let place = format!("page {}", self.first + 1);
            match *header {
                None => match Header::read(source, self.flavour).context(place)? {
                    None => self.pages = Pages::Ended,
                    read => *header = read,
                },
                Some(skipped) if self.first < page => {
                    lines::skip(source, &skipped).context(place)?;
                    self.first += 1;
                    *header = None;
                }
                Some(_) => break,
            }
        }
        let offset = page.checked_sub(self.first).context("a raster page was asked for after it had gone by")?;
        Ok(match &mut self.pages {
            Pages::Arriving { source, header } => header.map(|header| (header, source as &mut dyn BufRead)),
            Pages::Kept { file, index } => match index.get(offset) {
                Some((header, position)) => {
                    file.seek(SeekFrom::Start(*position))?;
                    Some((*header, file))
                }
                None => None,
            },
            Pages::Ended => None,
        })
    }

    fn header(&mut self, page: usize) -> Result<Header> {
        Ok(self.seek(page)?.context("the raster has no such page")?.0)
    }

    fn read_lines(&mut self, page: usize, each: impl FnMut(&[u8], usize) -> Result<()>) -> Result<()> {
        let upwards = self.is_turned_over;
        let (header, source) = self.seek(page)?.context("the raster has no such page")?;
        lines::read(source, &header, upwards, each).with_context(|| format!("page {}", page + 1))?;
        if let Pages::Arriving { header, .. } = &mut self.pages {
            self.first = page + 1;
            *header = None;
        }
        Ok(())
    }

    fn read_ink(&mut self, page: usize, mut each: impl FnMut(&[u8], usize) -> Result<()>) -> Result<()> {
        let header = self.header(page)?;
        let is_turned_over = self.is_turned_over;
        let mut ink = vec![0; header.width];
        self.read_lines(page, |line, repeats| {
            colour::to_ink(&header, line, &mut ink);
            if is_turned_over {
                ink.reverse();
            }
            each(&ink, repeats)
        })
    }

    /// Copies the rest of the stream to a temporary file and finds its pages.
    fn keep(&self, source: &mut dyn BufRead, mut header: Option<Header>) -> Result<Pages> {
        let mut file = temporary::scratch()?;
        let copied =
            std::io::copy(&mut source.take(limits::SPOOL_BYTES + 1), &mut file).context("cannot keep the raster")?;
        ensure!(
            copied <= limits::SPOOL_BYTES,
            "the raster is larger than the limit of {} GiB",
            limits::SPOOL_BYTES >> 30
        );
        file.rewind()?;
        let mut file = BufReader::with_capacity(64 << 10, file);
        let mut index = Vec::new();
        while let Some(page) = header {
            let number = self.first + index.len() + 1;
            ensure!(number <= limits::PAGES, "the raster has more than the limit of {} pages", limits::PAGES);
            self.page_size(&page)?;
            index.push((page, file.stream_position()?));
            lines::skip(&mut file, &page).with_context(|| format!("page {number}"))?;
            header = Header::read(&mut file, self.flavour).with_context(|| format!("page {}", number + 1))?;
        }
        Ok(Pages::Kept { file, index })
    }

    /// The width and height of a pixel in the printer's dots.
    fn pixel_size(&self, header: &Header) -> (f64, f64) {
        (self.dots_per_mm / dots_per_mm(header.dpi.0), self.dots_per_mm / dots_per_mm(header.dpi.1))
    }

    fn page_size(&self, header: &Header) -> Result<PageSize> {
        let (across, down) = self.pixel_size(header);
        let size = PageSize { width: header.width as f64 * across, height: header.height as f64 * down };
        check_page_size(size, self.dots_per_mm)
    }
}

impl Document for Raster {
    fn size(&mut self, page: usize) -> Result<Option<PageSize>> {
        let header = self.seek(page)?.map(|(header, _)| header);
        header.map(|header| self.page_size(&header)).transpose()
    }

    fn page_count(&mut self) -> Result<usize> {
        self.seek(self.first)?;
        self.pages = match std::mem::replace(&mut self.pages, Pages::Ended) {
            Pages::Arriving { mut source, header } => self.keep(&mut source, header)?,
            pages => pages,
        };
        Ok(self.first + if let Pages::Kept { index, .. } = &self.pages { index.len() } else { 0 })
    }

    fn ink(&mut self, page: usize) -> Result<Option<Range<f64>>> {
        let header = self.header(page)?;
        let mut columns = InkColumns::new(header.width);
        self.read_ink(page, |ink, _| {
            columns.add(ink);
            Ok(())
        })?;
        Ok(columns.span(self.pixel_size(&header).0))
    }

    fn draw(&mut self, page: usize, view: &View, sink: &mut RowSink) -> Result<()> {
        let header = self.header(page)?;
        let mut resampler = Resampler::new(header.width, self.pixel_size(&header), view);
        if header.bits_per_pixel == 1 && !header.banded && !self.is_turned_over && resampler.exact_left() == Some(0) {
            let mut dots = vec![0; view.width.div_ceil(8)];
            return self.read_lines(page, |line, repeats| {
                colour::to_dots(&header, line, view.width, &mut dots);
                (0..repeats).try_for_each(|_| sink(Row::Dots(&dots)))
            });
        }
        self.read_ink(page, |ink, repeats| (0..repeats).try_for_each(|_| resampler.push(ink, sink)))?;
        resampler.finish(sink)
    }

    fn turn_over(&mut self) {
        self.is_turned_over = true;
    }

    fn has_sheets(&self) -> bool {
        true
    }

    fn is_streaming(&self) -> bool {
        matches!(self.pages, Pages::Arriving { .. })
    }

    fn copies(&self) -> usize {
        self.copies
    }
}
