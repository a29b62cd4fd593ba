//! The bundled font: Terminus Font Bold, a bitmap font in several sizes.

use std::sync::LazyLock;

use skrifa::bitmap::BitmapData;
use skrifa::charmap::Charmap;
use skrifa::instance::Size;
use skrifa::{FontRef, MetadataProvider};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::rows::{CELL_HEIGHT, CELL_WIDTH};

static TERMINUS: &[u8] = include_bytes!("../../../assets/terminus-bold.otb");
static CHARACTERS: LazyLock<Option<Charmap>> = LazyLock::new(|| FontRef::new(TERMINUS).ok().map(|font| font.charmap()));

/// The width, height and ascent of each size in the file, in dots.
const STRIKES: [(usize, usize, usize); 9] = [
    (6, 12, 10),
    (8, 14, 12),
    (8, 16, 12),
    (10, 18, 15),
    (10, 20, 16),
    (11, 22, 17),
    (12, 24, 19),
    (14, 28, 22),
    (16, 32, 26),
];

/// A size of the font, in cells that may be wider than its letters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Face {
    pub width: usize,
    pub height: usize,
    /// The rows of a cell that lie above the baseline.
    pub ascent: usize,
    /// The dots, each way, to one of the font's.
    zoom: usize,
}

impl Default for Face {
    fn default() -> Self {
        Self::within(CELL_WIDTH, CELL_HEIGHT)
    }
}

impl Face {
    pub const NARROWEST: usize = STRIKES[0].0;

    /// The largest letters that fit `width` by `height` dots, or else the smallest. Its cells are `width` wide.
    pub fn within(width: usize, height: usize) -> Self {
        let face = |(across, down, ascent): (usize, usize, usize)| {
            let zoom = (width / across).min(height / down);
            Self { width, height: down * zoom, ascent: ascent * zoom, zoom }
        };
        let fitting = STRIKES.into_iter().map(face).filter(|face| face.zoom > 0);
        // The finest letters are worth being a little smaller.
        let best = fitting.max_by_key(|face| face.height * 16 / (14 + 2 * face.zoom));
        best.unwrap_or(Self { width, height: STRIKES[0].1, ascent: STRIKES[0].2, zoom: 1 })
    }

    /// The ink of the cell for `c`, row by row.
    pub fn cell(&self, c: char) -> Option<Vec<u8>> {
        let font = FontRef::new(TERMINUS).ok()?;
        let zoom = self.zoom;
        let &(across, down, ascent) = STRIKES.iter().find(|(_, down, _)| down * zoom == self.height)?;
        let glyph = font.bitmap_strikes().glyph_for_size(Size::new(down as f32), font.charmap().map(c)?)?;
        let BitmapData::Mask(mask) = &glyph.data else { return None };
        let (left, top) =
            (glyph.inner_bearing_x as usize, ascent.saturating_add_signed(-glyph.inner_bearing_y as isize));
        let ink = mask.decode(glyph.width, glyph.height).ok()?;
        let columns = glyph.width as usize;
        let margin = self.width.saturating_sub(across * zoom) / 2;
        let dot = |x: usize, y: usize| {
            let x = if is_joined(c) {
                (x.saturating_sub(margin) / zoom).min(across - 1)
            } else {
                x.checked_sub(margin)? / zoom
            };
            let x = x.checked_sub(left).filter(|x| *x < columns)?;
            ink.get((y / zoom).checked_sub(top)? * columns + x).copied()
        };
        Some((0..self.width * self.height).map(|at| dot(at % self.width, at / self.width).unwrap_or(0)).collect())
    }
}

/// Box drawing runs on through the space between columns and between lines.
pub fn is_joined(c: char) -> bool {
    ('\u{2500}'..='\u{259F}').contains(&c)
}

/// Whether it can draw `cluster`. It has accents as characters of their own, but nothing to stack them by.
pub fn has(cluster: &str) -> bool {
    let has_character = |c: char| c.is_ascii_graphic() || CHARACTERS.as_ref().is_some_and(|all| all.map(c).is_some());
    visible(cluster).nth(1).is_none() && visible(cluster).all(has_character)
}

/// Whether `cluster` is an ideograph or an emoji, which takes two columns.
pub fn is_wide(cluster: &str) -> bool {
    cluster.starts_with(|c: char| c.width() == Some(2)) || (cluster.contains('\u{FE0F}') && cluster.width() == 2)
}

/// The characters of `cluster` that need a glyph: not joiners, direction marks or variation selectors.
pub fn visible(cluster: &str) -> impl Iterator<Item = char> {
    cluster.chars().filter(|c| {
        !matches!(c, '\u{AD}' | '\u{61C}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{FE00}'..='\u{FE0F}')
    })
}
