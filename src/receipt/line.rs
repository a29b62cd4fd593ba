//! The line buffer: marks that wait for a command to print them.

use std::ops::Range;

use super::band::{Mark, Rect, Shape};
use super::typesetting;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    Left,
    Centre,
    Right,
}

impl Alignment {
    /// The dots to the left of something `width` dots wide, which has `room` dots.
    pub fn indent(self, width: usize, room: usize) -> usize {
        let spare = room.saturating_sub(width);
        match self {
            Self::Left => 0,
            Self::Centre => spare / 2,
            Self::Right => spare,
        }
    }
}

#[derive(Default)]
pub struct Line {
    /// Each with the rows by which its top lies above the baseline.
    marks: Vec<(Mark, isize)>,
    ascent: usize,
    descent: usize,
    /// Where the next mark goes.
    pub x: usize,
    furthest: usize,
    pub text: String,
    /// Whether its letters come as they are read, and so have yet to be shaped and put in order.
    pub is_in_reading_order: bool,
}

impl Line {
    pub fn has_marks(&self) -> bool {
        !self.marks.is_empty()
    }

    pub fn is_at_start(&self) -> bool {
        !self.has_marks() && self.x == 0
    }

    pub fn height(&self) -> usize {
        self.ascent + self.descent
    }

    pub fn ascent(&self) -> usize {
        self.ascent
    }

    pub fn move_to(&mut self, x: usize) {
        self.x = x;
        self.furthest = self.furthest.max(x);
    }

    /// Adds a mark that reaches `descent` rows below the baseline, and moves past it.
    pub fn add(&mut self, size: (usize, usize), descent: usize, shape: Shape) {
        self.place(self.x, size, size.1 as isize - descent as isize, shape);
        self.move_to(self.x + size.0);
    }

    /// Adds a mark whose top is `rise` rows above the baseline.
    pub fn place(&mut self, x: usize, (width, height): (usize, usize), rise: isize, shape: Shape) {
        // A letter with no width may still set the direction of its neighbours.
        if (width > 0 || matches!(shape, Shape::Glyph(_))) && height > 0 {
            self.ascent = self.ascent.max(rise.max(0) as usize);
            self.descent = self.descent.max((height as isize - rise).max(0) as usize);
            self.marks.push((Mark { at: Rect { x, y: 0, width, height }, shape }, rise));
        }
    }

    /// The last mark, if nothing has moved since.
    pub fn last(&mut self) -> Option<&mut Mark> {
        self.marks.last_mut().map(|(mark, _)| mark).filter(|mark| mark.at.x + mark.at.width == self.x)
    }

    /// Its marks, set between the ends of `area` and `top` rows down.
    pub fn into_marks(self, area: Range<usize>, alignment: Alignment, top: usize) -> Vec<Mark> {
        let lowered = |(mut mark, rise): (Mark, isize)| {
            mark.at.y = (top + self.ascent).saturating_add_signed(-rise);
            mark
        };
        let mut marks: Vec<Mark> = self.marks.into_iter().map(lowered).collect();
        let mut width = self.furthest;
        if self.is_in_reading_order {
            let ends_with_mark = end_of(&marks) == width;
            marks = typesetting::arrange(&marks);
            if ends_with_mark {
                width = end_of(&marks);
            }
        }
        let indent = alignment.indent(width, area.len());
        marks.retain(|mark| mark.at.width > 0);
        marks.iter_mut().for_each(|mark| mark.at.x += area.start + indent);
        marks
    }
}

fn end_of(marks: &[Mark]) -> usize {
    marks.iter().map(|mark| mark.at.x + mark.at.width).max().unwrap_or(0)
}
