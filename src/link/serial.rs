//! RS-232, USB adapters, CDC-ACM and Bluetooth serial ports.

use std::io::{ErrorKind, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;
use std::time::Duration;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::sys::termios::{BaudRate, InputFlags, SetArg, cfsetspeed, tcgetattr, tcsetattr};
use serialport::{ClearBuffer, FlowControl, Parity, SerialPort as _, StopBits, TTYPort};

use super::uri::SerialPort;
use super::{Interest, Link, LinkError, no_permission, transferred, wait_for};
use crate::model::{Flow, SerialDefaults};

/// Printers drop DSR with at least this much room left. The kernel does not watch DSR, so no more may be on its way.
const DSR_BURST: usize = 64;
const DSR_PAUSE: Duration = Duration::from_millis(2);
const STANDARD_RATES: [(u32, BaudRate); 8] = [
    (1200, BaudRate::B1200),
    (2400, BaudRate::B2400),
    (4800, BaudRate::B4800),
    (9600, BaudRate::B9600),
    (19_200, BaudRate::B19200),
    (38_400, BaudRate::B38400),
    (57_600, BaudRate::B57600),
    (115_200, BaudRate::B115200),
];

pub struct Serial {
    port: TTYPort,
    /// The same port, for reads and writes that never block: serialport's can.
    file: std::fs::File,
    name: String,
    watches_dsr: bool,
    bytes_per_second: usize,
}

impl Serial {
    pub fn open(settings: &SerialPort, defaults: SerialDefaults) -> Result<Self, LinkError> {
        let name = settings.path.display().to_string();
        let path = terminal(&settings.path)?;
        let baud = settings.baud.unwrap_or(defaults.baud);
        let flow = settings.flow.unwrap_or(defaults.flow);
        let builder = serialport::new(path.to_string_lossy(), baud)
            .data_bits(SerialPort::DATA_BITS)
            .parity(settings.parity)
            .stop_bits(settings.stop_bits)
            .flow_control(match flow {
                Flow::XonXoff => FlowControl::Software,
                Flow::RtsCts => FlowControl::Hardware,
                Flow::None | Flow::DtrDsr => FlowControl::None,
            })
            .dtr_on_open(true)
            // Its exclusive mode outlives the process on a port that someone else holds open. The lock below does not.
            .exclusive(false);
        let busy = || LinkError::Busy(format!("{name} is in use by another program"));
        let mut port = builder.open_native().map_err(|error| match error.kind() {
            serialport::ErrorKind::NoDevice => busy(),
            serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => no_permission(&settings.path),
            _ => LinkError::Absent(format!("cannot open {name}: {error}")),
        })?;
        let file = prepare(&port, baud).map_err(|error| LinkError::Absent(format!("cannot set up {name}: {error}")))?;
        file.try_lock().map_err(|_| busy())?;
        let frame_bits =
            10 + u32::from(settings.parity != Parity::None) + u32::from(settings.stop_bits == StopBits::Two);
        // A pty has no modem lines.
        let watches_dsr = flow == Flow::DtrDsr && port.read_data_set_ready().is_ok();
        Ok(Self { port, file, name, watches_dsr, bytes_per_second: (baud / frame_bits) as usize })
    }

    /// How many bytes may be written now.
    fn allowance(&mut self) -> usize {
        match self.watches_dsr {
            // If the lines cannot be read the port has gone, which the next write reports.
            true if self.port.read_data_set_ready().unwrap_or(true) => DSR_BURST.saturating_sub(self.unsent()),
            true => 0,
            false => usize::MAX,
        }
    }
}

fn prepare(port: &TTYPort, baud: u32) -> std::io::Result<std::fs::File> {
    // SAFETY: `port` keeps the descriptor open for the rest of this function. serialport does not implement `AsFd`.
    #[allow(unsafe_code)]
    let file = std::fs::File::from(unsafe { BorrowedFd::borrow_raw(port.as_raw_fd()) }.try_clone_to_owned()?);
    fcntl(&file, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
    let mut modes = tcgetattr(&file)?;
    // IXOFF would put our own XOFF into an image, and with IXANY a status byte would count as XON.
    modes.input_flags.remove(InputFlags::IXOFF | InputFlags::IXANY);
    // serialport sets every rate as a custom one, which stty and some drivers do not understand.
    if let Some((_, standard)) = STANDARD_RATES.iter().find(|(rate, _)| *rate == baud) {
        cfsetspeed(&mut modes, *standard)?;
    }
    tcsetattr(&file, SetArg::TCSANOW, &modes)?;
    Ok(file)
}

/// The real path of `path`, if it is a terminal. The backend is root, so nothing else may even be opened.
pub fn terminal(path: &Path) -> Result<std::path::PathBuf, LinkError> {
    let refused = || LinkError::Refused(format!("{} is not a serial port", path.display()));
    let (real, file) = path.canonicalize().and_then(|real| Ok((real.clone(), real.metadata()?))).map_err(|error| {
        match error.kind() {
            ErrorKind::PermissionDenied => no_permission(path),
            _ => LinkError::Absent(format!(
                "{} is not there: is the printer plugged in and switched on?",
                path.display()
            )),
        }
    })?;
    let major = nix::sys::stat::major(file.rdev());
    let minor = nix::sys::stat::minor(file.rdev());
    // Elsewhere, a user could swap the file between this check and its opening.
    let is_settled = real.starts_with("/dev") && !real.starts_with("/dev/shm") && !real.starts_with("/dev/mqueue");
    let is_pty = (136..=143).contains(&major);
    let is_console = major == 5 || (major == 4 && minor < 64);
    let is_terminal = || match std::fs::read_link(format!("/sys/dev/char/{major}:{minor}/subsystem")) {
        Ok(class) => class.ends_with("tty"),
        // A container may have the device without its entry in /sys.
        Err(_) => real
            .file_name()
            .is_some_and(|name| ["tty", "rfcomm"].iter().any(|kind| name.to_string_lossy().starts_with(kind))),
    };
    if is_settled && file.file_type().is_char_device() && !is_console && (is_pty || is_terminal()) {
        Ok(real)
    } else {
        Err(refused())
    }
}

impl Link for Serial {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, LinkError> {
        match bytes.len().min(self.allowance()) {
            0 => Ok(0),
            count => transferred(self.file.write(&bytes[..count]), &self.name),
        }
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, LinkError> {
        transferred(self.file.read(buffer), &self.name)
    }

    fn wait(&mut self, interest: Interest, most: Duration) {
        if interest == Interest::ReadOrWrite && self.watches_dsr {
            // No event tells of a change in DSR.
            wait_for(self.file.as_fd(), Interest::Read, most.min(DSR_PAUSE));
        } else {
            wait_for(self.file.as_fd(), interest, most);
        }
    }

    fn unsent(&mut self) -> usize {
        self.port.bytes_to_write().map_or(0, |bytes| bytes as usize)
    }

    fn discard_unsent(&mut self) {
        // It fails only if the port has gone, and its queue with it.
        let _ = self.port.clear(ClearBuffer::Output);
    }

    fn bytes_per_second(&self) -> Option<usize> {
        Some(self.bytes_per_second)
    }
}

impl Drop for Serial {
    fn drop(&mut self) {
        // Delivery has waited for all that can leave. For the rest, closing would block for half a minute.
        if self.unsent() > 0 {
            self.discard_unsent();
        }
    }
}
