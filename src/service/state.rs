//! All that the service's threads share.

use std::time::Instant;

use jiff::Timestamp;

use super::limits;
use super::record::{Record, Remark, Stage};
use super::spool::Spool;
use super::status_cache::PrinterState;
use crate::delivery::Report;
use crate::model::Conditions;
use crate::system::cancel::Cancel;

pub struct State {
    pub spool: Spool,
    /// What the printer last said, during a job or while idle.
    pub report: Report,
    pub report_changed: Timestamp,
    /// Whether a client waits for news of the printer.
    pub is_status_wanted: bool,
    /// Whether the printer is to be told to try its cutter again, before it is asked.
    pub is_recovery_wanted: bool,
    pub printing: Option<InHand>,
}

pub struct InHand {
    pub id: i32,
    pub cancel: Cancel,
    /// When the printer last took more of it.
    pub advanced: Option<Instant>,
    /// Why it is being stopped, if no user has asked for that.
    pub failure: Option<String>,
}

impl State {
    pub fn new(spool: Spool, now: Timestamp) -> Self {
        Self {
            spool,
            report: Report::default(),
            report_changed: now,
            is_status_wanted: false,
            is_recovery_wanted: false,
            printing: None,
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.report.absence.is_some() || self.report.conditions.is_some_and(Conditions::stop_printing)
    }

    fn in_hand(&mut self, id: i32) -> Option<&mut InHand> {
        self.printing.as_mut().filter(|job| job.id == id)
    }

    pub fn is_advancing(&mut self, id: i32) -> bool {
        self.in_hand(id).and_then(|job| job.advanced).is_some_and(|time| time.elapsed() < limits::EPOS_STANDSTILL)
    }

    /// False if the job has already ended.
    pub fn cancel(&mut self, id: i32) -> bool {
        match self.in_hand(id) {
            // It ends when the stub has been cut off.
            Some(job) => {
                job.cancel.request();
                self.spool.change(id, |job| job.is_cancelling = true)
            }
            None => self.spool.end(id, Stage::Cancelled, "Cancelled."),
        }
    }

    /// Fails a job that may not wait any longer. One that is in hand may still complete.
    pub fn give_up(&mut self, id: i32, printer: PrinterState) {
        if self.in_hand(id).is_some_and(|job| job.cancel.is_requested()) {
            return;
        }
        let cause = self.report.sentence().filter(|_| printer.is_stopped());
        let why =
            format!("Given up. {}", cause.as_deref().unwrap_or("The printer did not print it before its timeout."));
        self.spool.amend(id, |job: &mut Record| {
            job.obstacle = printer.is_stopped().then_some(printer);
            job.remark = Some(Remark::GivenUp);
        });
        match self.in_hand(id) {
            Some(job) => {
                job.failure = Some(why);
                job.cancel.request();
            }
            None => drop(self.spool.end(id, Stage::Failed, &why)),
        }
    }
}
