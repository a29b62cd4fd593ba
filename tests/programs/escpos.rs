//! ESC/POS from other software, as a document.

use crate::queue::queue;
use crate::support::paper::Paper;
use crate::support::service::{Service, attribute};
use crate::support::till::{CUT, PULSE, bar};
use crate::support::*;

/// It has no `GS v 0`, no `GS k` of Epson's, and its own cut.
const KIOSK: &str = "custom-tg2480";
const TCP: [&str; 2] = ["--listen", "127.0.0.1:0"];

fn redraw(scratch: &Scratch, job: &[&[u8]], model: &str, options: &str) -> (Paper, String) {
    scratch.preview_and_warnings(&scratch.write("job", [b"\x1B@", &job.concat()[..]].concat()), model, options)
}

fn draw(scratch: &Scratch, job: &[u8]) -> Paper {
    let (paper, warnings) = redraw(scratch, &[job], "generic-80", "");
    assert_eq!(warnings, "");
    paper
}

fn symbol(kind: u8, data: &str) -> Vec<u8> {
    let store = [0x1D, b'(', b'k', data.len() as u8 + 3, 0, kind, 80, 48];
    [&store[..], data.as_bytes(), b"\x1D(k\x03\0", &[kind, 81, 48]].concat()
}

#[test]
fn text_with_commands_is_escpos_for_the_command_a_queue_and_the_service() {
    let scratch = Scratch::new();
    let (cupsd, mut printer) = queue(&scratch, "rego-p80a", &TCP);
    let service = Service::start(&scratch, "rego-p80a", &printer.uri, &["--allow-drawer"]);
    for (name, lines) in [("long-text-then-drawer.bin", 43), ("text-then-cut.bin", 1), ("plain-escpos-receipt.bin", 4)]
    {
        let (file, expected) = (case(name), scratch.preview(&case(name), "rego-p80a", ""));
        assert_eq!((expected.lines().len(), expected.cuts.len()), (lines, 1), "{name}");
        for format in ["text/plain", "application/octet-stream", "application/vnd.escpos"] {
            cupsd.print(&["-o", &format!("document-format={format}"), &file]);
            assert_eq!(printer.take_paper(), expected, "{name} as {format}");
            service.print(&[attribute(0x49, "document-format", format)], &std::fs::read(&file).unwrap());
            assert_eq!(printer.take_paper(), expected, "{name} as {format}");
        }
    }
    assert_eq!(printer.count("drawer"), 6);
}

#[test]
fn a_stray_control_character_or_a_terminals_colours_leave_text_as_text() {
    let scratch = Scratch::new();
    let (cupsd, mut printer) = queue(&scratch, "rego-p80a", &TCP);
    let rest = "Rye loaf 3.20\nPear juice 4.80\n";
    let clean = scratch.preview(&scratch.write("clean", format!("Voucher 42\n{rest}")), "rego-p80a", "");
    for text in ["\x1DVoucher 42", "Voucher\x01 42", "\x1B[1;31mVoucher\x1B[0m 42"] {
        cupsd.print(&[&scratch.write("text", format!("{text}\n{rest}"))]);
        assert_eq!(printer.take_paper(), clean, "{text:?}");
    }
}

#[test]
fn a_raw_job_warns_of_what_the_model_lacks_and_is_redrawn_on_request() {
    let (scratch, file) = (Scratch::new(), case("raster-and-cut.bin"));
    let (cupsd, mut printer) = queue(&scratch, KIOSK, &TCP);
    for (default, options) in [("Raw=Redraw", &["-o", "raw"][..]), ("Raw=Pass", &[])] {
        cupsd.run("/usr/sbin/lpadmin", &["-p", "till", "-o", default]);
        cupsd.print(&[options, &[&file]].concat());
        let paper = printer.take_paper();
        assert_eq!((paper.ink(), paper.cuts.len()), (64, 1));
    }
    cupsd.print(&["-o", "Raw=Pass", &sample("short-80x40.pdf")]);
    assert_eq!(printer.take_paper(), scratch.preview(&sample("short-80x40.pdf"), KIOSK, ""));
    cupsd.print(&["-o", "raw", &file]);
    assert!(cupsd.log().contains("lacks commands that this raw job holds"));
    assert_ne!(printer.report()["errors"], serde_json::json!([]));
}

