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

/// Memory for one sink, which is on the stack if that is short.
pub(crate) struct Temporary {
    stack: [Out; Self::ON_STACK],
    heap: Vec<u8>,
}

impl Temporary {
    /// Enough for the literals of a bit stream of version 3. A frame of 4 KiB would need a stack probe.
    const ON_STACK: usize = 3 * 1024 + 128;

    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { stack: [Out::uninit(); _], heap: Vec::new() }
    }

    /// An empty sink of at least `room` bytes.
    #[inline(always)]
    pub(crate) fn sink(&mut self, room: usize) -> Sink<'_> {
        if room <= Self::ON_STACK {
            return Sink::new(&mut self.stack);
        }
        self.heap.reserve_exact(room);
        Sink::new(self.heap.spare_capacity_mut())
    }
}
