//! Draws one line of text.

use std::collections::HashMap;

use unicode_bidi::{BidiClass, ParagraphBidiInfo, bidi_class};
use unicode_bidi_mirroring::get_mirrored;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::font::{self, Face};
use super::shaped;
use super::system_fonts::SystemFont;
use crate::report::{Code, Warning};

pub struct Typesetter {
    pub face: Face,
    /// The rows from one line to the next.
    pub line_height: usize,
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

pub fn has_right_to_left(line: &str) -> bool {
    !line.is_ascii() && line.chars().any(|c| matches!(bidi_class(c), BidiClass::R | BidiClass::AL))
}

impl Default for Typesetter {
    fn default() -> Self {
        Self::new(Face::default())
    }
}

impl Typesetter {
    pub fn new(face: Face) -> Self {
        let (cells, system_fonts, found) = Default::default();
        Self {
            face,
            line_height: face.height + face.height.div_ceil(6),
            cells,
            system_fonts,
            found,
            first_missing: None,
        }
    }

    /// Names the first character so far that no font has.
    pub fn warning(&self) -> Option<Warning> {
        let number = u32::from(self.first_missing?);
        let message = format!(
            "no installed font has the character U+{number:04X}, so it prints as a mark: install a font for its script"
        );
        Some(Warning::new(Code::CharacterMissing, message))
    }

    /// The ink of `line`: a line's height of rows of `width` dots.
    pub fn draw(&mut self, line: &str, width: usize) -> Vec<u8> {
        let (mut ink, column) = (vec![0; width * self.line_height], self.face.width);
        let (runs, mut x) = if has_right_to_left(line) {
            let bidi = ParagraphBidiInfo::new(line, None);
            let (levels, runs) = bidi.visual_runs(0..line.len());
            let indent = (width / column).saturating_sub(line.width()) * column;
            let runs = runs.into_iter().map(|run| (levels[run.start].is_rtl(), &line[run]));
            (runs.collect(), if bidi.paragraph_level.is_rtl() { indent } else { 0 })
        } else {
            (vec![(false, line)], 0)
        };
        for (backwards, run) in runs {
            let clusters: Vec<(&str, Source)> =
                run.graphemes(true).map(|cluster| (cluster, self.source(cluster))).collect();
            // Letters from one system font are shaped together, so that Arabic joins up.
            let mut words: Vec<_> =
                clusters.chunk_by(|a, b| a.1 == b.1 && a.1 != Source::Bundled && a.0.width() < 2).collect();
            if backwards {
                words.reverse();
            }
            for word in words {
                let text: String = word.iter().map(|(cluster, _)| *cluster).collect();
                let place = x..(x + text.width() * column).min(width);
                match word[0].1 {
                    Source::System(font) => shaped::draw(
                        &self.system_fonts[font],
                        self.face,
                        &text,
                        backwards,
                        place.clone(),
                        &mut ink,
                        width,
                    ),
                    Source::Bundled => visible(&text).for_each(|c| {
                        self.stamp(get_mirrored(c).filter(|_| backwards).unwrap_or(c), x, &mut ink, width);
                    }),
                    Source::Nowhere => {
                        place.clone().step_by(column).for_each(|x| self.stamp('\u{FFFD}', x, &mut ink, width))
                    }
                }
                x = place.end;
            }
        }
        ink
    }

    fn cell(&mut self, c: char) -> Option<&Vec<u8>> {
        self.cells.entry(c).or_insert_with(|| self.face.cell(c)).as_ref()
    }

    fn source(&mut self, cluster: &str) -> Source {
        // The bundled font has accents as characters of their own, but nothing to stack them by.
        if visible(cluster).nth(1).is_none() && visible(cluster).all(|c| self.cell(c).is_some()) {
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

    fn stamp(&mut self, c: char, x: usize, ink: &mut [u8], width: usize) {
        let (Face { width: across, height: down, .. }, line_height) = (self.face, self.line_height);
        let Some(cell) = self.cell(c) else { return };
        // Shades repeat every fourth row.
        let carried_on = (down - 4..down).cycle().take_while(|_| font::is_joined(c));
        for (y, row) in (0..down).chain(carried_on).zip(ink.chunks_mut(width).take(line_height)) {
            let dots = &cell[y * across..][..across];
            row.iter_mut().skip(x).zip(dots).for_each(|(ink, dot)| *ink |= dot);
        }
    }
}

/// The characters of `cluster` that need a glyph: not joiners, direction marks or variation selectors.
fn visible(cluster: &str) -> impl Iterator<Item = char> {
    cluster.chars().filter(|c| {
        !matches!(c, '\u{AD}' | '\u{61C}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{FE00}'..='\u{FE0F}')
    })
}
