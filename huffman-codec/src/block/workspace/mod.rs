//! The working memory for coding one block.

mod group;

pub(crate) use self::group::GROUP_LEN;
use self::group::Group;
pub(super) use self::group::PartChoice;
use super::{entropy::lanes::Scratch, transform::records::Layout};
use crate::kernels::MatchFinder;

/// Working memory for one block at a time. It grows on demand, and between blocks it holds only the
/// choices of their group.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(super) lanes: Scratch,
    /// Always empty: its capacity is the arena.
    pub(super) arena: Vec<u8>,
    /// These two are made on first use, since each short message makes and drops a workspace.
    pub(super) chunk: Option<Box<ChunkMemory>>,
    pub(super) group: Option<Box<Group>>,
}

/// What only the encoder of extended blocks needs.
#[derive(Default)]
pub(super) struct ChunkMemory {
    /// The smallest body so far, and room to try another.
    pub(super) bodies: [Vec<u8>; 2],
    pub(super) finder: MatchFinder,
    pub(super) layout: Option<Layout>,
}

/// A copy starts empty.
impl Clone for Workspace {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Workspace {
    /// Makes the next block choose anew, as if it began a group.
    pub(crate) fn end_group(&mut self) {
        self.group.iter_mut().for_each(|group| group.end());
    }

    /// Frees all but the choices that the next block depends on, and says whether there are any.
    pub(crate) fn shrink_to_group(&mut self) -> bool {
        *self =
            Self { group: self.group.take().filter(|group| group.is_open()), ..Self::default() };
        self.group.is_some()
    }

    /// Makes room for lanes of `len` bytes, and an arena of `room` bytes.
    pub(super) fn reserve(&mut self, len: usize, room: usize) {
        self.lanes.reserve(len);
        if self.arena.capacity() < room {
            self.arena = Vec::with_capacity(room);
        }
    }
}
