//! Delivers a job from the command line, with a progress bar.

use std::fs::File;

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressStyle};

use crate::delivery::{self, Machine, Observer, Order, Outcome, Report, Stream};
use crate::link::{DeviceUri, Link};
use crate::options::Settings;
use crate::system::cancel::Cancel;

struct Terminal<'a> {
    cancel: &'a Cancel,
    bar: ProgressBar,
    sentence: Option<String>,
}

impl Observer for Terminal<'_> {
    fn update(&mut self, report: &Report, _: Option<&mut dyn Link>) {
        self.bar.set_position(report.sent as u64);
        let sentence = report.sentence();
        if sentence != self.sentence {
            self.bar.suspend(|| log::info!("{}", report.summary()));
            self.sentence = sentence;
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_requested()
    }
}

pub fn send(
    bytes: File,
    device: &DeviceUri,
    settings: &Settings,
    waits_for_printer: bool,
    cancel: &Cancel,
) -> Result<()> {
    let style = ProgressStyle::with_template("{bar:40} {percent:>3} %")?;
    let mut terminal =
        Terminal { cancel, bar: ProgressBar::new(bytes.metadata()?.len()).with_style(style), sentence: None };
    let order = Order { settings, status: device.status, job_key: None, waits_for_printer };
    let mut machine = Machine::new(&device.address, &settings.model);
    let outcome = delivery::deliver(&mut machine, &mut Stream { file: bytes, copies: 1 }, &mut terminal, &order);
    terminal.bar.finish_and_clear();
    match outcome? {
        Outcome::Printed => log::info!("Printed."),
        Outcome::Sent => log::info!("{}", delivery::reasons::ONLY_SENT),
        Outcome::Cancelled => bail!("cancelled"),
    }
    Ok(())
}
