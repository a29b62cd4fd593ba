//! Reads a till's bytes, times its silences, and answers what cannot wait.

use std::io::ErrorKind;
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{sleep_until, timeout_at};

use super::questions::{self, Question};
use super::queue::Item;
use super::stream::{Event, Pending, Stream};
use super::till::{Till, WATCH_EVERY};
use crate::service::limits;
use crate::service::status_cache::PrinterState;

const READ_BYTES: usize = 16 << 10;
/// How long a question waits for the jobs before it to be stored.
const STORING_TIME: Duration = Duration::from_millis(35);

struct Listener<'a> {
    till: &'a Till,
    stream: Stream<'a>,
    to_store: mpsc::Sender<Item>,
    /// Whether a job has been handed on that is not known to be stored.
    has_unstored: bool,
    /// When the till last sent more than a question, or got the answer that it was waiting for.
    heard: Instant,
    /// While automatic status is on: the changes that it is for, and what was last told, if anything.
    automatic: Option<(u8, Option<[u8; 4]>)>,
}

pub async fn run(till: &Till, to_store: mpsc::Sender<Item>, mut closing: watch::Receiver<()>) {
    let config = &till.service.config;
    let model = if config.passes_raw() { &config.settings.model } else { &config.till_model };
    let mut stream = Stream::new(model, config.passes_raw());
    if config.tills_expect_star {
        stream.read_as_star();
    }
    let mut listener = Listener { till, stream, to_store, has_unstored: false, heard: Instant::now(), automatic: None };
    let mut sightings = till.service.status_cache.subscribe();
    let mut owed = till.owed.subscribe();
    let mut next_look = Instant::now() + WATCH_EVERY;
    let mut is_open = true;
    let mut is_timed = true;
    while is_open {
        let deadline = listener.deadline().filter(|_| is_timed);
        let wants_news = listener.automatic.is_some() || till.star().is_automatic();
        tokio::select! {
            biased;
            () = till.dismissal.notified() => is_open = false,
            _ = closing.changed() => is_open = false,
            _ = sightings.changed(), if wants_news => listener.tell_news(),
            _ = owed.changed() => listener.heard = Instant::now(),
            () = sleep_until(next_look.into()) => {
                till.watch_printer();
                next_look = Instant::now() + WATCH_EVERY;
            }
            ready = till.socket.readable() => {
                is_open = ready.is_ok() && listener.read();
                is_timed = true;
            }
            () = sleep_until(deadline.unwrap_or(next_look).into()), if deadline.is_some() => {
                is_timed = listener.end_silence();
            }
        }
        listener.pass_on().await;
    }
    if listener.stream.pending() == Pending::Command {
        till.service.complain(format!("port 9100: {} disconnected in the middle of a command", till.address));
    }
    listener.stream.close();
    listener.pass_on().await;
}

impl Listener<'_> {
    /// False at the end. A reset counts as a close: some tills leave without reading their answers.
    fn read(&mut self) -> bool {
        let mut buffer = [0; READ_BYTES];
        match self.till.socket.try_read(&mut buffer) {
            Err(error) => matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted),
            Ok(0) => false,
            Ok(count) => match self.stream.read(&buffer[..count]) {
                Ok(has_spoken) => {
                    self.heard = if has_spoken { Instant::now() } else { self.heard };
                    true
                }
                Err(error) => {
                    self.till.dismiss(error);
                    false
                }
            },
        }
    }

    fn deadline(&self) -> Option<Instant> {
        let patience = match self.stream.pending() {
            Pending::Nothing => return None,
            Pending::Lines => limits::RAW_SILENCE,
            // It is waiting for us.
            Pending::Receipt if *self.till.owed.borrow() > 0 => return None,
            Pending::Receipt => limits::RAW_PAUSE,
            Pending::Command => limits::IDLE_TIME,
        };
        Some(self.heard + patience)
    }

    /// Tells whether a longer silence would change anything more.
    fn end_silence(&mut self) -> bool {
        let has_lines = self.stream.pending() == Pending::Lines;
        if has_lines {
            self.stream.print_lines()
        } else {
            self.stream.end_receipt()
        }
        has_lines
    }

    fn tell_news(&mut self) {
        let printer = self.till.service.status_cache.last().printer;
        if printer.is_silent {
            return;
        }
        let news = self.till.star().news(printer);
        self.till.say(&news);
        let Some((changes, told)) = self.automatic.as_mut() else { return };
        let now = printer.automatic();
        if told.is_none_or(|told| questions::is_news(*changes, told, now)) {
            *told = Some(now);
            self.till.say(&now);
        }
    }

    async fn pass_on(&mut self) {
        let asked = Instant::now();
        for event in self.stream.take_events() {
            match event {
                Event::Question(question) if !question.waits_its_turn() => self.answer(question, asked).await,
                event => {
                    match event {
                        Event::Question(_) => self.till.owed.send_modify(|owed| *owed += 1),
                        _ => self.has_unstored = true,
                    }
                    // The other end lives as long as this one.
                    let _ = self.to_store.send(Item::Event(event)).await;
                }
            }
        }
        // Bytes that keep coming must not keep the other tills waiting.
        tokio::task::coop::consume_budget().await;
    }

    async fn answer(&mut self, question: Question, asked: Instant) {
        // A till may take the answer for a sign that its receipt is safe, so that is seen to while time allows.
        if self.has_unstored {
            let (mark, reached) = oneshot::channel();
            let stored = async { self.to_store.send(Item::Mark(mark)).await.is_ok() && reached.await.is_ok() };
            self.has_unstored = timeout_at((asked + STORING_TIME).into(), stored).await != Ok(true);
        }
        let printer = self.till.answer(question, asked).await;
        if let Question::Automatic(changes) = question {
            self.automatic = (changes != 0).then(|| (changes, printer.map(PrinterState::automatic)));
        }
    }
}
