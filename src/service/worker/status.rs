//! Learns how the printer is, and acts on it.

use std::sync::MutexGuard;
use std::time::Duration;

use jiff::Timestamp;

use crate::delivery::{self, Answer, Enquiry, Environment, Report, SystemEnvironment};
use crate::link::{self, LinkError, lock};
use crate::model::Condition;
use crate::service::config::Config;
use crate::service::{Service, State};

const ANSWER_TIME: Duration = Duration::from_millis(300);
/// For a few bytes to leave on the slowest line.
const SENDING_TIME: Duration = Duration::from_millis(50);

pub fn enquire(service: &Service, mut state: MutexGuard<State>) {
    // Whoever wants either from here on gets an enquiry of their own.
    state.is_status_wanted = false;
    let is_recovery_wanted = std::mem::take(&mut state.is_recovery_wanted);
    service.status_cache.begin_enquiry();
    drop(state);
    if is_recovery_wanted {
        // The enquiry tells of a printer that cannot be reached.
        let _ = recover(service);
    }
    let answer = ask(&service.config);
    let report = match &answer {
        Ok(answer) => Report { absence: answer.garbled.clone(), ..answer.report.clone() },
        Err(LinkError::Busy(_)) => SystemEnvironment::posted(&service.config.device.address).unwrap_or_default(),
        Err(error) => Report { absence: Some(error.to_string()), ..Report::default() },
    };
    // Under the lock, so that whoever finds the sighting fresh finds the report fresh too.
    let mut state = service.state();
    service.status_cache.end_enquiry(answer.as_ref().ok(), &report);
    publish(service, &mut state, report);
}

fn ask(config: &Config) -> Result<Answer, LinkError> {
    let device = &config.device;
    // All that can be learnt of a printer that is never asked is whether it is there, which takes no opening.
    if !config.asks_printer()
        && let Some(node) = link::node(&device.address)
    {
        return node.map(|_| Answer::default());
    }
    let enquire = || delivery::enquire(device, &config.settings, ANSWER_TIME, Enquiry::Status);
    match enquire() {
        // The other program has only just begun, and soon posts what it hears or lets go.
        Err(LinkError::Busy(_)) if SystemEnvironment::posted(&device.address).is_none() => {
            delivery::when_free(ANSWER_TIME, enquire)
        }
        answer => answer,
    }
}

fn recover(service: &Service) -> Result<(), LinkError> {
    let device = &service.config.device;
    let model = &service.config.settings.model;
    let Some(command) = model.status.as_ref().and_then(|dialect| dialect.recover.as_ref()) else { return Ok(()) };
    let mut environment = SystemEnvironment::new(&device.address, model);
    let mut link = environment.connect()?;
    link.write(command)?;
    environment.sleep(SENDING_TIME);
    Ok(())
}

/// Takes in what a job has learnt of the printer.
pub fn note(service: &Service, mut report: Report) {
    if report.absence.as_deref() == Some(lock::BUSY) {
        report.conditions =
            SystemEnvironment::posted(&service.config.device.address).and_then(|posted| posted.conditions);
    }
    let mut state = service.state();
    service.status_cache.see(&report);
    state.is_status_wanted = false;
    publish(service, &mut state, report);
}

fn publish(service: &Service, state: &mut State, report: Report) {
    let printer = service.status_cache.last().printer;
    if report.keywords() != state.report.keywords() {
        log::info!("{}", report.summary());
        state.report_changed = Timestamp::now();
    }
    service.status_arrived.notify_all();
    state.report = report;
    if printer.is_stopped() {
        // A receipt that is under way gets its time for what may pass by itself.
        let needs_someone = printer.conditions.without(Condition::HeadHot).without(Condition::Offline).stop_printing();
        let impatient: Vec<i32> = state.spool.unfinished().filter(|job| job.gives_up).map(|job| job.id).collect();
        for id in impatient {
            if needs_someone || !state.is_advancing(id) {
                state.give_up(id, printer);
            }
        }
    }
}
