//! Runs part of this program in a process of its own, with fewer rights.

use std::os::fd::AsFd;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Context, Result, bail};
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::{ForkResult, fork, getpid};

use super::account::Account;
use super::cancel::Cancel;
use super::child::end_with_parent;

const LOOK_EVERY_MS: u8 = 20;
/// The exit code of work that has logged its failure. The watchdog uses it too.
const FAILED: u8 = 1;

/// Gives the exit code that `work` has returned as `account`. A cancel ends it at once.
///
/// Call this only while the process has no other thread.
pub fn run_as(account: Account, cancel: &Cancel, work: impl FnOnce() -> Result<u8>) -> Result<u8> {
    let parent = getpid();
    // The child holds the only other end, so this one wakes a poll when the child has gone.
    let (child_is_gone, held_by_child) = std::io::pipe()?;
    // SAFETY: the caller has no other thread, so no lock is held and the child may do anything. Starting the program
    // afresh instead would need a permission that SELinux and AppArmor need not give to a backend.
    #[allow(unsafe_code)]
    let forked = unsafe { fork() }.context("cannot start a process")?;
    let ForkResult::Parent { child } = forked else {
        let code = exit_code(|| {
            account.replace_root()?;
            // A change of user clears this, so it comes second.
            end_with_parent(parent)?;
            work()
        });
        signal_hook::low_level::exit(code.into());
    };
    drop(held_by_child);
    let mut awaited = [PollFd::new(child_is_gone.as_fd(), PollFlags::POLLIN)];
    while !cancel.is_requested() && !matches!(poll(&mut awaited, LOOK_EVERY_MS), Ok(1..)) {}
    if cancel.is_requested() {
        kill(child, Signal::SIGKILL)?;
    }
    match waitpid(child, None)? {
        WaitStatus::Exited(_, code) => Ok(code as u8),
        WaitStatus::Signaled(_, signal, _) => bail!("the conversion was ended by {signal}"),
        status => bail!("the conversion ended with {status:?}"),
    }
}

fn exit_code(work: impl FnOnce() -> Result<u8>) -> u8 {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(code)) => return code,
        _ if Cancel::of_process().is_requested() => {}
        Ok(Err(error)) => log::error!("{error:#}"),
        Err(_) => log::error!("the document could not be converted: it is malformed"),
    }
    FAILED
}
