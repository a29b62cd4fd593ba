//! A page of plain marks, kept so that any strip of it can be painted without reading the page again.

use hayro::hayro_interpret::font::OutlineGlyph;
use hayro::hayro_interpret::{FillRule, StrokeProps};
use hayro::kurbo::{Affine, BezPath, Point, Rect};
use image::GrayImage;

/// Flat colours, upright pictures and rectangular clips, which is all that most receipts use.
/// Places are in points on the page as a viewer shows it.
#[derive(Default)]
pub struct Sketch {
    /// In the order in which they are painted.
    pub marks: Vec<Mark>,
    pub glyphs: Vec<OutlineGlyph>,
}

pub struct Mark {
    /// Holds all of it, and is within the clip.
    pub bounds: Rect,
    pub clip: Rect,
    pub ink: u8,
    pub opacity: u8,
    pub shape: Shape,
}

pub enum Shape {
    /// It fills the mark's bounds.
    Rectangle,
    Outline(Box<Outline>),
    /// Glyphs that share a size and slant, each by its place in the sketch's list and its origin.
    Glyphs(Box<Affine>, Vec<(usize, Point)>),
    Picture(Box<Picture>),
}

pub struct Outline {
    pub path: BezPath,
    pub transform: Affine,
    pub style: Style,
}

pub enum Style {
    Fill(FillRule),
    Stroke(StrokeProps),
}

pub struct Picture {
    /// `None` for a stencil, which has the mark's ink.
    pub ink: Option<GrayImage>,
    pub opacity: Option<GrayImage>,
    /// From the unit square. It turns by quarters at most.
    pub transform: Affine,
}

/// Whether `transform` keeps the sides of a rectangle level and plumb.
pub fn is_square(transform: Affine) -> bool {
    let [a, b, c, d, ..] = transform.as_coeffs().map(f64::abs);
    b + c <= (a + d) * 1e-9 || a + d <= (b + c) * 1e-9
}
