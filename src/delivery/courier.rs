//! Carries one job through: connects, brings the printer into step, sends, and recovers.

use std::time::Duration;

use super::session::{GRACE, Session, TICK};
use super::ticket::Ticket;
use super::units::{Splitter, Unit};
use super::{Failure, Interruption, Loss, Note, Observer, Order, Outcome, Report, Site, Source};
use crate::escpos::{self, commands, reader};
use crate::link::{Link, LinkError};
use crate::model::Condition;

/// Room in the printer's buffer that is kept for status questions.
const QUESTION_ROOM: usize = 128;
/// Even a job that has sent only questions may have left one of them open.
const LONGEST_QUESTION: usize = 16;
/// What an unknown program, or a raw job that cannot be read, is taken to have left open.
const GUESSED_OPEN_BYTES: usize = 4096;
/// A running printer leaves no longer gap between the answers to an earlier job's questions.
const QUIET: Duration = Duration::from_millis(1500);
/// How long a raw job that cannot be read waits for an answer that its last command may have swallowed.
const RAW_PATIENCE: Duration = Duration::from_secs(30);
/// How long a cancel waits for a printer that takes or confirms nothing.
const CANCEL_PATIENCE: Duration = Duration::from_millis(1500);
const RECONNECT_EVERY: Duration = Duration::from_millis(50);
/// A printer that is only being asked for its status is free again sooner than this.
const BUSY_UNREPORTED: Duration = Duration::from_secs(1);

type Step<T = ()> = Result<T, Interruption>;

pub fn deliver(
    site: &mut dyn Site,
    source: &mut dyn Source,
    observer: &mut dyn Observer,
    order: &Order,
) -> Result<Outcome, Failure> {
    let mut courier = Courier {
        order,
        source,
        splitter: Splitter::default(),
        ticket: Ticket::default(),
        note: Note::default(),
        sent: 0,
        skips_drawer: false,
        is_repeat: false,
        unsaid: None,
        has_asked: false,
        all_confirmed: true,
    };
    let (mut was_connected, mut has_confirmed) = (false, false);
    loop {
        let Some(link) = connect(site, observer, order.waits_for_printer || was_connected, courier.sent)? else {
            return Ok(Outcome::Cancelled);
        };
        if !std::mem::replace(&mut was_connected, true) {
            courier.skips_drawer =
                order.job_key.is_some() && site.note().and_then(|note| note.drawer_job) == order.job_key;
        }
        let mut session = Session::new(site, observer, link, order.settings, order.status);
        session.must_confirm |= has_confirmed;
        match courier.attend(&mut session) {
            Ok(()) => return Ok(if courier.all_confirmed { Outcome::Printed } else { Outcome::Sent }),
            Err(Interruption::Link(error)) => courier.start_ticket_again(&error.to_string())?,
            Err(interruption) => {
                // If the link fails now, the note already tells the next job what to mend.
                let _ = courier.wind_down(&mut session);
                return if let Interruption::Failed(failure) = interruption {
                    Err(failure)
                } else {
                    Ok(Outcome::Cancelled)
                };
            }
        }
        has_confirmed |= session.confirms();
        drop(session);
        // A printer that accepts connections only to drop them must not be hammered.
        site.sleep(RECONNECT_EVERY * 4);
    }
}

/// `None` if the job is cancelled first.
fn connect(
    site: &mut dyn Site,
    observer: &mut dyn Observer,
    waits: bool,
    sent: usize,
) -> Result<Option<Box<dyn Link>>, Failure> {
    let (started, mut refusals) = (site.now(), 0);
    let mut was_absent = sent > 0;
    while !observer.is_cancelled() {
        let (why, pause) = match site.connect() {
            Ok(link) => return Ok(Some(link)),
            Err(LinkError::Busy(why)) => ((site.now() - started > BUSY_UNREPORTED).then_some(why), RECONNECT_EVERY),
            Err(LinkError::Absent(why)) if waits => {
                was_absent = true;
                (Some(why), RECONNECT_EVERY * 5)
            }
            // A device that has just appeared gets its permissions a moment later.
            Err(LinkError::Refused(why)) if was_absent && refusals < 10 => {
                refusals += 1;
                (Some(why), RECONNECT_EVERY * 5)
            }
            Err(error) => return Err(Failure::Setup(error.to_string())),
        };
        if why.is_some() {
            observer.update(&Report { absence: why, sent, ..Report::default() }, None);
        }
        site.sleep(pause);
    }
    Ok(None)
}

