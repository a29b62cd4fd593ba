//! Keeps the tills apart. Part of a receipt leaves the paper uncut, and until its cut no other job may print on it.

use std::collections::BTreeMap;
use std::time::Instant;

use crate::service::limits;
use crate::service::record::{Content, Record, Stage};
use crate::service::spool::Spool;

/// The receipt that has the paper, and since when.
pub struct OpenReceipt(Option<(String, Instant)>);

impl OpenReceipt {
    /// The connections of an earlier run are gone, so their receipts are at an end.
    pub fn take_over(spool: &mut Spool) -> Self {
        let mut receipts: BTreeMap<String, (Record, bool)> = BTreeMap::new();
        for (receipt, job) in spool.jobs().filter_map(|job| Some((job.receipt()?, job))) {
            let was_begun = receipts.get(receipt).is_some_and(|(_, is_begun)| *is_begun);
            receipts.insert(receipt.to_owned(), (job.clone(), was_begun || job.stage == Stage::Completed));
        }
        let mut open_receipt = Self(None);
        for (receipt, (last, is_begun)) in receipts {
            let has_cut = last.content == Some(Content::Cut);
            if is_begun && !(has_cut && last.has_ended()) {
                open_receipt.0 = Some((receipt.clone(), Instant::now()));
            }
            if !has_cut {
                order_cut(spool, &receipt, &last.user);
            }
        }
        open_receipt
    }

    fn is_for(&self, job: &Record) -> bool {
        self.0.as_ref().is_some_and(|(receipt, _)| job.receipt() == Some(receipt))
    }

    /// The job to print now.
    pub fn next(&mut self, spool: &mut Spool) -> Option<Record> {
        let waiting = |spool: &Spool, is_wanted: &dyn Fn(&Record) -> bool| {
            spool.jobs().find(|job| job.stage == Stage::Waiting && is_wanted(job)).cloned()
        };
        let first = waiting(spool, &|_| true)?;
        let Some((receipt, since)) = self.0.as_ref().filter(|_| !first.is_paperless && !self.is_for(&first)) else {
            return Some(first);
        };
        let is_its_cut = |job: &Record| self.is_for(job) && job.content == Some(Content::Cut);
        if since.elapsed() > limits::RAW_HOLD && waiting(spool, &is_its_cut).is_none() {
            log::warn!("a receipt has kept other jobs waiting too long, so it is cut off");
            if !order_cut(spool, receipt, "Tillroll") {
                self.0 = None;
                return Some(first);
            }
        }
        waiting(spool, &|job| self.is_for(job))
    }

    /// A cut with no print before it would give a blank slip.
    pub fn can_skip(&self, job: &Record) -> bool {
        job.content == Some(Content::Cut) && !self.is_for(job)
    }

    pub fn after(&mut self, job: &Record, has_printed: bool) {
        match job.receipt() {
            Some(_) if job.content == Some(Content::Cut) => self.0 = None,
            Some(receipt) if has_printed => drop(self.0.get_or_insert_with(|| (receipt.to_owned(), Instant::now()))),
            _ => {}
        }
    }
}

fn order_cut(spool: &mut Spool, receipt: &str, user: &str) -> bool {
    spool.put(Record::cut(receipt, user)).inspect_err(|error| log::warn!("cannot store a cut: {error}")).is_ok()
}
