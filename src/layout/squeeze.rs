//! `Wide=Squeeze`: groups a page's lines into blocks, each as large as it can be once its gutters are narrowed.
//!
//! The lines of a block keep their places against each other, and so do the rows of a table. Only prose, and what
//! stands beside a code, may wrap.

use std::ops::Range;

use super::lines::{self, Line, TEXT_HEIGHT, joined};
use super::plan::Plan;
use super::proof::{Part, Proof};
use crate::receipt::Alignment;
use crate::rows::TINT;

const MOST_LINES_IN_BLOCK: usize = 150;
/// The blank rows that stay above and below a line.
const LEADING: usize = 14;
/// A block is worth its dots of text across, times the logarithm of its scale. These are the costs of starting one.
const AT_A_GAP: f64 = 10.0;
const BETWEEN_LINES: f64 = 80.0;
const THROUGH_A_RULE: f64 = 40.0;
/// A wrapped line counts as this much smaller than it is, and a code as this much more than text.
const WRAPPED: f64 = 0.85;
const CODE_WEIGHT: f64 = 6.0;

pub struct Squeezer<'a> {
    proof: &'a Proof,
    part: &'a Part,
    lines: Vec<Line>,
    cells: Vec<Vec<Range<usize>>>,
    head: f64,
    /// The scale of text that has all the room it needs.
    largest: f64,
}

/// The best layout of the lines up to some line, by its last block.
#[derive(Clone, Copy)]
struct Choice {
    worth: f64,
    first: usize,
    scale: f64,
    wraps: bool,
}

impl<'a> Squeezer<'a> {
    pub fn new(proof: &'a Proof, part: &'a Part, head: usize, largest: f64) -> Self {
        let lines = lines::find(proof, part);
        let within = |cell: Range<usize>| cell.start.max(part.across.start)..cell.end.min(part.across.end);
        let mut cells: Vec<Vec<_>> = lines.iter().map(|line| line.cells().into_iter().map(within).collect()).collect();
        lines::share_columns(&lines, &mut cells);
        Self { proof, part, lines, cells, head: head as f64, largest }
    }

    /// Adds the part to the end of `plan`, and gives the scale that most of its text gets or exceeds.
    pub fn lay_out(&self, plan: &mut Plan) -> f64 {
        let choices = self.choose();
        let mut blocks = Vec::new();
        let mut end = self.lines.len();
        while end > 0 {
            blocks.push((choices[end], end));
            end = choices[end].first;
        }
        let mut scales = Vec::new();
        for (Choice { first, scale, wraps, .. }, end) in blocks.into_iter().rev() {
            match self.units(first).filter(|_| wraps) {
                Some(units) => self.wrap(first, &units, scale, plan),
                None => self.narrow(first..end, scale, plan),
            }
            scales.extend((first..end).map(|line| (scale, self.weight(line))));
        }
        scales.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut rest = scales.iter().map(|(_, weight)| weight).sum::<f64>() / 2.0;
        let median = scales.into_iter().find(|(_, weight)| {
            rest -= weight;
            rest <= 0.0
        });
        median.map_or(self.largest, |(scale, _)| scale)
    }

    fn choose(&self) -> Vec<Choice> {
        let mut best = vec![Choice { worth: 0.0, first: 0, scale: 1.0, wraps: false }];
        let costs: Vec<f64> = (0..self.lines.len()).map(|line| self.cost_of_starting(line)).collect();
        for end in 1..=self.lines.len() {
            crate::system::watchdog::note_progress();
            let mut cells = Vec::new();
            let mut weight = 0.0;
            let mut largest = self.largest;
            let mut options = Vec::new();
            for first in (end.saturating_sub(MOST_LINES_IN_BLOCK)..end).rev() {
                cells = joined(cells.into_iter().chain(self.cells[first].iter().cloned()), 0);
                weight += self.weight(first);
                largest = if self.lines[first].has_code { 1.0 } else { largest };
                let scale = self.scale(cells.iter().map(Range::len).sum(), largest);
                options.push(Choice {
                    worth: best[first].worth - costs[first] + weight * scale.ln(),
                    first,
                    scale,
                    wraps: false,
                });
            }
            let last = end - 1;
            if let Some(units) = self.units(last) {
                let largest = if self.lines[last].has_code { 1.0 } else { self.largest };
                let scale = self.scale(units.iter().map(Range::len).max().unwrap_or(0), largest);
                let cost = if best[last].wraps { 0.0 } else { costs[last] };
                let worth = best[last].worth - cost + self.weight(last) * (scale * WRAPPED).ln();
                options.push(Choice { worth, first: last, scale, wraps: true });
            }
            best.extend(options.into_iter().max_by(|one, other| one.worth.total_cmp(&other.worth)));
        }
        best
    }

