//! The process that converts one document. Its standard input is a socket, on which it gets its task and answers.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::net::Shutdown;
use std::os::fd::{AsFd, IntoRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};

use super::task::Task;
use crate::model::Catalog;
use crate::pictures::logo;
use crate::render::{Document, Report, render, sandbox};
use crate::report::{Fault, MachineFault, Warnings};
use crate::service::config::Config;
use crate::service::limits;
use crate::system::account::Account;
use crate::system::cancel::Cancel;
use crate::system::child::Running;
use crate::system::logging;
use crate::system::watchdog::Watchdog;

/// The hidden subcommand that calls [`run_child`].
pub const CHILD_COMMAND: &str = "convert-job";
const FAILED: &str = "cannot convert the document";
/// How long after a job a child is kept ready for the next.
const SPARE_TIME: Duration = Duration::from_secs(600);
/// The child writes its answer in one go, so this is only for one that hangs.
const ANSWER_TIME: Duration = Duration::from_secs(10);

/// A report, or whose fault a failure is and what to say of it.
type Answer = Result<Report, (Fault, String)>;

pub struct Converted {
    pub bytes: File,
    pub report: Report,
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
        self.at_work_on(config, task).context(MachineFault(FAILED.into()))?.collect(cancel)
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
        line.set_read_timeout(Some(ANSWER_TIME))?;
        Ok(Self { process: Running::start(&mut command)?, line, job: None })
    }

    fn given(mut self, task: &Task) -> Result<Self> {
        // If it has gone, its status tells why.
        let _ = self.line.write_all(&serde_json::to_vec(task)?).and_then(|()| self.line.shutdown(Shutdown::Write));
        Ok(Self { job: Some(task.job.id), ..self })
    }

    fn collect(mut self, cancel: &Cancel) -> Result<Converted> {
        self.process.wait(Some(self.line.as_fd()), limits::CONVERSION_TIME, cancel).context(FAILED)?;
        let mut answer = Vec::new();
        // An answer that is missing or cut short does not parse.
        let _ = self.line.read_to_end(&mut answer);
        match serde_json::from_slice::<Answer>(&answer) {
            Ok(Ok(report)) => {
                Ok(Converted { bytes: self.process.written()?.0.try_clone()?, report, _ending: Some(self.process) })
            }
            Ok(Err((Fault::Machine, message))) => Err(anyhow!(MachineFault(message))),
            Ok(Err((Fault::Document, message))) => Err(anyhow!(message)),
            Err(_) => {
                // The watchdog, or a signal, has ended it. Then all that there is are its last words.
                let finished = self.process.finish(limits::CONVERSION_TIME, cancel).context(FAILED)?;
                let last_words = finished.complaints.lines().rev().find_map(|line| line.strip_prefix("error: "));
                bail!("{}", last_words.unwrap_or(&format!("the conversion ended with {}", finished.status)))
            }
        }
    }
}

/// Writes the printer's bytes to standard output, and then its [`Answer`] to the socket.
pub fn run_child(id: &str) -> Result<()> {
    let line = UnixStream::from(std::io::stdin().as_fd().try_clone_to_owned()?);
    line.local_addr().context("only the service runs this command")?;
    let answer: Answer =
        carry_out_task(id, &line).map_err(|error| (Fault::of(&error), logging::short_line(&format!("{error:#}"))));
    (&line).write_all(&serde_json::to_vec(&answer)?)?;
    Ok(line.shutdown(Shutdown::Write)?)
}

fn carry_out_task(model_id: &str, mut line: &UnixStream) -> Result<Report> {
    let early_catalog = Catalog::installed();
    let early_model = early_catalog.as_ref().ok().and_then(|catalog| catalog.model(model_id).ok());
    let mut task = Vec::new();
    line.read_to_end(&mut task)?;
    let task: Task = serde_json::from_slice(&task)?;
    // A correction applies from the next job, also if it was made while this child waited.
    let model = Catalog::installed().and_then(|catalog| match early_model {
        Some(model) if early_catalog.is_ok_and(|early| early == catalog) => Ok(model),
        _ => catalog.model(model_id),
    });
    let mut settings = task.settings(&model.map_err(|error| MachineFault(format!("{error:#}")))?);
    let file = task.label().map(|label| File::open(&task.document).map(|file| (file, label)));
    let file = file.transpose().context("the document is gone")?;
    if nix::unistd::geteuid().is_root() {
        // The way to the logos may lead through folders that only root can enter.
        let logos = File::open(settings.logo.clone().unwrap_or_else(logo::folder));
        settings.logo = logos.map(|it| format!("/proc/self/fd/{}", it.into_raw_fd()).into()).ok().or(settings.logo);
        Account::nobody().replace_root()?;
    }
    sandbox::enter(&settings);
    let cancel = Cancel::default();
    let _watchdog = Watchdog::start(&cancel);
    let warnings = Warnings::default();
    let document = match file {
        Some((file, label)) => Document::new(file, label, &warnings),
        None => Document::test_page(&warnings),
    };
    let mut out = BufWriter::new(File::from(std::io::stdout().as_fd().try_clone_to_owned()?));
    let report = render(document, &settings, &cancel, &mut out, &mut drop)?;
    out.flush()?;
    Ok(report)
}
