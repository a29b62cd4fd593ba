//! Temporary files. They have no name, so even a killed process leaves none behind.

use std::fs::File;

use anyhow::{Context, Result};

use crate::report::MachineFault;

pub fn file() -> Result<File> {
    let failure = || MachineFault(format!("cannot make a temporary file in {}", tempfile::env::temp_dir().display()));
    tempfile::tempfile().with_context(failure)
}
