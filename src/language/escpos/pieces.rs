//! What each ESC/POS command means for delivery.

use super::Op;
use super::reader::{self, Command, Next};
use crate::language::{Kind, Piece, Split};
use crate::model::Model;
use crate::rows::is_blank;

pub fn split(bytes: &[u8], model: &Model) -> Split {
    match reader::next(bytes, model) {
        Next::Command(command) if is_certain(&command) => Split::Piece(piece(&command, model)),
        Next::Incomplete => Split::Incomplete,
        _ => Split::Uncertain,
    }
}

fn is_certain(command: &Command) -> bool {
    command.listed && !(command.is_answered() || matches!(command.op, Op::Mode | Op::Flash) || command.deselects())
}

fn piece(command: &Command, model: &Model) -> Piece {
    let ejects = |modes: &[u8]| command.op == Op::Ejector && modes.contains(&command.arguments()[0]);
    Piece {
        length: command.bytes.len(),
        kind: match command.op {
            Op::Text => Kind::Text,
            Op::Column => Kind::Stripe,
            Op::MoveTo => Kind::Move,
            Op::Setting => Kind::Setting,
            Op::Reset => Kind::Reset,
            Op::Drawer => Kind::Pulse,
            Op::Cut => Kind::Cut,
            _ => Kind::Other,
        },
        rows: command.rows(model),
        marks_paper: match command.op {
            Op::Raster => !is_blank(&command.arguments()[5..]),
            op => matches!(op, Op::Text | Op::Column | Op::Graphics | Op::Symbol | Op::Unknown),
        },
        leaves_line_open: match command.op {
            Op::Text | Op::Column | Op::MoveTo | Op::Tab => Some(true),
            Op::Graphics => Some(!command.bytes.ends_with(&[48, 50]) || command.bytes.len() > 9),
            Op::LineFeed | Op::FormFeed | Op::FeedSteps | Op::FeedLines | Op::FeedDots => Some(false),
            Op::Raster | Op::Reset | Op::Cut => Some(false),
            _ => None,
        },
        also_cuts: command.also_cuts(model),
        hands_ticket_over: ejects(&[0x03, 0x05, 0x20]),
        clears_mouth: ejects(&[0x02, 0x05]),
    }
}
