//! Keeps count of the questions that wait their turn in the printer's buffer.
//!
//! Only `GS ( H` says which question it answers, and it may answer several with the newest alone. The others are
//! counted, which can only lag behind the truth: the third answer proves that the printer has passed the third
//! question, whichever one it came from.

use std::collections::VecDeque;
use std::time::Duration;

use super::continuity::Verdict;
use crate::language::{self, Language, Reply};
use crate::model::Confirm;

/// A printer with nothing left to do answers within this time.
const PROMPT: Duration = Duration::from_millis(1200);
/// How often it must answer only the newest question before the older ones count as lost.
const STRIKES: usize = 2;

pub struct Confirmations {
    language: &'static dyn Language,
    kind: Confirm,
    next_id: u32,
    open: VecDeque<Question>,
    /// How far the printer has come.
    confirmed: Place,
    /// The rows of paper in all that has been sent.
    rows: usize,
    /// Whether data has been sent since the last question.
    is_data_unasked: bool,
    last_answer: Option<Duration>,
    doubt: Doubt,
}

/// A point of the stream.
#[derive(Clone, Copy, Default)]
struct Place {
    bytes: usize,
    rows: usize,
}

struct Question {
    id: [u8; 4],
    end: Place,
    asked: Duration,
}

enum Doubt {
    None,
    /// An extra question has been asked, because the others are overdue.
    Probing(Probe),
    /// Questions asked from `since` on went unanswered: they were merged with a later one, or lost in a restart.
    Skipped {
        since: Duration,
        noticed: Duration,
    },
    Lost,
}

struct Probe {
    asked: Duration,
    /// An answer within this time shows that the printer was idle.
    at_once: Duration,
    /// For each answer since, whether it came promptly.
    answers: Vec<bool>,
    strikes: usize,
}

impl Confirmations {
    pub fn new(language: &'static dyn Language, kind: Confirm, nonce: u32) -> Self {
        Self {
            language,
            kind,
            next_id: nonce,
            open: VecDeque::new(),
            confirmed: Place::default(),
            rows: 0,
            is_data_unasked: false,
            last_answer: None,
            doubt: Doubt::None,
        }
    }

    /// Whether an answer could be taken for that to another question.
    pub fn are_counted(&self) -> bool {
        self.kind != Confirm::ProcessId
    }

    /// The printer has passed this many bytes of the stream.
    pub fn confirmed(&self) -> usize {
        self.confirmed.bytes
    }

    pub fn confirmed_rows(&self) -> usize {
        self.confirmed.rows
    }

    pub fn last_answer(&self) -> Option<Duration> {
        self.last_answer
    }

    pub fn are_settled(&self) -> bool {
        self.open.is_empty() && !self.are_in_doubt()
    }

    pub fn are_lost(&self) -> bool {
        matches!(self.doubt, Doubt::Lost)
    }

    pub fn are_in_doubt(&self) -> bool {
        !matches!(self.doubt, Doubt::None)
    }

    pub fn is_data_unasked(&self) -> bool {
        self.is_data_unasked
    }

    /// Since when an answer has been due.
    pub fn waiting_since(&self) -> Option<Duration> {
        let asked = self.open.front()?.asked.max(self.last_answer.unwrap_or_default());
        match &self.doubt {
            Doubt::None => Some(asked),
            Doubt::Probing(probe) => Some(asked.max(probe.asked)),
            Doubt::Skipped { .. } | Doubt::Lost => None,
        }
    }

    pub fn count(&self) -> usize {
        self.open.len()
    }

    pub fn oldest_asked(&self) -> Option<Duration> {
        self.open.front().map(|question| question.asked)
    }

