//! Blocking reads and writes, even on a descriptor that another program has made non-blocking.

use std::io::{self, ErrorKind, Read, Write};

use crate::platform::{Descriptor, poll_readable, poll_writable};

/// Waits where `T` says `WouldBlock`. Clearing `O_NONBLOCK` instead would also clear it for the
/// program that set it, since the flag is shared.
pub(crate) struct Blocking<T>(pub(crate) T);

impl<T: Read + Descriptor> Read for Blocking<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => poll_readable(&self.0),
                result => return result,
            }
        }
    }
}

impl<T: Write + Descriptor> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.0.write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => poll_writable(&self.0),
                result => return result,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
