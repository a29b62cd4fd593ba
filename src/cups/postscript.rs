//! Makes PostScript ask for the page that it was drawn for.
//!
//! Programs such as a2ps draw on A4 without asking for it. Ghostscript then takes the queue's default page, and drops in
//! silence whatever lies outside that.

use crate::system::limits;
use crate::units::Millimetres;

/// How much of a job is searched for its header.
pub const HEADER_BYTES: u64 = 64 << 10;
/// Makes the page at least as wide as Letter and as long as A4, which is what PostScript takes for granted.
const AT_LEAST_A_SHEET: &str = "<</PageSize[currentpagedevice/PageSize get aload pop \
    exch dup 612 lt{pop 612}if exch dup 842 lt{pop 842}if]>>setpagedevice\n";

/// What page PostScript gets if its header names none.
#[derive(Clone, Copy)]
pub enum Otherwise {
    /// That which was chosen for the job.
    Chosen,
    Sheet,
}

/// Whether a job that CUPS has taken for PostScript is still that. A printer's own commands may come first.
pub fn is_unconverted(start: &[u8]) -> bool {
    !start.starts_with(b"%PDF-") && program_place(start).is_some()
}

fn program_place(start: &[u8]) -> Option<usize> {
    start.windows(2).position(|pair| pair == b"%!")
}

/// `start` with the request after its header. A later request of its own wins.
pub fn with_page_size(start: &[u8], otherwise: Otherwise) -> Vec<u8> {
    let program = program_place(start).unwrap_or(start.len());
    let lines = start[program..].split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    let is_whole_comment = |line: &&[u8]| matches!(line, [b'%', .., b'\n' | b'\r'] | [b'\n' | b'\r']);
    let header: Vec<&[u8]> = lines.take_while(|line| is_whole_comment(line) && !line.starts_with(b"%%Begin")).collect();
    // After `%%DocumentMedia:` comes a name, and after `%%BoundingBox:` the lower left corner.
    let size = size_in(&header, "%%DocumentMedia:", 1).or_else(|| size_in(&header, "%%BoundingBox:", 2));
    let request = match (size, otherwise) {
        (Some((width, height)), _) => format!("<</PageSize[{width} {height}]>>setpagedevice\n"),
        (None, Otherwise::Sheet) if !header.is_empty() => AT_LEAST_A_SHEET.to_owned(),
        (None, _) => return start.to_vec(),
    };
    let (before, after) = start.split_at(program + header.iter().map(|line| line.len()).sum::<usize>());
    [before, request.as_bytes(), after].concat()
}

/// The two numbers that follow `skipped` words of the comment `key`, if they are a page that can be printed.
fn size_in(header: &[&[u8]], key: &str, skipped: usize) -> Option<(f64, f64)> {
    let value = header.iter().find_map(|line| line.strip_prefix(key.as_bytes()))?;
    let mut words = str::from_utf8(value).ok()?.split_ascii_whitespace().skip(skipped);
    let mut length = |most: Millimetres| words.next()?.parse().ok().filter(|it| (1.0..=most.in_points()).contains(it));
    Some((length(limits::PAGE_WIDTH)?, length(limits::PAGE_LENGTH)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_request_follows_the_header_whatever_its_line_ends_and_nothing_else_changes() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let (width, height) = (random.u32(1..5000), random.u32(1..90_000));
            let mut comments = vec!["%%Title: 100 %!".to_owned(), "%%Pages: 1".into(), String::new()];
            comments.extend(match random.u8(..3) {
                0 => vec![format!("%%BoundingBox: 24 24 {width} {height}")],
                1 => vec![format!("%%DocumentMedia: A {width} {height} 0 () ()"), "%%BoundingBox: 0 0 9 9".into()],
                _ => vec![format!("%%DocumentMedia:\tA {width}.0 {height}"), "%%BoundingBox: (atend)".into()],
            });
            random.shuffle(&mut comments);
            let end = ["\n", "\r\n", "\r"][random.usize(..3)];
            let before = ["", "\x04", "\x1B%-12345X@PJL\n"][random.usize(..3)];
            let header = format!("{before}%!PS-Adobe-3.0{end}{}{end}", comments.join(end));
            let body = format!("{}showpage{end}", ["", "%%BeginProlog\n"][random.usize(..2)]);
            let changed = with_page_size(format!("{header}{body}").as_bytes(), Otherwise::Sheet);
            assert_eq!(changed, format!("{header}<</PageSize[{width} {height}]>>setpagedevice\n{body}").as_bytes());
        }
    }

    #[test]
    fn a_header_that_names_no_sound_page_is_left_alone() {
        for comment in [
            "",
            "%%BoundingBox: (atend)",
            "%%BoundingBox: 0 0 0 0",
            "%%DocumentMedia: A 1e9 NaN",
            "a\n%%BoundingBox: 0 0 9 9",
        ] {
            let file = format!("%!PS\n{comment}\nshowpage\n");
            assert_eq!(with_page_size(file.as_bytes(), Otherwise::Chosen), file.as_bytes());
        }
    }
}
