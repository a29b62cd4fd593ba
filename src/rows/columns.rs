//! Where across the roll there is ink.

use std::ops::Range;

/// Finds the columns that hold ink in any row shown to it.
pub struct InkColumns(Vec<u8>);

impl InkColumns {
    pub fn new(width: usize) -> Self {
        Self(vec![0; width])
    }

    pub fn add(&mut self, row: &[u8]) {
        self.0.iter_mut().zip(row).for_each(|(darkest, ink)| *darkest = (*darkest).max(*ink));
    }

    /// From the first to the last with more ink than `faintest`.
    pub fn darker_than(&self, faintest: u8) -> Option<Range<usize>> {
        let is_ink = |ink: &u8| *ink > faintest;
        Some(self.0.iter().position(is_ink)?..self.0.iter().rposition(is_ink)? + 1)
    }

    /// The extent of those that print, if each is `column_width` dots wide.
    pub fn span(&self, column_width: f64) -> Option<Range<f64>> {
        self.darker_than(super::TINT).map(|span| span.start as f64 * column_width..span.end as f64 * column_width)
    }
}
