//! Where a job's bytes come from.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::os::fd::AsFd;
use std::time::Duration;

use super::Source;
use crate::link::{Interest, wait_for};

pub struct Bytes<'a>(pub &'a [u8]);

impl Source for Bytes<'_> {
    fn read(&mut self, buffer: &mut [u8], _: Duration) -> io::Result<Option<usize>> {
        self.0.read(buffer).map(Some)
    }
}

/// A pipe, or a file that is sent `copies` times.
pub struct Stream {
    pub file: File,
    pub copies: usize,
}

impl Source for Stream {
    fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<Option<usize>> {
        if !wait_for(self.file.as_fd(), Interest::Read, wait) {
            return Ok(None);
        }
        match self.file.read(buffer) {
            Ok(0) if self.copies > 1 => {
                self.copies -= 1;
                self.file.rewind()?;
                self.file.read(buffer).map(Some)
            }
            Err(error) if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => Ok(None),
            result => result.map(Some),
        }
    }
}
