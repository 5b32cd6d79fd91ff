//! The bytes that matches may refer to.

/// A full buffer has room for half a window more, within these bounds. When that is used up, the
/// window moves to the front. Half a window makes that two bytes of copying for each byte of
/// content, and keeps both directions of a connection's 256 KiB within 1 MiB.
const MAX_SPARE_ROOM: usize = 1 << 20;
/// A window that fits the first-level cache moves so fast that this much room will do.
const SMALL_WINDOW: usize = 16 * 1024;
const MIN_SPARE_ROOM: usize = 2560;
/// A block of a round length has room for its padding too.
const ROOM_FOR_PADDING: usize = 256;
/// A buffer doubles up to this, and then takes the size of the window. To move a longer one would hold both
/// copies at once, which takes a thread at level 3 past 32 MiB.
const MAX_DOUBLED: usize = 1 << 20;

/// The latest bytes of a stream in one piece. Its memory grows with its content.
#[derive(Clone, Default)]
pub(super) struct Window {
    pub(super) bytes: Vec<u8>,
    /// The most bytes before a block that it may refer to.
    size: usize,
}

impl Window {
    /// Empties the window and gives it a new size. It keeps its memory.
    #[inline]
    pub(super) fn reset(&mut self, size: usize) {
        self.bytes.clear();
        self.size = size;
    }

    #[inline]
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// How many of `bytes`, at their end, the next block may refer to.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.bytes.len().min(self.size)
    }

    /// The bytes that the next block may refer to.
    pub(super) fn content(&self) -> &[u8] {
        &self.bytes[self.bytes.len() - self.len()..]
    }

    /// Makes room to append `room` bytes. [`Self::trim`] should follow.
    #[inline]
    pub(super) fn reserve(&mut self, room: usize) {
        if self.bytes.capacity() - self.bytes.len() < room {
            self.make_room(room);
        }
    }

    /// Frees the room that only an unusually long block needed.
    #[inline]
    pub(super) fn trim(&mut self) {
        if self.bytes.capacity() > self.usual_capacity() {
            self.move_to_new(self.usual_capacity());
        }
    }

    /// Adds content that was not decoded here.
    pub(super) fn extend(&mut self, content: &[u8]) {
        let content = &content[content.len().saturating_sub(self.size)..];
        self.reserve(content.len());
        self.bytes.extend_from_slice(content);
        self.trim();
    }

    #[inline]
    fn usual_capacity(&self) -> usize {
        let spare = if self.size <= SMALL_WINDOW {
            MIN_SPARE_ROOM
        } else {
            self.size / 2 + ROOM_FOR_PADDING
        };
        self.size + spare.min(MAX_SPARE_ROOM)
    }

    #[inline(never)]
    fn make_room(&mut self, room: usize) {
        let (usual, needed) = (self.usual_capacity(), self.bytes.len() + room);
        if needed <= usual {
            let least = if needed > MAX_DOUBLED { self.size } else { 0 };
            let capacity = (needed.next_power_of_two().max(least) + ROOM_FOR_PADDING).min(usual);
            self.bytes.reserve_exact(capacity - self.bytes.len());
        } else if self.len() + room <= self.bytes.capacity() && self.bytes.capacity() >= usual {
            self.bytes.drain(..self.bytes.len() - self.len());
        } else {
            self.move_to_new(usual.max(self.len() + room));
        }
    }

    /// To shrink the buffer in place would leave a hole in the heap, for each connection.
    #[inline(never)]
    fn move_to_new(&mut self, capacity: usize) {
        let mut bytes = Vec::with_capacity(capacity);
        bytes.extend_from_slice(self.content());
        self.bytes = bytes;
    }
}
