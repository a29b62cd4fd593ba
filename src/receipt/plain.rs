//! Lines of plain text, which have one size and no style.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::typesetting::font::Face;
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
            let glyph = Glyph { letter: Letter::Text(cluster.into()), columns: cluster.width(), style };
            line.add(style.size(glyph.columns), 0, Shape::Glyph(glyph));
        }
        let marks = if starts_right_to_left(words) {
            let last_column = width - width % self.face.width;
            line.into_marks(0..last_column.saturating_sub(indent), Alignment::Right, 0)
        } else {
            line.into_marks(indent..width, Alignment::Left, 0)
        };
        Band::of_line(marks, width, self.line_height)
    }

    /// The ink of [`Self::band`].
    pub fn paint(self, text: &str, width: usize, painter: &mut Painter) -> Picture {
        painter.paint(&self.band(text, width), 0, &View::unscaled(width))
    }
}
