//! Judges from a sample what pairs would save.
//!
//! The escaped bytes cost the same with pairs and without. So only the nibbles are compared: a
//! Huffman code for one at a time against the entropy of two at a time.

use huffman_core::byte_code;

use super::{cost::entropy, sample::Sample, table::Ranking};
use crate::{
    block::transform::parts::PairLevels,
    kernels::{Arena, Counts, ESCAPE_NIBBLE, Kernel, PairAlphabet},
};

/// Pairs take more time in both directions, so they must save this share of the size.
const MIN_SHARE: f32 = 0.03;
/// They must also save these bits, for their alphabet, a second table and the time to build it.
const MIN_BITS: f32 = 4000.0;
/// The same where one byte is over half of the part. Its code is then near the floor of one bit a
/// byte, and `MIN_BITS` would be too much of what there is to save.
const MIN_BITS_NEAR_FLOOR: f32 = 1200.0;
/// An alphabet must cover half of a part. Below this share the escapes still take so much time that
/// pairs must save four times as much, unless one byte is so common that further levels will gain too.
const GOOD_COVERAGE: f32 = 0.625;
/// About what a table for lanes spends beyond the entropy, in bits for each symbol.
const REDUNDANCY: f32 = 0.07;

/// The alphabet for `counts`.
pub(super) fn commonest_bytes(counts: &Counts) -> PairAlphabet {
    let (ranking, mut alphabet) = (Ranking::new(counts), PairAlphabet::default());
    alphabet.iter_mut().zip(ranking.bytes()).for_each(|(slot, &byte)| *slot = byte);
    alphabet
}

/// The share of `sample` that is in `alphabet`.
pub(super) fn coverage(sample: &Sample<'_>, alphabet: &PairAlphabet) -> f32 {
    // An alphabet of fewer bytes ends in zeros, and zero may be among those bytes too.
    let count = |&byte: &u8| if byte == 0 { 0 } else { sample.counts[usize::from(byte)] };
    let zeros = if alphabet.contains(&0) { sample.counts[0] } else { 0 };
    (zeros + alphabet.iter().map(count).sum::<u32>()) as f32 / sample.bytes.len() as f32
}

/// Whether an alphabet could cover half of `counts`, as pairs need. This takes no sorting: for any
/// floor, the 15 largest counts add up to at most 15 floors plus what all counts have above it.
pub(super) fn may_suit_pairs(counts: &Counts, total: u32) -> bool {
    let floor = total / 64;
    let above: u32 = counts.iter().map(|&count| (count as i32 - floor as i32).max(0) as u32).sum();
    size_of::<PairAlphabet>() as u32 * floor + above >= total / 2
}

/// The alphabet, if one level of pairs saves enough to pay for its time, which `time_cost` weighs.
pub(super) fn worthwhile_alphabet(
    kernel: Kernel,
    sample: &Sample<'_>,
    time_cost: f32,
    mut arena: Arena<'_>,
) -> Option<PairAlphabet> {
    let min_saving = min_saving(sample, time_cost)?;
    let (alphabet, pairs) = pair_up(kernel, sample, &mut arena)?;
    let pairs = Sample::of(kernel, pairs, sample.len / 2);

    // A table from a sample needs an escape, which costs a small alphabet dearly.
    let mut nibbles = [0; 16];
    nibbles[usize::from(ESCAPE_NIBBLE)] = u32::from(sample.is_partial());
    for (high, counts) in pairs.counts.as_chunks::<16>().0.iter().enumerate() {
        nibbles.iter_mut().zip(counts).for_each(|(nibble, count)| *nibble += count);
        nibbles[high] += counts.iter().sum::<u32>();
    }
    let mut lengths = [0; 16];
    byte_code::limited_lengths(&nibbles, 15, &mut lengths).ok()?;
    let single_bits: u32 =
        nibbles.iter().zip(lengths).map(|(count, length)| count * u32::from(length)).sum();
    let paired_bits = pairs.bits() + REDUNDANCY * pairs.len as f32;
    let has_runs = sample.summary.top > sample.summary.total / 3;
    let price = if coverage(sample, &alphabet) < GOOD_COVERAGE && !has_runs { 4.0 } else { 1.0 };
    (sample.scale(single_bits as f32) - paired_bits > price * min_saving).then_some(alphabet)
}

/// The bits of the sampled part with as many of the allowed `levels` of pairs as pay.
pub(super) fn nested_bits(
    kernel: Kernel,
    sample: &Sample<'_>,
    levels: PairLevels,
    mut arena: Arena<'_>,
) -> f32 {
    let paired = levels.nested().and_then(|nested| {
        min_saving(sample, 1.0).filter(|_| sample.summary.present > 1)?;
        let (alphabet, pairs) = pair_up(kernel, sample, &mut arena)?;
        let mut escapes = sample.counts;
        alphabet.iter().for_each(|&byte| escapes[usize::from(byte)] = 0);
        let escapes = kernel.summarize(&escapes);
        let escaped = sample.scale(escapes.total as f32);
        let pairs = Sample::of(kernel, pairs, sample.len / 2);
        let pair_bits = nested_bits(kernel, &pairs, nested, arena);
        Some(pair_bits + entropy(escapes, escaped as usize) * escaped + MIN_BITS_NEAR_FLOOR)
    });
    single_bits(sample).min(paired.unwrap_or(f32::INFINITY))
}

/// Without pairs a Huffman code spends at least a bit on each byte, unless all are the same.
fn single_bits(sample: &Sample<'_>) -> f32 {
    sample.bits().max(if sample.summary.present > 1 { sample.len as f32 } else { 0.0 })
}

/// The bits that pairs must save, unless that is out of their reach. They seldom save more than 15%,
/// or than the share of the commonest byte.
fn min_saving(sample: &Sample<'_>, time_cost: f32) -> Option<f32> {
    let top_share = sample.summary.top as f32 / sample.bytes.len() as f32;
    let fixed = if top_share > 0.5 { MIN_BITS_NEAR_FLOOR } else { MIN_BITS };
    let bits = sample.bits().max(sample.len as f32);
    let min_saving = time_cost * (MIN_SHARE * bits + fixed);
    (top_share.clamp(0.15, 0.5) * bits > min_saving).then_some(min_saving)
}

/// The alphabet for `sample` and its pairs, unless too much would escape.
fn pair_up<'a>(
    kernel: Kernel,
    sample: &Sample<'_>,
    arena: &mut Arena<'a>,
) -> Option<(PairAlphabet, &'a [u8])> {
    let alphabet = may_suit_pairs(&sample.counts, sample.summary.total)
        .then(|| commonest_bytes(&sample.counts))
        .filter(|alphabet| coverage(sample, alphabet) >= 0.5)?;
    let bytes = &sample.bytes[..sample.bytes.len() & !1];
    let mut pairs = arena.take(bytes.len() / 2);
    kernel.pair(bytes, &alphabet, &mut pairs, &mut arena.scope().take(bytes.len()));
    Some((alphabet, pairs.into_written()))
}
