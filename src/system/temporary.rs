//! Temporary files. They have no name, so even a killed process leaves none behind.

use std::fs::File;
use std::io::Seek;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result};

use super::MachineFault;

/// Files for [`scratch`] to lend. One that has no other owner is free.
static RESERVED: Mutex<Vec<Arc<File>>> = Mutex::new(Vec::new());

pub fn file() -> Result<File> {
    let failure = || MachineFault(format!("cannot make a temporary file in {}", tempfile::env::temp_dir().display()));
    tempfile::tempfile().with_context(failure)
}

/// Makes `count` files now, for a process that will not be allowed to make any.
pub fn reserve(count: usize) {
    // Most jobs need none. One that does is told the cause then.
    let files = std::iter::repeat_with(file).take(count).flatten();
    RESERVED.lock().unwrap_or_else(PoisonError::into_inner).extend(files.map(Arc::new));
}

/// An empty file: a reserved one if any is free, or else a new one.
pub fn scratch() -> Result<Arc<File>> {
    let reserved = RESERVED.lock().unwrap_or_else(PoisonError::into_inner);
    let Some(mut free) = reserved.iter().find(|file| Arc::strong_count(file) == 1).cloned() else {
        return file().map(Arc::new);
    };
    free.set_len(0).and_then(|()| free.rewind()).context("cannot empty a temporary file")?;
    Ok(free)
}
