//! The corners of PDF.

use crate::support::paper::Paper;
use crate::support::pdf_file::{drawing, of_objects, page, stream};
use crate::support::*;

fn print(scratch: &Scratch, pdf: &[u8], options: &str) -> Paper {
    scratch.preview(&scratch.write("file.pdf", pdf), "rego-p80a", options)
}

/// Each bar's width and height in whole millimetres.
fn bars_mm(paper: &Paper) -> Vec<(usize, usize)> {
    paper.bars().into_iter().map(|(width, height)| ((width + 4) / 8, (height + 4) / 8)).collect()
}

fn refusal(scratch: &Scratch, pdf: &[u8], environment: &[(&str, &str)]) -> String {
    let output = run_with_input(
        scratch.cups_program(DOCUMENT_FILTER, "rego-p80a", 1, "").envs(environment.iter().copied()),
        pdf,
    );
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0), "{}", text(&output.stderr));
    text(&output.stderr)
}

#[test]
fn five_producers_files_agree_with_poppler_to_within_two_dots_for_99_percent_of_the_ink() {
    let scratch = Scratch::new();
    scratch.run("gs", &["-q", "-sDEVICE=pdfwrite", "-o", "ghostscript.pdf", &sample("receipt-80x200.pdf")]);
    scratch.run("pdftocairo", &["-pdf", &sample("browser-80mm.pdf"), "cairo.pdf"]);
    for file in [
        sample("receipt-80x200.pdf"),
        sample("browser-80mm.pdf"),
        sample("libreoffice.pdf"),
        scratch.path("ghostscript.pdf"),
        scratch.path("cairo.pdf"),
    ] {
        scratch.run(
            "pdftoppm",
            &["-png", "-gray", "-r", "203.2", "-x", "32", "-W", "576", "-H", "9000", "-singlefile", &file, "poppler"],
        );
        let [ours, theirs] = [file.as_str(), "poppler.png"].map(|file| scratch.preview(file, "rego-p80a", "Trim=None"));
        let strays = (ours.stray_from(&theirs), theirs.stray_from(&ours));
        assert!(strays.0 < 0.01 && strays.1 < 0.01, "{file}: {strays:?}");
    }
}

#[test]
fn the_grey_painter_and_hayros_renderer_draw_the_same_page() {
    let scratch = Scratch::new();
    let corner = stream(
        "/Subtype /Image /Width 3 /Height 2 /ColorSpace /DeviceGray /BitsPerComponent 8",
        [0, 0, 255, 0, 255, 255],
    );
    let stencil = stream("/Subtype /Image /Width 8 /Height 2 /ImageMask true", [0x0F, 0x3F]);
    let resources = "/Resources << /XObject << /P 5 0 R /S 6 0 R >> /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Times-Roman >> >> /ExtGState << /M << /BM /Multiply >> >> >>";
    let plain = "q 9 0 0 6 6 90 cm /P Do Q q -9 0 0 -6 30 96 cm /P Do Q q 0 9 6 0 35 88 cm /P Do Q q 0 -9 6 0 45 97 cm /P Do Q \
        q 16 0 0 6 55 90 cm /S Do Q 6 60 20 20 re 11 65 10 10 re f* 1 w [3 2] 0 d 30 60 m 40 85 55 55 70 80 c S [] 0 d \
        q 10 40 30 8 re W n BT /F 14 Tf 6 41 Td (Clipped) Tj ET Q BT /F 5 Tf 0 1 -1 0 60 30 Tm (Turned) Tj ET \
        6 20 40 12 re f 1 g BT /F 6 Tf 8 23 Td (White) Tj ET 0 g .2 w BT 1 Tr /F 12 Tf 6 6 Td (Hollow) Tj ET";
    for (entries, options) in [("", ""), ("/Rotate 180", "print-scaling=fit"), ("", "landscape")] {
        // A blend mode, even one that draws nothing, sends the page to hayro's renderer.
        let [painted, rendered] = ["", "/M gs 1 g 30 50 1 1 re f"].map(|blend| {
            print(
                &scratch,
                &page(
                    &format!("{resources} {entries}"),
                    drawing(&format!("{plain} {blend}")),
                    &[corner.clone(), stencil.clone()],
                ),
                &format!("Trim=None {options}"),
            )
        });
        let strays = (painted.stray_from(&rendered), rendered.stray_from(&painted));
        assert!(painted != rendered && strays.0 < 0.001 && strays.1 < 0.001, "{entries} {options}: {strays:?}");
    }
}

