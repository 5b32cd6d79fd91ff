//! The working memory for coding one block.

use super::entropy::lanes::Scratch;
use crate::kernels::MatchFinder;

/// Working memory for one block at a time. It holds nothing between blocks, and grows on demand.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(super) lanes: Scratch,
    /// Always empty: its capacity is the arena.
    pub(super) arena: Vec<u8>,
    /// Made on first use, since each short message makes and drops a workspace.
    pub(super) extended: Option<Box<ExtendedWorkspace>>,
}

/// What only the encoder of extended blocks needs.
#[derive(Default)]
pub(super) struct ExtendedWorkspace {
    /// The smallest body so far, and room to try another.
    pub(super) bodies: [Vec<u8>; 2],
    pub(super) finder: MatchFinder,
}

/// There is nothing in it to copy.
impl Clone for Workspace {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Workspace {
    /// The body that was last chosen for an extended block.
    pub(crate) fn extended_body(&self) -> &[u8] {
        self.extended.as_ref().map_or(&[], |extended| &extended.bodies[0])
    }

    /// Makes room for lanes of `len` bytes, and an arena of `room` bytes.
    pub(super) fn reserve(&mut self, len: usize, room: usize) {
        self.lanes.reserve(len);
        if self.arena.capacity() < room {
            self.arena = Vec::with_capacity(room);
        }
    }
}
