//! The first words with a printer: whether it answers, and to which questions.

use std::time::Duration;

use super::{GRACE, READ_BYTES, STUCK, Session, TICK};
use crate::delivery::{Failure, Interruption};
use crate::language::{FILLER, Question};
use crate::link::StatusUse;
use crate::model::Topic;

/// Longer than any command's header. A question inside a header could give an image any size.
const HEADER_BYTES: usize = 16;
/// Whoever waits this long also finds out whether a job would have waited long enough.
const PATIENT: Duration = Duration::from_secs(2);

impl Session<'_> {
    /// Learns the printer's state, or that it does not answer within `grace`. `first` goes before any question.
    pub fn greet(&mut self, first: &[u8], status: StatusUse, grace: Duration) -> Result<(), Interruption> {
        // What is waiting was said to someone else. A babbling device gets no more than this.
        for _ in 0..64 {
            if self.outbox.link.read(&mut [0; READ_BYTES])? == 0 {
                break;
            }
        }
        if self.protocol.is_none() {
            return Ok(self.pump(Duration::ZERO)?);
        }
        if self.environment.note().is_some_and(|note| note.open_bytes > 0) {
            self.send(&[FILLER; HEADER_BYTES]);
        }
        self.send(first);
        let mut grace = grace;
        let mut was_noisy = false;
        loop {
            let before = self.heard();
            self.restart_round();
            let half = grace / 2 + self.outbox.wire_time(HEADER_BYTES);
            let has_answered = |it: &Self| it.dialect().is_some();
            if grace >= PATIENT {
                self.is_slow = !self.wait_briefly(GRACE, has_answered)?;
            }
            if !self.wait_briefly(half, has_answered)? {
                // A printer that was deselected may have ignored the question. Only a framed one can be repeated.
                self.ask_status(Duration::MAX);
            }
            if self.wait_briefly(half, has_answered)? || self.wait_briefly(self.time_to_settle(), has_answered)? {
                return Ok(());
            }
            // Switching a printer on or off can put a stray byte on the line, so only noise in a row counts.
            let is_noisy = self.heard().noise > before.noise && self.outbox.is_serial();
            if is_noisy && was_noisy {
                return Err(Interruption::Failed(Failure::Setup(
                    "the printer's replies are garbled, which looks like a wrong baud rate: set baud= in the device URI \
                     to the rate on the printer's self-test page"
                        .into(),
                )));
            }
            if !is_noisy && self.keep_to_answered_questions(self.heard().status - before.status)? {
                return Ok(());
            }
            if status == StatusUse::Required {
                self.health.miss();
            } else if !is_noisy {
                return Ok(());
            }
            grace = STUCK;
            was_noisy = is_noisy;
        }
    }

    /// Answers that tell of a fault count only after a short silence, which may outlast the wait for them.
    fn time_to_settle(&self) -> Duration {
        let settles_at = self.protocol.as_ref().and_then(|protocol| protocol.status.settles_at());
        settles_at.map_or(Duration::ZERO, |time| time.saturating_sub(self.now()) + TICK)
    }

    /// Finds out which of the four questions got a round's `answers`. Tells whether the state is then known.
    fn keep_to_answered_questions(&mut self, answers: usize) -> Result<bool, Interruption> {
        let Some(protocol) =
            self.protocol.as_mut().filter(|protocol| (1..4).contains(&answers) && protocol.dialect.full.is_none())
        else {
            return Ok(false);
        };
        protocol.abandon_questions();
        let time = self.prompt_time() - TICK;
        let start = self.heard().status;
        let mut answered = Vec::new();
        for topic in Topic::ALL {
            let before = self.heard().status;
            if answered.len() < answers {
                self.put(Question::Status(topic));
                answered.extend(self.wait_briefly(time, |session| session.heard().status > before)?.then_some(topic));
            }
        }
        // Otherwise its replies are only late, or were lost.
        if answered.len() == answers && self.heard().status - start == answers {
            self.protocol.iter_mut().for_each(|protocol| protocol.status.keep_to(&answered));
        }
        self.restart_round();
        self.wait_briefly(time, |session| session.dialect().is_some())
    }

    fn restart_round(&mut self) {
        self.protocol.iter_mut().for_each(|protocol| protocol.abandon_questions());
        self.ask_status(Duration::MAX);
    }
}
