//! Reads what matters to a driver in a queue's PPD: the model, and the defaults.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::Chain;
use crate::encoding::text_file;
use crate::options::{Pairs, declared};

pub const MODEL_KEY: &str = "tillrollModel";
pub const FORMAT_KEY: &str = "tillrollFormat";
/// The version of what a PPD holds for us. Raise it only with a way to read the older ones.
pub const FORMAT: u32 = 1;

#[derive(Debug, Default)]
pub struct Queue {
    /// `None` if the PPD is another driver's.
    pub model_id: Option<String>,
    /// Every `*Default…` entry, another driver's too.
    pub defaults: Pairs,
    /// Whether it is ours, and leaves documents to CUPS's own filters.
    pub chain: Chain,
    text: String,
}

impl Queue {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&text_file::read(path)?).with_context(|| format!("cannot use the PPD {}", path.display()))
    }

    pub fn parse(ppd: &str) -> Result<Self> {
        let mut queue = Self { text: ppd.to_owned(), ..Self::default() };
        for (key, value) in ppd.lines().filter_map(|line| line.strip_prefix('*')?.split_once(':')) {
            let value = value.trim().trim_matches('"');
            match key.trim() {
                MODEL_KEY => queue.model_id = Some(value.into()),
                FORMAT_KEY => {
                    ensure!(value.parse().is_ok_and(|format: u32| format <= FORMAT), "it is from a newer Tillroll")
                }
                key => queue.defaults.extend(key.strip_prefix("Default").map(|name| (name.into(), value.into()))),
            }
        }
        if queue.model_id.is_some() && !ppd.contains("doctotillroll") {
            queue.chain = Chain::Stock;
        }
        Ok(queue)
    }

    /// Whether `ppd` differs from this one in its defaults at most.
    pub fn is_edition_of(&self, ppd: &str) -> bool {
        let [own, other] = [&self.text, ppd].map(|text| text.lines().filter(|line| !line.starts_with("*Default")));
        own.eq(other)
    }

    /// The defaults of our own options, and the page size, which may name a roll.
    pub fn own_defaults(&self) -> Pairs {
        let is_own = |name: &str| declared::find(name).is_some() || (name == "PageSize" && self.model_id.is_some());
        self.defaults.iter().filter(|(name, _)| is_own(name)).cloned().collect()
    }
}
