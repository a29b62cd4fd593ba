//! Breaks a line of text into lines that fit.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

const TAB_COLUMNS: usize = 8;

/// Expands tabs, drops control characters, and breaks at a space where there is one.
pub fn lines(text: &str, columns: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    let mut used = 0;
    for cluster in text.graphemes(true).filter(|cluster| *cluster == "\t" || !cluster.contains(char::is_control)) {
        if matches!(cluster, " " | "\t") {
            let spaces = if cluster == " " { 1 } else { TAB_COLUMNS - used % TAB_COLUMNS };
            line.extend(std::iter::repeat_n(' ', spaces));
            used += spaces;
            continue;
        }
        while used > 0 && used + cluster.width() > columns {
            let after_space =
                line.rfind(' ').map(|space| space + 1).filter(|end| !line[..*end].trim_ascii().is_empty());
            let rest = line.split_off(after_space.unwrap_or(line.len()));
            lines.push(std::mem::replace(&mut line, rest));
            used = line.width();
        }
        line.push_str(cluster);
        used += cluster.width();
    }
    lines.push(line);
    lines.iter().map(|line| line.trim_end_matches(' ').to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use super::lines;

    #[test]
    fn a_full_line_does_not_wrap_even_with_spaces_after_it() {
        assert_eq!(lines("12345678   ", 8), ["12345678"]);
    }

    #[test]
    fn lines_break_between_words_and_inside_only_a_word_too_long() {
        assert_eq!(lines("one two three", 8), ["one two", "three"]);
        assert_eq!(lines("  abcdefghijk", 8), ["  abcdef", "ghijk"]);
    }

    #[test]
    fn tabs_stop_every_eight_columns_and_wide_characters_take_two() {
        assert_eq!(lines("茶\t1", 32), ["茶      1"]);
        assert_eq!(lines("一二三四五", 9), ["一二三四", "五"]);
    }

    #[test]
    fn control_characters_are_dropped() {
        assert_eq!(lines("a\x1Bp\0\x7F\u{9B}b", 32), ["apb"]);
    }
}
