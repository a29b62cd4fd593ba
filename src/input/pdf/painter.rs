//! Paints a sketch in grey, a short strip at a time, and only where it has marks.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::Result;
use hayro::kurbo::{Affine, BezPath, Rect};

use super::glyphs::{Form, GlyphMasks};
use super::masks::{self, Mask};
use super::sketch::{Mark, Shape, Sketch};
use crate::rows::{Row, RowSink};

/// The tone stage has nothing to do until the first strip is painted.
const STRIP_ROWS: usize = 64;
/// Hinting and rounding reach a little beyond a mark's bounds.
const MARGIN_DOTS: f64 = 8.0;
/// A picture is scaled whole, so it may not come out larger than this.
const MOST_PICTURE_DOTS: f64 = 24e6;
/// The rasteriser counts in 24 bits.
const FARTHEST_DOT: f64 = 4e6;
/// Where a glyph is stamped to make its halo.
const HALO: [(isize, isize); 12] =
    [(3, 0), (-3, 0), (0, 3), (0, -3), (2, 2), (2, -2), (-2, 2), (-2, -2), (1, 1), (1, -1), (-1, 1), (-1, -1)];

/// Whether `sketch` is still within the painter's means after `place`.
pub fn can_paint(sketch: &Sketch, place: Affine, width: usize) -> bool {
    let is_near = |path: &BezPath, transform: Affine| {
        Rect::ZERO.inflate(FARTHEST_DOT, FARTHEST_DOT).contains_rect(transform.transform_rect_bbox(path.control_box()))
    };
    sketch.marks.iter().all(|mark| match &mark.shape {
        _ if !mark.cutouts().all(|cutout| is_near(&cutout.path, place)) => false,
        Shape::Picture(picture) => {
            (place * picture.transform).transform_rect_bbox(Rect::new(0.0, 0.0, 1.0, 1.0)).height() * width as f64
                <= MOST_PICTURE_DOTS
        }
        Shape::Outline(outline) => is_near(&outline.path, place * outline.transform),
        Shape::Rectangle | Shape::Glyphs(..) => true,
    })
}

pub fn paint(sketch: &Sketch, place: Affine, width: usize, rows: usize, sink: &mut RowSink) -> Result<()> {
    let mut marks_by_strip = vec![Vec::new(); rows.div_ceil(STRIP_ROWS)];
    for (number, mark) in sketch.marks.iter().enumerate() {
        let reach = reach(mark, place);
        if reach.x1 < 0.0 || reach.x0 > width as f64 {
            continue;
        }
        let strips =
            marks_by_strip.iter_mut().take(reach.y1 as usize / STRIP_ROWS + 1).skip(reach.y0 as usize / STRIP_ROWS);
        strips.for_each(|marks| marks.push(number));
    }
    let strip = Strip { top: 0, width, ink: vec![0; width * STRIP_ROWS] };
    let mut painter = Painter { sketch, place, strip, glyphs: GlyphMasks::default(), pictures: HashMap::new() };
    for (top, marks) in (0..).step_by(STRIP_ROWS).zip(marks_by_strip) {
        let height = STRIP_ROWS.min(rows - top);
        if marks.is_empty() {
            sink(Row::Blank(height))?;
            continue;
        }
        painter.strip.top = top as isize;
        painter.strip.ink.fill(0);
        painter.pictures.retain(|number, _| marks.binary_search(number).is_ok());
        marks.into_iter().for_each(|number| painter.paint_in_cutouts(number));
        painter.strip.ink.chunks(width).take(height).try_for_each(|ink| sink(Row::Grey(ink)))?;
    }
    Ok(())
}

/// Holds every dot that `mark` may ink, the tips of its mitres too.
fn reach(mark: &Mark, place: Affine) -> Rect {
    let bounds = match &mark.shape {
        Shape::Outline(outline) => {
            outline.tips().map_or(mark.bounds, |tips| mark.bounds.union(tips.intersect(mark.clip)))
        }
        _ => mark.bounds,
    };
    place.transform_rect_bbox(bounds).inflate(MARGIN_DOTS, MARGIN_DOTS)
}

