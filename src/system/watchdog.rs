//! Ends a conversion that has run away. A library stuck in a hostile file cannot be asked to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use nix::sys::resource::{Resource, UsageWho, getrlimit, getrusage, setrlimit};
use nix::sys::time::TimeValLike;

use crate::system::cancel::Cancel;
use crate::system::limits;

const TICK: Duration = Duration::from_millis(250);
/// Work that has not noticed a cancel in this time is not going to.
const CANCEL_GRACE: Duration = Duration::from_secs(2);

static PROGRESSED: AtomicBool = AtomicBool::new(false);

pub fn note_progress() {
    PROGRESSED.store(true, Ordering::Relaxed);
}

/// Watches the conversion for as long as it lives.
pub struct Watchdog(Cancel);

impl Watchdog {
    /// Puts this process under the limits on time and memory.
    ///
    /// Only processor time counts, so waiting for input or for a slow printer is free. That also means that the
    /// process is not ended while it waits in the middle of writing a command.
    pub fn start(cancel: &Cancel) -> Self {
        limit_memory();
        // A panic in a library is caught and reported as what it means for the job.
        std::panic::set_hook(Box::new(|panic| log::debug!("{panic}")));
        let cancel = cancel.clone();
        let dismissed = Cancel::default();
        let watchdog = Self(dismissed.clone());
        std::thread::spawn(move || {
            if let Some(cause) = watch(&cancel, &dismissed) {
                log::error!("{cause}");
                std::process::exit(1);
            }
        });
        watchdog
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.0.request();
    }
}

/// Why the process must end, or `None` once it is dismissed.
fn watch(cancel: &Cancel, dismissed: &Cancel) -> Option<String> {
    let too_complex =
        |what, limit: Duration| format!("the document is too complex: {what} took over {} seconds", limit.as_secs());
    let mut last_progress = Duration::ZERO;
    loop {
        std::thread::sleep(TICK);
        let used = processor_time();
        if PROGRESSED.swap(false, Ordering::Relaxed) {
            last_progress = used;
        }
        if dismissed.is_requested() {
            return None;
        } else if cancel.is_requested() && used - last_progress > CANCEL_GRACE {
            return Some("cancelled".to_owned());
        } else if used - last_progress > limits::STALLED_TIME {
            return Some(too_complex("a page", limits::STALLED_TIME));
        } else if used > limits::JOB_TIME {
            return Some(too_complex("it", limits::JOB_TIME));
        }
    }
}

fn limit_memory() {
    // Without the limit, or the message, the job still prints.
    if let Ok((soft, hard)) = getrlimit(Resource::RLIMIT_DATA) {
        let _ = setrlimit(Resource::RLIMIT_DATA, soft.min(limits::MEMORY_BYTES), hard);
    }
    // Rust aborts when the heap or the stack runs out.
    let last_words = crate::system::logging::line(
        log::Level::Error,
        "the document is too complex: it needs more memory than the limit",
    );
    let explain = move || {
        let _ = nix::unistd::write(std::io::stderr(), last_words.as_bytes());
        signal_hook::low_level::exit(1);
    };
    // SAFETY: the handler calls only write(2) and _exit(2), which are safe in a signal handler.
    #[allow(unsafe_code)]
    let _ = unsafe { signal_hook::low_level::register(signal_hook::consts::SIGABRT, explain) };
}

fn processor_time() -> Duration {
    let used = getrusage(UsageWho::RUSAGE_SELF).map(|usage| usage.user_time() + usage.system_time());
    Duration::from_micros(used.map_or(0, |time| time.num_microseconds().unsigned_abs()))
}
