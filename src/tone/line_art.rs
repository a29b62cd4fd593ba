//! Finds text, rules and barcodes among the greys and makes them pure black and white.
//!
//! A dot is line art if it lies on a strong edge, or in a mark too thin to hold a square of 7 x 7 inked dots.
//! It is then compared with its own surroundings, so grey text and hairlines come out solid. What is left
//! grey is a photograph or a tint, and is dithered.

use anyhow::Result;

use super::bars::Bars;
use super::surroundings::Surroundings;
use crate::rows::{InkSink, TINT, simd};

/// How many rows above and below a dot bear on it.
const REACH: usize = 6;
const BATCH: usize = 52;

pub struct LineArt {
    width: usize,
    /// `REACH` rows that were already passed on, then the rows still held.
    ink: Vec<u8>,
    around: Surroundings,
    bars: Bars,
    out: Vec<u8>,
}

impl LineArt {
    pub fn new(width: usize) -> Self {
        let ink = vec![0; REACH * width];
        Self { width, ink, around: Surroundings::default(), bars: Bars::default(), out: vec![0; width] }
    }

    pub fn push(&mut self, row: &[u8], sink: &mut InkSink) -> Result<()> {
        let start = self.ink.len();
        self.ink.resize(start + self.width, 0);
        simd::copy_above(row, TINT, &mut self.ink[start..]);
        if self.ink.len() == (BATCH + 2 * REACH) * self.width { self.pass_on(sink) } else { Ok(()) }
    }

    /// Passes on every row, taking what follows to be bare paper.
    pub fn flush(&mut self, sink: &mut InkSink) -> Result<()> {
        if self.ink.len() > REACH * self.width {
            self.ink.resize(self.ink.len() + REACH * self.width, 0);
            self.pass_on(sink)?;
            self.ink.truncate(REACH * self.width);
            self.ink.fill(0);
            self.bars = Bars::default();
        }
        Ok(())
    }

    /// Passes on all rows but the last `REACH`, which still wait for those below them.
    fn pass_on(&mut self, sink: &mut InkSink) -> Result<()> {
        let width = self.width;
        let mut is_measured = false;
        let ready = REACH..self.ink.len() / width - REACH;
        for y in ready.clone() {
            let row = |below: usize| &self.ink[(y + below) * width..][..width];
            if !simd::has_grey(row(0)) {
                self.bars = Bars::default();
                sink(row(0))?;
                continue;
            }
            if !std::mem::replace(&mut is_measured, true) {
                self.around.measure(&self.ink, width);
            }
            self.around.sharpen(y, &mut self.out);
            self.bars.mend(row(0), [row(1), row(REACH)], &mut self.out);
            sink(&self.out)?;
        }
        self.ink.drain(..ready.len() * width);
        Ok(())
    }
}
