//! The printer's last known state, under a lock of its own: a till's question must not wait for the spool's disk.

use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::config::Config;
use crate::delivery::{Answer, Report};
use crate::link::lock;
use crate::model::Conditions;

/// A printer whose enquiries take longer than this, so many times in a row, is slow. Less may be a busy machine.
const QUICK: Duration = Duration::from_millis(150);
const EXCUSED_DELAYS: u8 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PrinterState {
    pub conditions: Conditions,
    /// False with `status=off`, by which its owner has tills told that all is well.
    pub is_asked: bool,
    /// Whether it is asked, and has told nothing.
    pub is_silent: bool,
    pub is_absent: bool,
    pub drawer_is_high: bool,
}

impl PrinterState {
    pub fn is_stopped(self) -> bool {
        self.is_absent || self.conditions.stop_printing()
    }
}

#[derive(Clone, Copy, Default)]
pub struct CachedStatus {
    pub printer: PrinterState,
    /// When the printer was asked.
    pub time: Option<Instant>,
    /// When the enquiry that is under way began.
    pub enquiry: Option<Instant>,
    pub latency: ReplyLatency,
    delays: u8,
}

/// How the printer has taken the last enquiries.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ReplyLatency {
    #[default]
    Quick,
    Slow,
    /// It kept the link busy and told nothing.
    Silent,
}

impl CachedStatus {
    fn take_in(&mut self, report: &Report) {
        // Another program's job only makes ours wait their turn.
        self.printer.is_absent = report.absence.as_ref().is_some_and(|why| why != lock::BUSY);
        self.printer.is_silent = self.printer.is_asked && report.conditions.is_none() && !self.printer.is_absent;
        self.printer.conditions = report.conditions.unwrap_or_default();
    }

    /// Whether the printer was asked no more than `age` before `moment`.
    pub fn is_within(&self, age: Duration, moment: Instant) -> bool {
        self.time.is_some_and(|time| time + age >= moment)
    }

    /// Whether that holds, or will once the enquiry that is under way has ended.
    pub fn will_be_within(&self, age: Duration, moment: Instant) -> bool {
        self.enquiry.max(self.time).is_some_and(|time| time + age >= moment)
    }
}

pub struct StatusCache(watch::Sender<CachedStatus>);

impl StatusCache {
    pub fn new(config: &Config) -> Self {
        let mut cached = CachedStatus::default();
        cached.printer.is_asked = config.asks_printer();
        cached.take_in(&Report::default());
        Self(watch::Sender::new(cached))
    }

    pub fn last(&self) -> CachedStatus {
        *self.0.borrow()
    }

    pub fn subscribe(&self) -> watch::Receiver<CachedStatus> {
        self.0.subscribe()
    }

    /// Takes in what a job has just learnt.
    pub fn see(&self, report: &Report) {
        self.0.send_modify(|cached| {
            cached.take_in(report);
            cached.time = Some(Instant::now());
        });
    }

    /// Withdraws the printer's last word, which has grown too old.
    pub fn forget(&self) {
        self.0.send_modify(|cached| cached.take_in(&Report::default()));
    }

    pub fn begin_enquiry(&self) {
        self.0.send_modify(|cached| cached.enquiry = Some(Instant::now()));
    }

    /// `answer` is `None` if the printer could not be opened.
    pub fn end_enquiry(&self, answer: Option<&Answer>, report: &Report) {
        self.0.send_modify(|cached| {
            cached.time = cached.enquiry.take();
            let was_quick = cached.time.is_some_and(|began| began.elapsed() <= QUICK);
            cached.delays = if was_quick { 0 } else { cached.delays.saturating_add(1) };
            cached.latency = match answer.filter(|answer| answer.has_spoken) {
                _ if cached.delays < EXCUSED_DELAYS => ReplyLatency::Quick,
                Some(_) => ReplyLatency::Slow,
                None => ReplyLatency::Silent,
            };
            // A job does not report the drawer, so its switch stands until the next enquiry that does.
            let drawer_is_high = answer.and_then(|answer| answer.drawer_is_high);
            cached.printer.drawer_is_high = drawer_is_high.unwrap_or(cached.printer.drawer_is_high);
            cached.take_in(report);
        });
    }
}
