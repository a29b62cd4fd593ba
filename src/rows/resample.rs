//! Scales a stream of rows by averaging over each dot's area, which keeps edges sharp and ink constant.

use anyhow::Result;

use super::{Row, RowSink, View, is_blank, simd};

const STRETCH_DOTS: usize = 16;

pub struct Resampler {
    /// For each dot, the first pixel under it and the share of that pixel and the next ones.
    taps: Vec<(usize, Vec<f32>)>,
    /// The dot on which the first pixel falls, if a pixel is exactly a dot.
    exact_left: Option<isize>,
    rows_per_pixel: f64,
    /// The last row that had ink, and that row scaled across.
    above: Vec<u8>,
    across: Vec<f32>,
    sums: Vec<f32>,
    /// How much of the row in `sums` is filled.
    filled: f64,
    inked: bool,
    out: Vec<u8>,
}

impl Resampler {
    /// For rows of `pixels` pixels, each `pixel_size` dots wide and tall at 100 %.
    pub fn new(pixels: usize, pixel_size: (f64, f64), view: &View) -> Self {
        let (across, down) = (pixel_size.0 * view.scale, pixel_size.1 * view.scale);
        let is_one = |factor: f64| (factor - 1.0).abs() < 1e-9;
        let exact = is_one(across) && is_one(down) && view.left.fract() == 0.0;
        let tap = |dot: usize| {
            let (from, to) = ((dot as f64 - view.left) / across, (dot as f64 + 1.0 - view.left) / across);
            let (first, end) = ((from.max(0.0) as usize).min(pixels), (to.ceil().max(0.0) as usize).min(pixels));
            let share = |pixel: usize| ((to.min(pixel as f64 + 1.0) - from.max(pixel as f64)) * across) as f32;
            (first, (first..end).map(share).collect())
        };
        Self {
            taps: if exact { Vec::new() } else { (0..view.width).map(tap).collect() },
            exact_left: exact.then_some(view.left as isize),
            rows_per_pixel: down,
            above: Vec::new(),
            across: vec![0.0; view.width],
            sums: vec![0.0; view.width],
            filled: 0.0,
            inked: false,
            out: vec![0; view.width],
        }
    }

    /// The dot on which the first pixel falls, if a pixel is exactly a dot.
    pub fn exact_left(&self) -> Option<isize> {
        self.exact_left
    }

    pub fn push(&mut self, ink: &[u8], sink: &mut RowSink) -> Result<()> {
        if let Some(left) = self.exact_left {
            let ink = ink.get((-left).max(0) as usize..).unwrap_or_default();
            let out = self.out.get_mut(left.max(0) as usize..).unwrap_or_default();
            let shared = ink.len().min(out.len());
            out[..shared].copy_from_slice(&ink[..shared]);
            return sink(Row::Grey(&self.out));
        }
        let blank = is_blank(ink);
        if !blank {
            self.scale_across(ink);
        }
        let mut remaining = self.rows_per_pixel;
        while remaining > 1e-9 {
            let share = remaining.min(1.0 - self.filled);
            if !blank {
                simd::add_share(&self.across, share as f32, &mut self.sums);
                self.inked = true;
            }
            self.filled += share;
            remaining -= share;
            if self.filled > 1.0 - 1e-6 {
                self.emit(sink)?;
            }
        }
        Ok(())
    }

    pub fn finish(&mut self, sink: &mut RowSink) -> Result<()> {
        if self.inked || self.filled >= 0.5 { self.emit(sink) } else { Ok(()) }
    }

    /// Scales all of `rows`, and gives the result's rows one after another.
    pub fn collect<'a>(mut self, mut rows: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
        let width = self.out.len();
        let mut all = Vec::new();
        let mut keep = |row: Row| {
            match row {
                Row::Grey(ink) => all.extend_from_slice(ink),
                _ => all.resize(all.len() + width, 0),
            }
            Ok(())
        };
        // Only the sink could fail, and this one cannot.
        let _ = rows.try_for_each(|row| self.push(row, &mut keep)).and_then(|()| self.finish(&mut keep));
        all
    }

    /// Most of a row is like the one above it, and stays as it is.
    fn scale_across(&mut self, ink: &[u8]) {
        self.above.resize(ink.len(), 0);
        for (sums, taps) in self.across.chunks_mut(STRETCH_DOTS).zip(self.taps.chunks(STRETCH_DOTS)) {
            let (last, shares) = &taps[taps.len() - 1];
            let pixels = taps[0].0..last + shares.len();
            if ink.get(pixels.clone()).is_none_or(|ink| *ink != self.above[pixels]) {
                for (sum, (first, shares)) in sums.iter_mut().zip(taps) {
                    *sum = shares.iter().zip(&ink[*first..]).map(|(share, ink)| share * f32::from(*ink)).sum();
                }
            }
        }
        self.above.copy_from_slice(ink);
    }

    fn emit(&mut self, sink: &mut RowSink) -> Result<()> {
        self.filled = 0.0;
        if !std::mem::take(&mut self.inked) {
            return sink(Row::Blank(1));
        }
        simd::take_rounded(&mut self.sums, &mut self.out);
        sink(Row::Grey(&self.out))
    }
}
