//! The bytes that matches may refer to.

use std::{mem, ops::Range};

/// The room beyond the history. When it is used up, the history moves to the front, which costs a
/// few cycles for each byte of traffic. A block that needs more gets it for a moment.
const SPARE_ROOM: usize = 2560;

/// The latest bytes of a stream in one piece, followed by room for the next block.
#[derive(Clone)]
pub(in crate::block) struct Window {
    bytes: Vec<u8>,
    /// The usual buffer, while a larger one stands in for it. To grow and shrink it instead would
    /// leave a hole of its size in the heap, for each connection.
    set_aside: Option<Vec<u8>>,
    /// Where the history ends in `bytes`.
    end: usize,
    /// The furthest that a match may reach.
    size: usize,
    /// How many bytes have ever been added. It wraps around.
    total: usize,
}

impl Window {
    pub(in crate::block) fn new(size: usize) -> Self {
        Self { bytes: vec![0; size + SPARE_ROOM], set_aside: None, end: 0, size, total: 0 }
    }

    #[inline]
    pub(in crate::block) fn size(&self) -> usize {
        self.size
    }

    #[inline]
    pub(in crate::block) fn total(&self) -> usize {
        self.total
    }

    /// The history followed by `room` arbitrary bytes, and where those begin. [`Self::close`] must
    /// follow.
    #[inline]
    pub(in crate::block) fn open(&mut self, room: usize) -> (&mut [u8], usize) {
        if self.end + room > self.bytes.len() {
            self.make_room(room);
        }
        (&mut self.bytes[..self.end + room], self.end)
    }

    /// Adds the first `len` bytes of the room to the history, and frees any unusual room.
    #[inline]
    pub(in crate::block) fn close(&mut self, len: usize) {
        (self.end, self.total) = (self.end + len, self.total.wrapping_add(len));
        if self.set_aside.is_some() {
            self.restore();
        }
    }

    /// Where in `bytes` the history is that matches can still reach.
    fn reachable(&self) -> Range<usize> {
        self.end.saturating_sub(self.size)..self.end
    }

    /// Moves the history to the front of the buffer, or of a larger one.
    #[inline(never)]
    fn make_room(&mut self, room: usize) {
        let history = self.reachable();
        self.end = history.len();
        if self.end + room <= self.bytes.len() {
            return self.bytes.copy_within(history, 0);
        }
        let mut larger = Vec::with_capacity(self.end + room);
        larger.extend_from_slice(&self.bytes[history]);
        larger.resize(self.end + room, 0);
        self.set_aside = Some(mem::replace(&mut self.bytes, larger));
    }

    /// Moves the history back to the usual buffer.
    #[inline(never)]
    fn restore(&mut self) {
        let Some(mut usual) = self.set_aside.take() else { return };
        let history = &self.bytes[self.reachable()];
        usual[..history.len()].copy_from_slice(history);
        (self.end, self.bytes) = (history.len(), usual);
    }
}
