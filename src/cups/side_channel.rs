//! The side channel, on which filters put questions to the backend, and the back channel.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsFd, BorrowedFd, RawFd};
use std::os::unix::fs::FileTypeExt;
use std::time::Duration;

use nix::fcntl::{FcntlArg, OFlag, fcntl};

use crate::delivery::Report;
use crate::link::{Interest, Link, wait_for};
use crate::model::Condition;

const BACK_CHANNEL: RawFd = 3;
const SIDE_CHANNEL: RawFd = 4;

// The numbers of cups/sidechannel.h.
const SOFT_RESET: u8 = 1;
const DRAIN_OUTPUT: u8 = 2;
const GET_BIDI: u8 = 3;
const GET_DEVICE_ID: u8 = 4;
const GET_STATE: u8 = 5;
const GET_CONNECTED: u8 = 8;
const OK: u8 = 1;
const IO_ERROR: u8 = 2;
const NO_RESPONSE: u8 = 4;
const NOT_IMPLEMENTED: u8 = 7;

#[derive(Default)]
pub struct Channels {
    back: Option<File>,
    side: Option<File>,
    requests: Requests,
}

/// The protocol, apart from its I/O.
#[derive(Default)]
pub struct Requests {
    unread: Vec<u8>,
    /// How many reports in a row have said "drained" since a drain was asked for.
    draining: Option<usize>,
    /// For a link that cannot tell.
    pub device_id: String,
    pub is_two_way: bool,
}

impl Channels {
    /// Must be called before the process opens any file, which could get one of these numbers.
    pub fn inherited() -> Self {
        let take = |fd: RawFd| {
            let kind = std::fs::metadata(format!("/proc/self/fd/{fd}")).ok()?.file_type();
            // SAFETY: the descriptor is open, as /proc has just shown, and nothing in this process closes it.
            #[allow(unsafe_code)]
            let file = File::from(unsafe { BorrowedFd::borrow_raw(fd) }.try_clone_to_owned().ok()?);
            (kind.is_socket() || kind.is_fifo()).then(|| fcntl(&file, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).ok())??;
            Some(file)
        };
        // A copy takes the lowest free number, which must not be mistaken for the back channel.
        let has_back = std::fs::metadata(format!("/proc/self/fd/{BACK_CHANNEL}")).is_ok();
        let side = take(SIDE_CHANNEL);
        Self { back: has_back.then(|| take(BACK_CHANNEL)).flatten(), side, requests: Requests::default() }
    }

    pub fn requests(&mut self) -> &mut Requests {
        &mut self.requests
    }

    /// Nobody need be reading, so what does not fit is dropped.
    pub fn pass_back(&mut self, bytes: &[u8]) {
        let _ = self.back.as_mut().map(|back| back.write(bytes));
    }

    pub fn serve(&mut self, report: &Report, link: Option<&mut dyn Link>) {
        let Some(side) = &mut self.side else { return };
        let mut buffer = [0; 1024];
        let count = if wait_for(side.as_fd(), Interest::Read, Duration::ZERO) {
            side.read(&mut buffer).unwrap_or(0)
        } else {
            0
        };
        let answer = self.requests.answer(&buffer[..count], report, link);
        if !answer.is_empty() && side.write_all(&answer).is_err() {
            self.side = None;
        }
    }
}

impl Requests {
    /// Takes newly arrived bytes, and gives the answer to the oldest request once there is one.
    pub fn answer(&mut self, arrived: &[u8], report: &Report, link: Option<&mut dyn Link>) -> Vec<u8> {
        self.unread.extend_from_slice(arrived);
        let [command, _, high, low, ..] = self.unread[..] else { return Vec::new() };
        let length = 4 + usize::from(u16::from_be_bytes([high, low]));
        if self.unread.len() < length || (command == DRAIN_OUTPUT && !self.has_drained(report)) {
            return Vec::new();
        }
        self.unread.drain(..length);
        let (status, data) = match command {
            DRAIN_OUTPUT => (OK, Vec::new()),
            SOFT_RESET => {
                (link.map_or(IO_ERROR, |link| if link.soft_reset() { OK } else { NOT_IMPLEMENTED }), Vec::new())
            }
            GET_BIDI => (OK, vec![self.is_two_way.into()]),
            GET_CONNECTED => (OK, vec![link.is_some().into()]),
            GET_DEVICE_ID => {
                (OK, link.and_then(|link| link.device_id()).unwrap_or_else(|| self.device_id.clone()).into_bytes())
            }
            GET_STATE if report.is_unknown() => (NO_RESPONSE, Vec::new()),
            GET_STATE => (OK, vec![state(report)]),
            _ => (NOT_IMPLEMENTED, Vec::new()),
        };
        [&[command, status][..], &(data.len() as u16).to_be_bytes(), &data].concat()
    }

    /// The first report may have been made before the filter wrote its last bytes, so it takes a second.
    fn has_drained(&mut self, report: &Report) -> bool {
        let seen = if report.drained { self.draining.unwrap_or(0) + 1 } else { 0 };
        self.draining = (seen < 2).then_some(seen);
        self.draining.is_none()
    }
}

fn state(report: &Report) -> u8 {
    let conditions = report.conditions.unwrap_or_default();
    let bit = |is_set: bool, bit: u8| u8::from(is_set) * bit;
    let is_online = report.absence.is_none() && !conditions.stop_printing();
    bit(is_online, 1)
        | bit(conditions.without(Condition::Offline).stop_printing(), 4)
        | bit(conditions.has(Condition::PaperLow), 16)
        | bit(conditions.has(Condition::PaperOut), 32)
}
