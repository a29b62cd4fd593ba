//! Pages as applications make them: too small for their text, far too long for it, or several to a sheet.

use crate::queue::queue;
use crate::support::paper::Paper;
use crate::support::pdf_file::{of_objects, stream};
use crate::support::*;

const MODEL: &str = "rego-p80a";
const POINTS_PER_MM: f64 = 72.0 / 25.4;

/// Pages of 80 x 100 mm, each drawn in millimetres. `entries` are for every page.
fn pdf(producer: &str, entries: &str, pages: &[String]) -> Vec<u8> {
    let kids: String = (0..pages.len()).map(|page| format!("{} 0 R ", 4 + 2 * page)).collect();
    let font = "<< /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Courier >> >> >>";
    let mut objects: Vec<Vec<u8>> = vec![
        "<< /Type /Catalog /Pages 2 0 R >>".into(),
        format!("<< /Type /Pages /Count {} /Kids [{kids}] /MediaBox [0 0 227 283] >>", pages.len()).into(),
        format!("<< /Producer ({producer}) >>").into(),
    ];
    for content in pages {
        let contents = objects.len() + 2;
        objects.push(
            format!("<< /Type /Page /Parent 2 0 R /Contents {contents} 0 R /Resources {font} {entries} >>").into(),
        );
        objects.push(stream("", format!("{POINTS_PER_MM} 0 0 {POINTS_PER_MM} 0 0 cm {content}")));
    }
    text(&of_objects(&objects)).replace("/Root 1 0 R", "/Root 1 0 R /Info 3 0 R").into()
}

fn words(x: i32, y: i32, words: &str) -> String {
    format!("BT /F 4 Tf {x} {y} Td ({words}) Tj ET ")
}

fn print(scratch: &Scratch, pdf: &[u8], options: &str) -> (Paper, String) {
    scratch.preview_and_warnings(&scratch.write("file.pdf", pdf), MODEL, options)
}

#[test]
fn text_outside_the_page_is_named_in_a_warning_and_libreoffices_is_printed_too() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(1));
    for round in 0..40 {
        let price = format!("{}.{:02}", random.u8(10..99), random.u8(..99));
        let (x, y) = match round % 4 {
            0 => (random.i32(81..200), random.i32(5..70)),
            1 => (random.i32(-100..-13), random.i32(5..70)),
            2 => (random.i32(5..60), random.i32(-500..-4)),
            _ => (random.i32(5..60), random.i32(101..300)),
        };
        // Upright or turned, and for our own painter or for hayro's.
        let turn = format!("/Rotate {}", random.u32(..4) * 90);
        let picture = ["", "q 3 1 -1 3 20 82 cm BI /W 1 /H 1 /BPC 8 /CS /G /F /AHx ID 00> EI Q "][random.usize(..2)];
        let pages = [format!("{picture}{}{}", words(10, 90, "Total"), words(x, y, &price))];
        let (whole, said) = print(
            &scratch,
            &pdf("", &format!("{turn} /MediaBox [-300 -1440 640 880]"), &pages),
            "Wide=Shrink MaxGap=Off",
        );
        assert!(!said.contains("outside"), "{said}");

        let (_, said) = print(&scratch, &pdf("Other", &turn, &pages), "");
        assert_says(said.as_bytes(), &format!("the text {price:?} lies outside page 1 and does not print"));
        let (paper, said) = print(&scratch, &pdf("LibreOffice 7.4", &turn, &pages), "Wide=Shrink MaxGap=Off");
        assert_says(said.as_bytes(), &format!("the text {price:?} lies outside page 1, so the page is enlarged"));
        assert!(!said.contains("does not print"), "{said}");
        let size = |paper: &Paper| [paper.inked_rows().len(), paper.inked_columns().len()];
        let is_alike =
            size(&paper).into_iter().zip(size(&whole)).all(|(one, other)| one.abs_diff(other) <= 4 + other / 100);
        assert!(is_alike, "round {round}: {:?}, not {:?}", size(&paper), size(&whole));
    }
}

