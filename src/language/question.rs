//! What a printer can be asked, and what it can say.

use crate::model::{Automatic, Conditions, Confirm, Topic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    /// A single byte of status.
    Status(Topic),
    FullStatus,
    Battery,
    /// Switches status that is sent unasked.
    Automatic(Automatic, Switch),
    /// With four printable characters, which a printer may echo.
    Confirmation(Confirm, [u8; 4]),
    /// A question in turn whose answer is never merged with another.
    Witness,
    /// The maker's and the model's.
    Names,
    /// The model's number.
    Id,
    /// The rest of a number that does not fit one byte.
    FurtherId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    Off,
    On,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// To a [`Question::Status`]. Nothing in it says which.
    Status(u8),
    FullStatus([u8; 4]),
    Automatic(Conditions),
    /// A single byte in turn.
    Sensors(u8),
    ProcessId([u8; 4]),
    /// How many confirmations the printer has passed, modulo [`Confirm::TURNS`].
    Turns(u8),
    Name(String),
    BatteryIsLow(bool),
    /// The value of a counter.
    Count(u64),
    /// Fits nothing that the model can say.
    Noise,
}

impl Reply {
    /// The value of a counter, in either maker's form.
    pub fn number(&self) -> Option<u64> {
        match self {
            Self::Count(number) => Some(*number),
            Self::Name(digits) => digits.parse().ok(),
            _ => None,
        }
    }
}

pub enum Hearing {
    Whole(Vec<Reply>),
    Unfinished,
    /// The last byte cannot belong to the frame, so the frame was never one.
    Broken,
}
