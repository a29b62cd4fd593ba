//! `Wide=Squeeze`: takes blank paper out of a page, so that what is left can print larger.
//!
//! It cannot change what the page says. The page is divided only at blank rows, into blocks that each hold whole tables
//! and columns. A block loses only gutters that run through all of it, and is then scaled evenly. So nothing wraps,
//! nothing changes places, and no block is smaller than shrinking would make it.

use std::ops::Range;

use super::plan::Plan;
use super::proof::{Part, Proof};
use super::strips::{self, Strip, joined};
use crate::receipt::Alignment;

/// In rows: lines that are closer than this belong together.
const PARAGRAPH_GAP: usize = 28;
/// The most rows of notes and subtotals between two rows of one table.
const BETWEEN_TABLE_ROWS: usize = 320;
/// A taller blank run is shortened to this. The quiet zone of a large code is no more.
const TALLEST_GAP: usize = 72;
/// In dots: a line that starts further in has been put under something, or over it.
const INDENT: usize = 48;
/// Neighbouring blocks get one scale, unless that costs one of them more than this share of its size.
const EVEN_LOOK: f64 = 0.9;

pub struct Squeezed<'a> {
    part: &'a Part,
    strips: Vec<Strip>,
    blocks: Vec<Block>,
    head: f64,
}

struct Block {
    strips: Range<usize>,
    cells: Vec<Range<usize>>,
    scale: f64,
}

impl<'a> Squeezed<'a> {
    /// Text that has all the room it needs gets the scale `largest`.
    pub fn new(proof: &Proof, part: &'a Part, head: usize, largest: f64) -> Self {
        let mut squeezed = Self { part, strips: strips::find(proof, part), blocks: Vec::new(), head: head as f64 };
        let ties = squeezed.ties();
        let mut first = 0;
        for last in (0..ties.len()).filter(|strip| !ties[*strip]) {
            let mut block = squeezed.block(first..last + 1, largest);
            first = last + 1;
            if let Some(above) = squeezed.blocks.last() {
                let both = squeezed.block(above.strips.start..block.strips.end, largest);
                if both.scale >= EVEN_LOOK * above.scale.max(block.scale) {
                    squeezed.blocks.pop();
                    block = both;
                }
            }
            squeezed.blocks.push(block);
        }
        squeezed
    }

    /// The scale that this share of its text gets or exceeds.
    pub fn scale_of(&self, share: f64) -> Option<f64> {
        let amount = |block: &Block| {
            let text = self.strips[block.strips.clone()].iter().filter(|strip| !strip.is_rule);
            text.map(|strip| strip.down.len() * width_of(&strip.cells)).sum::<usize>()
        };
        let mut blocks: Vec<&Block> = self.blocks.iter().collect();
        blocks.sort_by(|one, other| other.scale.total_cmp(&one.scale));
        let wanted = self.blocks.iter().map(amount).sum::<usize>() as f64 * share;
        let mut seen = 0;
        let last = blocks.into_iter().find(|block| {
            seen += amount(block);
            seen as f64 >= wanted
        });
        last.map(|block| block.scale)
    }

    pub fn add_to(&self, plan: &mut Plan) {
        for block in &self.blocks {
            let spans = self.spans(block);
            for down in joined(block.strips.clone().map(|strip| self.rows(strip))) {
                plan.add_strip(down, &spans, block.scale, Alignment::Left);
            }
        }
    }

    /// For each strip, whether it must be in one block with the next.
    fn ties(&self) -> Vec<bool> {
        let strips = &self.strips;
        let mut ties = vec![false; strips.len()];
        let is_placed = |strip: &Strip| strip.cells.len() > 1 || strip.cells[0].start > self.part.across.start + INDENT;
        let texts: Vec<usize> = (0..strips.len()).filter(|strip| !strips[*strip].is_rule).collect();
        for (place, &upper) in texts.iter().enumerate() {
            let gap_to = |lower: usize| strips[lower].down.start - strips[upper].down.end;
            let near = texts[place + 1..].iter().take_while(|lower| gap_to(**lower) <= BETWEEN_TABLE_ROWS);
            for (between, &lower) in near.enumerate() {
                let (one, other) = (&strips[upper], &strips[lower]);
                // A shaded row of a table shows no columns of its own.
                let reach = match (is_placed(one), is_placed(other)) {
                    _ if overlap(one, other) == 0 => PARAGRAPH_GAP,
                    (false, false) => PARAGRAPH_GAP,
                    (true, true) => usize::MAX,
                    _ => TALLEST_GAP,
                };
                let are_neighbours = between == 0 && gap_to(lower) < reach;
                if are_neighbours || overlap(one, other) >= 2 {
                    ties[upper..lower].fill(true);
                }
            }
        }
        // A rule goes with what it is nearest to.
        for rule in (0..strips.len()).filter(|strip| strips[*strip].is_rule) {
            let above = rule.checked_sub(1).map(|above| (strips[rule].down.start - strips[above].down.end, above));
            let below = strips.get(rule + 1).map(|below| (below.down.start - strips[rule].down.end, rule));
            above.into_iter().chain(below).min().into_iter().for_each(|(_, upper)| ties[upper] = true);
        }
        ties
    }

