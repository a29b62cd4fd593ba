//! Draws a word in a system font, within the columns that belong to it.

use std::ops::Range;
use std::sync::Arc;

use harfrust::{Buffer, Direction, ShapeOptions, ShaperFont};
use hayro::kurbo::{Affine, BezPath};
use hayro::vello_cpu::{Pixmap, RenderContext, Resources};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::font::Face;
use super::order::has_right_to_left;
use super::system_fonts::SystemFont;
use crate::receipt::Picture;

/// Ink out of 255 from which a dot prints; under half, to match the bundled font's weight.
const COVERED: u8 = 96;

/// Adds `text` to the columns `place` of `ink`.
pub fn draw(font: &SystemFont, face: Face, text: &str, place: Range<usize>, ink: &mut Picture) {
    // Ideographs leave a dot free on each side of their two columns, and stand taller than the bundled font.
    let em = face.height as f64 - 2.0;
    let baseline = face.ascent as f64 + 1.0;
    let Some((path, advance)) = outline(font, em, text).filter(|_| !place.is_empty()) else { return };
    let room = place.len() as f64;
    let squeeze = (room / advance).min(1.0);
    let mut canvas = RenderContext::new(place.len() as u16, ink.height() as u16);
    canvas.set_transform(Affine::new([squeeze, 0.0, 0.0, -1.0, ((room - advance * squeeze) / 2.0).round(), baseline]));
    canvas.fill_path(&path);
    canvas.flush();
    let mut pixmap = Pixmap::new(canvas.width(), canvas.height());
    canvas.render(&mut pixmap, &mut Resources::default());
    for (row, drawn) in ink.rows_mut().zip(pixmap.data().chunks(place.len())) {
        row[place.clone()]
            .iter_mut()
            .zip(drawn)
            .filter(|(_, pixel)| pixel.a >= COVERED)
            .for_each(|(ink, _)| *ink = 255);
    }
}

/// The shaped word in dots, with y upwards, and its length.
fn outline(font: &SystemFont, em: f64, text: &str) -> Option<(BezPath, f64)> {
    let face = FontRef::from_index(&font.data, font.index).ok()?;
    let scale = em / f64::from(face.metrics(Size::unscaled(), LocationRef::default()).units_per_em.max(1));
    let mut buffer = Buffer::new();
    buffer.push_str(text);
    buffer.set_direction(if has_right_to_left(text) { Direction::RightToLeft } else { Direction::LeftToRight });
    buffer.guess_segment_properties();
    let data: Arc<dyn AsRef<[u8]> + Send + Sync> = font.data.clone();
    harfrust::shape(&ShaperFont::new(&harfrust::Font::new(data, font.index)?), &mut buffer, ShapeOptions::new())
        .ok()?;
    let mut word = BezPath::new();
    let mut x = 0.0;
    for (glyph, position) in buffer.glyph_infos().iter().zip(buffer.glyph_positions()) {
        let mut pen = Pen(BezPath::new());
        face.outline_glyphs().get(GlyphId::new(glyph.glyph_id))?.draw(Size::unscaled(), &mut pen).ok()?;
        let offset = (x + f64::from(position.x_offset), f64::from(position.y_offset));
        word.extend(Affine::scale(scale) * Affine::translate(offset) * pen.0);
        x += f64::from(position.x_advance);
    }
    Some((word, x * scale))
}

struct Pen(BezPath);

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to((x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to((x, y));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to((x1, y1), (x, y));
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.curve_to((x1, y1), (x2, y2), (x, y));
    }

    fn close(&mut self) {
        self.0.close_path();
    }
}
