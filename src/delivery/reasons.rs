//! The IPP `printer-state-reasons` keyword and the plain sentence for each condition.

use super::Report;
use crate::model::{Condition, Conditions};

pub const CONNECTING: &str = "connecting-to-device";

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
    }
}

pub fn sentence(condition: Condition) -> &'static str {
    match condition {
        Condition::PaperOut => "The printer is out of paper. Load a new roll.",
        Condition::CoverOpen => "The printer's cover is open. Close it.",
        Condition::Jam => "The paper is jammed. Clear the paper path.",
        Condition::Cutter => "The cutter is stuck. Clear it, then switch the printer off and on.",
        Condition::HeadHot => "The print head is too hot. Printing goes on when it has cooled.",
        Condition::Voltage => "The supply voltage is out of range. Check the power supply.",
        Condition::Hardware => "The printer has a fault. Switch it off and on.",
        Condition::Error => "The printer reports an error. Look at its lights.",
        Condition::Offline => "The printer is not responding. Check its power, paper and cable.",
        Condition::PaperLow => "The paper is running low.",
        Condition::BatteryLow => "The battery is running low.",
    }
}

impl Report {
    /// False at the start of a job, before the printer has had its say. Until then, what was known before stands.
    pub fn is_telling(&self) -> bool {
        self.conditions.is_some() || self.absence.is_some() || self.sent > 0
    }

    pub fn keywords(&self) -> Vec<&'static str> {
        let absent = self.absence.iter().flat_map(|_| [CONNECTING, keyword(Condition::Offline)]);
        absent.chain(self.conditions.unwrap_or_default().iter().map(keyword)).collect()
    }

    /// The most important thing to say, if anything is amiss.
    pub fn sentence(&self) -> Option<String> {
        let condition = self.conditions.and_then(|conditions| conditions.iter().next());
        let absence = self.absence.as_ref().map(|why| format!("Waiting for the printer: {why}"));
        absence.or(condition.map(|condition| sentence(condition).to_owned()))
    }
}

/// How much paper is left, as IPP and CUPS give it: a percentage, -3 for "some", or -2 for unknown.
pub fn paper_level(conditions: Option<Conditions>) -> i32 {
    match conditions {
        None => -2,
        Some(conditions) if conditions.has(Condition::PaperOut) => 0,
        Some(conditions) if conditions.has(Condition::PaperLow) => 10,
        Some(_) => -3,
    }
}