#[test]
fn boxes_rotation_and_units_are_the_viewers() {
    let scratch = Scratch::new();
    let bars = "10 80 40 10 re f 10 10 20 5 re f";
    for (entries, options, expected) in [
        ("", "", &[(40, 10), (20, 5)][..]),
        ("/CropBox [0 141 226.77 283.46]", "", &[(40, 10)]),
        ("/Rotate 180", "", &[(20, 5), (40, 10)]),
        ("/CropBox [0 141 226.77 283.46] /Rotate 90", "", &[(10, 40)]),
        ("/CropBox [0 141 226.77 283.46] /Rotate 90", "landscape", &[(40, 10)]),
        ("", "orientation-requested=6", &[(20, 5), (40, 10)]),
        ("/UserUnit 1.5 /CropBox [0 141 226.77 283.46]", "", &[(60, 15)]),
        ("", "fit-to-page", &[(72, 18), (36, 9)]),
    ] {
        assert_eq!(
            bars_mm(&print(&scratch, &page(entries, drawing(bars), &[]), options)),
            expected,
            "{entries} {options}"
        );
    }
}

#[test]
fn pages_of_mixed_sizes_on_a_tint_each_print_at_full_size() {
    let leaf =
        |size: &str| format!("<< /Type /Page /Parent 2 0 R /Contents 5 0 R /MediaBox [0 0 {size}] >>").into_bytes();
    let tree = "<< /Type /Pages /Count 2 /Kids [3 0 R 4 0 R] >>".into();
    let content = drawing("1 .98 .92 rg 0 0 999 999 re f 0 g 5 5 40 3 re f");
    let pdf =
        of_objects(&["<< /Type /Catalog /Pages 2 0 R >>".into(), tree, leaf("164 100"), leaf("842 595"), content]);
    let paper = print(&Scratch::new(), &pdf, "");
    assert_eq!((bars_mm(&paper), paper.inked_rows().len() / 8), (vec![(40, 3); 2], 10));
}

#[test]
fn hairlines_survive_wherever_they_fall() {
    let stroked = (0..10).map(|n| format!("0 w 10 {0} m 70 {0} l S", 90.0 - f64::from(n) * 2.013));
    let filled = (0..10).map(|n| format!("10 {} 60 0.03 re f", 60.0 - f64::from(n) * 2.013));
    let grey = (0..10).map(|n| format!(".7 G 0.1 w 10 {0} m 70 {0} l S", 30.0 - f64::from(n) * 2.013));
    let paper = print(
        &Scratch::new(),
        &page("", drawing(&stroked.chain(filled).chain(grey).collect::<Vec<_>>().join(" ")), &[]),
        "",
    );
    assert_eq!(paper.lines().len(), 30);
    assert!(
        paper
            .lines()
            .iter()
            .all(|line| line.len() <= 2 && line.clone().any(|y| !paper.rows[y][52..524].contains(&false)))
    );
}

#[test]
fn annotations_and_fields_print_only_if_they_are_meant_for_paper() {
    let scratch = Scratch::new();
    let look = stream("/Type /XObject /Subtype /Form /BBox [0 0 1 1]", "0 0 1 1 re f");
    let stamp = |flags: u32| {
        format!("<< /Type /Annot /Subtype /Stamp /F {flags} /Rect [30 100 115 117] /AP << /N 6 0 R >> >>").into_bytes()
    };
    // Printing, for the screen only, for paper only, hidden.
    for (flags, is_printed) in [(4, true), (0, false), (36, true), (6, false)] {
        let paper =
            print(&scratch, &page("/Annots [5 0 R]", drawing("10 80 40 3 re f"), &[stamp(flags), look.clone()]), "");
        assert_eq!(bars_mm(&paper), [(40, 3), (30, 6)][..1 + usize::from(is_printed)], "flags {flags}");
    }
    let field = "<< /Type /Annot /Subtype /Widget /FT /Tx /T (total) /V (139.80) /F 4 /DA (/Helv 12 Tf 0 g) /Rect [30 100 130 120] >>";
    let catalog = "<< /Type /Catalog /Pages 2 0 R /AcroForm << /Fields [5 0 R] /NeedAppearances true /DR << /Font << /Helv << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >> >> >> >>";
    let leaf = "<< /Type /Page /Parent 2 0 R /Contents 4 0 R /Annots [5 0 R] /MediaBox [0 0 226 283] >>";
    let form = |value: &str| {
        let (pages, field) = ("<< /Type /Pages /Count 1 /Kids [3 0 R] >>", field.replace("(139.80)", value));
        of_objects(&[catalog.into(), pages.into(), leaf.into(), drawing("10 80 40 3 re f"), field.into()])
    };
    assert_eq!(print(&scratch, &form("(139.80)"), "").lines().len(), 2);
    let polish = scratch.write("polish.pdf", form("<FEFF014100F30064017A>"));
    let (paper, warnings) = scratch.preview_and_warnings(&polish, "rego-p80a", "");
    assert!(paper.lines().len() == 2 && warnings.contains("ź\", which its font lacks"), "{warnings}");
}

