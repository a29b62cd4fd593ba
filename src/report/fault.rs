//! Whether a job has failed because of its document or because of this machine.

use nix::errno::Errno;
use serde::{Deserialize, Serialize};

pub use crate::system::MachineFault;

/// What the system says when it is short of something, whatever the file.
const SHORTAGES: [Errno; 7] =
    [Errno::ENOSPC, Errno::EDQUOT, Errno::EROFS, Errno::EIO, Errno::EMFILE, Errno::ENFILE, Errno::ENOMEM];

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
pub enum Fault {
    /// It would fail again, anywhere.
    Document,
    /// It can print once someone has put this machine right.
    Machine,
}

impl Fault {
    pub fn of(error: &anyhow::Error) -> Self {
        let mut numbers = error.chain().filter_map(|cause| cause.downcast_ref::<std::io::Error>()?.raw_os_error());
        let is_shortage = numbers.any(|number| SHORTAGES.contains(&Errno::from_raw(number)));
        if is_shortage || error.is::<MachineFault>() { Self::Machine } else { Self::Document }
    }
}
