//! The service: a printer on the network that needs no CUPS.
//!
//! Jobs come from `ipp`, `epos`, `raw_port` and the page in `web`, which know the spool and not each other. `spool`
//! keeps them on disk, and `worker` prints them and asks the printer how it is.

pub mod addresses;
mod complaints;
pub mod config;
mod connections;
pub mod conversion;
mod epos;
mod folder;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod http;
pub mod installed;
pub mod ipp;
pub mod limits;
mod raw_port;
mod record;
mod router;
mod spool;
mod state;
mod status_cache;
mod tills;
mod web;
mod worker;

use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener};
use std::os::unix::net::UnixStream;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use jiff::Timestamp;
use tempfile::NamedTempFile;
use tokio::io::AsyncReadExt;
use uuid::Uuid;

use self::addresses::PRINTER_PATH;
use self::complaints::Complaints;
use self::config::Config;
use self::conversion::Spare;
use self::folder::Folder;
use self::record::{Content, Record, Stage};
use self::spool::Spool;
use self::state::State;
use self::status_cache::StatusCache;
use crate::delivery::{Report, reasons};
use crate::system::cancel::{self, Cancel};

const ICON_SIZES: [u32; 3] = [48, 128, 512];
/// However many people look, the printer is opened no more often than this.
const FRESH_FOR: Duration = Duration::from_secs(1);
/// How long a client waits for a printer that has answered before. After that its status is unknown.
const LONGEST_LOOK: Duration = Duration::from_secs(6);
/// The same for one that has not, or that has a job in hand.
const SHORT_LOOK: Duration = Duration::from_millis(1500);

pub struct Service {
    config: Config,
    address: SocketAddr,
    raw_address: Option<SocketAddr>,
    uuid: Uuid,
    started: Timestamp,
    /// Is in the page's own forms, and so in no other site's.
    form_token: String,
    folder: Folder,
    state: Mutex<State>,
    spare: Spare,
    /// Wakes the worker.
    job_arrived: Condvar,
    status_arrived: Condvar,
    status_cache: StatusCache,
    complaints: Complaints,
    login_throttle: http::LoginThrottle,
    stop: Cancel,
}

impl Service {
    fn state(&self) -> MutexGuard<'_, State> {
        // A request that panicked must not take the others with it. Every change is whole before it is made.
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stores `job`, under a new id if it has none. If it is next, its `document` is converted while the disk works.
    fn store(&self, spool: &mut Spool, mut job: Record, document: Option<NamedTempFile>) -> io::Result<Record> {
        if job.id == 0 {
            job.id = spool.new_id()?;
        }
        let document = document.map(|draft| self.folder.place(&job, draft)).transpose()?;
        if spool.is_next(&job) {
            conversion::begin(&self.config, &job, &self.folder, &self.spare);
        }
        let id = job.id;
        let stored = match document {
            Some(document) => document.keep_if(|| spool.put(job)),
            None => spool.put(job),
        };
        self.job_arrived.notify_all();
        stored.inspect_err(|_| self.spare.dismiss_if(|begun| begun == Some(id)))
    }

    /// Stores a whole job, and has `on_end` told how it ends. A full spool is `QuotaExceeded`.
    fn submit(&self, job: Record, document: &[u8], on_end: impl FnOnce(&Record) + Send + 'static) -> io::Result<i32> {
        let mut state = self.state();
        let bytes = document.len() as u64;
        // A cut frees the paper for the jobs that fill the spool.
        if (state.spool.is_full() || !state.spool.has_room_for(bytes)) && job.content != Some(Content::Cut) {
            return Err(io::Error::new(io::ErrorKind::QuotaExceeded, "the spool is full"));
        }
        let job = Record { id: state.spool.new_id()?, stage: Stage::Waiting, bytes, ..job };
        drop(state);
        let mut file = self.folder.draft()?;
        file.write_all(document)?;
        self.folder.place(&job, file)?.keep_if(|| self.folder.write(&job))?;
        let id = job.id;
        self.state().spool.add(job, Box::new(on_end));
        self.job_arrived.notify_all();
        Ok(id)
    }

    /// Has the printer asked, unless that was done no more than `age` before `moment`.
    fn want_status(&self, state: &mut State, age: Duration, moment: Instant) {
        if !self.status_cache.last().will_be_within(age, moment) {
            state.is_status_wanted = true;
            self.job_arrived.notify_all();
        }
    }

    /// Brings the report up to date, for a client that is looking. An idle printer is otherwise left alone.
    fn look_at_printer(&self) {
        self.look_at_printer_within(FRESH_FOR);
    }

    fn look_at_printer_within(&self, age: Duration) {
        let now = Instant::now();
        let mut state = self.state();
        self.want_status(&mut state, age, now);
        let last = self.status_cache.last();
        let has_been_silent = last.time.is_some() && (last.printer.is_silent || last.printer.is_absent);
        let patience = if has_been_silent || state.printing.is_some() { SHORT_LOOK } else { LONGEST_LOOK };
        let is_old = |_: &mut State| !self.status_cache.last().is_within(age, now);
        let waited = self.status_arrived.wait_timeout_while(state, patience, is_old);
        let (mut state, wait) = waited.unwrap_or_else(PoisonError::into_inner);
        // An old fault is the best guess that there is, but an old "ready" would mislead.
        if wait.timed_out() && !state.is_stopped() {
            state.report = Report::default();
            self.status_cache.forget();
        }
    }

