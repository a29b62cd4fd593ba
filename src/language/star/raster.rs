//! Writes graphic mode.
//!
//! A confirmation prints what the printer holds, after which a cut would find nothing to cut. So each block enters and
//! leaves raster mode, and questions go between blocks. The head stops there, so on a fast link they end in a gap.

use super::{ENTER, LEAVE};
use crate::language::band_plan::Limits;
use crate::language::bands::{BLOCK_ROWS, ImageWriter};
use crate::language::block::{Block, inked_bytes};
use crate::language::guard::Guard;
use crate::options::Settings;

/// Even a photograph is parted after this many rows. All of a block still prints after a cancel.
const TALLEST_BLOCK: usize = 2400;
const SHORTEST_GAP: usize = 4;
/// A continuous page, and no cut on leaving.
const UNCUT: &[u8] = b"\x1B*rP0\0\x1B*rE1\0";
/// Whether a move at the end of a block feeds paper is not stated. A row does.
const BLANK_ROW: &[u8] = b"b\x01\0\0";

pub struct Raster {
    opening: Vec<u8>,
    /// On a slow line a block must fit the printer's buffer, so that questions get through.
    most_bytes: usize,
    guard: Guard,
}

impl Raster {
    pub fn new(settings: &Settings) -> Self {
        let speed = settings.speed.or(settings.model.speed.as_ref().and_then(|scale| scale.usual));
        // Some models forget their speed on entering.
        let speed = speed.map(|step| format!("\x1B*rQ{}\0", step & 0x0F)).unwrap_or_default();
        let most_bytes = if settings.has_slow_link || settings.is_compact() {
            Limits::simple(settings, 1).max_bytes
        } else {
            usize::MAX
        };
        Self { opening: [ENTER, speed.as_bytes(), UNCUT].concat(), most_bytes, guard: Guard::new(&settings.model) }
    }

    fn close(&self, rows: &mut Vec<u8>, out: &mut Vec<u8>) {
        out.extend(self.opening.iter().chain(&*rows).chain(LEAVE));
        rows.clear();
    }
}

impl ImageWriter for Raster {
    fn paint(&mut self, block: &Block, blank_after: usize, out: &mut Vec<u8>) -> usize {
        let mut rows = Vec::new();
        let mut blank = 0;
        for row in block.rows(0..block.height()) {
            let Some(ink) = inked_bytes(row) else {
                blank += 1;
                continue;
            };
            if !rows.is_empty() && rows.len() + ink.end > self.most_bytes {
                self.close(&mut rows, out);
            }
            move_down(std::mem::take(&mut blank), &mut rows);
            rows.extend([b'b', ink.end as u8, 0]);
            let data = rows.len();
            rows.extend_from_slice(&row[..ink.end]);
            self.guard.clean(&mut rows[data..]);
        }
        let used = blank_after.min(TALLEST_BLOCK);
        end_with_gap(blank + used, &mut rows);
        self.close(&mut rows, out);
        used
    }

    fn feed(&mut self, rows: usize, out: &mut Vec<u8>) {
        for done in (0..rows).step_by(TALLEST_BLOCK) {
            let mut gap = Vec::new();
            end_with_gap(TALLEST_BLOCK.min(rows - done), &mut gap);
            self.close(&mut gap, out);
        }
    }

    fn is_plain(&self) -> bool {
        false
    }

    fn shortest_feed(&self, held: usize) -> usize {
        if held < BLOCK_ROWS { TALLEST_BLOCK } else { SHORTEST_GAP }
    }

    fn tallest_block(&self) -> usize {
        TALLEST_BLOCK
    }
}

fn move_down(rows: usize, out: &mut Vec<u8>) {
    if rows > 0 {
        out.extend(format!("\x1B*rY{rows}\0").bytes());
    }
}

fn end_with_gap(rows: usize, out: &mut Vec<u8>) {
    if rows > 0 {
        move_down(rows - 1, out);
        out.extend(BLANK_ROW);
    }
}
