//! The files of the jobs. Writing them takes no lock, so that many tills can wait for the disk together.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use super::record::{Content, Record};

#[derive(Clone)]
pub struct Folder(pub PathBuf);

impl Folder {
    /// A file that disappears unless it becomes part of a job.
    pub fn draft(&self) -> io::Result<NamedTempFile> {
        NamedTempFile::new_in(&self.0)
    }

    pub fn record_path(&self, id: i32) -> PathBuf {
        self.0.join(format!("{id}.json"))
    }

    /// Version 1 told text from other documents by this name alone.
    pub fn document_path(&self, job: &Record) -> PathBuf {
        self.0.join(format!("{}.{}", job.id, if job.content == Some(Content::Text) { "txt" } else { "document" }))
    }

    /// The start of the printer's bytes, from which the job's picture is drawn.
    pub fn sample_path(&self, id: i32) -> PathBuf {
        self.0.join(format!("{id}.sample"))
    }

    /// Gives `draft` the name of the job's document, by which it can be read at once.
    pub fn place(&self, job: &Record, draft: NamedTempFile) -> io::Result<Placed> {
        let path = self.document_path(job);
        Ok(Placed { file: draft.persist(&path)?, path })
    }

    pub fn write(&self, job: &Record) -> io::Result<()> {
        write_durably(&self.record_path(job.id), &serde_json::to_vec_pretty(job)?)
    }
}

/// A document that no record names yet.
pub struct Placed {
    file: File,
    path: PathBuf,
}

impl Placed {
    /// Syncs it and has its record written. If either fails, it is removed.
    pub fn keep_if<T>(self, write_record: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        self.file.sync_all().and_then(|()| write_record()).inspect_err(|_| drop(fs::remove_file(&self.path)))
    }
}

/// Leaves either the old file or the new one, even after a power cut. Only the owner may read it.
pub fn write_durably(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    let mut draft = NamedTempFile::new_in(folder)?;
    draft.write_all(content)?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    File::open(folder)?.sync_all()
}

/// The text of `path`, which is first made if it does not exist.
pub fn read_or_write(path: &Path, make: impl FnOnce() -> Result<String>) -> Result<String> {
    if !path.exists() {
        write_durably(path, make()?.as_bytes()).with_context(|| format!("cannot write {}", path.display()))?;
    }
    fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_document_stays_only_if_its_record_is_written() {
        let scratch = tempfile::tempdir_in("/dev/shm").unwrap();
        let (folder, job) = (Folder(scratch.path().to_owned()), Record::default());
        for written in [Err(io::ErrorKind::StorageFull.into()), Ok(())] {
            let is_kept = folder.place(&job, folder.draft().unwrap()).unwrap().keep_if(|| written).is_ok();
            assert_eq!(fs::read_dir(&folder.0).unwrap().count(), usize::from(is_kept));
        }
        assert!(folder.document_path(&job).exists());
    }
}
