//! The process that converts one document. Its standard input is a socket, on which it gets its task and answers.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::net::Shutdown;
use std::os::fd::{AsFd, IntoRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::task::Task;
use crate::input::{self, Format};
use crate::model::Catalog;
use crate::pictures::logo;
use crate::render::Job;
use crate::service::config::Config;
use crate::service::limits;
use crate::service::record::Content;
use crate::system::account::Account;
use crate::system::cancel::Cancel;
use crate::system::child::Running;
use crate::system::heap;
use crate::system::watchdog::Watchdog;

/// The hidden subcommand that calls [`run_child`].
pub const CHILD_COMMAND: &str = "convert-job";
const FAILED: &str = "cannot convert the document";
/// How long after a job a child is kept ready for the next.
const SPARE_TIME: Duration = Duration::from_secs(600);

pub struct Converted {
    pub bytes: File,
    pub copies: usize,
    pub pages: usize,
    pub warnings: Vec<String>,
    /// The child takes a millisecond to end, which the printer need not wait for.
    pub _ending: Option<Running>,
}

struct Child {
    process: Running,
    line: UnixStream,
    /// The job that it has been given.
    job: Option<i32>,
}

/// A child that has read the model and waits for its task. That is a third of the time of a receipt's conversion.
#[derive(Default)]
pub struct Spare(Mutex<Option<(Child, Instant)>>);

impl Spare {
    /// If none can be started now, the next job tries again and tells why.
    pub fn prepare(&self, config: &Config) {
        let mut slot = self.slot();
        let kept = slot.take_if(|(child, _)| child.job.is_some() || child.process.is_alive()).map(|(child, _)| child);
        *slot = kept.or_else(|| Child::start(config).ok()).map(|child| (child, Instant::now()));
    }

    /// For how much longer one is kept. It is ended here if its time is up.
    pub fn time_left(&self) -> Option<Duration> {
        let mut slot = self.slot();
        slot.take_if(|(_, since)| since.elapsed() >= SPARE_TIME);
        slot.as_ref().map(|(_, since)| SPARE_TIME.saturating_sub(since.elapsed()))
    }

    /// Ends the child, if `is_useless` says so of the job that it has been given.
    pub fn dismiss_if(&self, is_useless: impl FnOnce(Option<i32>) -> bool) {
        self.slot().take_if(|(child, _)| is_useless(child.job));
    }

    /// Sets it to work, for [`Self::convert`] to collect.
    pub(super) fn begin(&self, config: &Config, task: &Task) {
        let child = self.at_work_on(config, task);
        *self.slot() = child.ok().map(|child| (child, Instant::now()));
    }

    pub(super) fn convert(&self, config: &Config, task: &Task, cancel: &Cancel) -> Result<Converted> {
        self.at_work_on(config, task).context(FAILED)?.collect(cancel)
    }

    fn at_work_on(&self, config: &Config, task: &Task) -> Result<Child> {
        let mut spare = self.slot().take().map(|(child, _)| child);
        if let Some(child) = spare.take_if(|child| child.job == Some(task.job.id)) {
            return Ok(child);
        }
        let idle = spare.take_if(|child| child.job.is_none() && child.process.is_alive());
        idle.map_or_else(|| Child::start(config), Ok)?.given(task)
    }

    fn slot(&self) -> MutexGuard<'_, Option<(Child, Instant)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Child {
    fn start(config: &Config) -> Result<Self> {
        let (line, its_end) = UnixStream::pair()?;
        // This name still works after the program has been upgraded under us.
        let mut command = Command::new("/proc/self/exe");
        command.args([CHILD_COMMAND, &config.model.id]).stdin(OwnedFd::from(its_end));
        // If the child dies, a Poppler that it has started may keep the socket open.
        line.set_read_timeout(Some(Duration::from_millis(1)))?;
        Ok(Self { process: Running::start(&mut command)?, line, job: None })
    }

    fn given(mut self, task: &Task) -> Result<Self> {
        // If it has gone, its status tells why.
        let _ = self.line.write_all(&serde_json::to_vec(task)?).and_then(|()| self.line.shutdown(Shutdown::Write));
        Ok(Self { job: Some(task.job.id), ..self })
    }

    fn collect(mut self, cancel: &Cancel) -> Result<Converted> {
        self.process.wait(Some(self.line.as_fd()), limits::CONVERSION_TIME, cancel).context(FAILED)?;
        let mut pages = 0_usize.to_ne_bytes();
        if self.line.read_exact(&mut pages).is_err() {
            let finished = self.process.finish(limits::CONVERSION_TIME, cancel).context(FAILED)?;
            let ending = format!("the conversion ended with {}", finished.status);
            bail!("{}", said(&finished.complaints, "error: ").next_back().unwrap_or(&ending));
        }
        let (bytes, complaints) = self.process.written()?;
        let warnings = said(&complaints, "warning: ").map(str::to_owned).collect();
        Ok(Converted { bytes, copies: 1, pages: usize::from_ne_bytes(pages), warnings, _ending: Some(self.process) })
    }
}

fn said<'a>(complaints: &'a str, prefix: &'a str) -> impl DoubleEndedIterator<Item = &'a str> {
    complaints.lines().filter_map(move |line| line.strip_prefix(prefix))
}

/// Writes the printer's bytes to standard output, and then answers with the number of pages.
pub fn run_child(id: &str) -> Result<()> {
    heap::tune();
    let early_catalog = Catalog::installed()?;
    let (early_model, mut text) = (early_catalog.model(id)?, Vec::new());
    heap::start_huge_page();
    heap::map_ahead();
    std::io::stdin().read_to_end(&mut text)?;
    // A correction applies from the next job, also if it was made while this child waited.
    let catalog = Catalog::installed()?;
    let model = if catalog == early_catalog { early_model } else { catalog.model(id)? };
    let task: Task = serde_json::from_slice(&text).context("only the service runs this command")?;
    let (mut settings, cancel) = (task.settings(&model), Cancel::default());
    let declared = match task.job.content {
        Some(Content::Text) => Some(Format::Text),
        Some(Content::EscPos | Content::Raw) => Some(Format::EscPos),
        _ => None,
    };
    let source = File::open(&task.document).context("the document is gone")?;
    if nix::unistd::geteuid().is_root() {
        // The way to the logos may lead through folders that only root can enter.
        let logos = File::open(settings.logo.clone().unwrap_or_else(logo::folder));
        settings.logo = logos.map(|it| format!("/proc/self/fd/{}", it.into_raw_fd()).into()).ok().or(settings.logo);
        Account::nobody().replace_root()?;
    }
    let _watchdog = Watchdog::start(&cancel);
    let (mut out, mut pages) = (BufWriter::new(File::from(nix::unistd::dup(std::io::stdout())?)), 0);
    let mut document = input::open(source, declared, &settings)?;
    Job::new(&settings, &cancel).convert(&mut *document, &mut out, &mut |page| pages = page.number)?;
    out.flush()?;
    Ok(File::from(nix::unistd::dup(std::io::stdin())?).write_all(&pages.to_ne_bytes())?)
}
