//! Bluetooth's serial port profile, on an RFCOMM socket.

mod address;
pub mod paired;
pub mod sdp;

use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::libc::AF_BLUETOOTH;
use socket2::{Domain, SockAddr, SockAddrStorage, Socket, Type};

pub use self::address::Device;
use super::{Interest, Link, LinkError, output_queue, transferred, wait_for};
use crate::system::selinux;

const L2CAP: i32 = 0;
const RFCOMM: i32 = 3;
const SDP_PSM: u16 = 1;
/// That of nearly every printer, for one that publishes none.
const USUAL_CHANNEL: u8 = 1;
/// Longer than the five seconds for which a device is paged.
const CONNECT_TIME: Duration = Duration::from_secs(10);
const SEND_BUFFER: usize = 8 << 10;
const LARGEST_WRITE: usize = 512;
/// A printer's radio forgets at the close what it has not passed on. It holds up to this much, at this rate.
const RADIO_BYTES: usize = 16 << 10;
const RADIO_BYTES_PER_SECOND: f64 = 5760.0;

pub struct Bluetooth {
    socket: Socket,
    name: String,
    /// The bytes written since the printer last spoke.
    unheard: usize,
}

impl Bluetooth {
    pub fn connect(device: Device, channel: Option<u8>) -> Result<Self, LinkError> {
        let name = format!("the Bluetooth printer {device}");
        refuse_if_forbidden(&name)?;
        let socket = open(device, channel).map_err(|error| explain(&error, &name))?;
        Ok(Self { socket, name, unheard: 0 })
    }
}

/// A printer that is not paired gives the same error, but only when the socket is connected.
fn refuse_if_forbidden(name: &str) -> Result<(), LinkError> {
    let Err(error) = Socket::new(Domain::from(AF_BLUETOOTH), Type::STREAM, Some(RFCOMM.into())) else { return Ok(()) };
    if error.kind() != io::ErrorKind::PermissionDenied {
        return Ok(());
    }
    let cause = if selinux::confines_us() {
        "SELinux forbids Bluetooth to this program: run `sudo semodule -i /usr/share/doc/tillroll/cups-bluetooth.cil`"
    } else {
        "this system forbids Bluetooth to this program"
    };
    Err(LinkError::Refused(format!("cannot reach {name}: {cause}")))
}

fn open(device: Device, channel: Option<u8>) -> io::Result<Socket> {
    let channel = channel.map_or_else(|| find_channel(device), Ok)?;
    let socket = connect(Type::STREAM, RFCOMM, &[&kernel_order(device)[..], &[channel, 0]].concat())?;
    socket.set_send_buffer_size(SEND_BUFFER)?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

fn find_channel(device: Device) -> io::Result<u8> {
    let place = [&SDP_PSM.to_le_bytes()[..], &kernel_order(device), &[0; 4]].concat();
    let socket = match connect(Type::SEQPACKET, L2CAP, &place) {
        Err(error) if error.kind() == io::ErrorKind::ConnectionRefused => return Ok(USUAL_CHANNEL),
        socket => socket?,
    };
    socket.set_read_timeout(Some(CONNECT_TIME))?;
    let exchange = |request: &[u8]| {
        let mut response = vec![0; sdp::LARGEST_RESPONSE];
        (&socket).write_all(request)?;
        let length = (&socket).read(&mut response)?;
        response.truncate(length);
        Ok(response)
    };
    Ok(sdp::serial_channel(exchange)?.unwrap_or(USUAL_CHANNEL))
}

fn kernel_order(Device(mut bytes): Device) -> [u8; 6] {
    bytes.reverse();
    bytes
}

/// `place` is what follows the family in a `sockaddr_rc` or `sockaddr_l2`.
fn connect(kind: Type, protocol: i32, place: &[u8]) -> io::Result<Socket> {
    let bytes = [&(AF_BLUETOOTH as u16).to_ne_bytes(), place].concat();
    let mut storage = SockAddrStorage::zeroed();
    // SAFETY: the storage is larger than 16 bytes, any bytes are valid in it, and the length given is what was written.
    // No library has these addresses without bringing a D-Bus client and a runtime.
    #[allow(unsafe_code)]
    let address = unsafe {
        storage.view_as::<[u8; 16]>()[..bytes.len()].copy_from_slice(&bytes);
        SockAddr::new(storage, bytes.len() as _)
    };
    let socket = Socket::new(Domain::from(AF_BLUETOOTH), kind, Some(protocol.into()))?;
    socket.connect_timeout(&address, CONNECT_TIME)?;
    Ok(socket)
}

fn explain(error: &io::Error, name: &str) -> LinkError {
    match Errno::from_raw(error.raw_os_error().unwrap_or(0)) {
        Errno::EAFNOSUPPORT | Errno::EPROTONOSUPPORT => LinkError::Refused(format!(
            "cannot reach {name}: this system has no Bluetooth, or forbids it to this program"
        )),
        Errno::EACCES | Errno::EPERM | Errno::EBADE => {
            LinkError::Refused(format!("cannot use {name} ({error}): pair it with bluetoothctl"))
        }
        Errno::EHOSTUNREACH | Errno::ENODEV | Errno::ENETDOWN => {
            LinkError::Absent(format!("cannot reach {name}: is this machine's Bluetooth switched on?"))
        }
        Errno::ECONNREFUSED | Errno::EBUSY => {
            LinkError::Absent(format!("{name} refuses the connection: is it paired, and is no phone using it?"))
        }
        _ => LinkError::Absent(format!("cannot reach {name} ({error}): is it awake and near?")),
    }
}

impl Link for Bluetooth {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, LinkError> {
        let count = transferred(self.socket.write(&bytes[..bytes.len().min(LARGEST_WRITE)]), &self.name)?;
        self.unheard += count;
        Ok(count)
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, LinkError> {
        let count = transferred(self.socket.read(buffer), &self.name)?;
        self.unheard = if count > 0 { 0 } else { self.unheard };
        Ok(count)
    }

    fn wait(&mut self, interest: Interest, most: Duration) {
        wait_for(self.socket.as_fd(), interest, most);
    }

    fn can_discard(&self) -> bool {
        false
    }

    /// These sockets give the room that is left, and count their own bookkeeping as used.
    fn unsent(&mut self) -> usize {
        let size = self.socket.send_buffer_size().unwrap_or(0);
        output_queue(self.socket.as_fd()).map_or(0, |room| size.saturating_sub(room))
    }
}

impl Drop for Bluetooth {
    fn drop(&mut self) {
        let time = self.unheard.min(RADIO_BYTES) as f64 / RADIO_BYTES_PER_SECOND;
        let deadline = Instant::now() + Duration::from_secs_f64(time);
        while Instant::now() < deadline && self.read(&mut [0; 256]).is_ok() {
            self.wait(Interest::Read, deadline.saturating_duration_since(Instant::now()));
        }
    }
}
