//! Keeps count of the questions that wait their turn in the printer's buffer.
//!
//! Only `GS ( H` says which question it answers. The others are counted, which can only lag behind the truth:
//! the third answer proves that the printer has passed the third question, whichever one it came from.

use std::collections::VecDeque;
use std::time::Duration;

use super::replies::Reply;
use crate::escpos::commands::ask_confirmation;
use crate::model::Confirm;

/// No printer starts up faster. Epson's may skip the answer to a question that another follows closely.
const QUICKEST_RESTART: Duration = Duration::from_millis(500);
/// A printer with nothing left to do answers within this time.
const PROMPT: Duration = Duration::from_millis(1200);
/// How often it must answer only the newest question before the older ones count as lost.
const STRIKES: usize = 2;

pub struct Confirmations {
    kind: Confirm,
    next_id: u32,
    open: VecDeque<Question>,
    /// The printer has passed this many bytes of the stream.
    confirmed: usize,
    last_answer: Option<Duration>,
    probe: Option<Probe>,
    lost: bool,
}

struct Question {
    id: [u8; 4],
    /// Where in the stream it ends.
    end: usize,
    asked: Duration,
}

/// An extra question, asked because the others are overdue.
struct Probe {
    asked: Duration,
    /// For each answer since, whether it came promptly.
    answers: Vec<bool>,
    strikes: usize,
}

impl Confirmations {
    pub fn new(kind: Confirm, nonce: u32) -> Self {
        Self { kind, next_id: nonce, open: VecDeque::new(), confirmed: 0, last_answer: None, probe: None, lost: false }
    }

    /// Whether an answer could be taken for that to another question.
    pub fn are_counted(&self) -> bool {
        self.kind != Confirm::ProcessId
    }

    pub fn confirmed(&self) -> usize {
        self.confirmed
    }

    pub fn last_answer(&self) -> Option<Duration> {
        self.last_answer
    }

    pub fn all_answered(&self) -> bool {
        self.open.is_empty()
    }

    pub fn are_lost(&self) -> bool {
        self.lost
    }

    pub fn are_in_doubt(&self) -> bool {
        self.probe.is_some()
    }

    /// Since when an answer has been due.
    pub fn waiting_since(&self) -> Option<Duration> {
        let asked = self.open.front()?.asked;
        [Some(asked), self.last_answer, self.probe.as_ref().map(|probe| probe.asked)].into_iter().max()?
    }

    /// A question to put after the first `sent` bytes of the stream.
    pub fn ask(&mut self, sent: usize, now: Duration) -> Vec<u8> {
        self.next_id = self.next_id.wrapping_add(1);
        let id = std::array::from_fn(|place| b'@' + (self.next_id >> (5 * place) & 31) as u8);
        let bytes = ask_confirmation(self.kind, id);
        self.open.push_back(Question { id, end: sent + bytes.len(), asked: now });
        bytes
    }

    /// Tells a printer that is slow from one that has forgotten: only the second answers this and nothing else.
    pub fn probe(&mut self, sent: usize, now: Duration) -> Vec<u8> {
        let strikes = self.probe.take().filter(|probe| probe.answers == [true]).map_or(0, |probe| probe.strikes + 1);
        self.lost |= strikes >= STRIKES;
        self.probe = Some(Probe { asked: now, answers: Vec::new(), strikes });
        if self.lost { Vec::new() } else { self.ask(sent, now) }
    }

    /// Gives up on all open questions, as if the printer had passed the first `sent` bytes.
    pub fn forget(&mut self, sent: usize) {
        self.open.clear();
        (self.confirmed, self.probe, self.lost) = (sent, None, false);
    }

    /// Tells whether `reply` was the kind of answer that these questions get.
    pub fn hear(&mut self, reply: &Reply, now: Duration) -> bool {
        let answered = match (self.kind, reply) {
            (Confirm::ProcessId, Reply::ProcessId(id)) => {
                match self.open.iter().position(|question| question.id == *id) {
                    Some(index) => index + 1,
                    None => return true,
                }
            }
            // Until one has been asked, such a byte is a printer's way of saying nothing.
            (Confirm::PaperSensor, Reply::Sensors(_)) | (Confirm::MakerName, Reply::Name(_))
                if self.last_answer.is_some() || !self.open.is_empty() =>
            {
                self.open.len().min(1)
            }
            _ => return false,
        };
        self.last_answer = Some(now);
        let answered: Vec<Question> = self.open.drain(..answered).collect();
        if let (Some(first), Some(last)) = (answered.first(), answered.last()) {
            self.lost |= last.asked - first.asked > QUICKEST_RESTART;
            self.confirmed = last.end;
        }
        self.probe.take_if(|_| self.open.is_empty());
        if let Some(probe) = &mut self.probe {
            probe.answers.push(now - probe.asked < PROMPT);
        }
        true
    }
}
