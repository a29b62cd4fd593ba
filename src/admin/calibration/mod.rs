//! Turns the guesses in a model file into facts, from what an owner sees on a slip of probes.
//!
//! The slip comes in two parts. The first tries each image command with so few bytes that a printer which lacks one
//! wastes only a few lines. The second is drawn with a command that works.

mod answers;
mod correction;
mod hearing;
mod pen;
mod probes;
mod session;
mod slip;
#[cfg(test)]
mod tests;

use anyhow::{Context, Result};

use self::answers::Answers;
pub use self::correction::ReportedFacts;
use self::probes::Plan;
pub use self::probes::Probe;
pub use self::session::{Request, SendJob, run};
use crate::model::{Hex, Model};

pub struct Calibration {
    plan: Plan,
    answers: Answers,
}

impl Calibration {
    pub fn new(model: Model) -> Self {
        Self { plan: Plan { model }, answers: Answers::default() }
    }

    /// The first probe that is on the slip and has no answer.
    pub fn open_probe(&self) -> Option<Probe> {
        Probe::ALL.into_iter().find(|probe| self.has(*probe) && !self.answers.given.contains(probe))
    }

    pub fn has(&self, probe: Probe) -> bool {
        self.plan.has(probe, &self.answers.figures)
    }

    /// The bytes for the part of the slip that has `probe`.
    pub fn slip(&self, probe: Probe) -> Vec<u8> {
        if probe.is_in_first_part() {
            slip::first_part(&self.plan)
        } else {
            slip::second_part(&self.plan, &self.answers.figures)
        }
    }

    /// The model, with every command of the slip, so that delivery can put its questions between them.
    pub fn trial_model(&self) -> Model {
        let mut model = self.plan.model.clone();
        let opcodes: Vec<String> = probes::OPCODES.iter().map(|opcode| Hex::spell(opcode).replace(' ', "")).collect();
        model.commands.extend(opcodes.join(" ").try_into().map(|words| ("probes".to_owned(), words)));
        model
    }

    pub fn answer(&mut self, probe: Probe, text: &str) -> Result<()> {
        self.answers.take(probe, text, &self.plan)
    }

    /// Takes a list such as `1=AB,2=576`. Answers to probes that the slip does not have are left out.
    pub fn answer_all(&mut self, list: &str) -> Result<()> {
        let mut pairs = Vec::new();
        for pair in list.split(|c: char| matches!(c, ',' | ';') || c.is_whitespace()).filter(|pair| !pair.is_empty()) {
            let parsed = pair.split_once('=').and_then(|(number, text)| Some((Probe::numbered(number)?, text)));
            pairs.push(
                parsed.with_context(|| format!("{pair:?} is not a probe's number and its answer, such as 2=576"))?,
            );
        }
        pairs.sort_by_key(|(probe, _)| *probe);
        for (probe, text) in pairs {
            if self.open_probe() == Some(Probe::Figures) && probe != Probe::Figures {
                anyhow::bail!("probe 1 has no answer, and the others depend on it");
            }
            if self.has(probe) {
                self.answer(probe, text).with_context(|| format!("the answer to {}", probe.number()))?;
            }
        }
        Ok(())
    }

    /// The text of a model file.
    pub fn correction(&self, reported: &ReportedFacts) -> String {
        correction::write(&self.plan, &self.answers, reported)
    }
}
