//! The parts of a ticket, from top to bottom.

use std::ops::Range;

use crate::receipt::Band;
use crate::rows::Action;

pub enum Block {
    Band(Outline),
    Feed(usize),
    Action(Action),
}

/// What layout needs to know of a band.
pub struct Outline {
    /// Among all the bands of the job.
    pub number: usize,
    height: usize,
    pub ink: Option<Range<usize>>,
    pub reach: usize,
    pub is_only_pictures: bool,
}

impl Outline {
    pub fn of(band: &Band, number: usize) -> Self {
        Self {
            number,
            height: band.height,
            ink: band.ink(),
            reach: band.reach(),
            is_only_pictures: band.is_only_pictures(),
        }
    }
}

impl Block {
    pub fn band(&self) -> Option<&Outline> {
        if let Self::Band(band) = self { Some(band) } else { None }
    }

    pub fn height(&self) -> usize {
        match self {
            Self::Band(band) => band.height,
            Self::Feed(rows) => *rows,
            Self::Action(_) => 0,
        }
    }
}
