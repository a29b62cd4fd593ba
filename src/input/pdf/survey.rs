//! Goes through a page without drawing it, to learn where its ink may be and whether any glyph is missing.

use std::collections::HashMap;

use hayro::hayro_interpret::font::{Glyph, GlyphId, GlyphRun, OutlineGlyph};
use hayro::hayro_interpret::hayro_cmap::BfString;
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Device, DrawMode, DrawProps, Image, ImageDrawProps, Paint, SoftMask,
};
use hayro::kurbo::{Affine, BezPath, Rect, Shape};

use crate::input::ink_of;
use crate::rows::TINT;

pub struct Survey {
    /// Boxes that together hold all ink.
    pub marks: Vec<Rect>,
    pub lacks_glyph: bool,
    /// The bounds of the page, then of each clip in force.
    clips: Vec<Rect>,
    glyph_bounds: HashMap<u128, Rect>,
}

impl Survey {
    pub fn new(page: Rect) -> Self {
        Self { marks: Vec::new(), lacks_glyph: false, clips: vec![page], glyph_bounds: HashMap::new() }
    }

    fn clipped(&self, bounds: Rect) -> Rect {
        self.clips.last().map_or(bounds, |clip| clip.intersect(bounds))
    }

    fn mark(&mut self, bounds: Rect, props: &DrawProps, mode: &DrawMode) {
        let reach = match mode {
            DrawMode::Invisible => return,
            DrawMode::Fill(_) => 0.0,
            DrawMode::Stroke(stroke) | DrawMode::FillAndStroke(_, stroke) => {
                f64::from(stroke.line_width).max(0.01) / 2.0
            }
        };
        if let (Paint::Color(colour), BlendMode::Normal) = (&props.paint, props.blend_mode) {
            let [red, green, blue, alpha] = colour.to_rgba().to_rgba8();
            if ink_of(red, green, blue) <= TINT || alpha == 0 {
                return;
            }
        }
        self.add(props.transform.transform_rect_bbox(bounds.inflate(reach, reach)));
    }

    fn add(&mut self, bounds: Rect) {
        let bounds = self.clipped(bounds);
        match self.marks.last_mut() {
            _ if bounds.is_zero_area() => {}
            // Only the extent across the page and the blank stretches down it matter.
            Some(last) if last.y0 <= bounds.y1 && bounds.y0 <= last.y1 => *last = last.union(bounds),
            _ => self.marks.push(bounds),
        }
    }

    fn bounds_of(&mut self, glyph: &OutlineGlyph) -> Rect {
        *self.glyph_bounds.entry(glyph.identifier().cache_key()).or_insert_with(|| {
            let bounds = glyph.outline().bounding_box();
            let is_placeholder = glyph.glyph_id() == GlyphId::NOTDEF && glyph.font_data().is_none();
            if bounds.is_zero_area() || is_placeholder {
                self.lacks_glyph |= glyph.as_unicode().is_some_and(|text| should_show(&text));
            }
            bounds
        })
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
        self.mark(path.bounding_box(), &props, mode);
    }

    fn draw_rect(&mut self, rect: &Rect, props: DrawProps<'a>, mode: &DrawMode) {
        self.mark(rect.abs(), &props, mode);
    }

    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        if matches!(mode, DrawMode::Invisible) {
            return;
        }
        let mut all: Option<Rect> = None;
        for glyph in run.glyphs() {
            match &**glyph {
                Glyph::Type3(drawing) => drawing.interpret(self, props.transform, glyph.transform(), &props.paint),
                Glyph::Outline(outline) => {
                    let bounds = glyph.transform().transform_rect_bbox(self.bounds_of(outline));
                    if !bounds.is_zero_area() {
                        all = Some(all.map_or(bounds, |all| all.union(bounds)));
                    }
                }
            }
        }
        if let Some(all) = all {
            self.mark(all, &props, mode);
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let to_page: Affine = props.transform;
        self.add(to_page.transform_rect_bbox(Rect::new(0.0, 0.0, image.width().into(), image.height().into())));
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        self.clips.push(self.clipped(clip.path.bounding_box()));
    }

    fn pop_clip(&mut self) {
        self.clips.truncate((self.clips.len() - 1).max(1));
    }

    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}

    fn pop_transparency_group(&mut self) {}
}
