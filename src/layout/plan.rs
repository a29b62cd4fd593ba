//! A page cut into pieces that are scaled and placed on their own.

use std::ops::Range;

use anyhow::Result;

use super::proof::each_inked_row;
use crate::input::Document;
use crate::receipt::Alignment;
use crate::rows::{Row, RowSink, View};

pub struct Plan {
    width: usize,
    pub height: usize,
    pieces: Vec<Piece>,
}

struct Piece {
    scale: f64,
    /// The part of a dot by which the page is moved left, so that its letters fall on the dots as when it is shrunk whole.
    shift: f64,
    /// Where it is on the page when that is drawn so.
    across: Range<usize>,
    down: Range<usize>,
    /// Where it goes.
    x: usize,
    y: usize,
}

impl Plan {
    pub fn new(width: usize) -> Self {
        Self { width, height: 0, pieces: Vec::new() }
    }

    pub fn add_gap(&mut self, rows: usize) {
        self.height += rows;
    }

    /// Adds the `spans` of the rows `down`, side by side. Both are in dots at 100 %.
    pub fn add_strip(&mut self, down: Range<usize>, spans: &[Range<f64>], scale: f64, alignment: Alignment) {
        let scaled = |dots: f64| (dots * scale).round() as usize;
        let down = scaled(down.start as f64)..scaled(down.end as f64);
        let width = scaled(spans.iter().map(|span| span.end - span.start).sum());
        let margin = alignment.indent(width, self.width);
        let shift = spans.first().map_or(0.0, |span| (span.start * scale).fract());
        let mut used = 0.0;
        for span in spans {
            let x = (margin + scaled(used)).min(self.width);
            used += span.end - span.start;
            let from = (span.start * scale - shift).round() as usize;
            let length = (margin + scaled(used)).min(self.width) - x;
            self.pieces.push(Piece {
                scale,
                shift,
                across: from..from + length,
                down: down.clone(),
                x,
                y: self.height,
            });
        }
        self.height += down.len();
    }

    pub fn draw(&self, document: &mut dyn Document, page: usize, sink: &mut RowSink) -> Result<()> {
        let mut ink = vec![0; self.width * self.height];
        let mut pieces: Vec<&Piece> = self.pieces.iter().collect();
        pieces.sort_by(|one, other| one.scale.total_cmp(&other.scale).then(one.shift.total_cmp(&other.shift)));
        for pieces in pieces.chunk_by(|one, other| (one.scale, one.shift) == (other.scale, other.shift)) {
            let left = pieces.iter().map(|piece| piece.across.start).min().unwrap_or(0);
            let width = pieces.iter().map(|piece| piece.across.end - left).max().unwrap_or(0).max(1);
            each_inked_row(
                document,
                page,
                &View { scale: pieces[0].scale, left: -(left as f64) - pieces[0].shift, width },
                |y, row| {
                    for piece in pieces.iter().filter(|piece| piece.down.contains(&y)) {
                        let at = (piece.y + y - piece.down.start) * self.width + piece.x;
                        let length = piece.across.len();
                        ink[at..][..length].copy_from_slice(&row[piece.across.start - left..][..length]);
                    }
                },
            )?;
        }
        ink.chunks(self.width).try_for_each(|row| sink(Row::Grey(row)))
    }
}
