//! The bands of a job. Those of a long one are not kept, but read again as they are drawn.

use std::rc::Rc;

use anyhow::{Result, ensure};

use super::reading::{Reader, Reading};
use super::script::Script;
use crate::options::Turn;
use crate::receipt::Band;

/// What the lines and marks of about half a metre cover.
const MOST_KEPT_DOTS: u64 = 4_000_000;

pub struct Bands {
    script: Rc<Script>,
    reader: Reader,
    kept: Vec<Band>,
    /// The number of the first that is kept.
    first: usize,
}

impl Bands {
    /// Reads the whole job, so that what is wrong with it is found before anything prints.
    pub fn read(script: Script) -> Result<(Self, Reading)> {
        let pages = &script.settings.pages;
        // Reading from the start for each ticket would take too long.
        let goes_back_often =
            pages.reverse || (pages.copies > 1 && !pages.collate) || script.settings.turn != Turn::None;
        let mut bands = Self::at_start(Rc::new(script));
        while bands.reader.step(&mut bands.kept)? {
            if bands.reader.dots() > MOST_KEPT_DOTS && !goes_back_often {
                bands.forget();
            }
        }
        let reading = bands.reader.take_reading();
        Ok((bands, reading))
    }

    pub fn get(&mut self, number: usize) -> Result<&Band> {
        if number < self.first {
            *self = Self::at_start(Rc::clone(&self.script));
        }
        while self.first + self.kept.len() <= number {
            self.forget();
            ensure!(self.reader.step(&mut self.kept)?, "a logo has changed while the job was printing");
        }
        Ok(&self.kept[number - self.first])
    }

    fn at_start(script: Rc<Script>) -> Self {
        Self { reader: Reader::new(Rc::clone(&script)), script, kept: Vec::new(), first: 0 }
    }

    fn forget(&mut self) {
        self.first += self.kept.drain(..).len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{convert, hex, settings};

    /// Three tickets. The first records a macro and sets a size, and the others depend on both.
    fn long_job() -> Vec<u8> {
        let lines = (0..150).map(|line| [format!("Line {line} ").into_bytes(), hex("1D5E 02 00 00 0A")].concat());
        let ticket = [lines.collect::<Vec<_>>().concat(), hex("1D5600")].concat();
        [hex("1B40 1D3A 2D3D2D 1D3A 1D2101"), ticket.repeat(3)].concat()
    }

    #[test]
    fn a_long_job_is_not_held_whole() {
        let (mut bands, _) = Bands::read(Script::new(long_job(), &settings("generic-80", "")).unwrap()).unwrap();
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
