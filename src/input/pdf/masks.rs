//! Turns the shapes of a sketch into masks.

use hayro::hayro_interpret::FillRule;
use hayro::kurbo::{self, Affine, BezPath, Rect, StrokeOpts};
use image::{GrayImage, imageops};

use super::coverage;
use super::sketch::{Outline, Style};
use crate::rows::{Resampler, View};

const TOLERANCE_DOTS: f64 = 0.1;

/// A byte for each dot of a box.
#[derive(Default)]
pub struct Mask {
    pub left: isize,
    pub top: isize,
    pub width: usize,
    pub values: Vec<u8>,
}

impl Mask {
    /// An empty mask over `area`, which lies on whole dots.
    pub fn of_area(area: Rect) -> Self {
        let (width, height) = (area.width() as usize, area.height() as usize);
        Self { left: area.x0 as isize, top: area.y0 as isize, width, values: vec![0; width * height] }
    }

    /// The part of `path` that lies in `window`.
    pub fn filled(path: &BezPath, rule: FillRule, window: Rect) -> Self {
        // Rows of whole vectors are stamped several times as fast.
        let area = path.control_box().intersect(window).expand();
        Self::filled_within(path, rule, area.with_size(((area.width() / 16.0).ceil() * 16.0, area.height())))
    }

    /// A mask over all of `area`.
    pub fn filled_within(path: &BezPath, rule: FillRule, area: Rect) -> Self {
        let mut mask = Self::of_area(area);
        coverage::fill(path, rule, area, &mut mask.values);
        mask
    }

    /// The part of `picture` that lies in `window`, when `transform` takes the unit square to its place.
    pub fn of_picture(picture: &GrayImage, transform: Affine, window: Rect) -> Self {
        let [a, b, c, d, ..] = transform.as_coeffs();
        let is_turned = a.abs() < b.abs();
        let mut upright =
            if is_turned { imageops::flip_horizontal(&imageops::rotate90(picture)) } else { picture.clone() };
        let (across, down) = if is_turned { (c, b) } else { (a, d) };
        if across < 0.0 {
            imageops::flip_horizontal_in_place(&mut upright);
        }
        if down < 0.0 {
            imageops::flip_vertical_in_place(&mut upright);
        }
        let place = on_whole_dots(transform.transform_rect_bbox(Rect::new(0.0, 0.0, 1.0, 1.0)));
        let area = place.intersect(window.expand());
        let columns = upright.width().max(1) as usize;
        let view = View { scale: 1.0, left: place.x0 - area.x0, width: area.width() as usize };
        let resampler = Resampler::new(
            columns,
            (place.width() / columns as f64, place.height() / f64::from(upright.height())),
            &view,
        );
        let values = resampler.collect(upright.chunks(columns));
        Self { left: area.x0 as isize, top: place.y0 as isize, width: view.width, values }
    }
}

/// Never less than one dot, so that a hairline survives.
pub fn on_whole_dots(area: Rect) -> Rect {
    let side = |from: f64, to: f64| {
        if to - from < 1.0 { (((from + to) / 2.0).floor(), 1.0) } else { (from.round(), to.round() - from.round()) }
    };
    let (x, width) = side(area.x0, area.x1);
    let (y, height) = side(area.y0, area.y1);
    Rect::new(x, y, x + width, y + height)
}

/// The shape that `outline` inks, after `place`.
pub fn inked_shape(outline: &Outline, place: Affine) -> (BezPath, FillRule) {
    let transform = place * outline.transform;
    let pen = match &outline.style {
        Style::Fill(rule) => return (transform * &outline.path, *rule),
        Style::Stroke(pen) => pen,
    };
    let [a, b, c, d, ..] = transform.as_coeffs();
    let dot = 1.0 / a.hypot(b).max(c.hypot(d));
    // Dashes finer than a dot are a solid line, and there could be millions.
    let is_dashed =
        f64::from(pen.dash_array.iter().sum::<f32>()) > dot / 2.0 && pen.dash_array.iter().all(|length| *length >= 0.0);
    let stroke = kurbo::Stroke::new(f64::from(pen.line_width).max(dot))
        .with_caps(pen.line_cap)
        .with_join(pen.line_join)
        .with_miter_limit(pen.miter_limit.into())
        .with_dashes(
            pen.dash_offset.into(),
            pen.dash_array.iter().filter(|_| is_dashed).map(|length| f64::from(*length)),
        );
    (transform * kurbo::stroke(&outline.path, &stroke, &StrokeOpts::default(), TOLERANCE_DOTS * dot), FillRule::NonZero)
}
