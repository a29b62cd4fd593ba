//! Cuts a block into raster bands: those that cost the fewest bytes, or few and tall ones.

use std::ops::Range;

use super::block::{Block, inked_bytes};
use crate::options::Settings;

/// Keeps the high byte of every height at zero, so that no header holds a real-time command.
const TALLEST_BAND: usize = 255;
/// Two bands fit the usual buffer with room to spare for status requests, so one prints while the next arrives.
const LARGEST_BAND: usize = 1800;

/// What a band costs beyond its data: its header, its margin, and a price for the motor's stutter.
pub const BAND_COST: usize = 8 + 4 + 16;

/// Some printers pause after each band, so a plain stream avoids bands of fewer rows than this.
pub const SHORTEST_TALL_BAND: usize = 9;

#[derive(Clone, Copy)]
pub struct Limits {
    pub is_compact: bool,
    pub max_rows: usize,
    pub max_bytes: usize,
    pub never_rows_multiple_of: Option<usize>,
    pub crop_left: bool,
    pub doubling: bool,
}

impl Limits {
    /// For bands from the left edge, at their own size.
    pub fn simple(settings: &Settings, max_rows: usize) -> Self {
        Self {
            is_compact: settings.is_compact(),
            max_rows: max_rows.min(TALLEST_BAND),
            max_bytes: LARGEST_BAND.min(settings.model.receive_buffer / 2),
            never_rows_multiple_of: None,
            crop_left: false,
            doubling: false,
        }
    }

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

    /// Its dots as they are sent.
    pub fn data(&self, block: &Block) -> Vec<u8> {
        let (width, rows) = self.sent_size();
        let mut data = Vec::with_capacity(width * rows);
        for row in block.rows(self.rows.clone()).step_by(1 + usize::from(self.double_height)) {
            let bytes = &row[self.bytes.clone()];
            if self.double_width {
                let halve = |byte: u8| (0..4).fold(0, |half, pair| half | (byte >> (2 * pair) & 1) << pair);
                data.extend(bytes.chunks(2).map(|two| halve(two[0]) << 4 | two.get(1).map_or(0, |byte| halve(*byte))));
            } else {
                data.extend_from_slice(bytes);
            }
        }
        data
    }
}

#[derive(Clone, Copy)]
struct Line {
    /// Its first inked byte and the one after its last. A blank line has them the wrong way round.
    left: usize,
    right: usize,
    /// Whether its dots come in equal pairs.
    is_paired: bool,
    repeats_above: bool,
}

/// A band that grows downwards a line at a time.
#[derive(Clone, Copy)]
struct Draft {
    height: usize,
    left: usize,
    right: usize,
    is_paired: bool,
    /// Whether every second row repeats the one above it.
    is_twinned: bool,
}

impl Draft {
    fn add(&mut self, line: &Line) {
        self.height += 1;
        (self.left, self.right) = (self.left.min(line.left), self.right.max(line.right));
        self.is_paired &= line.is_paired;
        self.is_twinned &= (self.height % 2 == 1) | line.repeats_above;
    }

    fn band(&self, top: usize, stride: usize) -> Band {
        let bytes = self.left..self.right.max(self.left + 1);
        Band {
            rows: top..top + self.height,
            // An odd width is rounded up, which must not pass the end of the head.
            double_width: self.is_paired && self.left + bytes.len().next_multiple_of(2) <= stride,
            double_height: self.is_twinned && self.height.is_multiple_of(2),
            bytes,
        }
    }
}

/// The bands for `rows` of `block`, and their cost.
pub fn plan(block: &Block, rows: Range<usize>, limits: &Limits) -> (Vec<Band>, usize) {
    if limits.is_compact {
        return cheapest(block, rows, limits);
    }
    let bands = tall(block, rows, limits);
    let cost = bands.iter().map(|band| BAND_COST + band.bytes.len() * band.rows.len()).sum();
    (bands, cost)
}

fn tall(block: &Block, mut rows: Range<usize>, limits: &Limits) -> Vec<Band> {
    let mut bands = Vec::new();
    while !rows.is_empty() {
        // The width of the band at each height that it may have.
        let widths = block.rows(rows.clone()).take(limits.max_rows).scan(1, |width, row| {
            *width = inked_bytes(row).map_or(0, |ink| ink.end).max(*width);
            Some(*width)
        });
        let fits = |(height, width): &(usize, usize)| height * width <= limits.max_bytes || *height == 1;
        let sizes = (1..).zip(widths).take_while(fits).filter(|(height, _)| limits.allow_height(*height));
        let leaves_no_sliver = |height: usize| !(1..SHORTEST_TALL_BAND).contains(&(rows.len() - height));
        let (height, width) =
            sizes.max_by_key(|(height, _)| (leaves_no_sliver(*height), *height)).unwrap_or((1, block.stride()));
        bands.push(Band { rows: rows.start..rows.start + height, bytes: 0..width, ..Band::default() });
        rows.start += height;
    }
    bands
}

fn cheapest(block: &Block, rows: Range<usize>, limits: &Limits) -> (Vec<Band>, usize) {
    let stride = block.stride();
    let line = |y: usize| {
        let Range { start: left, end: right } = inked_bytes(block.row(y)).unwrap_or(Range { start: stride, end: 0 });
        let ink = block.row(y).get(left..right).unwrap_or_default();
        Line {
            left,
            right,
            is_paired: limits.doubling && ink.iter().all(|byte| (byte ^ byte << 1) & 0xAA == 0),
            repeats_above: limits.doubling && y > 0 && block.row(y) == block.row(y - 1),
        }
    };
    let lines: Vec<Line> = rows.clone().map(line).collect();
    let left = if limits.crop_left { stride - 1 } else { 0 };
    let empty = Draft { height: 0, left, right: 0, is_paired: true, is_twinned: true };
    // For the rows from each one down: the least cost, and the height of the first band of that plan.
    let mut best = vec![(0, 0); lines.len() + 1];
    for top in (0..lines.len()).rev() {
        let mut draft = empty;
        let mut cheapest = (usize::MAX, 0);
        for (line, (rest, _)) in lines[top..].iter().zip(&best[top + 1..]).take(limits.max_rows) {
            draft.add(line);
            let is_plain = !(draft.is_paired | draft.is_twinned);
            let (width, sent_rows) = match is_plain {
                true => (draft.right.saturating_sub(draft.left).max(1), draft.height),
                false => draft.band(0, stride).sent_size(),
            };
            let bytes = width * sent_rows;
            let fits = width * sent_rows <= limits.max_bytes || draft.height == 1;
            let cost = BAND_COST + bytes + rest;
            if fits && cost <= cheapest.0 && limits.allow_height(sent_rows) {
                cheapest = (cost, draft.height);
            }
            // Ending a band here and starting another costs at most one header more than going on would.
            let is_hopeless = is_plain && cost > cheapest.0.saturating_add(BAND_COST);
            if is_hopeless || (!fits && (!draft.is_twinned || draft.height.is_multiple_of(2))) {
                break;
            }
        }
        best[top] = cheapest;
    }
    let mut bands = Vec::new();
    let mut top = 0;
    while top < lines.len() {
        let mut draft = empty;
        lines[top..top + best[top].1].iter().for_each(|line| draft.add(line));
        bands.push(draft.band(rows.start + top, stride));
        top += draft.height;
    }
    (bands, best[0].0)
}
