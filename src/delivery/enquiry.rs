//! Asks an idle printer how it is, and what it is.

use std::time::Duration;

use super::session::Session;
use super::{Interruption, Machine, Observer, Report, Site};
use crate::escpos::commands::{ASK_FURTHER_ID, ASK_ID, ASK_NAMES};
use crate::link::{DeviceUri, Link, LinkError, StatusUse};
use crate::model::{Condition, Conditions};
use crate::options::Settings;

/// Each is a few hundredths of a second at most.
const MOST_STEPS: usize = 250;

/// What to find out beside the status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Enquiry {
    Status,
    Identity,
    Confirmation,
}

/// What an idle printer says of itself.
#[derive(Debug, Default)]
pub struct Answer {
    /// Whether it has answered in its dialect.
    pub has_spoken: bool,
    /// `None` if there is nothing to go by.
    pub conditions: Option<Conditions>,
    /// Set if its replies made no sense: why that may be.
    pub garbled: Option<String>,
    /// Its maker and model, or the number that stands for them.
    pub names: Vec<String>,
    pub printer_id: Vec<u8>,
    /// Whether it answers queued questions.
    pub confirms: bool,
}

/// Gives up after a while, even on a printer that takes no byte.
struct StepsLeft(usize);

impl Observer for StepsLeft {
    fn update(&mut self, _: &Report, _: Option<&mut dyn Link>) {
        self.0 = self.0.saturating_sub(1);
    }

    fn is_cancelled(&self) -> bool {
        self.0 == 0
    }
}

/// Asks the printer, waiting `grace` for each answer, and lets go of it again.
pub fn enquire(
    device: &DeviceUri,
    settings: &Settings,
    grace: Duration,
    enquiry: Enquiry,
) -> Result<Answer, LinkError> {
    let (site, status) = (&mut Machine::new(&device.address, &settings.model), device.status);
    let link = site.connect()?;
    let mut steps = StepsLeft(MOST_STEPS);
    let mut session = Session::new(site, &mut steps, link, settings, status);
    let greeted = session.greet(if status == StatusUse::Off { status } else { StatusUse::Auto }, grace);
    let garbled = match greeted.and_then(|()| ask_further(&mut session, enquiry, grace)) {
        Err(Interruption::Link(error)) => return Err(error),
        Err(Interruption::Failed(failure)) => Some(failure.to_string()),
        _ => None,
    };
    let offline =
        (status == StatusUse::Required || garbled.is_some()).then(|| Conditions::default().with(Condition::Offline));
    Ok(Answer {
        has_spoken: session.dialect().is_some(),
        conditions: session.report.conditions.or(offline),
        garbled,
        confirms: session.confirmations().is_some_and(|open| open.last_answer().is_some()),
        names: session.names,
        printer_id: session.stray_bytes,
    })
}

fn ask_further(session: &mut Session, enquiry: Enquiry, grace: Duration) -> Result<(), Interruption> {
    // A queued question would wait in a stopped printer, and be answered to the next job.
    let is_free = !session.is_stopped() && session.site.note().is_none_or(|note| note.open_bytes == 0);
    let Some(dialect) = session.dialect().filter(|_| is_free) else { return Ok(()) };
    session.stray_bytes.clear();
    match enquiry {
        Enquiry::Status => {}
        Enquiry::Confirmation => {
            session.ask_confirmation();
            session.wait_briefly(grace, |session| session.in_flight() == 0)?;
        }
        Enquiry::Identity if dialect.full.is_none() => {
            session.send(&ASK_NAMES);
            session.wait_briefly(grace, |session| session.names.len() == 2)?;
        }
        Enquiry::Identity => {
            session.send(&ASK_ID);
            if session.wait_briefly(grace, |session| !session.stray_bytes.is_empty())? && session.stray_bytes == [0xFF]
            {
                session.send(&ASK_FURTHER_ID);
                session.wait_briefly(grace, |session| session.stray_bytes.len() == 3)?;
            }
        }
    }
    Ok(())
}
