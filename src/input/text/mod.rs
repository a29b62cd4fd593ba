//! Plain text, read as the lines of a receipt. A form feed starts a page.

mod pitch;
mod terminal;
pub mod wrap;

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Result, ensure};
use image::GrayImage;
use unicode_normalization::UnicodeNormalization;
use unicode_width::UnicodeWidthStr;

use super::bitmap::Bitmap;
use super::{Document, PageSize, foreign};
use crate::encoding::code_page::CodePage;
use crate::encoding::legacy;
use crate::options::{Flag, Scaling, Settings, TextFont, Turn};
use crate::receipt::typesetting::font::Face;
use crate::receipt::typesetting::has_right_to_left;
use crate::receipt::{Painter, PlainFont};
use crate::report::Warnings;
use crate::rows::{CELL_HEIGHT, Resampler, Row, RowSink, View};
use crate::system::{limits, watchdog};

/// Text turned sideways runs along the roll, where lines may be this long.
const SIDEWAYS_COLUMNS: usize = 200;

pub struct Text {
    pages: Vec<Vec<String>>,
    /// Those of the pages that have been measured.
    heights: HashMap<usize, usize>,
    /// The length of a line, in dots.
    measure: usize,
    turn: Turn,
    /// Whether the font was chosen to fill the roll, so that nothing is left to scale.
    is_fitted: bool,
    font: PlainFont,
    painter: Painter,
    /// The printer's code pages with their `ESC t` numbers, if its font is to be used.
    printer_font: Vec<(Option<u8>, CodePage)>,
    warnings: Warnings,
}

impl Text {
    pub fn open(bytes: &[u8], settings: &Settings, warnings: &Warnings) -> Result<Self> {
        let text: String =
            terminal::without_escapes(&legacy::decode(bytes, settings.encoding, warnings)?).nfc().collect();
        if settings.as_text == Flag::False {
            foreign::refuse_source(&text)?;
        }
        let sideways = matches!(settings.turn, Turn::Left | Turn::Right);
        let font = pitch::choose(&text, settings, warnings);
        let column = font.face.width;
        let line_height = font.line_height;
        let columns = if sideways { SIDEWAYS_COLUMNS } else { settings.width / column };
        let mut pages: Vec<Vec<String>> = Vec::new();
        for page in text.trim_end_matches(['\x0C', '\n']).split('\x0C') {
            let lines: Vec<String> = page.lines().flat_map(|line| wrap::lines(line, columns)).collect();
            let per_page = if sideways { (settings.width / line_height).max(1) } else { usize::MAX };
            pages.extend(lines.chunks(per_page).map(<[_]>::to_vec));
            ensure!(pages.len() <= limits::PAGES, "the text has more than the limit of {} pages", limits::PAGES);
        }
        if pages.is_empty() {
            pages.push(Vec::new());
        }
        let longest = || pages.iter().flatten().map(|line| line.width()).max().unwrap_or(0).clamp(1, columns);
        let measure = if sideways { longest() * column } else { settings.width };
        let printer_font = if font.face == Face::default() { code_pages(settings) } else { Vec::new() };
        let is_fitted = settings.scaling == Scaling::Fit && !sideways;
        Ok(Self {
            pages,
            heights: HashMap::new(),
            measure,
            turn: settings.turn,
            is_fitted,
            font,
            painter: Painter::default(),
            printer_font,
            warnings: warnings.clone(),
        })
    }

    fn height(&mut self, page: usize) -> usize {
        let measure = || {
            self.pages[page].iter().inspect(|_| watchdog::note_progress()).map(|line| self.font.height_of(line)).sum()
        };
        *self.heights.entry(page).or_insert_with(measure)
    }

    fn turned(&mut self, page: usize) -> Result<Bitmap> {
        let (width, height) = (self.measure, self.height(page));
        ensure!((width * height) as u64 <= limits::PICTURE_PIXELS, "the text is too long to rotate");
        let ink = self.pages[page]
            .iter()
            .flat_map(|line| self.font.paint(line, width, &mut self.painter).into_ink())
            .collect();
        self.warnings.extend(self.painter.warnings());
        Ok(Bitmap::new(GrayImage::from_raw(width as u32, height as u32, ink).unwrap_or_default(), self.turn))
    }
}

fn code_pages(settings: &Settings) -> Vec<(Option<u8>, CodePage)> {
    // Pages that stand side by side are drawn on each other.
    let is_wanted = settings.text_font == TextFont::Printer && settings.pages.grid.cells() == 1;
    match settings.model.text.as_ref().filter(|_| is_wanted) {
        None => Vec::new(),
        Some(font) if font.code_pages.is_empty() => vec![(None, CodePage::ASCII)],
        Some(font) => font.code_pages.iter().filter_map(|(n, page)| Some((Some(*n), CodePage::new(*page)?))).collect(),
    }
}

/// `line` in the first code page that holds all of it.
fn for_printer(line: &str, pages: &[(Option<u8>, CodePage)]) -> Option<(Option<u8>, Vec<u8>)> {
    // The printer would set right-to-left text backwards.
    let pages = pages.iter().filter(|_| !has_right_to_left(line));
    pages
        .into_iter()
        .find_map(|(number, page)| Some((*number, line.chars().map(|c| page.encode(c)).collect::<Option<_>>()?)))
}

impl Document for Text {
    fn size(&mut self, page: usize) -> Result<Option<PageSize>> {
        Ok((page < self.pages.len()).then(|| {
            let (along, across) = (self.measure as f64, self.height(page) as f64);
            match self.turn {
                Turn::None | Turn::Half => PageSize { width: along, height: across },
                Turn::Left | Turn::Right => PageSize { width: across, height: along },
            }
        }))
    }

    fn page_count(&mut self) -> Result<usize> {
        Ok(self.pages.len())
    }

    fn ink(&mut self, page: usize) -> Result<Option<Range<f64>>> {
        if self.is_fitted {
            return Ok(Some(0.0..self.measure as f64));
        }
        if self.turn != Turn::None {
            return self.turned(page)?.ink(0);
        }
        let reach = |line: &String| {
            if has_right_to_left(line) { self.measure } else { line.width() * self.font.face.width }
        };
        Ok(self.pages[page].iter().map(reach).max().filter(|dots| *dots > 0).map(|dots| 0.0..dots as f64))
    }

    fn draw(&mut self, page: usize, view: &View, sink: &mut RowSink) -> Result<()> {
        if self.turn != Turn::None {
            return self.turned(page)?.draw(0, view, sink);
        }
        let mut resampler = Resampler::new(self.measure, (1.0, 1.0), view);
        let is_plain = resampler.exact_left() == Some(0);
        for line in &self.pages[page] {
            if is_plain && line.is_empty() {
                sink(Row::Blank(self.font.line_height))?;
            } else if let Some((page, bytes)) = for_printer(line, &self.printer_font).filter(|_| is_plain) {
                sink(Row::Characters { page, bytes: &bytes })?;
                sink(Row::Blank(self.font.line_height - CELL_HEIGHT))?;
            } else {
                let ink = self.font.paint(line, self.measure, &mut self.painter);
                ink.rows().try_for_each(|row| resampler.push(row, sink))?;
            }
        }
        self.warnings.extend(self.painter.warnings());
        resampler.finish(sink)
    }
}
