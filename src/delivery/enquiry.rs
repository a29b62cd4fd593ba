//! Asks an idle printer how it is.

use std::time::Duration;

use super::session::Session;
use super::{Interruption, Observer, Report, Site};
use crate::escpos::commands::ASK_NAMES;
use crate::link::{Link, LinkError, StatusUse};
use crate::model::{Condition, Conditions};
use crate::options::Settings;

/// Each is a few hundredths of a second at most.
const MOST_STEPS: usize = 250;

/// What an idle printer says of itself.
#[derive(Debug, Default)]
pub struct Answer {
    /// `None` if it does not answer.
    pub conditions: Option<Conditions>,
    /// Its maker and model, if they were asked for and it gave them.
    pub names: Vec<String>,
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

/// Asks for the printer's state, waiting `grace` for an answer, and lets go of it again.
pub fn enquire(
    site: &mut dyn Site,
    settings: &Settings,
    status: StatusUse,
    grace: Duration,
    with_names: bool,
) -> Result<Answer, LinkError> {
    let link = site.connect()?;
    let mut steps = StepsLeft(MOST_STEPS);
    let mut session = Session::new(site, &mut steps, link, settings, status);
    let mut result = session.greet(if status == StatusUse::Off { status } else { StatusUse::Auto }, grace);
    let may_ask_names = session.dialect().is_some_and(|dialect| dialect.full.is_none()) && !session.is_stopped();
    if with_names && may_ask_names && session.site.note().is_none_or(|note| note.open_bytes == 0) {
        session.send(&ASK_NAMES);
        result = session.wait_briefly(grace, |session| session.names.len() == 2).map(drop);
    }
    let offline = (status == StatusUse::Required).then(|| Conditions::default().with(Condition::Offline));
    match result {
        Err(Interruption::Link(error)) => Err(error),
        Err(Interruption::Failed(failure)) => Err(LinkError::Refused(failure.to_string())),
        _ => Ok(Answer { conditions: session.report.conditions.or(offline), names: session.names }),
    }
}
