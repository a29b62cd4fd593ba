//! A printer on loopback that answers at once, and tells when a job's bytes came.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

/// Fewer bytes than this are questions, and no job.
const SMALLEST_JOB: usize = 200;
const PROCESS_ID: &[u8] = b"\x1D(H\x06\x0000";

pub struct Listener {
    pub address: String,
    pub uri: String,
    jobs: Receiver<Arrival>,
}

pub struct Arrival {
    /// That of the first byte that is no question.
    pub first: Instant,
    pub last: Instant,
}

impl Listener {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (arrived, jobs) = channel();
        let address = listener.local_addr().unwrap().to_string();
        std::thread::spawn(move || {
            listener.incoming().flatten().filter_map(take).try_for_each(|job| arrived.send(job))
        });
        Self { uri: format!("tillroll://tcp/{address}"), address, jobs }
    }

    /// Waits until a job's connection has closed.
    pub fn next_job(&self) -> Arrival {
        self.jobs.recv_timeout(Duration::from_secs(30)).expect("no job has come")
    }
}

fn take(mut stream: TcpStream) -> Option<Arrival> {
    stream.set_nodelay(true).unwrap();
    let mut buffer = [0; 1 << 16];
    let mut all = Vec::new();
    let mut first = None;
    let mut last = None;
    while let Ok(count @ 1..) = stream.read(&mut buffer) {
        last = Some(Instant::now());
        all.extend_from_slice(&buffer[..count]);
        let ends = all.len() - count + 1..=all.len();
        let answers: Vec<(usize, Vec<u8>)> = ends.filter_map(|end| answer(&all[..end], end == all.len())).collect();
        if answers.iter().map(|(length, _)| length).sum::<usize>() < count {
            first = first.or(last);
        }
        stream.write_all(&answers.into_iter().flat_map(|(_, answer)| answer).collect::<Vec<_>>()).ok();
    }
    Some(Arrival { first: first?, last: last? }).filter(|_| all.len() >= SMALLEST_JOB)
}

/// The length of the question that `bytes` end with, and its answer.
fn answer(bytes: &[u8], is_last: bool) -> Option<(usize, Vec<u8>)> {
    match bytes {
        [.., 0x10, 4, _] => Some((3, vec![0x12])),
        [.., 0x1D, b'r', 1] => Some((3, vec![0])),
        [.., 0x1D, b'a', 1..=255] if is_last || bytes.len() < SMALLEST_JOB => Some((3, vec![0x10, 0, 0, 0x0F])),
        [.., 0x1B, b'v'] if is_last => Some((2, vec![0])),
        [before @ .., b'0', a, b, c, d] if before.ends_with(&PROCESS_ID[..6]) => {
            Some((PROCESS_ID.len() + 4, vec![0x37, 0x22, *a, *b, *c, *d, 0]))
        }
        _ => None,
    }
}
