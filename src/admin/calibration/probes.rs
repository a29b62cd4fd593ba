//! The probes, what is asked about each, and which of them a model gets.

use crate::language;
use crate::model::Model;
use crate::units::Millimetres;

pub const RASTER: &[u8] = b"\x1Dv0";
pub const COLUMN: &[u8] = b"\x1B*";
pub const GRAPHICS: &[u8] = b"\x1D(L";
pub const TURN: &[u8] = b"\x1B{";
pub const FEED: &[u8] = b"\x1BJ";
pub const MARGIN: &[u8] = b"\x1DL";
pub const AREA: &[u8] = b"\x1DW";
pub const MOVE: &[u8] = b"\x1B$";
pub const USUAL_CUT: &[u8] = b"\x1DV\x01";
pub const OLD_CUT: &[u8] = b"\x1Bi";
/// All that the slip may send beyond what the model lists. None of them writes flash.
pub const OPCODES: [&[u8]; 10] = [RASTER, COLUMN, GRAPHICS, TURN, FEED, MARGIN, AREA, MOVE, b"\x1DV", OLD_CUT];

pub const PROBE_FEED: Millimetres = Millimetres(20.0);
/// The percentages of dots among which one looks half dark.
pub const TONES: [u8; 5] = [26, 32, 39, 45, 50];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Probe {
    Figures = 1,
    Width,
    Feed,
    Placing,
    Tone,
    Density,
    Cut,
    Blade,
}

impl Probe {
    pub const ALL: [Self; 8] =
        [Self::Figures, Self::Width, Self::Feed, Self::Placing, Self::Tone, Self::Density, Self::Cut, Self::Blade];

    pub fn number(self) -> u8 {
        self as u8
    }

    pub fn numbered(number: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|probe| number.parse() == Ok(probe.number()))
    }

    pub fn is_in_first_part(self) -> bool {
        self == Self::Figures
    }

    pub fn question(self) -> &'static str {
        match self {
            Self::Figures => {
                "Under which letters is there a small black pyramid with its tip up? Leave the paper on the printer. \
                 Give letters such as AB, or none."
            }
            Self::Width => {
                "The numbers step to the right, each with a bar after it. Which is the last that is whole, with its \
                 bar, and further right than the one above?"
            }
            Self::Feed => "How many millimetres are there between the two lines? Measure them with a ruler.",
            Self::Placing => {
                "Which hollow squares have a solid square of the same size right below them? Give letters, or none."
            }
            Self::Tone => "At arm's length, at which letter are the stripes and the grey beside them equally dark?",
            Self::Density => "At which letter is the print black, with the gaps between the bars still clear?",
            Self::Cut => "Has the printer cut the slip? A cut that leaves one corner counts. Answer yes or no.",
            Self::Blade => {
                "If it has not, tear the slip off without pulling out more. Which is the last whole entry on the \
                 slip, such as A15?"
            }
        }
    }
}

/// Which image commands have drawn their pyramid the right way up.
#[derive(Clone, Copy, Debug, Default)]
pub struct Figures {
    pub raster: bool,
    /// With the mode that turns lines off, and on.
    pub column: [bool; 2],
    pub graphics: bool,
}

impl Figures {
    pub fn has_column(&self) -> bool {
        self.column.contains(&true)
    }
}

pub struct Plan {
    pub model: Model,
}

impl Plan {
    pub fn takes_escpos(&self) -> bool {
        language::of(&self.model).takes_escpos()
    }

    /// A manual is trusted about what a printer lacks.
    pub fn may_try(&self, opcode: &[u8]) -> bool {
        self.takes_escpos() && (self.model.lists(opcode) || self.model.assumes("commands"))
    }

    pub fn has(&self, probe: Probe, figures: &Figures) -> bool {
        match probe {
            Probe::Figures => self.takes_escpos(),
            Probe::Width | Probe::Tone => true,
            Probe::Feed => self.may_try(FEED),
            Probe::Placing => self.placings(figures).contains(&true),
            Probe::Density => self.model.density.is_some(),
            Probe::Cut => self.has(Probe::Blade, figures) && self.cuts().iter().any(Option::is_some),
            // An uncut slip stays inside a kiosk.
            Probe::Blade => self.model.ejector.is_none(),
        }
    }

    /// The commands that switch the turning of lines off and on.
    pub fn turning(&self) -> Option<[Vec<u8>; 2]> {
        let own = self.model.upside_down.as_ref().map(|mode| [mode.off.to_vec(), mode.on.to_vec()]);
        own.or_else(|| self.may_try(TURN).then(|| [0, 1].map(|mode| [TURN, &[mode]].concat())))
    }

    /// The one of those that has to be sent for `ESC *` to be upright, if one has.
    pub fn righting(&self, figures: &Figures) -> Option<Vec<u8>> {
        let [off, on] = self.turning()?;
        match figures.column {
            [true, false] => Some(off).filter(|_| self.model.upside_down.is_none()),
            [false, true] => Some(on),
            _ => None,
        }
    }

    /// Whether it tries to move `GS v 0`, to move `ESC *`, and to double `GS v 0`.
    pub fn placings(&self, figures: &Figures) -> [bool; 3] {
        let moves_raster = figures.raster && self.may_try(MARGIN) && self.may_try(AREA);
        [moves_raster, figures.has_column() && self.may_try(MOVE), figures.raster]
    }

    /// The commands after the lists A and B. B is left out if it has none.
    pub fn cuts(&self) -> [Option<&[u8]>; 2] {
        let is_unsure = self.model.assumes("commands") && self.takes_escpos();
        let own = self.model.cut.as_ref().map(|cutter| &**cutter.partial.as_ref().unwrap_or(&cutter.full));
        let may_be_old = is_unsure && (own.is_none() || !self.model.lists(OLD_CUT));
        [own.or(is_unsure.then_some(USUAL_CUT)), may_be_old.then_some(OLD_CUT)]
    }
}
