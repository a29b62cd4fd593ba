//! The bands of a job. Those of a long one are not kept, but read again as they are drawn.

use anyhow::{Result, ensure};

use crate::options::{Settings, Turn};
use crate::receipt::{Band, Item, Reader};

/// What the lines and marks of about half a metre cover.
const MOST_KEPT_DOTS: u64 = 4_000_000;

pub struct Bands {
    reader: Box<dyn Reader>,
    kept: Vec<Band>,
    /// The number of the first that is kept.
    first: usize,
}

impl Bands {
    /// Reads a receipt `width` dots wide to its end, and shows each item to `on_item`.
    pub fn read(
        reader: Box<dyn Reader>,
        width: usize,
        settings: &Settings,
        on_item: &mut dyn FnMut(&Item) -> Result<()>,
    ) -> Result<Self> {
        let pages = &settings.pages;
        // Reading from the start for each ticket would take too long.
        let goes_back_often = pages.reverse || (pages.copies > 1 && !pages.collate) || settings.turn != Turn::None;
        let mut bands = Self { reader, kept: Vec::new(), first: 0 };
        let mut items = Vec::new();
        let mut dots = 0;
        while bands.reader.read(&mut items)? {
            for item in items.drain(..) {
                on_item(&item)?;
                if let Item::Band(band) = item {
                    dots += band.covered_dots(width);
                    bands.kept.push(band);
                }
            }
            if dots > MOST_KEPT_DOTS && !goes_back_often {
                bands.forget();
            }
        }
        Ok(bands)
    }

    pub fn get(&mut self, number: usize) -> Result<&Band> {
        if number < self.first {
            self.reader.rewind();
            self.kept.clear();
            self.first = 0;
        }
        let mut items = Vec::new();
        while self.first + self.kept.len() <= number {
            self.forget();
            ensure!(self.reader.read(&mut items)?, "a logo has changed while the job was printing");
            self.kept.extend(items.drain(..).filter_map(Item::into_band));
        }
        Ok(&self.kept[number - self.first])
    }

    fn forget(&mut self) {
        self.first += self.kept.drain(..).len();
    }
}

#[cfg(test)]
mod tests {
    use crate::input::escpos;
    use crate::report::Warnings;
    use crate::testing::{convert, hex, settings};

    /// Three tickets. The first records a macro and sets a size, and the others depend on both.
    fn long_job() -> Vec<u8> {
        let lines = (0..150).map(|line| [format!("Line {line} ").into_bytes(), hex("1D5E 02 00 00 0A")].concat());
        let ticket = [lines.collect::<Vec<_>>().concat(), hex("1D5600")].concat();
        [hex("1B40 1D3A 2D3D2D 1D3A 1D2101"), ticket.repeat(3)].concat()
    }

    #[test]
    fn a_long_job_is_not_held_whole() {
        let mut bands = escpos::open(long_job(), &settings("generic-80", ""), &Warnings::default()).unwrap().bands;
        assert!(bands.kept.len() < 10);
        for number in (0..450).chain([7, 449]) {
            assert_eq!((bands.get(number).unwrap().height, bands.kept.len()), (48, 1));
        }
    }

    #[test]
    fn what_is_read_again_prints_as_it_does_when_it_is_kept() {
        for options in ["page-ranges=3", "page-ranges=2 copies=2"] {
            let print = |more: &str| convert(&settings("generic-80", &format!("{options} {more}")), &long_job());
            assert!(print("") == print("outputorder=reverse"), "{options}");
        }
    }
}
