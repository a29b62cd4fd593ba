//! The arguments and environment with which cupsd starts a filter or backend.

use std::fs::File;
use std::os::fd::AsFd;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::queue::Queue;
use crate::model::Catalog;
use crate::options::{Pairs, Problem, Settings, syntax};
use crate::pictures::logo;

pub struct Invocation {
    pub job_id: String,
    /// The copies argument is among them.
    pub options: Pairs,
    /// Given only to the first program of a job.
    pub file: Option<PathBuf>,
}

pub fn variable(name: &str) -> Option<String> {
    std::env::var_os(name).map(|value| value.to_string_lossy().into_owned()).filter(|value| !value.is_empty())
}

impl Invocation {
    /// The user's name and the job's title are never used.
    pub fn from_arguments() -> Result<Self> {
        let arguments: Vec<_> = std::env::args_os().skip(1).collect();
        let ([job_id, _user, _title, copies, options] | [job_id, _user, _title, copies, options, _]) = &arguments[..]
        else {
            bail!("CUPS runs this program with the arguments: job-id user title copies options [file]");
        };
        let mut options = syntax::parse(&options.to_string_lossy());
        // cupsd lists print-scaling=none for every queue, so phones send it unasked and a sheet would lose its sides.
        if options.iter().any(|(name, host)| name == "job-originating-host-name" && host != "localhost") {
            options.retain(|(name, value)| name != "print-scaling" || value != "none");
        }
        options.insert(0, ("copies".into(), copies.to_string_lossy().into_owned()));
        Ok(Self { job_id: job_id.to_string_lossy().into_owned(), options, file: arguments.get(5).map(PathBuf::from) })
    }

    /// Whether the job names a page size, and does not just take the queue's.
    pub fn chooses_page(&self) -> bool {
        self.options
            .iter()
            .any(|(name, _)| ["media", "media-col", "PageSize"].iter().any(|it| it.eq_ignore_ascii_case(name)))
    }

    pub fn open_input(&self) -> Result<File> {
        match &self.file {
            Some(path) => File::open(path).with_context(|| format!("cannot read {}", path.display())),
            None => Ok(std::io::stdin().as_fd().try_clone_to_owned().context("cannot read standard input")?.into()),
        }
    }

    /// The queue's defaults under the job's options. A queue that is not ours gets the model `otherwise`.
    pub fn settings(&self, otherwise: Option<&str>) -> Result<(Settings, Vec<Problem>)> {
        let queue = match variable("PPD").map(PathBuf::from) {
            // cupsd names a PPD for raw queues too, which have none.
            Some(path) if otherwise.is_none() || path.exists() => Queue::read(&path)?,
            _ => Queue::default(),
        };
        let id = queue.model_id.as_deref().or(otherwise);
        let model = Catalog::installed()?
            .model(id.context("$PPD does not name one of Tillroll's PPDs, so the model is not known")?)?;
        let is_serial = variable("DEVICE_URI").is_some_and(|uri| {
            ["tillroll://serial/", "tillroll://bluetooth/", "serial:", "bluetooth:"]
                .iter()
                .any(|kind| uri.starts_with(kind))
        });
        let (mut settings, mut problems) = Settings::resolve(&model, &[&queue.own_defaults(), &self.options]);
        // Filters and backends can read files that the job's owner cannot, such as other people's jobs.
        match settings.logo.take() {
            Some(name) if name.file_name() == Some(name.as_os_str()) => settings.logo = Some(logo::folder().join(name)),
            Some(_) => {
                let why = format!("on a queue, Logo takes the name of a file in {}", logo::folder().display());
                problems.push(Problem::Refused("Logo".into(), why));
            }
            None => {}
        }
        Ok((settings.for_link(is_serial), problems))
    }
}
