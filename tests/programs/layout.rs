//! Pages and text that are wider than the roll.

use crate::support::paper::Paper;
use crate::support::pdf_file::{drawing, page};
use crate::support::*;

fn a4(scratch: &Scratch, content: &str) -> String {
    let entries = "/MediaBox [0 0 595 842] /Resources << /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >> >>";
    scratch.write("a4.pdf", page(entries, drawing(content), &[]))
}

fn words(x: u32, y: u32, words: &str) -> String {
    format!("BT /F 3.5 Tf {x} {y} Td ({words}) Tj ET ")
}

fn heights(paper: &Paper) -> Vec<usize> {
    paper.lines().into_iter().map(|line| line.len()).collect()
}

#[test]
fn a_browsers_header_and_footer_are_kept_and_do_not_shrink_the_column() {
    let (scratch, file) = (Scratch::new(), case("column-with-browser-header.pdf"));
    let (paper, warnings) = scratch.preview_and_warnings(&file, "rego-p80a", "");
    let (shrunk, advice) = scratch.preview_and_warnings(&file, "rego-p80a", "Wide=Shrink");
    assert_eq!((paper.lines().len(), shrunk.lines().len(), &*warnings), (8, 8, ""));
    assert!(heights(&paper)[1] > 2 * heights(&shrunk)[1] && paper.rows.len() < 600, "{:?}", heights(&paper));
    assert!(advice.contains("Wide=Squeeze"));
}

#[test]
fn a_page_that_is_a_hair_too_wide_keeps_both_edges_and_one_that_only_seems_so_keeps_its_size() {
    let (scratch, bar) = (Scratch::new(), "0 g 20 80 40 3 re f ");
    let print = |content: &str| {
        scratch.preview(
            &scratch.write("wide.pdf", page("", drawing(&format!("{content} {bar}")), &[])),
            "rego-p80a",
            "",
        )
    };
    let sides = print("3.8 50 .25 9 re f 75.95 50 .25 9 re f");
    assert_eq!((sides.inked_columns(), sides.bars()[0].0 < 320), (0..576, true));
    let covered = print("3.8 50 72.4 9 re f 1 g 0 40 4.1 30 re f 75.9 40 4 30 re f");
    assert_eq!((covered.inked_columns(), covered.bars()[0].0), (1..575, 320));
}

#[test]
fn a_white_card_on_a_grey_page_prints_at_full_size() {
    let scratch = Scratch::new();
    for grey in [".96", ".85", ".5"] {
        let card = format!("{grey} g 0 0 210 297 re f 1 g 70 180 70 100 re f 0 g 75 270 40 3 re f ");
        let paper = scratch.preview(&a4(&scratch, &(card + &words(75, 260, "Total 3.30"))), "rego-p80a", "");
        assert!(paper.bars()[0].0.abs_diff(320) <= 2 && paper.rows.len() < 400, "{grey}: {paper:?}");
    }
}

#[test]
fn squeeze_enlarges_an_invoice_and_keeps_its_rows_and_columns() {
    let scratch = Scratch::new();
    let row =
        |y| [(15, "Item"), (100, "12"), (140, "4.20"), (185, "50.40")].map(|(x, text)| words(x, y, text)).concat();
    let file = a4(&scratch, &(0..6).map(|line| row(250 - 7 * line)).collect::<String>());
    let [shrunk, squeezed] = ["Wide=Shrink", "Wide=Squeeze"].map(|wide| scratch.preview(&file, "rego-p80a", wide));
    assert!(squeezed.lines().len() == 6 && heights(&squeezed)[0] * 2 >= heights(&shrunk)[0] * 3);
    let line = |rows: std::ops::Range<usize>| Paper { rows: squeezed.rows[rows].to_vec(), cuts: Vec::new() };
    let lines: Vec<Paper> = squeezed.lines().into_iter().map(line).collect();
    assert!(lines.iter().all(|line| line.stray_from(&lines[0]) == 0.0));
}

#[test]
fn squeeze_leaves_codes_whole() {
    let scratch = Scratch::new();
    assert_eq!(scratch.preview(&sample("receipt-80x200.pdf"), "generic-58", "Wide=Squeeze").codes(), RECEIPT_CODES);
    for file in ["squeeze-split-code.pdf", "squeeze-framed-code.pdf"] {
        let [shrunk, squeezed] =
            ["Wide=Shrink", "Wide=Squeeze"].map(|wide| scratch.preview(&case(file), "generic-80", wide));
        assert!(shrunk.codes().len() == 1 && squeezed.codes() == shrunk.codes(), "{file}");
    }
}

#[test]
fn squeeze_keeps_a_minus_and_the_order_of_words() {
    let scratch = Scratch::new();
    let read = |file: &str| {
        scratch.preview(&case(file), "generic-80", "Wide=Squeeze");
        scratch.read_words("preview.png")
    };
    assert!(["- 45.00", "— 45.00", "– 45.00"].iter().any(|minus| read("squeeze-dash.pdf").contains(minus)));
    assert!(read("squeeze-columns.pdf").contains("Pay by transfer Pay by phone"));
}

#[test]
fn columns_of_text_get_a_narrower_font_and_prose_wraps() {
    let scratch = Scratch::new();
    let lines =
        |text: &str, model, options| scratch.preview(&scratch.write("a.txt", text), model, options).lines().len();
    for (model, columns) in [("generic-58", 42), ("epson-tm-t88v", 48), ("rego-p80a", 64)] {
        assert_eq!(lines(&format!("TOTAL{:>1$}\n", "8.00", columns - 5), model, ""), 1, "{model}");
        assert_eq!(lines(&"some words ".repeat(6)[..columns], model, ""), 2, "{model}");
    }
    let too_wide = scratch.write("wide.txt", format!("TOTAL{:>75}\n", "8.00"));
    assert!(scratch.preview_and_warnings(&too_wide, "generic-58", "").1.contains("80 columns are wrapped"));
    assert_eq!(lines(&"some words ".repeat(7), "rego-p80a", "fit-to-page"), 1);
}

#[test]
fn cpi_and_lpi_set_the_pitch_of_text() {
    let scratch = Scratch::new();
    let paper = scratch.preview(&scratch.write("a.txt", "HHHHHHHHHH\nH\n"), "rego-p80a", "cpi=10 lpi=4");
    assert_eq!((paper.inked_columns().end.div_ceil(20), paper.lines()[1].start - paper.lines()[0].start), (10, 51));
}

#[test]
fn an_uncut_strip_that_is_turned_over_reads_in_order() {
    let (scratch, file) = (Scratch::new(), case("two-pages-to-turn.pdf"));
    let raster = scratch.stock_raster(&file, "image/pwg-raster", "80x30mm", 203, 0, 8);
    for file in [file, raster] {
        let [upright, mut turned] =
            ["", "orientation-requested=6"].map(|it| scratch.preview(&file, "rego-p80a", it).cropped());
        turned.rows.reverse();
        turned.rows.iter_mut().for_each(|row| row.reverse());
        let ink =
            |paper: &Paper, rows: std::ops::Range<usize>| Paper { rows: paper.rows[rows].to_vec(), cuts: Vec::new() };
        assert_eq!((upright.lines().len(), turned.lines().len()), (6, 6));
        for (one, other) in upright.lines().into_iter().zip(turned.lines()) {
            assert!(ink(&turned, other).stray_from(&ink(&upright, one)) < 0.005, "{file}");
        }
    }
}
