//! The bundled font: Terminus Font Bold, at its bitmap size of 12 x 24 dots.

use skrifa::bitmap::BitmapData;
use skrifa::instance::Size;
use skrifa::{FontRef, MetadataProvider};

use crate::rows::{CELL_HEIGHT, CELL_WIDTH};

static TERMINUS: &[u8] = include_bytes!("../../assets/terminus-bold.otb");

/// The rows of a character's cell that lie above the baseline.
pub const ASCENT: usize = 19;

/// The ink of one character's cell.
pub type Cell = [[u8; CELL_WIDTH]; CELL_HEIGHT];

pub fn cell(c: char) -> Option<Cell> {
    let font = FontRef::new(TERMINUS).ok()?;
    let glyph = font.bitmap_strikes().glyph_for_size(Size::new(CELL_HEIGHT as f32), font.charmap().map(c)?)?;
    let BitmapData::Mask(mask) = &glyph.data else { return None };
    let (left, top) = (glyph.inner_bearing_x as usize, ASCENT.saturating_add_signed(-glyph.inner_bearing_y as isize));
    let mut cell = [[0; CELL_WIDTH]; CELL_HEIGHT];
    let ink = mask.decode(glyph.width, glyph.height).ok()?;
    for (row, ink) in cell.iter_mut().skip(top).zip(ink.chunks((glyph.width as usize).max(1))) {
        row.iter_mut().skip(left).zip(ink).for_each(|(dot, ink)| *dot = *ink);
    }
    Some(cell)
}
