//! Puts a line that mixes right-to-left and left-to-right text in the order in which it stands on the paper.

use unicode_bidi::ParagraphBidiInfo;
use unicode_bidi_mirroring::get_mirrored;

use super::typesetting::has_right_to_left;
use super::{Glyph, Letter, Mark, Shape};

/// A tab, a move or a picture ends a piece of text, so each column of a table keeps its place.
pub fn reorder(marks: &mut [Mark]) {
    let is_one_text = |one: &Mark, next: &Mark| {
        text_of(one).is_some() && text_of(next).is_some() && one.at.x + one.at.width == next.at.x
    };
    for piece in marks.chunk_by_mut(is_one_text) {
        // Tills centre a heading with spaces, which therefore stay where they are.
        let is_letter = |mark: &Mark| text_of(mark).is_some_and(|text| text != " ");
        if let (Some(first), Some(last)) = (piece.iter().position(is_letter), piece.iter().rposition(is_letter)) {
            reorder_piece(&mut piece[first..=last]);
        }
    }
}

fn reorder_piece(marks: &mut [Mark]) {
    let mut text = String::new();
    let mut starts = Vec::new();
    for letters in marks.iter().filter_map(text_of) {
        starts.push(text.len());
        text.push_str(letters);
    }
    if !has_right_to_left(&text) {
        return;
    }
    let level_of_byte = ParagraphBidiInfo::new(&text, None).reordered_levels(0..text.len());
    let levels: Vec<_> = starts.into_iter().map(|start| level_of_byte[start]).collect();
    let mut x = marks[0].at.x;
    for index in ParagraphBidiInfo::reorder_visual(&levels) {
        let mark = &mut marks[index];
        mark.at.x = x;
        x += mark.at.width;
        if levels[index].is_rtl() {
            mirror_brackets(mark);
        }
    }
}

fn text_of(mark: &Mark) -> Option<&str> {
    match &mark.shape {
        Shape::Glyph(Glyph { letter: Letter::Text(text), .. }) => Some(text),
        _ => None,
    }
}

fn mirror_brackets(mark: &mut Mark) {
    if let Shape::Glyph(Glyph { letter: Letter::Text(text), .. }) = &mut mark.shape {
        *text = text.chars().map(|c| get_mirrored(c).unwrap_or(c)).collect();
    }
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
        let words = ["شاي", "قهوة", "תה", "קפה", "Cola", "XL", "2.50", "15%", "(", ")", "(חם)", "x", "-", "3"];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut line: Vec<&str> = (0..random.usize(1..7)).map(|_| random.choice(words).unwrap()).collect();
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
