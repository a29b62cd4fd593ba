//! Decides which status questions to ask, and what the answers mean.
//!
//! The replies about the four topics all look alike. So either all four are asked as a round, of which only the last four
//! replies count, or one topic is asked about on its own, over and over. The two are never mixed. With a printer that
//! answers only some of the four, a round is just those.

use std::time::Duration;

use crate::language::{Language, Question, Reply};
use crate::model::{Condition, Conditions, Dialect, Topic};

/// How long to listen for a further answer, which would show that an earlier one was stale.
const SETTLE: Duration = Duration::from_millis(25);
/// The same, after answers have gone astray.
const SETTLE_IN_DOUBT: Duration = Duration::from_millis(250);
/// The routine question says nothing of low paper.
const ROUND_EVERY: Duration = Duration::from_secs(10);

pub struct Poll {
    pub bytes: Vec<u8>,
    /// How many status replies it gets.
    pub answers: usize,
}

pub struct Status<'a> {
    language: &'static dyn Language,
    dialect: &'a Dialect,
    /// What a round asks about.
    topics: Vec<Topic>,
    heeds_near_end: bool,
    known: Option<Conditions>,
    battery_low: bool,
    drawer_is_high: Option<bool>,
    /// Whether it has sent its status unasked.
    announces: bool,
    /// The answers so far, while a round is open.
    round: Option<Vec<u8>>,
    round_asked: Duration,
    /// Single questions not answered yet.
    owed: usize,
    wants_round: bool,
    in_doubt: bool,
    /// Since when an answer has been owed.
    waiting_since: Option<Duration>,
    last_answer: Duration,
}

impl<'a> Status<'a> {
    pub fn new(language: &'static dyn Language, dialect: &'a Dialect, heeds_near_end: bool) -> Self {
        Self {
            language,
            dialect,
            topics: Topic::ALL.to_vec(),
            heeds_near_end,
            known: None,
            battery_low: false,
            drawer_is_high: None,
            announces: false,
            round: None,
            round_asked: Duration::ZERO,
            owed: 0,
            wants_round: true,
            in_doubt: false,
            waiting_since: None,
            last_answer: Duration::ZERO,
        }
    }

    /// What the printer last said, less whatever merely follows from something more telling.
    pub fn conditions(&self) -> Option<Conditions> {
        let mut all = self.known?;
        if all.has(Condition::CoverOpen) && self.dialect.full.is_none() {
            // One bit stands for a hot head and for a cover opened in mid-print.
            all = all.without(Condition::HeadHot);
        }
        for vague in [Condition::Offline, Condition::Error] {
            all = if all.without(vague).stop_printing() { all.without(vague) } else { all };
        }
        if all.has(Condition::PaperOut) || !self.heeds_near_end {
            all = all.without(Condition::PaperLow);
        }
        Some(if self.battery_low { all.with(Condition::BatteryLow) } else { all })
    }

    /// For how long the printer has owed an answer.
    pub fn silence(&self, now: Duration) -> Duration {
        self.waiting_since.map_or(Duration::ZERO, |since| now - since)
    }

    pub fn is_owed(&self) -> bool {
        self.waiting_since.is_some()
    }

    pub fn announces(&self) -> bool {
        self.announces
    }

    pub fn asks_all(&self) -> bool {
        self.topics == Topic::ALL
    }

    /// `None` where the model has no such switch.
    pub fn drawer_is_high(&self) -> Option<bool> {
        self.drawer_is_high
    }

    /// From now on asks only about `topics`, which must not be empty.
    pub fn keep_to(&mut self, topics: &[Topic]) {
        self.topics = topics.to_vec();
        self.in_doubt = false;
    }

    /// Stops counting on the answers that are owed, so that the next question is a round.
    pub fn give_up(&mut self) {
        self.in_doubt |= self.round.is_some() || self.owed > 0;
        self.round = None;
        self.owed = 0;
        self.wants_round = true;
    }

    /// Whether something has changed of which a round would tell more.
    pub fn needs_round(&self) -> bool {
        self.wants_round && self.round.is_none() && self.owed == 0 && self.dialect.full.is_none()
    }

