//! Questions to whoever runs the command.

use std::io::Write;

use anyhow::Result;

pub struct Dialogue {
    may_ask: bool,
}

impl Dialogue {
    pub fn new(may_ask: bool) -> Self {
        Self { may_ask }
    }

    /// `None` if nobody answers.
    pub fn ask(&self, question: &str) -> Result<Option<String>> {
        let mut answer = String::new();
        if self.may_ask {
            write!(std::io::stdout(), "{question}")?;
            std::io::stdout().flush()?;
            std::io::stdin().read_line(&mut answer)?;
        }
        Ok((!answer.is_empty()).then(|| answer.trim().to_owned()))
    }

    /// Enter means yes; no answer at all means no.
    pub fn agrees(&self, question: &str) -> Result<bool> {
        Ok(self
            .ask(&format!("{question} [Y/n] "))?
            .is_some_and(|answer| answer.is_empty() || answer.starts_with(['y', 'Y'])))
    }

    /// Only a yes means yes.
    pub fn insists(&self, question: &str) -> Result<bool> {
        Ok(self.ask(&format!("{question} [y/N] "))?.is_some_and(|answer| answer.starts_with(['y', 'Y'])))
    }

    /// The words of the answer, which may be none.
    pub fn list(&self, question: &str) -> Result<Vec<String>> {
        let answer = self.ask(&format!("{question}\n> "))?.unwrap_or_default();
        Ok(answer.split([' ', ',']).filter(|word| !word.is_empty()).map(str::to_owned).collect())
    }

    /// The value of the choice whose number is given, or else what was typed. Each choice is a value and its label.
    pub fn choose(&self, question: &str, choices: &[(String, String)]) -> Result<Option<String>> {
        let menu: String = (1..).zip(choices).map(|(number, (_, label))| format!("  {number}  {label}\n")).collect();
        while let Some(answer) = self.ask(&format!("{question}\n{menu}> "))? {
            match answer.parse::<usize>().map(|number| choices.get(number.wrapping_sub(1))) {
                Ok(Some((value, _))) => return Ok(Some(value.clone())),
                Err(_) if !answer.is_empty() => return Ok(Some(answer)),
                _ => {}
            }
        }
        Ok(None)
    }
}
