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

/// The positions in the index. More would find rarer repeats, but each is a cache miss.
const INDEXED: usize = 1024;
const SLOT_BITS: u32 = 12;
/// The runs that are looked up, and their length.
const RUNS: usize = 4;
const RUN_LEN: usize = 512;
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
    let key = |at: usize| word(at) << (64 - 8 * HASHED_BYTES);
    let slot = |key: u64| (key.wrapping_mul(0x9E37_79B1_85EB_CA87) >> (64 - SLOT_BITS)) as usize;
    // A slot has 12 more bits of the key above the position, which spares most misses a load.
    let entry = |key: u64, at: usize| {
        (key.wrapping_mul(0x9E37_79B1_85EB_CA87) >> 20) as u32 & !0xF_FFFF | at as u32
    };

    let (mut index, usable) = ([0u32; 1 << SLOT_BITS], data.len() - 8);
    // An odd gap meets every field of a record in turn.
    for at in (0..usable).step_by(usable / INDEXED - 1 | 1) {
        index[slot(key(at))] = entry(key(at), at);
    }

    let stretch = usable / RUNS;
    let starts: [usize; RUNS] =
        std::array::from_fn(|run| run * stretch + rng.below(stretch - RUN_LEN));
    let (mut bytes, mut literals) = (arena.take(RUNS * RUN_LEN), arena.take(RUNS * RUN_LEN));
    starts.iter().for_each(|&start| bytes.extend(&data[start..][..RUN_LEN]));
    let plain = source_bits(kernel.summarize(&count(bytes.written()))) / bytes.len() as f32;
    let min_length =
        ((SEQUENCE_BITS / plain.max(MIN_BITS_PER_BYTE)) as usize).max(HASHED_BYTES as usize);

    let mut matches = 0;
    for start in starts {
        let (mut at, mut anchor, end) = (start, start, start + RUN_LEN);
        while at < end {
            let (key, here) = (key(at), at);
            let found = std::mem::replace(&mut index[slot(key)], entry(key, at)) ^ entry(key, 0);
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
