//! Zeros after the last stream, with which `tar` and tapes fill their last record.
//!
//! The library refuses them as trailing data. The command accepts them, as gzip does.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};

use huffman_codec::{Decompressor, Error, ErrorKind};

use crate::tap::Tap;

/// Decompresses all of `input`, and returns how many bytes were read and written.
pub(crate) fn decompress(
    decompressor: &mut Decompressor,
    input: impl Read + Send,
    output: impl Write + Send,
) -> io::Result<(u64, u64)> {
    // The library returns no totals with an error, so the output is counted here.
    let (mut input, mut written) = (Padded::new(input), 0);
    let output = Tap(output, |bytes| written += bytes.len() as u64);
    if let Err(error) = decompressor.decompress_stream(&mut input, output) {
        input.accept_padding(error)?;
    }
    Ok((input.read, written))
}

/// [`Padded::accept_padding`] for an input that has not been read in order.
pub(crate) fn accept_by_seeking(mut input: impl Read + Seek, error: io::Error) -> io::Result<u64> {
    let Some(end) = trailing_offset(&error) else { return Err(error) };
    input.seek(SeekFrom::Start(end))?;
    Padded { input, read: end, zeros_from: end }.accept_padding(error)
}

/// Where the last stream ends, if `error` is about what follows it.
fn trailing_offset(error: &io::Error) -> Option<u64> {
    let cause = error.get_ref()?.downcast_ref::<Error>()?;
    (cause.kind() == ErrorKind::TrailingData).then(|| cause.offset())
}

/// A reader that keeps track of where the zeros at its end begin.
pub(crate) struct Padded<R> {
    input: R,
    read: u64,
    zeros_from: u64,
}

impl<R: Read> Padded<R> {
    pub(crate) fn new(input: R) -> Self {
        Self { input, read: 0, zeros_from: 0 }
    }

    /// If `error` is only about zeros that last to the end of the input, reads them and returns
    /// the offset at which they began. Otherwise returns `error`.
    pub(crate) fn accept_padding(&mut self, error: io::Error) -> io::Result<u64> {
        let Some(end) = trailing_offset(&error) else { return Err(error) };
        let mut rest = BufReader::new(self);
        while rest.get_ref().zeros_from <= end {
            match rest.fill_buf() {
                Ok([]) => return Ok(end),
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => rest.consume(rest.buffer().len()),
            }
        }
        Err(error)
    }
}

impl<R: Read> Read for Padded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        // In compressed data, this search ends within a byte or two.
        if let Some(last) = buffer[..len].iter().rposition(|&byte| byte != 0) {
            self.zeros_from = self.read + last as u64 + 1;
        }
        self.read += len as u64;
        Ok(len)
    }
}
