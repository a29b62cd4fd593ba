//! Delivers a job from the command line, with a progress bar.

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressStyle};

use crate::delivery::{self, Notice, Observer, Order, Outcome, Report, Stream, SystemEnvironment};
use crate::link::{DeviceUri, Link};
use crate::options::Settings;
use crate::report::Warnings;
use crate::system::cancel::Cancel;

struct Terminal<'a> {
    cancel: &'a Cancel,
    warnings: &'a Warnings,
    bar: ProgressBar,
    sentence: Option<String>,
}

impl Observer for Terminal<'_> {
    fn update(&mut self, report: &Report, _: Option<&mut dyn Link>) {
        self.bar.set_position(report.sent as u64);
        let sentence = report.sentence();
        // A printer that has only just become free has not been asked yet.
        if sentence != self.sentence && !report.is_unknown() {
            self.bar.suspend(|| log::info!("{}", report.summary()));
            self.sentence = sentence;
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_requested()
    }

    fn notify(&mut self, notice: &Notice) {
        self.bar.suspend(|| self.warnings.add(notice.code(), notice.to_string()));
    }
}

pub struct Sender<'a> {
    pub device: &'a DeviceUri,
    pub waits_for_printer: bool,
    pub cancel: Cancel,
    pub warnings: &'a Warnings,
}

impl Sender<'_> {
    /// A cancel is an error.
    pub fn send(&self, stream: &mut Stream, settings: &Settings) -> Result<Outcome> {
        let style = ProgressStyle::with_template("{bar:40} {percent:>3} %")?;
        let bar = ProgressBar::new(stream.file.metadata()?.len() * stream.copies as u64).with_style(style);
        let mut terminal = Terminal { cancel: &self.cancel, warnings: self.warnings, bar, sentence: None };
        let order =
            Order { settings, status: self.device.status, job_key: None, waits_for_printer: self.waits_for_printer };
        let mut environment = SystemEnvironment::new(&self.device.address, &settings.model);
        let outcome = delivery::deliver(&mut environment, stream, &mut terminal, &order);
        terminal.bar.finish_and_clear();
        let outcome = outcome?;
        match outcome {
            Outcome::Printed => log::info!("Printed."),
            Outcome::Sent => log::info!("{}", delivery::reasons::ONLY_SENT),
            Outcome::Cancelled => bail!("cancelled"),
        }
        Ok(outcome)
    }
}
