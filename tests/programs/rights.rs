//! With whose rights a document is read, what its sandbox forbids, and what a cancel leaves behind.

use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use landlock::{AccessFs, CompatLevel, Compatible, Ruleset, RulesetAttr};
use nix::sys::signal::Signal;
use nix::unistd::{User, geteuid};

use crate::support::pdf_file::{page, stream};
use crate::support::printer::Printer;
use crate::support::service::*;
use crate::support::*;

const MODEL: &str = "rego-p80a";

/// A script in the place of `pdftoppm`.
struct Trap<'a>(&'a Scratch);

impl<'a> Trap<'a> {
    fn set(scratch: &'a Scratch, script: &str) -> Self {
        for folder in ["bin", "tmp"] {
            std::fs::create_dir(scratch.path(folder)).unwrap();
            std::fs::set_permissions(scratch.path(folder), PermissionsExt::from_mode(0o1777)).unwrap();
        }
        scratch.run("install", &[&scratch.write("script", format!("#!/bin/bash\n{script}\n")), "bin/pdftoppm"]);
        Self(scratch)
    }

    /// One that hangs, under a name by which it can be found.
    fn hanging(scratch: &'a Scratch) -> Self {
        Self::set(scratch, &format!("exec -a {} sleep 600", scratch.path("hanging")))
    }

