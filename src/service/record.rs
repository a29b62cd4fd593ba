//! What is kept of a job. It is stored as JSON, so a new field needs a default.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::status_cache::PrinterState;
use crate::options::Pairs;
use crate::system::logging;

/// IPP allows a message 1023 bytes.
const LONGEST_MESSAGE: usize = 1000;

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    /// Created, with its document still to come or not yet closed.
    #[default]
    Open,
    Waiting,
    Printing,
    Completed,
    Cancelled,
    Failed,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Content {
    Document,
    Text,
    Raw,
    TestPage,
    /// To be redrawn for the model.
    EscPos,
    /// Nothing but the end of a receipt that came in pieces.
    Cut,
}

/// How a job has come.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    /// Or from the page.
    #[default]
    Ipp,
    RawPort,
    Epos,
}

/// A job that is only part of a receipt, because its till paused or asked a question.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Piece {
    /// The same for all its pieces.
    pub receipt: String,
    pub is_first: bool,
    pub is_last: bool,
}

/// What the stage leaves unsaid of how a job ended.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Remark {
    /// The document could not be converted.
    Unreadable,
    /// All was sent to a printer that does not answer.
    Unconfirmed,
    /// It was not allowed to wait for the printer.
    GivenUp,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Record {
    pub id: i32,
    pub uuid: String,
    pub name: String,
    pub user: String,
    /// That of the request which made the job, and so of its names.
    pub language: Option<String>,
    pub stage: Stage,
    pub remark: Option<Remark>,
    pub is_cancelling: bool,
    pub message: String,
    pub content: Option<Content>,
    pub bytes: u64,
    pub options: Pairs,
    /// The job's IPP attributes, encoded as a message and then as Base64.
    pub attributes: String,
    /// Of all the copies together.
    pub pages: usize,
    pub copies: usize,
    /// In seconds since 1970.
    pub created: i64,
    /// When its client last added to it.
    pub extended: i64,
    pub started: Option<i64>,
    pub ended: Option<i64>,
    pub protocol: Protocol,
    /// What its client calls it when it asks about it.
    pub client_id: Option<String>,
    pub piece: Option<Piece>,
    /// Whether it only opens the drawer or beeps.
    pub is_paperless: bool,
    pub is_reprint: bool,
    /// Whether it fails rather than waits for a stopped printer or for the service's next start.
    pub gives_up: bool,
    /// The state of the printer that made it give up.
    #[serde(skip)]
    pub obstacle: Option<PrinterState>,
}

impl Record {
    pub fn new(name: &str, user: &str, options: Pairs) -> Self {
        let name = logging::one_line(name);
        let user = logging::one_line(user);
        Self {
            uuid: Uuid::new_v4().urn().to_string(),
            name,
            user,
            options,
            created: Timestamp::now().as_second(),
            ..Self::default()
        }
    }

    pub fn cut(receipt: &str, user: &str) -> Self {
        Self {
            stage: Stage::Waiting,
            content: Some(Content::Cut),
            protocol: Protocol::RawPort,
            piece: Some(Piece { receipt: receipt.to_owned(), is_first: false, is_last: true }),
            ..Self::new("Cut", user, Vec::new())
        }
    }

    /// The receipt that it is a piece of.
    pub fn receipt(&self) -> Option<&str> {
        self.piece.as_ref().map(|piece| piece.receipt.as_str())
    }

    /// Whether it has anything to show in a picture or to print again.
    pub fn is_receipt(&self) -> bool {
        !self.is_paperless && self.content != Some(Content::Cut)
    }

    /// Adds to its message, so that no warning hides another.
    pub fn tell(&mut self, news: &str) {
        if !self.message.contains(news) && self.message.len() + news.len() < LONGEST_MESSAGE {
            let joint = match self.message.chars().next_back() {
                None => "",
                Some('.') => " ",
                Some(_) => "; ",
            };
            self.message = format!("{}{joint}{news}", self.message);
        }
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.stage, Stage::Completed | Stage::Cancelled | Stage::Failed)
    }
}
