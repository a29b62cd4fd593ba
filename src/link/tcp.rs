//! Raw TCP, usually on port 9100.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use nix::sys::socket::{setsockopt, sockopt};

use super::{Interest, Link, LinkError, output_queue, refused_by_selinux, transferred, wait_for};
use crate::system::selinux;

const CONNECT_TIME: Duration = Duration::from_secs(2);
/// Closing with a reply unread resets the connection, and the printer may then drop what it has not printed.
const FAREWELL_TIME: Duration = Duration::from_millis(100);
/// Little waits in the kernel, so that a cancel is prompt, but enough for a fast head at the end of a slow network.
const SEND_BUFFER: usize = 16 << 10;
/// With these, a printer that was switched off is noticed in under half a minute.
const KEEPALIVE_SECONDS: u32 = 5;
const KEEPALIVE_TRIES: u32 = 3;

pub struct Tcp {
    stream: TcpStream,
    name: String,
}

impl Tcp {
    pub fn connect(host: &str, port: u16) -> Result<Self, LinkError> {
        let name = format!("{host}:{port}");
        let absent = |error: std::io::Error| LinkError::Absent(format!("cannot reach {name}: {error}"));
        let mut attempt = Err(std::io::ErrorKind::NotFound.into());
        for address in (host, port).to_socket_addrs().map_err(absent)? {
            attempt = attempt.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIME));
        }
        let stream = attempt.and_then(prepare).map_err(|error| match error.kind() {
            std::io::ErrorKind::PermissionDenied if selinux::confines_us() => refused_by_selinux(&name),
            _ => absent(error),
        })?;
        Ok(Self { stream, name })
    }
}

fn prepare(stream: TcpStream) -> std::io::Result<TcpStream> {
    stream.set_nonblocking(true)?;
    stream.set_nodelay(true)?;
    setsockopt(&stream, sockopt::SndBuf, &SEND_BUFFER)?;
    setsockopt(&stream, sockopt::KeepAlive, &true)?;
    setsockopt(&stream, sockopt::TcpKeepIdle, &KEEPALIVE_SECONDS)?;
    setsockopt(&stream, sockopt::TcpKeepInterval, &KEEPALIVE_SECONDS)?;
    setsockopt(&stream, sockopt::TcpKeepCount, &KEEPALIVE_TRIES)?;
    Ok(stream)
}

impl Link for Tcp {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, LinkError> {
        transferred(self.stream.write(bytes), &self.name)
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, LinkError> {
        transferred(self.stream.read(buffer), &self.name)
    }

    fn wait(&mut self, interest: Interest, most: Duration) {
        wait_for(self.stream.as_fd(), interest, most);
    }

    fn can_discard(&self) -> bool {
        false
    }

    fn unsent(&mut self) -> usize {
        output_queue(self.stream.as_fd()).unwrap_or(0)
    }
}

impl Drop for Tcp {
    fn drop(&mut self) {
        let deadline = Instant::now() + FAREWELL_TIME;
        let mut is_open = self.stream.shutdown(Shutdown::Write).is_ok();
        while is_open && Instant::now() < deadline {
            self.wait(Interest::Read, deadline.saturating_duration_since(Instant::now()));
            is_open = self.read(&mut [0; 256]).is_ok();
        }
    }
}