    /// Waits for it to hang, and gives its process id and its parent's.
    fn processes(&self) -> [String; 2] {
        let is_ours = |id: &String| {
            std::fs::read(format!("/proc/{id}/cmdline"))
                .is_ok_and(|it| it.starts_with(self.0.path("hanging").as_bytes()))
        };
        let ids = || std::fs::read_dir("/proc").unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
        eventually("Poppler starts", || ids().any(|id| is_ours(&id)));
        let id = ids().find(is_ours).unwrap();
        let parent = status_of(&id).lines().find_map(|line| line.strip_prefix("PPid:\t")).unwrap().to_owned();
        [id, parent]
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

    fn assert_nothing_is_left(&self, processes: &[String]) {
        for id in processes {
            let has_ended =
                || std::fs::read_to_string(format!("/proc/{id}/stat")).map_or(true, |it| it.contains(") Z "));
            eventually("Poppler and its parent end", has_ended);
        }
        assert_eq!(std::fs::read_dir(self.0.path("tmp")).unwrap().count(), 0);
    }
}

fn status_of(process: &str) -> String {
    std::fs::read_to_string(format!("/proc/{process}/status")).unwrap()
}

/// Each must be `user` in all its ids, if the test is root.
fn assert_run_by(processes: &[String], user: &str) {
    let user = User::from_name(user).unwrap().unwrap();
    let expected = if geteuid().is_root() {
        vec![format!("Uid:{}", format!("\t{}", user.uid).repeat(4)), format!("Groups:\t{} \n", user.gid)]
    } else {
        vec![format!("Uid:\t{}", geteuid())]
    };
    for process in processes {
        expected.iter().for_each(|line| assert_says(status_of(process).as_bytes(), line));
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
        let (trap, mut printer) = (Trap::hanging(&scratch), Printer::start(&scratch, MODEL, &[]));
        scratch.write("cups-files.conf", if user == "lp" { "#User bin\n".into() } else { format!("User {user}\n") });
        let mut command = scratch.cups_program(BACKEND, MODEL, 1, "");
        command.env("DEVICE_URI", &printer.uri).env("CONTENT_TYPE", kind).env("CUPS_SERVERROOT", scratch.path(""));
        let mut backend =
            Running::start(trap.lay(&mut command).arg(scratch.write("job", trap.document())), scratch.path("log"));
        let processes = trap.processes();
        assert_run_by(&processes, user);
        signal(&backend.child, ending);
        assert_eq!(backend.exit_code(), (ending == Signal::SIGTERM).then_some(0));
        trap.assert_nothing_is_left(&processes);
        assert!(!backend.said().contains("ERROR") && printer.report()["bytes"] == 0, "{}", backend.said());
    }
}

#[test]
fn a_cancelled_or_killed_filter_takes_poppler_with_it() {
    for ending in [Signal::SIGTERM, Signal::SIGKILL] {
        let scratch = Scratch::new();
        let (trap, mut command) = (Trap::hanging(&scratch), scratch.cups_program(DOCUMENT_FILTER, MODEL, 1, ""));
        let mut filter =
            Running::start(trap.lay(&mut command).arg(scratch.write("job", trap.document())), scratch.path("log"));
        let processes = trap.processes();
        signal(&filter.child, ending);
        filter.exit_code();
        trap.assert_nothing_is_left(&processes);
        assert!(!filter.said().contains("limit"), "{}", filter.said());
    }
}

#[test]
fn a_service_that_root_has_started_reads_a_document_as_nobody_and_a_cancel_ends_poppler() {
    let scratch = Scratch::new();
    let (trap, printer) = (Trap::hanging(&scratch), Printer::start(&scratch, MODEL, &[]));
    let service = Service::start_as(trap.lay(&mut scratch.command(TILLROLL)), &scratch, MODEL, &printer.uri, &[]);
    let job = service.submit(&[], &trap.document());
    let processes = trap.processes();
    assert_run_by(&processes, "nobody");
    service.call(CANCEL_JOB, &[integer("job-id", job)], &[]);
    service.finish();
    trap.assert_nothing_is_left(&processes);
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

/// What a Poppler that has been taken over gets done, when `convert` has it started. It fails, so its words are told.
fn mischief_under(convert: impl FnOnce(&Scratch, &Trap) -> String) -> String {
    let scratch = Scratch::new();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let private = scratch.write("private", "another user's job\n");
    std::fs::set_permissions(&private, PermissionsExt::from_mode(0o666)).unwrap();
    let attempts = [
        ("read", format!("read -r line <{private}")),
        ("listed", format!("ls {}", scratch.path("bin"))),
        ("changed", format!("echo >>{private}")),
        ("touched", format!("touch -c {private}")),
        ("made", "mkdir $TMPDIR/new".to_owned()),
        ("tcp", format!("echo >/dev/tcp/127.0.0.1/{port}")),
        ("udp", format!("echo >/dev/udp/127.0.0.1/{port}")),
    ];
    let attempts = attempts.map(|(deed, command)| format!("said=$(exec 2>&1; {command}) && did+=' {deed}'\n"));
    let script = format!("{}echo \"[did$did]\" >&2; exit 1", attempts.concat());
    let said = convert(&scratch, &Trap::set(&scratch, &script));
    let (_, deeds) = said.split_once("[did").unwrap_or_else(|| panic!("{said}"));
    deeds.split(']').next().unwrap().to_owned()
}

#[test]
fn on_every_front_for_other_users_poppler_reaches_neither_files_nor_the_network() {
    let own = mischief_under(|scratch, trap| {
        let mut command = scratch.command(TILLROLL);
        command.args(["convert", "--model", MODEL, "--output", "-", &scratch.write("job", trap.document())]);
        text(&trap.lay(&mut command).output().unwrap().stderr)
    });
    assert_eq!(own, " read listed changed touched made tcp udp");

    let has_landlock =
        Ruleset::default().set_compatibility(CompatLevel::HardRequirement).handle_access(AccessFs::Execute);
    let expected = if has_landlock.is_ok() { "" } else { " read listed changed made" };
    for program in [DOCUMENT_FILTER, BACKEND] {
        let deeds = mischief_under(|scratch, trap| {
            let printer = Printer::start(scratch, MODEL, &[]);
            let mut command = scratch.cups_program(program, MODEL, 1, "");
            command.env("DEVICE_URI", &printer.uri).arg(scratch.write("job", trap.document()));
            text(&trap.lay(&mut command).output().unwrap().stderr)
        });
        assert_eq!(deeds, expected, "{program}");
    }
    let deeds = mischief_under(|scratch, trap| {
        let printer = Printer::start(scratch, MODEL, &[]);
        let service = Service::start_as(trap.lay(&mut scratch.command(TILLROLL)), scratch, MODEL, &printer.uri, &[]);
        let job = service.submit(&[], &trap.document());
        service.finish();
        service.job(job).get("job-state-message").to_string()
    });
    assert_eq!(deeds, expected);

    let report = text(&Scratch::new().command(TILLROLL).arg("doctor").output().unwrap().stdout);
    assert_eq!(report.contains("ok       sandbox: "), expected.is_empty(), "{report}");
}

#[test]
fn fonts_and_logos_in_places_of_the_owners_choice_print_in_the_sandbox_as_they_do_outside() {
    let scratch = Scratch::new();
    for folder in ["own-fonts", "logos"] {
        std::fs::create_dir(scratch.path(folder)).unwrap();
    }
    scratch.run("cp", &["/usr/share/fonts/truetype/droid/DroidSansFallbackFull.ttf", "own-fonts"]);
    let config = format!("<fontconfig><dir>{}</dir></fontconfig>", scratch.path("own-fonts"));
    let config = scratch.write("fonts.conf", config);
    scratch.run("convert", &["-size", "64x24", "xc:black", "elsewhere.png"]);
    std::os::unix::fs::symlink(scratch.path("elsewhere.png"), scratch.path("logos/1.png")).unwrap();
    for job in ["\u{8336} 2.50\n".as_bytes(), b"\x1B@\x1Cp\x01\x00Tea\n\x1DV\0"] {
        let job = scratch.write("job", job);
        let mut own = scratch.command(TILLROLL);
        own.args(["convert", "--model", MODEL, "--output", "-"]);
        let [outside, inside] = [own, scratch.cups_program(DOCUMENT_FILTER, MODEL, 1, "")].map(|mut command| {
            command.env("FONTCONFIG_FILE", &config).env("TILLROLL_LOGOS", scratch.path("logos"));
            succeeded(command.arg(&job).output().unwrap())
        });
        assert_eq!(text(&outside.stderr), "");
        assert!(outside.stdout == inside.stdout, "{}", text(&inside.stderr));
    }
}
