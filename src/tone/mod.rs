//! Turns rows of ink into rows of dots.

mod bars;
mod curve;
mod dither;
mod line_art;
#[cfg(test)]
mod tests;

use anyhow::Result;

use self::dither::Dither;
use self::line_art::LineArt;
use crate::options::{Halftone, Settings};
use crate::rows::{Row, RowSink, TINT};
use crate::simd;

pub struct Toner {
    /// Present for `Halftone=Auto`.
    line_art: Option<LineArt>,
    dither: Dither,
    ink: Vec<u8>,
}

impl Toner {
    pub fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            line_art: (settings.halftone == Halftone::Auto).then(|| LineArt::new(settings.width)),
            dither: Dither::new(settings.halftone, curve::table(settings)?, settings.width),
            ink: vec![0; settings.width],
        })
    }

    pub fn push(&mut self, row: Row, sink: &mut RowSink) -> Result<()> {
        let row = match row {
            Row::Grey(ink) if simd::copy_above(ink, TINT, &mut self.ink) => {
                return match &mut self.line_art {
                    Some(line_art) => line_art.push(&self.ink, &mut |ink| sink(Row::Dots(self.dither.row(ink)))),
                    None => sink(Row::Dots(self.dither.row(&self.ink))),
                };
            }
            Row::Grey(_) => Row::Blank(1),
            other => other,
        };
        self.flush(sink)?;
        sink(row)
    }

    /// Passes on the rows that were held back to see what lies below them.
    pub fn flush(&mut self, sink: &mut RowSink) -> Result<()> {
        if let Some(line_art) = &mut self.line_art {
            line_art.flush(&mut |ink| sink(Row::Dots(self.dither.row(ink))))?;
        }
        self.dither.start_afresh();
        Ok(())
    }
}
