//! What the user must be told although the job goes on.

use crate::report::Code;

/// For a serial printer that should answer.
pub const SILENT_LINE: &str = "the printer does not answer, so it may be switched off, unplugged or at another baud \
    rate: its self-test page shows the rate, and `tillroll setup --dry-run --device` with the port's URI searches for it";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Notice {
    /// Comes before the page does.
    #[error("{0}, so the last page is printed again and may come out twice")]
    PrintingAgain(String),
    /// Comes before the ticket goes.
    #[error(
        "nobody took the last ticket within {0} s, so it is ejected or retracted to make way for the next; WaitForCustomer sets that time"
    )]
    TicketNotTaken(u64),
    #[error("{SILENT_LINE}")]
    SilentLine,
    #[error("the printer does not confirm jobs as this model should: try the model generic-58 or generic-80")]
    DoesNotConfirm,
    #[error("the printer has not confirmed the end of this raw job: check the paper")]
    RawEndUnconfirmed,
    #[error("the job ends in the middle of a command; the next job will reset the printer first")]
    EndsInsideCommand,
}

impl Notice {
    pub fn code(&self) -> Code {
        match self {
            Self::PrintingAgain(_) => Code::PrintedAgain,
            Self::TicketNotTaken(_) => Code::TicketNotTaken,
            Self::SilentLine | Self::DoesNotConfirm | Self::RawEndUnconfirmed => Code::NotConfirmed,
            Self::EndsInsideCommand => Code::CommandIncomplete,
        }
    }
}
