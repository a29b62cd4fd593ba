//! ePOS-Print: XML over HTTP, as Epson's network printers take it.
//!
//! A request becomes ESC/POS and then a job, and is answered when that job has ended. Its client offers a retry after
//! a failure, so the job gives up rather than waits.

mod attributes;
mod codes;
mod cors;
pub mod envelope;
mod pen;
mod picture;
mod script;
#[cfg(test)]
mod tests;
mod verdict;

use std::io::{ErrorKind, Read};
use std::net::IpAddr;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use hyper::http::request::Parts;
use hyper::{Method, StatusCode, header};

use self::envelope::Parameters;
use self::script::Script;
use self::verdict::Verdict;
use super::addresses::EPOS_DEVICE;
use super::http::access;
use super::http::body::Body;
use super::http::response::{Response, content, refusal};
use super::record::{Content, Protocol, Record};
use super::tills::{self, Effects};
use super::{Service, limits};

/// Tills poll, and several may do so at once.
const FRESH_FOR: Duration = Duration::from_millis(50);
const LOOK_EVERY: Duration = Duration::from_millis(500);

/// A code for the client, and a sentence for the log.
type Refusal = (&'static str, String);

pub fn respond(service: &Service, address: IpAddr, head: &Parts, body: &mut Body) -> Response {
    let config = &service.config;
    if !config.serves_epos {
        return refusal(StatusCode::NOT_FOUND, "ePOS-Print is switched off: set `epos = true`, or give --epos");
    }
    if !tills::admit(service, address) {
        return refusal(StatusCode::FORBIDDEN, "this address may not print: add it to `tills`");
    }
    cors::guard(service, head, || match head.method {
        Method::POST => {
            let mut parameters = Parameters::from_query(head.uri.query().unwrap_or_default());
            let verdict = attend_to(service, address, head, body, &mut parameters).unwrap_or_else(|(code, why)| {
                service.complain(format!("ePOS-Print from {address} is refused with {code}: {why}"));
                Verdict::refusal(code)
            });
            content("text/xml; charset=utf-8", envelope::reply(verdict, parameters.job_id.as_deref()))
        }
        // People open this address to have their browser trust the certificate.
        Method::GET | Method::HEAD => {
            content("text/plain; charset=utf-8", "ePOS-Print is switched on for your till.\n")
        }
        _ => refusal(StatusCode::METHOD_NOT_ALLOWED, "send ePOS-Print with POST"),
    })
}

fn attend_to(
    service: &Service,
    address: IpAddr,
    head: &Parts,
    body: &mut Body,
    parameters: &mut Parameters,
) -> Result<Verdict, Refusal> {
    let config = &service.config;
    let model = &service.config.till_model;
    let Script { bytes, is_verbatim, recovers } = envelope::read(&receive(head, body)?, parameters, model)
        .map_err(|error| (verdict::SCHEMA_ERROR, format!("{error:#}")))?;
    if let Some(device) = parameters.device.as_ref().filter(|device| *device != EPOS_DEVICE) {
        return Err((verdict::DEVICE_NOT_FOUND, format!("the printer's devid is {EPOS_DEVICE}, not {device:?}")));
    }
    if recovers {
        service.recover_printer();
    }
    let effects = Effects::of(&bytes, model);
    if !effects.has_ink && effects.opens_drawer && !config.allows_drawer {
        return Err((verdict::SYSTEM_ERROR, tills::NO_DRAWER.into()));
    }
    if effects.is_idle() {
        return Ok(tell(service, address, parameters.job_id.as_deref().filter(|_| bytes.is_empty() && !recovers)));
    }
    let job = Record {
        content: Some(if is_verbatim && config.passes_raw() { Content::Raw } else { Content::EscPos }),
        gives_up: true,
        client_id: parameters.job_id.clone(),
        ..tills::job(Protocol::Epos, address, effects)
    };
    let timeout = parameters.timeout.unwrap_or(limits::EPOS_TIMEOUT);
    print(service, job, &bytes, timeout.clamp(*limits::EPOS_TIMEOUTS.start(), *limits::EPOS_TIMEOUTS.end()))
}

fn receive(head: &Parts, body: &mut Body) -> Result<Vec<u8>, Refusal> {
    let most = limits::EPOS_BYTES;
    let mut bytes = Vec::new();
    let declared = access::header(head, header::CONTENT_LENGTH).and_then(|length| length.parse().ok());
    if declared <= Some(most) {
        body.take(most + 1).read_to_end(&mut bytes).map_err(|error| (verdict::SCHEMA_ERROR, error.to_string()))?;
    }
    match declared.max(Some(bytes.len() as u64)) > Some(most) {
        true => Err((verdict::TOO_LARGE, format!("the request is larger than the limit of {} MiB", most >> 20))),
        false => Ok(bytes),
    }
}

/// How the printer is, or what became of the job that the client has named.
fn tell(service: &Service, address: IpAddr, job_id: Option<&str>) -> Verdict {
    service.look_at_printer_within(FRESH_FOR);
    let printer = service.status_cache.last().printer;
    let user = address.to_string();
    if job_id.is_none() {
        return Verdict::of_printer(printer);
    }
    let state = service.state();
    let job = state.spool.jobs().rev().find(|job| job.client_id.as_deref() == job_id && job.user == user);
    job.map_or(Verdict::refusal(verdict::JOB_NOT_FOUND), |job| Verdict::of_job(job, printer))
}

fn print(service: &Service, job: Record, bytes: &[u8], timeout: Duration) -> Result<Verdict, Refusal> {
    let (ended, ending) = mpsc::channel();
    let id = service.submit(job, bytes, move |job| drop(ended.send(job.clone()))).map_err(|error| {
        let code = if error.kind() == ErrorKind::QuotaExceeded { verdict::SPOOL_FULL } else { verdict::SYSTEM_ERROR };
        (code, error.to_string())
    })?;
    let mut patience = timeout;
    loop {
        match ending.recv_timeout(std::mem::replace(&mut patience, LOOK_EVERY)) {
            Ok(job) => return Ok(Verdict::of_job(&job, service.status_cache.last().printer)),
            Err(RecvTimeoutError::Disconnected) => {
                return Err((verdict::SYSTEM_ERROR, "the service has stopped".into()));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        // A receipt that is coming out of a slow printer is worth more than a punctual failure.
        let mut state = service.state();
        if !state.is_advancing(id) {
            state.give_up(id, service.status_cache.last().printer);
        }
    }
}
