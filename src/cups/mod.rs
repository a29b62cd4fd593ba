//! The CUPS front: filters, backend and PPDs.

pub mod admin;
mod backend;
mod command_filter;
mod failover;
mod filter;
mod filter_account;
mod invocation;
pub mod migration;
pub mod postscript;
pub mod ppd;
pub mod queue;
mod raw;
pub mod side_channel;
mod state;

use std::process::ExitCode;

pub use backend::run_backend;
pub use command_filter::run_command_filter;
pub use filter::{run_document_filter, run_raster_filter};

/// One installed program is linked under all their names. Gives the `main` of the name by which it was started.
pub fn program_by_name() -> Option<fn() -> ExitCode> {
    // The first argument is no help: cupsd puts the queue's name or its URI there.
    match rustix::param::linux_execfn().to_bytes().rsplit(|byte| *byte == b'/').next()? {
        b"rastertotillroll" => Some(run_raster_filter),
        b"doctotillroll" => Some(run_document_filter),
        b"commandtotillroll" => Some(run_command_filter),
        b"tillroll-backend" => Some(run_backend),
        _ => None,
    }
}

/// Whose filters turn a document into a raster.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Chain {
    #[default]
    Own,
    /// Those of CUPS, which are made for sheets.
    Stock,
}