    fn block(&self, strips: Range<usize>, largest: f64) -> Block {
        let cells = joined(self.strips[strips.clone()].iter().flat_map(|strip| strip.cells.iter().cloned()));
        // In hundredths, since the page is drawn once for each scale.
        let fitting = ((self.head / width_of(&cells).max(1) as f64).min(largest) * 100.0).floor() / 100.0;
        let shrunk = (self.head / self.part.across.len() as f64).min(largest);
        Block { strips, cells, scale: fitting.max(shrunk) }
    }

    /// The stretches of the page that print, side by side.
    fn spans(&self, block: &Block) -> Vec<Range<f64>> {
        let Range { start, end } = self.part.across;
        let cells = joined(block.cells.iter().cloned().chain([start..start, end..end]));
        let needed = width_of(&cells);
        // Room that is left goes back to the gutters, so that what was centred or set right stays so.
        let kept = ((self.head / block.scale - needed as f64) / (end - start - needed).max(1) as f64).clamp(0.0, 1.0);
        let mut spans: Vec<Range<f64>> = cells.iter().map(|cell| cell.start as f64..cell.end as f64).collect();
        for (span, pair) in spans.iter_mut().zip(cells.windows(2)) {
            span.end += (pair[1].start - pair[0].end) as f64 * kept;
        }
        spans
    }

    /// The rows of a strip with its share of the blank on each side.
    fn rows(&self, strip: usize) -> Range<usize> {
        let down = &self.strips[strip].down;
        let top =
            strip.checked_sub(1).map_or(self.part.down.start, |above| (self.strips[above].down.end + down.start) / 2);
        let bottom = self.strips.get(strip + 1).map_or(self.part.down.end, |below| (down.end + below.down.start) / 2);
        top.max(down.start.saturating_sub(TALLEST_GAP / 2))..bottom.min(down.end + TALLEST_GAP / 2)
    }
}

fn width_of(cells: &[Range<usize>]) -> usize {
    cells.iter().map(Range::len).sum()
}

