//! Lets several threads fill one sink.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Out, Sink};

/// Cuts the spare room of a sink into consecutive regions.
pub(crate) struct Regions<'a> {
    rest: &'a mut [Out],
    /// The bytes in regions that were filled completely.
    filled: &'a AtomicUsize,
}

/// Room for an exact number of bytes.
pub(crate) struct Region<'a> {
    memory: &'a mut [Out],
    filled: &'a AtomicUsize,
}

impl<'a> Regions<'a> {
    /// The next `len` bytes of room.
    pub(crate) fn cut(&mut self, len: usize) -> Region<'a> {
        let (memory, rest) = std::mem::take(&mut self.rest).split_at_mut(len);
        self.rest = rest;
        Region { memory, filled: self.filled }
    }
}

impl Region<'_> {
    pub(crate) fn fill<R>(self, fill: impl FnOnce(&mut Sink<'_>) -> R) -> R {
        let (written, result) = Sink::lend(self.memory, fill);
        if written == self.memory.len() {
            self.filled.fetch_add(written, Ordering::Release);
        }
        result
    }
}

impl Sink<'_> {
    /// Appends the regions that `work` cuts, if it fills every one of them. Otherwise appends nothing.
    pub(crate) fn in_regions<R>(&mut self, work: impl FnOnce(&mut Regions<'_>) -> R) -> R {
        let filled = AtomicUsize::new(0);
        let spare = self.spare();
        let room = spare.len();
        let mut regions = Regions { rest: spare, filled: &filled };
        let result = work(&mut regions);
        let cut = room - regions.rest.len();
        if filled.load(Ordering::Acquire) == cut {
            // SAFETY: the regions tile the first `cut` bytes, and each is counted at most once, when
            // it is full. The counts add up to `cut`, so all are full.
            unsafe { self.advance(cut) };
        }
        result
    }
}
