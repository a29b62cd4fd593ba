//! Lines of plain text, which have one size and no style.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::typesetting::font::{self, Face};
use super::typesetting::starts_right_to_left;
use super::{Alignment, Band, Font, Glyph, Letter, Line, Painter, Picture, Shape, Style};
use crate::rows::View;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PlainFont {
    pub face: Face,
    /// The rows from one line to the next.
    pub line_height: usize,
}

impl Default for PlainFont {
    fn default() -> Self {
        Self::new(Face::default())
    }
}

impl PlainFont {
    pub fn new(face: Face) -> Self {
        Self { face, line_height: face.height + face.height.div_ceil(6) }
    }

    /// `text` as a line `width` dots long. If it starts with a right-to-left letter, it is set from the right.
    pub fn band(self, text: &str, width: usize) -> Band {
        let style = Style { font: Font::Plain(self), ..Style::default() };
        let words = text.trim_start_matches(' ');
        let indent = (text.len() - words.len()) * self.face.width;
        let mut line = Line::default();
        line.is_in_reading_order = !words.is_ascii();
        for cluster in words.graphemes(true) {
            let glyph = Glyph::new(Letter::Text(cluster.into()), cluster.width(), style);
            line.add(style.size(glyph.columns), 0, Shape::Glyph(glyph));
        }
        let line = if starts_right_to_left(words) {
            let last_column = width - width % self.face.width;
            line.set(0..last_column.saturating_sub(indent), Alignment::Right)
        } else {
            line.set(indent..width, Alignment::Left)
        };
        let line = line.grown();
        Band::of_line(line.marks, width, line.height.max(self.line_height))
    }

    /// That of [`Self::band`]. Only a system font can make it more than `line_height`.
    pub fn height_of(self, text: &str) -> usize {
        let is_bundled = text.is_ascii() || text.graphemes(true).all(font::has);
        if is_bundled { self.line_height } else { self.band(text, 0).height }
    }

    /// The ink of [`Self::band`].
    pub fn paint(self, text: &str, width: usize, painter: &mut Painter) -> Picture {
        painter.paint(&self.band(text, width), 0, &View::unscaled(width))
    }
}
