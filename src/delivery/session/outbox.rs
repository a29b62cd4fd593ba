//! Bytes on their way out of this machine.

use std::collections::VecDeque;
use std::time::Duration;

use crate::link::{Interest, Link, LinkError};

/// No event tells that the kernel has sent what it was given, so it is asked this often.
const DRAIN_TICK: Duration = Duration::from_millis(2);

pub struct Outbox {
    pub link: Box<dyn Link>,
    waiting: VecDeque<u8>,
    /// All bytes ever put in, and how many of them have left.
    queued: usize,
    left: usize,
    /// When a byte last left, or there was none to leave.
    moved: Duration,
}

impl Outbox {
    pub fn new(link: Box<dyn Link>, now: Duration) -> Self {
        Self { link, waiting: VecDeque::new(), queued: 0, left: 0, moved: now }
    }

    pub fn add(&mut self, bytes: &[u8], now: Duration) {
        if self.is_flushed() {
            self.moved = now;
        }
        self.waiting.extend(bytes);
        self.queued += bytes.len();
    }

    pub fn queued(&self) -> usize {
        self.queued
    }

    pub fn unsent(&self) -> usize {
        self.queued - self.left
    }

    /// Whether every byte has left this machine.
    pub fn is_flushed(&self) -> bool {
        self.unsent() == 0
    }

    /// Whether little enough is waiting to leave that more should follow.
    pub fn is_hungry(&self) -> bool {
        let reserve = self.link.bytes_per_second().map_or(usize::MAX, |rate| rate / 4);
        self.waiting.is_empty() && self.unsent() <= reserve
    }

    pub fn is_serial(&self) -> bool {
        self.link.bytes_per_second().is_some()
    }

    pub fn blocked_for(&self, now: Duration) -> Duration {
        if self.is_flushed() { Duration::ZERO } else { now - self.moved }
    }

    pub fn wire_time(&self, bytes: usize) -> Duration {
        let rate = self.link.bytes_per_second();
        rate.map_or(Duration::ZERO, |rate| Duration::from_secs_f64(bytes as f64 / rate.max(1) as f64))
    }

    pub fn discard(&mut self) {
        self.waiting.clear();
        self.link.discard_unsent();
    }

    /// Tells whether the link took anything or has sent the last of it: the caller may be waiting for just that.
    pub fn write(&mut self, now: Duration) -> Result<bool, LinkError> {
        let was_flushed = self.is_flushed();
        let taken = if self.waiting.is_empty() { 0 } else { self.link.write(self.waiting.make_contiguous())? };
        self.waiting.drain(..taken);
        let left = (self.queued - self.waiting.len()).saturating_sub(self.link.unsent());
        if left > self.left {
            self.left = left;
            self.moved = now;
        }
        Ok(taken > 0 || self.is_flushed() != was_flushed)
    }

    pub fn wait(&mut self, most: Duration) {
        let is_draining = self.waiting.is_empty() && !self.is_flushed();
        let interest = if self.waiting.is_empty() { Interest::Read } else { Interest::ReadOrWrite };
        self.link.wait(interest, if is_draining { most.min(DRAIN_TICK) } else { most });
    }
}
