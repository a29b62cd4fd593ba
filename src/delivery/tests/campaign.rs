//! Series of jobs under random faults. `TILLROLL_CAMPAIGN_RUNS` sets how many, and `TILLROLL_CAMPAIGN_SEED` the first.

use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;

use super::cases::DIALECTS;
use super::simulation::{Fault, Receipts, Simulation};
use crate::delivery::{Outcome, Site};
use crate::link::StatusUse;
use crate::model::Condition;
use crate::options::{Cut, Moment, Settings};
use crate::testing::{hex, settings};
use crate::virtual_printer::paper::Event;

/// The jobs of a series. Only the second opens the drawer.
struct Series {
    settings: Settings,
    jobs: Vec<Receipts>,
}

fn series(id: &str) -> Series {
    let settings = settings(id, "");
    let job = |(seed, tickets, rows, drawer)| {
        Receipts::new(&Settings { cut: Cut::EndOfPage, drawer, ..settings.clone() }, seed, tickets, rows)
    };
    Series {
        jobs: [(1, 1, 140, Moment::None), (2, 2, 90, Moment::Before), (3, 1, 40, Moment::None)].map(job).into(),
        settings,
    }
}

/// A fault, and for how many seconds it lasts.
fn random_fault(random: &mut Rng, settings: &Settings) -> (Fault, f64) {
    let is_custom = settings.model.status.as_ref().is_some_and(|dialect| dialect.full.is_some());
    let fault = match random.u8(..11) {
        0 | 1 => Fault::Stop(Condition::PaperOut),
        2 => Fault::Stop(Condition::CoverOpen),
        3 => Fault::Stop(Condition::Jam),
        4 => Fault::Stall,
        5 => Fault::Unplug,
        6 => Fault::PowerCycle,
        7 => Fault::Cancel,
        8 => Fault::Kill,
        9 => return (if random.bool() { Fault::LateReplies } else { Fault::MissingReplies }, random.f64() * 4.0),
        _ if is_custom => Fault::Stale(hex(["10 0F 00 00 00 00", "10 0F 00 02 00 00", "15"][random.usize(..3)])),
        _ => Fault::Stale(hex(["12", "72", "1A 32", "37 22 41 41 41 41 00", "14 00 00 0F"][random.usize(..5)])),
    };
    // No printer starts up, and nobody changes a roll, in under two seconds.
    (fault, 2.0 + random.f64().powi(3) * 30.0)
}

fn run(series: &Series, seed: u64) -> Result<(), String> {
    let (Series { settings, jobs }, mut random) = (series, Rng::with_seed(seed));
    let simulation = Simulation::new(settings, [None, Some(11_520), Some(3840)][random.usize(..3)], seed);
    simulation.world().short_writes = random.bool();
    let mut log = vec![format!("rate {:?}", simulation.world().rate)];
    let mut may_repeat = vec![false; jobs.len()];
    for (index, job) in jobs.iter().enumerate() {
        for _ in 0..random.usize(..3) {
            let ((fault, seconds), at) = (random_fault(&mut random, settings), random.usize(..job.bytes.len() + 100));
            log.push(format!("job {index}: {fault:?} at byte {at} for {seconds:.2} s"));
            simulation.plan(at, fault, seconds);
        }
        let mut ending = simulation.run(settings, StatusUse::Required, index as u64, &job.bytes);
        // The scheduler may start a killed job again, and then says so itself.
        if ending.result.is_none() && random.bool() {
            may_repeat[index] = true;
            ending = simulation.run(settings, StatusUse::Required, index as u64, &job.bytes);
        }
        may_repeat[index] |= ending.repeats > 0;
        log.push(format!("job {index}: {ending:?} at {:?}", simulation.now()));
        let is_whole = job.on_paper(&simulation).iter().all(|(_, whole)| *whole > 0);
        if ending.is(Outcome::Sent)
            || matches!(ending.result, Some(Err(_)))
            || (ending.is(Outcome::Printed) && !is_whole)
        {
            return Err(format!("job {index} ended without being confirmed and whole on paper: {log:#?}"));
        }
    }
    simulation.world().come_to_rest();
    let last = simulation.run(settings, StatusUse::Required, 9, &[]);
    let is_twice = |(job, may_repeat): (&Receipts, bool)| {
        !may_repeat && job.on_paper(&simulation).iter().any(|(begun, _)| *begun > 1)
    };
    let printed_twice = jobs.iter().zip(may_repeat).any(is_twice);
    let paper = &simulation.world().printer.paper;
    log.push(format!("on paper: {:?}", paper.events));
    let broken = [
        (printed_twice, "a page printed twice with no message"),
        (paper.count(|event| matches!(event, Event::Text(_))) > 0, "image data printed as text"),
        (paper.count(|event| matches!(event, Event::DrawerPin(_))) > 1, "the drawer opened twice"),
        (last.reasons.last().is_some_and(|(_, reasons)| !reasons.is_empty()), "a reason was never cleared"),
    ];
    broken.iter().find(|(is_broken, _)| *is_broken).map_or(Ok(()), |(_, promise)| Err(format!("{promise}: {log:#?}")))
}

#[test]
fn series_that_once_broke_a_promise_keep_it() {
    for seed in [52_162, 68_329, 75_170] {
        assert_eq!(run(&series(DIALECTS[seed % DIALECTS.len()]), seed as u64), Ok(()));
    }
}

#[test]
fn no_series_of_faults_breaks_a_promise() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, runs) = (number("TILLROLL_CAMPAIGN_SEED", 0), number("TILLROLL_CAMPAIGN_RUNS", 700));
    let (all, next) = (DIALECTS.map(series), AtomicU64::new(first));
    let work = || {
        let seeds =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|seed| *seed < first + runs);
        let attempt = |seed: u64| {
            let series = &all[seed as usize % all.len()];
            let result = std::panic::catch_unwind(|| run(series, seed)).unwrap_or(Err("it hung or panicked".into()));
            result.err().map(|why| format!("seed {seed}, {}: {why}", series.settings.model.id))
        };
        seeds.filter_map(attempt).collect::<Vec<_>>()
    };
    let failures: Vec<String> = std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..std::thread::available_parallelism().unwrap().get()).map(|_| scope.spawn(work)).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert!(
        failures.is_empty(),
        "{} of {runs} runs failed:\n{}",
        failures.len(),
        failures[..failures.len().min(12)].join("\n")
    );
    println!("{runs} runs kept every promise");
}
