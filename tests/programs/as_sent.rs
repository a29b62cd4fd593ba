//! What a till has sent is what prints, in any of the languages and ways that real software writes.

use base64::Engine;

use crate::queue::queue;
use crate::support::paper::Paper;
use crate::support::service::Service;
use crate::support::till::Till;
use crate::support::*;

const MODEL: &str = "generic-80";

fn bytes_of(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

#[test]
fn each_case_gives_the_paper_of_its_careful_twin() {
    let scratch = Scratch::new();
    for (name, options) in [
        ("tabs-unended", ""),
        ("italic", ""),
        ("barcode-no-nul", ""),
        ("page-strips", ""),
        ("page-graphics", ""),
        ("page-stored-picture", ""),
        ("korean", "Encoding=euc_kr"),
        ("korean", ""),
        ("encoding-ignored", "Encoding=iso8859_2"),
        ("chinese-no-mode", ""),
        ("clone-page", "Encoding=cp1252"),
        ("clone-page", "WrittenFor=xprinter-xp-58"),
        ("star-line", ""),
    ] {
        let [paper, twin] =
            ["bin", "like.bin"].map(|end| scratch.preview(&case(&format!("{name}.{end}")), MODEL, options));
        assert!(paper == twin && paper.ink() > 500, "{name} {options}");
    }
    let misguessed = ["", "Encoding=gbk"].map(|options| scratch.preview(&case("twobyte-misguess.bin"), MODEL, options));
    assert!(misguessed[0] == misguessed[1]);
    let mixed = ["mixed-rtl.bin", "mixed-rtl.like.txt"].map(|file| scratch.preview(&case(file), MODEL, "").cropped());
    assert!(mixed[0] == mixed[1]);
    for pair in [["thai-marks.bin", "thai-marks.unlike.bin"], ["viet-capitals.txt", "viet-capitals.unlike.txt"]] {
        let [paper, other] = pair.map(|file| scratch.preview_and_warnings(&case(file), MODEL, ""));
        assert!(paper.0 != other.0 && paper.1.is_empty(), "{pair:?}");
    }
}

#[test]
fn real_libraries_give_their_letters_in_every_code_page_and_the_same_paper_for_a_star_as_for_an_epson() {
    let scratch = Scratch::in_memory();
    let logo = base64::engine::general_purpose::STANDARD.encode(std::fs::read(sample("logo-transparent.png")).unwrap());
    let lists =
        ["letters.cjs", "letters.py"].map(|script| succeeded(scratch.client(script).arg(&logo).output().unwrap()));
    let lists = text(&lists.map(|list| list.stdout).concat());
    let mut wrong = Vec::new();
    let mut compared = 0;
    for line in lists.lines() {
        let [name, options, job, like] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let draw = |hex| scratch.preview_and_warnings(&scratch.write("job", bytes_of(hex)), MODEL, options);
        let (paper, warnings) = draw(job);
        // A code page or a byte that is not known has been named.
        if warnings.contains("placeholder") {
            continue;
        }
        compared += 1;
        let like = draw(like).0;
        // A Star's pictures are padded to whole bytes before they are centred.
        if paper.cropped().rows != like.cropped().rows
            || paper.inked_columns().start.abs_diff(like.inked_columns().start) > 4
        {
            wrong.push(format!("{name} {warnings}"));
        }
    }
    assert!(wrong.is_empty() && compared > 250, "{compared}\n{}", wrong.join("\n"));
}

#[test]
fn codes_that_touch_get_a_quiet_zone_and_all_scan() {
    let scratch = Scratch::new();
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..24 {
        let is_page = round % 2 == 1;
        let mut job = if is_page { b"\x1B@\x1BL".to_vec() } else { b"\x1B@".to_vec() };
        let mut data = Vec::new();
        for _ in 0..3 {
            let text = format!("N{}", random.u32(1000..10_000));
            let qr = [
                b"\x1D(k\x03\x001C",
                &[random.u8(3..7)][..],
                b"\x1D(k\x08\x001P0",
                text.as_bytes(),
                b"\x1D(k\x03\x001Q0",
            ];
            let bars = [&b"\x1Dw\x02\x1Dh\x30\x1DkI\x07{B"[..], text.as_bytes()];
            job.extend(if is_page || random.bool() { qr.concat() } else { bars.concat() });
            let black_bar = [&b"\x1Dv0\0\x48\0\x08\0"[..], &[0xFF; 8 * 72]].concat();
            job.extend(if random.bool() {
                vec![]
            } else if is_page {
                b"\n".to_vec()
            } else {
                black_bar
            });
            data.push(text);
        }
        data.sort();
        let (paper, warnings) = scratch.preview_and_warnings(&scratch.write("job", &job), MODEL, "");
        assert_eq!((paper.codes(), warnings), (data, String::new()), "{}", job.escape_ascii());
    }
}

#[test]
fn a_job_for_a_star_prints_on_any_printer_by_every_front() {
    let scratch = Scratch::new();
    let star_raster =
        scratch.run(TILLROLL, &["convert", &sample("short-80x40.pdf"), "--model", "star-tsp143", "--output", "-"]);
    let files = [case("star.bin"), case("star-line.bin"), scratch.write("raster.bin", star_raster)];
    let (cupsd, mut printer) = queue(&scratch, "rego-p80a", &["--listen", "127.0.0.1:0"]);
    let service = Service::start(&scratch, "rego-p80a", &printer.uri, &["--raw-listen", "127.0.0.1:0"]);
    let device = printer.uri.clone();
    let mut cuts = 0;
    for (file, lines) in files.iter().zip([8, 2, 0]) {
        let (expected, warnings) = scratch.preview_and_warnings(file, "rego-p80a", "");
        assert!(warnings.is_empty() && (lines == 0 || expected.lines().len() == lines), "{file} {warnings}");
        let bytes = std::fs::read(file).unwrap();
        let fronts: [&dyn Fn(); 5] = [
            &|| cupsd.print(&[file]),
            &|| cupsd.print(&["-o", "raw", file]),
            &|| _ = service.print(&[], &bytes),
            &|| Till::connect(&service.raw_address).send(&[&bytes]),
            &|| _ = scratch.run(TILLROLL, &["print", file, "--model", "rego-p80a", "--device", &device]),
        ];
        for (front, print) in fronts.iter().enumerate() {
            print();
            cuts += 1;
            eventually("the paper is cut", || printer.count("cut") == cuts);
            assert!(printer.take_paper() == expected, "{file} by front {front}");
        }
    }
    let dots = |paper: Paper| paper.cropped().rows;
    assert!(
        dots(scratch.preview(&files[2], MODEL, "")) == dots(scratch.preview(&sample("short-80x40.pdf"), MODEL, ""))
    );
    // This Star has no fonts of its own.
    assert!(dots(scratch.preview(&files[0], "star-tsp143", "")) == dots(scratch.preview(&files[0], MODEL, "")));
}
