//! Turns a document into the printer's bytes.

mod job;
mod press;
#[cfg(test)]
mod tests;
mod toning;

pub use self::job::{Job, PageDone};
