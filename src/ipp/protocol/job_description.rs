//! A job's attributes.

use base64::prelude::{BASE64_STANDARD, Engine};
use ipp::model::DelimiterTag;
use ipp::value::IppValue;
use jiff::Timestamp;

use super::message;
use super::operations::Client;
use super::values::{Attributes, date_time, integer, keyword, name, named, text, uri};
use crate::ipp::record::{Record, Stage};
use crate::ipp::{PRINTER_PATH, State};

/// The attributes that a client asked for, in the form in which a record keeps them.
pub fn stored(attributes: Attributes) -> String {
    BASE64_STANDARD.encode(message::encode([2, 0, 0, 0, 0, 0, 0, 1], [(DelimiterTag::JobAttributes, attributes)]))
}

pub fn template(job: &Record) -> Attributes {
    let groups = BASE64_STANDARD.decode(&job.attributes).ok().and_then(|message| message::decode(message).ok());
    groups.into_iter().flatten().flat_map(|(_, attributes)| attributes).collect()
}

pub fn description(job: &Record, state: &State, client: &Client) -> Attributes {
    let printer = format!("{}://{}{PRINTER_PATH}", if client.is_secure { "ipps" } else { "ipp" }, client.host);
    let (number, reason) = match job.stage {
        Stage::Open => (4, "job-incoming"),
        Stage::Waiting if state.is_stopped() => (3, "printer-stopped"),
        Stage::Waiting => (3, "job-queued"),
        Stage::Printing if job.is_cancelling => (5, "processing-to-stop-point"),
        Stage::Printing if state.is_stopped() => (6, "printer-stopped"),
        Stage::Printing => (5, "job-printing"),
        Stage::Cancelled => (7, "job-canceled-by-user"),
        Stage::Failed if job.content.is_some() => (8, "document-unprintable-error"),
        Stage::Failed => (8, "aborted-by-system"),
        Stage::Completed => (9, "job-completed-successfully"),
    };
    let obstacle = state.report.sentence().filter(|_| reason == "printer-stopped");
    let printed = if job.stage == Stage::Completed { job.pages } else { 0 };
    let mut attributes = named([
        ("job-id", integer(job.id)),
        ("job-uri", uri(format!("{printer}/{}", job.id))),
        ("job-uuid", uri(&job.uuid)),
        ("job-printer-uri", uri(printer)),
        ("job-name", name(&job.name)),
        ("job-originating-user-name", name(&job.user)),
        ("job-state", IppValue::Enum(number)),
        ("job-state-reasons", keyword(reason)),
        ("job-state-message", text(obstacle.as_ref().unwrap_or(&job.message))),
        ("job-k-octets", integer(job.bytes.div_ceil(1024))),
        ("job-impressions", integer(job.pages)),
        ("job-impressions-completed", integer(printed)),
        ("job-printer-up-time", integer(Timestamp::now().as_second())),
    ]);
    for (event, time) in [("creation", Some(job.created)), ("processing", job.started), ("completed", job.ended)] {
        attributes.push((format!("time-at-{event}"), time.map_or(IppValue::NoValue, integer)));
        attributes.push((format!("date-time-at-{event}"), time.map_or(IppValue::NoValue, date_time)));
    }
    attributes
}
