//! Finds text that lies outside its page, where no viewer or printer would show it.

use hayro::hayro_interpret::font::{Glyph, GlyphRun};
use hayro::hayro_interpret::hayro_cmap::BfString;
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Device, DrawMode, DrawProps, Image, ImageDrawProps, Paint, SoftMask,
};
use hayro::kurbo::{Affine, BezPath, Point, Rect, Shape as _};

use crate::rows::{TINT, ink_of};

/// In points. Larger than any page that is within the limits.
pub const EVERYWHERE: Rect = Rect::new(-1e7, -1e7, 1e7, 1e7);
/// A warning quotes this much from each end of the text.
const QUOTED_CHARACTERS: usize = 40;
/// Letters that are further apart than this share of their size are in two words.
const WORD_GAP: f64 = 0.6;
const MOST_CHARACTERS: usize = 100_000;

/// Which pages a page has beside it.
#[derive(Clone, Copy)]
pub struct Neighbours {
    pub before: bool,
    pub after: bool,
}

/// Goes through one page.
pub struct Overflow {
    page: Rect,
    neighbours: Neighbours,
    /// The bounds of each clip that the page's content has set.
    clips: Vec<Rect>,
    /// The text outside the page, as far as its fonts say what it is.
    text: Vec<char>,
    last_glyph: Option<Rect>,
    follows_space: bool,
    /// Whether only the edge of the page hides some of that text.
    has_unclipped_text: bool,
    /// The bounds of all that no clip hides.
    ink: Rect,
}

impl Overflow {
    pub fn new(page: Rect, neighbours: Neighbours) -> Self {
        Self {
            page,
            neighbours,
            clips: Vec::new(),
            text: Vec::new(),
            last_glyph: None,
            follows_space: false,
            has_unclipped_text: false,
            ink: page,
        }
    }

    /// The page that would show the text, if a larger one would.
    pub fn larger_page(&self) -> Option<Rect> {
        self.has_unclipped_text.then_some(self.ink)
    }

    /// How a warning names the text. `None` if there is none.
    pub fn quotation(&self) -> Option<String> {
        self.last_glyph?;
        let part = |range: std::ops::Range<usize>| self.text[range].iter().collect::<String>().trim().to_owned();
        Some(match self.text.len() {
            0 => "some text".to_owned(),
            length if length <= 2 * QUOTED_CHARACTERS => format!("the text {:?}", part(0..length)),
            length => {
                format!("the text {:?} … {:?}", part(0..QUOTED_CHARACTERS), part(length - QUOTED_CHARACTERS..length))
            }
        })
    }

    fn clip(&self) -> Rect {
        self.clips.last().copied().unwrap_or(EVERYWHERE)
    }

    fn add_ink(&mut self, bounds: Rect) {
        if self.clip().overlaps(bounds) {
            self.ink = self.ink.union(bounds.intersect(self.clip()));
        }
    }

    fn add_glyph(&mut self, glyph: &Glyph, bounds: Rect) {
        self.add_ink(bounds);
        // A letter that only grazes the edge can still be read.
        let core = bounds.inflate(-bounds.width() / 4.0, -bounds.height() / 4.0);
        if self.page.contains_rect(core) {
            return;
        }
        // A browser draws the lines at a page break on both pages, and clips them.
        let is_clipped = !self.clip().contains_rect(core);
        let is_on_neighbour =
            (self.neighbours.before && core.y0 < self.page.y0) || (self.neighbours.after && core.y1 > self.page.y1);
        if is_clipped && is_on_neighbour {
            return;
        }
        self.has_unclipped_text |= !is_clipped;
        let size = |glyph: Rect| glyph.height().max(glyph.width());
        let is_apart = |last: Rect| {
            let reach = size(last).max(size(bounds)) * WORD_GAP;
            !last.inflate(reach, reach).overlaps(bounds)
        };
        let starts_word =
            self.last_glyph.replace(bounds).is_some_and(is_apart) | std::mem::take(&mut self.follows_space);
        let letters = match glyph.as_unicode().filter(|_| self.text.len() < MOST_CHARACTERS) {
            Some(BfString::Char(letter)) => letter.to_string(),
            Some(BfString::String(letters)) => letters,
            None => return,
        };
        self.text.extend(starts_word.then_some(' ').into_iter().chain(letters.chars()));
    }
}

fn leaves_ink(props: &DrawProps, mode: &DrawMode) -> bool {
    let is_dark = match &props.paint {
        Paint::Color(colour) => {
            let [red, green, blue, opacity] = colour.to_rgba().to_rgba8();
            opacity > 0 && ink_of(red, green, blue) > TINT
        }
        _ => true,
    };
    is_dark && !matches!(mode, DrawMode::Invisible)
}

impl<'a> Device<'a> for Overflow {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        for glyph in run.glyphs().iter().filter(|_| leaves_ink(&props, mode)) {
            let bounds = match &**glyph {
                Glyph::Outline(outline) => {
                    let bounds = outline.outline().control_box();
                    (!bounds.is_zero_area()).then(|| (props.transform * glyph.transform()).transform_rect_bbox(bounds))
                }
                Glyph::Type3(drawing) => {
                    let mut extent = Extent(None);
                    drawing.interpret(&mut extent, props.transform, glyph.transform(), &props.paint);
                    extent.0
                }
            };
            match bounds {
                Some(bounds) => self.add_glyph(glyph, bounds),
                None => self.follows_space = true,
            }
        }
    }

    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        if leaves_ink(&props, mode) {
            self.add_ink(props.transform.transform_rect_bbox(path.bounding_box()));
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        self.add_ink(image_bounds(&image, props.transform));
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        self.clips.push(self.clip().intersect(clip.path.bounding_box()));
    }

    fn pop_clip(&mut self) {
        self.clips.pop();
    }

    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}

    fn pop_transparency_group(&mut self) {}
}

fn image_bounds(image: &Image, transform: Affine) -> Rect {
    transform.transform_rect_bbox(Rect::from_origin_size(Point::ZERO, (image.width().into(), image.height().into())))
}

/// The bounds of a glyph that is a drawing of its own.
struct Extent(Option<Rect>);

impl Extent {
    fn add(&mut self, bounds: Rect) {
        self.0 = Some(self.0.map_or(bounds, |all| all.union(bounds)));
    }
}

impl<'a> Device<'a> for Extent {
    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, _: &DrawMode) {
        self.add(props.transform.transform_rect_bbox(path.bounding_box()));
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        self.add(image_bounds(&image, props.transform));
    }

    fn draw_glyph_run(&mut self, _: &GlyphRun<'_, 'a>, _: DrawProps<'a>, _: &DrawMode) {}

    fn push_clip_path(&mut self, _: &ClipPath) {}

    fn pop_clip(&mut self) {}

    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}

    fn pop_transparency_group(&mut self) {}
}
