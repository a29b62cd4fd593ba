//! Lengths on paper.
//!
//! What a model file, an option or a rule of layout states has one of these types, so the two cannot be mixed up. A place
//! within a row or a page is a plain number of dots.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(transparent)]
pub struct Dots(pub usize);

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, PartialOrd, Serialize)]
#[serde(transparent)]
pub struct Millimetres(pub f64);

impl Dots {
    pub fn count(self) -> usize {
        self.0
    }
}

impl Millimetres {
    pub const ZERO: Self = Self(0.0);
    pub const INCH: Self = Self(25.4);

    pub fn of_dots(dots: f64, dots_per_mm: f64) -> Self {
        Self(dots / dots_per_mm)
    }

    /// Not rounded.
    pub fn in_dots(self, dots_per_mm: f64) -> f64 {
        self.0 * dots_per_mm
    }

    /// The unit of PDF and PostScript.
    pub const fn in_points(self) -> f64 {
        self.0 * (72.0 / Self::INCH.0)
    }

    pub fn in_metres(self) -> f64 {
        self.0 / 1000.0
    }

    pub fn floor(self) -> Self {
        Self(self.0.floor())
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// What is left on each side of `inner`, when that is centred in it.
    pub fn margin_beside(self, inner: Self) -> Self {
        Self(((self.0 - inner.0) / 2.0).max(0.0))
    }
}

impl Add for Millimetres {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Millimetres {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl FromStr for Millimetres {
    type Err = std::num::ParseFloatError;

    fn from_str(number: &str) -> Result<Self, Self::Err> {
        number.parse().map(Self)
    }
}

/// The number alone.
impl fmt::Display for Dots {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// The number alone.
impl fmt::Display for Millimetres {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
