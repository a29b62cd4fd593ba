//! Sends a job unit by unit, no faster than the printer confirms it.

use std::time::Duration;

use super::{Courier, GUESSED_OPEN_BYTES, Step};
use crate::delivery::session::{Session, TICK};
use crate::delivery::units::Unit;
use crate::delivery::{Failure, Interruption, Note};

/// Room in the printer's buffer that is kept for status questions.
const QUESTION_ROOM: usize = 128;

impl Courier<'_> {
    /// Makes sure that the ticket has a unit to send. False at the end of the job.
    pub(super) fn fetch(&mut self, session: &mut Session) -> Step<bool> {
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

    pub(super) fn send_rest(&mut self, session: &mut Session) -> Step {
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
            let is_running = !session.is_stopped() && !session.is_doubted();
            session.is_hungry() && (session.opaque || (is_running && (fits || !session.confirms())))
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
        self.failures = 0;
        self.leave_note(session, Note { stub: false, ..self.note });
        Ok(())
    }
}
