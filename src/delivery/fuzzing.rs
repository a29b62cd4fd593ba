//! Delivery's own parsers, for the fuzzer.

use std::time::Duration;

use super::confirmations::Confirmations;
use super::replies::Replies;
use super::status::Status;
use super::units::Splitter;
use crate::model::Model;

/// However a stream is cut into units, and however it arrives, the units add up to the stream.
pub fn units(model: &Model, bytes: &[u8]) {
    let (mut splitter, mut joined) = (Splitter::default(), Vec::new());
    for (number, piece) in bytes.chunks(1 + bytes.len() % 97).chain([&[][..]]).enumerate() {
        splitter.add(piece);
        while let Some(unit) = splitter.next(model, number % 3 == 0) {
            assert!(unit.without_pulses().len() <= unit.bytes.len());
            joined.extend(unit.bytes);
        }
    }
    assert!(splitter.is_finished() && joined == bytes);
}

/// Every other byte is from the printer; those between say how much time passes and what is asked.
pub fn replies(model: &Model, bytes: &[u8]) {
    let Some(dialect) = &model.status else { return };
    let (mut replies, mut status, mut open) =
        (Replies::default(), Status::new(dialect, true), Confirmations::new(dialect.confirm, 0));
    let mut now = Duration::ZERO;
    for (sent, [step, byte]) in bytes.as_chunks().0.iter().enumerate() {
        now += Duration::from_millis(u64::from(step >> 3).pow(2));
        match step % 8 {
            0 => drop(status.ask(now, Duration::from_secs(1))),
            1 => drop(open.ask(sent * 16, now)),
            2 => drop(open.probe(sent * 16, now)),
            _ => {}
        }
        for reply in replies.add(*byte, dialect, now) {
            status.hear(&reply, now);
            open.hear(&reply, now);
        }
        status.settle(now);
        assert!(status.silence(now) <= now && open.confirmed() <= (sent + 1) * 16);
        status.conditions();
    }
}
