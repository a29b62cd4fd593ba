//! Tillroll, the Linux driver for ESC/POS thermal printers.
//!
//! # The way of a job
//!
//! ```text
//! rasters, PDF, pictures ──────────► pages ─► layout ─► tone ─► encode ─► delivery ◄─► link ◄─► printer
//!                                      ▲      on the    dots    printer   status,      serial, USB,
//! ESC/POS, Star, ePOS, text ─► receipt ┘      roll              bytes     recovery     TCP, Bluetooth
//! ```
//!
//! Rows stream from left to right. `render` joins the stages up to `encode`, and is the one entry for the three fronts:
//! `cups`, `cli` and `service`. Below the stages lie `model`, which says what a printer can do, `options`, which says
//! what the user wants, and `language`, which has each printer language's syntax and status questions.
//!
//! The library exists to be shared by the programs, so all that it makes public is their entry points.

mod admin;
mod cli;
mod cups;
mod delivery;
mod encode;
mod encoding;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod input;
mod language;
mod layout;
mod link;
mod model;
mod options;
mod pictures;
mod receipt;
mod render;
mod report;
mod rows;
mod service;
mod system;
#[cfg(test)]
mod testing;
mod tone;
mod units;
mod virtual_printer;

pub use cli::run_command;
pub use cups::{run_backend, run_command_filter, run_document_filter, run_raster_filter};
