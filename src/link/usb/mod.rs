//! USB printers of the printer class or a vendor's.

pub mod device;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use rusb::{Context, DeviceHandle};

use self::device::Printer;
use super::uri::UsbSelector;
use super::{Interest, Link, LinkError, no_permission};
use crate::system::cancel::Cancel;
use crate::system::selinux;

const CONTROL_TIME: Duration = Duration::from_millis(250);
/// How long a transfer may wait before the caller gets its turn again.
const TRANSFER_TIME: Duration = Duration::from_millis(50);
/// One USB frame. A longer pause would delay the answers that pace the head.
const EMPTY_PAUSE: Duration = Duration::from_millis(1);
const LARGEST_WRITE: usize = 4096;
const PAPER_EMPTY: u8 = 0x20;
const HIDDEN_BY_SELINUX: &str = " If it is, SELinux may hide it: see /usr/share/doc/tillroll/cups-usb.cil";

type Handle = Arc<DeviceHandle<Context>>;

pub struct Usb {
    printer: Printer,
    handle: Handle,
    /// Whether a kernel driver, usually usblp, is to get the interface back.
    detached: bool,
    replies: Receiver<rusb::Result<Vec<u8>>>,
    /// Keeps `replies` open where there is no reader.
    _sender: Sender<rusb::Result<Vec<u8>>>,
    unread: VecDeque<rusb::Result<Vec<u8>>>,
    reader: Option<JoinHandle<()>>,
    stop_reading: Cancel,
}

impl Usb {
    pub fn open(wanted: &UsbSelector) -> Result<Self, LinkError> {
        let name = name_of(wanted);
        let printer = find(wanted)?;
        let node = printer.node();
        let failed = |error| match error {
            rusb::Error::Access => no_permission(&node),
            rusb::Error::Busy => LinkError::Busy(format!("{name} is in use by another program")),
            error => LinkError::Absent(format!("cannot open {name}: {error}")),
        };
        let handle = Arc::new(printer.device.open().map_err(failed)?);
        let link = printer.channel;
        let (sender, replies) = channel();
        let detached = handle.kernel_driver_active(link.interface) == Ok(true)
            && handle.detach_kernel_driver(link.interface).is_ok();
        let unread = VecDeque::new();
        let stop_reading = Cancel::default();
        // From here on, dropping it gives the interface back.
        let mut usb =
            Self { printer, handle, detached, replies, _sender: sender.clone(), unread, reader: None, stop_reading };
        usb.handle.claim_interface(link.interface).map_err(failed)?;
        if link.setting != 0 {
            usb.handle.set_alternate_setting(link.interface, link.setting).map_err(failed)?;
        }
        let handle = Arc::clone(&usb.handle);
        let stop = usb.stop_reading.clone();
        usb.reader = link.back.map(|endpoint| std::thread::spawn(move || listen(&handle, endpoint, &sender, &stop)));
        Ok(usb)
    }

    fn lost(error: rusb::Error) -> LinkError {
        LinkError::Absent(format!("lost the USB printer: {error}"))
    }
}

fn name_of(wanted: &UsbSelector) -> String {
    format!("the USB printer {:04x}:{:04x}", wanted.vendor, wanted.product)
}

pub fn find(wanted: &UsbSelector) -> Result<Printer, LinkError> {
    let name = name_of(wanted);
    let all = device::all().map_err(|error| LinkError::Absent(format!("cannot look for {name}: {error}")))?;
    let printer = all.into_iter().find(|printer| printer.is(wanted));
    printer.ok_or_else(|| {
        let hint = if selinux::confines_us() { HIDDEN_BY_SELINUX } else { "" };
        LinkError::Absent(format!("{name} is not there: is it plugged in and switched on?{hint}"))
    })
}

