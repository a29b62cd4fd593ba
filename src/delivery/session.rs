//! One connection to a printer: bytes out, replies in, and the questions that keep its state known.

use std::collections::VecDeque;
use std::time::Duration;

use super::confirmations::Confirmations;
use super::replies::{Replies, Reply};
use super::status::Status;
use super::{Failure, Interruption, Observer, Report, Site};
use crate::escpos::commands::FILLER;
use crate::link::{Link, LinkError, StatusUse};
use crate::model::{Condition, Conditions, Dialect};
use crate::options::{Fitted, Settings};

/// The longest that anything waits before looking round.
pub const TICK: Duration = Duration::from_millis(20);
/// No event tells that the kernel has sent what it was given, so it is asked this often.
const DRAIN_TICK: Duration = Duration::from_millis(2);
/// How long a printer may take to answer before it is taken for one that never does.
pub const GRACE: Duration = Duration::from_millis(280);
const ASK_EVERY: Duration = Duration::from_millis(400);
/// A printer that has taken or answered nothing for this long is reported as offline.
const STUCK: Duration = Duration::from_millis(1500);
/// A running printer that has confirmed nothing for this long is asked whether it still has the job.
const OVERDUE: Duration = Duration::from_secs(3);
/// Longer than any command's header. A question inside a header could give an image any size.
const HEADER_BYTES: usize = 16;
const READ_BYTES: usize = 1024;

pub struct Session<'a> {
    pub site: &'a mut dyn Site,
    pub observer: &'a mut dyn Observer,
    link: Box<dyn Link>,
    outbox: VecDeque<u8>,
    /// All bytes ever put in the outbox.
    queued: usize,
    /// When a byte last left, and how many had left by then.
    moved: (Duration, usize),
    /// Absent where the printer is never asked anything.
    talk: Option<Talk<'a>>,
    /// When status was last asked for, and where in the stream.
    asked: (Duration, usize),
    /// When the printer was last stopped or silent.
    held_up: Duration,
    /// When it was last silent, until it has answered a question asked since.
    doubted: Option<Duration>,
    /// When the port was last asked about paper, and what it said.
    port_says_empty: Option<(Duration, bool)>,
    /// Whether a printer that is known to answer has not.
    is_missed: bool,
    noise: usize,
    /// What the printer has called itself.
    pub names: Vec<String>,
    /// The first single bytes that answered no queued question.
    pub stray_bytes: Vec<u8>,
    /// Whether the stream may be inside a command, so that no question can be put.
    pub opaque: bool,
    /// Whether the printer is known to answer queued questions, before it has done so on this connection.
    pub must_confirm: bool,
    pub report: Report,
}

struct Talk<'a> {
    dialect: &'a Dialect,
    replies: Replies,
    status: Status<'a>,
    confirmations: Confirmations,
}

impl<'a> Session<'a> {
    pub fn new(
        site: &'a mut dyn Site,
        observer: &'a mut dyn Observer,
        link: Box<dyn Link>,
        settings: &'a Settings,
        status: StatusUse,
    ) -> Self {
        let talk = settings.model.status.as_ref().filter(|_| status != StatusUse::Off).map(|dialect| Talk {
            dialect,
            replies: Replies::default(),
            status: Status::new(dialect, !dialect.near_end_optional || settings.near_end_sensor == Fitted::True),
            confirmations: Confirmations::new(dialect.confirm, site.nonce()),
        });
        let now = site.now();
        Self {
            site,
            observer,
            link,
            outbox: VecDeque::new(),
            queued: 0,
            moved: (now, 0),
            talk,
            asked: (now, 0),
            held_up: now,
            doubted: None,
            port_says_empty: None,
            is_missed: false,
            noise: 0,
            names: Vec::new(),
            stray_bytes: Vec::new(),
            opaque: false,
            must_confirm: status == StatusUse::Required
                || settings.model.status.as_ref().is_some_and(|it| !it.confirm_optional),
            report: Report::default(),
        }
    }

    pub fn now(&self) -> Duration {
        self.site.now()
    }

    pub fn send(&mut self, bytes: &[u8]) {
        if self.is_flushed() {
            self.moved.0 = self.now();
        }
        self.outbox.extend(bytes);
        self.queued += bytes.len();
    }

    /// Whether every byte has left this machine.
    pub fn is_flushed(&self) -> bool {
        self.moved.1 == self.queued
    }

    /// Whether little enough is waiting to leave that more should follow.
    pub fn is_hungry(&self) -> bool {
        let reserve = self.link.bytes_per_second().map_or(usize::MAX, |rate| rate / 4);
        self.outbox.is_empty() && self.unsent() <= reserve
    }

    pub fn unsent(&self) -> usize {
        self.queued - self.moved.1
    }

    pub fn discard_unsent(&mut self) {
        self.outbox.clear();
        self.link.discard_unsent();
    }