#[test]
fn libreoffices_long_page_has_its_total_also_for_poppler() {
    let scratch = Scratch::new();
    let (paper, said) = scratch.preview_and_warnings(&case("libreoffice-long-page.pdf"), MODEL, "");
    let lines = scratch.run("pdftotext", &[&case("libreoffice-long-page.pdf"), "-"]);
    assert!(paper.inked_rows().len() > 297 * 8 && !text(&lines).contains("TOTAL"), "{paper:?}");
    assert_says(said.as_bytes(), "TOTAL");

    // The substitute for Courier has no Cyrillic, so Poppler draws the page.
    let beyond_hayro = pdf("LibreOffice", "", &[words(10, 90, "A") + "10 -50 40 3 re f " + &words(10, -40, "B")]);
    let beyond_hayro = text(&beyond_hayro).replace("/Courier", "/Courier /Encoding << /Differences [65 /afii10024] >>");
    scratch.command("qpdf").args([&scratch.write("broken.pdf", beyond_hayro), "whole.pdf"]).output().unwrap();
    let paper = scratch.preview("whole.pdf", MODEL, "MaxGap=Off");
    assert_eq!((paper.lines().len(), paper.bars().len()), (3, 1));
}

#[test]
fn a_cropped_page_stays_cropped_and_a_browsers_page_break_is_no_loss() {
    let scratch = Scratch::new();
    let pages = [words(10, 90, "Label") + &words(10, -20, "Terms") + &words(10, 20, "Slip")];
    let (paper, said) = print(&scratch, &pdf("LibreOffice", "/CropBox [0 140 227 283]", &pages), "");
    assert_eq!(paper.lines().len(), 1);
    assert_says(said.as_bytes(), "\"Terms Slip\" lies outside page 1 and does not print");

    let clipped = |y| format!("0 0 80 100 re W n {}{}", words(10, 50, "Tea"), words(10, y, "Jam"));
    assert_eq!(print(&scratch, &pdf("Skia", "", &[clipped(-4), clipped(104)]), "").1, "");
    assert_says(print(&scratch, &pdf("Skia", "", &[clipped(60), clipped(-4)]), "").1.as_bytes(), "outside page 2");
    assert_eq!(print(&scratch, &pdf("", "", &[words(10, 50, "Tea") + "1 g " + &words(90, 50, "White")]), "").1, "");
}

#[test]
fn the_gap_above_a_lone_footer_closes_and_gaps_that_are_meant_stay() {
    let scratch = Scratch::new();
    let gap_mm = |foot: &str, options: &str| {
        let lines = print(&scratch, &pdf("", "", &[words(10, 90, "TOTAL") + foot]), options).0.lines();
        (lines[1].start - lines[0].end + 4) / 8
    };
    let footer = words(10, 6, "1/1");
    assert_eq!([gap_mm(&footer, ""), gap_mm(&footer, "MaxGap=Off"), gap_mm(&footer, "MaxGap=10")], [3, 82, 10]);
    let meant = [
        ("a line to sign on", "10 6 60 0.3 re f".to_owned(), 84),
        ("two lines", words(10, 11, "SIGN") + &footer, 77),
        ("a line in mid-page", words(10, 30, "SIGN"), 58),
    ];
    for (what, foot, gap) in meant {
        assert!(gap_mm(&foot, "").abs_diff(gap) <= 1, "{what}");
    }
    let spaced = scratch.write("spaced.txt", format!("Total{}Sign\n", "\n".repeat(30)));
    assert_eq!(scratch.preview(&spaced, MODEL, ""), scratch.preview(&spaced, MODEL, "MaxGap=Off"));
}

#[test]
fn a_spreadsheets_header_and_footer_neither_shrink_it_nor_lose_a_row_of_dots() {
    let scratch = Scratch::new();
    let table = words(20, 266, "COFFEE              25.50");
    let lines_of = |content: String, options: &str| -> Vec<usize> {
        let paper = print(&scratch, &pdf("", "/MediaBox [0 0 595 842]", &[content]), options).0;
        paper.lines().iter().map(|line| line.len()).collect()
    };
    let alone = lines_of(table.clone(), "")[0];
    for step in 0..8 {
        let margins = format!("1 0 0 1 0 0.0{step}5 cm {}{}", words(150, 273, "HEAD"), words(150, 21, "HEAD"));
        let lines = lines_of(format!("{table}{margins}"), "");
        assert!(lines.len() == 3 && lines[1] == alone && lines[0] == lines[2], "{step}: {lines:?}");
    }
}