#[test]
fn a_highlight_erases_nothing_and_popplers_grumbling_refuses_nothing() {
    let scratch = Scratch::new();
    let (form, warnings) = scratch.preview_and_warnings(&case("form-checkbox.pdf"), "rego-p80a", "");
    assert!(form.lines().len() == 2 && warnings.lines().count() <= 1, "{warnings}");
    let marked = scratch.preview(&case("highlight.pdf"), "rego-p80a", "");
    assert!(form.stray_from(&marked) < 0.01 && marked.stray_from(&form) < 0.01);
}

#[test]
fn a_font_that_is_missing_is_named_and_junk_before_the_header_is_passed_over() {
    let scratch = Scratch::new();
    let (_, warnings) = scratch.preview_and_warnings(&case("identity-font-not-embedded.pdf"), "rego-p80a", "");
    assert!(warnings.contains("is neither in the PDF nor installed") && warnings.lines().count() == 1, "{warnings}");
    let pdf = page("", drawing("10 80 40 3 re f"), &[]);
    for junk in ["\u{FEFF}".to_owned(), "Notice: undefined index\r\n".repeat(100)] {
        assert_eq!(bars_mm(&print(&scratch, &[junk.as_bytes(), &pdf].concat(), "")), [(40, 3)]);
    }
}

#[test]
fn an_owner_password_is_no_obstacle_and_a_user_password_is_named() {
    let scratch = Scratch::new();
    let locked = |user: &str| {
        scratch.run("qpdf", &["--encrypt", user, "owner", "256", "--", &sample("receipt-80x200.pdf"), "-"])
    };
    assert_eq!(print(&scratch, &locked(""), ""), scratch.preview(&sample("receipt-80x200.pdf"), "rego-p80a", ""));
    assert!(refusal(&scratch, &locked("secret"), &[]).contains("ERROR: the PDF needs a password"));
}

#[test]
fn cjk_text_with_no_embedded_font_comes_from_the_system_or_is_refused() {
    let scratch = Scratch::new();
    let font = "<< /Type /Font /Subtype /Type0 /BaseFont /STSong-Light /Encoding /UniGB-UCS2-H /DescendantFonts [<< /Type /Font /Subtype /CIDFontType0 /BaseFont /STSong-Light /CIDSystemInfo << /Registry (Adobe) /Ordering (GB1) /Supplement 2 >> /FontDescriptor << /Type /FontDescriptor /FontName /STSong-Light /Flags 6 >> >>] >>";
    // The ideograph for "three" is three strokes, one above the other.
    let pdf =
        page("/Resources << /Font << /F 5 0 R >> >>", stream("", "BT /F 40 Tf 30 200 Td <4E09> Tj ET"), &[font.into()]);
    assert_eq!(print(&scratch, &pdf, "").lines().len(), 3);
    let no_fonts =
        scratch.write("fonts.conf", format!("<fontconfig><dir>{}</dir></fontconfig>", scratch.path("models")));
    assert!(refusal(&scratch, &pdf, &[("FONTCONFIG_FILE", &no_fonts)]).contains("Chinese text with no font"));
}

#[test]
fn what_hayro_cannot_draw_goes_to_poppler_or_fails_but_is_never_left_out() {
    let scratch = Scratch::new();
    // The substitute for Helvetica has no Cyrillic.
    let font = "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding << /Differences [65 /afii10024] >> >>";
    let cyrillic =
        page("/Resources << /Font << /F 5 0 R >> >>", stream("", "BT /F 40 Tf 30 200 Td (A) Tj ET"), &[font.into()]);
    assert!(print(&scratch, &cyrillic, "").ink() > 1000);
    assert!(refusal(&scratch, &cyrillic, &[("PATH", "/nowhere")]).contains("install poppler-utils"));

    let picture = stream(
        "/Subtype /Image /Width 8 /Height 8 /ColorSpace /DeviceGray /BitsPerComponent 8 /Filter /DCTDecode",
        "no JPEG",
    );
    let with_picture = |more: &[Vec<u8>]| {
        page("/Resources << /XObject << /I 5 0 R >> >>", drawing("10 80 40 3 re f 40 0 0 40 10 10 cm /I Do"), more)
    };
    let mut deflated = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::none());
    std::io::Write::write_all(&mut deflated, "30 200 100 9 re f 30 100 100 9 re f ".as_bytes()).unwrap();
    let half_a_stream = stream("/Filter /FlateDecode", &deflated.finish().unwrap()[..26]);
    for damaged in [with_picture(&[picture]), with_picture(&[]), page("", half_a_stream, &[])] {
        assert!(refusal(&scratch, &damaged, &[]).contains("ERROR: cannot print page 1 of the PDF"));
    }
}

