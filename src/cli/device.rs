//! `discover`, `status` and `drawer`.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use serde_json::json;

use super::arguments::JobArguments;
use super::say;
use crate::cancel::Cancel;
use crate::delivery::{self, Answer, Bytes, Enquiry, Machine, Observer, Order, Outcome, Report, reasons};
use crate::escpos;
use crate::link::discover::{self, Found};
use crate::link::{DeviceUri, Link, LinkError};
use crate::model::{Catalog, Conditions, Match};
use crate::options::Settings;

const ANSWER_TIME: Duration = Duration::from_millis(600);
const WATCH_EVERY: Duration = Duration::from_millis(700);
/// Long enough for another program to finish asking, but not to finish printing.
const BUSY_TIME: Duration = Duration::from_secs(1);

pub fn discover(as_json: bool) -> Result<()> {
    let found = discover::all(&Catalog::installed()?.models()?);
    if as_json {
        return say(format_args!("{:#}", found.iter().map(found_json).collect::<serde_json::Value>()));
    }
    if found.is_empty() {
        log::info!("No USB receipt printer or serial port was found. A network printer is tillroll://tcp/HOST:9100");
    }
    found.iter().try_for_each(|found| say(format_args!("{}  {}", found.uri, describe(found))))
}

pub fn describe(found: &Found) -> String {
    let model = match &found.matched {
        Match::Model(id) => format!(" (model {id})"),
        Match::Unsure(_) => " (model not known)".to_owned(),
        Match::NotEscPos(language) => format!(" (not ESC/POS: it speaks {language})"),
        Match::Unknown => String::new(),
    };
    format!("{}{model}", found.description)
}

fn found_json(found: &Found) -> serde_json::Value {
    json!({
        "uri": found.uri.to_string(),
        "description": found.description,
        "device_id": found.identity.device_id,
        "model": if let Match::Model(id) = &found.matched { Some(id) } else { None },
        "escpos": if found.matched == Match::Unknown { None } else { Some(!matches!(found.matched, Match::NotEscPos(_))) },
    })
}

#[derive(PartialEq)]
struct Standing {
    state: &'static str,
    exit_code: u8,
    reasons: Vec<&'static str>,
    message: String,
}

pub fn status(device: &DeviceUri, as_json: bool, watch: bool, job: &JobArguments) -> Result<ExitCode> {
    let (settings, cancel) = (job.settings(Some(device))?, Cancel::on_signals()?);
    let mut shown = None;
    loop {
        let standing = ask(device, &settings)?;
        let Standing { state, exit_code, ref reasons, ref message } = standing;
        if shown.as_ref() != Some(&standing) {
            let listed = if reasons.is_empty() { String::new() } else { format!(" ({})", reasons.join(", ")) };
            let as_text = format!("{state}: {message}{listed}");
            say(if as_json {
                json!({ "state": state, "reasons": reasons, "message": message }).to_string()
            } else {
                as_text
            })?;
        }
        shown = Some(standing);
        if watch && !cancel.is_requested() {
            std::thread::sleep(WATCH_EVERY);
        }
        if !watch || cancel.is_requested() {
            return Ok(exit_code.into());
        }
    }
}

fn ask(device: &DeviceUri, settings: &Settings) -> Result<Standing> {
    let started = Instant::now();
    let answer = loop {
        match delivery::enquire(device, settings, ANSWER_TIME, Enquiry::Status) {
            Err(LinkError::Busy(_)) if started.elapsed() < BUSY_TIME => std::thread::sleep(BUSY_TIME / 20),
            answer => break answer,
        }
    };
    let standing = |state, exit_code, reasons, message: &str| {
        Ok(Standing { state, exit_code, reasons, message: message.to_owned() })
    };
    match answer {
        Err(LinkError::Refused(why)) | Ok(Answer { garbled: Some(why), .. }) => bail!("{why}"),
        Err(LinkError::Busy(why)) => standing("busy", 4, Vec::new(), &why),
        Err(LinkError::Absent(why)) => {
            standing("absent", 4, vec![reasons::keyword(crate::model::Condition::Offline)], &why)
        }
        Ok(Answer { conditions: None, .. }) => {
            standing("unknown", 5, Vec::new(), "The printer does not answer. Many never do, and print all the same.")
        }
        Ok(Answer { conditions, .. }) => {
            let report = Report { conditions, ..Report::default() };
            let (state, exit_code) =
                if conditions.is_some_and(Conditions::stop_printing) { ("stopped", 3) } else { ("ready", 0) };
            standing(
                state,
                exit_code,
                report.keywords(),
                report.sentence().as_deref().unwrap_or("The printer is ready."),
            )
        }
    }
}

/// Gives up when the printer is stopped: a drawer must not spring open later, with nobody at the till.
struct Impatient {
    cancel: Cancel,
    obstacle: Option<String>,
}

impl Observer for Impatient {
    fn update(&mut self, report: &Report, _: Option<&mut dyn Link>) {
        if report.conditions.is_some_and(Conditions::stop_printing) {
            self.obstacle = report.sentence();
        }
    }

    fn is_cancelled(&self) -> bool {
        self.obstacle.is_some() || self.cancel.is_requested()
    }
}

pub fn drawer(device: Option<DeviceUri>, job: &JobArguments) -> Result<()> {
    let device = device.map_or_else(only_usb_printer, Ok)?;
    let settings = job.settings(Some(&device))?;
    let pulse = escpos::drawer_pulse(&settings)
        .with_context(|| format!("the {} has no drawer socket", settings.model.title()))?;
    let mut observer = Impatient { cancel: Cancel::on_signals()?, obstacle: None };
    let order = Order { settings: &settings, status: device.status, job_key: None, waits_for_printer: false };
    match delivery::deliver(
        &mut Machine::new(&device.address, &settings.model),
        &mut Bytes(pulse),
        &mut observer,
        &order,
    )? {
        Outcome::Cancelled => bail!("the drawer was not opened. {}", observer.obstacle.unwrap_or_default()),
        Outcome::Printed | Outcome::Sent => Ok(()),
    }
}

fn only_usb_printer() -> Result<DeviceUri> {
    let found = discover::all(&Catalog::installed()?.models()?);
    match found.iter().filter(|found| !found.uri.is_serial()).collect::<Vec<_>>()[..] {
        [printer] => Ok(printer.uri.clone()),
        _ => bail!("name the printer with --device: `tillroll discover` lists them"),
    }
}
