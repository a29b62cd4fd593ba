//! Looks at and makes queues, with CUPS's own commands.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::ppd;
use super::queue::Queue;
use crate::cancel::Cancel;
use crate::child;
use crate::link::{Address, DeviceUri};
use crate::model::Model;

const COMMAND_TIME: Duration = Duration::from_secs(60);
/// By default cupsd cancels a job after three hours, and a roll may stay empty over a holiday.
const JOB_PATIENCE: &str = "job-cancel-after-default=2592000";

pub struct Existing {
    pub name: String,
    pub uri: String,
}

impl Existing {
    /// Empty for a raw queue.
    pub fn ppd(&self) -> Result<Queue> {
        let folder = std::env::var_os("CUPS_SERVERROOT").map_or("/etc/cups".into(), PathBuf::from);
        let path = folder.join(format!("ppd/{}.ppd", self.name));
        if path.exists() { Queue::read(&path).context("run this with sudo") } else { Ok(Queue::default()) }
    }

    /// Whether this is a queue of ours for the same printer, whatever the settings of the line.
    pub fn serves(&self, device: &DeviceUri) -> bool {
        match (self.uri.parse::<DeviceUri>().map(|own| own.address), &device.address) {
            (Ok(Address::Serial(own)), Address::Serial(other)) => own.path == other.path,
            (own, other) => own.is_ok_and(|own| own == *other),
        }
    }

    /// `device`, or this queue's URI for it if `device` has no settings of its own.
    pub fn complete(&self, device: &DeviceUri) -> DeviceUri {
        self.uri.parse().ok().filter(|_| !device.to_string().contains('?')).unwrap_or_else(|| device.clone())
    }
}

fn run(program: &str, arguments: &[&str]) -> Result<child::Finished> {
    // lpadmin is in sbin, which is not on every user's path.
    let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap_or_default());
    let mut command = Command::new(program);
    command.args(arguments).env("PATH", path).env("LC_ALL", "C").stdin(Stdio::null());
    child::run(&mut command, COMMAND_TIME, &Cancel::default())
        .with_context(|| format!("cannot run {program}: is CUPS installed?"))
}

fn must_run(program: &str, arguments: &[&str]) -> Result<()> {
    let finished = run(program, arguments)?;
    let remedy = if nix::unistd::geteuid().is_root() { "" } else { " (try sudo)" };
    ensure!(finished.status.success(), "{}{remedy}", finished.complaints.lines().last().unwrap_or(program));
    Ok(())
}

pub fn queues() -> Result<Vec<Existing>> {
    let is_running = std::io::read_to_string(run("lpstat", &["-r"])?.output)?.contains("is running");
    ensure!(is_running, "CUPS is not running: start it with `sudo systemctl start cups`");
    // With no queues, lpstat fails and lists nothing.
    let listing = std::io::read_to_string(run("lpstat", &["-v"])?.output)?;
    let queues = listing.lines().filter_map(|line| line.strip_prefix("device for ")?.split_once(": "));
    Ok(queues.map(|(name, uri)| Existing { name: name.to_owned(), uri: uri.to_owned() }).collect())
}

/// Makes the queue, or changes it if it exists. `defaults` are `Name=Choice` as in the PPD.
pub fn set_queue(name: &str, model: &Model, device: &DeviceUri, defaults: &[String], is_default: bool) -> Result<()> {
    let file = temporary(&ppd::write(model, false))?;
    let (uri, path) = (device.to_string(), file.path().to_string_lossy());
    let mut arguments = vec!["-p", name, "-E", "-v", &uri, "-P", &path, "-o", JOB_PATIENCE];
    arguments.extend(defaults.iter().flat_map(|default| ["-o", default]));
    must_run("lpadmin", &arguments)?;
    if is_default { must_run("lpadmin", &["-d", name]) } else { Ok(()) }
}

pub fn print_test_page(name: &str) -> Result<()> {
    let file = temporary("#CUPS-COMMAND\nPrintSelfTestPage all\n")?;
    must_run("lp", &["-d", name, "-t", "Test page", &file.path().to_string_lossy()])
}

fn temporary(text: &str) -> Result<tempfile::NamedTempFile> {
    let mut file = tempfile::NamedTempFile::new().context("cannot make a temporary file")?;
    file.write_all(text.as_bytes())?;
    Ok(file)
}
