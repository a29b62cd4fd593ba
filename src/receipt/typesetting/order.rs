//! Makes a line's letters into words where their script needs it, and puts them in the order in which they stand on paper.

use unicode_bidi::{BidiClass, Direction, Level, ParagraphBidiInfo, bidi_class, get_base_direction};
use unicode_bidi_mirroring::get_mirrored;
use unicode_width::UnicodeWidthStr;

use super::font;
use crate::receipt::{Glyph, Letter, Mark, Shape};

pub fn has_right_to_left(text: &str) -> bool {
    !text.is_ascii() && text.chars().any(|c| matches!(bidi_class(c), BidiClass::R | BidiClass::AL))
}

/// Whether the first letter that has a direction runs from right to left.
pub fn starts_right_to_left(text: &str) -> bool {
    !text.is_ascii() && get_base_direction(text) == Direction::Rtl
}

/// Takes marks in the order in which they are read, and leaves them in that order, each at its place on the paper.
///
/// A tab, a move or a picture ends a piece of text, so each column of a table keeps its place.
pub fn arrange(marks: &[Mark]) -> Vec<Mark> {
    let is_one_text =
        |one: &Mark, next: &Mark| one.text().is_some() && next.text().is_some() && one.at.x + one.at.width == next.at.x;
    marks.chunk_by(is_one_text).flat_map(arrange_piece).collect()
}

fn arrange_piece(letters: &[Mark]) -> Vec<Mark> {
    let levelled: Vec<(&Mark, Level)> = letters.iter().zip(levels(letters)).collect();
    let mut words = Vec::new();
    let mut word_levels = Vec::new();
    for run in levelled.chunk_by(|one, next| one.1 == next.1 && are_shaped_together(one.0, next.0)) {
        let level = run[0].1;
        let run: Vec<&Mark> = run.iter().map(|(letter, _)| *letter).collect();
        words.extend(words_of(&run, level));
        word_levels.resize(words.len(), level);
    }
    let mut x = letters[0].at.x;
    for index in ParagraphBidiInfo::reorder_visual(&word_levels) {
        words[index].at.x = x;
        x += words[index].at.width;
    }
    words
}

/// The level of each letter in Unicode's bidirectional algorithm. An odd one runs from right to left.
fn levels(letters: &[Mark]) -> Vec<Level> {
    let mut levels = vec![Level::ltr(); letters.len()];
    let texts: Vec<&str> = letters.iter().filter_map(Mark::text).collect();
    if !texts.iter().any(|text| has_right_to_left(text)) {
        return levels;
    }
    // Tills centre a heading with spaces, which therefore stay where they are.
    let indent = texts.iter().take_while(|text| **text == " ").count();
    let end = texts.len() - texts.iter().rev().take_while(|text| **text == " ").count();
    let text = texts[indent..end].concat();
    let level_of_byte = ParagraphBidiInfo::new(&text, None).reordered_levels(0..text.len());
    let mut start = 0;
    for index in indent..end {
        levels[index] = level_of_byte[start];
        start += texts[index].len();
    }
    levels
}

/// Letters from a system font are, so that Arabic and Devanagari join up. Ideographs each keep their two columns.
fn are_shaped_together(one: &Mark, next: &Mark) -> bool {
    let (Shape::Glyph(one_glyph), Shape::Glyph(next_glyph)) = (&one.shape, &next.shape) else { return false };
    let needs_shaping = |mark: &Mark| mark.text().is_some_and(|text| !font::has(text) && !font::is_wide(text));
    one_glyph.style == next_glyph.style && !one_glyph.style.is_rotated && needs_shaping(one) && needs_shaping(next)
}

/// `letters` as one word, unless they are to run against their own direction, in which a word is always drawn.
fn words_of(letters: &[&Mark], level: Level) -> Vec<Mark> {
    let text: String = letters.iter().copied().filter_map(Mark::text).collect();
    match letters {
        [first @ Mark { shape: Shape::Glyph(glyph), .. }, _, ..] if has_right_to_left(&text) == level.is_rtl() => {
            // A ligature takes fewer columns than its letters did.
            let columns = text.width().max(1);
            let mut at = first.at;
            at.width = glyph.style.size(columns).0;
            let word = Glyph::new(Letter::Text(text), columns, glyph.style);
            vec![Mark { at, shape: Shape::Glyph(word) }]
        }
        _ if level.is_rtl() => letters.iter().copied().map(mirrored).collect(),
        _ => letters.iter().copied().cloned().collect(),
    }
}

/// Brackets face the other way in right-to-left text.
fn mirrored(letter: &Mark) -> Mark {
    let mut letter = letter.clone();
    if let Shape::Glyph(Glyph { letter: Letter::Text(text), .. }) = &mut letter.shape {
        *text = text.chars().map(|c| get_mirrored(c).unwrap_or(c)).collect();
    }
    letter
}

#[cfg(test)]
mod tests {
    use crate::testing::{print, settings};

    const UTF_8: &str = "\x1B@\x1C(C\x02\x000\x02";

    /// The dots of a job's one line, from its first ink to its last.
    fn line_of(job: &str) -> Vec<Vec<bool>> {
        let paper = print(&settings("generic-80", "Cut=None"), job.as_bytes());
        let (rows, columns) = (paper.inked_rows(), paper.inked_columns());
        let across = columns[0]..=columns[columns.len() - 1];
        (rows[0]..rows[0] + 17).map(|y| across.clone().map(|x| paper.is_ink(x, y)).collect()).collect()
    }

    #[test]
    fn any_mixture_of_directions_prints_alike_from_a_till_and_from_a_text_file() {
        let words: Vec<&str> = "شاي قهوة תה קפה حلال ١٢٫٥ ชา Cola XL 2.50 15% ( ) (חם) x - 3".split(' ').collect();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut line: Vec<&str> = (0..random.usize(1..7)).map(|_| *random.choice(&words).unwrap()).collect();
            line.insert(random.usize(..=line.len()), words[random.usize(..4)]);
            line.insert(random.usize(..=line.len()), "Tea");
            let line = line.join(" ");
            assert!(line_of(&format!("{UTF_8}{line}\n")) == line_of(&format!("{line}\n")), "{line}");
        }
    }

    #[test]
    fn columns_and_leading_spaces_keep_their_places() {
        let first_ink = |job: &str| print(&settings("generic-80", ""), job.as_bytes()).inked_columns()[0] / 12;
        assert_eq!(first_ink(&format!("{UTF_8}     תה XL\n")), 5);
        assert!(line_of(&format!("{UTF_8}תה\tXL\n")) == line_of("\u{200E}תה      XL\n"));
    }
}
