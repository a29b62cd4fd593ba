//! Goes through a page without drawing it. It learns where the ink may be and whether a glyph is missing, and
//! makes a sketch of a page that is plain enough.

use std::rc::Rc;

use hayro::hayro_interpret::font::{Glyph, GlyphId, GlyphIdentifier, GlyphRun, OutlineGlyph};
use hayro::hayro_interpret::hayro_cmap::BfString;
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Device, DrawMode, DrawProps, Image, ImageData, ImageDrawProps, LumaData, Paint, SoftMask,
};
use hayro::kurbo::{Affine, BezPath, Point, Rect, Shape as _, Vec2};
use image::GrayImage;
use rustc_hash::FxHashMap;

use super::sketch::{Colour, Cutout, Mark, Outline, Picture, Shape, Sketch, Style, is_square};
use crate::rows::{TINT, ink_of};

/// A page with more is drawn by hayro, which holds one picture at a time.
const MOST_PIXELS: u64 = 24_000_000;
const MOST_MARKS: usize = 500_000;
const DEEPEST_CUTOUT: usize = 16;
/// Takes in a hairline, whatever the scale.
const HAIRLINE_POINTS: f64 = 0.2;

const BLACK: (Colour, u8) = (Colour::grey(0), 255);

pub struct Survey {
    /// Boxes that together hold all ink.
    pub inked: Vec<Rect>,
    /// Whether any ink lies outside the page.
    pub overflows: bool,
    pub lacks_glyph: bool,
    /// Whether something in a group blends. hayro blends it with the group alone, and not with the page behind.
    pub blends_in_group: bool,
    open_groups: usize,
    /// The sum of the directions in which its glyphs run.
    pub text_direction: Vec2,
    /// `None` if none was asked for, or once the page has shown that it needs hayro.
    pub sketch: Option<Sketch>,
    /// The bounds of the page, then of each clip in force, with the shape of those that are no rectangle.
    clips: Vec<(Rect, Option<Rc<Cutout>>)>,
    /// Each glyph's place in the sketch, and its bounds.
    glyphs: FxHashMap<GlyphIdentifier, (usize, Rect)>,
    pixels: u64,
}

/// How much a survey records.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub enum Detail {
    /// Where the page has ink.
    Bounds,
    /// Also what is needed to paint it without reading it again.
    Sketch,
}

impl Survey {
    pub fn new(page: Rect, detail: Detail) -> Self {
        let sketch = (detail == Detail::Sketch).then(Sketch::default);
        Self {
            inked: Vec::new(),
            overflows: false,
            lacks_glyph: false,
            blends_in_group: false,
            open_groups: 0,
            text_direction: Vec2::ZERO,
            sketch,
            clips: vec![(page, None)],
            glyphs: FxHashMap::default(),
            pixels: 0,
        }
    }

    fn clip(&self) -> Rect {
        self.clips.last().map(|(bounds, _)| *bounds).unwrap_or_default()
    }

    fn cutout(&self) -> Option<Rc<Cutout>> {
        self.clips.last()?.1.clone()
    }

    fn stay_plain_if(&mut self, is_plain: bool) {
        self.sketch.take_if(|sketch| !is_plain || sketch.marks.len() > MOST_MARKS);
    }

    fn note_blend(&mut self, blend: BlendMode) {
        self.blends_in_group |= self.open_groups > 0 && blend != BlendMode::Normal;
    }

    /// The colour and opacity of a paint. What is not a flat colour may be anything, so it counts as black.
    fn colour(&mut self, paint: &Paint, mask: Option<&SoftMask>, blend: BlendMode) -> (Colour, u8) {
        self.note_blend(blend);
        let (Paint::Color(colour), BlendMode::Normal) = (paint, blend) else {
            self.sketch = None;
            return BLACK;
        };
        self.stay_plain_if(mask.is_none());
        let [red, green, blue, opacity] = colour.to_rgba().to_rgba8();
        (Colour([red, green, blue]), opacity)
    }

    fn colour_of(&mut self, props: &DrawProps) -> (Colour, u8) {
        self.colour(&props.paint, props.soft_mask.as_ref(), props.blend_mode)
    }

