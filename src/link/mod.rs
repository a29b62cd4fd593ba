//! The ways to a printer: serial, USB, TCP and Bluetooth.

pub mod bluetooth;
pub mod discover;
pub mod lock;
pub mod network;
mod serial;
mod tcp;
mod uri;
mod usb;

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, ppoll};

use crate::model::SerialDefaults;
use crate::system::selinux;
pub use uri::{Address, DeviceUri, SerialPort, StatusUse};

/// The kinds are those that a caller can act on. Each holds a sentence for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    /// Unplugged, switched off or out of reach: it may come back.
    #[error("{0}")]
    Absent(String),
    #[error("{0}")]
    Busy(String),
    /// Someone has to change a setting first.
    #[error("{0}")]
    Refused(String),
}

/// An open connection. No method blocks for more than a moment.
pub trait Link {
    /// How many of `bytes` were taken, which may be none.
    fn write(&mut self, bytes: &[u8]) -> Result<usize, LinkError>;

    /// How many bytes had arrived, which may be none.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, LinkError>;

    /// Returns when it may be ready.
    fn wait(&mut self, interest: Interest, most: Duration);

    /// Bytes that were taken but have not left this machine.
    fn unsent(&mut self) -> usize {
        0
    }

    fn discard_unsent(&mut self) {}

    /// Whether all that the printer has not taken can be discarded. On a network some of it is out of reach.
    fn can_discard(&self) -> bool {
        true
    }

    /// The rate of a serial line.
    fn bytes_per_second(&self) -> Option<usize> {
        None
    }

    /// Whether the port itself, which answers even when the printer's buffer is full, says "paper empty".
    fn signals_paper_out(&mut self) -> bool {
        false
    }

    /// The printer's IEEE 1284 device id.
    fn device_id(&self) -> Option<String> {
        None
    }

    /// Asks the printer to drop what it has not printed. False where the link has no such request.
    fn soft_reset(&mut self) -> bool {
        false
    }
}

pub fn open(address: &Address, defaults: SerialDefaults) -> Result<Box<dyn Link>, LinkError> {
    Ok(match address {
        Address::Serial(port) => Box::new(serial::Serial::open(port, defaults)?),
        Address::Usb(selector) => Box::new(usb::Usb::open(selector)?),
        Address::Tcp { host, port } => Box::new(tcp::Tcp::connect(host, *port)?),
        Address::Bluetooth { device, channel } => Box::new(bluetooth::Bluetooth::connect(*device, *channel)?),
    })
}

/// The device file behind `address`, found without opening it. A printer behind a socket has none.
pub fn node(address: &Address) -> Option<Result<std::path::PathBuf, LinkError>> {
    match address {
        Address::Serial(port) => Some(serial::terminal(&port.path)),
        Address::Usb(selector) => Some(usb::find(selector).map(|printer| printer.node())),
        Address::Tcp { .. } | Address::Bluetooth { .. } => None,
    }
}

/// What is waited for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interest {
    Read,
    ReadOrWrite,
}

/// Waits until `fd` is ready, and tells whether it is.
pub fn wait_for(fd: BorrowedFd, interest: Interest, most: Duration) -> bool {
    let events = match interest {
        Interest::Read => PollFlags::POLLIN,
        Interest::ReadOrWrite => PollFlags::POLLIN | PollFlags::POLLOUT,
    };
    // `poll` counts whole milliseconds, and would not wait at all for less than one.
    ppoll(&mut [PollFd::new(fd, events)], Some(most.into()), None).is_ok_and(|ready| ready > 0)
}

/// A socket's answer to `TIOCOUTQ`.
fn output_queue(socket: BorrowedFd) -> Option<usize> {
    let mut bytes: nix::libc::c_int = 0;
    // SAFETY: TIOCOUTQ writes one int through the pointer. No library wraps it for sockets.
    #[allow(unsafe_code)]
    let failed = unsafe { nix::libc::ioctl(socket.as_raw_fd(), nix::libc::TIOCOUTQ, &raw mut bytes) };
    (failed == 0).then_some(bytes as usize)
}

/// The count from a non-blocking read or write on the link to `name`.
fn transferred(result: io::Result<usize>, name: &str) -> Result<usize, LinkError> {
    match result {
        Ok(0) => Err(LinkError::Absent(format!("{name} has closed the connection"))),
        Ok(count) => Ok(count),
        Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => Ok(0),
        Err(error) => Err(LinkError::Absent(format!("lost {name}: {error}"))),
    }
}

fn refused_by_selinux(name: &str) -> LinkError {
    LinkError::Refused(format!("SELinux forbids {name} to this program: `sudo ausearch -m avc -ts recent` shows why"))
}

/// Says who may open the device at `path`.
fn no_permission(path: &std::path::Path) -> LinkError {
    use std::os::unix::fs::MetadataExt;
    // File permissions do not stop root, which is what a CUPS backend runs as.
    if nix::unistd::geteuid().is_root() && selinux::confines_us() {
        return refused_by_selinux(&path.display().to_string());
    }
    let group = path.metadata().ok().and_then(|file| nix::unistd::Group::from_gid(file.gid().into()).ok()?);
    let remedy = match group.filter(|group| group.gid.as_raw() != 0) {
        Some(group) => format!("add yourself to the group {} and log in again", group.name),
        None => "only the group root may open it, so use sudo or give it another group with a udev rule".to_owned(),
    };
    LinkError::Refused(format!("no permission for {}: {remedy}", path.display()))
}

#[cfg(test)]
mod tests {
    use std::os::fd::AsFd;
    use std::time::Instant;

    use super::*;

    #[test]
    fn no_wait_is_rounded_down() {
        let (quiet, _writer) = io::pipe().unwrap();
        for time in [300, 999, 1900].map(Duration::from_micros) {
            let started = Instant::now();
            assert!(!wait_for(quiet.as_fd(), Interest::Read, time));
            assert!(started.elapsed() >= time);
        }
    }
}
