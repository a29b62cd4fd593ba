//! The masks of a page's glyphs, each made once.

use hayro::hayro_interpret::FillRule;
use hayro::hayro_interpret::font::{HintingCache, OutlineGlyph};
use hayro::kurbo::{Affine, BezPath, Point, Rect, Vec2};
use rustc_hash::FxHashMap;

use super::masks::Mask;

/// Glyph outlines come on an em of this size.
const EM: f64 = 1000.0;
/// Smaller glyphs are hinted and set on whole dots, so that each letter always looks the same. Larger ones keep
/// their exact place, which matters to barcode fonts.
const LARGEST_HINTED: f64 = 56.0;
/// Up to this size a stem is a dot or two wide, and it matters where it falls.
const LARGEST_SMALL: f64 = 22.0;
/// Larger glyphs are drawn a strip at a time, like any outline.
const LARGEST_KEPT: f64 = 300.0;

/// A small glyph, moved right by part of a dot. Hinting puts only its level strokes on whole dots, and this its stems.
struct Phase {
    mask: Mask,
    shift: f64,
    /// 1 if each dot is wholly in or out.
    crispness: f64,
}

impl Phase {
    fn all(outline: &BezPath) -> [Self; 6] {
        std::array::from_fn(|sixths| {
            let shift = sixths as f64 / 6.0;
            let room = Rect::ZERO.inflate(LARGEST_KEPT, LARGEST_KEPT);
            let mask = Mask::filled(&(Affine::translate((shift, 0.0)) * outline), FillRule::NonZero, room);
            let power =
                |exponent| mask.values.iter().map(|cover| (f64::from(*cover) / 255.0).powi(exponent)).sum::<f64>();
            Self { crispness: power(2) / power(1).max(1.0), mask, shift }
        })
    }

    /// Uneven spacing is hard to read too.
    fn merit(&self, x: f64) -> f64 {
        const UNEVENNESS: f64 = 0.3;
        let error = x - self.shift - (x - self.shift).round();
        self.crispness - UNEVENNESS * error * error
    }
}

#[derive(Default)]
pub struct GlyphMasks {
    hinting: HintingCache,
    /// By glyph, by form, and by the eighths of a dot of its origin.
    kept: FxHashMap<(usize, [u32; 4], [u8; 2]), Mask>,
    /// By glyph and form.
    small: FxHashMap<(usize, [u32; 4]), [Phase; 6]>,
    passing: Mask,
}

/// The size and slant that a run of glyphs shares.
pub struct Form {
    transform: Affine,
    key: [u32; 4],
    /// Of the em, in dots.
    size: f64,
    /// The em's height, if the glyphs are hinted.
    hinted_for: Option<f32>,
}

impl Form {
    pub fn new(transform: Affine) -> Self {
        let [a, b, c, d, ..] = transform.as_coeffs();
        let size = a.hypot(b).max(c.hypot(d)) * EM;
        Self {
            transform: transform.with_translation(Vec2::ZERO),
            key: [a, b, c, d].map(|part| (part as f32).to_bits()),
            size,
            hinted_for: (size <= LARGEST_HINTED && b == 0.0).then_some((d.abs() * EM) as f32),
        }
    }

    fn outline(&self, glyph: &OutlineGlyph, shift: Vec2, hinting: &HintingCache) -> BezPath {
        let hinted = self.hinted_for.and_then(|height| glyph.hinted_outline(height, hinting));
        let mut outline = hinted.unwrap_or_else(|| glyph.outline());
        outline.apply_affine(self.transform.then_translate(shift));
        outline
    }
}

impl GlyphMasks {
    /// The mask of glyph `number` in `form` at `origin`, and how far to move it.
    pub fn get(
        &mut self,
        number: usize,
        glyph: &OutlineGlyph,
        form: &Form,
        origin: Point,
        window: Rect,
    ) -> (&Mask, (isize, isize)) {
        let outline = |shift| form.outline(glyph, shift, &self.hinting);
        if form.size > LARGEST_KEPT {
            self.passing = Mask::filled(&outline(origin.to_vec2()), FillRule::NonZero, window);
            return (&self.passing, (0, 0));
        }
        if form.hinted_for.is_some() && form.size <= LARGEST_SMALL {
            let phases = self.small.entry((number, form.key)).or_insert_with(|| Phase::all(&outline(Vec2::ZERO)));
            let best = phases
                .iter()
                .fold(&phases[0], |best, next| if next.merit(origin.x) > best.merit(origin.x) { next } else { best });
            return (&best.mask, ((origin.x - best.shift).round() as isize, origin.y.round() as isize));
        }
        let (dot, eighths) = match form.hinted_for {
            Some(_) => (origin.round(), [0; 2]),
            None => (origin.floor(), [origin.x, origin.y].map(|along| ((along - along.floor()) * 8.0) as u8)),
        };
        let mask = self.kept.entry((number, form.key, eighths)).or_insert_with(|| {
            let surroundings = Rect::ZERO.inflate(LARGEST_KEPT * 8.0, LARGEST_KEPT * 8.0);
            Mask::filled(
                &outline(Vec2::new(eighths[0].into(), eighths[1].into()) / 8.0),
                FillRule::NonZero,
                surroundings,
            )
        });
        (mask, (dot.x as isize, dot.y as isize))
    }
}
