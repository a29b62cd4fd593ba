//! Gives text the ink that stands out most from what lies behind it.
//!
//! The tone stage does as much from pixels, but cannot tell two colours of one grey apart, nor text from the photograph
//! that it is set on.

use hayro::hayro_interpret::FillRule;
use hayro::kurbo::{BezPath, Point, Rect, Shape as _};

use super::sketch::{Colour, Mark, Picture, Shape, Sketch, Style};
use crate::rows::TINT;

/// The pairs of marks that may be compared. The rest of a page that needs more is left to the tone stage.
const MOST_COMPARISONS: usize = 20_000_000;
/// Text that differs from its ground by no more than this in any channel is hidden on purpose.
const HIDDEN: u8 = 10;
/// A fill this far from grey is a colour, if it is darker than a tint.
const COLOURFUL: u8 = 48;
const DARKEST_TINT: u8 = 56;
/// Paler text that runs under or over other text is a watermark.
const WATERMARK: u8 = 112;
/// A picture whose ink varies by this much under text is no plain ground.
const BUSY: u8 = 40;

enum Ground {
    Flat(Colour),
    Picture { ink: u8, is_busy: bool },
    Unknown,
}

pub fn heighten(sketch: &mut Sketch) {
    let marks = &sketch.marks;
    let has_picture = marks.iter().any(|mark| matches!(mark.shape, Shape::Picture(_)));
    let unsettled = (0..marks.len()).filter(|index| marks[*index].ink < 255 || has_picture);
    let inks: Vec<(usize, (u8, bool))> = unsettled
        .take(MOST_COMPARISONS / marks.len().max(1))
        .filter_map(|index| Some((index, ink(marks, index)?)))
        .collect();
    for (index, (ink, has_halo)) in inks {
        let mark = &mut sketch.marks[index];
        mark.ink = ink;
        mark.opacity = 255;
        mark.has_halo = has_halo;
    }
}

/// The better ink for a mark, if there is one, and whether it needs a halo of the opposite.
fn ink(marks: &[Mark], index: usize) -> Option<(u8, bool)> {
    let mark = &marks[index];
    let inner = mark.bounds.inflate(-mark.bounds.width() / 50.0, -mark.bounds.height() / 5.0);
    let others =
        |from: usize| marks[from..].iter().filter(|other| !std::ptr::eq(*other, mark) && other.bounds.overlaps(inner));
    let is_text = |mark: &Mark| matches!(mark.shape, Shape::Glyphs(..));
    if !is_text(mark) {
        // The tone stage would make it paper too, at much more cost.
        if (1..=TINT).contains(&mark.ink) && mark.opacity == 255 && !matches!(mark.shape, Shape::Picture(_)) {
            return Some((0, false));
        }
        // From pixels, a bare rectangle keeps its tone. One in colour is a logo or an ornament.
        let is_colour = mark.colour.distance(Colour::grey(!mark.ink)) >= COLOURFUL && mark.opacity == 255;
        let is_bare = || others(0).all(|other| other.ink == 0 && other.bounds.area() > mark.bounds.area());
        return (matches!(mark.shape, Shape::Rectangle) && is_colour && mark.ink > DARKEST_TINT && is_bare())
            .then_some((255, false));
    }
    let shown = (u16::from(mark.ink) * u16::from(mark.opacity) / 255) as u8;
    if shown < WATERMARK && others(0).any(|other| is_text(other) && other.bounds.height() * 2.0 < mark.bounds.height())
    {
        return None;
    }
    let fill = marks[..index].iter().rfind(|other| !is_text(other) && covers_part(other, inner));
    let (under, has_halo) = match fill.map_or(Ground::Flat(Colour::grey(255)), |fill| ground(fill, inner)) {
        Ground::Flat(colour)
            if u16::from(colour.distance(mark.colour)) * u16::from(mark.opacity) / 255 > HIDDEN.into() =>
        {
            (colour.ink(), false)
        }
        Ground::Picture { ink, is_busy } if is_busy || ink.abs_diff(mark.ink) > HIDDEN => (ink, is_busy),
        _ => return None,
    };
    let is_darker = if mark.ink.abs_diff(under) > HIDDEN { mark.ink > under } else { under < 128 };
    Some((255 * u8::from(is_darker), has_halo))
}

/// Rules and frames do not count.
fn covers_part(mark: &Mark, text: Rect) -> bool {
    let shared = mark.bounds.intersect(text);
    let is_broad =
        mark.bounds.overlaps(text) && shared.height() >= text.height() / 2.0 && shared.width() >= text.height() / 2.0;
    is_broad && samples(shared).any(|point| is_inside(mark, point))
}

fn is_inside(mark: &Mark, point: Point) -> bool {
    let holds = |path: &BezPath, rule: FillRule, point: Point| match rule {
        FillRule::EvenOdd => path.winding(point) % 2 != 0,
        FillRule::NonZero => path.winding(point) != 0,
    };
    let is_filled = match &mark.shape {
        Shape::Outline(it) => {
            matches!(it.style, Style::Fill(rule) if holds(&it.path, rule, it.transform.inverse() * point))
        }
        _ => true,
    };
    is_filled && mark.bounds.contains(point) && mark.cutouts().all(|cutout| holds(&cutout.path, cutout.rule, point))
}

fn samples(area: Rect) -> impl Iterator<Item = Point> {
    (0..=8).map(move |step| Point::new(area.x0 + area.width() * f64::from(step) / 8.01, area.center().y))
}

fn ground(fill: &Mark, text: Rect) -> Ground {
    match &fill.shape {
        _ if fill.opacity < 255 || !samples(text).all(|point| is_inside(fill, point)) => Ground::Unknown,
        Shape::Picture(picture) => inks_under(picture, text).map_or(Ground::Unknown, |mut inks| {
            inks.sort_unstable();
            let is_busy = inks[inks.len() - 1] - inks[0] >= BUSY;
            Ground::Picture { ink: inks[inks.len() / 2], is_busy }
        }),
        _ => Ground::Flat(fill.colour),
    }
}

/// The ink of `picture` here and there under `text`.
fn inks_under(picture: &Picture, text: Rect) -> Option<Vec<u8>> {
    let ink = picture.ink.as_ref().filter(|_| picture.opacity.is_none())?;
    let at = |point: Point| {
        let Point { x, y } = picture.transform.inverse() * point;
        Some(ink.get_pixel_checked((x * f64::from(ink.width())) as u32, (y * f64::from(ink.height())) as u32)?[0])
    };
    samples(text).map(at).collect()
}
