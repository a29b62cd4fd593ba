//! `status`.

use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;

use super::job_flags::JobArguments;
use crate::admin::status::{ANSWER_TIME, ask};
use crate::delivery::Enquiry;
use crate::link::DeviceUri;
use crate::system::cancel::Cancel;
use crate::system::output::say;

const WATCH_EVERY: Duration = Duration::from_millis(700);
/// Jobs wait while the printer is being asked.
const ANSWER_TIME_OF_WATCH: Duration = Duration::from_millis(600);

pub fn run(device: &DeviceUri, as_json: bool, watch: bool, job: &JobArguments) -> Result<ExitCode> {
    let settings = job.settings(Some(device))?;
    let cancel = Cancel::on_signals()?;
    let patience = if watch { ANSWER_TIME_OF_WATCH } else { ANSWER_TIME };
    let enquiry = if as_json && !watch { Enquiry::Counters } else { Enquiry::Status };
    let mut shown = None;
    loop {
        let standing = ask(device, &settings, patience, enquiry)?;
        let line = if as_json { standing.json().to_string() } else { standing.text() };
        if shown.as_ref() != Some(&line) {
            say(&line)?;
        }
        shown = Some(line);
        if watch && !cancel.is_requested() {
            std::thread::sleep(WATCH_EVERY);
        }
        if !watch || cancel.is_requested() {
            return Ok(standing.state.name_and_exit_code().1.into());
        }
    }
}
