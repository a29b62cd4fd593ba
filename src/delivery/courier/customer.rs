//! Waits for the customer of a kiosk to take one ticket before the next clears it away.

use std::time::Duration;

use super::{Courier, Step};
use crate::delivery::Notice;
use crate::delivery::session::{Session, TICK};
use crate::model::{Condition, Dialect};
use crate::options::{Cut, Ticket};

/// A frame may be left over from before, but not two.
const FRESH_FRAMES: usize = 2;
/// How long a ticket may take from the blade to the sensor in the presenter.
pub const TRAVEL_TIME: Duration = Duration::from_millis(600);

impl Courier<'_> {
    /// Whether tickets are handed out by a printer that says when they are taken.
    pub(super) fn has_customers(&self) -> bool {
        let settings = self.order.settings;
        let model = &self.order.settings.model;
        model.ejector.is_some()
            && settings.cut != Cut::None
            && model.status.as_ref().is_some_and(Dialect::tells_of_tickets)
    }

    pub(super) fn presents_tickets(&self) -> bool {
        self.has_customers() && self.order.settings.ticket != Ticket::Eject
    }

    /// A ticket that is still on its way out must not count as taken, by this job or the next.
    pub(super) fn wait_for_ticket_to_show(&mut self, session: &mut Session) -> Step {
        let deadline = session.now() + TRAVEL_TIME;
        while self.presents_tickets() && session.dialect().is_some() && !is_waiting(session) && session.now() < deadline
        {
            session.ask_status(Duration::MAX);
            let next = session.now() + TRAVEL_TIME / 10;
            self.wait_until(session, |session| is_waiting(session) || session.now() >= next)?;
        }
        Ok(())
    }

    pub(super) fn wait_for_customer(&mut self, session: &mut Session) -> Step {
        if !self.has_customers() || session.dialect().is_none() || session.is_opaque() {
            return Ok(());
        }
        let result = self.wait_for_empty_mouth(session);
        session.report.awaits_customer = false;
        result
    }

    fn wait_for_empty_mouth(&mut self, session: &mut Session) -> Step {
        let patience = self.order.settings.customer_wait;
        let started = session.now();
        loop {
            let enough = session.heard().status + FRESH_FRAMES;
            (0..FRESH_FRAMES).for_each(|_| session.ask_status(Duration::MAX));
            self.wait_until(session, |session| session.heard().status >= enough)?;
            // After a silence, the first frames may be from before the last ticket came out.
            let was_held_up = session.at_ease_since(started) < session.now().saturating_sub(started + TICK);
            if was_held_up {
                self.wait_until(session, |session| {
                    is_waiting(session) || session.at_ease_since(started) >= TRAVEL_TIME
                })?;
            }
            if !is_waiting(session) {
                return Ok(());
            }
            if session.now() - started >= patience {
                session.observer.notify(&Notice::TicketNotTaken(patience.as_secs()));
                return Ok(());
            }
            session.report.awaits_customer = true;
            self.wait_until(session, |session| !is_waiting(session) || session.now() - started >= patience)?;
        }
    }
}

pub fn is_waiting(session: &Session) -> bool {
    session.report.conditions.is_some_and(|all| all.has(Condition::TicketWaiting))
}
