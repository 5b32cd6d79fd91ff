//! A coder, the output that it has not yet handed on, and its share of the executor's time.

use std::task::Poll;

use super::port::Port;
use crate::{Error, block::MAX_LEN, frame::Coder};

/// Short blocks are gathered up to this much output, to save calls further on.
const BATCH: usize = 32 * 1024;
/// The bytes in and out between two yields: a few hundred microseconds of work.
const BUDGET: usize = 1024 * 1024;
/// What a step costs besides its bytes, so that tiny blocks and tiny reads use up the budget too.
const STEP_COST: usize = 256;

pub(super) struct Pump<C> {
    coder: C,
    output: Vec<u8>,
    handed_on: usize,
    spent: usize,
}

impl<C: Coder> Pump<C> {
    pub(super) fn new(coder: C) -> Self {
        Self { coder, output: Vec::new(), handed_on: 0, spent: 0 }
    }

    pub(super) fn coder(&self) -> &C {
        &self.coder
    }

    pub(super) fn output(&self) -> &[u8] {
        &self.output[self.handed_on..]
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.handed_on += len.min(self.output().len());
        if self.handed_on == self.output.len() {
            self.output.clear();
            self.handed_on = 0;
        }
    }

    /// Hands on all output. The memory goes with it, unless most of that would be wasted.
    #[cfg(feature = "tokio")]
    pub(super) fn take_output(&mut self) -> Vec<u8> {
        if self.handed_on == 0 && self.output.len() >= self.output.capacity() / 2 {
            return std::mem::take(&mut self.output);
        }
        let output = self.output().to_vec();
        self.consume(output.len());
        output
    }

    /// Codes about a block's worth of `input` at most, and returns how much it took.
    ///
    /// An error after some progress is left for the next call, so that what came before it counts.
    pub(super) fn feed(&mut self, input: &[u8]) -> Result<usize, Error> {
        let mut taken = 0;
        loop {
            let step = match self.coder.feed(&input[taken..], &mut self.output) {
                Err(error) if taken == 0 => return Err(error),
                step => step.unwrap_or(0),
            };
            taken += step;
            self.spent += step + STEP_COST;
            let enough = taken >= MAX_LEN || self.output.len() >= BATCH || self.spent >= BUDGET;
            if step == 0 || taken == input.len() || enough {
                self.spent += self.output.len();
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

    /// Yields to the executor if the budget is used up.
    pub(super) fn poll_proceed(&mut self, port: &mut impl Port) -> Poll<()> {
        if self.spent < BUDGET {
            return Poll::Ready(());
        }
        self.spent = 0;
        port.poll_yield()
    }

    /// Frees what holds no data. The allocator keeps it at hand for whichever stream wakes next.
    pub(super) fn release_memory(&mut self) {
        self.coder.release_memory();
        if self.output.is_empty() {
            self.output = Vec::new();
        }
    }
}
