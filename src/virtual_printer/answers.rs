//! What the virtual printer says, in its model's dialect.

use crate::escpos::commands::{DLE, FULL_STATUS, GS};
use crate::model::{Automatic, Condition, Conditions, Dialect, Model};

/// The reply to the real-time command, if any, with which `recent` ends.
pub fn at_once(model: &Model, recent: [u8; 4], conditions: Conditions) -> Vec<u8> {
    let Some(dialect) = &model.status else { return Vec::new() };
    match recent {
        [_, DLE, 4, question @ 1..=4] => {
            let fixed = if dialect.fixed_bits { 0x12 } else { 0 };
            vec![fixed | dialect.eot()[usize::from(question) - 1].encode(with_consequences(conditions))]
        }
        [_, DLE, 4, FULL_STATUS] => full_status(dialect, conditions),
        [DLE, GS, question, argument] if model.lists(&recent[..3]) => {
            in_turn(model, &[GS, question, argument], conditions)
        }
        _ => Vec::new(),
    }
}

pub fn in_turn(model: &Model, question: &[u8], conditions: Conditions) -> Vec<u8> {
    let Some(dialect) = &model.status else { return Vec::new() };
    let named = |name: &str| [b"_", name.as_bytes(), b"\0"].concat();
    match question {
        [GS, b'r', 1 | 49] | [_, b'v'] => vec![paper_sensors(conditions)],
        [GS, b'(', b'H', 6, 0, 48, 48, id @ ..] => [&[0x37, 0x22], id, &[0]].concat(),
        [GS, b'I', 1 | 49] => {
            model.printer_id.first().map(|id| id.iter().take(1).copied().collect()).unwrap_or_default()
        }
        [GS, b'I', 0xFF] => model.printer_id.first().map(|id| id.iter().skip(1).copied().collect()).unwrap_or_default(),
        // Custom's printers give numbers only.
        [GS, b'I', 66] if dialect.full.is_none() => named(&model.maker.to_uppercase()),
        [GS, b'I', 67] if dialect.full.is_none() => named(&model.name),
        [GS, b'I', b'b'] if dialect.battery => {
            vec![0x37, 0x45, if conditions.has(Condition::BatteryLow) { 0x33 } else { 0x31 }, 0]
        }
        [4, number] => at_once(model, [0, DLE, 4, *number], conditions),
        _ => Vec::new(),
    }
}

pub fn unasked(model: &Model, conditions: Conditions) -> Vec<u8> {
    let Some(dialect) = &model.status else { return Vec::new() };
    let conditions = with_consequences(conditions);
    let bit = |condition, mask: u8| if conditions.has(condition) { mask } else { 0 };
    let first = 0x10 | bit(Condition::Offline, 0x08) | bit(Condition::CoverOpen, 0x20);
    match dialect.automatic {
        None => Vec::new(),
        Some(Automatic::FullStatus) => full_status(dialect, conditions),
        Some(Automatic::Periodic) => vec![first | 0x04, 0, bit(Condition::PaperOut, 0x0C), 0x0F],
        Some(Automatic::OnChange) => vec![first, dialect.eot()[2].encode(conditions), paper_sensors(conditions), 0],
    }
}

fn full_status(dialect: &Dialect, conditions: Conditions) -> Vec<u8> {
    let tables = dialect.full.iter().flatten();
    dialect.full.iter().flat_map(|_| [DLE, 0x0F]).chain(tables.map(|bits| bits.encode(conditions))).collect()
}

fn paper_sensors(conditions: Conditions) -> u8 {
    u8::from(conditions.has(Condition::PaperLow)) * 0x03 + u8::from(conditions.has(Condition::PaperOut)) * 0x0C
}

/// A stopped printer is offline, and one stopped by more than its paper or cover is in error.
fn with_consequences(conditions: Conditions) -> Conditions {
    let faults = conditions.without(Condition::PaperOut).without(Condition::CoverOpen).without(Condition::Offline);
    let offline = conditions.stop_printing().then_some(Condition::Offline);
    conditions.iter().chain(offline).chain(faults.stop_printing().then_some(Condition::Error)).collect()
}