#[test]
fn sizes_spacing_margins_tabs_and_justification_put_ink_where_the_manual_says() {
    let scratch = Scratch::new();
    // A reversed space inks its whole cell.
    for (setting, across, rows) in [
        (&b""[..], 0..12, 24),
        (b"\x1BM\x01", 0..9, 17),
        (b"\x1D!\x21", 0..36, 48),
        (b"\x1B!\x30", 0..24, 48),
        (b"\x1B \x05", 0..17, 24),
        (b"\x1Ba\x01", 282..294, 24),
        (b"\x1Ba\x02", 564..576, 24),
        (b"\x1DL\x64\0", 100..112, 24),
        (b"\x1DW\xC8\0\x1Ba\x02", 188..200, 24),
        (b"\t", 96..108, 24),
        (b"\x1BD\x03\0\t", 36..48, 24),
        (b"\x1B$\x2C\x01", 300..312, 24),
        (b"\x1B{\x01", 564..576, 24),
        (b"\x1BV\x01", 0..24, 12),
    ] {
        let paper = draw(&scratch, &[setting, b"\x1DB\x01 \n"].concat());
        assert_eq!((paper.inked_columns(), paper.inked_rows().len()), (across, rows), "{}", setting.escape_ascii());
    }
    let plain = draw(&scratch, b"Tea\n").ink();
    assert!(draw(&scratch, b"\x1BE\x01Tea\n").ink() > plain);
    assert_eq!(draw(&scratch, b"\x1B-\x02Tea\n").ink(), plain + 2 * 36);
    assert_eq!(draw(&scratch, b"\x1B&\x03AA\x02\xFF\xFF\xFF\xF0\0\0\x1B%\x01A\n").ink(), 28);
}

#[test]
fn code_pages_national_sets_and_two_byte_modes_give_their_letters() {
    let scratch = Scratch::new();
    for (job, letters) in [
        (&std::fs::read(case("euro-in-page-15.bin")).unwrap()[..], "€"),
        (&std::fs::read(case("kanji-setup.bin")).unwrap(), "HHHH"),
        (b"\x1Bt\x11\x88\xE2\xAE\xA3\xAE\n", "Итого"),
        (b"\x1Bt\x12\x9D\xA2d\xAB\n", "Łódź"),
        (b"\x1BR\x02[\\]~\n", "ÄÖÜß"),
        (b"\x1CC\x01\x8D\x87\x8C\x76\n", "合計"),
    ] {
        let text = scratch.preview(&scratch.write("a.txt", letters), "generic-80", "").cropped();
        let paper = draw(&scratch, job).cropped();
        assert!(paper.stray_from(&text) == 0.0 && text.stray_from(&paper) == 0.0, "{letters}");
    }
}

#[test]
fn every_image_command_and_page_mode_give_the_same_dots() {
    let scratch = Scratch::new();
    let rows: Vec<u8> = (0..24).map(|y| 0xFF << (y / 3)).collect();
    let column = |x: usize| (0xFF_FFFF_u32 << (3 * x)).to_be_bytes()[1..].to_vec();
    let columns: Vec<u8> = (0..8).flat_map(column).collect();
    let raster = [b"\x1Dv0\0\x01\0\x18\0", &rows[..]].concat();
    let expected = draw(&scratch, &raster);
    assert_eq!(expected.ink(), 108);
    for job in [
        [b"\x1B*\x21\x08\0", &columns[..], b"\n"],
        [b"\x1D*\x01\x03", &columns[..], b"\x1D/\0"],
        [b"\x1D(L\x22\x000p0\x01\x011\x08\0\x18\0", &rows[..], b"\x1D(L\x02\x0002"],
        [b"\x1D8L\x22\0\0\x000q0\x01\x011\x08\0\x18\0", &columns[..], b"\x1D(L\x02\x0002"],
        [b"\x1D(L\x23\x000S0AB\x01\x08\0\x18\x001", &rows[..], b"\x1D(L\x06\x000UAB\x01\x01"],
        // What these would put in flash lasts for the job. The virtual printer refuses any that gets through.
        [b"\x1D(L\x23\x000C0AB\x01\x08\0\x18\x001", &rows[..], b"\x1D(L\x06\x000EAB\x01\x01"],
        [b"\x1Cq\x01\x01\0\x03\0", &columns[..], b"\x1Cp\x01\0"],
        [b"\x1BL\x1BW\0\0\0\0\x40\0\x80\0\x1B*\x21\x08\0", &columns[..], b"\x0C"],
    ] {
        let (paper, warnings) = redraw(&scratch, &job, "generic-80", "");
        assert_eq!(paper.cropped().rows, expected.cropped().rows, "{}", job[0].escape_ascii());
        let is_for_flash = job[0].starts_with(b"\x1Cq") || job[0].starts_with(b"\x1D(L\x23\x000C");
        assert_eq!((warnings.contains("flash"), warnings.lines().count()), (is_for_flash, is_for_flash.into()));
    }
}

