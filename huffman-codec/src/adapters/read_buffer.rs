//! The buffer between a reader and a coder, which grows and shrinks with the recent reads.

use std::{
    io,
    ops::Range,
    task::{Poll, ready},
};

use super::{
    poll_io::{PollIo, PollRead},
    read_loop::BufferedInput,
};
use crate::wire::MAX_LEN;

/// The first size, and all that an idle blocking reader holds. Less would cost more reads.
const MIN_SIZE: usize = 4 * 1024;
/// Two blocks, so that most reads bring a whole block, which is coded without another copy.
const MAX_SIZE: usize = 2 * MAX_LEN;
/// A full read multiplies the size by this, so that a bulk transfer reaches the maximum in two.
const GROWTH_FACTOR: usize = 8;
/// A read that fills less than one part in this many halves the size. Halving then leaves the
/// same read at under half of the buffer, so the size does not oscillate.
const SHRINK_RATIO: usize = 4;

pub(super) struct ReadBuffer {
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// How much the next read asks for.
    size: usize,
    /// Whether the last read gave less than it was asked for.
    last_read_was_short: bool,
}

impl ReadBuffer {
    pub(super) fn new() -> Self {
        Self { buffer: Vec::new(), unread: 0..0, size: MIN_SIZE, last_read_was_short: false }
    }

    /// Pairs this buffer with the reader that refills it.
    pub(super) fn with_reader<P: PollRead>(&mut self, io: P) -> BufferedReader<'_, P> {
        BufferedReader { read_buffer: self, io }
    }

    fn poll_refill(&mut self, io: &mut impl PollRead, limit: usize) -> Poll<io::Result<()>> {
        if self.buffer.len() < self.size {
            self.buffer = vec![0; self.size];
        }
        let asked = self.size.min(limit);
        let len = ready!(io.poll_read(&mut self.buffer[..asked]))?;
        (self.unread, self.last_read_was_short) = (0..len, len < asked);
        if len == self.size {
            self.size = (GROWTH_FACTOR * self.size).min(MAX_SIZE);
        } else if len < asked / SHRINK_RATIO {
            self.shrink();
        }
        Poll::Ready(Ok(()))
    }

    fn shrink(&mut self) {
        self.size = (self.size / 2).max(MIN_SIZE);
    }
}

/// A [`ReadBuffer`] and its reader, for the length of one call.
pub(super) struct BufferedReader<'a, P> {
    read_buffer: &'a mut ReadBuffer,
    io: P,
}

impl<P: PollIo> PollIo for BufferedReader<'_, P> {
    const IS_BLOCKING: bool = P::IS_BLOCKING;

    fn poll_yield(&mut self) -> Poll<()> {
        self.io.poll_yield()
    }
}

impl<P: PollRead> BufferedInput for BufferedReader<'_, P> {
    fn poll_fill(&mut self, limit: usize) -> Poll<io::Result<Option<&[u8]>>> {
        let read_buffer = &mut *self.read_buffer;
        if read_buffer.unread.is_empty() {
            ready!(read_buffer.poll_refill(&mut self.io, limit))?;
        }
        let bytes = &read_buffer.buffer[read_buffer.unread.clone()];
        Poll::Ready(Ok((!bytes.is_empty()).then_some(bytes)))
    }

    fn consume(&mut self, len: usize) {
        self.read_buffer.unread.start += len;
    }

    fn is_likely_to_block(&self) -> bool {
        Self::IS_BLOCKING
            && self.read_buffer.last_read_was_short
            && self.read_buffer.unread.is_empty()
    }

    fn release_memory(&mut self) {
        let read_buffer = &mut *self.read_buffer;
        (read_buffer.buffer, read_buffer.unread) = (Vec::new(), 0..0);
        // A blocking read holds its buffer for as long as it waits, so that one must be small. An
        // async read holds none while it is pending, and can come back with a large one.
        if Self::IS_BLOCKING { read_buffer.size = MIN_SIZE } else { read_buffer.shrink() }
    }
}
