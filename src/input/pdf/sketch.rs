//! A page of plain marks, kept so that any strip of it can be painted without reading the page again.

use std::rc::Rc;

use hayro::hayro_interpret::font::OutlineGlyph;
use hayro::hayro_interpret::{FillRule, StrokeProps};
use hayro::kurbo::{Affine, BezPath, Join, Point, Rect};
use image::GrayImage;

use crate::rows::ink_of;

/// Flat colours, upright pictures and clips, which is all that most receipts use.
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
    pub cutout: Option<Rc<Cutout>>,
    pub colour: Colour,
    pub ink: u8,
    pub opacity: u8,
    /// Whether the opposite ink is painted round it.
    pub has_halo: bool,
    pub shape: Shape,
}

/// A clip that is no rectangle, such as a box with round corners.
pub struct Cutout {
    pub path: BezPath,
    pub rule: FillRule,
    outer: Option<Rc<Self>>,
}

impl Cutout {
    pub fn new(path: BezPath, rule: FillRule, outer: Option<Rc<Self>>) -> Rc<Self> {
        Rc::new(Self { path, rule, outer })
    }
}

impl Mark {
    /// All the shapes that clip it, from the innermost.
    pub fn cutouts(&self) -> impl Iterator<Item = &Cutout> {
        std::iter::successors(self.cutout.as_deref(), |cutout| cutout.outer.as_deref())
    }
}

/// Red, green and blue.
#[derive(Clone, Copy)]
pub struct Colour(pub [u8; 3]);

impl Colour {
    pub const fn grey(lightness: u8) -> Self {
        Self([lightness; 3])
    }

    pub fn ink(self) -> u8 {
        ink_of(self.0[0], self.0[1], self.0[2])
    }

    /// In the channel in which they differ most.
    pub fn distance(self, other: Self) -> u8 {
        self.0.into_iter().zip(other.0).fold(0, |most, (one, other)| most.max(one.abs_diff(other)))
    }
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

impl Outline {
    /// How far its corners may stick out, if they are mitred.
    pub fn tips(&self) -> Option<Rect> {
        let Style::Stroke(pen @ StrokeProps { line_join: Join::Miter, .. }) = &self.style else { return None };
        let longest = f64::from(pen.line_width * pen.miter_limit) / 2.0;
        Some(self.transform.transform_rect_bbox(self.path.control_box().inflate(longest, longest)))
    }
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
