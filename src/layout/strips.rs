//! Splits part of a page into strips at its blank rows, and finds where each strip has marks that must stay whole.
//!
//! All ink is such a mark, except the plain stretches of a long rule or band. Those say no less when they are shorter.

use std::ops::Range;

use super::proof::{Part, Proof};
use crate::rows::TINT;

/// In dots: a rule is no thicker, and no shorter.
const RULE_THICKNESS: usize = 5;
const SHORTEST_RULE: usize = 240;
/// With more than a double rule or two in this many rows, they may be the bars of a barcode on its side.
const CROWDED_ROWS: usize = 48;
const MOST_RULES_IN_CROWD: usize = 4;
/// A thick one is a band behind a heading only if it spans this share of the page. A shorter one may be a bar of a chart.
const BAND_SHARE: f64 = 0.8;
const TALLEST_BAND: usize = 120;
/// The dots of one colour that make a plain stretch, and how much that colour may vary.
const SHORTEST_PLAIN: usize = 24;
const PLAIN: u8 = 2;
/// The blank that stays on each side of a mark goes by its height. That is more than a space between its words or bars,
/// and enough for a code's quiet zone.
const MARGIN_SHARE: f64 = 0.6;
const MARGINS: Range<usize> = 12..60;

pub struct Strip {
    pub down: Range<usize>,
    /// The stretches across it that must stay as they are, with their margins.
    pub cells: Vec<Range<usize>>,
    /// Whether it is nothing but a rule.
    pub is_rule: bool,
}

pub fn find(proof: &Proof, part: &Part) -> Vec<Strip> {
    let row = |y: usize| &proof.row(y)[part.across.clone()];
    let inked: Vec<usize> = part.down.clone().filter(|y| row(*y).iter().any(|ink| *ink > TINT)).collect();
    let rule_rows = rule_rows(proof, part);
    let strip = |down: Range<usize>| {
        crate::system::watchdog::note_progress();
        let mut heights = Heights::new(part.across.len());
        down.clone().for_each(|y| heights.add(row(y), rule_rows[y - part.down.start]));
        let is_rule = down.len() <= RULE_THICKNESS && rule_rows[down.start - part.down.start];
        let within =
            |cell: Range<usize>| part.across.start + cell.start..part.across.end.min(part.across.start + cell.end);
        Strip { down, cells: heights.cells().into_iter().map(within).collect(), is_rule }
    };
    runs_of(&inked).map(strip).collect()
}

/// `spans` in order, with those that touch made one.
pub fn joined(spans: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = spans.collect();
    spans.sort_by_key(|span| span.start);
    spans.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        last.end = if touches { last.end.max(next.end) } else { last.end };
        touches
    });
    spans
}

/// For each row of `part`, whether the long runs of ink in it are rules or bands.
fn rule_rows(proof: &Proof, part: &Part) -> Vec<bool> {
    let longest_run = |y: usize| ink_runs(&proof.row(y)[part.across.clone()]).map(|run| run.len()).max().unwrap_or(0);
    let lengths: Vec<usize> = part.down.clone().map(longest_run).collect();
    let long: Vec<usize> = (0..lengths.len()).filter(|y| lengths[*y] >= SHORTEST_RULE).collect();
    let groups: Vec<Range<usize>> = runs_of(&long).collect();
    let mut is_rule = vec![false; lengths.len()];
    for (index, rows) in groups.iter().enumerate() {
        let above = groups[..index].iter().rev().take_while(|other| other.end + CROWDED_ROWS > rows.start).count();
        let below = groups[index + 1..].iter().take_while(|other| other.start < rows.end + CROWDED_ROWS).count();
        let spans_page =
            lengths[rows.clone()].iter().any(|length| *length as f64 >= BAND_SHARE * part.across.len() as f64);
        let is_thin_or_band = rows.len() <= RULE_THICKNESS || (spans_page && rows.len() <= TALLEST_BAND);
        is_rule[rows.clone()].fill(is_thin_or_band && above + below < MOST_RULES_IN_CROWD);
    }
    // Where the bars thin out at the end of such a barcode, they still belong to it.
    let is_bar = |rows: &Range<usize>, is_rule: &[bool]| !is_rule[rows.start];
    for order in [
        (1..groups.len()).map(|at| (at - 1, at)).collect::<Vec<_>>(),
        (1..groups.len()).rev().map(|at| (at, at - 1)).collect(),
    ] {
        for (from, to) in order {
            let gap = groups[from.max(to)].start - groups[from.min(to)].end;
            if gap < CROWDED_ROWS && is_bar(&groups[from], &is_rule) {
                is_rule[groups[to].clone()].fill(false);
            }
        }
    }
    is_rule
}

/// The stretches of `numbers` that follow each other.
fn runs_of(numbers: &[usize]) -> impl Iterator<Item = Range<usize>> {
    numbers.chunk_by(|one, next| one + 1 == *next).map(|run| run[0]..run[run.len() - 1] + 1)
}

fn ink_runs(row: &[u8]) -> impl Iterator<Item = Range<usize>> {
    places(row.chunk_by(|one, next| (*one > TINT) == (*next > TINT))).filter(|run| row[run.start] > TINT)
}

fn places<'a>(chunks: impl Iterator<Item = &'a [u8]>) -> impl Iterator<Item = Range<usize>> {
    chunks.scan(0, |x, chunk| {
        *x += chunk.len();
        Some(*x - chunk.len()..*x)
    })
}

/// For each column, how many rows in a row have had a mark: up to now, and at most.
struct Heights {
    current: Vec<usize>,
    tallest: Vec<usize>,
}

impl Heights {
    fn new(width: usize) -> Self {
        Self { current: vec![0; width], tallest: vec![0; width] }
    }

    fn add(&mut self, row: &[u8], has_rules: bool) {
        let mut is_mark: Vec<bool> = row.iter().map(|ink| *ink > TINT).collect();
        for run in ink_runs(row).filter(|run| has_rules && run.len() >= SHORTEST_RULE) {
            let stretches = places(row[run.clone()].chunk_by(|one, next| one.abs_diff(*next) <= PLAIN));
            for plain in stretches.filter(|stretch| stretch.len() >= SHORTEST_PLAIN) {
                // Its two ends stay, and so show where it began.
                is_mark[run.start + plain.start + 1..run.start + plain.end - 1].fill(false);
            }
        }
        for ((current, tallest), is_mark) in self.current.iter_mut().zip(&mut self.tallest).zip(is_mark) {
            *current = if is_mark { *current + 1 } else { 0 };
            *tallest = (*tallest).max(*current);
        }
    }

    fn cells(&self) -> Vec<Range<usize>> {
        let marked: Vec<usize> = (0..self.tallest.len()).filter(|x| self.tallest[*x] > 0).collect();
        joined(runs_of(&marked).map(|mark| {
            let height =
                self.tallest[mark.clone()].iter().max().map_or(0, |rows| (*rows as f64 * MARGIN_SHARE) as usize);
            // An upright rule needs little room. If it is a bar of a barcode, that has no wider spaces.
            let margin =
                if mark.len() <= RULE_THICKNESS { MARGINS.start } else { height.clamp(MARGINS.start, MARGINS.end) };
            mark.start.saturating_sub(margin)..mark.end + margin
        }))
    }
}
