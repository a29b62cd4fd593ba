//! Finds a filter's settings, on another thread if the filter has a document to read meanwhile.

use anyhow::{Result, bail};

use super::invocation::Invocation;
use crate::options::{Problem, Settings, is_for_sheets};
use crate::system::{beside, heap};

type Found = Result<(Settings, Vec<Problem>)>;

pub struct Lookup {
    invocation: Invocation,
    follows_stock_chain: bool,
    thread: Option<beside::Pending<Found>>,
}

impl Lookup {
    pub fn new(invocation: Invocation, follows_stock_chain: bool) -> Self {
        Self { invocation, follows_stock_chain, thread: None }
    }

    /// Gets the memory for reading the document too.
    pub fn start(&mut self) {
        heap::start_huge_page();
        let invocation = self.invocation.clone();
        self.thread = beside::spawn(move || {
            heap::map_ahead();
            invocation.settings(None)
        });
        if self.thread.is_none() {
            heap::map_ahead();
        }
    }

    pub fn settings(self) -> Result<Settings> {
        let (settings, problems) = self.thread.map_or_else(|| self.invocation.settings(None), beside::Pending::join)?;
        for problem in problems {
            if let Some(why) = problem.fatal() {
                bail!("{why}");
            }
            match problem {
                // On the stock chain, CUPS's own filters have seen to these.
                Problem::Refused(name, _) if self.follows_stock_chain && is_for_sheets(&name) => {}
                Problem::Refused(_, why) => log::warn!("{why}; the default is used"),
                Problem::UnknownName(_) => {}
            }
        }
        Ok(settings)
    }
}
