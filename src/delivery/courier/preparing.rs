//! Brings the printer into step before a ticket is sent.

use std::time::Duration;

use super::{Courier, GUESSED_OPEN_BYTES, LONGEST_QUESTION, Step};
use crate::delivery::Note;
use crate::delivery::session::{GRACE, Session};
use crate::escpos::{self, commands, reader};
use crate::link::StatusUse;

/// A running printer leaves no longer gap between the answers to an earlier job's questions.
const QUIET: Duration = Duration::from_millis(1500);
/// How long a running printer may take over what an earlier job left, before it is taken for one that never confirms.
const FIRST_ANSWER_PATIENCE: Duration = Duration::from_secs(10);

impl Courier<'_> {
    /// Waits for a ready printer, mends what an earlier job left, and makes sure that the two ends are in step.
    pub(super) fn prepare(&mut self, session: &mut Session) -> Step {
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
        self.wait_for_first_answer(session)?;
        if session.confirms() {
            self.wait_until(session, |session| session.in_flight() == 0)?;
            if may_hear_old_answers && session.confirmations().is_some_and(|open| open.are_counted()) {
                let since_answer = |session: &Session| {
                    session.confirmations().and_then(|open| open.last_answer()).map(|time| session.now() - time)
                };
                self.wait_until(session, |session| {
                    session.time_at_ease() >= QUIET && since_answer(session) >= Some(QUIET) && session.is_caught_up()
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

    /// A clone that is set up as a better model gives status, but never the answer that the model promises.
    fn wait_for_first_answer(&self, session: &mut Session) -> Step {
        let is_awaited = |session: &Session| {
            session.confirms() && session.confirmations().is_some_and(|open| open.last_answer().is_none())
        };
        let started = session.now();
        self.wait_until(session, |session| {
            let waited = session.time_at_ease().min(session.now() - started);
            !is_awaited(session) || session.in_flight() == 0 || (self.sent == 0 && waited > FIRST_ANSWER_PATIENCE)
        })?;
        if is_awaited(session) && session.in_flight() > 0 {
            log::warn!(
                "the printer does not confirm jobs as this model should: try the model generic-58 or generic-80"
            );
            session.must_confirm = self.order.status == StatusUse::Required;
        }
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
}
