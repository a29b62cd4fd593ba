//! Cuts a block into the raster bands that cost the fewest bytes.

use std::ops::Range;

use super::block::{Block, inked_bytes};

/// What a band costs beyond its data: its header, its margin, and a price for the motor's stutter.
pub const BAND_COST: usize = 8 + 4 + 28;

#[derive(Clone, Copy)]
pub struct Limits {
    pub max_rows: usize,
    pub max_bytes: usize,
    pub never_rows_multiple_of: Option<usize>,
    pub crop_left: bool,
    pub doubling: bool,
}

impl Limits {
    pub fn allow_height(&self, rows: usize) -> bool {
        self.never_rows_multiple_of.is_none_or(|bad| !rows.is_multiple_of(bad))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Band {
    pub rows: Range<usize>,
    pub bytes: Range<usize>,
    pub double_width: bool,
    pub double_height: bool,
}

impl Band {
    /// The bytes in a row, and the rows, as they are sent.
    pub fn sent_size(&self) -> (usize, usize) {
        (
            self.bytes.len().div_ceil(1 + usize::from(self.double_width)),
            self.rows.len() >> usize::from(self.double_height),
        )
    }
}

struct Line {
    ink: Option<Range<usize>>,
    /// Whether its dots come in equal pairs.
    is_paired: bool,
    repeats_above: bool,
}

/// The cheapest bands for `rows` of `block`, and their cost.
pub fn plan(block: &Block, rows: Range<usize>, limits: &Limits) -> (Vec<Band>, usize) {
    let line = |y: usize| Line {
        ink: inked_bytes(block.row(y)),
        is_paired: limits.doubling && block.row(y).iter().all(|byte| (byte ^ byte << 1) & 0xAA == 0),
        repeats_above: limits.doubling && y > 0 && block.row(y) == block.row(y - 1),
    };
    let lines: Vec<Line> = rows.clone().map(line).collect();
    // For the rows from each one down: the least cost, and the first band of that plan.
    let mut best = vec![(0, Band::default()); lines.len() + 1];
    for top in (0..lines.len()).rev() {
        best[top].0 = usize::MAX;
        let (mut left, mut right) = (if limits.crop_left { block.stride() - 1 } else { 0 }, 0);
        let (mut paired, mut twinned) = (true, true);
        for (height, line) in (1..=limits.max_rows).zip(&lines[top..]) {
            if let Some(ink) = &line.ink {
                (left, right) = (left.min(ink.start), right.max(ink.end));
            }
            paired &= line.is_paired;
            twinned &= height % 2 == 1 || line.repeats_above;
            let bytes = left..right.max(left + 1);
            let band = Band {
                rows: rows.start + top..rows.start + top + height,
                // An odd width is rounded up, which must not pass the end of the head.
                double_width: paired && left + bytes.len().next_multiple_of(2) <= block.stride(),
                double_height: twinned && height % 2 == 0,
                bytes,
            };
            let (width, sent_rows) = band.sent_size();
            let fits = width * sent_rows <= limits.max_bytes || height == 1;
            if !fits && (band.double_height || !twinned) {
                break;
            }
            let cost = BAND_COST + width * sent_rows + best[top + height].0;
            if fits && cost <= best[top].0 && limits.allow_height(sent_rows) {
                best[top] = (cost, band);
            }
        }
    }
    let (mut bands, mut top) = (Vec::new(), 0);
    while top < lines.len() {
        bands.push(best[top].1.clone());
        top += best[top].1.rows.len();
    }
    (bands, best[0].0)
}
