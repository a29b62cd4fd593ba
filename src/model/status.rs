//! What a printer can report about itself, and which bits say so.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Hex;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    PaperOut,
    CoverOpen,
    Jam,
    Cutter,
    HeadHot,
    Voltage,
    Hardware,
    /// An error of which the printer tells no more.
    Error,
    Offline,
    PaperLow,
    BatteryLow,
    /// The last search for a black mark failed. Only another search clears that, so it must not hold a job back.
    NoMark,
    /// The last ticket was pulled out or stuck. The manual does not say what clears that.
    BadEject,
    /// A ticket is in a kiosk printer's presenter.
    TicketWaiting,
}

impl Condition {
    /// Most telling first.
    pub const ALL: [Self; 14] = [
        Self::PaperOut,
        Self::CoverOpen,
        Self::Jam,
        Self::Cutter,
        Self::HeadHot,
        Self::Voltage,
        Self::Hardware,
        Self::Error,
        Self::Offline,
        Self::TicketWaiting,
        Self::NoMark,
        Self::BadEject,
        Self::PaperLow,
        Self::BatteryLow,
    ];

    pub fn stops_printing(self) -> bool {
        !matches!(self, Self::PaperLow | Self::BatteryLow | Self::NoMark | Self::BadEject | Self::TicketWaiting)
    }
}

/// A set of conditions.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
pub struct Conditions(u16);

impl Conditions {
    pub fn has(self, condition: Condition) -> bool {
        self.0 & (1 << condition as u16) != 0
    }

    pub fn with(self, condition: Condition) -> Self {
        Self(self.0 | 1 << condition as u16)
    }

    pub fn without(self, condition: Condition) -> Self {
        Self(self.0 & !(1 << condition as u16))
    }

    pub fn iter(self) -> impl Iterator<Item = Condition> {
        Condition::ALL.into_iter().filter(move |condition| self.has(*condition))
    }

    pub fn stop_printing(self) -> bool {
        self.iter().any(Condition::stops_printing)
    }
}

impl FromIterator<Condition> for Conditions {
    fn from_iter<I: IntoIterator<Item = Condition>>(conditions: I) -> Self {
        conditions.into_iter().fold(Self::default(), Self::with)
    }
}

/// The meaning of one status byte: each condition with its mask.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Bits(BTreeMap<Condition, u8>);

impl Bits {
    pub fn decode(&self, byte: u8) -> impl Iterator<Item = Condition> {
        self.0.iter().filter(move |(_, mask)| byte & **mask != 0).map(|(condition, _)| *condition)
    }

    pub fn encode(&self, conditions: Conditions) -> u8 {
        conditions.iter().filter_map(|condition| self.0.get(&condition)).fold(0, |byte, mask| byte | mask)
    }
}

/// How a model answers.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Dialect {
    /// Whether many printers sold under this model's name never answer.
    #[serde(default)]
    pub optional: bool,
    /// Whether replies to `DLE EOT 1` to `4` have the form `0xx1xx10`.
    #[serde(default)]
    pub fixed_bits: bool,
    #[serde(default)]
    eot1: Bits,
    #[serde(default)]
    eot2: Bits,
    #[serde(default)]
    eot3: Bits,
    #[serde(default)]
    eot4: Bits,
    /// The four bytes of Custom's `DLE EOT 20`, or those of Star's status. Being framed, it is preferred where it exists.
    pub full: Option<[Bits; 4]>,
    pub automatic: Option<Automatic>,
    pub confirm: Confirm,
    /// Whether a printer sold under this model's name may lack the `confirm` command.
    #[serde(default)]
    pub confirm_optional: bool,
    #[serde(default)]
    pub battery: bool,
    #[serde(default)]
    pub card_reader: bool,
    /// Whether the near-end sensor is an accessory whose absence reads as near end.
    #[serde(default)]
    pub near_end_optional: bool,
    #[serde(default)]
    pub reload_clears_buffers: bool,
    /// The real-time command that makes it try again after a cutter jam.
    pub recover: Option<Hex>,
    /// The real-time command that empties its buffers.
    pub clear: Option<Hex>,
    /// The bit of the reply to `DLE EOT 1` that is set while the drawer's switch is high.
    pub drawer_switch: Option<u8>,
    pub paper_left: Option<PaperLeft>,
    /// The question that reads each counter.
    #[serde(default)]
    pub counters: BTreeMap<Counter, Hex>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Counter {
    Cuts,
    PrintedCm,
    Retractions,
    PowerUps,
    LineFeeds,
    HeadStrokes,
    Hours,
}

/// A count of the centimetres that are left on the roll.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PaperLeft {
    pub ask: Hex,
    pub roll_cm: u64,
    /// Where the count stands until the near-end sensor starts it.
    pub starts_at_cm: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PaperReading {
    pub centimetres: u64,
    /// Of a whole roll.
    pub percent: u64,
    /// Whether it is more than the count shows before it has started.
    pub is_above_start: bool,
}

impl PaperLeft {
    pub fn reading(&self, centimetres: u64) -> PaperReading {
        let percent = centimetres.saturating_mul(100).div_ceil(self.roll_cm).min(100);
        PaperReading { centimetres, percent, is_above_start: centimetres > self.starts_at_cm }
    }
}

/// What one byte of status is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// Whether it is offline, and the drawer's switch.
    Printer,
    OfflineCause,
    ErrorCause,
    Paper,
}

impl Topic {
    pub const ALL: [Self; 4] = [Self::Printer, Self::OfflineCause, Self::ErrorCause, Self::Paper];
}

impl Dialect {
    /// What the bits of the reply about `topic` mean.
    pub fn bits(&self, topic: Topic) -> &Bits {
        match topic {
            Topic::Printer => &self.eot1,
            Topic::OfflineCause => &self.eot2,
            Topic::ErrorCause => &self.eot3,
            Topic::Paper => &self.eot4,
        }
    }

    pub fn tells_of_tickets(&self) -> bool {
        let waiting = Conditions::default().with(Condition::TicketWaiting);
        self.full.iter().flatten().any(|bits| bits.encode(waiting) != 0)
    }
}

/// Status that the printer sends unasked.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
pub enum Automatic {
    /// `GS a`, four bytes on each change.
    OnChange,
    /// `GS a`, four bytes every second.
    Periodic,
    /// `GS E0` or Star's `ESC RS a`, the full status on each change.
    FullStatus,
}

/// A question that waits its turn behind the print data, so that its answer confirms that data.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Confirm {
    /// `GS ( H`, which echoes a number.
    ProcessId,
    /// `GS r 1`.
    PaperSensor,
    /// `GS I 66`.
    MakerName,
    /// Star's `ETB`, which advances a count in the status.
    Counter,
}

impl Confirm {
    /// That count goes round after this many.
    pub const TURNS: u8 = 32;
}
