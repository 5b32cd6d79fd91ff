//! Estimates for arrays whose values, or whose differences, come from a small set: categories,
//! readings with one decimal, or timestamps with a few usual steps.
//!
//! Each byte of such a value nearly determines the others, so planes pay for the same information
//! several times over. Nested pairs pay once, as they join up to 16 neighbouring bytes into one
//! symbol. They need an alphabet of about 15 bytes, though, so more values call for more planes.

use super::{pairs::nested_bits, sample::Sample};
use crate::{
    block::transform::parts::PairLevels,
    kernels::{Arena, Kernel},
};

/// The words that are compared. The shares below depend on it.
const MAX_WORDS: usize = 256;
/// The bits in the filter that remembers them. Words that all differ then seem to repeat 2% of the time.
const FILTER_BITS: usize = 8192;
/// If this share of the words was seen before, pairs on the bytes as they are may pay.
const SMALL_SET_SHARE: f32 = 0.16;
/// If this share was, the set is so small that pairs on two or four planes may pay.
const TINY_SET_SHARE: f32 = 0.7;

/// The most planes that are worth an estimate for the sample `rows`, or zero if none is.
pub(super) fn widest_worth_trying(rows: &[u8]) -> usize {
    match repeated_share(rows) {
        TINY_SET_SHARE.. => 4,
        SMALL_SET_SHARE.. => 1,
        _ => 0,
    }
}

/// The share of the 8-byte words of `bytes` that occurred before. A word that equals the one just
/// before it is left out, since a run suits every transform.
fn repeated_share(bytes: &[u8]) -> f32 {
    let mut filter = [0u64; FILTER_BITS / 64];
    let (mut last, mut changes, mut repeats) = (0, 0, 0);
    for word in bytes.as_chunks().0.iter().take(MAX_WORDS).map(|word| u64::from_le_bytes(*word)) {
        // Fibonacci hashing. The first step lets the high bytes, where floats differ, mix as well.
        let hash = (word ^ word >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let place = (hash >> (64 - FILTER_BITS.ilog2())) as usize;
        let (slot, bit) = (&mut filter[place / 64], 1 << (place % 64));
        changes += usize::from(word != last);
        repeats += usize::from((word != last) & (*slot & bit != 0));
        (*slot, last) = (*slot | bit, word);
    }
    repeats as f32 / changes.max(1) as f32
}

/// The size in bytes that `block` would take as `width` planes with nested pairs in each. `rows` is
/// a sample of it, or of its differences.
pub(super) fn paired_size<'a>(
    kernel: Kernel,
    rows: &'a [u8],
    width: usize,
    block: &[u8],
    mut arena: Arena<'a>,
) -> f32 {
    let mut planes = rows;
    if width > 1 {
        let mut split = arena.take(rows.len());
        kernel.split(rows, width, &mut split);
        planes = split.into_written();
    }
    let plane_size = |plane| {
        let sample = Sample::of(kernel, plane, &block[..block.len() / width]);
        sample.scale(nested_bits(kernel, &sample, PairLevels::ALL, arena.scope()))
    };
    planes.chunks_exact(rows.len() / width).map(plane_size).sum()
}
