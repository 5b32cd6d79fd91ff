//! The bytes that matches may refer to.

/// The room beyond the history. When it is used up, the history moves to the front, which costs a
/// few cycles for each byte of traffic. A block that needs more gets it for a moment.
const SPARE_ROOM: usize = 2560;

/// The latest bytes of a stream in one piece, followed by room for the next block.
#[derive(Clone)]
pub(in crate::block) struct Window {
    bytes: Vec<u8>,
    /// Where the history ends in `bytes`.
    end: usize,
    /// The furthest that a match may reach.
    size: usize,
    /// How many bytes have ever been added. It wraps around.
    total: usize,
}

impl Window {
    pub(in crate::block) fn new(size: usize) -> Self {
        Self { bytes: vec![0; size + SPARE_ROOM], end: 0, size, total: 0 }
    }

    #[inline]
    pub(in crate::block) fn size(&self) -> usize {
        self.size
    }

    #[inline]
    pub(in crate::block) fn total(&self) -> usize {
        self.total
    }

    /// The history followed by `room` arbitrary bytes, and where those begin.
    #[inline]
    pub(in crate::block) fn open(&mut self, room: usize) -> (&mut [u8], usize) {
        if self.end + room > self.bytes.len() {
            self.slide();
            self.bytes.reserve_exact((self.end + room).saturating_sub(self.bytes.len()));
            self.bytes.resize(self.bytes.len().max(self.end + room), 0);
        }
        (&mut self.bytes[..self.end + room], self.end)
    }

    /// Adds the first `len` bytes of the room to the history, and frees any unusual room.
    #[inline]
    pub(in crate::block) fn close(&mut self, len: usize) {
        (self.end, self.total) = (self.end + len, self.total.wrapping_add(len));
        if self.bytes.len() > self.size + SPARE_ROOM {
            self.slide();
            self.bytes.truncate(self.size + SPARE_ROOM);
            self.bytes.shrink_to_fit();
        }
    }

    #[inline(never)]
    fn slide(&mut self) {
        let excess = self.end.saturating_sub(self.size);
        self.bytes.copy_within(excess..self.end, 0);
        self.end -= excess;
    }
}
