//! A request to stop, from a signal or another thread.

use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::low_level::pipe;

#[derive(Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

/// The error with which work that was told to stop unwinds.
#[derive(Debug, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

impl Cancel {
    /// Set by SIGTERM, which is how CUPS cancels a job, and by Ctrl-C.
    pub fn on_signals() -> std::io::Result<Self> {
        let cancel = Self::of_process();
        // A second Ctrl-C ends the program at once.
        signal_hook::flag::register_conditional_default(SIGINT, Arc::clone(&cancel.0))?;
        for signal in [SIGTERM, SIGINT] {
            signal_hook::flag::register(signal, Arc::clone(&cancel.0))?;
        }
        Ok(cancel)
    }

    /// The one that [`Self::on_signals`] sets, for work that was handed none.
    pub fn of_process() -> Self {
        static OF_PROCESS: LazyLock<Cancel> = LazyLock::new(Cancel::default);
        OF_PROCESS.clone()
    }

    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        if self.is_requested() { Err(Cancelled) } else { Ok(()) }
    }
}

/// For a thread that sleeps until the signals of [`Cancel::on_signals`].
pub fn write_on_signals(socket: &UnixStream) -> std::io::Result<()> {
    [SIGTERM, SIGINT].into_iter().try_for_each(|signal| pipe::register(signal, socket.try_clone()?).map(drop))
}
