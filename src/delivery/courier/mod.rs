//! Carries one job through: connects, brings the printer into step, sends, and recovers.

mod connecting;
mod ending;
mod preparing;
mod sending;

use std::time::Duration;

use connecting::{RECONNECT_EVERY, connect};

use super::session::{GRACE, Session, TICK};
use super::ticket::Ticket;
use super::units::Splitter;
use super::{Failure, Interruption, Loss, Note, Observer, Order, Outcome, Site, Source};
use crate::escpos::commands;
use crate::model::Condition;

/// Even a job that has sent only questions may have left one of them open.
const LONGEST_QUESTION: usize = 16;
/// What an unknown program, or a raw job that cannot be read, is taken to have left open.
const GUESSED_OPEN_BYTES: usize = 4096;
/// A page that stops the printer each time, say by drawing too much current, must not use up the roll.
const MOST_ATTEMPTS: usize = 5;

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
        failures: 0,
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
            Err(Interruption::Link(error)) => {
                courier.count_failure().and_then(|()| courier.start_ticket_again(&error.to_string()))?
            }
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
    /// How often this ticket was lost after it had begun to print, paper changes aside.
    failures: usize,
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
                        Loss::Unanswered => {
                            self.count_failure().map_err(Interruption::Failed)?;
                            "the printer has lost part of the job"
                        }
                    };
                    self.start_ticket_again(why).map_err(Interruption::Failed)?;
                    session.opaque = false;
                }
                result => return result,
            }
        }
    }

    fn count_failure(&mut self) -> Result<(), Failure> {
        self.failures += usize::from(self.ticket.has_marked_paper());
        if self.failures < MOST_ATTEMPTS {
            return Ok(());
        }
        Err(Failure::Job(format!(
            "the printer failed {MOST_ATTEMPTS} times on one page: check its cable and power supply"
        )))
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

    fn switch_automatic_status(&self, session: &mut Session, on: bool) {
        if let Some(kind) = session.dialect().and_then(|dialect| dialect.automatic).filter(|_| !session.opaque) {
            session.send(&commands::automatic_status(kind, on));
        }
    }
}
