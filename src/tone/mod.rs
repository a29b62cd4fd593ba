//! Turns rows of ink into rows of dots.

mod bars;
mod curve;
mod dither;
mod grounds;
mod line_art;
mod surroundings;
#[cfg(test)]
mod tests;

use anyhow::Result;

use self::dither::Dither;
use self::grounds::Grounds;
use self::line_art::LineArt;
use crate::options::{Halftone, Settings};
use crate::rows::{Row, RowSink, TINT, simd};

pub struct Toner {
    /// Present for `Halftone=Auto`.
    judges: Option<(Grounds, LineArt)>,
    dither: Dither,
    ink: Vec<u8>,
}

impl Toner {
    pub fn new(settings: &Settings) -> Result<Self> {
        let width = settings.width;
        Ok(Self {
            judges: (settings.halftone == Halftone::Auto).then(|| (Grounds::new(width), LineArt::new(width))),
            dither: Dither::new(settings.halftone, curve::table(settings)?, width),
            ink: vec![0; width],
        })
    }

    pub fn push(&mut self, row: Row, sink: &mut RowSink) -> Result<()> {
        let row = match row {
            Row::Grey(ink) if simd::darkest(ink) > TINT => {
                let mut dither = |ink: &[u8]| sink(Row::Dots(self.dither.row(ink)));
                return match &mut self.judges {
                    Some((grounds, line_art)) => grounds.push(ink, &mut |ink| line_art.push(ink, &mut dither)),
                    None => {
                        simd::copy_above(ink, TINT, &mut self.ink);
                        dither(&self.ink)
                    }
                };
            }
            Row::Grey(_) => Row::Blank(1),
            other => other,
        };
        self.end_block(sink)?;
        sink(row)
    }

    /// Ends the page, and passes on the rows that were held back to see what lies below them.
    pub fn flush(&mut self, sink: &mut RowSink) -> Result<()> {
        self.end_block(sink)?;
        self.judges.iter_mut().for_each(|(grounds, _)| grounds.forget_tints());
        Ok(())
    }

    fn end_block(&mut self, sink: &mut RowSink) -> Result<()> {
        if let Some((grounds, line_art)) = &mut self.judges {
            let mut dither = |ink: &[u8]| sink(Row::Dots(self.dither.row(ink)));
            grounds.flush(&mut |ink| line_art.push(ink, &mut dither))?;
            line_art.flush(&mut dither)?;
        }
        self.dither.start_afresh();
        Ok(())
    }
}
