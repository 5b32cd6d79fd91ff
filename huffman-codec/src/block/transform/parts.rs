//! How a transform hands its parts to the entropy coder, and gets them back.
//!
//! A part is a sequence of bytes with a table of its own. Transforms say what the parts are, and
//! leave it to these traits how each is coded.

use crate::{
    error::Fault,
    kernels::{Arena, Kernel, Prefetch, Sink},
    wire::Cursor,
};

/// How many times pairs may be applied to their own output.
const MAX_PAIR_DEPTH: u8 = 4;

/// How many more levels of pairs a part may have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::block) struct PairLevels(u8);

impl PairLevels {
    /// For a block, or a part of any transform but pairs.
    pub(in crate::block) const ALL: Self = Self(MAX_PAIR_DEPTH);
    /// For the output of pairs that are a whole block.
    pub(in crate::block) const BELOW_FIRST: Self = Self(MAX_PAIR_DEPTH - 1);
    pub(in crate::block) const NONE: Self = Self(0);

    /// What is left for the output of pairs, or `None` if pairs are not allowed here.
    pub(in crate::block) fn nested(self) -> Option<Self> {
        self.0.checked_sub(1).map(Self)
    }
}

pub(in crate::block) trait PartWriter {
    fn kernel(&self) -> Kernel;

    /// Appends the kind and the body of a part, which are at most one byte longer than `data`.
    fn write_part(&mut self, data: &[u8], pairs: PairLevels, arena: Arena<'_>, out: &mut Sink<'_>);
}

pub(in crate::block) trait PartReader<'body> {
    fn kernel(&self) -> Kernel;

    /// The rest of the body, for the fields around the parts.
    fn cursor(&mut self) -> &mut Cursor<'body>;

    fn prefetch(&mut self) -> &mut Prefetch;

    /// Decodes the next part, of `len` bytes, to the end of `out`.
    fn append_part(
        &mut self,
        len: usize,
        pairs: PairLevels,
        arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault>;

    /// Decodes the next part, of `len` bytes, into the arena. A stored part is not copied.
    fn read_part<'a>(
        &mut self,
        len: usize,
        pairs: PairLevels,
        arena: &mut Arena<'a>,
    ) -> Result<&'a [u8], Fault>
    where
        'body: 'a;
}