    /// The sentence for a client, unless the printer has said that all is well.
    fn status_sentence(&self, state: &State) -> Option<String> {
        let why_unknown = if self.config.asks_printer() { reasons::NO_ANSWER } else { reasons::NOT_ASKED };
        if state.report.is_unknown() { Some(why_unknown.to_owned()) } else { state.report.sentence() }
    }

    /// A job that is held up does this by itself.
    fn recover_printer(&self) {
        self.state().is_recovery_wanted = true;
        self.look_at_printer_within(Duration::ZERO);
        self.state().is_recovery_wanted = false;
    }

    fn complain(&self, message: String) {
        self.complaints.add(&message);
    }

    /// A name of its own, so as not to fight Avahi for the machine's.
    fn mdns_host(&self) -> String {
        format!("tillroll-{}.local", &self.uuid.simple().to_string()[..8])
    }
}

/// Serves until `stop`. `announce` is told the printer's URIs, IPP's first, once clients can connect.
pub fn serve(config: Config, stop: Cancel, announce: impl FnOnce(&[String]) -> Result<()>) -> Result<()> {
    let spool = Spool::open(&config.state_folder)?;
    let bind = |address| TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"));
    let listener = bind(config.listen)?;
    let raw_listener = config.raw_listen.map(bind).transpose()?;
    let now = Timestamp::now();
    let service = Arc::new(Service {
        address: listener.local_addr()?,
        raw_address: raw_listener.as_ref().map(TcpListener::local_addr).transpose()?,
        uuid: spool.printer_uuid()?,
        started: now,
        form_token: Uuid::new_v4().simple().to_string(),
        folder: spool.folder.clone(),
        // The first till to ask may not be kept waiting, so there has to be something to tell it.
        state: Mutex::new(State { is_status_wanted: raw_listener.is_some(), ..State::new(spool, now) }),
        spare: Spare::default(),
        job_arrived: Condvar::new(),
        status_arrived: Condvar::new(),
        status_cache: StatusCache::new(&config),
        complaints: Complaints::default(),
        login_throttle: http::LoginThrottle::default(),
        stop,
        config,
    });
    let tls = http::tls::acceptor(&service)?;
    let _advertisement =
        ipp::advertise::start(&service).inspect_err(|error| log::warn!("cannot advertise the printer: {error:#}"));
    service
        .config
        .exposure()
        .inspect(|warning| log::warn!("{warning}: list the addresses that may print in `tills`, or with --till"));
    let uris = [
        Some(format!("ipp://{}{PRINTER_PATH}", service.address)),
        service.raw_address.map(|address| format!("socket://{address}")),
        service.config.serves_epos.then(|| addresses::epos_url(service.address)),
    ];
    announce(&uris.into_iter().flatten().collect::<Vec<_>>())?;
    let server = http::Server { service: Arc::clone(&service), tls, respond: router::respond };
    let (alarm, bell) = UnixStream::pair()?;
    cancel::write_on_signals(&bell)?;
    // Before any till is heard, or its first lines would pass for those of an earlier run and be cut off.
    let open_receipt = worker::OpenReceipt::take_over(&mut service.state().spool);
    std::thread::scope(|scope| {
        let worker = scope.spawn(|| {
            let worked = std::panic::catch_unwind(AssertUnwindSafe(|| worker::run(&service, open_receipt)));
            let _ = (&bell).write(&[0]);
            worked.ok()
        });
        let served = listen(server, listener, raw_listener, alarm);
        // Under the lock, so that the worker cannot miss it on its way to sleep.
        let state = service.state();
        service.stop.request();
        drop(state);
        service.job_arrived.notify_all();
        worker.join().ok().flatten().context("the printing thread has failed").and(served)
    })
}

/// Takes clients until something is written to `alarm`.
fn listen(
    server: http::Server,
    listener: TcpListener,
    raw_listener: Option<TcpListener>,
    alarm: UnixStream,
) -> Result<()> {
    let service = &Arc::clone(&server.service);
    let adopt = |listener: TcpListener| {
        listener.set_nonblocking(true).and_then(|()| tokio::net::TcpListener::from_std(listener))
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(async {
        let (close, closing) = tokio::sync::watch::channel(());
        let http = tokio::spawn(http::serve(server, adopt(listener)?));
        let raw_port = raw_listener.map(adopt).transpose()?;
        let raw_port = raw_port.map(|listener| tokio::spawn(raw_port::serve(Arc::clone(service), listener, closing)));
        alarm.set_nonblocking(true)?;
        if !service.stop.is_requested() {
            tokio::net::UnixStream::from_std(alarm)?.read_u8().await?;
        }
        http.abort();
        close.send_replace(());
        if let Some(raw_port) = raw_port {
            raw_port.await?;
        }
        Ok(())
    });
    runtime.shutdown_background();
    result
}
