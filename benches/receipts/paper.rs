//! How well the line and the head are kept busy.

use std::time::Duration;

use crate::MODEL;
use crate::measure::timed;
use crate::support::printer::Printer;
use crate::support::*;

const FAMILIES: [&str; 7] = [
    "rego-p80a",
    "bixolon-spp-r200iii",
    "custom-plus2",
    "custom-tg2480",
    "custom-vkp80",
    "epson-tm-t20iii",
    "star-tsp143",
];

pub fn run(scratch: &Scratch) {
    line_use(scratch);
    head(scratch);
    // These take half a minute each, and hardly any processor time.
    let slow = std::thread::scope(|scope| {
        let start = |model| {
            std::thread::sleep(Duration::from_millis(500));
            scope.spawn(move || to_the_cut(&Scratch::new(), model, Some(19_200)))
        };
        FAMILIES.map(start).map(|thread| thread.join().unwrap())
    });
    for (model, slow) in FAMILIES.into_iter().zip(slow) {
        let [tcp, fast] = [None, Some(115_200)].map(|baud| to_the_cut(scratch, model, baud));
        println!("| The receipt to the cut, `{model}` | TCP: {tcp} | 19200 baud: {slow} | 115200 baud: {fast} |");
    }
}

/// From starting the command, on a printer that it has met before, until the printer has confirmed the receipt.
fn to_the_cut(scratch: &Scratch, model: &str, baud: Option<u32>) -> String {
    let receipt = sample("receipt-80x200.pdf");
    let rate = baud.map(|baud| baud.to_string());
    let link = rate.as_ref().map_or(["--listen", "127.0.0.1:0"], |rate| ["--baud", rate]);
    let mut printer = Printer::start(scratch, model, &[&link[..], &["--timed", "--customer", "0"]].concat());
    let uri = rate.as_ref().map_or(printer.uri.clone(), |rate| format!("{}?baud={rate}", printer.uri));
    // A ticket that is presented is waited for after its cut.
    let job = ["--model", model, "-o", if model == "custom-vkp80" { "Ticket=Eject" } else { "copies=1" }];
    let print = |file: &str| timed(scratch.command(TILLROLL).args(["print", file, "--device", &uri]).args(job));
    let mut mechanism = || printer.report()["mechanism_seconds"].as_f64().unwrap();
    print(&scratch.write("first.txt", "."));
    let before = mechanism();
    let taken = print(&receipt) / 1000.0;
    scratch.run(TILLROLL, &[&["convert", &receipt, "--serial", "--output", "job.bin"], &job[..]].concat());
    let bytes = std::fs::metadata(scratch.path("job.bin")).unwrap().len() as f64;
    let line = baud.map_or(0.0, |baud| bytes / f64::from(baud / 10));
    let head = mechanism() - before;
    format!("{taken:.2} s, {:.2} x", taken / line.max(head))
}

fn line_use(scratch: &Scratch) {
    let job = scratch.path("line.bin");
    for (baud, file) in [(19_200, "receipt-80x200.pdf"), (115_200, "receipt-80x2000.pdf")] {
        let mut printer = Printer::start(scratch, MODEL, &["--baud", &baud.to_string()]);
        scratch.run(TILLROLL, &["convert", &sample(file), "--model", MODEL, "-o", "Compact=On", "--output", &job]);
        scratch.run(
            TILLROLL,
            &["print", &job, "--raw", "--model", MODEL, "--device", &format!("{}?baud={baud}", printer.uri)],
        );
        let bytes = std::fs::metadata(&job).unwrap().len() as f64;
        let seconds = printer.report()["seconds"].as_f64().unwrap();
        let least = bytes / f64::from(baud / 10);
        println!(
            "| Line use by the job's own bytes at {baud} baud | {seconds:.2} s | the line's rate: {least:.2} s | {:.1} % |",
            least / seconds * 100.0
        );
    }
}

fn head(scratch: &Scratch) {
    for (model, delay) in [("epson-tm-t20iii", "50"), ("generic-80", "50")] {
        let habits = ["--listen", "127.0.0.1:0", "--speed", "250", "--reply-delay", delay];
        let mut printer = Printer::start(scratch, model, &habits);
        scratch.run(TILLROLL, &["print", &sample("photo.jpg"), "--model", model, "--device", &printer.uri]);
        let report = printer.report();
        let [taken, own] = ["seconds_to_cut", "mechanism_seconds"].map(|key| report[key].as_f64().unwrap());
        println!(
            "| A photograph to the cut, `{model}`, replies {delay} ms late | {taken:.2} s, {} head stops | the mechanism: {own:.2} s | {:.2} x |",
            report["head_stops"],
            taken / own
        );
    }
}
