//! Lets several threads fill one sink.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Out, Sink};

/// Cuts the spare room of a sink into consecutive parcels.
pub(crate) struct Parcels<'a> {
    rest: &'a mut [Out],
    /// The bytes in parcels that were filled to the brim.
    filled: &'a AtomicUsize,
}

/// Room for an exact number of bytes.
pub(crate) struct Parcel<'a> {
    memory: &'a mut [Out],
    filled: &'a AtomicUsize,
}

impl<'a> Parcels<'a> {
    /// The next `len` bytes of room.
    pub(crate) fn cut(&mut self, len: usize) -> Parcel<'a> {
        let (memory, rest) = std::mem::take(&mut self.rest).split_at_mut(len);
        self.rest = rest;
        Parcel { memory, filled: self.filled }
    }
}

impl Parcel<'_> {
    pub(crate) fn fill<R>(self, fill: impl FnOnce(&mut Sink<'_>) -> R) -> R {
        let (written, result) = Sink::lend(self.memory, fill);
        if written == self.memory.len() {
            self.filled.fetch_add(written, Ordering::Release);
        }
        result
    }
}

impl Sink<'_> {
    /// Appends the parcels that `work` cuts, if it fills every one of them. Otherwise appends nothing.
    pub(crate) fn in_parcels<R>(&mut self, work: impl FnOnce(&mut Parcels<'_>) -> R) -> R {
        let filled = AtomicUsize::new(0);
        let spare = self.spare();
        let room = spare.len();
        let mut parcels = Parcels { rest: spare, filled: &filled };
        let result = work(&mut parcels);
        let cut = room - parcels.rest.len();
        if filled.load(Ordering::Acquire) == cut {
            // SAFETY: the parcels tile the first `cut` bytes, and each is counted at most once, when
            // it is full. The counts add up to `cut`, so all are full.
            unsafe { self.advance(cut) };
        }
        result
    }
}
