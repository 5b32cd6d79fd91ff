//! The buffer between a reader and a coder, sized by what has lately arrived.

use std::{
    io,
    ops::Range,
    task::{Poll, ready},
};

use super::{
    port::{Port, ReadPort},
    pull::Source,
};
use crate::block::MAX_LEN;

const MIN_SIZE: usize = 4 * 1024;
const MAX_SIZE: usize = 2 * MAX_LEN;

pub(super) struct Intake {
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// How much the next read asks for.
    size: usize,
    /// Whether the last read gave less than it was asked for.
    ran_dry: bool,
}

impl Intake {
    pub(super) fn new() -> Self {
        Self { buffer: Vec::new(), unread: 0..0, size: MIN_SIZE, ran_dry: false }
    }

    /// This buffer, refilled from `port`.
    pub(super) fn fed_by<P: ReadPort>(&mut self, port: P) -> Buffered<'_, P> {
        Buffered { intake: self, port }
    }

    fn poll_refill(&mut self, port: &mut impl ReadPort, limit: usize) -> Poll<io::Result<()>> {
        if self.buffer.len() < self.size {
            self.buffer = vec![0; self.size];
        }
        let asked = self.size.min(limit);
        let len = ready!(port.poll_read(&mut self.buffer[..asked]))?;
        (self.unread, self.ran_dry) = (0..len, len < asked);
        if len == self.size {
            self.size = (8 * self.size).min(MAX_SIZE);
        } else if len < asked / 4 {
            self.shrink();
        }
        Poll::Ready(Ok(()))
    }

    fn shrink(&mut self) {
        self.size = (self.size / 2).max(MIN_SIZE);
    }
}

pub(super) struct Buffered<'a, P> {
    intake: &'a mut Intake,
    port: P,
}

impl<P: Port> Port for Buffered<'_, P> {
    const BLOCKS: bool = P::BLOCKS;

    fn poll_yield(&mut self) -> Poll<()> {
        self.port.poll_yield()
    }
}

impl<P: ReadPort> Source for Buffered<'_, P> {
    fn poll_fill(&mut self, limit: usize) -> Poll<io::Result<Option<&[u8]>>> {
        let intake = &mut *self.intake;
        if intake.unread.is_empty() {
            ready!(intake.poll_refill(&mut self.port, limit))?;
        }
        let bytes = &intake.buffer[intake.unread.clone()];
        Poll::Ready(Ok((!bytes.is_empty()).then_some(bytes)))
    }

    fn consume(&mut self, len: usize) {
        self.intake.unread.start += len;
    }

    fn is_likely_to_block(&self) -> bool {
        Self::BLOCKS && self.intake.ran_dry && self.intake.unread.is_empty()
    }

    fn release_memory(&mut self) {
        let intake = &mut *self.intake;
        (intake.buffer, intake.unread) = (Vec::new(), 0..0);
        // A blocked read keeps its buffer for as long as it waits; a pending one does not.
        if Self::BLOCKS { intake.size = MIN_SIZE } else { intake.shrink() }
    }
}