struct Painter<'a> {
    sketch: &'a Sketch,
    place: Affine,
    strip: Strip,
    glyphs: GlyphMasks,
    /// The scaled ink and opacity of the pictures in this strip.
    pictures: HashMap<usize, [Option<Mask>; 2]>,
}

impl Painter<'_> {
    fn paint_in_cutouts(&mut self, number: usize) {
        let mark = &self.sketch.marks[number];
        if mark.cutout.is_none() {
            return self.paint(number);
        }
        let reach = reach(mark, self.place).expand().intersect(self.strip.area());
        let mut before = Mask::of_area(reach);
        self.strip
            .overlap(&Mask::of_area(reach), (0, 0), reach, |dots, place| before.values[place].copy_from_slice(dots));
        self.paint(number);
        for cutout in mark.cutouts() {
            let mut outside = Mask::filled_within(&(self.place * &cutout.path), cutout.rule, reach);
            outside.values.iter_mut().for_each(|cover| *cover = !*cover);
            self.strip.paste(&before, Some(&outside), reach);
        }
    }

    fn paint(&mut self, number: usize) {
        let mark = &self.sketch.marks[number];
        let place = self.place;
        let window = masks::on_whole_dots(place.transform_rect_bbox(mark.clip)).intersect(self.strip.area());
        match &mark.shape {
            Shape::Rectangle => self.strip.fill(place.transform_rect_bbox(mark.bounds), mark),
            Shape::Outline(outline) => {
                let (path, rule) = masks::inked_shape(outline, place);
                self.strip.stamp(&Mask::filled(&path, rule, window), (0, 0), window, (mark.ink, mark.opacity));
            }
            Shape::Glyphs(form, glyphs) => {
                let form = Form::new(place * **form);
                let halo = (&HALO[..usize::from(mark.has_halo) * HALO.len()], !mark.ink);
                for (shifts, ink) in [halo, (&[(0, 0)], mark.ink)].into_iter().filter(|(shifts, _)| !shifts.is_empty())
                {
                    for (glyph, origin) in glyphs {
                        let (mask, (x, y)) =
                            self.glyphs.get(*glyph, &self.sketch.glyphs[*glyph], &form, place * *origin, window);
                        for (across, down) in shifts {
                            self.strip.stamp(
                                mask,
                                (x.saturating_add(*across), y.saturating_add(*down)),
                                window,
                                (ink, mark.opacity),
                            );
                        }
                    }
                }
            }
            Shape::Picture(picture) => {
                let whole_width = Rect::new(0.0, f64::MIN, self.strip.width as f64, f64::MAX);
                let scaled = |plane: &Option<_>| {
                    plane.as_ref().map(|plane| Mask::of_picture(plane, place * picture.transform, whole_width))
                };
                match self.pictures.entry(number).or_insert_with(|| [&picture.ink, &picture.opacity].map(scaled)) {
                    [Some(ink), opacity] => self.strip.paste(ink, opacity.as_ref(), window),
                    [None, Some(stencil)] => self.strip.stamp(stencil, (0, 0), window, (mark.ink, mark.opacity)),
                    [None, None] => {}
                }
            }
        }
    }
}

struct Strip {
    top: isize,
    width: usize,
    ink: Vec<u8>,
}

/// `a * b / 255`, rounded.
fn times(a: u8, b: u8) -> u16 {
    let product = u16::from(a) * u16::from(b) + 128;
    (product + (product >> 8)) >> 8
}

fn blend(under: &mut u8, ink: u8, cover: u8) {
    *under = (times(*under, !cover) + times(ink, cover)).min(255) as u8;
}

