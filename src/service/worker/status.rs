//! Learns how the printer is, and acts on it.

use std::time::{Duration, Instant};

use jiff::Timestamp;

use crate::delivery::{self, Answer, Enquiry, Machine, Report, Site};
use crate::link::{self, LinkError, StatusUse};
use crate::model::Condition;
use crate::service::Service;

const ANSWER_TIME: Duration = Duration::from_millis(300);
/// For a few bytes to leave on the slowest line.
const SENDING_TIME: Duration = Duration::from_millis(50);

pub fn enquire(service: &Service) {
    let (device, settings) = (&service.config.device, &service.config.settings);
    if std::mem::take(&mut service.state().is_recovery_wanted) {
        // The enquiry tells of a printer that cannot be reached.
        let _ = recover(service);
    }
    service.lookout.begin_enquiry();
    // All that can be learnt of a printer that is never asked is whether it is there, which takes no opening.
    let is_never_asked = device.status == StatusUse::Off || settings.model.status.is_none();
    let answer = match is_never_asked.then(|| link::node(&device.address)).flatten() {
        Some(node) => node.map(|_| Answer::default()),
        None => delivery::enquire(device, settings, ANSWER_TIME, Enquiry::Status),
    };
    let report = match &answer {
        Ok(answer) => Some(Report { absence: answer.garbled.clone(), ..answer.report.clone() }),
        Err(LinkError::Busy(_)) => Machine::posted(&device.address),
        Err(error) => Some(Report { absence: Some(error.to_string()), ..Report::default() }),
    };
    service.lookout.end_enquiry(answer.as_ref().ok(), report.as_ref());
    report.into_iter().for_each(|report| note(service, report));
    let mut state = service.state();
    // A recovery that was asked for meanwhile has not been tried yet.
    (state.is_status_wanted, state.last_enquiry) = (state.is_recovery_wanted, Some(Instant::now()));
    service.status_arrived.notify_all();
}

fn recover(service: &Service) -> Result<(), LinkError> {
    let (device, model) = (&service.config.device, &service.config.settings.model);
    let Some(command) = model.status.as_ref().and_then(|dialect| dialect.recover.as_ref()) else { return Ok(()) };
    let mut machine = Machine::new(&device.address, model);
    let mut link = machine.connect()?;
    link.write(command)?;
    machine.sleep(SENDING_TIME);
    Ok(())
}

pub fn note(service: &Service, report: Report) {
    service.lookout.see(&report);
    let (mut state, printer) = (service.state(), service.lookout.last().printer);
    if report.keywords() != state.report.keywords() {
        log::info!("{}", report.sentence().as_deref().unwrap_or("The printer is ready."));
        state.report_changed = Timestamp::now();
    }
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
