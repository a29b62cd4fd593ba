//! The part of a job that the printer has not confirmed yet, kept so that it can be sent again.

use super::Failure;
use super::units::Unit;
use crate::language::Language;

/// About a kilometre of paper without a cut.
const MOST_KEPT_BYTES: usize = 64 << 20;
const MOST_SETTINGS: usize = 256;
/// A page that stops the printer each time, say by drawing too much current, must not use up the roll.
const MOST_ATTEMPTS: usize = 5;

#[derive(Default)]
pub struct Ticket {
    units: Vec<Unit>,
    /// The first unit that this attempt has not sent.
    next: usize,
    /// The first unit that no attempt has sent.
    fresh: usize,
    kept_bytes: usize,
    overflowed: bool,
    /// How often it was lost after it had begun to print, paper changes aside.
    failures: usize,
    /// The settings that earlier tickets left in force, which a printer that lost this one needs again.
    settings: Vec<Vec<u8>>,
}

impl Ticket {
    pub fn add(&mut self, unit: Unit) {
        self.kept_bytes += unit.bytes.len();
        if self.kept_bytes > MOST_KEPT_BYTES && self.next == self.units.len() {
            *self = Self { overflowed: true, ..Self::default() };
        }
        self.units.push(unit);
    }

    /// The unit to send next, and whether it has been sent before.
    pub fn upcoming(&self) -> Option<(&Unit, bool)> {
        self.units.get(self.next).map(|unit| (unit, self.next < self.fresh))
    }

    pub fn advance(&mut self) {
        self.next += 1;
        self.fresh = self.fresh.max(self.next);
    }

    pub fn is_begun(&self) -> bool {
        self.next > 0
    }

    /// Whether this attempt may have put anything on paper.
    pub fn has_marked_paper(&self) -> bool {
        self.units[..self.next].iter().any(|unit| unit.marks_paper)
    }

    pub fn has_used_mouth(&self) -> bool {
        self.overflowed || self.units[..self.next].iter().any(Unit::needs_mouth)
    }

    pub fn count_failure(&mut self) -> Result<(), Failure> {
        self.failures += usize::from(self.has_marked_paper());
        if self.failures < MOST_ATTEMPTS {
            return Ok(());
        }
        Err(Failure::Job(format!(
            "the printer failed {MOST_ATTEMPTS} times on one page: check its cable and power supply"
        )))
    }

    pub fn settings(&self) -> Vec<u8> {
        self.settings.concat()
    }

    pub fn rewind(&mut self, language: &dyn Language) -> Result<(), Failure> {
        let may_pulse = |unit: &Unit| unit.opaque && language.may_pulse(&unit.bytes);
        if self.overflowed || self.units[..self.fresh].iter().any(may_pulse) {
            let why = if self.overflowed { "it is too long to keep" } else { "that might open the drawer twice" };
            return Err(Failure::Job(format!(
                "the job was interrupted and is not sent again, because {why}: check the paper"
            )));
        }
        self.next = 0;
        Ok(())
    }

    /// Forgets the units that were sent, now that the printer has confirmed them.
    pub fn confirm(&mut self) {
        for unit in self.units.drain(..self.next) {
            for (place, resets) in unit.settings {
                let setting = &unit.bytes[place];
                self.settings.retain(|earlier| !resets && earlier != setting);
                if self.settings.len() == MOST_SETTINGS {
                    self.settings.remove(1);
                }
                self.settings.push(setting.to_vec());
            }
        }
        self.fresh -= self.next;
        self.next = 0;
        self.kept_bytes = 0;
        self.overflowed = false;
        self.failures = 0;
    }
}
