//! Port 9100: ESC/POS over plain TCP, as a network printer takes it.
//!
//! `stream` finds receipts and questions in a till's bytes. Each connection has three parts that run side by side, so
//! that a question never waits for the disk or the paper unless it has to: `listening` reads and answers what is
//! urgent, and `queue` stores the jobs and answers the rest in their turn.

mod language;
mod listening;
mod modes;
mod questions;
mod queue;
mod star;
pub mod stream;
#[cfg(test)]
mod tests;
mod till;

use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use nix::sys::socket::{setsockopt, sockopt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use self::till::Till;
use super::connections::{Connections, Seat};
use super::{Service, limits, tills};

const RETRY_AFTER: Duration = Duration::from_millis(50);
/// With these, a till that was switched off is noticed in two minutes.
const KEEPALIVE_SECONDS: u32 = 30;
const KEEPALIVE_TRIES: u32 = 3;
/// Jobs that have been read and are not yet stored. Beyond them the till has to wait, as for a printer's full buffer.
const UNSTORED: usize = 4;
/// How long a service that stops gives its connections to store what they have.
const FAREWELL_TIME: Duration = Duration::from_secs(2);

/// Serves until `closing` changes.
pub async fn serve(service: Arc<Service>, listener: TcpListener, mut closing: watch::Receiver<()>) {
    let connections = Connections::default();
    let mut tasks = JoinSet::new();
    let for_tasks = closing.clone();
    loop {
        tokio::select! {
            // A till that is turned away cannot tell, so those beyond the limit wait in the kernel's queue.
            accepted = listener.accept(), if tasks.len() < limits::RAW_SOCKETS => match accepted {
                Ok((socket, peer)) => {
                    let service = Arc::clone(&service);
                    let address = peer.ip().to_canonical();
                    tasks.spawn(attend(service, socket, address, connections.clone(), for_tasks.clone()));
                }
                // Out of descriptors, most likely. Some will be free again soon.
                Err(_) => sleep(RETRY_AFTER).await,
            },
            Some(_) = tasks.join_next() => {}
            _ = closing.changed() => break,
        }
    }
    let _ = timeout(FAREWELL_TIME, async { while tasks.join_next().await.is_some() {} }).await;
}

async fn attend(
    service: Arc<Service>,
    socket: TcpStream,
    address: IpAddr,
    connections: Connections,
    mut closing: watch::Receiver<()>,
) {
    if !tills::admit(&service, address) {
        return;
    }
    let Some(seat) = wait_for_seat(&connections, address).await else {
        return service.complain(format!("port 9100: {address} is refused, because there are too many connections"));
    };
    // Without these the till is only served a little worse.
    let _ = socket.set_nodelay(true);
    let _ = setsockopt(&socket, sockopt::KeepAlive, &true)
        .and(setsockopt(&socket, sockopt::TcpKeepIdle, &KEEPALIVE_SECONDS))
        .and(setsockopt(&socket, sockopt::TcpKeepInterval, &KEEPALIVE_SECONDS))
        .and(setsockopt(&socket, sockopt::TcpKeepCount, &KEEPALIVE_TRIES));
    let till = Till::new(service, socket, address);
    let (to_store, unstored) = mpsc::channel(UNSTORED);
    let (to_await, awaited) = mpsc::channel(limits::RAW_TURNS);
    let stopping = closing.clone();
    let taking = async {
        tokio::join!(listening::run(&till, to_store, stopping), queue::store(&till, unstored, to_await));
        drop(seat);
        // A till that has closed only its own side still waits for its answers.
        let _ = timeout(limits::RAW_LINGER, closing.changed()).await;
    };
    tokio::select! {
        () = taking => {}
        () = queue::answer(&till, awaited) => {}
    }
}

async fn wait_for_seat(connections: &Connections, address: IpAddr) -> Option<Seat> {
    let started = Instant::now();
    loop {
        let seat = connections.admit(address);
        if seat.is_some() || started.elapsed() > limits::IDLE_TIME {
            return seat;
        }
        sleep(RETRY_AFTER).await;
    }
}
