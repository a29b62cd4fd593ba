//! Hands each HTTP request to the protocol that it is for.

use std::time::Instant;

use hyper::http::request::Parts;
use hyper::{Method, StatusCode, header};

use super::addresses::{EPOS_PATH, PRINTER_PATH};
use super::http::access::{self, Peer};
use super::http::body::Body;
use super::http::response::{Response, refusal};
use super::ipp::{self, Client};
use super::web::{self, Visitor};
use super::{Service, epos};

pub fn respond(service: &Service, peer: Peer, head: &Parts, body: &mut Body) -> Response {
    let Some(host) = access::checked_host(service, head) else {
        return refusal(StatusCode::BAD_REQUEST, "this host name is not one of the printer's: add it to `hostnames`");
    };
    if head.uri.path() == EPOS_PATH {
        return epos::respond(service, peer.address, head, body);
    }
    if head.method == Method::POST && access::is_from_another_site(head) {
        return refusal(StatusCode::FORBIDDEN, "another site may not use this printer");
    }
    let is_cups = access::header(head, header::USER_AGENT).is_some_and(|agent| agent.starts_with("CUPS/"));
    let client = Client { host, is_cups, is_secure: peer.is_secure, account: access::account(service, peer, head) };
    if service.config.password.is_some() && peer.is_private() && access::offers_password(head) {
        match service.login_throttle.wait_for(peer.address, client.account.is_some(), Instant::now()) {
            Some(time) => std::thread::sleep(time),
            None => return refusal(StatusCode::TOO_MANY_REQUESTS, "too many wrong passwords: wait a few seconds"),
        }
    }
    let is_admitted = client.account.is_some() || service.config.password.is_none();
    let is_ipp = access::header(head, header::CONTENT_TYPE).is_some_and(|kind| kind.starts_with("application/ipp"));
    let path = head.uri.path();
    if head.method == Method::POST && is_ipp && (path == "/" || path.starts_with(PRINTER_PATH)) {
        return ipp::respond(service, &client, head, body, (!is_admitted).then_some(peer));
    }
    let sees_receipts = client.account.is_some() || peer.address.is_loopback();
    web::respond(service, &Visitor { peer, host: client.host, is_admitted, sees_receipts }, head, body)
}
