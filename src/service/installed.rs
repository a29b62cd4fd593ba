//! The services that systemd runs: `tillroll@NAME`, each from its file `NAME.toml`.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use toml_edit::{DocumentMut, Item, value};

use super::config::ConfigFile;
use crate::link::DeviceUri;
use crate::system::cancel::Cancel;
use crate::system::child;

const FOLDER: &str = "/etc/tillroll";
const COMMAND_TIME: Duration = Duration::from_secs(120);

pub struct Installed {
    pub name: String,
}

fn folder() -> PathBuf {
    std::env::var_os("TILLROLL_SERVICES").map_or(FOLDER.into(), PathBuf::from)
}

pub fn all() -> Result<Vec<Installed>> {
    let entries = match std::fs::read_dir(folder()) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries.with_context(|| format!("cannot read {}", folder().display()))?,
    };
    let name_of = |entry: std::fs::DirEntry| Some(entry.file_name().to_str()?.strip_suffix(".toml")?.to_owned());
    let mut names: Vec<String> = entries.flatten().filter_map(name_of).filter(|name| is_valid_name(name)).collect();
    names.sort();
    Ok(names.into_iter().map(|name| Installed { name }).collect())
}

/// Whether systemd takes it, as it is, for the instance of a unit.
pub fn is_valid_name(name: &str) -> bool {
    name.len() <= 64
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
}

impl Installed {
    pub fn path(&self) -> PathBuf {
        folder().join(format!("{}.toml", self.name))
    }

    pub fn unit(&self) -> String {
        format!("tillroll@{}", self.name)
    }

    pub fn read(&self) -> Result<ConfigFile> {
        ConfigFile::read(&self.path())
    }

    pub fn device(&self) -> Option<DeviceUri> {
        self.read().ok()?.device?.parse().ok()
    }

    /// Whole or not at all, and for its owner alone, since it may hold a password.
    pub fn save(&self, file: &DocumentMut) -> Result<()> {
        let path = self.path();
        let folder = path.parent().context("it has no folder")?;
        std::fs::create_dir_all(folder)?;
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(file.to_string().as_bytes())?;
        draft.as_file().sync_all()?;
        Ok(draft.persist(path).map(drop)?)
    }

    pub fn set_model(&self, id: &str) -> Result<()> {
        let mut file: DocumentMut = crate::encoding::text_file::read(&self.path())?.parse()?;
        set(&mut file["model"], id);
        self.save(&file).with_context(|| format!("cannot write {}", self.path().display()))
    }

    /// Fails with systemd's own words, also for a question such as `is-active` whose answer is no.
    pub fn systemctl(&self, verb: &str) -> Result<()> {
        let mut command = Command::new("systemctl");
        command.args([verb, &self.unit()]).stdin(Stdio::null());
        let finished = child::run(&mut command, COMMAND_TIME, &Cancel::default()).context("cannot run systemctl")?;
        let complaint = finished.complaints.lines().next().unwrap_or("it gives no reason");
        ensure!(finished.status.success(), "`systemctl {verb} {}` has failed: {complaint}", self.unit());
        Ok(())
    }
}

/// Keeps the comment that the old value had.
pub fn set(item: &mut Item, text: &str) {
    let decor = item.as_value().map(|old| old.decor().clone()).unwrap_or_default();
    *item = value(text);
    item.as_value_mut().into_iter().for_each(|new| *new.decor_mut() = decor.clone());
}
