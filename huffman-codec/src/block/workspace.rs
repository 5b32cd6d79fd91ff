//! The working memory for coding one block.

use super::entropy::lanes::Scratch;

/// Working memory for one block at a time. It holds nothing between blocks, and grows on demand.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(super) lanes: Scratch,
    /// Always empty: its capacity is the arena.
    pub(super) arena: Vec<u8>,
}

/// There is nothing in it to copy.
impl Clone for Workspace {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Workspace {
    /// Makes room for lanes of `len` bytes, and an arena of `room` bytes.
    pub(super) fn reserve(&mut self, len: usize, room: usize) {
        self.lanes.reserve(len);
        if self.arena.capacity() < room {
            self.arena = Vec::with_capacity(room);
        }
    }
}
