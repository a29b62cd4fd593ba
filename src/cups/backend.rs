//! The CUPS backend.

use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result};

use super::failover::Failover;
use super::invocation::{Invocation, variable};
use super::side_channel::Channels;
use super::state::StateLines;
use super::{ppd, raw};
use crate::delivery::{self, Failure, Observer, Order, Outcome, Report, SystemEnvironment};
use crate::link::discover::{self, Found};
use crate::link::{DeviceUri, Link, StatusUse};
use crate::model::{Catalog, FALLBACK, Match, Model};
use crate::options::Problem;
use crate::report::{Fault, MachineFault};
use crate::system::cancel::Cancel;
use crate::system::logging::{self, Style};

// The exit codes of backend(7).
const FAILED: u8 = 1;
const HOLD_JOB: u8 = 3;
const STOP_QUEUE: u8 = 4;
const CANCEL_JOB: u8 = 5;

/// Endings that only a job sent to a class has.
#[derive(Debug, thiserror::Error)]
enum InClass {
    #[error("{0} The job goes to the next printer of its class.")]
    Unavailable(String),
    /// Another printer would print again what this one has printed.
    #[error("{0}; part of the job has printed, so it is held")]
    Begun(String),
}

/// The `main` of the backend.
pub fn run_backend() -> ExitCode {
    let channels = Channels::inherited();
    logging::start(Style::Cups);
    let (result, code) = match (std::env::args_os().len(), Invocation::from_arguments()) {
        (1, _) => (list_devices(), FAILED),
        (_, Err(usage)) => (Err(usage), FAILED),
        // What can fail here will fail for every job, and stopping the queue keeps them all.
        (_, Ok(invocation)) => (print(&invocation, channels), STOP_QUEUE),
    };
    let Err(error) = result else { return ExitCode::SUCCESS };
    if let Some(raw::ChildFailure(fault)) = error.downcast_ref() {
        return code_for(*fault).into();
    }
    log::error!("{error:#}");
    ExitCode::from(match (error.downcast_ref(), error.downcast_ref()) {
        (Some(Failure::Job(_)), _) => CANCEL_JOB,
        (_, Some(InClass::Unavailable(_))) => FAILED,
        (_, Some(InClass::Begun(_))) => HOLD_JOB,
        _ if error.is::<MachineFault>() => code_for(Fault::Machine),
        _ => code,
    })
}

/// A job that can print once the machine is put right is kept, and holds up no other.
fn code_for(fault: Fault) -> u8 {
    match fault {
        Fault::Document => CANCEL_JOB,
        Fault::Machine => HOLD_JOB,
    }
}

fn print(invocation: &Invocation, mut channels: Channels) -> Result<()> {
    let cancel = Cancel::on_signals()?;
    let named = || std::env::args_os().next().map(|name| name.to_string_lossy().into_owned());
    let uri: DeviceUri = variable("DEVICE_URI").or_else(named).context("no device URI is given")?.parse()?;
    let (settings, problems) = invocation.settings(Some(FALLBACK))?;
    // Any filter has warned of wrong options, but a raw job has none.
    if let Some(why) = problems.iter().find_map(Problem::fatal) {
        return Err(Failure::Job(why.to_owned()).into());
    }
    let file = invocation.open_input().map_err(|error| Failure::Job(format!("{error:#}")))?;
    // Only a raw job comes as a file, and nothing has made its copies.
    let copies = invocation.file.as_ref().map(|_| settings.pages.copies);
    let mut source = match raw::prepare(file, copies, &settings, &cancel) {
        Err(_) if cancel.is_requested() => return Ok(()),
        Err(error) if error.is::<raw::ChildFailure>() || error.is::<MachineFault>() => return Err(error),
        source => source.map_err(|error| Failure::Job(format!("{error:#}")))?,
    };
    channels.requests().device_id = ppd::device_id(&settings.model);
    channels.requests().is_two_way = settings.model.status.is_some() && uri.status != StatusUse::Off;

    let uuid = invocation.options.iter().find(|(name, _)| name == "job-uuid");
    let job_key = Some(delivery::job_key((variable("PRINTER"), &invocation.job_id, uuid)));
    let order = Order { settings: &settings, status: uri.status, job_key, waits_for_printer: true };
    let failover = variable("CLASS").map(|_| Failover::default());
    let mut scheduler = Scheduler { cancel, channels, failover, state: StateLines::default(), last: Report::default() };
    let outcome = delivery::deliver(
        &mut SystemEnvironment::new(&uri.address, &settings.model),
        &mut source,
        &mut scheduler,
        &order,
    );
    // What this job could not see for itself it must not leave standing.
    scheduler.state.tell(&Report { absence: None, awaits_customer: false, ..scheduler.last });
    match (&scheduler.failover, &outcome) {
        (Some(failover), Ok(Outcome::Cancelled)) if !scheduler.cancel.is_requested() => {
            return Err(InClass::Unavailable(failover.reason()).into());
        }
        (Some(failover), Err(Failure::Setup(why))) if failover.has_begun() => {
            return Err(InClass::Begun(why.clone()).into());
        }
        _ => {}
    }
    if let (Outcome::Printed | Outcome::Sent, Some(copies)) = (outcome?, copies) {
        logging::write(&format!("PAGE: 1 {copies}\n"));
    }
    Ok(())
}

/// cupsd, as delivery sees it.
struct Scheduler {
    cancel: Cancel,
    channels: Channels,
    /// Only for a job that was sent to a class.
    failover: Option<Failover>,
    state: StateLines,
    last: Report,
}

impl Observer for Scheduler {
    fn update(&mut self, report: &Report, link: Option<&mut dyn Link>) {
        self.channels.serve(report, link);
        self.failover.iter_mut().for_each(|failover| failover.see(report, Instant::now()));
        if *report != self.last {
            self.state.update(report);
            self.last = report.clone();
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_requested() || self.failover.as_ref().is_some_and(Failover::is_due)
    }

    fn overhear(&mut self, bytes: &[u8]) {
        self.channels.pass_back(bytes);
    }
}

fn list_devices() -> Result<()> {
    let models = Catalog::installed()?.models()?;
    let mut out = std::io::stdout().lock();
    writeln!(out, "network tillroll \"Unknown\" \"Receipt printer (Tillroll)\"")?;
    for found in discover::all(&models).iter().filter(|found| !matches!(found.matched, Match::NotEscPos(_))) {
        writeln!(out, "{}", device_line(found, &models))?;
    }
    Ok(())
}

/// The make and model is the matching PPD's own, so that CUPS's web page and desktops pick that PPD.
fn device_line(found: &Found, models: &[Model]) -> String {
    let quoted = |text: &str| logging::one_line(text).replace('\\', "\\\\").replace('"', "\\\"");
    let model = models.iter().find(|model| found.matched == Match::Model(model.id.clone()));
    let name = model.map_or_else(|| "Unknown".to_owned(), Model::title);
    let id = found.identity.device_id.clone().or(model.map(ppd::device_id)).unwrap_or_default();
    // For the class `serial`, CUPS's web page would add settings in its own backend's spelling.
    format!(
        "direct {} \"{}\" \"{} (Tillroll)\" \"{}\" \"\"",
        found.uri,
        quoted(&name),
        quoted(&found.description),
        quoted(&id)
    )
}