    /// The model's dialect, once the printer has shown that it answers.
    pub fn dialect(&self) -> Option<&'a Dialect> {
        self.talk.as_ref().filter(|talk| talk.status.conditions().is_some()).map(|talk| talk.dialect)
    }

    pub fn confirmations(&self) -> Option<&Confirmations> {
        self.talk.as_ref().map(|talk| &talk.confirmations)
    }

    /// Whether the answers to queued questions can be waited for.
    pub fn confirms(&self) -> bool {
        let has_answered = self.confirmations().is_some_and(|open| open.last_answer().is_some());
        self.dialect().is_some() && (has_answered || self.must_confirm)
    }

    /// Bytes that the printer is not known to have passed.
    pub fn in_flight(&self) -> usize {
        self.confirmations().filter(|open| !open.all_answered()).map_or(0, |open| self.queued - open.confirmed())
    }

    pub fn ask_confirmation(&mut self) {
        let (queued, now) = (self.queued, self.now());
        let question = self.talk.as_mut().map(|talk| talk.confirmations.ask(queued, now));
        self.send(&question.unwrap_or_default());
    }

    pub fn forget_confirmations(&mut self) {
        if let Some(talk) = &mut self.talk {
            talk.confirmations.forget(self.queued);
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.report.conditions.is_some_and(Conditions::stop_printing)
    }

    /// For how long the printer has been running and answering.
    pub fn time_at_ease(&self) -> Duration {
        self.now() - self.held_up
    }

    /// Whether every status question is answered. Replies keep their order, so none is then on its way.
    pub fn is_caught_up(&self) -> bool {
        self.talk.as_ref().is_none_or(|talk| talk.status.silence(self.now()).is_zero())
    }

    /// Whether its latest answers came so late that it may have been switched off since.
    pub fn is_doubted(&self) -> bool {
        self.doubted.is_some()
    }

    pub fn wire_time(&self, bytes: usize) -> Duration {
        self.link
            .bytes_per_second()
            .map_or(Duration::ZERO, |rate| Duration::from_secs_f64(bytes as f64 / rate.max(1) as f64))
    }

    /// Moves bytes both ways, having first waited up to `wait` for something to happen.
    pub fn pump(&mut self, wait: Duration) -> Result<(), LinkError> {
        if !self.write()? && !wait.is_zero() {
            let is_draining = self.outbox.is_empty() && !self.is_flushed();
            self.link.wait(!self.outbox.is_empty(), if is_draining { wait.min(DRAIN_TICK) } else { wait });
        }
        self.read()?;
        self.report.conditions = self.conditions();
        if self.is_stopped() || self.talk.as_ref().is_some_and(|talk| talk.status.silence(self.now()) > STUCK) {
            self.held_up = self.now();
        }
        self.observer.update(&self.report, Some(&mut *self.link));
        Ok(())
    }

    /// Like [`Self::pump`], but also heeds a cancel and puts the questions that are due.
    pub fn step(&mut self, wait: Duration) -> Result<(), Interruption> {
        if self.observer.is_cancelled() {
            return Err(Interruption::Cancelled);
        }
        // A question behind bytes that cannot leave would only add to them.
        if self.dialect().is_some() && !self.opaque && self.is_flushed() {
            self.ask_status_if_due();
            self.probe_if_overdue();
        }
        Ok(self.pump(wait)?)
    }

    /// Steps until `done`, or until the bytes have left and `most` more time has passed. Tells which.
    pub fn wait_briefly(&mut self, most: Duration, done: impl Fn(&Self) -> bool) -> Result<bool, Interruption> {
        while !done(self) && !self.is_flushed() {
            self.step(TICK)?;
        }
        let deadline = self.now() + most;
        while !done(self) && self.now() < deadline {
            self.step(TICK)?;
        }
        Ok(done(self))
    }

    pub fn ask_status_if_due(&mut self) {
        let (now, in_flight_time) = (self.now(), self.wire_time(self.in_flight()));
        // Bytes can wait in buffers that we cannot see, so questions are also spaced by their place in the stream.
        let passed = (now - self.asked.0).max(self.wire_time(self.queued - self.asked.1));
        let Some(talk) = &mut self.talk else { return };
        let interval = if talk.status.silence(now) > STUCK + in_flight_time { STUCK } else { ASK_EVERY };
        if passed >= interval || (talk.status.is_curious() && now - self.asked.0 >= ASK_EVERY / 4) {
            self.ask_status(STUCK + in_flight_time);
        }
    }

    /// Learns the printer's state, or that it does not answer within `grace`.
    pub fn greet(&mut self, status: StatusUse, grace: Duration) -> Result<(), Interruption> {
        // What is waiting was said to someone else. A babbling device gets no more than this.
        for _ in 0..64 {
            if self.link.read(&mut [0; READ_BYTES])? == 0 {
                break;
            }
        }
        if self.talk.is_none() {
            return Ok(self.pump(Duration::ZERO)?);
        }
        if self.site.note().is_some_and(|note| note.open_bytes > 0) {
            self.send(&[FILLER; HEADER_BYTES]);
        }
        let (mut noisy_tries, mut tries) = (0, 0);
        loop {
            self.noise = 0;
            self.ask_status(if tries == 0 { Duration::MAX } else { Duration::ZERO });
            let grace = if tries == 0 { grace } else { STUCK };
            if self.wait_briefly(grace + self.wire_time(HEADER_BYTES * 2), |session| session.dialect().is_some())? {
                return Ok(());
            }
            // Switching a printer on or off can put a stray byte on the line, so only noise in a row counts.
            noisy_tries = if self.noise > 0 && self.link.bytes_per_second().is_some() { noisy_tries + 1 } else { 0 };
            tries += 1;
            if noisy_tries == 2 {
                return Err(Interruption::Failed(Failure::Setup(
                    "the printer's replies are garbled, which looks like a wrong baud rate: set baud= in the device URI \
                     to the rate on the printer's self-test page"
                        .into(),
                )));
            }
            let is_trying = self.noise > 0 || self.talk.as_ref().is_some_and(|talk| talk.status.is_answering());
            if status == StatusUse::Required {
                self.is_missed = true;
            } else if !is_trying || tries == 3 {
                return Ok(());
            }
        }
    }

    fn ask_status(&mut self, patience: Duration) {
        let now = self.now();
        let question = self.talk.as_mut().map(|talk| talk.status.ask(now, patience)).unwrap_or_default();
        if !question.is_empty() {
            self.send(&question);
            self.asked = (now, self.queued);
        }
    }

    fn probe_if_overdue(&mut self) {
        let (now, queued, overdue) = (self.now(), self.queued, OVERDUE + self.wire_time(self.in_flight().min(1 << 16)));
        let is_expected = self.confirms();
        let Some(Talk { confirmations, .. }) = &mut self.talk else { return };
        if is_expected && confirmations.waiting_since().is_some_and(|since| now - since.max(self.held_up) > overdue) {
            let question = confirmations.probe(queued, now);
            self.send(&question);
        }
    }

    /// Tells whether the link took anything or has sent the last of it: the caller may be waiting for just that.
    fn write(&mut self) -> Result<bool, LinkError> {
        let was_flushed = self.is_flushed();
        let taken = if self.outbox.is_empty() { 0 } else { self.link.write(self.outbox.make_contiguous())? };
        self.outbox.drain(..taken);
        let left = (self.queued - self.outbox.len()).saturating_sub(self.link.unsent());
        if left > self.moved.1 {
            self.moved = (self.now(), left);
        }
        Ok(taken > 0 || self.is_flushed() != was_flushed)
    }

    fn read(&mut self) -> Result<(), LinkError> {
        let mut buffer = [0; READ_BYTES];
        let count = self.link.read(&mut buffer)?;
        if self.opaque && count > 0 {
            self.observer.overhear(&buffer[..count]);
        }
        let now = self.now();
        let Some(Talk { dialect, replies, status, confirmations }) = &mut self.talk else { return Ok(()) };
        for reply in buffer[..count].iter().flat_map(|byte| replies.add(*byte, dialect, now)) {
            status.hear(&reply, now);
            match (confirmations.hear(&reply, now), reply) {
                (false, Reply::Noise) => self.noise += 1,
                (false, Reply::Sensors(byte @ 1..)) => {
                    self.noise += 1;
                    self.stray_bytes.extend((self.stray_bytes.len() < HEADER_BYTES).then_some(byte));
                }
                (false, Reply::Name(name)) if self.names.len() < 2 => self.names.push(name),
                _ => {}
            }
        }
        status.settle(now);
        Ok(())
    }

    fn conditions(&mut self) -> Option<Conditions> {
        let now = self.now();
        let said = self.talk.as_ref().and_then(|talk| talk.status.conditions());
        let silence = self
            .talk
            .as_ref()
            .filter(|_| said.is_some() && !self.opaque)
            .map_or(Duration::ZERO, |talk| talk.status.silence(now));
        let is_blocked = !self.is_flushed() && now - self.moved.0 > STUCK;
        let is_silent = silence > STUCK + self.wire_time(self.in_flight());
        let is_stuck = is_blocked || (self.is_missed && said.is_none()) || is_silent;
        if is_silent {
            self.doubted = Some(now);
        }
        self.doubted.take_if(|since| self.asked.0 > *since && silence.is_zero());
        if said.is_some_and(|said| said.stop_printing() || !is_stuck) {
            return said;
        }
        if self.port_says_empty.is_none_or(|(asked, _)| now - asked >= ASK_EVERY) {
            self.port_says_empty = Some((now, self.link.signals_paper_out()));
        }
        match self.port_says_empty {
            Some((_, true)) => Some(said.unwrap_or_default().with(Condition::PaperOut)),
            _ if is_stuck => Some(said.unwrap_or_default().with(Condition::Offline)),
            _ => None,
        }
    }
}
