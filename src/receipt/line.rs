//! The line buffer: marks that wait for a command to print them.

use super::band::{Mark, Rect, Shape};
use super::direction;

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
    /// Whether right-to-left text comes as it is read, and so has to be turned round.
    pub is_in_reading_order: bool,
}

impl Line {
    pub fn has_marks(&self) -> bool {
        !self.marks.is_empty()
    }

    pub fn is_at_start(&self) -> bool {
        !self.has_marks() && self.x == 0
    }

    pub fn width(&self) -> usize {
        self.furthest
    }

    pub fn height(&self) -> usize {
        self.ascent + self.descent
    }

    pub fn ascent(&self) -> usize {
        self.ascent
    }

    pub fn move_to(&mut self, x: usize) {
        (self.x, self.furthest) = (x, self.furthest.max(x));
    }

    /// Adds a mark that reaches `descent` rows below the baseline, and moves past it.
    pub fn add(&mut self, size: (usize, usize), descent: usize, shape: Shape) {
        self.place(self.x, size, size.1 as isize - descent as isize, shape);
        self.move_to(self.x + size.0);
    }

    /// Adds a mark whose top is `rise` rows above the baseline.
    pub fn place(&mut self, x: usize, (width, height): (usize, usize), rise: isize, shape: Shape) {
        if width > 0 && height > 0 {
            self.ascent = self.ascent.max(rise.max(0) as usize);
            self.descent = self.descent.max((height as isize - rise).max(0) as usize);
            self.marks.push((Mark { at: Rect { x, y: 0, width, height }, shape }, rise));
        }
    }

    /// The last mark, if nothing has moved since.
    pub fn last(&mut self) -> Option<&mut Mark> {
        self.marks.last_mut().map(|(mark, _)| mark).filter(|mark| mark.at.x + mark.at.width == self.x)
    }

    /// The marks of a line whose top left corner is at `left` and `top`, and its characters.
    pub fn into_marks(self, left: usize, top: usize) -> (Vec<Mark>, String) {
        let place = |(mark, rise): (Mark, isize)| {
            let y = (top + self.ascent).saturating_add_signed(-rise);
            Mark { at: Rect { x: left + mark.at.x, y, ..mark.at }, ..mark }
        };
        let mut marks: Vec<Mark> = self.marks.into_iter().map(place).collect();
        if self.is_in_reading_order {
            direction::reorder(&mut marks);
        }
        (marks, self.text)
    }
}
