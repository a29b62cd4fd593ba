//! With whose rights a document is read, and what a cancel leaves behind.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use nix::sys::signal::Signal;
use nix::unistd::{User, geteuid};

use crate::support::pdf_file::{page, stream};
use crate::support::printer::Printer;
use crate::support::service::*;
use crate::support::*;

const MODEL: &str = "rego-p80a";

/// A `pdftoppm` that tells who runs it, and then hangs.
struct Trap<'a>(&'a Scratch);

impl<'a> Trap<'a> {
    fn set(scratch: &'a Scratch) -> Self {
        for folder in ["bin", "tmp", "seen"] {
            std::fs::create_dir(scratch.path(folder)).unwrap();
            std::fs::set_permissions(scratch.path(folder), PermissionsExt::from_mode(0o1777)).unwrap();
        }
        let script = format!(
            "#!/bin/sh\ncd {} && cat /proc/$PPID/status >reader && echo $$ $PPID >ids && mv ids started\nexec sleep 600\n",
            scratch.path("seen")
        );
        scratch.run("install", &[&scratch.write("script", script), "bin/pdftoppm"]);
        Self(scratch)
    }

    /// The substitute for Helvetica has no Cyrillic, so this needs Poppler.
    fn document(&self) -> Vec<u8> {
        let font =
            "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding << /Differences [65 /afii10024] >> >>";
        page("/Resources << /Font << /F 5 0 R >> >>", stream("", "BT /F 40 Tf 30 200 Td (A) Tj ET"), &[font.into()])
    }

    fn lay<'c>(&self, command: &'c mut Command) -> &'c mut Command {
        command.env("PATH", format!("{}:/usr/bin:/bin", self.0.path("bin"))).env("TMPDIR", self.0.path("tmp"))
    }

    /// Waits for Poppler. The process that has started it must be `user` in all its ids, if the test is root.
    fn assert_read_by(&self, user: &str) {
        eventually("Poppler starts", || std::fs::exists(self.0.path("seen/started")).unwrap());
        let status = std::fs::read_to_string(self.0.path("seen/reader")).unwrap();
        let user = User::from_name(user).unwrap().unwrap();
        let expected = if geteuid().is_root() {
            vec![format!("Uid:{}", format!("\t{}", user.uid).repeat(4)), format!("Groups:\t{} \n", user.gid)]
        } else {
            vec![format!("Uid:\t{}", geteuid())]
        };
        expected.iter().for_each(|line| assert_says(status.as_bytes(), line));
    }

    fn assert_nothing_is_left(&self) {
        for id in std::fs::read_to_string(self.0.path("seen/started")).unwrap().split_whitespace() {
            let has_ended =
                || std::fs::read_to_string(format!("/proc/{id}/stat")).map_or(true, |it| it.contains(") Z "));
            eventually("Poppler and its parent end", has_ended);
        }
        assert_eq!(std::fs::read_dir(self.0.path("tmp")).unwrap().count(), 0);
    }
}

#[test]
fn the_backend_reads_a_document_as_the_filters_user_and_leaves_nothing_however_it_is_ended() {
    for (kind, user, ending) in [
        ("application/vnd.cups-raw", "lp", Signal::SIGTERM),
        ("application/octet-stream", "lp", Signal::SIGKILL),
        ("application/pdf", "daemon", Signal::SIGTERM),
    ] {
        let scratch = Scratch::new();
        let (trap, mut printer) = (Trap::set(&scratch), Printer::start(&scratch, MODEL, &[]));
        scratch.write("cups-files.conf", if user == "lp" { "#User bin\n".into() } else { format!("User {user}\n") });
        let mut command = scratch.cups_program(BACKEND, MODEL, 1, "");
        command.env("DEVICE_URI", &printer.uri).env("CONTENT_TYPE", kind).env("CUPS_SERVERROOT", scratch.path(""));
        let mut backend =
            Running::start(trap.lay(&mut command).arg(scratch.write("job", trap.document())), scratch.path("log"));
        trap.assert_read_by(user);
        signal(&backend.child, ending);
        assert_eq!(backend.exit_code(), (ending == Signal::SIGTERM).then_some(0));
        trap.assert_nothing_is_left();
        assert!(!backend.said().contains("ERROR") && printer.report()["bytes"] == 0, "{}", backend.said());
    }
}

#[test]
fn a_cancelled_or_killed_filter_takes_poppler_with_it() {
    for ending in [Signal::SIGTERM, Signal::SIGKILL] {
        let scratch = Scratch::new();
        let (trap, mut command) = (Trap::set(&scratch), scratch.cups_program(DOCUMENT_FILTER, MODEL, 1, ""));
        let mut filter =
            Running::start(trap.lay(&mut command).arg(scratch.write("job", trap.document())), scratch.path("log"));
        eventually("Poppler starts", || std::fs::exists(scratch.path("seen/started")).unwrap());
        signal(&filter.child, ending);
        filter.exit_code();
        trap.assert_nothing_is_left();
        assert!(!filter.said().contains("limit"), "{}", filter.said());
    }
}

#[test]
fn a_service_that_root_has_started_reads_a_document_as_nobody_and_a_cancel_ends_poppler() {
    let scratch = Scratch::new();
    let (trap, printer) = (Trap::set(&scratch), Printer::start(&scratch, MODEL, &[]));
    let service = Service::start_as(trap.lay(&mut scratch.command(TILLROLL)), &scratch, MODEL, &printer.uri, &[]);
    let job = service.submit(&[], &trap.document());
    trap.assert_read_by("nobody");
    service.call(CANCEL_JOB, &[integer("job-id", job)], &[]);
    service.finish();
    trap.assert_nothing_is_left();
    assert_eq!(service.job(job).get("job-state"), "7");
}

#[test]
fn a_raw_document_that_is_damaged_fails_with_its_cause() {
    let scratch = Scratch::new();
    let printer = Printer::start(&scratch, MODEL, &[]);
    let mut command = scratch.cups_program(BACKEND, MODEL, 1, "");
    let output = command.env("DEVICE_URI", &printer.uri).arg(scratch.write("job", "%PDF-1.4\n")).output().unwrap();
    assert_eq!((output.status.code(), text(&output.stderr).matches("ERROR: ").count()), (Some(5), 1));
    assert_says(&output.stderr, "PDF");
}
