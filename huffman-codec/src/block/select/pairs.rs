//! Judges from a sample whether pairs would pay.
//!
//! The escaped bytes cost the same with pairs and without. So only the nibbles are compared: a
//! Huffman code for one at a time against the entropy of two at a time, from the same sample.

use huffman_core::byte_code;

use super::{
    sample::{Sample, count},
    table::Ranking,
};
use crate::kernels::{Arena, Counts, Kernel, PairAlphabet};

/// Pairs take more time in both directions, so they must save this share of the size.
const MIN_SHARE: f32 = 0.03;
/// They must also save these bytes, for their alphabet, a second table and the time to build it.
const MIN_BYTES: f32 = 500.0;
/// The same where one byte is over half of the part. Its code is then near the floor of one bit a
/// byte, and `MIN_BYTES` would be too much of what there is to save.
const MIN_BYTES_NEAR_FLOOR: f32 = 150.0;
/// The most that pairs usually save, as a share of the size. If even this would not reach the
/// minimum, the trial is skipped.
const BEST_SAVING: f32 = 0.15;
/// The same near the floor, where one bit can then stand for two bytes.
const BEST_SAVING_NEAR_FLOOR: f32 = 0.5;
/// About what a table for lanes spends beyond the entropy, in bits for each symbol.
const REDUNDANCY: f32 = 0.07;
/// The bytes that listing one pair takes in the table.
const LISTING_BYTES: f32 = 0.5;
/// The alphabet must cover this many eighths of a sample. Otherwise too many pairs hold an escape.
const MIN_COVERED_EIGHTHS: u32 = 5;
/// So its commonest byte must be at least one in this many: `15 / (5 / 8)`. That is cheaper to test.
const MAX_TOP_RARITY: u32 = 24;

/// The alphabet for `sample`, and the sum of its counts.
pub(super) fn commonest_bytes(sample: &Sample<'_>) -> (PairAlphabet, u32) {
    let ranking = Ranking::new(&sample.counts);
    let mut alphabet = PairAlphabet::default();
    alphabet.iter_mut().zip(ranking.bytes()).for_each(|(slot, &byte)| *slot = byte);
    (alphabet, ranking.counts().iter().take(alphabet.len()).sum())
}

/// The alphabet, if pairs would clearly make the sampled part smaller.
pub(super) fn worthwhile_alphabet(
    kernel: Kernel,
    sample: &Sample<'_>,
    arena: Arena<'_>,
) -> Option<PairAlphabet> {
    let (total, top) = (sample.summary.total, sample.summary.top);
    let plain_size = sample.scale(sample.least_bits(sample.summary).max(total as f32));
    let (best_saving, min_bytes) = if top > total / 2 {
        (BEST_SAVING_NEAR_FLOOR, MIN_BYTES_NEAR_FLOOR)
    } else {
        (BEST_SAVING, MIN_BYTES)
    };
    if (best_saving - MIN_SHARE) * plain_size < min_bytes {
        return None;
    }
    let (alphabet, counts) = pair_sample(kernel, sample, arena)?;
    let summary = kernel.summarize(&counts);
    let paired_bits = sample.least_bits(summary) + REDUNDANCY * summary.total as f32;

    let mut nibbles = [0; 16];
    for (high, counts) in counts.as_chunks::<16>().0.iter().enumerate() {
        nibbles.iter_mut().zip(counts).for_each(|(nibble, count)| *nibble += count);
        nibbles[high] += counts.iter().sum::<u32>();
    }
    let mut lengths = [0; 16];
    byte_code::limited_lengths(&nibbles, 15, &mut lengths).ok()?;
    let single_bits: u32 =
        nibbles.iter().zip(lengths).map(|(count, length)| count * u32::from(length)).sum();

    let saved =
        sample.scale(single_bits as f32 - paired_bits) - LISTING_BYTES * summary.present as f32;
    (saved > MIN_SHARE * plain_size + min_bytes).then_some(alphabet)
}

/// The entropy of the pairs and the escapes of `sample`, in its bits, if pairs suit it.
pub(super) fn paired_bits(kernel: Kernel, sample: &Sample<'_>, arena: Arena<'_>) -> Option<f32> {
    let (alphabet, pairs) = pair_sample(kernel, sample, arena)?;
    let mut escapes = sample.counts;
    alphabet.iter().for_each(|&byte| escapes[usize::from(byte)] = 0);
    let bits = |counts| sample.least_bits(kernel.summarize(counts));
    Some(bits(&pairs) + bits(&escapes))
}

/// The alphabet for `sample` and the counts of its pairs, unless too much would escape.
fn pair_sample(
    kernel: Kernel,
    sample: &Sample<'_>,
    mut arena: Arena<'_>,
) -> Option<(PairAlphabet, Counts)> {
    let total = sample.summary.total;
    let (alphabet, covered) =
        (sample.summary.top >= total / MAX_TOP_RARITY).then(|| commonest_bytes(sample))?;
    if covered < total / 8 * MIN_COVERED_EIGHTHS {
        return None;
    }
    let bytes = &sample.bytes[..sample.bytes.len() & !1];
    let (mut pairs, mut escapes) = (arena.take(bytes.len() / 2), arena.take(bytes.len()));
    kernel.pair(bytes, &alphabet, &mut pairs, &mut escapes);
    Some((alphabet, count(pairs.written())))
}
