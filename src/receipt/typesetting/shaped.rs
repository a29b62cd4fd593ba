//! Draws a word in a system font, within the columns that belong to it.

use std::ops::Range;
use std::sync::Arc;

use harfrust::{Buffer, Direction, ShapeOptions, ShaperFont};
use hayro::kurbo::{Affine, BezPath, Shape};
use hayro::vello_cpu::{Pixmap, RenderContext, Resources};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::fallback::sample_with_marks;
use super::font::Face;
use super::order::has_right_to_left;
use super::system_fonts::SystemFont;
use crate::receipt::Picture;

/// Ink out of 255 from which a dot prints; under half, to match the bundled font's weight.
const COVERED: u8 = 96;
/// In dots to the em. Any smaller, the tone marks of Thai and Lao look alike.
const SMALLEST_WITH_TONES: f64 = 22.0;
/// In dots: so little of an outline beyond its cell is no loss.
pub const SLIVER: f64 = 0.5;

/// From the first row that `text` inks to the last, counted from the top of a cell.
pub fn rows(font: &SystemFont, face: Face, text: &str) -> Option<Range<f64>> {
    let (em, baseline) = em_and_baseline(face, text);
    let bounds = outline(font, em, text)?.0.bounding_box();
    Some(baseline - bounds.y1..baseline - bounds.y0)
}

/// Whether each mark of `cluster` lies over the letter and above the one before it, and takes no room in the line.
pub fn stacks_marks(font: &SystemFont, cluster: &str) -> bool {
    let starts = cluster.char_indices().map(|(at, c)| &cluster[..at + c.len_utf8()]);
    let Some(stages) = starts.map(|start| outline(font, 100.0, start)).collect::<Option<Vec<_>>>() else {
        return false;
    };
    font.covers(cluster)
        && stages.windows(2).all(|pair| {
            let [(before, advance), (after, new_advance)] = pair else { return false };
            let (before, after) = (before.bounding_box(), after.bounding_box());
            *new_advance <= advance * 1.1 && after.x1 <= advance * 1.3 && after.y1 > before.y1 + 10.0
        })
}

/// Ideographs leave a dot free on each side of their two columns, and stand taller than the bundled font.
fn em_and_baseline(face: Face, text: &str) -> (f64, f64) {
    let smallest = if sample_with_marks(text).is_some() { SMALLEST_WITH_TONES } else { 0.0 };
    ((face.height as f64 - 2.0).max(smallest), face.ascent as f64 + 1.0)
}

/// Adds `text` to the columns `place` of `ink`, in which the cell starts `top` rows down.
pub fn draw(font: &SystemFont, face: Face, text: &str, place: Range<usize>, top: usize, ink: &mut Picture) {
    let (em, baseline) = em_and_baseline(face, text);
    let baseline = baseline + top as f64;
    let Some((path, advance)) = outline(font, em, text).filter(|_| !place.is_empty()) else { return };
    let room = place.len() as f64;
    // Marks that reach beyond the letter's advance count too.
    let bounds = path.bounding_box();
    let (start, end) = ((bounds.x0 + SLIVER).min(0.0), (bounds.x1 - SLIVER).max(advance));
    let squeeze = (room / (end - start)).min(1.0);
    let left = ((room - (end - start) * squeeze) / 2.0 - start * squeeze).round();
    // Where the line cannot grow, the word is made lower instead.
    let height = ink.height() as f64;
    let flatten = ((height + 2.0 * SLIVER) / bounds.height()).min(1.0);
    let baseline = baseline.min(height + SLIVER + bounds.y0 * flatten).max(bounds.y1 * flatten - SLIVER).round();
    let mut canvas = RenderContext::new(place.len() as u16, ink.height() as u16);
    canvas.set_transform(Affine::new([squeeze, 0.0, 0.0, -flatten, left, baseline]));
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
