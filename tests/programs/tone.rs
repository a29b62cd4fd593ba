//! Coloured documents, as PDF and as the pixels that a phone would send.

use image::{Rgb, RgbImage};

use crate::support::paper::Paper;
use crate::support::pdf_file::{drawing, page};
use crate::support::*;

const FONTS: &str = "/Resources << /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> \
    /B << /Type /Font /Subtype /Type1 /BaseFont /Helvetica-Bold >> >> >>";

fn as_pdf_and_as_pixels(scratch: &Scratch, file: &str) -> [Paper; 2] {
    scratch
        .run("pdftoppm", &["-png", "-r", "203.2", "-x", "32", "-W", "576", "-H", "9000", "-singlefile", file, "page"]);
    [file, "page.png"].map(|file| scratch.preview(file, "rego-p80a", ""))
}

fn band(scratch: &Scratch, ground: &str, letters: &str) -> String {
    let content = format!("{ground} rg 6 80 66 9 re f {letters} rg BT /F 4 Tf 9 83 Td (NUT ALLERGY table 6) Tj ET");
    scratch.write("band.pdf", page(FONTS, drawing(&content), &[]))
}

#[test]
fn light_text_on_a_band_of_any_colour_is_white_on_solid_black() {
    let scratch = Scratch::new();
    let plain = scratch.preview(&band(&scratch, "0 0 0", "1 1 1"), "rego-p80a", "").cropped();
    let holes = |paper: &Paper| paper.rows.len() * paper.rows[0].len() - paper.ink();
    for (ground, letters) in
        [(".86 .21 .27", "1 1 1"), (".05 .43 .99", "1 1 .8"), ("1 .62 0", "1 1 1"), (".4 .4 .4", ".9 .9 .9")]
    {
        for paper in as_pdf_and_as_pixels(&scratch, &band(&scratch, ground, letters)).map(|paper| paper.cropped()) {
            let is_alike = holes(&paper).abs_diff(holes(&plain)) < holes(&plain) / 2;
            assert!(is_alike && paper.specks() < 5, "{letters} on {ground}: {paper:?}, {} specks", paper.specks());
        }
    }
}

#[test]
fn dark_text_on_a_tint_is_solid_with_no_dots_against_it() {
    let scratch = Scratch::new();
    let plain = scratch.preview(&band(&scratch, "1 1 1", "0 0 0"), "rego-p80a", "").cropped();
    for (ground, letters) in
        [(".88 .88 .88", ".33 .33 .33"), (".95 .96 .98", ".2 .2 .27"), ("1 .76 .03", "0 0 0"), (".8 .9 1", ".05 .3 .7")]
    {
        for paper in as_pdf_and_as_pixels(&scratch, &band(&scratch, ground, letters)).map(|paper| paper.cropped()) {
            let strays = (paper.stray_from(&plain), plain.stray_from(&paper));
            assert!(strays.0 < 0.01 && strays.1 < 0.01 && paper.specks() < 5, "{letters} on {ground}: {strays:?}");
        }
    }
}

#[test]
fn coloured_letters_bands_and_tints_are_never_dithered_but_a_photograph_is() {
    let scratch = Scratch::new();
    for name in ["white-on-colour.pdf", "grey-on-tint.pdf", "big-coloured-letters.pdf", "highlight.pdf"] {
        for paper in as_pdf_and_as_pixels(&scratch, &case(name)) {
            assert!(paper.ink() > 2000 && paper.specks() < 10, "{name}: {paper:?}, {} specks", paper.specks());
        }
    }
    let [auto, diffused] = ["", "Halftone=Diffusion"].map(|it| scratch.preview(&sample("photo.jpg"), "rego-p80a", it));
    assert!(auto.specks() > diffused.specks() * 3 / 4 && auto.ink().abs_diff(diffused.ink()) < diffused.ink() / 20);
}

#[test]
fn a_photograph_with_few_colours_or_a_poor_jpeg_keeps_its_tones() {
    let scratch = Scratch::new();
    for (recipe, name) in [("-colors 256", "a.gif"), ("-quality 25", "a.jpg"), ("-resize 560x", "a.png")] {
        scratch
            .run("convert", &[&[&*sample("photo.jpg")][..], &recipe.split(' ').collect::<Vec<_>>(), &[name]].concat());
        let [auto, diffused] = ["", "Halftone=Diffusion"].map(|it| scratch.preview(name, "rego-p80a", it).ink());
        assert!(auto.abs_diff(diffused) < diffused / 20, "{recipe}: {auto} dots, not {diffused}");
    }
}

