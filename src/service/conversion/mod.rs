//! Turns a job into printer bytes. A client's document is read in a child process, so that a bad one fails alone.

mod child;
mod task;

use std::io::{Seek, Write};
use std::path::PathBuf;

use anyhow::Result;

use self::child::Converted;
pub use self::child::{CHILD_COMMAND, Spare, run_child};
use self::task::Task;
use super::config::Config;
use super::folder::Folder;
use super::record::{Content, Record};
use crate::encode;
use crate::options::Settings;
use crate::render::Report;
use crate::system::cancel::Cancel;

pub fn settings_of(config: &Config, job: &Record) -> Settings {
    Task::new(config, job, PathBuf::new()).settings(&config.model)
}

/// Gives a head start to a client's document that is next, and in its place in `folder`.
pub fn begin(config: &Config, job: &Record, folder: &Folder, spare: &Spare) {
    spare.begin(config, &Task::new(config, job, folder.document_path(job)));
}

pub fn convert(config: &Config, job: &Record, folder: &Folder, spare: &Spare, cancel: &Cancel) -> Result<Converted> {
    let task = Task::new(config, job, folder.document_path(job));
    if job.content != Some(Content::Cut) {
        return spare.convert(config, &task, cancel);
    }
    let mut bytes = folder.draft()?.into_file();
    bytes.write_all(&encode::closing(&task.settings(&config.model)))?;
    bytes.rewind()?;
    Ok(Converted { bytes, report: Report { pages: 0, repeats: 1, warnings: Vec::new() }, _ending: None })
}
