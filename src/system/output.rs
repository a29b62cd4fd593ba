//! Standard output, for what a command has to tell.

use std::io::Write;

use anyhow::Result;

/// Like `println!`, but a closed pipe is an error and not a panic.
pub fn say(line: impl std::fmt::Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{line}")?)
}
