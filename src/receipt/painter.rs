//! Gives bands their ink.

use super::SQUEEZED_CODE;
use super::band::{Band, Layer, Mark, Shape};
use super::code::Code;
use super::glyphs::Glyphs;
use super::picture::{FULL_INK, Picture};
use crate::options::Turn;
use crate::report::{self, Warning};
use crate::rows::View;

#[derive(Default)]
pub struct Painter {
    glyphs: Glyphs,
    /// Whether a code has had to be drawn a dot to the module, or did not fit even so.
    pub has_squeezed_code: bool,
}

impl Painter {
    /// Of all that it has painted so far.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let small_code = self.has_squeezed_code.then(|| Warning::new(report::Code::BarcodeTooSmall, SQUEEZED_CODE));
        small_code.into_iter().chain(self.glyphs.warnings())
    }

    /// The ink of `band`, which starts `top` rows down its page.
    pub fn paint(&mut self, band: &Band, top: usize, view: &View) -> Picture {
        let scaled = |dots: usize| (dots as f64 * view.scale).round() as usize;
        let mut height = scaled(top + band.height) - scaled(top);
        if let (Some(Mark { shape: Shape::Code(code), .. }), 1, true) =
            (band.marks().next(), band.mark_count(), band.is_line)
        {
            height = code.height_with(module_of(code, view.scale, view.width, true)).unwrap_or(height);
        }
        let mut paper = Picture::blank((view.width, height));
        for layer in &band.layers {
            let left = (layer.area.x as f64 * view.scale + view.left).round() as isize;
            let down = if band.is_line { height } else { scaled(layer.area.height) };
            let origin = (left, scaled(layer.area.y));
            let size = (scaled(layer.area.width), down);
            self.paint_layer(
                layer,
                band,
                view.scale,
                &mut Window { paper: &mut paper, origin, size, turn: layer.turn },
            );
        }
        paper
    }

    fn paint_layer(&mut self, layer: &Layer, band: &Band, scale: f64, window: &mut Window) {
        let scaled = |dots: usize| (dots as f64 * scale).round() as usize;
        // A line's rounding must not leave a gap between rules that join.
        let bottom = layer.area.height;
        let last_row = window.size.1;
        let row = |y: usize| if band.is_line && y == bottom { last_row } else { scaled(y) };
        for Mark { at, shape } in &layer.marks {
            let (x, y) = (scaled(at.x), row(at.y));
            let size = ((scaled(at.x + at.width) - x).max(1), row(at.y + at.height).saturating_sub(y).max(1));
            match shape {
                Shape::Glyph(glyph) if glyph.is_blank() => {}
                Shape::Glyph(glyph) => window.stamp(x, y, &self.glyphs.ink(glyph, size, scale)),
                Shape::Picture(picture) if picture.size() == size => window.stamp(x, y, picture),
                Shape::Picture(picture) => window.stamp(x, y, &picture.resized(size)),
                Shape::Solid => window.stamp(x, y, &Picture::from_fn(size, |_, _| FULL_INK)),
                Shape::Code(code) => {
                    let (start, end) = if band.is_line { window.seen() } else { (x, x + size.0) };
                    let module = module_of(code, scale, end - start, band.is_line);
                    let ink = code.ink(module, size.1);
                    self.has_squeezed_code |= (module == 1 && code.module > 1) || ink.width() > end - start;
                    let centred = (x + size.0 / 2).saturating_sub(ink.width() / 2);
                    window.stamp(centred.min(end.saturating_sub(ink.width())).max(start), y, &ink);
                }
            }
        }
    }
}

/// The dots to a module. A code that `may_spread` keeps at least two, and is rounded up as well as down.
fn module_of(code: &Code, scale: f64, room: usize, may_spread: bool) -> usize {
    let exact = code.module as f64 * scale;
    let wanted = if may_spread { (exact.round() as usize).max(code.module.min(2)) } else { (exact + 0.01) as usize };
    code.module_within(wanted, room).unwrap_or(1)
}

/// The part of the paper that a layer covers.
struct Window<'a> {
    paper: &'a mut Picture,
    origin: (isize, usize),
    size: (usize, usize),
    turn: Turn,
}

impl Window<'_> {
    /// From where to where a line lies on the paper.
    fn seen(&self) -> (usize, usize) {
        let within = |x: isize| (x - self.origin.0).clamp(0, self.size.0 as isize) as usize;
        let (start, end) = (within(0), within(self.paper.width() as isize));
        if self.turn == Turn::Half { (self.size.0 - end, self.size.0 - start) } else { (start, end) }
    }

    fn stamp(&mut self, left: usize, top: usize, picture: &Picture) {
        let (width, height) = self.size;
        let (start, end) = self.seen();
        let (along, down) =
            if matches!(self.turn, Turn::Left | Turn::Right) { (height, width) } else { (width, height) };
        for (y, ink) in (top..down).zip(picture.rows()) {
            if self.turn == Turn::None {
                let first = left.max(start);
                let row = self.paper.row_mut(self.origin.1 + y).unwrap_or_default();
                let dots = row.iter_mut().skip(first.saturating_add_signed(self.origin.0));
                let ink = ink.get(first - left..).unwrap_or_default();
                dots.zip(ink).take(end.saturating_sub(first)).for_each(|(dot, ink)| *dot = (*dot).max(*ink));
                continue;
            }
            for (x, ink) in (left..along).zip(ink).filter(|(_, ink)| **ink != 0) {
                let (x, y) = match self.turn {
                    Turn::Left => (y, height - 1 - x),
                    Turn::Right => (width - 1 - y, x),
                    _ => (width - 1 - x, height - 1 - y),
                };
                let row = self.paper.row_mut(self.origin.1 + y).unwrap_or_default();
                if let Some(dot) = x.checked_add_signed(self.origin.0).and_then(|x| row.get_mut(x)) {
                    *dot = (*dot).max(*ink);
                }
            }
        }
    }
}
