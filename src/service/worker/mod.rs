//! Prints the jobs one after another, and between them asks the printer how it is when a client wants to know.

mod open_receipt;
mod printing;
mod status;

use std::time::{Duration, Instant};

use jiff::Timestamp;

pub use self::open_receipt::OpenReceipt;
use super::record::{Protocol, Record, Remark, Stage};
use super::state::InHand;
use super::{Service, limits};
use crate::delivery::{Failure, Outcome, Report};
use crate::system::cancel::Cancel;

/// How often jobs that cannot print yet are looked at.
const TIDY_EVERY: Duration = Duration::from_secs(2);
const RETRY_AFTER: Duration = Duration::from_secs(3);

pub fn run(service: &Service, mut open_receipt: OpenReceipt) {
    loop {
        close_abandoned_jobs(service);
        let mut state = service.state();
        if service.stop.is_requested() {
            return service.spare.dismiss_if(|_| true);
        }
        service.spare.dismiss_if(|begun| begun.is_some_and(|id| state.spool.job(id).is_none_or(Record::has_ended)));
        match open_receipt.next(&mut state.spool) {
            Some(job) if open_receipt.can_skip(&job) => drop(state.spool.end(job.id, Stage::Completed, "")),
            Some(job) => {
                let cancel = Cancel::default();
                let now = Timestamp::now().as_second();
                state.printing = Some(InHand { id: job.id, cancel: cancel.clone(), advanced: None, failure: None });
                state.spool.amend(job.id, |job| {
                    job.stage = Stage::Printing;
                    job.started = Some(now);
                });
                drop(state);
                open_receipt.after(&job, attend_to(service, &job, &cancel));
                service.spare.prepare(&service.config);
            }
            None if state.is_status_wanted => status::enquire(service, state),
            None if state.spool.unfinished().next().is_some() => {
                drop(service.job_arrived.wait_timeout(state, TIDY_EVERY))
            }
            None => match service.spare.time_left() {
                Some(left) => drop(service.job_arrived.wait_timeout(state, left)),
                None => drop(service.job_arrived.wait(state)),
            },
        }
    }
}

/// A job whose client has gone prints what it has.
fn close_abandoned_jobs(service: &Service) {
    let mut state = service.state();
    let oldest = Timestamp::now().as_second() - limits::DOCUMENT_WAIT.as_secs() as i64;
    let is_abandoned =
        |job: &&Record| job.stage == Stage::Open && job.extended.max(service.started.as_second()) < oldest;
    // An upload that is under way may be for any of them.
    let abandoned: Vec<Record> =
        state.spool.jobs().filter(is_abandoned).filter(|_| state.spool.arriving == 0).cloned().collect();
    for job in abandoned {
        match job.content {
            Some(_) => state.spool.change(job.id, |job| job.stage = Stage::Waiting),
            None => state.spool.end(job.id, Stage::Failed, "The document never arrived."),
        };
    }
}

/// Tells whether all of it has gone to the printer.
fn attend_to(service: &Service, job: &Record, cancel: &Cancel) -> bool {
    let result = loop {
        let result = printing::print(service, job, cancel);
        let Some(Failure::Setup(why)) = result.as_ref().err().and_then(anyhow::Error::downcast_ref) else {
            break result;
        };
        // Every job would fail alike, so this one waits for someone to put it right.
        status::note(service, Report { absence: Some(why.clone()), ..Report::default() });
        let retry = Instant::now() + RETRY_AFTER;
        while Instant::now() < retry && !cancel.is_requested() && !service.stop.is_requested() {
            std::thread::sleep(RETRY_AFTER / 50);
        }
    };
    let mut state = service.state();
    let failure = state.printing.take().and_then(|job| job.failure);
    let is_out = matches!(result, Ok(Outcome::Printed | Outcome::Sent));
    if is_out {
        let remark = matches!(result, Ok(Outcome::Sent)).then_some(Remark::Unconfirmed);
        state.spool.amend(job.id, |job| job.remark = remark);
    }
    let is_cancelling = state.spool.job(job.id).is_some_and(|job| job.is_cancelling);
    match (result, failure) {
        // A client whose cancel was accepted must see the job end so, but a till must not be told to send it again.
        _ if is_out && is_cancelling && job.protocol == Protocol::Ipp => {
            state.spool.end(job.id, Stage::Cancelled, "Cancelled too late: all of it had been sent.")
        }
        _ if is_out => state.spool.end(job.id, Stage::Completed, ""),
        _ if is_cancelling => state.spool.end(job.id, Stage::Cancelled, "Cancelled."),
        (_, Some(why)) => state.spool.end(job.id, Stage::Failed, &why),
        // The next start sees to it.
        _ if service.stop.is_requested() => true,
        (Ok(_), _) => state.spool.end(job.id, Stage::Cancelled, "Cancelled."),
        (Err(error), _) => state.spool.end(job.id, Stage::Failed, &format!("{error:#}")),
    };
    is_out
}
