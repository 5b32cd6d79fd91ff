//! What a block leaves to the next one in its group, so that the next only has to check it.
//!
//! A group is a fixed range of block indexes, so the bytes do not depend on which thread codes it.

use crate::{
    block::{entropy::CodeLengths, transform::Method},
    kernels::{LagCosts, PairAlphabet},
    wire::MAX_LEN,
};

/// The content of a group. A longer one would choose less often, but a thread takes whole groups.
pub(crate) const GROUP_LEN: usize = 4 * MAX_LEN;

/// The parts that are remembered. Eight planes and a few levels of pairs seldom make more.
const MAX_PARTS: usize = 16;

/// How a part was coded, and how well that fitted its sample.
#[expect(clippy::large_enum_variant, reason = "a box would allocate for each part")]
pub(in crate::block) enum PartChoice {
    /// The share of the sample that the alphabet covered.
    Pairs { alphabet: PairAlphabet, coverage: f32 },
    /// The entropy of the sample, as a share of what the code spent on it.
    Lanes { code: CodeLengths, efficiency: f32 },
}

/// The choices for the last block.
#[derive(Default)]
pub(in crate::block) struct Group {
    /// The index of the block that may use them.
    heir: Option<u64>,
    /// What the probe saw, and the transform that was written in the end.
    pub(in crate::block) transform: Option<(LagCosts, Option<Method>)>,
    /// In the order in which the parts were written.
    pub(in crate::block) parts: [Option<PartChoice>; MAX_PARTS],
}

impl Group {
    /// Prepares for the block at `index`, and forgets the choices unless they were left to it.
    pub(in crate::block) fn enter(&mut self, index: u64) {
        if self.heir != Some(index) {
            self.transform = None;
            self.parts.iter_mut().for_each(|part| *part = None);
        }
        self.heir = Some(index + 1).filter(|it| !it.is_multiple_of((GROUP_LEN / MAX_LEN) as u64));
    }

    /// Makes the next block choose anew.
    pub(super) fn end(&mut self) {
        self.heir = None;
    }

    /// Whether the next block depends on this one's choices.
    pub(super) fn is_open(&self) -> bool {
        self.heir.is_some()
    }
}
