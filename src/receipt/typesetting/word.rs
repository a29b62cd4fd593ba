//! Draws a letter, or a word whose letters are shaped together.

use std::collections::{BTreeSet, HashMap};

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::fallback::font_for;
use super::font::{self, Face, visible};
use super::order::has_right_to_left;
use super::shaped::{self, SLIVER};
use super::system_fonts::SystemFont;
use crate::receipt::Picture;
use crate::report::{Code, Warning};

const MOST_NAMED: usize = 20;

/// The rows by which a word's ink reaches beyond its cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Overhang {
    pub above: usize,
    pub below: usize,
}

pub struct WordDrawer {
    face: Face,
    cells: HashMap<char, Option<Vec<u8>>>,
    missing: BTreeSet<char>,
}

#[derive(PartialEq)]
enum Source {
    Bundled,
    System(SystemFont),
    Nowhere,
}

/// In a cell of `rows` rows. A pile of accents gets no more than three quarters of a letter's height.
pub fn overhang(word: &str, face: Face, rows: usize) -> Overhang {
    let beyond = |rows: f64| ((rows - SLIVER).ceil() as usize).min(face.height * 3 / 4);
    let mut all = Overhang::default();
    for (text, source) in if word.is_ascii() { Vec::new() } else { parts(word) } {
        let Source::System(font) = source else { continue };
        let Some(inked) = shaped::rows(&font, face, &text) else { continue };
        all.above = all.above.max(beyond(-inked.start));
        all.below = all.below.max(beyond(inked.end - rows as f64));
    }
    all
}

/// The letters of a word may come from several fonts.
fn parts(word: &str) -> Vec<(String, Source)> {
    let mut parts: Vec<(String, Source)> = Vec::new();
    for cluster in word.graphemes(true) {
        let source = if font::has(cluster) {
            Source::Bundled
        } else {
            font_for(cluster).map_or(Source::Nowhere, Source::System)
        };
        match parts.last_mut() {
            Some((text, before @ Source::System(_))) if *before == source => text.push_str(cluster),
            _ => parts.push((cluster.to_owned(), source)),
        }
    }
    parts
}

impl WordDrawer {
    pub fn new(face: Face) -> Self {
        Self { face, cells: HashMap::new(), missing: BTreeSet::new() }
    }

    /// They name the characters so far that no font has.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.missing.iter().map(|c| {
            let number = u32::from(*c);
            let message = format!(
                "no installed font has the character U+{number:04X}, so a placeholder prints: install a font for its script"
            );
            Warning::new(Code::CharacterMissing, message)
        })
    }

    /// A picture of `size`, in which the cell starts `top` rows down.
    pub fn draw(&mut self, word: &str, size: (usize, usize), top: usize) -> Picture {
        let mut ink = Picture::blank(size);
        let mut parts = parts(word);
        if has_right_to_left(word) {
            parts.reverse();
        }
        let mut x = 0;
        for (text, source) in parts {
            let place = x..(x + text.width().max(1) * self.face.width).min(ink.width());
            x = place.end;
            match source {
                Source::System(font) => shaped::draw(&font, self.face, &text, place, top, &mut ink),
                Source::Bundled => visible(&text).for_each(|c| self.stamp(c, place.start, top, &mut ink)),
                Source::Nowhere => {
                    self.note_missing(&text);
                    place.step_by(self.face.width).for_each(|x| self.stamp('\u{FFFD}', x, top, &mut ink));
                }
            }
        }
        ink
    }

    /// If each of its characters is in some font, it is their combination that none has.
    fn note_missing(&mut self, cluster: &str) {
        let is_missing = |c: &char| font_for(c.encode_utf8(&mut [0; 4])).is_none();
        if self.missing.len() < MOST_NAMED {
            self.missing.extend(visible(cluster).find(is_missing).or(visible(cluster).next()));
        }
    }

    fn stamp(&mut self, c: char, x: usize, top: usize, ink: &mut Picture) {
        let Face { width, height, .. } = self.face;
        let Some(cell) = self.cells.entry(c).or_insert_with(|| self.face.cell(c)) else { return };
        // Shades repeat every fourth row.
        let carried_on = (height - 4..height).cycle().take_while(|_| font::is_joined(c));
        for (y, row) in (0..height).chain(carried_on).zip(ink.rows_mut().skip(top)) {
            let dots = &cell[y * width..][..width];
            row.iter_mut().skip(x).zip(dots).for_each(|(ink, dot)| *ink |= dot);
        }
    }
}
