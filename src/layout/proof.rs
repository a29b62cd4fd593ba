//! A page drawn at full size and held in memory, to find out how it is built.

use std::ops::Range;

use anyhow::Result;

use crate::input::{Document, PageSize};
use crate::rows::{Row, TINT, View, dot_at};

/// A3, or a strip of A4's width and three metres long. A larger page is only ever shrunk.
const MOST_DOTS: f64 = 40e6;

pub struct Proof {
    pub width: usize,
    ink: Vec<u8>,
}

/// A rectangle of a page, in dots at 100 %.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub across: Range<usize>,
    pub down: Range<usize>,
}

impl Proof {
    pub fn can_hold(size: PageSize) -> bool {
        size.width * size.height <= MOST_DOTS
    }

    pub fn of(document: &mut dyn Document, page: usize, size: PageSize) -> Result<Self> {
        let width = (size.width.ceil() as usize).max(1);
        let mut ink = vec![0; width * (size.height.ceil() as usize + 1)];
        each_inked_row(document, page, &View::unscaled(width), |y, row| {
            ink.chunks_mut(width).nth(y).into_iter().for_each(|place| place.copy_from_slice(row));
        })?;
        Ok(Self { width, ink })
    }

    pub fn height(&self) -> usize {
        self.ink.len() / self.width
    }

    pub fn row(&self, y: usize) -> &[u8] {
        &self.ink[y * self.width..][..self.width]
    }

    /// The ink among the rows `down`.
    pub fn inked(&self, down: Range<usize>) -> Option<Part> {
        Part::round(down.map(|y| (y, span(self.row(y)))))
    }
}

impl Part {
    /// The rectangle round the spans of some rows, which come from the top down.
    pub fn round(rows: impl Iterator<Item = (usize, Option<Range<usize>>)>) -> Option<Self> {
        rows.filter_map(|(y, across)| Some(Self { across: across?, down: y..y + 1 })).reduce(|all, row| Self {
            across: all.across.start.min(row.across.start)..all.across.end.max(row.across.end),
            down: all.down.start..row.down.end,
        })
    }
}

/// From the first dot of ink in `row` to the last.
pub fn span(row: &[u8]) -> Option<Range<usize>> {
    let is_ink = |ink: &u8| *ink > TINT;
    (crate::rows::simd::union(row) > TINT).then_some(())?;
    Some(row.iter().position(is_ink)?..row.iter().rposition(is_ink)? + 1)
}

/// Draws a page, and calls `each` with the number and the ink of every row that may have some.
pub fn each_inked_row(
    document: &mut dyn Document,
    page: usize,
    view: &View,
    mut each: impl FnMut(usize, &[u8]),
) -> Result<()> {
    let mut y = 0;
    document.draw(page, view, &mut |row| {
        crate::system::watchdog::note_progress();
        match row {
            Row::Grey(ink) => each(y, ink),
            Row::Dots(dots) => each(y, &(0..view.width).map(|x| 255 * u8::from(dot_at(dots, x))).collect::<Vec<_>>()),
            _ => {}
        }
        y += if let Row::Blank(rows) = row { rows } else { 1 };
        Ok(())
    })
}
