//! Judges from a sample whether pairs would pay.
//!
//! The escaped bytes cost the same with pairs and without. So only the nibbles are compared: a
//! Huffman code for one at a time against the entropy of two at a time, from the same sample.

use huffman_core::byte_code;

use super::{effort::Effort, sample::Sample, table::Ranking};
use crate::{
    block::transform::parts::PairLevels,
    kernels::{Arena, Counts, Kernel, PairAlphabet},
};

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
/// The same where the probe has seen fixed-width values, whose escapes come in a predictable pattern.
const MIN_COVERED_EIGHTHS_OF_VALUES: u32 = 4;
/// A quick bound on what the alphabet covers is tightest if its rarest byte is about one in this many.
const TYPICAL_RARITY: u32 = 64;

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
    effort: Effort,
    mut arena: Arena<'_>,
) -> Option<PairAlphabet> {
    let (total, top) = (sample.summary.total, sample.summary.top);
    let plain_size = sample.scale(sample.least_bits(sample.summary).max(total as f32));
    let (best_saving, min_bytes) = if top > total / 2 {
        (BEST_SAVING_NEAR_FLOOR, MIN_BYTES_NEAR_FLOOR)
    } else {
        (BEST_SAVING, MIN_BYTES)
    };
    let min_saving = effort.time_cost * (MIN_SHARE * plain_size + min_bytes);
    if best_saving * plain_size < min_saving {
        return None;
    }
    let (alphabet, pairs) = pair_sample(kernel, sample, MIN_COVERED_EIGHTHS, &mut arena)?;
    let Sample { counts, summary, .. } = &sample.of_pairs(pairs);
    let summary = *summary;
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
    (saved > min_saving).then_some(alphabet)
}

/// The bits of `sample` with as many of the allowed `levels` of pairs as pay.
pub(super) fn nested_bits(
    kernel: Kernel,
    sample: &Sample<'_>,
    levels: PairLevels,
    mut arena: Arena<'_>,
) -> f32 {
    if sample.summary.present < 2 {
        return 0.0;
    }
    // A Huffman code spends at least a bit on each symbol.
    let plain = sample.least_bits(sample.summary).max(sample.summary.total as f32);
    let Some(nested) = levels.nested() else { return plain };
    let Some((alphabet, pairs)) =
        pair_sample(kernel, sample, MIN_COVERED_EIGHTHS_OF_VALUES, &mut arena)
    else {
        return plain;
    };
    let pair_bits = nested_bits(kernel, &sample.of_pairs(pairs), nested, arena);
    let overhead = MIN_BYTES_NEAR_FLOOR / sample.scale(1.0);
    plain.min(pair_bits + escape_bits(kernel, sample, &alphabet) + overhead)
}

/// The entropy of the bytes of `sample` that are not in `alphabet`.
fn escape_bits(kernel: Kernel, sample: &Sample<'_>, alphabet: &PairAlphabet) -> f32 {
    let mut escapes = sample.counts;
    alphabet.iter().for_each(|&byte| escapes[usize::from(byte)] = 0);
    sample.least_bits(kernel.summarize(&escapes))
}

/// Whether [`nested_bits`] could find an alphabet for `counts`, which add up to `total`.
pub(super) fn may_suit_pairs(counts: &Counts, total: u32) -> bool {
    most_covered(counts, total) >= total / 8 * MIN_COVERED_EIGHTHS_OF_VALUES
}

/// An upper bound on the sum of the 15 largest counts, which needs no sorting: for any floor, they
/// add up to at most 15 floors plus what all counts have above it.
fn most_covered(counts: &Counts, total: u32) -> u32 {
    let floor = total / TYPICAL_RARITY;
    let above: u32 = counts.iter().map(|&count| (count as i32 - floor as i32).max(0) as u32).sum();
    size_of::<PairAlphabet>() as u32 * floor + above
}

/// The alphabet for `sample` and its pairs, unless too much would escape.
fn pair_sample<'a>(
    kernel: Kernel,
    sample: &Sample<'_>,
    min_eighths: u32,
    arena: &mut Arena<'a>,
) -> Option<(PairAlphabet, &'a [u8])> {
    let needed = sample.summary.total / 8 * min_eighths;
    let may_cover = most_covered(&sample.counts, sample.summary.total) >= needed;
    let (alphabet, covered) = may_cover.then(|| commonest_bytes(sample))?;
    if covered < needed {
        return None;
    }
    let bytes = &sample.bytes[..sample.bytes.len() & !1];
    let mut pairs = arena.take(bytes.len() / 2);
    kernel.pair(bytes, &alphabet, &mut pairs, &mut arena.scope().take(bytes.len()));
    Some((alphabet, pairs.into_written()))
}
