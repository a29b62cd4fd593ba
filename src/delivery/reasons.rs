//! The IPP `printer-state-reasons` keyword and the plain sentence for each condition.

use super::Report;
use crate::model::{Condition, Conditions};

pub const CONNECTING: &str = "connecting-to-device";
/// RFC 8011's word for a printer that can be reached but gives no response.
pub const TIMED_OUT: &str = "timed-out-report";
pub const READY: &str = "The printer is ready.";
pub const NO_ANSWER: &str = "The printer does not answer. Many never do, and print all the same.";
pub const ONLY_SENT: &str = "Sent. The printer does not confirm what it has printed.";
pub const NOT_ASKED: &str = "The printer is set up not to be asked for its status.";
/// The percentage of paper from which down it is low.
pub const LOW_LEVEL: i32 = 10;

pub fn keyword(condition: Condition) -> &'static str {
    match condition {
        Condition::PaperOut => "media-empty-error",
        Condition::CoverOpen => "cover-open-error",
        Condition::Jam => "media-jam-error",
        Condition::Cutter => "trimmer-jam-error",
        Condition::HeadHot => "subunit-over-temperature-error",
        Condition::Voltage => "org.tillroll-voltage-error",
        Condition::Hardware => "subunit-unrecoverable-failure-error",
        Condition::Error => "other-error",
        Condition::Offline => "offline-report",
        Condition::PaperLow => "media-low-report",
        Condition::BatteryLow => "org.tillroll-battery-low-report",
        Condition::NoMark => "org.tillroll-no-mark-warning",
        Condition::BadEject => "org.tillroll-eject-warning",
        Condition::TicketWaiting => "output-area-full-warning",
    }
}

pub fn sentence(condition: Condition) -> &'static str {
    match condition {
        Condition::PaperOut => "The printer is out of paper. Load a new roll.",
        Condition::CoverOpen => "The printer's cover is open. Close it.",
        Condition::Jam => "The paper is jammed. Clear the paper path.",
        Condition::Cutter => {
            "The cutter is stuck. Clear it and close the cover. If nothing happens, switch off and on."
        }
        Condition::HeadHot => "The print head is too hot. Printing resumes when it has cooled.",
        Condition::Voltage => "The supply voltage is out of range. Check the power supply.",
        Condition::Hardware => "The printer has a fault. Switch it off and on.",
        Condition::Error => "The printer reports an error. Look at its lights.",
        Condition::Offline => "The printer is not responding. Check its power, paper and cable.",
        Condition::PaperLow => "The paper is running low.",
        Condition::BatteryLow => "The battery is running low.",
        Condition::NoMark => "The printer has found no black mark. Check the roll, and the Paper option.",
        Condition::BadEject => "The last ticket did not come out as it should. Check the printer's presenter.",
        Condition::TicketWaiting => "Waiting for the last ticket to be taken.",
    }
}

impl Report {
    /// False at the start of a job, before the printer has had its say. Until then, what was known before stands.
    pub fn is_telling(&self) -> bool {
        self.conditions.is_some() || self.absence.is_some() || self.sent > 0
    }

    /// The conditions that are worth a reason. A ticket in the presenter is one only while it holds a job back.
    pub fn shown(&self) -> Option<Conditions> {
        self.conditions.map(|all| if self.awaits_customer { all } else { all.without(Condition::TicketWaiting) })
    }

    pub fn keywords(&self) -> Vec<&'static str> {
        let absent = self.absence.iter().flat_map(|_| [CONNECTING, keyword(Condition::Offline)]);
        absent.chain(self.shown().unwrap_or_default().iter().map(keyword)).collect()
    }

    /// The most important thing to say, if anything is amiss.
    pub fn sentence(&self) -> Option<String> {
        let condition = self.shown().and_then(|conditions| conditions.iter().next());
        let absence = self.absence.as_ref().map(|why| format!("Waiting for the printer: {why}"));
        absence.or(condition.map(|condition| sentence(condition).to_owned()))
    }

    /// Whether the printer has told nothing, although nothing is known to be wrong.
    pub fn is_unknown(&self) -> bool {
        self.conditions.is_none() && self.absence.is_none()
    }

    /// The same as [`Self::sentence`], but also if nothing is amiss. Only the printer's own word makes it ready.
    pub fn summary(&self) -> String {
        let otherwise = if self.is_unknown() { "The printer's status is unknown." } else { READY };
        self.sentence().unwrap_or_else(|| otherwise.to_owned())
    }

    /// How much paper is left, as IPP and CUPS give it: a percentage, -3 for "some", or -2 for unknown.
    pub fn paper_level(&self) -> i32 {
        let Some(conditions) = self.conditions else { return -2 };
        // The near-end sensor is surer than the count, so it alone decides what is low.
        match self.paper_left {
            _ if conditions.has(Condition::PaperOut) => 0,
            left if conditions.has(Condition::PaperLow) => {
                left.map_or(LOW_LEVEL, |left| (left.percent as i32).clamp(1, LOW_LEVEL))
            }
            Some(left) if left.is_above_start => (left.percent as i32).max(LOW_LEVEL + 1),
            _ => -3,
        }
    }
}
