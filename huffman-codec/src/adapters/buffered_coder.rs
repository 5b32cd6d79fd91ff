//! A coder with a buffer for its output, and a count of its work that says when to yield.

use std::task::Poll;

use super::poll_io::PollIo;
use crate::{error::Error, frame::Coder, wire::MAX_LEN};

/// Short blocks are gathered up to this much output, to save writes. More would add latency.
const OUTPUT_BATCH: usize = 32 * 1024;
/// The bytes in and out between two yields at level 1: a few hundred microseconds of work. Less
/// would be fairer to other tasks, and spend more time in the scheduler.
const WORK_PER_YIELD: usize = 1024 * 1024;
/// The fixed cost of one call of the coder, in bytes, so that tiny blocks and reads yield too.
const WORK_PER_STEP: usize = 256;

pub(super) struct BufferedCoder<C> {
    coder: C,
    output: Vec<u8>,
    /// How much of `output` has been passed on.
    consumed: usize,
    work_since_yield: usize,
}

impl<C: Coder> BufferedCoder<C> {
    pub(super) fn new(coder: C) -> Self {
        Self { coder, output: Vec::new(), consumed: 0, work_since_yield: 0 }
    }

    pub(super) fn get_ref(&self) -> &C {
        &self.coder
    }

    pub(super) fn get_mut(&mut self) -> &mut C {
        &mut self.coder
    }

    pub(super) fn output(&self) -> &[u8] {
        &self.output[self.consumed..]
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.consumed += len.min(self.output().len());
        if self.consumed == self.output.len() {
            self.output.clear();
            self.consumed = 0;
        }
    }

    /// Takes all output: the buffer itself if that is at least half full, or else a copy.
    #[cfg(feature = "tokio")]
    pub(super) fn take_output(&mut self) -> Vec<u8> {
        if self.consumed == 0 && self.output.len() >= self.output.capacity() / 2 {
            return std::mem::take(&mut self.output);
        }
        let output = self.output().to_vec();
        self.consume(output.len());
        output
    }

    /// Codes about a block's worth of `input` at most, and returns how much it took.
    ///
    /// After some progress an error is left for the next call, so that the blocks before it are
    /// delivered. The coder repeats the error then.
    pub(super) fn feed(&mut self, input: &[u8]) -> Result<usize, Error> {
        let mut taken = 0;
        loop {
            let step = match self.coder.feed(&input[taken..], &mut self.output) {
                Err(error) if taken == 0 => return Err(error),
                step => step.unwrap_or(0),
            };
            taken += step;
            self.work_since_yield += step * self.coder.work_per_byte() + WORK_PER_STEP;
            let enough = taken >= MAX_LEN
                || self.output.len() >= OUTPUT_BATCH
                || self.work_since_yield >= WORK_PER_YIELD;
            if step == 0 || taken == input.len() || enough {
                self.work_since_yield += self.output.len();
                return Ok(taken);
            }
        }
    }

    pub(super) fn flush(&mut self) -> Result<(), Error> {
        self.coder.flush(&mut self.output)
    }

    pub(super) fn finish(&mut self) -> Result<(), Error> {
        self.coder.finish(&mut self.output)
    }

    /// Yields to the executor if enough work has been done since the last time.
    pub(super) fn poll_yield_if_due(&mut self, io: &mut impl PollIo) -> Poll<()> {
        if self.work_since_yield < WORK_PER_YIELD {
            return Poll::Ready(());
        }
        self.work_since_yield = 0;
        io.poll_yield()
    }

    /// Frees the empty buffers, so that the allocator can give them to streams that are busy.
    pub(super) fn release_memory(&mut self) {
        self.coder.release_memory();
        if self.output.is_empty() {
            self.output = Vec::new();
        }
    }
}
