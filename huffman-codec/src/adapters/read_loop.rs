//! The loop of every adapter that is read from.

use std::{
    io,
    task::{Poll, ready},
};

use super::{
    buffered_coder::BufferedCoder,
    poll_io::{PollIo, PollRead},
    read_buffer::ReadBuffer,
};
use crate::frame::Coder;

/// Input with a buffer, like `BufRead`: bytes are first looked at, and then consumed.
pub(super) trait BufferedInput: PollIo {
    /// The next bytes, or `None` at the end. A reader is asked for no more than `limit`.
    fn poll_fill(&mut self, limit: usize) -> Poll<io::Result<Option<&[u8]>>>;

    fn consume(&mut self, len: usize);

    /// Whether the next fill will probably block the thread, instead of returning `Pending`.
    fn is_likely_to_block(&self) -> bool;

    /// Frees the buffer. It is called when all input is consumed, or no more is wanted.
    fn release_memory(&mut self);
}

/// Runs until `coder` has output. If it is ready with none, the stream has ended.
pub(super) fn poll_output<C: Coder>(
    coder: &mut BufferedCoder<C>,
    source: &mut impl BufferedInput,
) -> Poll<io::Result<()>> {
    while coder.output().is_empty() {
        let limit = coder.get_ref().read_limit()?;
        if limit == 0 || source.is_likely_to_block() && !coder.get_ref().is_inside_block() {
            coder.release_memory();
            source.release_memory();
        }
        if limit == 0 {
            break;
        }
        ready!(coder.poll_yield_if_due(source));
        match source.poll_fill(limit)? {
            Poll::Ready(Some(input)) => {
                let taken = coder.feed(input)?;
                source.consume(taken);
            }
            Poll::Ready(None) => coder.finish()?,
            Poll::Pending => {
                coder.flush()?;
                if coder.output().is_empty() {
                    coder.release_memory();
                    source.release_memory();
                    return Poll::Pending;
                }
            }
        }
    }
    Poll::Ready(Ok(()))
}

/// The state of an adapter that reads from a reader.
pub(super) struct ReadLoop<C> {
    coder: BufferedCoder<C>,
    read_buffer: ReadBuffer,
}

impl<C: Coder> ReadLoop<C> {
    pub(super) fn new(coder: C) -> Self {
        Self { coder: BufferedCoder::new(coder), read_buffer: ReadBuffer::new() }
    }

    pub(super) fn poll_fill_buf(&mut self, io: impl PollRead) -> Poll<io::Result<&[u8]>> {
        ready!(poll_output(&mut self.coder, &mut self.read_buffer.with_reader(io)))?;
        Poll::Ready(Ok(self.coder.output()))
    }

    /// The output that is ready.
    #[cfg(feature = "tokio")]
    pub(super) fn output(&self) -> &[u8] {
        self.coder.output()
    }

    /// Ends the input as if the reader had, which fails if the stream is incomplete.
    #[cfg(feature = "tokio")]
    pub(super) fn end_input(&mut self) -> Result<(), crate::Error> {
        self.coder.finish()
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.coder.consume(len);
    }

    /// Hands up to `room` bytes to `put`, and returns how many. Without room it does nothing.
    pub(super) fn poll_read(
        &mut self,
        io: impl PollRead,
        room: usize,
        put: impl FnOnce(&[u8]),
    ) -> Poll<io::Result<usize>> {
        if room == 0 {
            return Poll::Ready(Ok(0));
        }
        let output = ready!(self.poll_fill_buf(io))?;
        let len = output.len().min(room);
        put(&output[..len]);
        self.consume(len);
        Poll::Ready(Ok(len))
    }
}
