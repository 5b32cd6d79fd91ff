//! Judges from a sample whether a block has enough repeats to be worth the search.
//!
//! Positions from all over the block go into a small index, and a few runs of consecutive positions
//! are looked up in it. A phrase that is common anywhere shows that way, and so does a long repeat at
//! any distance, since a run is as long as the gap between two indexed positions.

use super::{
    rng::Rng,
    sample::{count, source_bits},
};
use crate::kernels::{Arena, Kernel};

/// A shorter block is searched without this test, which would take a fair part of that time.
pub(super) const MIN_SAMPLED: usize = 32 * 1024;

/// The gap between indexed positions. A smaller one would find rarer repeats, but each position is a
/// cache miss. It is prime, so that it meets every field of a record in turn.
const GAP: usize = 509;
/// The index has room for the longest block's positions and a run's, without many collisions.
const SLOT_BITS: u32 = 12;
/// The length of a run that is looked up.
const RUN_LEN: usize = 512;
/// There is a run for this many bytes, and at least two. They take a tenth as long as level 1.
const BYTES_PER_RUN: usize = 128 * 1024;
/// The golden ratio, which spreads keys evenly.
const HASH_MULTIPLIER: u64 = 0x9E37_79B1_85EB_CA87;
/// A slot holds a position in these low bits, and more bits of the hash above them. Most misses
/// then show without a look at the data.
const POSITION_BITS: u32 = 20;
/// The bytes that a hash covers, as in the search.
const HASHED_BYTES: u32 = 6;
/// About what a sequence costs: a token, a length and an offset.
const SEQUENCE_BITS: f32 = 24.0;
/// Where a table tells which bytes to expect, a match is worth their entropy, but at least this.
const MIN_BITS_PER_BYTE: f32 = 1.0;

/// What a sample says about repeats, in bits for each byte.
#[derive(Clone, Copy, Debug)]
pub(super) struct RepeatSample {
    /// The entropy of its bytes.
    pub(super) plain: f32,
    /// The cost of its matches, and the entropy of the bytes that they leave. The search finds more
    /// matches than this small index, so it does better.
    pub(super) with_matches: f32,
}

/// Samples `data`, which has at least [`MIN_SAMPLED`] bytes.
pub(super) fn sample_repeats(
    kernel: Kernel,
    data: &[u8],
    mut rng: Rng,
    mut arena: Arena<'_>,
) -> RepeatSample {
    let word = |at: usize| u64::from_le_bytes(data[at..][..8].try_into().expect("eight bytes"));
    // The slot of a position, and the bits of its hash that go above the position there.
    let hash = |at: usize| {
        let hash = word(at).wrapping_mul(HASH_MULTIPLIER << (64 - 8 * HASHED_BYTES));
        let tag = (hash >> (32 - SLOT_BITS)) as u32 >> POSITION_BITS << POSITION_BITS;
        ((hash >> (64 - SLOT_BITS)) as usize, tag)
    };
    let (mut index, usable) = ([u32::MAX; 1 << SLOT_BITS], data.len() - 8);
    for at in (0..usable).step_by(GAP) {
        let (slot, tag) = hash(at);
        index[slot] = tag | at as u32;
    }

    let runs = (data.len() / BYTES_PER_RUN).max(2);
    let stretch = usable / runs;
    let starts = (0..runs).map(move |run| run * stretch + rng.below(stretch - RUN_LEN));
    let (mut bytes, mut literals) = (arena.take(runs * RUN_LEN), arena.take(runs * RUN_LEN));
    starts.clone().for_each(|start| bytes.extend(&data[start..][..RUN_LEN]));
    let plain = source_bits(kernel.summarize(&count(bytes.written()))) / bytes.len() as f32;
    let min_length =
        ((SEQUENCE_BITS / plain.max(MIN_BITS_PER_BYTE)) as usize).max(HASHED_BYTES as usize);

    let mut matches = 0;
    for start in starts {
        let (mut at, mut anchor, end) = (start, start, start + RUN_LEN);
        while at < end {
            let ((slot, tag), here) = (hash(at), at);
            let found = std::mem::replace(&mut index[slot], tag | at as u32) ^ tag;
            at += 1;
            if found as usize >= usable || found as usize == here {
                continue;
            }
            let (before, after) = (data[..found as usize].iter().rev(), &data[found as usize..]);
            let back =
                data[anchor..here].iter().rev().zip(before).take_while(|(a, b)| a == b).count();
            let forth = data[here..end].iter().zip(after).take_while(|(a, b)| a == b).count();
            if forth > 0 && back + forth >= min_length {
                literals.extend(&data[anchor..here - back]);
                (at, anchor, matches) = (here + forth, here + forth, matches + 1);
            }
        }
        literals.extend(&data[anchor..end]);
    }
    if matches == 0 {
        return RepeatSample { plain, with_matches: plain };
    }
    let literal_bits = source_bits(kernel.summarize(&count(literals.written())));
    let with_matches = (literal_bits + SEQUENCE_BITS * matches as f32) / bytes.len() as f32;
    RepeatSample { plain, with_matches }
}