    /// How many bytes the printer will have passed after `rows` more, and how many rows it will then have left.
    pub fn after_rows(&self, rows: usize) -> (usize, usize) {
        let reach = self.confirmed.rows + rows;
        let mut start = self.confirmed;
        for Question { end, .. } in &self.open {
            if end.rows >= reach {
                let part = ((reach - start.rows) * (end.bytes - start.bytes)).checked_div(end.rows - start.rows);
                return (start.bytes + part.unwrap_or(0), self.rows - reach);
            }
            start = *end;
        }
        (start.bytes, self.rows.saturating_sub(reach))
    }

    pub fn add_data(&mut self, rows: usize) {
        self.rows += rows;
        self.is_data_unasked = true;
    }

    /// A question to put after the first `sent` bytes of the stream.
    pub fn ask(&mut self, sent: usize, now: Duration) -> Vec<u8> {
        self.next_id = self.next_id.wrapping_add(1);
        // Should a printer echo these without Epson's frame, none can be taken for status.
        let id = std::array::from_fn(|place| b'@' + (self.next_id >> (4 * place) & 15) as u8);
        let bytes = self.language.ask(language::Question::Confirmation(self.kind, id));
        self.open.push_back(Question { id, end: Place { bytes: sent + bytes.len(), rows: self.rows }, asked: now });
        self.is_data_unasked = false;
        bytes
    }

    /// Tells a printer that is slow from one that has forgotten: only the second answers this and nothing else.
    pub fn probe(&mut self, sent: usize, now: Duration, at_once: Duration) -> Vec<u8> {
        let strikes = match &self.doubt {
            Doubt::Probing(probe) if probe.answers == [true] => probe.strikes + 1,
            _ => 0,
        };
        if strikes >= STRIKES {
            self.doubt = Doubt::Lost;
            return Vec::new();
        }
        self.doubt = Doubt::Probing(Probe { asked: now, at_once, answers: Vec::new(), strikes });
        self.ask(sent, now)
    }

    /// The printer has restarted, and will never answer the questions that are open.
    pub fn lose(&mut self) {
        if !self.open.is_empty() {
            self.doubt = Doubt::Lost;
        }
    }

    /// Gives up on all open questions, as if the printer had passed the first `sent` bytes.
    pub fn forget(&mut self, sent: usize) {
        self.open.clear();
        self.confirmed = Place { bytes: sent, rows: self.rows };
        self.doubt = Doubt::None;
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
            (Confirm::PaperSensor, Reply::Sensors(_))
            | (Confirm::MakerName, Reply::Name(_))
            | (Confirm::Counter, Reply::Turns(_))
                if self.last_answer.is_some() || !self.open.is_empty() =>
            {
                self.open.len().min(1)
            }
            _ => return false,
        };
        self.last_answer = Some(now);
        let skipped_since = self.open.front().map(|first| first.asked).filter(|_| answered > 1);
        self.confirmed = self.open.drain(..answered).next_back().map_or(self.confirmed, |last| last.end);
        self.doubt = match (std::mem::replace(&mut self.doubt, Doubt::None), skipped_since) {
            (Doubt::Probing(probe), Some(_)) if self.open.is_empty() && now - probe.asked <= probe.at_once => {
                Doubt::Lost
            }
            (Doubt::None | Doubt::Probing(_), Some(since)) => Doubt::Skipped { since, noticed: now },
            (Doubt::Probing(_), None) if self.open.is_empty() => Doubt::None,
            (Doubt::Probing(mut probe), None) => {
                probe.answers.push(now - probe.asked < PROMPT);
                Doubt::Probing(probe)
            }
            (doubt, _) => doubt,
        };
        true
    }

    /// Settles what skipped questions mean, by whether the printer can have restarted since they were asked.
    pub fn judge(&mut self, verdict_since: impl Fn(Duration) -> Verdict, now: Duration) {
        let Doubt::Skipped { since, noticed } = self.doubt else { return };
        match verdict_since(since) {
            Verdict::Unbroken => self.doubt = Doubt::None,
            Verdict::Open if now - noticed < PROMPT => {}
            Verdict::Open | Verdict::MayHaveRestarted => self.doubt = Doubt::Lost,
        }
    }
}
