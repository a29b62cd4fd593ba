//! What becomes of jobs.

use std::sync::Mutex;

use super::{read_sample, serve};
use crate::support::printer::Printer;
use crate::support::service::*;
use crate::support::*;

#[test]
fn every_format_comes_out_as_it_does_through_lp() {
    let scratch = Scratch::new();
    let (cupsd, mut printer) = crate::queue::queue(&scratch, "rego-p80a", &[]);
    let service = Service::start(&scratch, "rego-p80a", &printer.uri, &[]);
    let rasters = ["image/pwg-raster", "image/urf"]
        .map(|kind| scratch.stock_raster(&sample("browser-a4-column.pdf"), kind, "210x297mm", 300, 18, 8));
    let names = [
        "short-80x40.pdf",
        "long-80x600.pdf",
        "browser-80mm.pdf",
        "browser-a4-column.pdf",
        "a4-full-width.pdf",
        "logo-transparent.png",
        "photo.jpg",
        "text-48-columns-utf16.txt",
    ];
    for file in names.map(sample).into_iter().chain(rasters) {
        let job = service.print(&[], &std::fs::read(&file).unwrap());
        assert_eq!((job.get("job-state"), job.get("job-impressions-completed")), ("9", "1"));
        assert_eq!(job.get("job-state-message").contains("was shrunk"), file.contains("a4-full"));
        let direct = printer.take_paper();
        cupsd.print(&[&file]);
        assert!(direct.ink() > 1000 && direct.rows == printer.take_paper().rows, "{file}");
    }
}

#[test]
fn standard_and_vendor_attributes_reach_the_printer_and_the_rest_are_named() {
    let scratch = Scratch::new();
    let (service, mut printer) = serve(&scratch, "custom-vkp80", &["-o", "Ticket=Eject"]);
    let description = service.call(GET_PRINTER, &[], &[]);
    assert_eq!(
        [description.get("tillroll-ticket-default"), description.get("print-darkness-supported")],
        ["eject", "9"]
    );
    let pages = attribute(0x33, "page-ranges", [0, 0, 0, 1, 0, 0, 0, 2]);
    let asked = [
        integer("copies", 3),
        pages,
        integer("print-darkness", 100),
        integer("tillroll-speed", 0),
        keyword("tillroll-trim", "none"),
    ];
    assert_eq!(service.print(&[for_job(&asked)], &read_sample("three-pages.pdf")).get("tillroll-trim"), "none");
    assert_eq!(printer.events().join(" "), format!("{{density:8}} {{speed:0}}{}", " eject full-cut eject".repeat(3)));
    assert_eq!(printer.take_paper().bars().len(), 6);
    for (finishing, cuts) in [(60, 3), (3, 0)] {
        service
            .print(&[for_job(&[attribute(0x23, "finishings", [0, 0, 0, finishing])])], &read_sample("three-pages.pdf"));
        assert_eq!(printer.take_paper().cuts.len(), cuts);
    }

    let trim = [attribute(0x4A, "", "finishing-template"), keyword("", "trim-after-pages"), attribute(0x37, "", "")];
    service.print(&[for_job(&[attribute(0x34, "finishings-col", ""), trim.concat()])], &read_sample("three-pages.pdf"));
    assert_eq!(printer.take_paper().cuts.len(), 3);
    let template = service.call(GET_PRINTER, &[keyword("requested-attributes", "job-template")], &[]);
    assert_eq!(template.get("finishing-template-supported"), "[none, trim, trim-after-pages, trim-after-copies]");
    assert_eq!(template.get("media-source-supported"), "main-roll");

    let wrong =
        for_job(&[keyword("sides", "two-sided-long-edge"), integer("tillroll-max-length", 999), integer("copies", 0)]);
    let strict = service.call(PRINT_JOB, &[attribute(0x22, "ipp-attribute-fidelity", [1]), wrong.clone()], b"text");
    assert_eq!(
        (strict.status, strict.get("sides"), strict.get("copies"), strict.all("tillroll-max-length").len()),
        (0x040B, "two-sided-long-edge", "0", 1)
    );
    assert_eq!(service.call(PRINT_JOB, &[wrong], b"text").status, 0x0001);
}

