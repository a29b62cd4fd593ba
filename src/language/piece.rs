//! What delivery has to know about a command, in any language.

#[derive(Debug, PartialEq, Eq)]
pub enum Split {
    Piece(Piece),
    /// More bytes are needed.
    Incomplete,
    /// It cannot be read with certainty, or gets an answer that would be taken for ours.
    Uncertain,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    pub length: usize,
    pub kind: Kind,
    /// About how far it moves the paper.
    pub rows: usize,
    pub marks_paper: bool,
    /// Whether something is left unprinted in the printer's line. `None` if that stays as it was.
    pub leaves_line_open: Option<bool>,
    /// Whether it cuts off what has been printed, though that is not all it is for.
    pub also_cuts: bool,
    pub hands_ticket_over: bool,
    /// Whether it ejects or retracts a ticket.
    pub clears_mouth: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Other,
    /// It may go on in the next piece.
    Text,
    /// An image that waits in the line for a feed.
    Stripe,
    /// Goes to another place in the line.
    Move,
    /// Lasts until the printer is reset.
    Setting,
    Reset,
    Pulse,
    Cut,
}
