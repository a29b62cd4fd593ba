//! Finds text, rules and barcodes among the greys and makes them pure black and white.
//!
//! A dot is line art if it lies on a strong edge, or in a mark too thin to hold a square of 7 x 7 inked dots.
//! It is then compared with its own surroundings, so grey text and hairlines come out solid. What is left
//! grey is a photograph or a tint, and is dithered.

use anyhow::Result;
use multiversion::multiversion;

use super::bars::Bars;
use crate::rows::{InkSink, TINT, is_blank, simd};

/// How many rows above and below a dot bear on it.
const REACH: usize = 6;
const BATCH: usize = 52;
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

pub struct LineArt {
    width: usize,
    stride: usize,
    /// `REACH` rows that were already passed on, then the rows still held.
    ink: Vec<u8>,
    around: Surroundings,
    bars: Bars,
    out: Vec<u8>,
}

/// For each dot, the extremes of the squares about it.
#[derive(Default)]
struct Surroundings {
    darkest_3: Vec<u8>,
    darkest_5: Vec<u8>,
    darkest_7: Vec<u8>,
    lightest_5: Vec<u8>,
    lightest_7: Vec<u8>,
    /// Not zero where the dot belongs to some fully inked square of 7 x 7.
    broad: Vec<u8>,
    scratch: Vec<u8>,
}

impl LineArt {
    pub fn new(width: usize) -> Self {
        let stride = width + MARGIN;
        let ink = vec![0; REACH * stride];
        Self { width, stride, ink, around: Surroundings::default(), bars: Bars::default(), out: vec![0; width] }
    }

    pub fn push(&mut self, row: &[u8], sink: &mut InkSink) -> Result<()> {
        let start = self.ink.len();
        self.ink.resize(start + self.stride, 0);
        simd::copy_above(row, TINT, &mut self.ink[start..]);
        if self.ink.len() == (BATCH + 2 * REACH) * self.stride { self.pass_on(sink) } else { Ok(()) }
    }

    /// Passes on every row, taking what follows to be bare paper.
    pub fn flush(&mut self, sink: &mut InkSink) -> Result<()> {
        if self.ink.len() > REACH * self.stride {
            self.ink.resize(self.ink.len() + REACH * self.stride, 0);
            self.pass_on(sink)?;
            self.ink.truncate(REACH * self.stride);
            self.ink.fill(0);
            self.bars = Bars::default();
        }
        Ok(())
    }

    /// Passes on all rows but the last `REACH`, which still wait for those below them.
    fn pass_on(&mut self, sink: &mut InkSink) -> Result<()> {
        let (width, stride) = (self.width, self.stride);
        let ready = REACH * stride..self.ink.len() - REACH * stride;
        // One row of the paper above and below tells as much as all of it.
        let rows = self.ink.chunks(stride);
        let paper = |rows: &mut dyn Iterator<Item = &[u8]>| rows.take(REACH).take_while(|row| is_blank(row)).count();
        let [above, below] = [paper(&mut rows.clone()), paper(&mut rows.rev())].map(|rows| rows.saturating_sub(1));
        let (seen, mut measured) = (&self.ink[above * stride..self.ink.len() - below * stride], false);
        for start in ready.clone().step_by(stride) {
            let row = &self.ink[start..start + width];
            if !simd::has_grey(row) {
                self.bars = Bars::default();
                sink(row)?;
                continue;
            }
            if !std::mem::replace(&mut measured, true) {
                self.around.measure(seen, stride);
            }
            sharpen(seen, stride, &self.around, start - above * stride, &mut self.out);
            let below = |rows: usize| &self.ink[start + rows * stride..][..width];
            self.bars.mend(row, [below(1), below(REACH)], &mut self.out);
            sink(&self.out)?;
        }
        self.ink.drain(..ready.len());
        Ok(())
    }
}

impl Surroundings {
    fn measure(&mut self, ink: &[u8], stride: usize) {
        let Self { darkest_3, darkest_5, darkest_7, lightest_5, lightest_7, broad, scratch } = self;
        simd::lightest_of_25(ink, stride, scratch, lightest_5);
        let mut grow =
            |from: Option<&[u8]>, darkest, into: &mut Vec<u8>| simd::grow(from, stride, darkest, scratch, into);
        grow(Some(ink), true, darkest_3);
        grow(Some(darkest_3), true, darkest_5);
        grow(Some(darkest_5), true, darkest_7);
        if is_blank(lightest_5) {
            // Most text has no stroke that broad.
            return [lightest_7, broad].into_iter().for_each(|plane| plane.clone_from(lightest_5));
        }
        grow(Some(lightest_5), false, lightest_7);
        grow(Some(lightest_7), true, broad);
        (0..2).for_each(|_| grow(None, true, broad));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn sharpen(ink: &[u8], stride: usize, around: &Surroundings, start: usize, out: &mut [u8]) {
    let dots = out.len();
    let (row, left, right) = (&ink[start..][..dots], &ink[start - 1..][..dots], &ink[start + 1..][..dots]);
    let (above, below) = (&ink[start - stride..][..dots], &ink[start + stride..][..dots]);
    let Surroundings { darkest_3, darkest_5, darkest_7, lightest_5, lightest_7, broad, .. } = around;
    let (darkest_3, darkest_5) = (&darkest_3[start..][..dots], &darkest_5[start..][..dots]);
    let (darkest_7, lightest_7) = (&darkest_7[start..][..dots], &lightest_7[start..][..dots]);
    let (lightest_5, broad, out) = (&lightest_5[start..][..dots], &broad[start..][..dots], &mut out[..dots]);
    // With `if`, the compiler chooses between addresses rather than values, and cannot vectorise the loop.
    let all = |condition: bool| u8::from(condition).wrapping_neg();
    let choose = |mask: u8, yes: u8, no: u8| (mask & yes) | (!mask & no);
    for x in 0..dots {
        let (ink, contrast, is_thin) = (row[x], darkest_5[x].saturating_sub(lightest_5[x]), all(broad[x] == 0));
        // An enlarged QR code goes from black to paper too, but takes several dots over it.
        let on_soft_edge = all(darkest_7[x] >= DARK) & all(lightest_7[x] <= FAINT);
        let on_edge = on_soft_edge | (all(darkest_5[x] >= DARK) & all(contrast >= STRONG));
        let ground = choose(on_soft_edge, lightest_7[x], lightest_5[x]);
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
