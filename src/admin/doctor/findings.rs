//! What the doctor has found, as text or JSON.

use std::fmt::Display;

use serde::Serialize;
use serde_json::{Value, json};

use crate::system::logging::one_line;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Ok,
    /// Printing works, but could be better, or could not be checked.
    Warning,
    Fault,
}

#[derive(Serialize)]
struct Finding {
    subject: String,
    check: &'static str,
    level: Level,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    remedy: Option<String>,
}

#[derive(Default)]
pub struct Findings {
    subject: String,
    all: Vec<Finding>,
}

impl Findings {
    /// Names what the findings that follow are about.
    pub fn about(&mut self, subject: &str) {
        subject.clone_into(&mut self.subject);
    }

    pub fn fine(&mut self, check: &'static str, message: impl Display) {
        self.add(check, Level::Ok, message, None);
    }

    pub fn warning(&mut self, check: &'static str, message: impl Display, remedy: impl Display) {
        self.add(check, Level::Warning, message, Some(remedy.to_string()));
    }

    pub fn fault(&mut self, check: &'static str, message: impl Display, remedy: impl Display) {
        self.add(check, Level::Fault, message, Some(remedy.to_string()));
    }

    fn add(&mut self, check: &'static str, level: Level, message: impl Display, remedy: Option<String>) {
        self.all.push(Finding { subject: self.subject.clone(), check, level, message: message.to_string(), remedy });
    }

    pub fn has_fault(&self) -> bool {
        self.all.iter().any(|finding| finding.level == Level::Fault)
    }

    pub fn json(&self) -> Value {
        json!({ "ok": !self.has_fault(), "findings": self.all })
    }

    pub fn text(&self) -> String {
        let mut lines = Vec::new();
        for group in self.all.chunk_by(|one, other| one.subject == other.subject) {
            lines.push(format!("{}:", group[0].subject));
            for finding in group {
                let level = match finding.level {
                    Level::Ok => "ok",
                    Level::Warning => "warning",
                    Level::Fault => "FAULT",
                };
                lines.push(format!("  {level:8} {}: {}", finding.check, finding.message));
                lines.extend(finding.remedy.iter().map(|remedy| format!("  {:8} To mend it, {remedy}.", "")));
            }
        }
        lines.push(if self.has_fault() { "There are faults to fix." } else { "No fault was found." }.to_owned());
        lines.iter().map(|line| one_line(line)).collect::<Vec<_>>().join("\n")
    }
}
