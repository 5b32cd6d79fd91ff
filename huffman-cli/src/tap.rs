//! Watching the bytes that pass through a reader or a writer.

use std::io::{self, Read, Write};

/// Shows a function each piece that has been read or written.
pub(crate) struct Tap<T, F: FnMut(&[u8])>(pub(crate) T, pub(crate) F);

impl<T: Read, F: FnMut(&[u8])> Read for Tap<T, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1(&buffer[..len]))
    }
}

impl<T: Write, F: FnMut(&[u8])> Write for Tap<T, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&len| self.1(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
