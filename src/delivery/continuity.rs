//! Whether the printer can have been switched off and on, which a serial line does not show.
//!
//! A printer that restarts is silent for a while, never answers the status questions that came meanwhile, and
//! forgets to send its status unasked. One that is only slow or stopped answers every question in the end.

use std::collections::VecDeque;
use std::time::Duration;

use crate::language::Reply;
use crate::model::Condition;

/// No printer starts up faster.
const QUICKEST_RESTART: Duration = Duration::from_millis(1950);
/// A silence that long may hide a restart even if replies before or after it were late.
const LONG_SILENCE: Duration = Duration::from_secs(1);
const MOST_OWED: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Unbroken,
    /// That depends on whether the answers that are owed still come.
    Open,
    MayHaveRestarted,
}

pub struct Continuity {
    last_reply: Duration,
    last_question: Duration,
    /// When each status question that has had no answer was asked.
    owed: VecDeque<Duration>,
    /// The end of the latest long silence.
    silent_until: Option<Duration>,
    /// The end of the latest time in which a restart would have lost no question.
    unwatched_until: Option<Duration>,
    /// Whether the printer has told of a stop unasked, and so must tell of its end.
    has_announced_stop: bool,
}

impl Continuity {
    pub fn new(now: Duration) -> Self {
        Self {
            last_reply: now,
            last_question: now,
            owed: VecDeque::new(),
            silent_until: None,
            unwatched_until: None,
            has_announced_stop: false,
        }
    }

    pub fn ask(&mut self, answers: usize, now: Duration) {
        if now - std::mem::replace(&mut self.last_question, now) >= QUICKEST_RESTART {
            self.unwatched_until = Some(now);
        }
        self.owed.extend(std::iter::repeat_n(now, answers));
        self.owed.drain(..self.owed.len().saturating_sub(MOST_OWED));
    }

    /// Returns how long `reply` took, if it answers a status question.
    pub fn hear(&mut self, reply: &Reply, now: Duration) -> Option<Duration> {
        if now - std::mem::replace(&mut self.last_reply, now) >= LONG_SILENCE {
            self.silent_until = Some(now);
        }
        match reply {
            Reply::Status(_) | Reply::FullStatus(_) => return self.owed.pop_front().map(|asked| now - asked),
            Reply::Automatic(conditions) => {
                let is_offline = conditions.has(Condition::Offline);
                if std::mem::replace(&mut self.has_announced_stop, is_offline) && !is_offline {
                    self.silent_until = None;
                    self.unwatched_until = None;
                    self.last_question = now;
                }
            }
            _ => {}
        }
        None
    }

    pub fn write_off(&mut self) {
        self.owed.clear();
        self.has_announced_stop = false;
    }

    /// A printer that goes on printing in spite of this has forgotten to send its status unasked.
    pub fn owes_announcement(&self) -> bool {
        self.has_announced_stop
    }

    /// What can be said of the time since `moment`. A fast link breaks when its printer goes off.
    pub fn verdict(&self, moment: Duration, is_serial: bool, now: Duration) -> Verdict {
        let was_silent = self.silent_until > Some(moment) || now - self.last_reply >= LONG_SILENCE;
        let was_unwatched = self.unwatched_until > Some(moment) || now - self.last_question >= QUICKEST_RESTART;
        if was_silent && was_unwatched && is_serial {
            Verdict::MayHaveRestarted
        } else if was_silent && !self.owed.is_empty() {
            Verdict::Open
        } else {
            Verdict::Unbroken
        }
    }

    pub fn has_missed_nothing(&self) -> bool {
        self.owed.is_empty()
    }
}