/// Keeps a read pending, so that a reply gets through while a write is held up.
fn listen(handle: &Handle, endpoint: u8, replies: &Sender<rusb::Result<Vec<u8>>>, stop: &Cancel) {
    // A multiple of every packet size, so that no reply overflows it.
    let mut buffer = [0; 1024];
    while !stop.is_requested() {
        match handle.read_bulk(endpoint, &mut buffer, TRANSFER_TIME) {
            Ok(count @ 1..) => drop(replies.send(Ok(buffer[..count].to_vec()))),
            Err(rusb::Error::Timeout | rusb::Error::Interrupted) => {}
            Err(rusb::Error::NoDevice) => return drop(replies.send(Err(rusb::Error::NoDevice))),
            // Some printers answer with empty packets or errors when they have nothing to say.
            Ok(_) => std::thread::sleep(EMPTY_PAUSE),
            other => {
                if other == Err(rusb::Error::Pipe) {
                    let _ = handle.clear_halt(endpoint);
                }
                std::thread::sleep(TRANSFER_TIME / 5);
            }
        }
    }
}

impl Link for Usb {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, LinkError> {
        let channel = self.printer.channel;
        // Some devices hand on nothing until a short packet ends the transfer.
        let length = bytes.len().min(LARGEST_WRITE);
        let length = if length == bytes.len() && length > 1 && length.is_multiple_of(channel.out_packet) {
            length - 1
        } else {
            length
        };
        // After a time-out rusb returns the count that did get through, and an error only if none did.
        match self.handle.write_bulk(channel.out, &bytes[..length], TRANSFER_TIME) {
            Err(rusb::Error::Timeout | rusb::Error::Interrupted) => Ok(0),
            Err(rusb::Error::Pipe) => {
                // How much arrived before the stall is not known, so the job has to start its page again.
                let _ = self.handle.clear_halt(channel.out);
                Err(Self::lost(rusb::Error::Pipe))
            }
            result => result.map_err(Self::lost),
        }
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, LinkError> {
        self.unread.extend(self.replies.try_iter());
        let mut reply = self.unread.pop_front().unwrap_or(Ok(Vec::new())).map_err(Self::lost)?;
        // An older Star answers every read, and those answers must not pile up.
        while reply.len() < buffer.len() && self.unread.front().is_some_and(Result::is_ok) {
            reply.extend(self.unread.pop_front().into_iter().flatten().flatten());
        }
        if reply.len() > buffer.len() {
            self.unread.push_front(Ok(reply.split_off(buffer.len())));
        }
        buffer[..reply.len()].copy_from_slice(&reply);
        Ok(reply.len())
    }

    fn wait(&mut self, interest: Interest, most: Duration) {
        // A write does its own waiting.
        if interest == Interest::Read && self.unread.is_empty() {
            self.unread.extend(self.replies.recv_timeout(most));
        }
    }

    fn signals_paper_out(&mut self) -> bool {
        let channel = self.printer.channel;
        let mut status = [0];
        let mut ask = || self.handle.read_control(0xA1, 1, 0, channel.interface.into(), &mut status, CONTROL_TIME);
        // Cheap printers set the other bits at random, or all of them.
        channel.is_printer_class && ask() == Ok(1) && status[0] & PAPER_EMPTY != 0 && status[0] != 0xFF
    }

    fn device_id(&self) -> Option<String> {
        self.printer.ask_device_id(&self.handle)
    }

    fn soft_reset(&mut self) -> bool {
        let channel = self.printer.channel;
        // Version 1.0 of the printer class gave the request another type.
        let reset = |kind| self.handle.write_control(kind, 2, 0, channel.interface.into(), &[], CONTROL_TIME).is_ok();
        channel.is_printer_class && [0x21, 0x23].into_iter().any(reset)
    }
}

impl Drop for Usb {
    fn drop(&mut self) {
        self.stop_reading.request();
        // If any of this fails the printer has gone, and the kernel starts afresh when it is back.
        let _ = self.reader.take().map(JoinHandle::join);
        let _ = self.handle.release_interface(self.printer.channel.interface);
        if self.detached {
            let _ = self.handle.attach_kernel_driver(self.printer.channel.interface);
        }
    }
}
