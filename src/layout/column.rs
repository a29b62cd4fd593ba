//! Tells the body of a page from a browser's header and footer, and from the backdrop that it lies on.

use std::ops::Range;

use super::footer::Footer;
use super::proof::{Part, Proof, span};
use crate::rows::TINT;

/// A header or footer is a line of small print this near the end of the page.
const TOP_MARGIN_MM: f64 = 16.0;
/// Firefox and Qt put theirs higher than Chromium. The last line of a letter is higher still.
const BOTTOM_MARGIN_MM: f64 = 21.0;
const TALLEST_LINE_MM: f64 = 4.5;
/// In dots: a backdrop shows at least this much beside what is on it.
const NARROWEST_SIDE: usize = 24;
/// Ink no darker may be just the shadow of a card, however narrow.
const SHADOW: u8 = 2 * TINT;
/// The most that ink changes from one dot to the next in a blend or a shadow.
const SMOOTH: u8 = 8;
/// The edge of a card, with its border and smoothing, and the least padding that tells it from a white letter.
const EDGE: usize = 4;
const PADDING: usize = 10;
const MOST_BARE_ROWS: usize = 4;

pub struct Column {
    pub header: Option<Part>,
    pub body: Part,
    pub footer: Option<Part>,
}

impl Column {
    /// `all` is the page's ink.
    pub fn find(proof: &Proof, all: &Part, dots_per_mm: f64) -> Self {
        let [top_margin, bottom_margin, tallest] =
            [TOP_MARGIN_MM, BOTTOM_MARGIN_MM, TALLEST_LINE_MM].map(|millimetres| (millimetres * dots_per_mm) as usize);
        let is_inked = |y: &usize| span(proof.row(*y)).is_some();
        let first_line = all.down.start..all.down.start + all.down.clone().take_while(is_inked).count();
        let last_line = all.down.end - all.down.clone().rev().take_while(is_inked).count()..all.down.end;
        let is_header = first_line.len() <= tallest && first_line.end <= top_margin;
        let gap = (0..last_line.start).rev().take_while(|y| !is_inked(y)).count();
        let is_lone_footer = Footer::at(dots_per_mm).is_lone(gap, last_line.len(), proof.height() - last_line.end);
        let is_footer =
            is_lone_footer || (last_line.len() <= tallest && last_line.start + bottom_margin >= proof.height());
        let top = if is_header { first_line.end } else { all.down.start };
        let bottom = if is_footer { last_line.start } else { all.down.end };
        let Some(body) = proof.inked(top..bottom) else {
            return Self { header: None, body: all.clone(), footer: None };
        };
        Self {
            header: proof.inked(all.down.start..top),
            footer: proof.inked(bottom..all.down.end),
            body: off_backdrop(proof, &body).unwrap_or(body),
        }
    }
}

/// What lies on the backdrop, if `body` has one from top to bottom.
fn off_backdrop(proof: &Proof, body: &Part) -> Option<Part> {
    let across = body.across.start + 2..body.across.end.checked_sub(2).filter(|end| *end > body.across.start + 2)?;
    let mut bare_rows = 0;
    let rows = body.down.clone().map_while(|y| {
        let row = &proof.row(y)[across.clone()];
        let (left, right) = (side(row.iter()), side(row.iter().rev()));
        let is_pale = row.first().max(row.last()) <= Some(&SHADOW);
        bare_rows += usize::from(left.max(right) < if is_pale { EDGE } else { NARROWEST_SIDE });
        let inner = row.get(left..row.len().saturating_sub(right)).and_then(span);
        let inner = inner.map(|inner| across.start + left + inner.start..across.start + left + inner.end);
        (bare_rows <= MOST_BARE_ROWS).then_some((y, inner))
    });
    let content = Part::round(rows).filter(|_| bare_rows <= MOST_BARE_ROWS)?;
    let padded = |inner: Range<usize>, outer: &Range<usize>| {
        inner.start.saturating_sub(EDGE).max(outer.start)..(inner.end + EDGE).min(outer.end)
    };
    Some(Part { across: padded(content.across, &body.across), down: padded(content.down, &body.down) })
}

/// The dots of backdrop with which `row` starts, and of the edge of a white card after them.
fn side<'a>(row: impl Iterator<Item = &'a u8> + Clone) -> usize {
    let steps = row.clone().zip(row.clone().skip(1));
    let smooth = steps.take_while(|(here, next)| **here > 0 && here.abs_diff(**next) <= SMOOTH).count();
    let is_card = row.skip(smooth + EDGE).take(PADDING).all(|ink| *ink <= TINT);
    smooth + if is_card && smooth > 0 { EDGE } else { 0 }
}
