//! Splits part of a page into lines, and each line into the cells that blank gutters part.
//!
//! A gutter is where no row changes from side to side. Rules and bands run through it, and lose nothing when it narrows.

use std::ops::Range;

use super::proof::{Part, Proof};
use crate::rows::TINT;

/// The least change in ink that is an edge.
const STEP: u8 = 24;
/// In dots: a rule is no thicker, and a wider run of ink is a band.
const RULE: usize = 5;
const BAND: usize = 160;
/// The blank dots that stay on each side of text, of a rule, and of a barcode or QR code.
const TEXT_MARGIN: usize = 9;
const RULE_MARGIN: usize = 2;
const QUIET_ZONE: usize = 28;
/// The rows of the tallest line of ordinary text.
pub const TEXT_HEIGHT: usize = 48;
/// The most rows of notes and subtotals between two rows of one table.
const BETWEEN_ROWS: usize = 240;

pub struct Line {
    pub down: Range<usize>,
    /// The stretches across it that have edges.
    pub marks: Vec<Range<usize>>,
    pub has_code: bool,
}

pub fn find(proof: &Proof, part: &Part) -> Vec<Line> {
    let is_busy = |y: &usize| {
        let row = &proof.row(*y)[part.across.clone()];
        let above = &proof.row(y.saturating_sub(1))[part.across.clone()];
        let is_stroke = |run: &[u8]| run[0] > TINT && (RULE + 1..BAND).contains(&run.len());
        *y == part.down.start || differ(row, above) || row.chunk_by(|a, b| (*a > TINT) == (*b > TINT)).any(is_stroke)
    };
    let busy: Vec<usize> = part.down.clone().filter(is_busy).collect();
    let rows = busy.chunk_by(|above, below| above + 1 == *below).map(|rows| rows[0]..rows[rows.len() - 1] + 1);
    rows.map(|down| Line::new(proof, &part.across, down)).collect()
}

/// Gives each row of a table the `cells` of all its rows, so that they stay under their headings whatever comes between.
pub fn share_columns(lines: &[Line], cells: &mut [Vec<Range<usize>>]) {
    let width = |cells: &[Range<usize>]| cells.iter().map(Range::len).sum::<usize>();
    let mut tables: Vec<(Vec<usize>, Vec<Range<usize>>)> = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let columns = line.columns();
        if line.is_rule() || line.has_code || columns.len() < 3 {
            continue;
        }
        let grown = tables.last().and_then(|(rows, shared)| {
            let is_under = |heading: &&Range<usize>| {
                columns.iter().any(|cell| cell.start < heading.end && heading.start < cell.end)
            };
            let all = joined(shared.iter().chain(&cells[index]).cloned(), 0);
            let is_near = line.down.start - lines[*rows.last()?].down.end <= BETWEEN_ROWS;
            let lines_up =
                shared.iter().filter(is_under).count() >= 3 && all.len() * 3 >= shared.len().max(columns.len()) * 2;
            (is_near && lines_up && width(&all) * 2 <= width(shared).max(width(&cells[index])) * 3).then_some(all)
        });
        match (grown, tables.last_mut()) {
            (Some(all), Some((rows, shared))) => {
                rows.push(index);
                *shared = all;
            }
            _ => tables.push((vec![index], cells[index].clone())),
        }
    }
    for (rows, shared) in tables {
        rows.into_iter().for_each(|row| cells[row].clone_from(&shared));
    }
}

fn differ(one: &[u8], other: &[u8]) -> bool {
    one.iter().zip(other).fold(0, |most, (one, other)| most.max(one.abs_diff(*other))) > STEP
}

impl Line {
    fn new(proof: &Proof, across: &Range<usize>, down: Range<usize>) -> Self {
        let mut steps = vec![0; across.len()];
        for y in down.clone() {
            let row = &proof.row(y)[across.clone()];
            let pairs = steps.iter_mut().skip(1).zip(row.iter().zip(row.iter().skip(2)));
            pairs.for_each(|(step, (before, after))| *step = before.abs_diff(*after).max(*step));
        }
        let edges: Vec<usize> = across.clone().filter(|x| steps[x - across.start] > STEP).collect();
        let mut marks = joined(edges.into_iter().map(|x| x..x + 1), RULE / 2);
        if down.len() <= RULE && marks.len() > 2 {
            // A dashed rule can be cut anywhere.
            marks.drain(1..marks.len() - 1);
        }
        let has_code = down.len() > TEXT_HEIGHT && marks_hold_code(proof, &marks, &down);
        Self { down, marks, has_code }
    }

    pub fn is_rule(&self) -> bool {
        self.down.len() <= RULE
    }

    /// The stretches that must stay whole, with the blank that they need beside them.
    pub fn cells(&self) -> Vec<Range<usize>> {
        let padded = joined(self.marks.iter().cloned(), TEXT_MARGIN).into_iter().map(|cell| {
            let margin = match cell.len() {
                _ if self.has_code && cell.len() > TEXT_HEIGHT => QUIET_ZONE,
                0..=RULE => RULE_MARGIN,
                _ => TEXT_MARGIN,
            };
            cell.start.saturating_sub(margin)..cell.end + margin
        });
        joined(padded, 0)
    }

    /// The cells that are more than a rule.
    pub fn columns(&self) -> Vec<Range<usize>> {
        self.cells().into_iter().filter(|cell| cell.len() > RULE + 2 * RULE_MARGIN).collect()
    }
}

/// Whether a cell is made of bars or squares: many edges across it, in rows that repeat.
fn marks_hold_code(proof: &Proof, marks: &[Range<usize>], down: &Range<usize>) -> bool {
    joined(marks.iter().cloned(), 2 * TEXT_MARGIN).into_iter().any(|cell| {
        let is_coded = |y: &usize| {
            let row = &proof.row(*y)[cell.clone()];
            let above = &proof.row(y - 1)[cell.clone()];
            let middle =
                row.iter().max().map_or(0, |darkest| darkest / 2) + row.iter().min().map_or(0, |lightest| lightest / 2);
            !differ(row, above) && row.chunk_by(|a, b| (*a > middle) == (*b > middle)).count() >= 9
        };
        down.clone().skip(1).filter(is_coded).count() * 2 >= TEXT_HEIGHT
    })
}

/// `spans` in order, with those no further apart than `gap` made one.
pub fn joined(spans: impl Iterator<Item = Range<usize>>, gap: usize) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = spans.collect();
    spans.sort_by_key(|span| span.start);
    spans.dedup_by(|next, last| {
        let is_near = next.start <= last.end + gap;
        last.end = if is_near { last.end.max(next.end) } else { last.end };
        is_near
    });
    spans
}
