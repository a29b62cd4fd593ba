//! Replies that the printer has not sent yet.

use std::collections::VecDeque;
use std::time::Duration;

/// How an answer to `GS ( H` starts.
const PROCESS_ID: [u8; 2] = [0x37, 0x22];

#[derive(Default)]
pub struct ReplyQueue {
    /// Each with the time at which it is due. None overtakes another.
    waiting: VecDeque<(Duration, Vec<u8>)>,
}

impl ReplyQueue {
    pub fn say(&mut self, reply: Vec<u8>, now: Duration, due: Duration) {
        let is_outdated = |(due, older): &&mut (Duration, Vec<u8>)| *due > now && older.starts_with(&PROCESS_ID);
        match self.waiting.iter_mut().filter(|_| reply.starts_with(&PROCESS_ID)).find(is_outdated) {
            Some((_, older)) => *older = reply,
            None if reply.is_empty() => {}
            None => self.waiting.push_back((due, reply)),
        }
    }

    pub fn take(&mut self, now: Duration) -> Vec<u8> {
        let count = self.waiting.iter().take_while(|(due, _)| *due <= now).count();
        self.waiting.drain(..count).flat_map(|(_, reply)| reply).collect()
    }

    pub fn is_silent(&self) -> bool {
        self.waiting.is_empty()
    }
}
