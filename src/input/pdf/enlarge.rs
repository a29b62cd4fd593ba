//! Gives LibreOffice's pages the size of their content.
//!
//! For a page size that the queue does not list, LibreOffice sends the queue's default size and does not reflow: the
//! rest lies outside the page. In other PDFs that is how a label is cropped from its sheet, so they are left as they are.

use hayro::hayro_interpret::util::RectExt;
use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::Rect;

const PRODUCERS: [&str; 3] = ["LibreOffice", "OpenOffice", "Collabora"];
/// In points. Strokes reach beyond their paths.
const MARGIN: f64 = 3.0;

pub fn is_from_libreoffice(pdf: &Pdf) -> bool {
    // The name may be in UTF-16.
    let letters = pdf.metadata().producer.iter().flatten().filter(|byte| **byte != 0).map(|byte| char::from(*byte));
    let producer: String = letters.collect();
    PRODUCERS.iter().any(|name| producer.contains(name))
}

/// Whether someone has cropped the page since, and so wants no more of it.
pub fn is_cropped(page: &Page) -> bool {
    page.crop_box().to_kurbo() != page.media_box().to_kurbo()
}

/// The file with an update that gives each of `pages` a new box, in its own coordinates, so that Poppler sees it too.
///
/// `None` if the file is not built as LibreOffice builds it.
pub fn with_boxes(file: &[u8], pages: &[(&Page, Rect)]) -> Option<Vec<u8>> {
    let ending = &file[last_place(file, b"trailer")?..];
    let (trailer, last_table) = ending.split_at(last_place(ending, b"startxref")?);
    let last_table: usize = str::from_utf8(last_table).ok()?.split_ascii_whitespace().nth(1)?.parse().ok()?;
    let mut updated = [file, b"\n"].concat();
    let mut table = "xref\n0 1\n0000000000 65535 f \n".to_owned();
    for (page, area) in pages {
        let id = page.raw().obj_id()?;
        let Rect { x0, y0, x1, y1 } = area.inflate(MARGIN, MARGIN).expand();
        let area = format!("[{x0} {y0} {x1} {y1}]");
        table += &format!("{} 1\n{:010} {:05} n \n", id.obj_number, updated.len(), id.gen_number);
        updated.extend(format!("{} {} obj\n", id.obj_number, id.gen_number).bytes());
        updated.extend(with_entries(page.raw().data(), &format!("/MediaBox{area}/CropBox{area}"))?);
        updated.extend(b"\nendobj\n");
    }
    let table_place = updated.len();
    updated.extend(table.bytes());
    updated.extend(with_entries(trailer, &format!("/Prev {last_table}"))?);
    updated.extend(format!("\nstartxref\n{table_place}\n%%EOF\n").bytes());
    Some(updated)
}

/// Of two entries with one key, hayro and Poppler both take the later.
fn with_entries(dictionary: &[u8], entries: &str) -> Option<Vec<u8>> {
    Some([&dictionary[..last_place(dictionary, b">>")?], b" ", entries.as_bytes(), b">>"].concat())
}

fn last_place(bytes: &[u8], word: &[u8]) -> Option<usize> {
    bytes.windows(word.len()).rposition(|window| window == word)
}
