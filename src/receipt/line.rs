//! The line buffer: marks that wait for a command to print them.

use std::ops::Range;

use super::band::{Mark, Rect, Shape};
use super::{Code, typesetting};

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
    pub is_overprinted: bool,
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

    /// The blank rows that its codes need above and below them. `None` if it has none.
    pub fn quiet_zone(&self) -> Option<usize> {
        self.marks.iter().filter_map(|(mark, _)| mark.code()).map(|code| code.quiet_zone().1).max()
    }

    /// The code that ends where the next mark goes.
    pub fn last_code(&self) -> Option<&Code> {
        self.recent().filter(|mark| mark.at.x + mark.at.width == self.x).find_map(Mark::code)
    }

    /// Whether a mark `width` dots wide would now cover most of a letter that differs from `text`.
    pub fn would_cover_letter(&self, width: usize, text: &str) -> bool {
        let is_covered = |mark: &&Mark| {
            let shared = (mark.at.x + mark.at.width).min(self.x + width).saturating_sub(mark.at.x.max(self.x));
            shared * 2 >= width.min(mark.at.width)
        };
        let is_other_letter = |letter: &str| letter != text && letter.contains(char::is_alphanumeric);
        self.x < self.furthest && self.recent().filter(is_covered).filter_map(Mark::text).any(is_other_letter)
    }

    /// A line has no room for more, unless they lie on each other.
    fn recent(&self) -> impl Iterator<Item = &Mark> {
        const RECENT_MARKS: usize = 128;
        self.marks.iter().rev().take(RECENT_MARKS).map(|(mark, _)| mark)
    }

    /// Shapes, orders and aligns it between the ends of `area`.
    pub fn set(self, area: Range<usize>, alignment: Alignment) -> SetLine {
        let height = self.height();
        let lowered = |(mut mark, rise): (Mark, isize)| {
            mark.at.y = self.ascent.saturating_add_signed(-rise);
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
        SetLine { marks, height, text: self.text }
    }
}

/// A line whose marks have their places, from its own top.
pub struct SetLine {
    pub marks: Vec<Mark>,
    pub height: usize,
    pub text: String,
}

impl SetLine {
    /// Makes it taller, where the accents, tones or dots of its letters need that.
    pub fn grown(mut self) -> Self {
        let grow = |mark: &mut Mark| if let Shape::Glyph(glyph) = &mut mark.shape { glyph.grow() } else { (0, 0) };
        let gains: Vec<(usize, usize)> = self.marks.iter_mut().map(grow).collect();
        let lacks = |(mark, (above, below)): (&Mark, &(usize, usize))| {
            (above.saturating_sub(mark.at.y), (mark.at.y + mark.at.height + below).saturating_sub(self.height))
        };
        let (top, bottom) =
            self.marks.iter().zip(&gains).map(lacks).fold((0, 0), |all, one| (all.0.max(one.0), all.1.max(one.1)));
        for (mark, gain) in self.marks.iter_mut().zip(gains) {
            // Upright rules must still meet those of the next line.
            let is_rule =
                matches!(&mark.shape, Shape::Glyph(glyph) if glyph.is_joined()) && mark.at.height == self.height;
            let (above, below) = if is_rule { (top, bottom) } else { gain };
            mark.at.y = mark.at.y + top - above;
            mark.at.height += above + below;
        }
        self.height += top + bottom;
        self
    }
}

fn end_of(marks: &[Mark]) -> usize {
    marks.iter().map(|mark| mark.at.x + mark.at.width).max().unwrap_or(0)
}