    fn add(&mut self, bounds: Rect, (colour, opacity): (Colour, u8), shape: impl FnOnce() -> Shape) {
        let clip = self.clip();
        let cutout = self.cutout();
        let ink = colour.ink();
        self.overflows |= ink > TINT && self.clips.first().is_some_and(|(page, _)| !page.contains_rect(bounds));
        if !clip.overlaps(bounds) || clip.is_zero_area() || opacity == 0 {
            return;
        }
        let bounds = clip.intersect(bounds);
        match self.inked.last_mut() {
            _ if ink <= TINT => {}
            // Only the extent across the page and the blank stretches down it matter.
            Some(last) if last.y0 <= bounds.y1 && bounds.y0 <= last.y1 => *last = last.union(bounds),
            _ => self.inked.push(bounds),
        }
        // White on a blank page changes nothing.
        if let Some(sketch) = self.sketch.as_mut().filter(|sketch| ink > 0 || !sketch.marks.is_empty()) {
            sketch.marks.push(Mark { bounds, clip, cutout, colour, ink, opacity, has_halo: false, shape: shape() });
        }
    }

    fn add_outline(&mut self, path: &BezPath, transform: Affine, colour: (Colour, u8), mode: &DrawMode) {
        let (fill, stroke) = match mode {
            DrawMode::Invisible => (None, None),
            DrawMode::Fill(rule) => (Some(rule), None),
            DrawMode::Stroke(stroke) => (None, Some(stroke)),
            DrawMode::FillAndStroke(rule, stroke) => (Some(rule), Some(stroke)),
        };
        let outline = |style| move || Shape::Outline(Box::new(Outline { path: path.clone(), transform, style }));
        if let Some(rule) = fill {
            self.add(transform.transform_rect_bbox(path.bounding_box()), colour, outline(Style::Fill(*rule)));
        }
        if let Some(stroke) = stroke {
            let reach = f64::from(stroke.line_width) / 2.0;
            let bounds = transform.transform_rect_bbox(path.bounding_box().inflate(reach, reach));
            let bounds = bounds.union(Rect::from_center_size(bounds.center(), (HAIRLINE_POINTS, HAIRLINE_POINTS)));
            self.add(bounds, colour, outline(Style::Stroke(stroke.clone())));
        }
    }

    fn learn(&mut self, glyph: &OutlineGlyph) -> (usize, Rect) {
        let number = self.glyphs.len();
        *self.glyphs.entry(glyph.identifier()).or_insert_with(|| {
            let bounds = glyph.outline().control_box();
            let is_placeholder = glyph.glyph_id() == GlyphId::NOTDEF && glyph.font_data().is_none();
            if bounds.is_zero_area() || is_placeholder {
                self.lacks_glyph |= glyph.as_unicode().is_some_and(|text| should_show(&text));
            }
            self.sketch.iter_mut().for_each(|sketch| sketch.glyphs.push(glyph.clone()));
            (number, bounds)
        })
    }

    /// The picture's ink and opacity, and the colour of a stencil.
    fn decode(&mut self, image: &Image) -> (Option<GrayImage>, Option<GrayImage>, (Colour, u8)) {
        let grey = |luma: LumaData| GrayImage::from_raw(luma.width, luma.height, luma.data);
        let mut decoded = (None, None, BLACK);
        match image {
            Image::Stencil(stencil) => {
                stencil.with_stencil(
                    |holes, paint| decoded = (None, grey(holes), self.colour(paint, None, BlendMode::Normal)),
                    None,
                );
            }
            Image::Raster(raster) => raster.with_rgba(
                |pixels, opacity| {
                    let (width, height) = (pixels.width(), pixels.height());
                    let ink = match pixels {
                        ImageData::Luma(luma) => luma.data.into_iter().map(|grey| !grey).collect(),
                        ImageData::Rgb(rgb) => rgb
                            .data
                            .as_chunks()
                            .0
                            .iter()
                            .map(|[red, green, blue]| ink_of(*red, *green, *blue))
                            .collect(),
                    };
                    decoded.0 = GrayImage::from_raw(width, height, ink);
                    decoded.1 = opacity.and_then(grey);
                },
                None,
            ),
        }
        decoded
    }
}

fn should_show(text: &BfString) -> bool {
    let shows = |c: char| !c.is_whitespace() && !c.is_control() && unicode_width::UnicodeWidthChar::width(c) != Some(0);
    match text {
        BfString::Char(c) => shows(*c),
        BfString::String(text) => text.chars().any(shows),
    }
}