    /// In hundredths, since the page is drawn once for each scale.
    fn scale(&self, width: usize, largest: f64) -> f64 {
        ((self.head / width.max(1) as f64).min(largest) * 100.0).floor().max(1.0) / 100.0
    }

    fn weight(&self, line: usize) -> f64 {
        let line = &self.lines[line];
        let depth = if line.has_code { CODE_WEIGHT } else { (line.down.len() as f64 / 30.0).clamp(0.2, 5.0) };
        line.marks.iter().map(Range::len).sum::<usize>() as f64 * depth
    }

    fn cost_of_starting(&self, line: usize) -> f64 {
        let Some(above) = line.checked_sub(1) else { return 0.0 };
        let gap = self.lines[above].down.end..self.lines[line].down.start;
        let middle = &self.proof.row(gap.start + gap.len() / 2)[self.part.across.clone()];
        let rules = middle.chunk_by(|a, b| (*a > TINT) == (*b > TINT)).filter(|run| run[0] > TINT).count();
        let spacing = if gap.len() >= 2 * LEADING { AT_A_GAP } else { BETWEEN_LINES };
        spacing + rules as f64 * THROUGH_A_RULE
    }

    /// What stays whole if the line wraps: the words of prose, or a code and the cells beside it.
    fn units(&self, index: usize) -> Option<Vec<Range<usize>>> {
        let line = &self.lines[index];
        let columns = line.columns();
        if line.has_code {
            return (columns.len() > 1).then_some(columns);
        }
        let text = columns.first()?.start..columns.last()?.end;
        let marks = line.marks.iter().filter(|mark| text.contains(&mark.start));
        let words = joined(marks.cloned(), (line.down.len() / 6).max(3));
        let is_space = |pair: &[Range<usize>]| {
            let is_paper = line.down.clone().all(|y| self.proof.row(y)[(pair[0].end + pair[1].start) / 2] <= 2 * TINT);
            pair[1].start - pair[0].end <= line.down.len() && is_paper
        };
        let is_prose = line.down.len() <= TEXT_HEIGHT && words.len() >= 5 && words.windows(2).all(is_space);
        is_prose.then(|| words.into_iter().map(|word| word.start.saturating_sub(2)..word.end + 2).collect())
    }

    /// The rows of a line with its share of the blank on each side.
    fn rows(&self, index: usize) -> Range<usize> {
        let down = &self.lines[index].down;
        let leading = if self.lines[index].has_code { 2 * LEADING } else { LEADING };
        let top =
            index.checked_sub(1).map_or(self.part.down.start, |above| (self.lines[above].down.end + down.start) / 2);
        let bottom = self.lines.get(index + 1).map_or(self.part.down.end, |below| (down.end + below.down.start) / 2);
        top.max(down.start.saturating_sub(leading))..bottom.min(down.end + leading)
    }

    fn narrow(&self, lines: Range<usize>, scale: f64, plan: &mut Plan) {
        let Range { start, end } = self.part.across;
        let ends = [start..start, end..end];
        let cells = joined(self.cells[lines.clone()].iter().flatten().cloned().chain(ends), 0);
        let needed: usize = cells.iter().map(Range::len).sum();
        // Room that is left goes back to the gutters, so that what was centred or set right stays so.
        let kept = ((self.head / scale - needed as f64) / (end - start - needed).max(1) as f64).clamp(0.0, 1.0);
        let mut spans: Vec<Range<f64>> = cells.iter().map(|cell| cell.start as f64..cell.end as f64).collect();
        for (span, pair) in spans.iter_mut().zip(cells.windows(2)) {
            span.end += (pair[1].start - pair[0].end) as f64 * kept;
        }
        for down in joined(lines.map(|line| self.rows(line)), 0) {
            plan.add_strip(down, &spans, scale, Alignment::Left);
        }
    }

    fn wrap(&self, line: usize, units: &[Range<usize>], scale: f64, plan: &mut Plan) {
        let room = (self.head / scale) as usize;
        let Line { has_code, down, .. } = &self.lines[line];
        let rows = self.rows(line);
        let mut rest = units;
        while let Some(first) = rest.first() {
            let fitting = rest.iter().take_while(|unit| unit.end - first.start <= room).count();
            let (taken, after) = rest.split_at(if *has_code { 1 } else { fitting.max(1) });
            // The parts of one line keep closer together than it does to its neighbours.
            let top = if rest.len() == units.len() { rows.start } else { rows.start.max(down.start.saturating_sub(4)) };
            let bottom = if after.is_empty() || *has_code { rows.end } else { rows.end.min(down.end + 4) };
            let span = first.start as f64..taken[taken.len() - 1].end as f64;
            let alignment = if *has_code { Alignment::Centre } else { Alignment::Left };
            plan.add_strip(top..bottom, std::slice::from_ref(&span), scale, alignment);
            rest = after;
        }
    }
}