#[test]
fn a_blend_keeps_its_tones_under_shadows_and_highlights_but_not_under_words() {
    let scratch = Scratch::new();
    let ink = |highlights: u32| {
        let shade = |x: u32, y: u32| match (y % 20 < 2 && (100..300).contains(&x), y / 20) {
            (true, 1..=8) => 0,
            (true, stroke) if (9..9 + highlights).contains(&stroke) => 255,
            _ => 80 + x / 4,
        };
        let drawing = RgbImage::from_fn(400, 260, |x, y| Rgb([shade(x, y) as u8; 3]));
        drawing.save(scratch.path("blend.png")).unwrap();
        ["", "Halftone=Diffusion"].map(|it| scratch.preview("blend.png", "rego-p80a", it).ink())
    };
    let ([shaded, diffused], [worded, _]) = (ink(2), ink(0));
    assert!(
        shaded.abs_diff(diffused) < diffused / 10 && worded.abs_diff(8 * 400) < 300,
        "{shaded} {diffused} {worded}"
    );
}

#[test]
fn a_greyish_scan_prints_as_its_original_does() {
    let scratch = Scratch::new();
    let [_, clean] = as_pdf_and_as_pixels(&scratch, &case("two-pages-to-turn.pdf"));
    let recipe = "page.png -colorspace Gray +level 25%,80% -seed 1 -attenuate 0.25 +noise Gaussian scan.png";
    scratch.run("convert", &recipe.split(' ').collect::<Vec<_>>());
    let (scan, clean) = (scratch.preview("scan.png", "rego-p80a", "").cropped(), clean.cropped());
    assert!(scan.stray_from(&clean) < 0.01 && clean.stray_from(&scan) < 0.01, "{scan:?}, not {clean:?}");
}

#[test]
fn small_bold_text_keeps_its_counters_when_it_is_shrunk() {
    let scratch = Scratch::new();
    let content = format!("10 270 190 .3 re f BT /B 3.5 Tf 10 260 Td 1 Tc ({}) Tj ET", "o".repeat(30));
    let file = scratch.write("bold.pdf", page(&format!("{FONTS} /MediaBox [0 0 595 842]"), drawing(&content), &[]));
    let paper = scratch.preview(&file, "rego-p80a", "Wide=Shrink");
    let line = paper.lines().pop().unwrap();
    let sides = paper.rows[(line.start + line.end) / 2].chunk_by(|a, b| a == b).filter(|run| run[0]).count();
    assert_eq!(sides, 60);
}

#[test]
fn qr_codes_scan_in_any_colour_on_any_tint_and_after_shrinking() {
    let scratch = Scratch::new();
    let code = qrcodegen::QrCode::encode_text("https://example.com/r/77", qrcodegen::QrCodeEcc::Medium).unwrap();
    for dark in [[30, 144, 255], [220, 53, 69], [25, 135, 84], [255, 140, 0], [130, 130, 130]] {
        for (light, pixels) in [([255, 255, 255], 4), ([255, 243, 205], 9), ([222, 226, 230], 23)] {
            let module = |place: u32| (place / pixels) as i32 - 4;
            let side = (code.size() as u32 + 8) * pixels;
            let picture = RgbImage::from_fn(side, side, |x, y| {
                Rgb(if code.get_module(module(x), module(y)) { dark } else { light })
            });
            picture.save(scratch.path("code.png")).unwrap();
            let codes = scratch.preview("code.png", "generic-58", "").codes();
            assert_eq!(codes, ["https://example.com/r/77"], "{dark:?} on {light:?}");
        }
    }
    for model in ["generic-58", "epson-tm-t88v", "rego-p80a"] {
        assert_eq!(
            scratch.preview(&case("coloured-qr.png"), model, "").codes(),
            ["https://example.org/pay/4711?sum=48.20"]
        );
        let codes = scratch.preview(&case("barcode-picture-on-58.pdf"), model, "").codes();
        assert_eq!(
            codes,
            ["INV-2026-000123", "https://example.org/r/2026-000123?t=48.20&s=9f8e7d6c5b4a39281706"],
            "{model}"
        );
    }
}

#[test]
fn a_photographed_receipt_can_be_read_as_a_document() {
    let scratch = Scratch::new();
    let paper = scratch.preview(&case("photographed-receipt.jpg"), "generic-80", "Halftone=Document");
    assert!(paper.ink() * 12 < paper.rows.len() * 576, "{}", paper.ink());
    let words = scratch.read_words("preview.png");
    assert!(
        ["GARDEN SHOP", "Seeds 2.40", "TOTAL 18.85", "Change 1.15"].iter().all(|line| words.contains(line)),
        "{words}"
    );
}