struct Courier<'a> {
    order: &'a Order<'a>,
    source: &'a mut dyn Source,
    splitter: Splitter,
    ticket: Ticket,
    note: Note,
    sent: usize,
    skips_drawer: bool,
    /// Whether the printer may have lost its settings since the job began.
    is_repeat: bool,
    /// Why the ticket starts again. It is said once the printer is ready, so that it does not hide what is wrong.
    unsaid: Option<String>,
    /// Whether a queued question follows the last unit sent.
    has_asked: bool,
    all_confirmed: bool,
}

impl Courier<'_> {
    fn attend(&mut self, session: &mut Session) -> Step {
        self.note = session.site.note().unwrap_or_default();
        session.report.sent = self.sent;
        session.greet(self.order.status, GRACE)?;
        // A job with no bytes only asks how the printer is.
        if !self.fetch(session)? && self.sent == 0 {
            return Ok(());
        }
        loop {
            match self.prepare(session).and_then(|()| self.send_rest(session)) {
                Err(Interruption::Lost(loss)) => {
                    session.forget_confirmations();
                    let why = match loss {
                        Loss::Reloaded => {
                            // The stub went out with the end of the roll, and what is unsent would print as text.
                            session.discard_unsent();
                            self.note.stub = false;
                            "this printer forgets its job when the paper is changed"
                        }
                        Loss::Unanswered => "the printer has lost part of the job",
                    };
                    self.start_ticket_again(why).map_err(Interruption::Failed)?;
                    session.opaque = false;
                }
                result => return result,
            }
        }
    }

    fn start_ticket_again(&mut self, why: &str) -> Result<(), Failure> {
        if self.ticket.has_marked_paper() {
            self.unsaid = Some(why.to_owned());
        }
        self.is_repeat = self.sent > 0;
        self.ticket.rewind()
    }

    fn leave_note(&mut self, session: &mut Session, note: Note) {
        self.note = note;
        session.site.leave_note(note);
    }

    /// Steps the session, and notices if the printer has lost what it was sent.
    fn step(&self, session: &mut Session, wait: Duration) -> Step {
        session.step(wait)?;
        let forgets = session.dialect().is_some_and(|dialect| dialect.reload_clears_buffers);
        let is_out = session.report.conditions.is_some_and(|conditions| conditions.has(Condition::PaperOut));
        if forgets && is_out && (self.ticket.is_begun() || session.in_flight() > 0) {
            return Err(Interruption::Lost(Loss::Reloaded));
        }
        match session.confirmations() {
            Some(open) if open.are_lost() => Err(Interruption::Lost(Loss::Unanswered)),
            _ => Ok(()),
        }
    }

    fn wait_until(&self, session: &mut Session, done: impl Fn(&Session) -> bool) -> Step {
        while !done(session) {
            self.step(session, TICK)?;
        }
        Ok(())
    }

    /// Waits for a ready printer, mends what an earlier job left, and makes sure that the two ends are in step.
    fn prepare(&mut self, session: &mut Session) -> Step {
        self.wait_until(session, |session| !session.is_stopped())?;
        let (left, is_first_job) = (self.note, session.site.note().is_none());
        let mut may_hear_old_answers = left.unanswered;
        self.leave_note(session, Note { open_bytes: left.open_bytes.max(LONGEST_QUESTION), unanswered: true, ..left });
        self.fill(session, left.open_bytes);
        if left.stub {
            session.send(&escpos::closing(self.order.settings));
        }
        if session.dialect().is_some()
            && !Self::shake_hands(session)?
            && left.open_bytes == 0
            && (is_first_job || session.confirms())
        {
            // It answers at once but not in turn, so some other program may have left it inside an image.
            self.leave_note(session, Note { open_bytes: GUESSED_OPEN_BYTES, ..self.note });
            session.forget_confirmations();
            self.fill(session, GUESSED_OPEN_BYTES);
            if Self::shake_hands(session)? {
                session.send(&escpos::closing(self.order.settings));
            }
            may_hear_old_answers = true;
        }
        if session.confirms() {
            self.wait_until(session, |session| session.in_flight() == 0)?;
            if may_hear_old_answers && session.confirmations().is_some_and(|open| open.are_counted()) {
                let since_answer = |session: &Session| {
                    session.confirmations().and_then(|open| open.last_answer()).map(|time| session.now() - time)
                };
                self.wait_until(session, |session| {
                    session.time_at_ease() >= QUIET && since_answer(session) >= Some(QUIET)
                })?;
            }
        }
        self.wait_until(session, |session| session.is_flushed())?;
        self.leave_note(session, Note { stub: false, ..self.note });
        if let Some(why) = self.unsaid.take() {
            session.observer.printing_again(&why);
        }
        if self.is_repeat {
            session.send(&self.ticket.settings());
        }
        self.switch_automatic_status(session, true);
        Ok(())
    }

    /// Ends a command that may still want `open_bytes`, and clears the line that it may have begun.
    fn fill(&self, session: &mut Session, open_bytes: usize) {
        let model = &self.order.settings.model;
        if open_bytes > 0 {
            session.send(&[&vec![commands::FILLER; open_bytes], &reader::terminator(model), &*model.start].concat());
        }
    }

    /// Whether a queued question is answered promptly.
    fn shake_hands(session: &mut Session) -> Step<bool> {
        session.ask_confirmation();
        session.wait_briefly(GRACE, |session| session.in_flight() == 0)
    }

    fn switch_automatic_status(&self, session: &mut Session, on: bool) {
        if let Some(kind) = session.dialect().and_then(|dialect| dialect.automatic).filter(|_| !session.opaque) {
            session.send(&commands::automatic_status(kind, on));
        }
    }

    /// Makes sure that the ticket has a unit to send. False at the end of the job.
    fn fetch(&mut self, session: &mut Session) -> Step<bool> {
        let mut buffer = [0; 16 << 10];
        let mut is_idle = false;
        while self.ticket.upcoming().is_none() {
            if let Some(unit) = self.splitter.next(&self.order.settings.model, is_idle) {
                self.ticket.add(unit);
                break;
            }
            if self.splitter.is_finished() {
                return Ok(false);
            }
            let wait = if is_idle && session.is_flushed() { TICK } else { Duration::ZERO };
            let read = self.source.read(&mut buffer, wait);
            let read =
                read.map_err(|error| Interruption::Failed(Failure::Job(format!("cannot read the job: {error}"))))?;
            let is_unconfirmed = session.confirms() && session.in_flight() > 0;
            session.report.drained = is_idle && read.is_none() && session.is_flushed() && !is_unconfirmed;
            match read {
                Some(count) => self.splitter.add(&buffer[..count]),
                None => self.step(session, if session.is_flushed() { Duration::ZERO } else { TICK / 4 })?,
            }
            is_idle = read.is_none();
        }
        session.report.drained = false;
        Ok(true)
    }

    fn send_rest(&mut self, session: &mut Session) -> Step {
        while self.fetch(session)? {
            let Some((unit, is_resent)) = self.ticket.upcoming().map(|(unit, is_resent)| (unit.clone(), is_resent))
            else {
                break;
            };
            self.wait_for_room(session, &unit)?;
            self.send_unit(session, &unit, is_resent);
            if unit.ends_ticket && !unit.opaque {
                self.confirm_ticket(session)?;
            }
        }
        if session.opaque {
            return self.finish_raw(session);
        }
        self.confirm_ticket(session)?;
        self.switch_automatic_status(session, false);
        self.flush_last_bytes(session, Note::default())
    }

    fn wait_for_room(&self, session: &mut Session, unit: &Unit) -> Step {
        self.step(session, Duration::ZERO)?;
        // The first unit that cannot be read waits for all answers, lest they get mixed with the job's own.
        let window =
            if unit.opaque { 0 } else { self.order.settings.model.receive_buffer.saturating_sub(QUESTION_ROOM) };
        self.wait_until(session, |session| {
            let in_doubt = session.confirmations().is_some_and(|open| open.are_in_doubt());
            let fits = session.in_flight() == 0 || (session.in_flight() + unit.bytes.len() <= window && !in_doubt);
            // With no way to ask, the end of a fault would never be heard of.
            session.is_hungry() && (session.opaque || (!session.is_stopped() && (fits || !session.confirms())))
        })
    }

    fn send_unit(&mut self, session: &mut Session, unit: &Unit, is_resent: bool) {
        let note = Note {
            open_bytes: self.note.open_bytes.max(if unit.opaque { GUESSED_OPEN_BYTES } else { unit.bytes.len() }),
            stub: self.note.stub || unit.marks_paper,
            unanswered: true,
            drawer_job: if unit.pulses.is_empty() { self.note.drawer_job } else { self.order.job_key },
        };
        self.leave_note(session, note);
        session.opaque |= unit.opaque;
        match (is_resent || self.skips_drawer) && !unit.pulses.is_empty() {
            true => session.send(&unit.without_pulses()),
            false => session.send(&unit.bytes),
        }
        self.ticket.advance();
        self.has_asked = false;
        self.sent += if is_resent { 0 } else { unit.bytes.len() };
        session.report.sent = self.sent;
        if unit.resets {
            self.switch_automatic_status(session, true);
        }
        if session.dialect().is_some() && !session.opaque {
            // A printer that answered late is asked once, to see whether it also confirms.
            self.has_asked = session.confirms() || session.in_flight() == 0;
            if self.has_asked {
                session.ask_confirmation();
            }
            session.ask_status_if_due();
        }
    }

    fn confirm_ticket(&mut self, session: &mut Session) -> Step {
        if !self.ticket.is_begun() {
            return Ok(());
        }
        self.wait_until(session, |session| session.is_flushed())?;
        if session.confirms() {
            // The last unit has no question after it if the printer has only just begun to answer.
            if !std::mem::replace(&mut self.has_asked, true) {
                session.ask_confirmation();
            }
            self.wait_until(session, |session| session.in_flight() == 0)?;
        } else {
            self.wait_until(session, |session| !session.is_stopped())?;
            self.all_confirmed = false;
        }
        self.ticket.confirm();
        self.leave_note(session, Note { stub: false, ..self.note });
        Ok(())
    }

    /// Ends a job that could not be read: it is asked about only now.
    fn finish_raw(&mut self, session: &mut Session) -> Step {
        self.wait_until(session, |session| session.is_flushed())?;
        if self.splitter.ends_inside_command() {
            log::warn!("the job ends in the middle of a command; the next job will set the printer right");
            self.all_confirmed = false;
            return Ok(());
        }
        if session.dialect().is_some() {
            // Answers to the job's own questions are not ours.
            session.wait_briefly(GRACE, |_| false)?;
        }
        session.opaque = false;
        if session.confirms() {
            session.ask_confirmation();
            let asked = session.now();
            let is_hopeless = |session: &Session| session.time_at_ease().min(session.now() - asked) > RAW_PATIENCE;
            self.wait_until(session, |session| session.in_flight() == 0 || is_hopeless(session))?;
        }
        let is_unanswered = session.confirms() && session.in_flight() > 0;
        self.all_confirmed &= session.confirms() && !is_unanswered;
        self.switch_automatic_status(session, false);
        self.flush_last_bytes(session, if is_unanswered { Note { stub: false, ..self.note } } else { Note::default() })
    }

    /// The job is on paper, so nothing that goes wrong here may undo that.
    fn flush_last_bytes(&mut self, session: &mut Session, note: Note) -> Step {
        let deadline = session.now() + CANCEL_PATIENCE;
        while !session.is_flushed() && session.now() < deadline && session.pump(TICK).is_ok() {}
        self.leave_note(session, if session.is_flushed() { note } else { Note { drawer_job: None, ..self.note } });
        Ok(())
    }

    /// Stops after the command in hand and cuts off the stub, or leaves that to the next job.
    fn wind_down(&mut self, session: &mut Session) -> Result<(), LinkError> {
        let is_in_step = self.ticket.is_begun() && !session.opaque;
        if is_in_step {
            if self.note.stub {
                session.send(&escpos::closing(self.order.settings));
            }
            self.switch_automatic_status(session, false);
            if session.confirms() {
                session.ask_confirmation();
            }
        }
        let deadline = session.now() + CANCEL_PATIENCE + session.wire_time(session.unsent());
        let is_done = |session: &Session| {
            session.is_flushed() && (session.in_flight() == 0 || session.is_stopped() || !is_in_step)
        };
        while !is_done(session) && session.now() < deadline {
            session.pump(TICK)?;
        }
        if !session.is_flushed() {
            session.discard_unsent();
            self.leave_note(session, Note { open_bytes: self.note.open_bytes.max(LONGEST_QUESTION), ..self.note });
        } else if is_in_step {
            let unanswered = session.confirms() && session.in_flight() > 0;
            self.leave_note(session, Note { open_bytes: 0, stub: false, unanswered, ..self.note });
        }
        Ok(())
    }
}
