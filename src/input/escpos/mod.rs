//! ESC/POS that other software has written, read as a receipt.

mod alphabet;
pub mod interpreter;
mod reading;
mod script;
mod sniff;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use anyhow::Result;

use self::reading::JobReader;
use self::script::Script;
pub use self::sniff::is_escpos;
use super::tickets::Tickets;
use crate::options::Settings;
use crate::report::Warnings;

pub fn open(bytes: Vec<u8>, settings: &Settings, warnings: &Warnings) -> Result<Tickets> {
    let script = Script::new(bytes, settings, warnings)?;
    let width = script.setup.head;
    let reader = JobReader::new(Rc::new(script), warnings.clone());
    Tickets::read(Box::new(reader), width, settings, warnings)
}