impl<'a> Device<'a> for Survey {
    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        let colour = self.colour_of(&props);
        self.add_outline(path, props.transform, colour, mode);
    }

    fn draw_rect(&mut self, rect: &Rect, props: DrawProps<'a>, mode: &DrawMode) {
        let colour = self.colour_of(&props);
        match mode {
            DrawMode::Fill(_) if is_square(props.transform) => {
                self.add(props.transform.transform_rect_bbox(*rect), colour, || Shape::Rectangle)
            }
            _ => self.add_outline(&rect.to_path(0.1), props.transform, colour, mode),
        }
    }

    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        if matches!(mode, DrawMode::Invisible) {
            return;
        }
        if let Some(first) = run.glyphs().first() {
            let [x, y, ..] = (props.transform * first.transform()).as_coeffs();
            self.text_direction += Vec2::new(x, y) * (run.glyphs().len() as f64 / x.hypot(y).max(f64::EPSILON));
        }
        let colour = self.colour_of(&props);
        let mut placed = Vec::with_capacity(run.glyphs().len());
        let mut shared = None;
        let mut all = None::<Rect>;
        for glyph in run.glyphs() {
            let outline = match &**glyph {
                Glyph::Outline(outline) => outline,
                Glyph::Type3(drawing) => {
                    drawing.interpret(self, props.transform, glyph.transform(), &props.paint);
                    continue;
                }
            };
            let (number, bounds) = self.learn(outline);
            let transform = props.transform * glyph.transform();
            let form = transform.with_translation((0.0, 0.0).into());
            if matches!(mode, DrawMode::Fill(_)) && *shared.get_or_insert(form) == form {
                let bounds = transform.transform_rect_bbox(bounds);
                all = if bounds.is_zero_area() { all } else { Some(all.map_or(bounds, |all| all.union(bounds))) };
                placed.extend((!bounds.is_zero_area()).then(|| (number, transform * Point::ZERO)));
            } else {
                self.add_outline(&(glyph.transform() * outline.outline()), props.transform, colour, mode);
            }
        }
        if let Some((all, form)) = all.zip(shared) {
            self.add(all, colour, || Shape::Glyphs(Box::new(form), placed));
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let transform = props.transform * Affine::scale_non_uniform(image.width().into(), image.height().into());
        self.note_blend(props.blend_mode);
        self.pixels += u64::from(image.width()) * u64::from(image.height());
        self.stay_plain_if(
            is_square(transform)
                && props.soft_mask.is_none()
                && props.blend_mode == BlendMode::Normal
                && self.pixels <= MOST_PIXELS,
        );
        let (ink, opacity, colour) = if self.sketch.is_some() { self.decode(&image) } else { (None, None, BLACK) };
        self.stay_plain_if(ink.is_some() || opacity.is_some());
        self.add(transform.transform_rect_bbox(Rect::new(0.0, 0.0, 1.0, 1.0)), colour, || {
            Shape::Picture(Box::new(Picture { ink, opacity, transform }))
        });
    }

    fn push_clip_rect(&mut self, rect: &Rect) {
        self.clips.push((self.clip().intersect(rect.abs()), self.cutout()));
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        let bounds = clip.path.bounding_box();
        // Only a rectangle fills its own bounds.
        let is_rectangle =
            clip.path.segments().count() <= 5 && (clip.path.area().abs() - bounds.area()).abs() <= bounds.area() * 1e-6;
        self.stay_plain_if(is_rectangle || self.clips.len() <= DEEPEST_CUTOUT);
        let shaped = || Cutout::new(clip.path.clone(), clip.fill, self.cutout());
        let cutout = if is_rectangle || self.sketch.is_none() { self.cutout() } else { Some(shaped()) };
        self.clips.push((self.clip().intersect(bounds), cutout));
    }

    fn pop_clip(&mut self) {
        self.clips.truncate((self.clips.len() - 1).max(1));
    }

    fn push_transparency_group(&mut self, opacity: f32, mask: Option<SoftMask<'a>>, blend: BlendMode) {
        self.stay_plain_if(opacity == 1.0 && mask.is_none() && blend == BlendMode::Normal);
        self.note_blend(blend);
        self.open_groups += 1;
    }

    fn pop_transparency_group(&mut self) {
        self.open_groups = self.open_groups.saturating_sub(1);
    }
}
