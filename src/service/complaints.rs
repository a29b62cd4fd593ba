//! Why clients were turned away. Tills seldom show that, so it goes to the log and the page, but never in a flood.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use jiff::Timestamp;

use crate::system::logging;

const MOST_IN_A_MINUTE: usize = 20;
const LONGEST: usize = 300;
const SHOWN_SECONDS: i64 = 600;

/// The latest last, each with its time in seconds since 1970.
#[derive(Default)]
pub struct Complaints(Mutex<VecDeque<(i64, String)>>);

impl Complaints {
    fn all(&self) -> MutexGuard<'_, VecDeque<(i64, String)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, message: &str) {
        let message: String = logging::one_line(message).chars().take(LONGEST).collect();
        let mut all = self.all();
        let now = Timestamp::now().as_second();
        let recent = || all.iter().filter(|(time, _)| (0..60).contains(&(now - time)));
        if recent().count() < MOST_IN_A_MINUTE && recent().all(|(_, said)| *said != message) {
            log::warn!("{message}");
            all.push_back((now, message));
            let surplus = all.len().saturating_sub(MOST_IN_A_MINUTE);
            all.drain(..surplus);
        }
    }

    pub fn latest(&self) -> Option<(i64, String)> {
        self.all().back().filter(|(time, _)| Timestamp::now().as_second() - time < SHOWN_SECONDS).cloned()
    }
}
