//! Judges from a sample whether pairs would pay.
//!
//! The escapes cost the same with pairs and without. So only the nibbles are compared: a Huffman
//! code for one at a time against the entropy of two at a time, both from the same few bytes.

use huffman_core::byte_code;

use super::{
    ranking::Ranking,
    sample::{Sample, count},
};
use crate::kernels::{Arena, Counts, Kernel, PairAlphabet};

/// Pairs take more time in both directions, so they must save this share of the size.
const MIN_SHARE: f32 = 0.03;
/// They must also save these bytes, for their alphabet, a second table and the time to design it.
const MIN_BYTES: f32 = 500.0;
/// Near the floor of one bit a byte, that would be too much of what there is to save.
const MIN_BYTES_AT_FLOOR: f32 = 150.0;
/// About what a table for lanes spends beyond the entropy, in bits for each symbol.
const REDUNDANCY: f32 = 0.07;

/// The commonest bytes, and the sum of their counts.
pub(super) fn alphabet(sample: &Sample<'_>) -> (PairAlphabet, u32) {
    let ranking = Ranking::new(&sample.counts);
    let mut alphabet = PairAlphabet::default();
    alphabet.iter_mut().zip(ranking.bytes()).for_each(|(slot, &byte)| *slot = byte);
    (alphabet, ranking.counts().iter().take(alphabet.len()).sum())
}

/// The alphabet, if pairs would clearly make the sampled part smaller.
pub(super) fn worthwhile(
    kernel: Kernel,
    sample: &Sample<'_>,
    arena: Arena<'_>,
) -> Option<PairAlphabet> {
    let (total, top) = (sample.spread.total, sample.spread.top);
    let plain = sample.scale(sample.least_bits(sample.spread).max(total as f32));
    // Pairs save at most half where a byte is near the floor of one bit, and elsewhere seldom a
    // seventh.
    let (hope, min_bytes) =
        if top > total / 2 { (0.5, MIN_BYTES_AT_FLOOR) } else { (0.15, MIN_BYTES) };
    if (hope - MIN_SHARE) * plain < min_bytes {
        return None;
    }
    let (alphabet, counts) = try_on(kernel, sample, arena)?;
    let spread = kernel.spread(&counts);
    let paired_bits = sample.least_bits(spread) + REDUNDANCY * spread.total as f32;

    let mut nibbles = [0; 16];
    for (high, counts) in counts.as_chunks::<16>().0.iter().enumerate() {
        nibbles.iter_mut().zip(counts).for_each(|(nibble, count)| *nibble += count);
        nibbles[high] += counts.iter().sum::<u32>();
    }
    let mut lengths = [0; 16];
    byte_code::limited_lengths(&nibbles, 15, &mut lengths).ok()?;
    let single_bits: u32 =
        nibbles.iter().zip(lengths).map(|(count, length)| count * u32::from(length)).sum();

    let saved = sample.scale(single_bits as f32 - paired_bits) - 0.5 * spread.present as f32;
    (saved > MIN_SHARE * plain + min_bytes).then_some(alphabet)
}

/// The entropy of the pairs and the escapes of `sample`, in its bits, if pairs suit it.
pub(super) fn least_bits(kernel: Kernel, sample: &Sample<'_>, arena: Arena<'_>) -> Option<f32> {
    let (alphabet, pairs) = try_on(kernel, sample, arena)?;
    let mut escapes = sample.counts;
    alphabet.iter().for_each(|&byte| escapes[usize::from(byte)] = 0);
    Some(sample.least_bits(kernel.spread(&pairs)) + sample.least_bits(kernel.spread(&escapes)))
}

/// The alphabet for `sample` and the counts of its pairs, unless too much would escape.
fn try_on(
    kernel: Kernel,
    sample: &Sample<'_>,
    mut arena: Arena<'_>,
) -> Option<(PairAlphabet, Counts)> {
    // Fifteen bytes cannot cover enough if the commonest has less than a 24th.
    let total = sample.spread.total;
    let (alphabet, covered) = (sample.spread.top >= total / 24).then(|| alphabet(sample))?;
    if covered < total / 8 * 5 {
        return None;
    }
    let bytes = &sample.bytes[..sample.bytes.len() & !1];
    let (mut pairs, mut escapes) = (arena.take(bytes.len() / 2), arena.take(bytes.len()));
    kernel.pair(bytes, &alphabet, &mut pairs, &mut escapes);
    Some((alphabet, count(pairs.written())))
}
