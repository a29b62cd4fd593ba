//! Draws a letter, or a word whose letters are shaped together.

use std::collections::HashMap;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::font::{self, Face, visible};
use super::order::has_right_to_left;
use super::shaped;
use super::system_fonts::SystemFont;
use crate::receipt::Picture;
use crate::report::{Code, Warning};

pub struct WordDrawer {
    face: Face,
    cells: HashMap<char, Option<Vec<u8>>>,
    system_fonts: Vec<SystemFont>,
    /// Where each cluster that the bundled font lacks was found.
    found: HashMap<String, Source>,
    first_missing: Option<char>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Bundled,
    System(usize),
    Nowhere,
}

impl WordDrawer {
    pub fn new(face: Face) -> Self {
        Self { face, cells: HashMap::new(), system_fonts: Vec::new(), found: HashMap::new(), first_missing: None }
    }

    /// Names the first character so far that no font has.
    pub fn warning(&self) -> Option<Warning> {
        let number = u32::from(self.first_missing?);
        let message = format!(
            "no installed font has the character U+{number:04X}, so a placeholder prints: install a font for its script"
        );
        Some(Warning::new(Code::CharacterMissing, message))
    }

    pub fn draw(&mut self, word: &str, size: (usize, usize)) -> Picture {
        let mut ink = Picture::blank(size);
        let clusters: Vec<(&str, Source)> =
            word.graphemes(true).map(|cluster| (cluster, self.source(cluster))).collect();
        // Its letters may come from several fonts.
        let mut parts: Vec<_> = clusters.chunk_by(|a, b| a.1 == b.1 && a.1 != Source::Bundled).collect();
        if has_right_to_left(word) {
            parts.reverse();
        }
        let mut x = 0;
        for part in parts {
            let text: String = part.iter().map(|(cluster, _)| *cluster).collect();
            let place = x..(x + text.width() * self.face.width).min(ink.width());
            x = place.end;
            match part[0].1 {
                Source::System(font) => shaped::draw(&self.system_fonts[font], self.face, &text, place, &mut ink),
                Source::Bundled => visible(&text).for_each(|c| self.stamp(c, place.start, &mut ink)),
                Source::Nowhere => place.step_by(self.face.width).for_each(|x| self.stamp('\u{FFFD}', x, &mut ink)),
            }
        }
        ink
    }

    fn cell(&mut self, c: char) -> Option<&Vec<u8>> {
        self.cells.entry(c).or_insert_with(|| self.face.cell(c)).as_ref()
    }

    fn source(&mut self, cluster: &str) -> Source {
        if font::has(cluster) {
            return Source::Bundled;
        }
        if let Some(source) = self.found.get(cluster) {
            return *source;
        }
        let needed: String = visible(cluster).collect();
        let known = self.system_fonts.iter().position(|font| font.covers(&needed));
        let index = known.or_else(|| {
            self.system_fonts.push(SystemFont::covering(&needed)?);
            Some(self.system_fonts.len() - 1)
        });
        if index.is_none() {
            self.first_missing = self.first_missing.or(needed.chars().next());
        }
        *self.found.entry(cluster.to_owned()).or_insert(index.map_or(Source::Nowhere, Source::System))
    }

    fn stamp(&mut self, c: char, x: usize, ink: &mut Picture) {
        let Face { width, height, .. } = self.face;
        let Some(cell) = self.cell(c) else { return };
        // Shades repeat every fourth row.
        let carried_on = (height - 4..height).cycle().take_while(|_| font::is_joined(c));
        for (y, row) in (0..height).chain(carried_on).zip(ink.rows_mut()) {
            let dots = &cell[y * width..][..width];
            row.iter_mut().skip(x).zip(dots).for_each(|(ink, dot)| *ink |= dot);
        }
    }
}