#[test]
fn an_idle_printer_reports_its_paper_and_a_job_stops_until_there_is_some() {
    let scratch = Scratch::new();
    let (service, mut printer) = serve(&scratch, "bixolon-spp-r200iii", &[]);
    let shows = |reasons: &str, level: &str| {
        eventually(reasons, || {
            let description = service.call(GET_PRINTER, &[], &[]);
            description.get("printer-state-reasons").contains(reasons)
                && description.get("printer-supply").ends_with(level)
        });
    };
    printer.order("paper-out");
    shows("media-empty-error", "level=0;");
    let [cancelled, kept] = [0, 1].map(|_| service.submit(&[], &read_sample("short-80x40.pdf")));
    eventually("the job stops", || service.job(cancelled).get("job-state") == "6");
    shows("media-needed-error", "level=0;");
    assert_eq!(
        service
            .call(CANCEL_JOB, &[integer("job-id", cancelled), attribute(0x42, "requesting-user-name", "other")], &[])
            .status,
        0x0403
    );
    assert_eq!(service.call(CANCEL_JOB, &[integer("job-id", cancelled)], &[]).status, 0);
    eventually("the next job stops", || service.job(kept).get("job-state") == "6");
    printer.order("mend");
    service.finish();
    assert_eq!([cancelled, kept].map(|id| service.job(id).get("job-state").to_owned()), ["7", "9"]);
    assert_eq!(printer.take_paper().bars().len(), 1);
    shows("none", "level=-3;");
}

#[test]
fn identify_prints_the_printers_name_and_sounds_its_buzzer() {
    let scratch = Scratch::new();
    let (service, mut printer) = serve(&scratch, "epson-tm-t20", &["--name", "Bar", "-o", "Drawer=Before"]);
    assert_eq!(service.call(0x3C, &[keyword("identify-actions", "sound")], &[]).status, 0);
    service.finish();
    assert_eq!(printer.events(), ["buzzer", "{text:This is Bar.}", "partial-cut"]);
}

#[test]
fn a_job_sent_in_steps_prints_when_it_is_closed_and_cancel_my_jobs_ends_the_others() {
    let scratch = Scratch::new();
    let (service, mut printer) = serve(&scratch, "rego-p80a", &[]);
    let [first, second] = [0, 1].map(|_| service.call(CREATE_JOB, &[], &[]).get("job-id").parse().unwrap());
    let send = |id| {
        service.call(SEND_DOCUMENT, &[integer("job-id", id), attribute(0x22, "last-document", [0])], b"one\n").status
    };
    assert_eq!([send(first), send(first), send(second)], [0, 0x0509, 0]);
    assert_eq!(service.call(0x3B, &[integer("job-id", first)], &[]).status, 0);
    eventually("the closed job prints", || service.job(first).get("job-state") == "9");
    assert_eq!((service.call(0x39, &[], &[]).status, service.job(second).get("job-state")), (0, "7"));
    assert_eq!(printer.events(), ["{text:one}", "partial-cut"]);
}

#[test]
fn a_bad_document_fails_alone() {
    let scratch = Scratch::new();
    let (service, mut printer) = serve(&scratch, "rego-p80a", &[]);
    let bad = service.submit(&[], &read_sample("receipt-80x200.pdf")[..9000]);
    assert_eq!(service.print(&[], b"fine\n").get("job-state"), "9");
    let bad = service.job(bad);
    assert_eq!(
        (bad.get("job-state"), bad.get("job-state-message")),
        ("8", "the PDF is incomplete: it has no end-of-file marker")
    );
    assert_eq!(bad.get("job-state-reasons"), "[document-format-error, aborted-by-system]");
    assert_eq!(printer.events(), ["{text:fine}", "partial-cut"]);
}

