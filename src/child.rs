//! Runs another program for a limited time.

use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use crate::cancel::Cancel;

const LOOK_EVERY: Duration = Duration::from_millis(1);
const MOST_COMPLAINTS: u64 = 64 << 10;

pub struct Finished {
    pub status: ExitStatus,
    /// What it wrote to standard output.
    pub output: File,
    /// The start of what it wrote to standard error.
    pub complaints: String,
}

/// Its output goes to files, so that it never waits for us.
pub fn run(command: &mut Command, limit: Duration, cancel: &Cancel) -> Result<Finished> {
    let (mut output, mut errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut child = command.stdout(output.try_clone()?).stderr(errors.try_clone()?).spawn()?;
    let started = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if started.elapsed() > limit || cancel.is_requested() {
            child.kill().and_then(|()| child.wait())?;
            cancel.check()?;
            bail!("it did not finish within the limit of {} seconds", limit.as_secs());
        }
        std::thread::sleep(LOOK_EVERY.max(started.elapsed() / 50).min(LOOK_EVERY * 50));
    };
    let mut complaints = Vec::new();
    output.rewind()?;
    errors.rewind()?;
    errors.take(MOST_COMPLAINTS).read_to_end(&mut complaints)?;
    Ok(Finished { status, output, complaints: String::from_utf8_lossy(&complaints).into_owned() })
}
