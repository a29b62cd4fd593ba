//! Work that goes on beside the thread that orders it.

use std::os::unix::thread::JoinHandleExt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{Builder, JoinHandle};

use nix::libc;
use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu};
use nix::unistd::Pid;

/// A thread whose work has been collected. Waking it is cheaper than starting another.
static IDLE: Mutex<Option<Worker>> = Mutex::new(None);

/// It ends when it is dropped and its work is done.
struct Worker {
    orders: Sender<Box<dyn FnOnce() + Send>>,
    thread: JoinHandle<()>,
}

pub struct Pending<T> {
    worker: Worker,
    result: Receiver<std::thread::Result<T>>,
}

/// Runs `work` on another processor. `None` if there is none, or no thread can be started.
pub fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Option<Pending<T>> {
    let mut others = sched_getaffinity(Pid::from_raw(0)).ok()?;
    others.unset(sched_getcpu().ok()?).ok()?;
    let worker = (others != CpuSet::new()).then(|| IDLE.lock().ok()?.take().or_else(Worker::start))??;
    worker.keep_to(&others);
    let (done, result) = channel();
    worker.orders.send(Box::new(move || drop(done.send(catch_unwind(AssertUnwindSafe(work)))))).ok()?;
    Some(Pending { worker, result })
}

impl<T> Pending<T> {
    /// What the work has returned. Its panic becomes ours.
    pub fn join(self) -> T {
        let result = self.result.recv().unwrap_or_else(|gone| Err(Box::new(gone)));
        let _ = IDLE.lock().map(|mut idle| *idle = Some(self.worker));
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }
}

impl Worker {
    fn start() -> Option<Self> {
        let (orders, arrivals) = channel::<Box<dyn FnOnce() + Send>>();
        Some(Self { orders, thread: Builder::new().spawn(|| arrivals.into_iter().for_each(|work| work())).ok()? })
    }

    /// Left to itself, the kernel often keeps a new thread on this processor for longer than a receipt takes.
    fn keep_to(&self, processors: &CpuSet) {
        let (thread, processors) = (self.thread.as_pthread_t(), std::ptr::from_ref(processors));
        // SAFETY: the handle keeps the thread's id valid, and a `CpuSet` is a `cpu_set_t`.
        #[allow(unsafe_code)]
        let _ = unsafe { libc::pthread_setaffinity_np(thread, size_of::<CpuSet>(), processors.cast()) };
    }
}
