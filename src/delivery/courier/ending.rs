//! Leaves the printer ready for the next job, however this one ends.

use std::time::Duration;

use super::{Courier, LONGEST_QUESTION, Step};
use crate::delivery::session::{GRACE, Session, TICK};
use crate::delivery::{Interruption, Loss, Note};
use crate::escpos::{self, commands};
use crate::link::LinkError;

/// How long a raw job that cannot be read waits for an answer that its last command may have swallowed.
const RAW_PATIENCE: Duration = Duration::from_secs(30);
/// How long a cancel waits for a printer that takes or confirms nothing.
const CANCEL_PATIENCE: Duration = Duration::from_millis(1500);

impl Courier<'_> {
    /// Ends a job that could not be read: it is asked about only now.
    pub(super) fn finish_raw(&mut self, session: &mut Session) -> Step {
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
        let mut is_unanswered = false;
        if session.confirms() {
            // The job may end a few bytes short of a whole command.
            session.send(&[commands::FILLER; LONGEST_QUESTION]);
            session.ask_confirmation();
            let asked = session.now();
            let is_hopeless = |session: &Session| session.time_at_ease().min(session.now() - asked) > RAW_PATIENCE;
            match self.wait_until(session, |session| session.in_flight() == 0 || is_hopeless(session)) {
                // Its last command may have swallowed the question, and would do so each time.
                Err(Interruption::Lost(Loss::Unanswered)) => is_unanswered = true,
                result => result?,
            }
            is_unanswered |= session.in_flight() > 0;
        }
        if is_unanswered {
            log::warn!("the printer has not confirmed the end of this raw job: check the paper");
        }
        self.all_confirmed &= session.confirms() && !is_unanswered;
        self.switch_automatic_status(session, false);
        self.flush_last_bytes(session, if is_unanswered { Note { stub: false, ..self.note } } else { Note::default() })
    }

    /// The job is on paper, so nothing that goes wrong here may undo that.
    pub(super) fn flush_last_bytes(&mut self, session: &mut Session, note: Note) -> Step {
        let deadline = session.now() + CANCEL_PATIENCE;
        while !session.is_flushed() && session.now() < deadline && session.pump(TICK).is_ok() {}
        self.leave_note(session, if session.is_flushed() { note } else { Note { drawer_job: None, ..self.note } });
        Ok(())
    }

    /// Stops after the command in hand and cuts off the stub, or leaves that to the next job.
    pub(super) fn wind_down(&mut self, session: &mut Session) -> Result<(), LinkError> {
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