/// 20 clients send 10 jobs each. Gives the numbers of the jobs that were acknowledged.
fn rush(address: &Mutex<String>, meanwhile: impl FnOnce()) -> Vec<usize> {
    let submit = |number: &usize| {
        let address = address.lock().unwrap().clone();
        let job = request(PRINT_JOB, &[], format!("{number} a\n{number} b\n{number} c\n").as_bytes());
        send(&address, &job).is_some_and(|answer| answer.status == 0)
    };
    std::thread::scope(|scope| {
        let clients: Vec<_> = (0..20)
            .map(|client| scope.spawn(move || (client * 10..client * 10 + 10).filter(submit).collect::<Vec<_>>()))
            .collect();
        meanwhile();
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    })
}

/// The number of each whole ticket, sorted, and how many other tickets there are.
fn tickets(printer: &mut Printer) -> (Vec<usize>, usize) {
    let events = printer.events().join("");
    let whole = |ticket: &str| {
        let number = ticket.strip_prefix("{text:")?.split(' ').next()?;
        (ticket == ["a", "b", "c"].map(|line| format!("{{text:{number} {line}}}")).concat())
            .then(|| number.parse().unwrap())
    };
    let mut numbers: Vec<usize> = events.split_terminator("partial-cut").filter_map(whole).collect();
    numbers.sort();
    let others = events.matches("partial-cut").count() - numbers.len();
    (numbers, others)
}

#[test]
fn two_hundred_jobs_from_twenty_clients_each_print_once_and_whole() {
    let scratch = Scratch::new();
    let (service, mut printer) = serve(&scratch, "rego-p80a", &[]);
    assert_eq!(rush(&Mutex::new(service.address.clone()), || ()).len(), 200);
    service.finish();
    assert_eq!(tickets(&mut printer), ((0..200).collect(), 0));
}

#[test]
fn no_acknowledged_job_is_lost_across_kill_9() {
    let scratch = Scratch::new();
    let (mut service, mut printer) = serve(&scratch, "rego-p80a", &[]);
    let (address, uuid) =
        (Mutex::new(service.address.clone()), service.call(GET_PRINTER, &[], &[]).get("printer-uuid").to_owned());
    let acknowledged = rush(&address, || {
        printer.wait_for_rows(1);
        let mut address = address.lock().unwrap();
        service.process.child.kill().unwrap();
        service = Service::start(&scratch, "rego-p80a", &printer.uri, &[]);
        address.clone_from(&service.address);
    });
    service.finish();
    let (mut printed, stubs) = tickets(&mut printer);
    assert!(acknowledged.len() >= 180 && acknowledged.iter().all(|number| printed.contains(number)));
    // Only the job that was in hand may leave a stub or come out twice, and the log then says so.
    let all = printed.len();
    printed.dedup();
    let interrupted = service.process.said().matches("was interrupted").count();
    assert!(interrupted <= 1 && all - printed.len() <= interrupted && stubs <= interrupted);
    assert_eq!(service.call(GET_PRINTER, &[], &[]).get("printer-uuid"), uuid);
}

#[test]
fn a_config_and_a_state_folder_of_format_1_open_whole() {
    let scratch = Scratch::new();
    scratch.run("cp", &["-r", &in_project("tests/released/state-1"), "state"]);
    let (service, mut printer) =
        serve(&scratch, "rego-p80a", &["--config", &in_project("tests/released/service-1.toml")]);
    service.finish();
    let (job, description) = (service.job(1), service.call(GET_PRINTER, &[], &[]));
    assert_eq!([job.get("job-name"), job.get("job-state"), job.get("copies")], ["Order 17", "9", "2"]);
    assert_eq!(
        [description.get("printer-name"), description.get("printer-uuid")],
        ["Front till", "urn:uuid:6f1c2a52-0d0e-4c0b-9a53-5d6b7f3f1a01"]
    );
    assert_eq!(printer.events().join(" "), "{text:Order 17} full-cut {text:Order 17} full-cut");
}
