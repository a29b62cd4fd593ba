//! Converts one job and delivers it.

use std::fs::File;
use std::io::{Read, Seek};
use std::time::Instant;

use anyhow::Result;

use super::status::note;
use crate::delivery::{self, Notice, Observer, Order, Outcome, Report, Stream, SystemEnvironment};
use crate::link::Link;
use crate::report::Fault;
use crate::service::record::{Record, Remark};
use crate::service::{Service, conversion};
use crate::system::cancel::Cancel;

/// Enough for the picture of a long receipt.
const SAMPLE_BYTES: u64 = 256 << 10;

pub fn print(service: &Service, job: &Record, cancel: &Cancel) -> Result<Outcome> {
    let config = &service.config;
    let converted = std::thread::scope(|scope| {
        // No byte may leave before the disk knows, but the disk need not hold up the conversion.
        scope.spawn(|| service.state().spool.announce(job.id));
        conversion::convert(config, job, &service.folder, &service.spare, cancel)
    });
    let mut converted = converted.inspect_err(|error| {
        // Otherwise it can be printed again, once the machine is put right.
        if Fault::of(error) == Fault::Document {
            service.state().spool.amend(job.id, |job| _ = job.remark.get_or_insert(Remark::Unreadable));
        }
    })?;
    if job.is_receipt() {
        // The job prints without its picture.
        let _ = File::create(service.folder.sample_path(job.id))
            .and_then(|mut sample| std::io::copy(&mut (&converted.bytes).take(SAMPLE_BYTES), &mut sample));
        converted.bytes.rewind()?;
    }
    let settings = conversion::settings_of(config, job);
    let report = &converted.report;
    service.state().spool.amend(job.id, |job| {
        // Bytes that pass unchanged count as one page.
        let is_unchanged = report.pages == 0;
        job.pages = if is_unchanged { report.repeats } else { report.pages };
        job.copies = settings.pages.copies;
        report.warnings.iter().for_each(|warning| job.tell(&warning.message));
    });
    let order = Order {
        settings: &settings,
        status: config.device.status,
        job_key: Some(delivery::job_key(&job.uuid)),
        waits_for_printer: true,
    };
    let mut source = Stream { file: converted.bytes, copies: report.repeats };
    let mut watcher = Watcher { service, cancel, job, sent: 0 };
    let mut environment = SystemEnvironment::new(&config.device.address, &settings.model);
    Ok(delivery::deliver(&mut environment, &mut source, &mut watcher, &order)?)
}

struct Watcher<'a> {
    service: &'a Service,
    cancel: &'a Cancel,
    job: &'a Record,
    sent: usize,
}

impl Observer for Watcher<'_> {
    fn update(&mut self, report: &Report, _: Option<&mut dyn Link>) {
        if std::mem::replace(&mut self.sent, report.sent) < report.sent {
            self.service.state().printing.iter_mut().for_each(|job| job.advanced = Some(Instant::now()));
        }
        if report.is_telling() {
            note(self.service, report.clone());
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_requested() || self.service.stop.is_requested()
    }

    fn recalls(&self) -> bool {
        self.job.gives_up
    }

    fn notify(&mut self, notice: &Notice) {
        log::warn!("job {}: {notice}", self.job.id);
        let message = match notice {
            Notice::PrintingAgain(why) => format!("A page was printed again: {why}."),
            notice => notice.to_string(),
        };
        self.service.state().spool.change(self.job.id, |job| job.tell(&message));
    }
}
