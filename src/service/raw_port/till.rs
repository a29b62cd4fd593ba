//! One client, and the answers that it gets.

use std::net::IpAddr;
use std::os::fd::AsRawFd;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use nix::sys::socket::{MsgFlags, send};
use tokio::net::TcpStream;
use tokio::sync::{Notify, watch};
use tokio::time::timeout_at;

use super::questions::Question;
use super::star::StarAnswers;
use crate::service::Service;
use crate::service::status_cache::{CachedStatus, PrinterState, ReplyLatency};

/// How long a question waits for a new enquiry, where a recent one would do.
const PATIENCE: Duration = Duration::from_millis(500);
/// How long it waits if there has been none. Then it gets no answer.
const LONGEST_WAIT: Duration = Duration::from_secs(10);
/// Questions that follow each other this closely share one enquiry.
const FRESH_FOR: Duration = Duration::from_millis(20);
/// While a till is connected, the last enquiry is seldom older.
const RECENT_FOR: Duration = Duration::from_secs(2);
pub const WATCH_EVERY: Duration = Duration::from_secs(1);
/// Each enquiry of a printer that does not answer holds up a job that arrives meanwhile.
const WATCH_SILENT_EVERY: Duration = Duration::from_secs(10);
const UNANSWERED: &str = "asks for the status, but the printer gives none. If the till will not print without an \
    answer, add status=off to the device URI";

pub struct Till {
    pub service: Arc<Service>,
    pub socket: TcpStream,
    pub address: IpAddr,
    /// How many of its questions wait their turn.
    pub owed: watch::Sender<usize>,
    /// Tells `listening` that the connection must end.
    pub dismissal: Notify,
    star: Mutex<StarAnswers>,
}

impl Till {
    pub fn new(service: Arc<Service>, socket: TcpStream, address: IpAddr) -> Self {
        Self {
            service,
            socket,
            address,
            owed: watch::Sender::default(),
            dismissal: Notify::new(),
            star: Mutex::default(),
        }
    }

    /// A till that has gone, or never reads, may still have receipts to send.
    pub fn say(&self, bytes: &[u8]) {
        let _ = send(self.socket.as_raw_fd(), bytes, MsgFlags::MSG_NOSIGNAL);
    }

    pub fn dismiss(&self, why: impl std::fmt::Display) {
        self.service.complain(format!("port 9100: the connection from {} is closed: {why}", self.address));
        self.dismissal.notify_one();
    }

    /// Gives the state that the answer was made from. If the printer has told nothing, neither is the till told.
    pub async fn answer(&self, question: Question, asked: Instant) -> Option<PrinterState> {
        let printer =
            if question.is_about_state() { self.printer_state(asked).await } else { Some(PrinterState::default()) };
        let answer = match question {
            Question::Star(request) => self.star().answer(request, printer.filter(|_| question.is_about_state())),
            _ => question.answer(printer?, &self.service.config.till_model),
        };
        self.say(&answer);
        printer
    }

    pub fn star(&self) -> MutexGuard<'_, StarAnswers> {
        self.star.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps the last known state from growing old.
    pub fn watch_printer(&self) {
        let last = self.service.status_cache.last();
        let age = if last.latency == ReplyLatency::Silent { WATCH_SILENT_EVERY } else { WATCH_EVERY / 2 };
        if last.enquiry.is_none() && !last.is_within(age, Instant::now()) {
            self.ask_printer(age, Instant::now());
        }
    }

    fn ask_printer(&self, age: Duration, moment: Instant) {
        let service = Arc::clone(&self.service);
        tokio::task::spawn_blocking(move || service.want_status(&mut service.state(), age, moment));
    }

    async fn printer_state(&self, asked: Instant) -> Option<PrinterState> {
        let last = self.service.status_cache.last();
        let has_news = match last.latency {
            ReplyLatency::Quick if self.wait_for_news(FRESH_FOR, asked, PATIENCE).await => true,
            // Its last word is no more than that it is absent, if anything.
            ReplyLatency::Silent if last.printer.is_silent || last.printer.is_stopped() => {
                self.watch_printer();
                true
            }
            _ => self.wait_for_news(RECENT_FOR, asked, LONGEST_WAIT).await,
        };
        let printer = self.service.status_cache.last().printer;
        if !has_news || printer.is_silent {
            self.service.complain(format!("port 9100: {} {UNANSWERED}", self.address));
            return None;
        }
        Some(printer)
    }

    /// Tells whether there is word from no more than `age` before `asked`, having waited up to `patience` for it.
    async fn wait_for_news(&self, age: Duration, asked: Instant, patience: Duration) -> bool {
        let mut sightings = self.service.status_cache.subscribe();
        let is_news = |cached: &CachedStatus| cached.is_within(age, asked);
        if !is_news(&self.service.status_cache.last()) {
            self.ask_printer(age, asked);
        }
        timeout_at((asked + patience).into(), sightings.wait_for(is_news)).await.is_ok()
    }
}
