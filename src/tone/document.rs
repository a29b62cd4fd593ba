//! `Halftone=Document`: a photographed or scanned paper as black on white, however it was lit.
//!
//! The paper's own brightness at each place is what is left when every mark narrower than a window has been closed over.
//! Light and shadow multiply the paper and its ink alike, so a dot is ink if it is a certain share darker than that.

use anyhow::Result;

use crate::rows::InkSink;

/// In dots, on each side: a stroke may be twice as broad, and a broader area is taken for a shadow.
const PAPER_REACH: usize = 20;
/// The same for faint print. A faint mark that is broader is the shadow in a crease.
const FAINT_REACH: usize = 5;
/// A dot is compared with the darkest this near, which is the middle of its stroke.
const STROKE_REACH: usize = 3;
/// How many rows above and below a dot bear on it.
const CONTEXT: usize = 2 * PAPER_REACH + STROKE_REACH + 2;
const BATCH: usize = 256;
/// Out of 255: the faintest print is this much darker than its paper.
const FAINTEST: u32 = 40;
/// The same for a broad mark.
const FAINTEST_BROAD: u32 = 85;
/// In levels of grey: less is the noise of a camera, however dark the paper.
const NOISE: u32 = 14;
/// Paper is never this dark, so what is counts as ink, however broad.
const BLACK: u8 = 24;

pub struct PaperOnly {
    width: usize,
    /// The light of the rows since the last blank one.
    light: Vec<u8>,
    /// How many of them were already passed on.
    passed: usize,
}

impl PaperOnly {
    pub fn new(width: usize) -> Self {
        Self { width, light: Vec::new(), passed: 0 }
    }

    pub fn push(&mut self, ink: &[u8], sink: &mut InkSink) -> Result<()> {
        self.light.extend(ink.iter().map(|ink| !ink));
        let rows = self.light.len() / self.width;
        if rows == self.passed + BATCH + CONTEXT {
            self.pass_on(rows - CONTEXT, sink)?;
            self.light.drain(..(rows - 2 * CONTEXT) * self.width);
            self.passed = CONTEXT;
        }
        Ok(())
    }

    /// Passes on every row.
    pub fn flush(&mut self, sink: &mut InkSink) -> Result<()> {
        if !self.light.is_empty() {
            self.pass_on(self.light.len() / self.width, sink)?;
            self.light.clear();
            self.passed = 0;
        }
        Ok(())
    }

    fn pass_on(&self, end: usize, sink: &mut InkSink) -> Result<()> {
        let width = self.width;
        // Without its noise, whose peaks would be taken for the paper.
        let calm = spread(&self.light, width, 1, mean);
        let closed = |reach| spread(&spread(&calm, width, reach, lightest), width, reach, darkest);
        let paper = closed(PAPER_REACH);
        let near_paper = closed(FAINT_REACH);
        let stroke = spread(&self.light, width, STROKE_REACH, darkest);
        let calm_stroke = spread(&calm, width, STROKE_REACH, darkest);
        let stands_out = |at: usize, paper: u8, darkest: u8, faintest: u32| {
            let depth = |light: u8| u32::from(paper.saturating_sub(light));
            let is_near_mark = depth(darkest) * 255 >= faintest * u32::from(paper) && depth(calm_stroke[at]) >= NOISE;
            is_near_mark && 2 * depth(self.light[at]) >= depth(stroke[at])
        };
        let is_ink = |at: usize| {
            stands_out(at, near_paper[at], stroke[at], FAINTEST)
                || stands_out(at, paper[at], near_paper[at], FAINTEST_BROAD)
                || calm[at] <= BLACK
        };
        (self.passed..end).try_for_each(|y| {
            let row: Vec<u8> = (y * width..(y + 1) * width).map(|at| 255 * u8::from(is_ink(at))).collect();
            sink(&row)
        })
    }
}

fn lightest(window: &[u8]) -> u8 {
    window.iter().copied().fold(0, u8::max)
}

fn darkest(window: &[u8]) -> u8 {
    window.iter().copied().fold(u8::MAX, u8::min)
}

fn mean(window: &[u8]) -> u8 {
    (window.iter().map(|light| usize::from(*light)).sum::<usize>() / window.len()) as u8
}

/// Gives each dot what `summary` makes of those within `reach` of it: first along its row, then down its column.
fn spread(plane: &[u8], width: usize, reach: usize, summary: impl Fn(&[u8]) -> u8) -> Vec<u8> {
    let along_and_transposed = |plane: &[u8], width: usize| {
        let height = plane.len() / width;
        let mut out = vec![0; plane.len()];
        for (y, row) in plane.chunks(width).enumerate() {
            for x in 0..width {
                out[x * height + y] = summary(&row[x.saturating_sub(reach)..(x + reach + 1).min(width)]);
            }
        }
        out
    };
    along_and_transposed(&along_and_transposed(plane, width), plane.len() / width)
}