#[test]
fn number_up_puts_each_page_once_in_its_place() {
    let scratch = Scratch::new();
    // Page n has a bar n + 1 millimetres tall, and all are so narrow that four fit across the roll.
    let file = |count: usize| {
        let pages: Vec<String> = (1..=count).map(|number| format!("30 90 12 -{} re f", number + 1)).collect();
        pdf("", "", &pages)
    };
    let pages_on = |paper: Paper| -> Vec<Vec<usize>> {
        let page_at = |line: &std::ops::Range<usize>, x: usize| {
            let rows = paper.rows[line.clone()].iter().filter(|row| row[x]).count();
            ((rows + 4) / 8).saturating_sub(1)
        };
        let columns = || (48..paper.inked_columns().len()).step_by(128).map(|x| paper.inked_columns().start + x);
        paper.lines().iter().map(|line| columns().map(|x| page_at(line, x)).collect()).collect()
    };
    for (count, options, expected) in [
        (3, "number-up=2", vec![vec![1, 2], vec![3, 0]]),
        (4, "number-up=4 number-up-layout=tbrl", vec![vec![3, 1], vec![4, 2]]),
        (6, "number-up=6 number-up-layout=lrbt", vec![vec![5, 6], vec![3, 4], vec![1, 2]]),
        (5, "number-up=9", vec![vec![1, 2, 3], vec![4, 5, 0]]),
        (3, "number-up=16", vec![vec![1, 2, 3]]),
        (6, "number-up=2 page-ranges=2", vec![vec![3, 4]]),
    ] {
        assert_eq!(pages_on(print(&scratch, &file(count), options).0), expected, "{options}");
    }
    assert_eq!(print(&scratch, &file(5), "number-up=2 Cut=EndOfPage").0.cuts.len(), 3);
    let [plain, paired] = ["", "number-up=2"].map(|it| scratch.preview(&sample("three-pages.pdf"), MODEL, it));
    assert!(paired.inked_rows().len() < plain.inked_rows().len() && paired.inked_columns().len() <= 576);
    let (_, said) = scratch.preview_and_warnings(&case("plain-escpos-receipt.bin"), MODEL, "number-up=2");
    assert_says(said.as_bytes(), "number-up is ignored");
}

#[test]
fn postscript_gets_the_page_that_its_header_names() {
    let scratch = Scratch::new();
    let (cupsd, mut printer) = queue(&scratch, MODEL, &[]);
    let program =
        "%!PS-Adobe-3.0\n%%DocumentMedia: A4 595 842 0 () ()\n%%EndComments\n450 700 113.4 8.5 rectfill showpage\n";
    cupsd.print(&["-n", "2", &scratch.write("bar.ps", program)]);
    assert_eq!(printer.take_paper().bars().iter().map(|(width, _)| width / 4).collect::<Vec<_>>(), [80, 80]);
}

#[test]
fn postscript_that_names_no_page_gets_a_whole_sheet_or_the_queues_longer_page() {
    let scratch = Scratch::new();
    let (cupsd, mut printer) = queue(&scratch, MODEL, &[]);
    for (default_page, header, x, y) in [
        ("122.8x297mm", "%!PS", 495, 780),
        ("122.8x297mm", "%!PS-Adobe-3.0\n%%Pages: 1\n%%EndComments\n%%Page: 1 1", 495, 830),
        ("Custom.80x500mm", "%!", 20, 1400),
    ] {
        cupsd.run("/usr/sbin/lpadmin", &["-p", "till", "-o", &format!("PageSize={default_page}")]);
        cupsd.print(&[&scratch.write("bar.ps", format!("{header}\n{x} {y} 113.4 8.5 rectfill showpage\n"))]);
        assert_eq!(
            printer.take_paper().bars().iter().map(|(width, _)| width / 4).collect::<Vec<_>>(),
            [80],
            "{header}"
        );
    }
}

#[test]
fn the_default_page_keeps_its_place_and_that_of_a_narrow_roll_chooses_the_roll() {
    let scratch = Scratch::new();
    let page = pdf("", "/MediaBox [0 0 348 842]", &["25.4 280 10 3 re f".into()]);
    assert!(print(&scratch, &page, "").0.inked_columns().start <= 1);
    let rule = scratch.write("rule.txt", "=".repeat(200));
    let narrow = scratch.preview(&rule, "epson-tm-t20ii", "PageSize=58x297mm");
    assert_eq!(scratch.preview(&rule, "epson-tm-t20ii", "PageSize=103.3x297mm"), narrow);
    assert_eq!(scratch.preview(&rule, "epson-tm-t20ii", "PageSize=122.8x297mm").inked_columns().end / 12, 47);
}
