//! Star's status frame, which is the answer to every question.

use super::ASK_STATUS;
use crate::language::{Hearing, Question, Reply, Switch};

const ETB: u8 = 0x17;
/// In the second byte: two bytes follow the frame, and give the length of more.
const HAS_MORE: u8 = 0x80;
/// The bits that tell the first byte of a frame from the others.
const FIXED: u8 = 0x91;
const COUNTER: usize = 7;

pub fn ask(question: Question) -> Vec<u8> {
    match question {
        Question::Status(_) | Question::FullStatus => ASK_STATUS.to_vec(),
        Question::Automatic(_, Switch::On) => vec![0x1B, 0x1E, b'a', 1],
        Question::Automatic(_, Switch::Off) => vec![0x1B, 0x1E, b'a', 0],
        Question::Confirmation(..) => vec![ETB],
        Question::Battery | Question::Witness | Question::Names | Question::Id | Question::FurtherId => Vec::new(),
    }
}

/// Numbers have a gap at bit 4, so that no byte is XON or XOFF.
fn number(byte: u8) -> u8 {
    byte >> 1 & 0x07 | byte >> 2 & 0x18
}

pub fn hear(frame: &[u8]) -> Hearing {
    // A line that nothing drives reads as zeros.
    if frame == [0] {
        return Hearing::Whole(Vec::new());
    }
    let length = usize::from(number(frame[0]) & 0x0F);
    if frame[0] & FIXED != 1 || length < COUNTER {
        return Hearing::Whole(vec![Reply::Noise]);
    }
    let (status, more) = frame.split_at(length.min(frame.len()));
    if status
        .iter()
        .skip(1)
        .zip([FIXED & !HAS_MORE].into_iter().chain(std::iter::repeat(FIXED)))
        .any(|(byte, fixed)| byte & fixed != 0)
    {
        return Hearing::Broken;
    }
    let [_, version, state, errors, more_errors, paper, ..] = *status else { return Hearing::Unfinished };
    let is_whole = match *more {
        _ if version & HAS_MORE == 0 => status.len() == length,
        // The order of the two is not stated, but the length is small.
        [one, other, ref rest @ ..] => {
            rest.len() >= usize::from(u16::from_le_bytes([one, other]).min(u16::from_be_bytes([one, other])))
        }
        _ => false,
    };
    if !is_whole {
        return Hearing::Unfinished;
    }
    let turns = status.get(COUNTER).map(|byte| Reply::Turns(number(*byte)));
    Hearing::Whole([Reply::FullStatus([state, errors, more_errors, paper])].into_iter().chain(turns).collect())
}

/// The frame that a printer sends.
pub fn frame([state, errors, more_errors, paper]: [u8; 4], turns: u8) -> Vec<u8> {
    vec![0x23, 0x06, state, errors, more_errors, paper, 0, (turns & 0x07) << 1 | (turns & 0x18) << 2, 0]
}
