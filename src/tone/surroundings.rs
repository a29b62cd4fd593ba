//! The extremes of ink in the squares about each dot, and the rule by which they make it black or white.

use std::ops::Range;

use multiversion::multiversion;

use crate::rows::simd::Extreme;
use crate::rows::{InkColumns, is_blank, simd};

/// Bare paper between the end of a row and the start of the next.
const MARGIN: usize = 8;

/// A strong edge has ink this dark, and this much contrast.
const DARK: u8 = 200;
const STRONG: u8 = 160;
/// Less contrast than this beside a strong edge is blur or JPEG noise.
const NOISE: u8 = 64;
/// Where black shapes abut, as in a QR code, smoothing leaves a seam no lighter than this.
const SEAM: u8 = 168;
/// A dot this much lighter than both its neighbours is a gap between two strokes.
const GAP: u8 = 48;
/// The faintest thin mark that prints.
const FAINT: u8 = 24;

#[derive(Default)]
pub struct Surroundings {
    /// The part of the rows that has ink, with paper round it.
    ink: Vec<u8>,
    /// The first row and the columns that it is cut from.
    top: usize,
    columns: Range<usize>,
    /// Whether no square of 5 x 5 is fully inked, as in most text. Only `darkest_3` and `darkest_7` are then measured.
    is_all_thin: bool,
    darkest_3: Vec<u8>,
    darkest_5: Vec<u8>,
    darkest_7: Vec<u8>,
    lightest_5: Vec<u8>,
    lightest_7: Vec<u8>,
    /// Not zero where the dot belongs to some fully inked square of 7 x 7.
    broad: Vec<u8>,
    scratch: Vec<u8>,
}

impl Surroundings {
    /// Of `rows`, in which some dot has ink.
    pub fn measure(&mut self, rows: &[u8], width: usize) {
        self.cut_out(rows, width);
        let stride = self.stride();
        let Self { ink, is_all_thin, darkest_3, darkest_5, darkest_7, lightest_5, lightest_7, broad, scratch, .. } =
            self;
        simd::lightest_of_25(ink, stride, scratch, lightest_5);
        *is_all_thin = is_blank(lightest_5);
        let mut grow =
            |from: Option<&[u8]>, by, extreme, into: &mut Vec<u8>| simd::grow(from, by, stride, extreme, scratch, into);
        grow(Some(ink), 1, Extreme::Darkest, darkest_3);
        grow(Some(darkest_3), 2, Extreme::Darkest, darkest_7);
        if !*is_all_thin {
            grow(Some(darkest_3), 1, Extreme::Darkest, darkest_5);
            grow(Some(lightest_5), 1, Extreme::Lightest, lightest_7);
            grow(Some(lightest_7), 1, Extreme::Darkest, broad);
            grow(None, 2, Extreme::Darkest, broad);
        }
    }

    /// Gives row `y`, which has ink, with its line art in black and white.
    pub fn sharpen(&self, y: usize, out: &mut [u8]) {
        let sharpen = if self.is_all_thin { sharpen::<true> } else { sharpen::<false> };
        out.fill(0);
        sharpen(self, (y - self.top) * self.stride() + MARGIN, &mut out[self.columns.clone()]);
    }

    fn stride(&self) -> usize {
        MARGIN + self.columns.len()
    }

    fn cut_out(&mut self, rows: &[u8], width: usize) {
        let mut columns = InkColumns::new(width);
        rows.chunks(width).for_each(|row| columns.add(row));
        let inked = columns.darker_than(0).unwrap_or(0..width);
        self.columns = inked.start..width.min(inked.start + inked.len().next_multiple_of(32));
        // Two rows of the paper above and below tell as much as all of it.
        let paper = |rows: &mut dyn Iterator<Item = &[u8]>| rows.take_while(|row| is_blank(row)).count();
        let [above, below] =
            [paper(&mut rows.chunks(width)), paper(&mut rows.rchunks(width))].map(|rows| rows.saturating_sub(2));
        self.top = above;
        self.ink.clear();
        for row in rows[above * width..rows.len() - below * width].chunks(width) {
            self.ink.extend([0; MARGIN]);
            self.ink.extend_from_slice(&row[self.columns.clone()]);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn sharpen<const ALL_THIN: bool>(around: &Surroundings, start: usize, out: &mut [u8]) {
    let ink = &around.ink;
    let stride = around.stride();
    let dots = out.len();
    let row = &ink[start..][..dots];
    let left = &ink[start - 1..][..dots];
    let right = &ink[start + 1..][..dots];
    let (above, below) = (&ink[start - stride..][..dots], &ink[start + stride..][..dots]);
    let darkest_3 = &around.darkest_3[start..][..dots];
    let darkest_7 = &around.darkest_7[start..][..dots];
    let cut = |plane| if ALL_THIN { darkest_7 } else { &Vec::as_slice(plane)[start..][..dots] };
    let darkest_5 = cut(&around.darkest_5);
    let lightest_5 = cut(&around.lightest_5);
    let lightest_7 = cut(&around.lightest_7);
    let broad = cut(&around.broad);
    // With `if`, the compiler chooses between addresses rather than values, and cannot vectorise the loop.
    let all = |condition: bool| u8::from(condition).wrapping_neg();
    let choose = |mask: u8, yes: u8, no: u8| (mask & yes) | (!mask & no);
    for x in 0..dots {
        let (lightest_5, lightest_7, broad) =
            if ALL_THIN { (0, 0, 0) } else { (lightest_5[x], lightest_7[x], broad[x]) };
        let ink = row[x];
        let contrast = darkest_5[x].saturating_sub(lightest_5);
        let is_thin = all(broad == 0);
        // An enlarged QR code goes from black to paper too, but takes several dots over it.
        let on_soft_edge = all(darkest_7[x] >= DARK) & all(lightest_7 <= FAINT);
        let on_edge = on_soft_edge | (all(darkest_5[x] >= DARK) & all(contrast >= STRONG));
        let ground = choose(on_soft_edge, lightest_7, lightest_5);
        let peak = choose(is_thin, darkest_3[x], darkest_7[x]);
        let needed = (peak.saturating_sub(ground) / 2 + 1).max(choose(on_edge, NOISE, FAINT));
        // The inside of a small bold letter is dark too, but lighter than the strokes on each side of it.
        let between =
            |walls: u8, along: u8| all(walls >= DARK) & all(walls.saturating_sub(ink) >= GAP) & all(ink <= along);
        let (across, down) = ([left[x], right[x]], [above[x], below[x]]);
        let is_gap = between(across[0].min(across[1]), down[0].max(down[1]))
            | between(down[0].min(down[1]), across[0].max(across[1]));
        let as_line_art = all(ink.saturating_sub(ground) >= needed) & !(is_gap & all(ink < SEAM));
        // An even, dark fill is a heading or a bar in near-black; photographs are never that even.
        let is_solid = (all(contrast == 0) & all(ink >= DARK)) | (all(darkest_3[x] == 255) & all(ink >= SEAM));
        out[x] = choose(on_edge | is_thin, as_line_art, ink | is_solid);
    }
}
