//! What an enquiry may say: the printer's own word, or that it is unknown, and never anything else.

use std::time::Duration;

use fastrand::Rng;

use super::cases::{DIALECTS, Till, settings_for};
use super::simulation::{Fault, Simulation, Wire};
use crate::delivery::enquiry::enquire_through;
use crate::delivery::{Enquiry, Environment};
use crate::model::{Condition, Conditions};

const GRACE: Duration = Duration::from_millis(300);
const LINKS: [Wire; 3] = [Wire::Usb, Wire::Tcp, Wire::Serial(1920)];

fn ask(id: &str, link: Wire, seed: u64, prepare: impl FnOnce(&Simulation)) -> (Option<Conditions>, Duration) {
    let settings = settings_for(id, "", link);
    let mut simulation = Simulation::new(&settings, link, seed);
    prepare(&simulation);
    let device = "tillroll://usb/0001:0001".parse().unwrap();
    let answer = enquire_through(&mut simulation, &device, &settings, GRACE, Enquiry::Status).unwrap();
    (answer.report.conditions, simulation.now())
}

#[test]
fn a_printer_that_answers_in_time_is_reported_as_it_is_however_this_process_is_scheduled() {
    for seed in 0..2000 {
        let mut random = Rng::with_seed(seed);
        let (id, link) = (DIALECTS[random.usize(..DIALECTS.len())], LINKS[random.usize(..LINKS.len())]);
        let is_empty = random.bool();
        let (conditions, _) = ask(id, link, seed, |simulation| {
            let mut world = simulation.world();
            let delay = Duration::from_millis(random.u64(..270));
            world.reply_delay = delay..=delay;
            world.early_wake_ups = random.u32(..2000);
            world.longest_preemption = Duration::from_millis(random.u64(..2) * random.u64(..400));
            if is_empty {
                world.printer.raise(Condition::PaperOut);
            }
        });
        assert_eq!(conditions.map(|all| all.has(Condition::PaperOut)), Some(is_empty), "seed {seed}: {id} {link:?}");
    }
}

#[test]
fn a_printer_that_answers_late_or_never_is_not_called_ready() {
    for seed in 0..1000 {
        let mut random = Rng::with_seed(seed);
        let (id, link) = (DIALECTS[random.usize(..DIALECTS.len())], LINKS[random.usize(..LINKS.len())]);
        let lapses = [Fault::LateReplies, Fault::HeldReplies, Fault::MissingReplies, Fault::Stall];
        let (conditions, took) = ask(id, link, seed, |simulation| {
            let mut world = simulation.world();
            world.strike(Fault::Stop(Condition::PaperOut), Duration::MAX / 2);
            world.strike(
                lapses[random.usize(..lapses.len())].clone(),
                Duration::from_secs_f64(random.f64().powi(3) * 30.0),
            );
        });
        assert!(conditions.is_none_or(Conditions::stop_printing), "seed {seed}: {id} {link:?} {conditions:?}");
        assert!(took < Duration::from_secs(9), "seed {seed}: {took:?}");
    }
}

#[test]
fn once_a_patient_enquiry_has_heard_a_slow_printer_jobs_wait_for_it_even_if_it_was_mute_before() {
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let (id, link) = (DIALECTS[random.usize(..DIALECTS.len())], LINKS[random.usize(..LINKS.len())]);
        let mut till = Till::new(id, "", link);
        if random.bool() {
            till.simulation.world().printer.quirks.is_mute = true;
            till.send(b"Hello\n");
            till.simulation.world().printer.quirks.is_mute = false;
        }
        let delay = Duration::from_millis(random.u64(..1400));
        till.simulation.world().reply_delay = delay..=delay;
        till.strike(Fault::Stop(Condition::PaperOut), 20);
        let (device, patience) = ("tillroll://usb/0001:0001".parse().unwrap(), Duration::from_secs(2));
        let answer = enquire_through(&mut till.simulation, &device, &till.settings, patience, Enquiry::Status).unwrap();
        assert!(
            answer.report.conditions.is_some_and(Conditions::stop_printing),
            "seed {seed}: {id} {link:?} {delay:?}"
        );
        let ending = till.send(b"Hello\n");
        assert!(
            ending.story().contains(&"media-empty-error".into()),
            "seed {seed}: {id} {link:?} {delay:?} {ending:?}"
        );
    }
}