#[test]
fn a_pdf_that_never_finishes_is_refused() {
    // Each form draws the next a hundred times.
    let form = |next: usize| {
        stream(
            &format!("/Subtype /Form /BBox [0 0 99 99] /Resources << /XObject << /X {next} 0 R >> >>"),
            "/X Do ".repeat(100),
        )
    };
    let forms: Vec<Vec<u8>> =
        (6..14).map(form).chain([stream("/Subtype /Form /BBox [0 0 99 99]", "0 0 1 1 re f")]).collect();
    let pdf = page("/Resources << /XObject << /X 5 0 R >> >>", stream("", "/X Do"), &forms);
    assert!(refusal(&Scratch::new(), &pdf, &[]).contains("ERROR: the document is too complex"));
}

/// Code 128 for `004211202603`, as the widths of its bars and spaces.
const CODE_128: &str = "2112322122221121332312122212313212211212231323112331112";

#[test]
fn barcodes_scan_wherever_their_bars_fall_between_dots() {
    let scratch = Scratch::new();
    for model in ["rego-p80a", "epson-tm-t88v"] {
        for step in 0..24 {
            let (module, mut x) = (0.19 + f64::from(step) * 0.0105, 12.0 + f64::from(step) * 0.037);
            let mut bars = String::new();
            for (index, width) in CODE_128.bytes().map(|digit| f64::from(digit - b'0') * module).enumerate() {
                bars += &if index % 2 == 0 { format!("{x} 50 {width} 10 re f ") } else { String::new() };
                x += width;
            }
            let paper = scratch.preview(&scratch.write("bars.pdf", page("", drawing(&bars), &[])), model, "");
            assert_eq!(paper.codes(), ["004211202603"], "{model}, bars of {module} mm");
            let inside = &paper.rows[1..paper.inked_rows().end - 1];
            assert!(inside.iter().all(|row| *row == inside[0]), "{model}, {module} mm: bars are never dithered");
        }
    }
}

#[test]
fn bitmap_qr_codes_scan_at_any_scale_smoothed_or_not() {
    let scratch = Scratch::new();
    let code = qrcodegen::QrCode::encode_text("https://example.com/r/77", qrcodegen::QrCodeEcc::Medium).unwrap();
    for (model, pixels, smooth, side_mm) in ["rego-p80a", "epson-tm-t88v"].into_iter().flat_map(|model| {
        [(1, false, 13.3), (1, true, 21.7), (3, true, 12.1), (4, false, 17.9), (10, true, 14.6)]
            .map(|(pixels, smooth, side)| (model, pixels, smooth, side))
    }) {
        let side = (code.size() + 8) * pixels;
        let greys: Vec<u8> = (0..side * side)
            .map(|at| 255 * u8::from(!code.get_module(at % side / pixels - 4, at / side / pixels - 4)))
            .collect();
        let picture = stream(
            &format!(
                "/Subtype /Image /Width {side} /Height {side} /ColorSpace /DeviceGray /BitsPerComponent 8 /Interpolate {smooth}"
            ),
            greys,
        );
        let pdf = page(
            "/Resources << /XObject << /I 5 0 R >> >>",
            drawing(&format!("{side_mm} 0 0 {side_mm} 20.03 20.07 cm /I Do")),
            &[picture],
        );
        assert_eq!(
            scratch.preview(&scratch.write("qr.pdf", pdf), model, "").codes(),
            ["https://example.com/r/77"],
            "{model} {pixels} {side_mm}"
        );
    }
}

#[test]
fn the_tip_of_a_sharp_corner_prints_wherever_it_falls() {
    let scratch = Scratch::new();
    for y in 50..58 {
        let paper = print(&scratch, &page("", drawing(&format!("2 w 35 90 m 40 {y} l 45 90 l S")), &[]), "");
        // The tip is 6 to 8 mm beyond the corner, and its last millimetre or two are thinner than a dot.
        let inked_mm = paper.lines().iter().map(ExactSizeIterator::len).sum::<usize>() / 8;
        assert!(inked_mm >= 90 - y + 5, "{y}: {inked_mm} mm");
    }
}
