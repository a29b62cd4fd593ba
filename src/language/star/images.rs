//! Writes StarPRNT's images and feeds.

use crate::language::band_plan::{self, Limits};
use crate::language::bands::ImageWriter;
use crate::language::block::Block;
use crate::language::guard::Guard;
use crate::options::Settings;

pub struct Images {
    limits: Limits,
    guard: Guard,
}

impl Images {
    pub fn new(settings: &Settings) -> Self {
        Self { limits: Limits::simple(settings, usize::MAX), guard: Guard::new(&settings.model) }
    }
}

impl ImageWriter for Images {
    fn paint(&mut self, block: &Block, _: usize, out: &mut Vec<u8>) -> usize {
        for band in band_plan::plan(block, 0..block.height(), &self.limits).0 {
            let (width, rows) = band.sent_size();
            let mut data = band.data(block);
            self.guard.clean(&mut data);
            out.extend([0x1B, 0x1D, b'S', 1, width as u8, 0, rows as u8, 0, 0]);
            out.extend(data);
        }
        0
    }

    fn feed(&mut self, rows: usize, out: &mut Vec<u8>) {
        let most = usize::from(u8::MAX);
        out.extend((0..rows).step_by(most).flat_map(|done| [0x1B, b'I', most.min(rows - done) as u8]));
    }

    fn is_plain(&self) -> bool {
        !self.limits.is_compact
    }
}
