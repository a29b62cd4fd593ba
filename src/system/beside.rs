//! Threads that work at the same time as the one that starts them.

use std::os::unix::thread::JoinHandleExt;
use std::thread::{Builder, JoinHandle};

use nix::libc;
use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu};
use nix::unistd::Pid;

/// Runs `work` on another processor. `None` if there is none, or no thread can be started.
///
/// Left to itself, the kernel often keeps a new thread on this one for longer than a receipt takes.
pub fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Option<JoinHandle<T>> {
    let mut others = sched_getaffinity(Pid::from_raw(0)).ok()?;
    others.unset(sched_getcpu().ok()?).ok()?;
    let thread = (others != CpuSet::new()).then(|| Builder::new().spawn(work))?.ok()?;
    // SAFETY: the handle keeps the thread's id valid, and a `CpuSet` is a `cpu_set_t`.
    #[allow(unsafe_code)]
    let _ = unsafe {
        libc::pthread_setaffinity_np(thread.as_pthread_t(), size_of_val(&others), (&raw const others).cast())
    };
    Some(thread)
}

/// What the thread has returned. Its panic becomes ours.
pub fn join<T>(thread: JoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
