//! What a user is told about a job: its warnings, and whose fault a failure is. Every stage may add to it.

mod code;
mod fault;

use std::cell::RefCell;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

pub use self::code::Code;
pub use self::fault::{Fault, MachineFault};
use crate::system::logging;

/// A job that is wrong all through would otherwise have a warning for each command.
const MOST_OF_ONE_CODE: usize = 20;

#[derive(Clone, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub struct Warning {
    pub code: Code,
    pub message: String,
}

impl Warning {
    /// The `message` may quote a document. It is made one short line.
    pub fn new(code: Code, message: impl AsRef<str>) -> Self {
        Self { code, message: logging::short_line(message.as_ref()) }
    }
}

/// The start of some text from a document, in quotes, for a message.
pub fn quoted(text: &str) -> String {
    const LONGEST_QUOTE: usize = 80;
    let mut words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    let text = words.by_ref().take(LONGEST_QUOTE).collect::<Vec<_>>().join(" ");
    let start: String = text.chars().take(LONGEST_QUOTE).collect();
    let ending = if start.len() < text.len() || words.next().is_some() { "…" } else { "" };
    format!("\"{start}{ending}\"")
}

/// The same for bytes whose encoding is not known.
pub fn quoted_bytes(bytes: &[u8]) -> String {
    const ENOUGH: usize = 1024;
    quoted(&String::from_utf8_lossy(&bytes[..bytes.len().min(ENOUGH)]))
}

/// The warnings of one job, each once. A clone adds to the same list.
#[derive(Clone, Default)]
pub struct Warnings {
    all: Rc<RefCell<Vec<Warning>>>,
    is_logged: bool,
}

impl Warnings {
    /// Each also goes to the log as soon as it is added.
    pub fn logged() -> Self {
        Self { is_logged: true, ..Self::default() }
    }

    pub fn add(&self, code: Code, message: impl AsRef<str>) {
        self.extend([Warning::new(code, message)]);
    }

    pub fn extend(&self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            let mut all = self.all.borrow_mut();
            let alike = all.iter().filter(|other| other.code == warning.code).count();
            if alike < MOST_OF_ONE_CODE && !all.contains(&warning) {
                if self.is_logged {
                    log::warn!("{}", warning.message);
                }
                all.push(warning);
            }
        }
    }

    pub fn to_vec(&self) -> Vec<Warning> {
        self.all.borrow().clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_one_kind_hides_no_other_and_two_jobs_share_nothing() {
        let (job, next_job) = (Warnings::default(), Warnings::default());
        for number in 0..1000 {
            job.add(Code::CommandUnknown, format!("command {}", number / 2));
        }
        job.clone().add(Code::FontMissing, "a\nfont");
        next_job.add(Code::FontMissing, "a\nfont");
        assert_eq!(job.to_vec().len(), MOST_OF_ONE_CODE + 1);
        assert_eq!(next_job.to_vec(), [Warning { code: Code::FontMissing, message: "a font".into() }]);
        assert_eq!(job.to_vec().last(), next_job.to_vec().last());
    }
}
