//! Stores a till's jobs in order, and answers the questions between them as they print.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};
use uuid::Uuid;

use super::questions::Question;
use super::stream::Event;
use super::till::Till;
use crate::service::record::{Content, Piece, Protocol, Record, Stage};
use crate::service::tills::{self, Effects};

const FULL_SPOOL_PAUSE: Duration = Duration::from_millis(500);
const INK: Effects = Effects { has_ink: true, opens_drawer: false, beeps: false };

pub enum Item {
    Event(Event),
    /// Is told when all before it is stored.
    Mark(oneshot::Sender<()>),
}

pub enum Turn {
    /// Tells whether a job has printed.
    Job(oneshot::Receiver<bool>),
    Question(Question),
}

pub async fn store(till: &Till, mut items: mpsc::Receiver<Item>, turns: mpsc::Sender<Turn>) {
    let config = &till.service.config;
    let content = Some(if config.passes_raw() { Content::Raw } else { Content::EscPos });
    let job = |effects| Record { content, ..tills::job(Protocol::RawPort, till.address, effects) };
    let mut receipt: Option<String> = None;
    while let Some(item) = items.recv().await {
        let turn = match item {
            Item::Mark(mark) => {
                let _ = mark.send(());
                continue;
            }
            Item::Event(Event::Question(question)) => Turn::Question(question),
            Item::Event(Event::Job(_, effects)) if !effects.has_ink && !effects.beeps && !config.allows_drawer => {
                till.service.complain(format!("port 9100: {}: {}", till.address, tills::NO_DRAWER));
                continue;
            }
            Item::Event(Event::Job(bytes, effects)) => submit(till, job(effects), bytes).await,
            Item::Event(Event::Piece { bytes, is_last }) => {
                let is_first = receipt.is_none();
                let receipt = receipt.get_or_insert_with(|| Uuid::new_v4().to_string()).clone();
                submit(till, Record { piece: Some(Piece { receipt, is_first, is_last }), ..job(INK) }, bytes).await
            }
            Item::Event(Event::Cut) => {
                submit(till, Record::cut(&receipt.take().unwrap_or_default(), &till.address.to_string()), Vec::new())
                    .await
            }
        };
        // The other end lives as long as this one.
        let _ = turns.send(turn).await;
    }
}

/// Waits for room in the spool. A job that cannot be stored is one that has not printed.
async fn submit(till: &Till, job: Record, bytes: Vec<u8>) -> Turn {
    let bytes = Arc::new(bytes);
    loop {
        let service = Arc::clone(&till.service);
        let job = job.clone();
        let bytes = Arc::clone(&bytes);
        let (ended, ending) = oneshot::channel();
        // A drawer that has given up takes no receipt with it, and the status says why.
        let tell = move |job: &Record| _ = ended.send(job.stage == Stage::Completed || job.is_paperless);
        let stored = tokio::task::spawn_blocking(move || service.submit(job, &bytes, tell)).await;
        match stored.map_err(io::Error::other).flatten() {
            Err(error) if error.kind() == ErrorKind::QuotaExceeded => {
                till.service.complain(format!("port 9100: {} has to wait: {error}", till.address));
                tokio::time::sleep(FULL_SPOOL_PAUSE).await;
                continue;
            }
            Err(error) => till.dismiss(format_args!("cannot store its job: {error}")),
            Ok(_) => {}
        }
        return Turn::Job(ending);
    }
}

/// Returns when the till has sent its last, and is owed no answer.
pub async fn answer(till: &Till, mut turns: mpsc::Receiver<Turn>) {
    let mut unprinted = Vec::new();
    let mut has_failed = false;
    while let Some(turn) = turns.recv().await {
        match turn {
            Turn::Job(ending) => {
                unprinted.push(ending);
                unprinted.retain_mut(|ending| match ending.try_recv() {
                    Err(oneshot::error::TryRecvError::Empty) => true,
                    printed => {
                        has_failed |= printed != Ok(true);
                        false
                    }
                });
            }
            Turn::Question(question) => {
                for ending in unprinted.drain(..) {
                    has_failed |= ending.await != Ok(true);
                }
                match has_failed {
                    // Any answer would say that it has.
                    true => till.dismiss("it waits for a receipt that has not printed"),
                    false => drop(till.answer(question, Instant::now()).await),
                }
                till.owed.send_modify(|owed| *owed -= 1);
            }
        }
    }
}