impl Strip {
    fn area(&self) -> Rect {
        Rect::new(0.0, self.top as f64, self.width as f64, (self.top + STRIP_ROWS as isize) as f64)
    }

    /// Calls `each` with every row of `mask` that shows in `window`: the strip's dots, and their place in the mask.
    fn overlap(
        &mut self,
        mask: &Mask,
        offset: (isize, isize),
        window: Rect,
        mut each: impl FnMut(&mut [u8], Range<usize>),
    ) {
        let (left, top) = (mask.left.saturating_add(offset.0), mask.top.saturating_add(offset.1));
        let columns = left.max(window.x0 as isize)..left.saturating_add_unsigned(mask.width).min(window.x1 as isize);
        if columns.is_empty() {
            return;
        }
        for y in top.max(window.y0 as isize)
            ..top.saturating_add_unsigned(mask.values.len() / mask.width).min(window.y1 as isize)
        {
            let in_mask = (y - top) as usize * mask.width + (columns.start - left) as usize;
            let in_strip = (y - self.top) as usize * self.width + columns.start as usize;
            each(&mut self.ink[in_strip..][..columns.len()], in_mask..in_mask + columns.len());
        }
    }

    fn stamp(&mut self, mask: &Mask, offset: (isize, isize), window: Rect, (ink, opacity): (u8, u8)) {
        self.overlap(mask, offset, window, |dots, place| {
            let covers = &mask.values[place];
            match (dots.as_chunks_mut::<16>(), covers.as_chunks::<16>().0) {
                // Black letters, which are most of a receipt.
                ((dots, []), covers) if (ink, opacity) == (255, 255) => {
                    dots.iter_mut().zip(covers).for_each(|(dots, covers)| {
                        *dots = std::array::from_fn(|x| (times(dots[x], !covers[x]) as u8).saturating_add(covers[x]));
                    })
                }
                _ => dots.iter_mut().zip(covers).for_each(|(dot, cover)| blend(dot, ink, times(*cover, opacity) as u8)),
            }
        });
    }

    fn paste(&mut self, ink: &Mask, opacity: Option<&Mask>, window: Rect) {
        self.overlap(ink, (0, 0), window, |dots, place| {
            match opacity.and_then(|opacity| opacity.values.get(place.clone())) {
                None => dots.copy_from_slice(&ink.values[place]),
                Some(covers) => dots
                    .iter_mut()
                    .zip(&ink.values[place])
                    .zip(covers)
                    .for_each(|((dot, ink), cover)| blend(dot, *ink, *cover)),
            }
        });
    }

    /// Top and bottom go on whole rows. The sides keep their greys, by which a barcode's bars are measured.
    fn fill(&mut self, exact: Rect, mark: &Mark) {
        let whole = masks::on_whole_dots(exact);
        let (from, to) = if exact.width() < 1.0 { (whole.x0, whole.x1) } else { (exact.x0, exact.x1) };
        let area = Rect::new(from, whole.y0, to, whole.y1).intersect(self.area());
        let (first, end) = (area.x0 as usize, area.x1.ceil() as usize);
        if area.is_zero_area() {
            return;
        }
        let cover =
            |x: usize| ((area.x1.min(x as f64 + 1.0) - area.x0.max(x as f64)) * f64::from(mark.opacity) + 0.5) as u8;
        let (left, right) = (cover(first), cover(end - 1));
        for y in area.y0 as usize - self.top as usize..area.y1 as usize - self.top as usize {
            match &mut self.ink[y * self.width..][first..end] {
                [only] => blend(only, mark.ink, left),
                [leftmost, inside @ .., rightmost] => {
                    blend(leftmost, mark.ink, left);
                    match mark.opacity {
                        255 => inside.fill(mark.ink),
                        opacity => inside.iter_mut().for_each(|dot| blend(dot, mark.ink, opacity)),
                    }
                    blend(rightmost, mark.ink, right);
                }
                [] => {}
            }
        }
    }
}