    /// The question to send now, if any. Answers are given up after `patience`.
    pub fn ask(&mut self, now: Duration, patience: Duration) -> Option<Poll> {
        if self.dialect.full.is_some() {
            return self.ask_briefly(now);
        }
        self.wants_round |= now - self.round_asked > ROUND_EVERY;
        let last_event = if self.round.is_some() {
            self.last_answer.max(self.round_asked)
        } else {
            self.waiting_since.unwrap_or(now)
        };
        if now - last_event >= patience {
            self.give_up();
        }
        if !self.wants_round {
            return self.ask_briefly(now);
        }
        if self.round.is_some() || self.owed > 0 {
            return None;
        }
        self.waiting_since.get_or_insert(now);
        self.round = Some(Vec::new());
        self.round_asked = now;
        self.wants_round = false;
        let battery = self.dialect.battery.then_some(Question::Battery);
        let all = battery.into_iter().chain(self.topics.iter().copied().map(Question::Status));
        let bytes = all.flat_map(|question| self.language.ask(question)).collect();
        Some(Poll { bytes, answers: self.topics.len() })
    }

    /// The single question, unless a round is open.
    pub fn ask_briefly(&mut self, now: Duration) -> Option<Poll> {
        if self.round.is_some() {
            return None;
        }
        self.waiting_since.get_or_insert(now);
        self.owed += 1;
        let question =
            if self.dialect.full.is_some() { Question::FullStatus } else { Question::Status(self.routine()) };
        Some(Poll { bytes: self.language.ask(question), answers: 1 })
    }

    pub fn hear(&mut self, reply: &Reply, now: Duration) {
        match *reply {
            Reply::BatteryIsLow(is_low) => self.battery_low = is_low,
            Reply::FullStatus(bytes) => {
                let tables = self.dialect.full.iter().flatten();
                self.known = Some(tables.zip(bytes).flat_map(|(bits, byte)| bits.decode(byte)).collect());
                self.drawer_is_high = self.dialect.drawer_switch.map(|mask| bytes[0] & mask != 0);
                self.announces |= self.owed == 0;
                self.owed = self.owed.saturating_sub(1);
                self.waiting_since = None;
            }
            // Before the first round it may be left over from long ago.
            Reply::Automatic(conditions) if self.known.is_some() => {
                self.known = Some(conditions);
                self.announces = true;
            }
            Reply::Status(byte) => {
                self.last_answer = now;
                self.hear_status(byte);
                self.waiting_since = (self.owed > 0 || self.round.is_some()).then_some(now);
            }
            _ => {}
        }
    }

    /// When a round that has all its answers can be closed.
    pub fn settles_at(&self) -> Option<Duration> {
        let is_whole = self.round.as_ref().is_some_and(|answers| answers.len() == self.topics.len());
        is_whole.then(|| self.last_answer + if self.in_doubt { SETTLE_IN_DOUBT } else { SETTLE })
    }

    /// Closes a round whose answers have stopped coming.
    pub fn settle(&mut self, now: Duration) {
        let Some(answers) = self.round.as_ref().filter(|answers| answers.len() == self.topics.len()) else { return };
        let pairs = || self.topics.iter().copied().zip(answers.iter().copied());
        let conditions: Conditions = pairs().flat_map(|(topic, byte)| self.dialect.bits(topic).decode(byte)).collect();
        // Four answers that all say "no fault" mean the same in any order, and a job should not wait for more.
        let is_plain = conditions == Conditions::default() && !self.in_doubt;
        if is_plain || self.settles_at().is_some_and(|time| now >= time) {
            let first = pairs().find(|(topic, _)| *topic == Topic::Printer);
            self.drawer_is_high = first.zip(self.dialect.drawer_switch).map(|((_, byte), mask)| byte & mask != 0);
            self.known = Some(conditions);
            self.round = None;
            self.in_doubt = false;
            self.waiting_since = None;
        }
    }

    /// The one question that shows a stop.
    fn routine(&self) -> Topic {
        // `Printer` says "offline" for every stop, and the last two each for one kind only.
        let best_first = [Topic::OfflineCause, Topic::Printer, Topic::Paper, Topic::ErrorCause];
        best_first.into_iter().find(|topic| self.topics.contains(topic)).unwrap_or(Topic::OfflineCause)
    }

    fn hear_status(&mut self, byte: u8) {
        let table = self.dialect.bits(self.routine());
        match (&mut self.round, self.known) {
            (Some(answers), _) => {
                answers.drain(..answers.len().saturating_sub(self.topics.len() - 1));
                answers.push(byte);
            }
            (None, Some(known)) if self.owed > 0 => {
                self.owed -= 1;
                let said: Conditions = table.decode(byte).collect();
                let has_changed = table.encode(said) != table.encode(known);
                self.wants_round |= has_changed || (known.stop_printing() && !said.stop_printing());
                // A fault counts at once; its end is for the round to confirm.
                self.known = Some(known.iter().chain(said.iter()).collect());
            }
            _ => {
                self.wants_round = true;
                self.in_doubt = true;
            }
        }
    }
}
