//! Temporary memory that is handed out like a stack.

#![forbid(unsafe_code)]

use super::{Out, Sink};

/// Vector loads and stores are fastest when they do not cross a cache line.
const ALIGNMENT: usize = 64;

/// A bump allocator over the spare capacity of a vector.
pub(crate) struct Arena<'a>(&'a mut [Out]);

impl<'a> Arena<'a> {
    pub(crate) fn new(memory: &'a mut Vec<u8>) -> Self {
        Self(memory.spare_capacity_mut())
    }

    /// Takes a sink of `room` bytes that starts on a cache line, which wastes less than 64 bytes.
    pub(crate) fn take(&mut self, room: usize) -> Sink<'a> {
        let memory = std::mem::take(&mut self.0);
        let misalignment = memory.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        let (taken, rest) = memory[misalignment..].split_at_mut(room);
        self.0 = rest;
        Sink::new(taken)
    }

    /// Borrows the free memory. What is taken from the result is free again when that is dropped.
    pub(crate) fn scope(&mut self) -> Arena<'_> {
        Arena(self.0)
    }
}
