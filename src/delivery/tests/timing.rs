//! Printers that take time: over paper, replies and customers.

use std::time::Duration;

use super::cases::{BAUD_19200, DIALECTS, Till};
use super::simulation::{Fault, Receipts, Simulation, Wire};
use crate::delivery::{Notice, Outcome};
use crate::link::StatusUse;
use crate::model::Condition;
use crate::testing::{convert, hex, settings};
use crate::virtual_printer::paper::Event;

const FAST_LINKS: [Wire; 2] = [Wire::Usb, Wire::Tcp];
const PHOTO: &[u8] = include_bytes!("../../../tests/samples/photo.jpg");
const RECEIPT: &[u8] = include_bytes!("../../../tests/samples/receipt-80x200.pdf");

fn milliseconds(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// A till whose printer does 250 mm a second, whatever its model file says.
fn fast_till(id: &str, link: Wire, least: u64, most: u64) -> Till {
    let mut till = Till::new(id, "", link);
    let mut real = till.settings.clone();
    real.model.mechanism.mm_per_second =
        if id.starts_with("epson") { 250.0 } else { real.model.mechanism.mm_per_second };
    till.simulation = Simulation::new(&real, link, 1);
    till.simulation.world().reply_delay = milliseconds(least)..=milliseconds(most);
    till
}

#[test]
fn the_head_never_starves_on_a_fast_link_with_replies_up_to_50_ms_late() {
    let mut starved = Vec::new();
    for (id, document) in DIALECTS.into_iter().flat_map(|id| [(id, PHOTO), (id, RECEIPT)]) {
        let job = convert(&settings(id, ""), document);
        // On a network, what a VKP80 is sent beyond its buffer would print as text after a change of paper.
        for link in FAST_LINKS.into_iter().filter(|link| (id, *link) != ("custom-vkp80", Wire::Tcp)) {
            for (least, most) in [(0, 0), (20, 20), (50, 50), (0, 50)] {
                let till = fast_till(id, link, least, most);
                assert!(till.send(&job).is(Outcome::Printed));
                let timing = till.simulation.world().printer.timing();
                if timing.head_stops > 0 || timing.starving > timing.working / 20 || timing.working.is_zero() {
                    starved.push(format!("{id} {link:?} {least} to {most} ms, {} bytes: {timing:?}", job.len()));
                }
            }
        }
    }
    assert!(starved.is_empty(), "{starved:#?}");
}

/// The seconds until a printer that has had a job before confirms `document`, and those that line and mechanism need.
fn seconds(id: &str, link: Wire, document: &[u8]) -> [f64; 3] {
    // A ticket that is presented is waited for after its cut.
    let options = if id == "custom-vkp80" { "Ticket=Eject" } else { "" };
    let settings = settings(id, options).for_link(link != Wire::Usb);
    let (job, simulation) = (convert(&settings, document), Simulation::new(&settings, link, 1));
    simulation.run(&settings, StatusUse::Auto, 1, b"\x1B@");
    let ending = simulation.run(&settings, StatusUse::Auto, 2, &job);
    assert!(ending.is(Outcome::Printed));
    let line = if let Wire::Serial(rate) = link { job.len() as f64 / rate as f64 } else { 0.0 };
    [ending.took.as_secs_f64(), line, simulation.world().printer.timing().working.as_secs_f64()]
}

/// The rates are those nearest to 9600 and 19200 baud that the simulation's steps carry exactly.
#[test]
fn the_cut_comes_within_5_percent_of_what_the_line_or_the_mechanism_needs() {
    for (id, link) in
        DIALECTS.into_iter().flat_map(|id| [Wire::Usb, Wire::Serial(1000), Wire::Serial(2000)].map(|link| (id, link)))
    {
        let [took, line, mechanism] = seconds(id, link, RECEIPT);
        println!("{id} {link:?}: {:.2} x", took / line.max(mechanism));
        assert!(took <= 1.05 * line.max(mechanism));
    }
}

#[test]
fn a_fast_serial_line_is_kept_busy_while_the_head_prints() {
    const LINE: Wire = Wire::Serial(11_600);
    for id in DIALECTS {
        // The last line, the feed and the cut can only come after the last byte.
        let ([took, line, _], [.., tail]) = (seconds(id, LINE, RECEIPT), seconds(id, LINE, b"Thanks"));
        assert!(took <= 1.05 * (line + tail), "{id}: {took} s against {line} + {tail}");
    }
}

#[test]
fn a_printer_that_is_kept_busy_still_tells_why_it_stops() {
    let mut untold = Vec::new();
    for (id, link) in DIALECTS.into_iter().flat_map(|id| FAST_LINKS.map(|link| (id, link))) {
        for (delay, at) in [0, 20, 50].into_iter().flat_map(|delay| [200, 9000, 17_000, 25_000].map(|at| (delay, at))) {
            let till = fast_till(id, link, delay, delay);
            let ending = till.print_with(at, Fault::Stop(Condition::CoverOpen), 10.0);
            let told = ending.reasons.iter().find(|(_, reasons)| reasons == &["cover-open-error"]);
            if told.is_none_or(|(time, _)| *time - till.simulation.world().struck > Duration::from_secs(2)) {
                untold.push(format!("{id} {link:?} {delay} ms at {at}: {:?}", ending.story()));
            }
            assert!(ending.is(Outcome::Printed) && till.copies() == (1, 1), "{id} {link:?} {ending:?}");
        }
    }
    assert!(untold.is_empty(), "{untold:#?}");
}

#[test]
fn a_change_of_paper_prints_nothing_twice_when_answers_are_merged() {
    for link in [Wire::Usb, Wire::Tcp, Wire::Serial(480), Wire::Serial(960), BAUD_19200, Wire::Serial(11_520)] {
        for (at, seconds) in (9000..11_000).step_by(190).flat_map(|at| [(at, 0.3), (at, 5.0), (at, 60.0)]) {
            let till = fast_till("epson-tm-t20", link, 50, 50);
            let ending = till.print_with(at, Fault::Stop(Condition::PaperOut), seconds);
            assert!(ending.is(Outcome::Printed) && till.copies() == (1, 1), "{link:?} {at} {seconds}: {ending:?}");
        }
    }
}

#[test]
fn answers_that_the_printer_holds_back_and_merges_are_not_taken_for_a_restart() {
    for (link, seconds) in
        [Wire::Usb, Wire::Tcp, Wire::Serial(3840)].into_iter().flat_map(|link| [(link, 1.0), (link, 3.0)])
    {
        let till = Till::new("epson-tm-t20", "", link);
        let ending = till.print_with(9000, Fault::HeldReplies, seconds);
        assert!(ending.is(Outcome::Printed) && till.copies() == (1, 1), "{link:?} {seconds}: {ending:?}");
    }
}

#[test]
fn a_restart_during_a_change_of_paper_is_still_noticed() {
    for at in (9000..11_000).step_by(190) {
        let till = fast_till("epson-tm-t20", Wire::Serial(11_520), 20, 20);
        till.simulation.plan(at + 1200, Fault::PowerCycle, 2.0);
        let ending = till.print_with(at, Fault::Stop(Condition::PaperOut), 8.0);
        assert!(ending.is(Outcome::Printed) && till.copies() == (2, 1) && ending.repeats == 1, "{at}: {ending:?}");
    }
}

#[test]
fn a_printer_that_is_slow_to_start_gets_no_filler_and_cuts_no_blank_slip() {
    for (id, link) in DIALECTS.into_iter().flat_map(|id| [(id, Wire::Tcp), (id, BAUD_19200)]) {
        for time in [600, 3000, 7000] {
            let till = Till::new(id, "", link);
            till.simulation.world().printer.quirks.first_command = milliseconds(time);
            let ending = till.print();
            till.simulation.world().come_to_rest();
            assert_eq!((till.copies(), till.simulation.world().printer.paper.blank_slips), ((1, 1), 0), "{id} {time}");
            if time == 600 || (time == 3000 && !till.settings.model.status.as_ref().unwrap().confirm_optional) {
                let has_filler =
                    till.simulation.world().wire.windows(2000).any(|run| run.iter().all(|byte| *byte == 0));
                assert!(ending.is(Outcome::Printed) && !has_filler, "{id} {time}: {ending:?}");
            }
        }
    }
}

#[test]
fn a_first_reply_after_three_seconds_does_not_hold_the_paper_up_and_still_confirms_it() {
    for id in ["epson-tm-t20", "rego-p80a", "custom-plus2", "bixolon-spp-r200iii"] {
        let till = Till::new(id, "", Wire::Tcp);
        till.simulation.world().printer.quirks.first_reply = Duration::from_secs(3);
        till.simulation.plan(1000, Fault::Stale(Vec::new()), 0.0);
        let ending = till.print();
        assert!(ending.is(Outcome::Printed) && till.copies() == (1, 1), "{id}: {ending:?}");
        assert!(till.simulation.world().struck < milliseconds(500), "{id}");
        till.strike(Fault::Stop(Condition::PaperOut), 20);
        assert!(till.print().story().contains(&"media-empty-error".into()), "{id}");
    }
}

#[test]
fn a_printer_that_has_proved_mute_is_not_waited_for_again() {
    let till = Till::new("epson-tm-t20", "", Wire::Tcp);
    till.simulation.world().printer.quirks.is_mute = true;
    let [first, second] = [(); 2].map(|()| till.send(b"Hello\n"));
    assert!(first.is(Outcome::Sent) && first.took > Duration::from_secs(3) && first.notices.is_empty(), "{first:?}");
    assert!(second.is(Outcome::Sent) && second.took < milliseconds(500), "{second:?}");
}

#[test]
fn a_serial_printer_that_should_answer_and_does_not_gets_its_job_with_a_warning() {
    for fault in [Fault::MissingReplies, Fault::Garbled(0)] {
        for (id, notices) in
            [("epson-tm-t20", &[Notice::SilentLine][..]), ("custom-plus2", &[Notice::SilentLine]), ("generic-80", &[])]
        {
            let till = Till::new(id, "", BAUD_19200);
            till.strike(fault.clone(), 100);
            assert!((0..2).all(|_| till.send(b"Hello\n").notices == notices), "{id}");
        }
    }
}

#[test]
fn a_raw_job_prints_on_a_printer_that_was_left_deselected_and_may_leave_it_so() {
    for id in DIALECTS.into_iter().filter(|id| *id != "generic-80") {
        let till = Till::new(id, "", Wire::Usb);
        till.simulation.world().printer.take_in(&hex("1B3D02"), usize::MAX);
        let ending = till.send(&hex("48 69 0A 1B3D02"));
        assert!(ending.is(Outcome::Printed) && ending.took < Duration::from_secs(1), "{id}: {ending:?}");
        assert_eq!(till.count(|event| *event == Event::Text("Hi".into())), 1, "{id}");
    }
}

#[test]
fn a_5890_that_loses_its_first_bytes_answers_and_prints_a_raw_job_whole() {
    for status in [StatusUse::Auto, StatusUse::Off] {
        let till = Till::new("zijiang-5890", "", Wire::Usb);
        till.simulation.world().printer.quirks.lost_bytes = 23;
        let ending = till.simulation.run(&till.settings, status, 1, b"Hi\n");
        till.simulation.world().come_to_rest();
        assert_eq!(
            (ending.is(Outcome::Printed), till.count(|event| *event == Event::Text("Hi".into()))),
            (status == StatusUse::Auto, 1)
        );
    }
}

#[test]
fn a_clone_that_answers_only_some_questions_starts_within_half_a_second_and_tells_what_it_can() {
    for ignored in 1..15_u8 {
        let ignored: Vec<u8> = (1..=4).filter(|question| ignored >> (question - 1) & 1 == 1).collect();
        let till = Till::new("generic-80", "", Wire::Usb);
        till.simulation.world().printer.quirks.ignored_questions = ignored.clone();
        let ending = till.send(b"\x1B@");
        assert!(ending.is(Outcome::Printed) && ending.took < milliseconds(500), "{ignored:?}: {ending:?}");
        let ending = till.print_with(9000, Fault::Stop(Condition::PaperOut), 10.0);
        let can_tell = !ignored.contains(&2) || !ignored.contains(&4);
        assert_eq!(ending.story().contains(&"media-empty-error".into()), can_tell, "{ignored:?}: {ending:?}");
        assert!(ending.is(Outcome::Printed) && till.copies() == (1, 1), "{ignored:?}: {ending:?}");
    }
}

#[test]
fn bixolons_periodic_status_is_used_on_a_serial_line_only() {
    for (link, is_used) in [(Wire::Usb, false), (BAUD_19200, true)] {
        let till = Till::new("bixolon-spp-r200iii", "", link);
        assert!(till.send(b"\x1B@Hi\n").is(Outcome::Printed));
        assert_eq!(till.simulation.world().wire.windows(3).any(|command| command == b"\x1Da\x0E"), is_used);
    }
}

#[test]
fn an_error_that_only_more_printing_can_clear_holds_no_job_back() {
    for (id, condition, reason) in [
        ("custom-plus2", Condition::NoMark, "org.tillroll-no-mark-warning"),
        ("custom-tg2480", Condition::BadEject, "org.tillroll-eject-warning"),
    ] {
        let till = Till::new(id, "", Wire::Usb);
        till.strike(Fault::Stop(condition), 1000);
        let ending = till.print();
        assert!(ending.is(Outcome::Printed) && ending.story() == [reason], "{id}: {ending:?}");
    }
}

#[test]
fn once_a_cutter_jam_is_cleared_the_job_goes_on_with_nobody_switching_off() {
    for (id, link) in ["epson-tm-t20", "rego-p80a"].into_iter().flat_map(|id| [(id, Wire::Usb), (id, BAUD_19200)]) {
        let till = Till::new(id, "", link);
        let ending = till.print_with(9000, Fault::CutterJam, 60.0);
        assert!(
            ending.is(Outcome::Printed) && ending.story().contains(&"trimmer-jam-error".into()),
            "{id}: {ending:?}"
        );
        assert_eq!((till.copies(), till.count(Event::parts_paper)), ((1, 1), 1), "{id}");
    }
}

fn kiosk(options: &str, customer_seconds: u64) -> Till {
    let mut till = Till::new("custom-vkp80", &format!("Cut=EndOfPage {options}"), Wire::Usb);
    till.job = Receipts::new(&till.settings, 1, 2, 90);
    till.simulation.world().printer.quirks.customer = Duration::from_secs(customer_seconds);
    till
}

#[test]
fn a_kiosks_customer_gets_both_copies_and_the_job_after_them() {
    for options in ["", "Ticket=Retract"] {
        let till = kiosk(options, 8);
        let (both, next) = (till.print(), till.send(b"Next\n\x0C"));
        assert_eq!([both.story(), next.story()], [["output-area-full-warning", ""]; 2]);
        assert!(next.is(Outcome::Printed) && both.notices.is_empty() && next.notices.is_empty());
        assert_eq!(till.simulation.world().printer.tickets_taken_away(), 0);
    }
}

#[test]
fn a_ticket_that_nobody_takes_goes_after_the_time_that_was_set_with_a_message() {
    let till = kiosk("WaitForCustomer=5", 1000);
    let ending = till.print();
    assert!(ending.is(Outcome::Printed) && (5..7).contains(&ending.took.as_secs()), "{ending:?}");
    assert_eq!(
        (ending.notices, till.simulation.world().printer.tickets_taken_away()),
        (vec![Notice::TicketNotTaken(5)], 1)
    );
}

#[test]
fn a_cancel_ends_the_wait_for_a_customer_and_leaves_the_ticket_where_it_is() {
    let till = kiosk("", 1000);
    let ending = till.print_with(till.job.bytes.len() / 2 + 150, Fault::Cancel, 0.0);
    assert!(ending.is(Outcome::Cancelled) && ending.story()[0] == "output-area-full-warning", "{ending:?}");
    assert_eq!((till.count(Event::parts_paper), till.simulation.world().printer.tickets_taken_away()), (1, 0));
}

/// This is why the campaign gives a VKP80's change of roll two seconds.
#[test]
fn bytes_that_are_on_the_wire_when_a_vkp80_is_reloaded_print_as_text() {
    let prints_text = |seconds: f64| {
        let till = Till::new("custom-vkp80", "", Wire::Serial(11_520));
        till.simulation.world().reply_delay = milliseconds(50)..=milliseconds(50);
        assert!(till.print_with(9000, Fault::Stop(Condition::PaperOut), seconds).is(Outcome::Printed));
        till.count(|event| matches!(event, Event::Text(_))) > 0
    };
    assert_eq!([0.02, 0.1].map(prints_text), [true, false]);
}

#[test]
fn a_change_of_paper_with_a_full_buffer_raises_no_other_alarm() {
    let mut till = Till::new("epson-tm-t20", "", Wire::Tcp);
    till.job = Receipts::new(&till.settings, 1, 1, 3000);
    till.simulation.world().reply_delay = milliseconds(50)..=milliseconds(50);
    let ending = till.print_with(30_000, Fault::Stop(Condition::PaperOut), 4.0);
    assert!(ending.is(Outcome::Printed) && ending.story() == ["media-empty-error", ""], "{ending:?}");
}
