//! Time and memory at ten times the length, for each kind of input.

use crate::MODEL;
use crate::measure::{filter, race_of, raster, timed};
use crate::support::*;

const RUNS: usize = 7;

pub fn run(scratch: &Scratch) {
    let pdf = sample("receipt-80x2000.pdf");
    let ours = ppd(MODEL);
    let read = |path: &str| std::fs::read(path).unwrap();
    let both = |name: &str, head: &[u8], body: &[u8]| {
        [1, 10].map(|times| scratch.write(&format!("{times}.{name}"), [head, &body.repeat(times)].concat()))
    };
    let pages = read(&raster(scratch, &ours, 2000, &pdf, "pages.ras"));
    scratch.run("pdfunite", &[&[pdf.as_str(); 10][..], &["10.pdf"]].concat());
    let lines = read(&sample("text-48-columns.txt")).repeat(130);
    let receipt =
        [b"\x1B@", &*till::bar(32, 64), &b"Espresso, double                            2.50\n".repeat(530)].concat();
    for (kind, program, files) in [
        ("raster", RASTER_FILTER, both("ras", &pages[..4], &pages[4..])),
        ("PDF", DOCUMENT_FILTER, [pdf.clone(), scratch.path("10.pdf")]),
        ("text", DOCUMENT_FILTER, both("txt", &[], &lines)),
        ("ESC/POS", DOCUMENT_FILTER, both("bin", &[], &receipt)),
        ("PNG", DOCUMENT_FILTER, pictures(scratch, "png")),
        ("JPEG", DOCUMENT_FILTER, pictures(scratch, "jpg")),
    ] {
        let [short_peak, long_peak] = files.each_ref().map(|file| peak_mebibytes(scratch, program, file));
        let time = |file| timed(&mut filter(scratch, program, &ours, "", file));
        let [short, long] = race_of(RUNS, [&mut || time(&files[0]), &mut || time(&files[1])]);
        println!(
            "| Ten times the length of {kind} | {long:.0} ms, {long_peak:.1} MiB | {short:.1} ms, {short_peak:.1} MiB | {:.1} x, {:.2} x |",
            long / short,
            long_peak / short_peak
        );
    }
}

/// 20 cm and 2 m, as wide as the head.
fn pictures(scratch: &Scratch, extension: &str) -> [String; 2] {
    let arguments =
        ["-r", "203", "-gray", "-singlefile", "-W", "576", "-x", "32", &sample("receipt-80x200.pdf"), "page"];
    scratch.run("pdftoppm", &arguments);
    [1, 10].map(|times| {
        let picture = scratch.path(&format!("{times}.{extension}"));
        scratch.run("convert", &[&vec!["page.pgm"; times][..], &["-append", &picture]].concat());
        picture
    })
}

fn peak_mebibytes(scratch: &Scratch, program: &str, file: &str) -> f64 {
    let mut measured = scratch.command("/usr/bin/time");
    timed(
        measured.env("PPD", ppd(MODEL)).args(["-f", "%M", "-o", "peak", program, "1", "user", "title", "1", "", file]),
    );
    std::fs::read_to_string(scratch.path("peak")).unwrap().trim().parse::<f64>().unwrap() / 1024.0
}
