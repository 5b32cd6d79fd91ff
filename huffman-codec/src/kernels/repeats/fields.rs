//! How a sequence is spelled in the parts of a block.
//!
//! ```text
//! token         bits 0 to 4: the number of literals, or 31 for "31 plus the next extra"
//!               bits 5 to 7: 0 for the offset of the match before, else 1 + (offset - 1) / 65536
//! match length  the length minus 4, or 255 for "259 plus the next extra"
//! offset        for a new offset only: the low and the middle byte of offset - 1
//! extra         a varint of at most three bytes
//! ```

#![forbid(unsafe_code)]

use std::{hint::select_unpredictable, iter::Zip, slice::Iter};

use crate::kernels::{SequenceReader, spelling::Extras};

/// The shortest match. A shorter one would seldom cost less than its literals.
pub(crate) const MIN_MATCH: usize = 4;

pub(super) const LITERAL_BITS: u32 = 5;
/// The literal count that says that an extra follows. It is also the field's mask.
pub(super) const LONG_LITERALS: usize = (1 << LITERAL_BITS) - 1;
/// The match length that says that an extra follows.
pub(super) const LONG_MATCH: usize = MIN_MATCH + u8::MAX as usize;
/// The largest offset that a token has bits for.
pub(super) const MAX_OFFSET: usize = 7 << 16;
/// What "the offset of the match before" is at the start of a block.
pub(super) const FIRST_OFFSET: usize = 1;

#[inline(always)]
fn has_new_offset(token: u8) -> bool {
    token >> LITERAL_BITS != 0
}

/// The offset of a token that has a new one. For other tokens the result has no meaning.
#[inline(always)]
fn new_offset(token: u8, low_bytes: [u8; 2]) -> usize {
    let high = usize::from(token >> LITERAL_BITS).wrapping_sub(1);
    (high << 16).wrapping_add(usize::from(u16::from_le_bytes(low_bytes)) + 1)
}

/// How many of `tokens` have a new offset.
pub(crate) fn count_new_offsets(tokens: &[u8]) -> usize {
    // Sums that fit a byte let the compiler count a whole vector at a time.
    let count = |tokens: &[u8]| tokens.iter().map(|&it| u8::from(has_new_offset(it))).sum::<u8>();
    tokens.chunks(192).map(|tokens| usize::from(count(tokens))).sum()
}

/// Reads the sequences of a block from its parts.
pub(crate) struct RepeatsReader<'a> {
    symbols: Zip<Iter<'a, u8>, Iter<'a, u8>>,
    /// The low two bytes of each new offset, and one entry of padding.
    offsets: &'a [[u8; 2]],
    used_offsets: usize,
    last_offset: usize,
    pub(crate) extras: Extras<'a>,
}

impl<'a> RepeatsReader<'a> {
    /// How many bytes of padding `offsets` must end with.
    pub(crate) const OFFSET_PADDING: usize = 2;

    /// `offsets` has two bytes for each token with a new offset.
    #[inline(always)]
    pub(crate) fn new(
        tokens: &'a [u8],
        lengths: &'a [u8],
        offsets: &'a [u8],
        extras: &'a [u8],
    ) -> Self {
        Self {
            symbols: tokens.iter().zip(lengths),
            offsets: offsets.as_chunks().0,
            used_offsets: 0,
            last_offset: FIRST_OFFSET,
            extras: Extras(extras),
        }
    }
}

impl SequenceReader for RepeatsReader<'_> {
    const LONG_RUN: usize = LONG_LITERALS;

    #[inline(always)]
    fn next(&mut self) -> Option<[usize; 3]> {
        let (&token, &length) = self.symbols.next()?;
        let (is_new, new) =
            (has_new_offset(token), new_offset(token, *self.offsets.get(self.used_offsets)?));
        self.last_offset = select_unpredictable(is_new, new, self.last_offset);
        self.used_offsets += usize::from(is_new);
        Some([
            usize::from(token) & LONG_LITERALS,
            usize::from(length) + MIN_MATCH,
            self.last_offset,
        ])
    }

    #[inline(always)]
    fn complete(&mut self, run: usize, length: usize) -> Option<[usize; 2]> {
        Some([self.extras.add_to(run, LONG_LITERALS)?, self.extras.add_to(length, LONG_MATCH)?])
    }
}
