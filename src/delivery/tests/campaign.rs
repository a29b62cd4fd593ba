//! Series of jobs under random faults. `TILLROLL_CAMPAIGN_RUNS` sets how many, and `TILLROLL_CAMPAIGN_SEED` the first.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use fastrand::Rng;

use super::cases::{BAUD_19200, DIALECTS, settings_for};
use super::simulation::{Fault, Receipts, Simulation, Wire};
use crate::delivery::{Environment, Outcome};
use crate::link::StatusUse;
use crate::model::{Condition, Confirm, Dialect};
use crate::options::{Cut, Moment, Settings};
use crate::testing::{hex, settings};
use crate::virtual_printer::paper::Event;

/// The jobs of a series. Only the second opens the drawer.
struct Series {
    settings: Settings,
    /// As converted for a fast link, and for a serial line.
    jobs: [[Receipts; 3]; 2],
}

/// The promise that a run broke, and the story of the run.
type Breach = (&'static str, String);

fn series(id: &str) -> Series {
    let jobs = [Wire::Usb, BAUD_19200].map(|link| {
        let job = |(seed, tickets, rows, drawer)| {
            Receipts::new(&Settings { cut: Cut::EndOfPage, drawer, ..settings_for(id, "", link) }, seed, tickets, rows)
        };
        [(1, 1, 240, Moment::None), (2, 2, 90, Moment::Before), (3, 1, 40, Moment::None)].map(job)
    });
    Series { jobs, settings: settings(id, "") }
}

/// A fault, and for how many seconds it lasts.
fn random_fault(random: &mut Rng, dialect: &Dialect) -> (Fault, f64) {
    let lapses = [Fault::LateReplies, Fault::HeldReplies, Fault::MissingReplies];
    let fault = match random.u8(..13) {
        0 | 1 => Fault::Stop(Condition::PaperOut),
        2 => Fault::Stop(Condition::CoverOpen),
        3 if random.bool() => Fault::CutterJam,
        3 => Fault::Stop(Condition::Jam),
        4 => Fault::Stall,
        5 => Fault::Unplug,
        6 => Fault::PowerCycle,
        7 => Fault::Cancel,
        8 => Fault::Kill,
        9..=11 => return (lapses[random.usize(..3)].clone(), random.f64() * 4.0),
        _ if dialect.confirm == Confirm::Counter => Fault::Stale(hex(["23 06 00", "23 86", "11"][random.usize(..3)])),
        _ if dialect.full.is_some() => {
            Fault::Stale(hex(["10 0F 00 00 00 00", "10 0F 00 02 00 00", "15"][random.usize(..3)]))
        }
        _ => Fault::Stale(hex(["12", "72", "1A 32", "37 22 41 41 41 41 00", "14 00 00 0F"][random.usize(..5)])),
    };
    // Bytes that are on their way when a printer empties its buffers print as text, whatever the driver does.
    let empties_buffers = matches!(fault, Fault::PowerCycle)
        || (matches!(fault, Fault::Stop(Condition::PaperOut)) && dialect.reload_clears_buffers);
    (fault, if empties_buffers { 2.0 } else { 0.0 } + random.f64().powi(3) * 30.0)
}

/// A link, and a printer with quirks of its own.
fn random_world(settings: &Settings, dialect: &Dialect, random: &mut Rng, seed: u64) -> (Simulation, String) {
    let link = [Wire::Usb, Wire::Tcp, Wire::Serial(11_520), Wire::Serial(3840)][random.usize(..4)];
    let simulation = Simulation::new(settings, link, seed);
    let mut world = simulation.world();
    let mut sometimes = |seconds: f64| Duration::from_secs_f64((random.f64() * 2.0 - 1.0).max(0.0).powi(2) * seconds);
    world.reply_delay = Duration::ZERO..=sometimes(0.2);
    let quirks = &mut world.printer.quirks;
    (quirks.first_command, quirks.first_reply, quirks.customer) = (sometimes(3.0), sometimes(3.0), sometimes(60.0));
    world.short_writes = random.bool();
    world.has_port_status = link == Wire::Usb && (random.bool() || dialect.reload_clears_buffers);
    let story = format!("{link:?}, replies after {:?}, {:?}", world.reply_delay, world.printer.quirks);
    drop(world);
    (simulation, story)
}

fn run(series: &Series, seed: u64) -> Result<(), Breach> {
    let (Series { settings, jobs }, mut random) = (series, Rng::with_seed(seed));
    let dialect = settings.model.status.as_ref().unwrap();
    let (simulation, story) = random_world(settings, dialect, &mut random, seed);
    let jobs = &jobs[usize::from(matches!(simulation.world().link, Wire::Serial(_)))];
    let (mut log, mut may_repeat, mut tickets_given_up) = (vec![story], vec![false; jobs.len()], 0);
    for (index, job) in jobs.iter().enumerate() {
        for _ in 0..random.usize(..3) {
            let ((fault, seconds), at) = (random_fault(&mut random, dialect), random.usize(..job.bytes.len() + 100));
            log.push(format!("job {index}: {fault:?} at byte {at} of {} for {seconds:.2} s", job.bytes.len()));
            simulation.plan(at, fault, seconds);
        }
        let mut ending = simulation.run(settings, StatusUse::Required, index as u64, &job.bytes);
        // The scheduler may start a killed job again, and then says so itself.
        if ending.result.is_none() && random.bool() {
            may_repeat[index] = true;
            tickets_given_up += ending.tickets_given_up();
            ending = simulation.run(settings, StatusUse::Required, index as u64, &job.bytes);
        }
        may_repeat[index] |= ending.repeats > 0;
        tickets_given_up += ending.tickets_given_up();
        log.push(format!("job {index}: {ending:?} at {:?}", simulation.now()));
        let is_whole = job.on_paper(&simulation).iter().all(|(_, whole)| *whole > 0);
        if ending.is(Outcome::Sent)
            || matches!(ending.result, Some(Err(_)))
            || (ending.is(Outcome::Printed) && !is_whole)
        {
            return Err(("a job ended without being confirmed and whole on paper", format!("{log:#?}")));
        }
    }
    simulation.world().come_to_rest();
    let last = simulation.run(settings, StatusUse::Required, 9, &[]);
    let is_twice = |(job, may_repeat): (&Receipts, bool)| {
        !may_repeat && job.on_paper(&simulation).iter().any(|(begun, _)| *begun > 1)
    };
    let printed_twice = jobs.iter().zip(may_repeat).any(is_twice);
    let printer = &simulation.world().printer;
    let (paper, last_reasons) = (&printer.paper, last.reasons.last().map_or(&[][..], |(_, reasons)| reasons));
    log.push(format!("on paper: {:?}", &paper.events[..paper.events.len().min(20)]));
    // With no job to print, nothing makes a cutter try again.
    let has_reasons = !last_reasons.is_empty() && !printer.conditions().has(Condition::Cutter);
    let broken = [
        (printed_twice, "a page printed twice with no message"),
        (paper.count(|event| matches!(event, Event::Text(_))) > 0, "image data printed as text"),
        (paper.count(|event| matches!(event, Event::DrawerPin(_))) > 1, "the drawer opened twice"),
        (has_reasons, "a reason was never cleared"),
        (paper.blank_slips > 0, "a blank slip was cut"),
        (printer.tickets_taken_away() > tickets_given_up, "a ticket was taken away with no message"),
    ];
    broken.iter().find(|(is_broken, _)| *is_broken).map_or(Ok(()), |(_, promise)| Err((promise, format!("{log:#?}"))))
}

#[test]
fn series_that_once_broke_a_promise_keep_it() {
    for seed in [3737, 8225, 9381, 12_536, 1327, 14_614, 30_154, 33_332, 53_052] {
        assert_eq!(run(&series(DIALECTS[seed % 7]), seed as u64), Ok(()));
    }
    assert_eq!(run(&series("star-mc-print3"), 19_736), Ok(()));
}

#[test]
fn no_series_of_faults_breaks_a_promise() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, runs) = (number("TILLROLL_CAMPAIGN_SEED", 0), number("TILLROLL_CAMPAIGN_RUNS", 1400));
    let (all, next) = (DIALECTS.map(series), AtomicU64::new(first));
    let work = || {
        let seeds =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|seed| *seed < first + runs);
        let attempt = |seed: u64| {
            let series = &all[seed as usize % all.len()];
            let result = std::panic::catch_unwind(|| run(series, seed));
            let (promise, story) = result.unwrap_or(Err(("a job hung or panicked", String::new()))).err()?;
            Some((promise, format!("seed {seed}, {}: {story}", series.settings.model.id)))
        };
        seeds.filter_map(attempt).collect::<Vec<_>>()
    };
    let mut failures: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..std::thread::available_parallelism().unwrap().get()).map(|_| scope.spawn(work)).collect();
        for (promise, story) in threads.into_iter().flat_map(|thread| thread.join().unwrap()) {
            failures.entry(promise).or_default().push(story);
        }
    });
    for (promise, stories) in &failures {
        println!("In {} of {runs} runs {promise}:\n{}", stories.len(), stories[..stories.len().min(3)].join("\n"));
    }
    assert!(failures.is_empty());
    println!("{runs} runs kept every promise");
}
