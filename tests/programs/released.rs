//! What release 0.2.0 has stored: a calibrated model, a queue's PPD, and a service's config and waiting jobs.

use crate::support::printer::Printer;
use crate::support::service::Service;
use crate::support::*;

const MODEL: &str = "generic-80";
const OPTIONS: [&str; 6] = ["-o", "Compact=On", "-o", "Encoding=cp850", "-o", "Wide=Squeeze"];

fn with_stored_files() -> Scratch {
    let scratch = Scratch::new();
    scratch.run("cp", &["-r", &in_project("tests/released/0.2.0/."), "."]);
    scratch
}

#[test]
fn a_queue_keeps_its_defaults_and_its_calibration() {
    let scratch = with_stored_files();
    assert_says(&scratch.run(TILLROLL, &["models", MODEL]), "512 dots");
    for file in [sample("a4-full-width.pdf"), scratch.write("menu.txt", b"Caf\xE9 cr\xE8me\n")] {
        let mut filter = scratch.cups_program(DOCUMENT_FILTER, MODEL, 1, "");
        let printed = succeeded(filter.env("PPD", scratch.path("queue.ppd")).arg(&file).output().unwrap()).stdout;
        let convert = ["convert", &file, "--model", MODEL, "--output", "-"];
        assert!(printed == scratch.run(TILLROLL, &[&convert[..], &OPTIONS].concat()), "{file}");
        assert!(printed != scratch.run(TILLROLL, &convert), "{file}");
    }
}

#[test]
fn a_service_prints_the_jobs_that_were_waiting() {
    let scratch = with_stored_files();
    let mut printer = Printer::start(&scratch, MODEL, &[]);
    let service =
        Service::start(&scratch, MODEL, &printer.uri, &["--config", "service.toml", "--raw-listen", "127.0.0.1:0"]);
    service.finish();
    assert_eq!([1, 2].map(|id| service.job(id).get("job-state").to_owned()), ["9", "9"]);
    assert_eq!(printer.count("drawer"), 1);
    let text = scratch.preview(&scratch.write("clean.txt", "Café 3.40\n"), MODEL, "");
    assert_eq!(printer.take_paper().slips()[1].cropped(), text.cropped());
}