/// How many columns two strips share: cells of one that each lie over a different cell of the other.
fn overlap(one: &Strip, other: &Strip) -> usize {
    let mut rest = &other.cells[..];
    let has_own_partner = |cell: &&Range<usize>| {
        let partner = rest.iter().position(|other| cell.start < other.end && other.start < cell.end);
        partner.inspect(|partner| rest = &rest[partner + 1..]).is_some()
    };
    one.cells.iter().filter(has_own_partner).count()
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use fastrand::Rng;

    use crate::testing::{print, raster, settings};
    use crate::virtual_printer::paper::Paper;

    const WIDTH: usize = 1600;

    /// Black rectangles side by side, which stand for words, a minus or bars.
    struct Line {
        marks: Vec<Range<usize>>,
        height: usize,
        gap_above: usize,
    }

    /// Each part is a table with its heading, a line of prose, or a barcode.
    fn part(random: &mut Rng) -> Vec<Line> {
        let row_of = |random: &mut Rng, widths: Range<usize>, spaces: Range<usize>, count: usize| {
            let mut x = random.usize(..300);
            let mark = |_| {
                let mark = x..x + random.usize(widths.clone());
                x = mark.end + random.usize(spaces.clone());
                mark
            };
            (0..count).map(mark).filter(|mark| mark.end < WIDTH).collect::<Vec<_>>()
        };
        match random.u8(..4) {
            0 => vec![Line { marks: row_of(random, 30..120, 12..16, 30), height: 24, gap_above: 90 }],
            1 => vec![Line { marks: row_of(random, 8..30, 8..32, 24), height: 120, gap_above: 90 }],
            _ => {
                let columns = row_of(random, 120..200, 100..300, 4);
                let line = |_| {
                    let marks = columns.iter().map(|column| column.start..column.end - random.usize(..90)).collect();
                    Line { marks, height: *random.choice(&[12, 24, 24]).unwrap(), gap_above: random.usize(14..200) }
                };
                (0..4).map(line).collect()
            }
        }
    }

    fn lines_of(paper: &Paper) -> Vec<Line> {
        let rows = paper.inked_rows();
        let line = |rows: &[usize]| {
            let inked: Vec<usize> = (0..paper.width()).filter(|x| paper.is_ink(*x, rows[rows.len() / 2])).collect();
            let marks =
                inked.chunk_by(|one, next| one + 1 == *next).map(|run| run[0]..run[run.len() - 1] + 1).collect();
            Line { marks, height: rows.len(), gap_above: 0 }
        };
        rows.chunk_by(|one, next| one + 1 == *next).map(line).collect()
    }

    #[test]
    fn every_mark_keeps_its_line_its_column_and_its_shape_and_none_is_smaller_than_shrinking_makes_it() {
        let mut random = Rng::with_seed(1);
        let settings = settings("generic-80", "Wide=Squeeze Halftone=Threshold MaxGap=Off");
        let mut enlarged = 0;
        for round in 0..60 {
            let parts: Vec<Vec<Line>> = (0..random.usize(1..5)).map(|_| part(&mut random)).collect();
            let mut rows = vec![vec![0; WIDTH]; 300];
            for line in parts.iter().flatten() {
                let row = (0..WIDTH).map(|x| 255 * u8::from(line.marks.iter().any(|mark| mark.contains(&x)))).collect();
                rows.extend([vec![vec![0; WIDTH]; line.gap_above], vec![row; line.height]].concat());
            }
            rows.extend(vec![vec![0; WIDTH]; 300]);
            let all = || parts.iter().flatten().flat_map(|line| &line.marks);
            let ink = all().map(|mark| mark.end).max().unwrap() - all().map(|mark| mark.start).min().unwrap();
            let shrunk = (576.0 / ink as f64).min(1.0);
            let printed = lines_of(&print(&settings, &raster(&settings, 8, &[&rows])));
            assert_eq!(printed.len(), parts.iter().map(Vec::len).sum::<usize>(), "{round}");
            let mut printed = printed.iter();
            for part in &parts {
                let lines: Vec<(&Line, &Line)> = part.iter().zip(printed.by_ref()).collect();
                for (line, on_paper) in &lines {
                    assert_eq!(on_paper.marks.len(), line.marks.len(), "{round}");
                    let ink = |line: &Line| line.marks.iter().map(Range::len).sum::<usize>() as f64;
                    let scale = ink(on_paper) / ink(line);
                    let is_scaled =
                        |from: usize, to: usize| (from as f64 * scale - to as f64).abs() <= 2.0 + from as f64 / 25.0;
                    assert!(scale > 0.95 * shrunk && is_scaled(line.height, on_paper.height), "{round}");
                    assert!(
                        line.marks.iter().zip(&on_paper.marks).all(|(from, to)| is_scaled(from.len(), to.len())),
                        "{round}"
                    );
                    let span = |line: &Line| line.marks[line.marks.len() - 1].end - line.marks[0].start;
                    assert!(part.len() > 1 || is_scaled(span(line), span(on_paper)), "{round}");
                    // An edge that covers half of a dot may round either way.
                    let is_under =
                        |(mark, heading): (&Range<usize>, &Range<usize>)| mark.start.abs_diff(heading.start) <= 1;
                    assert!(on_paper.marks.iter().zip(&lines[0].1.marks).all(is_under), "{round}");
                    enlarged += usize::from(scale > 1.2 * shrunk);
                }
            }
        }
        assert!(enlarged > 50, "{enlarged}");
    }

    #[test]
    fn rows_keep_the_scale_of_their_shaded_heading() {
        let settings = settings("generic-80", "Wide=Squeeze Halftone=Threshold MaxGap=Off");
        let row = |ink: &dyn Fn(usize) -> u8| (0..WIDTH).map(ink).collect::<Vec<u8>>();
        let is_word = |x: usize| (40..140).contains(&(x % 380));
        let blank = |rows| vec![vec![0; WIDTH]; rows];
        let shade = vec![row(&|x| if x % 190 < 186 { 40 } else { 0 }); 20];
        let heading = vec![row(&|x| if is_word(x) { 255 } else { shade[0][x] }); 24];
        let figures = vec![row(&|x| 255 * u8::from(is_word(x))); 24];
        let rows =
            [blank(300), shade.clone(), heading, shade, blank(40), figures.clone(), blank(60), figures, blank(300)];
        let lines = lines_of(&print(&settings, &raster(&settings, 8, &[&rows.concat()])));
        assert!(
            lines.len() == 3 && lines.iter().all(|line| line.marks[0].len().abs_diff(lines[0].marks[0].len()) <= 1)
        );
    }
}
