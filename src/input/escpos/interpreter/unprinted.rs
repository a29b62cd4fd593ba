//! Keeps count of what a job stores, so that nothing of it is lost in silence.

use std::collections::BTreeMap;

use crate::report::{Code, Warning, quoted_bytes};

const MOST_KEPT: usize = 64;

/// Where a printer keeps something until it is told to print it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Store {
    PrintBuffer,
    DownloadedImage,
    DownloadedGraphics(String),
    /// By the kind of code.
    Symbol(u8),
}

#[derive(Default)]
pub struct Unprinted {
    /// What each holds, in words.
    stored: BTreeMap<Store, String>,
    /// What was replaced before it had printed.
    lost: Vec<String>,
}

impl Unprinted {
    pub fn store(&mut self, store: Store, what: String) {
        let earlier = self.stored.insert(store, what);
        self.lost.extend(earlier.filter(|_| self.lost.len() < MOST_KEPT));
    }

    pub fn print(&mut self, store: &Store) {
        self.stored.remove(store);
    }

    pub fn take(&mut self) -> Vec<Warning> {
        let Self { stored, lost } = std::mem::take(self);
        let warning = |what| Warning::new(Code::NeverPrinted, format!("the job stores {what}, and never prints it"));
        lost.into_iter().chain(stored.into_values()).map(warning).collect()
    }
}

/// The end of a warning about `bytes` that are left out. It quotes any words among them.
pub fn with_words(bytes: &[u8]) -> String {
    let runs = bytes.split(|byte| *byte < b' ');
    let is_pattern = |run: &[u8]| run.len() > 3 && run.iter().all(|byte| *byte == run[0]);
    let is_words = |run: &&[u8]| run.iter().any(|byte| byte.is_ascii_graphic() || !byte.is_ascii()) && !is_pattern(run);
    let words: Vec<&[u8]> = runs.filter(is_words).take(MOST_KEPT).collect();
    if words.is_empty() { String::new() } else { format!(", with {}", quoted_bytes(&words.join(&b' '))) }
}
