//! Turns a job into printer bytes. A client's document is read in a child process, so that a bad one fails alone.

mod child;
mod task;

use std::io::{Seek, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use self::child::Converted;
pub use self::child::{CHILD_COMMAND, Spare, run_child};
use self::task::Task;
use super::config::Config;
use super::folder::Folder;
use super::record::{Content, Protocol, Record};
use super::tills::commands::without_drawer;
use crate::encode;
use crate::input::printer_job;
use crate::input::test_page;
use crate::language;
use crate::options::Settings;
use crate::render::Job;
use crate::system::cancel::Cancel;

pub fn settings_of(config: &Config, job: &Record) -> Settings {
    Task::new(config, job, PathBuf::new()).settings(&config.model)
}

/// Gives a head start to a client's document that is next, and in its place in `folder`.
pub fn begin(config: &Config, job: &Record, folder: &Folder, spare: &Spare) {
    if job.content != Some(Content::Raw) {
        spare.begin(config, &Task::new(config, job, folder.document_path(job)));
    }
}

pub fn convert(config: &Config, job: &Record, folder: &Folder, spare: &Spare, cancel: &Cancel) -> Result<Converted> {
    let task = Task::new(config, job, folder.document_path(job));
    let in_child = || spare.convert(config, &task, cancel);
    let (settings, mut bytes) = (task.settings(&config.model), Vec::new());
    let (mut copies, mut warning) = (1, None);
    match job.content {
        Some(Content::Raw) => {
            let mut raw = std::fs::read(&task.document).context("the document is gone")?;
            if printer_job::redraws_raw(&raw, &settings) {
                return in_child();
            }
            // Whoever sends a raw job by IPP can be asked for a password, and is trusted with all that it can do.
            if !settings.may_open_drawer && (job.is_reprint || job.protocol != Protocol::Ipp) {
                let can_be_sure = settings.model.language.is_escpos() || !language::of(&settings.model).may_pulse(&raw);
                anyhow::ensure!(can_be_sure, "the raw job is not printed again, because it might open the drawer");
                raw = without_drawer(&raw, &settings.model);
            }
            (copies, warning, bytes) = (settings.pages.copies, printer_job::raw_warning(&raw, &settings.model), raw);
        }
        Some(Content::TestPage) => {
            let settings = test_page::settings(&settings);
            Job::new(&settings, cancel).convert(&mut *test_page::document(&settings)?, &mut bytes, &mut drop)?;
        }
        Some(Content::Cut) => bytes = encode::closing(&settings),
        _ => return in_child(),
    }
    let mut file = folder.draft()?.into_file();
    file.write_all(&bytes)?;
    file.rewind()?;
    Ok(Converted { bytes: file, copies, pages: copies, warnings: warning.into_iter().collect(), _ending: None })
}