#[test]
fn a_logo_in_flash_is_warned_of_or_comes_from_a_file() {
    let (scratch, job): (_, &[u8]) = (Scratch::new(), b"\x1Cp\x01\0Tea\n");
    let (bare, warning) = redraw(&scratch, &[job], KIOSK, "");
    let (paper, warnings) = redraw(&scratch, &[job], KIOSK, &format!("Logo={}", case("logo.bmp")));
    assert!(warning.contains("Logo") && warnings.is_empty(), "{warning}{warnings}");
    assert_eq!(paper.ink(), bare.ink() + scratch.preview(&case("logo.bmp"), KIOSK, "").ink());
}

#[test]
fn every_kind_of_code_scans_on_wide_and_narrow_paper() {
    let scratch = Scratch::new();
    let bars =
        |kind: u8, data: &str| [b"\x1DH\x02\x1Dw\x02\x1Dk", &[kind, data.len() as u8][..], data.as_bytes()].concat();
    for (job, read) in [
        (bars(65, "03600029145"), "036000291452"),
        (bars(66, "04210000526"), "042100005264"),
        (bars(67, "400638133393"), "4006381333931"),
        (bars(68, "9638507"), "96385074"),
        (bars(69, "TILL-42"), "TILL-42"),
        (bars(70, "12345678"), "12345678"),
        (bars(71, "A40156B"), "40156"),
        (bars(72, "Till 42"), "Till 42"),
        (bars(73, "{BNo.{C\x0C\x22"), "No.1234"),
        (bars(74, "{C\x01\x09\x32\x0B\x01\x35\x00\x03"), "(01)09501101530003"),
        (bars(74, "(01)0950110153000*"), "(01)09501101530003"),
        (bars(75, "0950110153000"), "09501101530003"),
        (bars(77, "0950110153000"), "09501101530003"),
        (bars(78, "(01)09501101530003"), "(01)09501101530003"),
        (b"\x1Dk\x04TILL\0".to_vec(), "TILL"),
        (symbol(48, "Till 417"), "PDF417 Till 417"),
        (symbol(49, "Till QR"), "QRCode Till QR"),
        (symbol(53, "Till Aztec"), "Aztec Till Aztec"),
        (symbol(54, "Till Matrix"), "DataMatrix Till Matrix"),
    ] {
        for (model, options) in [(KIOSK, ""), ("zijiang-5890", "WrittenFor=epson-tm-t20ii")] {
            assert_eq!(redraw(&scratch, &[b"\x1Ba\x01", &job, b"\n"], model, options).1, "", "{read} on {model}");
            let scanned = succeeded(scratch.client("scan.py").arg("preview.png").output().unwrap());
            assert!(text(&scanned.stdout).contains(read), "{read} on {model}: {}", text(&scanned.stdout));
        }
    }
}

#[test]
fn codes_of_every_kind_made_from_random_data_read_back_as_that_data() {
    let output = Scratch::new().client("codes.py").args([TILLROLL, "40", "1"]).output().unwrap();
    assert_eq!(text(&output.stdout), "920 codes, 0 wrong\n", "{}", text(&output.stderr));
}

#[test]
fn cuts_pulses_and_beeps_keep_their_order_and_get_no_second_cut() {
    let scratch = Scratch::new();
    let (cupsd, mut printer) = queue(&scratch, "epson-tm-t20", &TCP);
    let job = [&b"\x1B@"[..], &bar(4, 8), b"\x1Bi", PULSE, &bar(8, 8), b"\x1BB\x01\x01", CUT].concat();
    cupsd.print(&["-o", "orientation-requested=6", &scratch.write("job", job)]);
    assert_eq!(printer.events(), ["full-cut", "{drawer-pin:2}", "buzzer", "partial-cut"]);
    assert_eq!(printer.take_paper().bars(), [(32, 8), (64, 8)]);
}

#[test]
fn a_receipt_of_48_columns_fits_58_mm_if_it_is_known_to_be_one() {
    let (scratch, line) = (Scratch::new(), format!("TOTAL{:>43}\n", "8.00"));
    let lines = |options| redraw(&scratch, &[line.as_bytes()], "generic-58", options).0.lines().len();
    assert_eq!([lines(""), lines("WrittenFor=epson-tm-t20ii")], [2, 1]);
}

#[test]
fn an_unknown_command_of_known_length_is_skipped_and_named_once() {
    let (scratch, unknown): (_, &[u8]) = (Scratch::new(), b"\x1D(Z\x03\0abc");
    let (paper, warnings) = redraw(&scratch, &[unknown, b"Tea\n", unknown], "generic-80", "");
    assert_eq!((paper, warnings.matches("GS ( Z").count()), (draw(&scratch, b"Tea\n"), 1));
}
