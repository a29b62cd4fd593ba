//! A kiosk printer's presenter, and the customer in front of it.

use std::time::Duration;

use super::mechanism::Step;
use super::paper::Event;

/// From the blade to the sensor. The manual gives no figure.
const TRAVEL_TIME: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Presenter {
    held: Option<Held>,
    /// Tickets that a command ejected or retracted before the customer had taken them.
    pub taken_away: usize,
}

struct Held {
    /// When it reaches the sensor, until it has.
    arrives: Option<Duration>,
    /// When the customer takes it, or its time is up.
    until: Duration,
    /// A ticket that is presented for a time also goes when the next one begins.
    yields_to_print: bool,
}

impl Presenter {
    pub fn holds_ticket(&self) -> bool {
        self.held.as_ref().is_some_and(|held| held.arrives.is_none())
    }

    /// `customer` is how long a ticket waits to be taken.
    pub fn notice(&mut self, step: &Step, now: Duration, customer: Duration) {
        let arrives = Some(now + TRAVEL_TIME);
        let held = |time, yields_to_print| Some(Held { arrives, until: now.saturating_add(time), yields_to_print });
        let next = match step {
            Step::Event(Event::Present) => held(customer, false),
            Step::Event(Event::PresentForSeconds(time)) => {
                held(customer.min(Duration::from_secs((*time).into())), true)
            }
            Step::Event(Event::Eject | Event::Retract) => None,
            Step::Row(_) if self.held.as_ref().is_some_and(|held| held.yields_to_print) => None,
            _ => return,
        };
        self.taken_away += usize::from(self.held.is_some() && next.is_none());
        self.held = next;
        self.wait(now);
    }

    pub fn wait(&mut self, now: Duration) {
        self.held.take_if(|held| held.until <= now);
        self.held.iter_mut().for_each(|held| held.arrives = held.arrives.filter(|time| *time > now));
    }

    pub fn take(&mut self) {
        self.held = None;
    }
}
