//! Delivery's own parsers, for the fuzzer.

use std::time::Duration;

use super::protocol::StatusProtocol;
use super::units::Splitter;
use crate::link::StatusUse;
use crate::model::Model;
use crate::options::Settings;

/// However a stream is cut into units, and however it arrives, the units add up to the stream.
pub fn units(model: &Model, bytes: &[u8]) {
    let mut splitter = Splitter::default();
    let mut joined = Vec::new();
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
    let settings = Settings::new(model.clone());
    let mut now = Duration::ZERO;
    let Some(mut protocol) = StatusProtocol::new(&settings, StatusUse::Auto, None, 0, now) else { return };
    for (sent, [step, byte]) in bytes.as_chunks().0.iter().enumerate() {
        now += Duration::from_millis(u64::from(step >> 3).pow(2));
        match step % 8 {
            0 => drop(protocol.ask_status(Duration::from_secs(1), sent * 16, now)),
            1 => drop(protocol.confirmations.ask(sent * 16, now)),
            2 => drop(protocol.confirmations.probe(sent * 16, now, Duration::from_millis(50))),
            3 => drop(protocol.ask_briefly(sent * 16, now)),
            4 => protocol.confirmations.add_data(usize::from(*byte)),
            _ => {}
        }
        protocol.hear(&[*byte], sent % 2 == 0, now);
        let (passed, _) = protocol.confirmations.after_rows(protocol.pace.rows_in(protocol.pace.reply_delay()));
        assert!(
            protocol.status.silence(now) <= now
                && (protocol.confirmations.confirmed()..=(sent + 1) * 16).contains(&passed)
        );
        protocol.status.conditions();
    }
}
