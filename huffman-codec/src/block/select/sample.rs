//! Counting a part, or a sample of it. Counting every byte would take longer than coding it.

use super::{effort::Effort, rng::Rng};
use crate::kernels::{Arena, Counts, HistogramSummary, Kernel, Sink, log2};

/// The most bytes in a sample at level 1.
pub(super) const MAX_SAMPLE: usize = 11 * 1024;

/// A block's sample has this many times the root of its length, and at least `MIN_BLOCK_SAMPLE`.
///
/// A table from `n` bytes wastes about `0.72 / n` bits a byte for each value that it lists, and
/// counting takes time in proportion to `n`, so the best `n` grows with the root of the length.
const BLOCK_SAMPLE_FACTOR: usize = 30;
const MIN_BLOCK_SAMPLE: usize = 4096;
/// The same for a part of a transform. It is less, since a block has several parts to count.
const PART_SAMPLE_FACTOR: usize = 22;
const MIN_PART_SAMPLE: usize = 1024;

/// A small sample has one byte in this many, within the bounds below. It only has to tell noise
/// from the rest and to judge pairs.
const SMALL_SAMPLE_RARITY: usize = 64;
const MIN_SMALL_SAMPLE: usize = 1024;
const MAX_SMALL_SAMPLE: usize = 2048;

/// With fewer different bytes than this in the small sample, half of the usual sample will do.
const FEW_VALUES: u32 = 40;

/// The bytes that are taken together. Short runs follow data that changes; long ones copy faster.
const RUN: usize = 16;

/// The entropy of a sample is below that of its source by `1 / (2 ln 2)` bits for each symbol after
/// the first (the Miller-Madow correction).
const BIAS_BITS_PER_SYMBOL: f32 = 0.72;

/// Appends a stratified sample: a run of `N` bytes from anywhere in each of `count` equal stretches
/// of `data`. Runs start at multiples of `align`, a power of two, and must fit in `data` together.
#[inline]
pub(super) fn gather<const N: usize>(
    data: &[u8],
    count: usize,
    align: usize,
    mut rng: Rng,
    out: &mut Sink<'_>,
) {
    // In 1/256 of a byte, so that rounding leaves no end of the data unseen.
    let stretch = data.len() * 256 / count;
    let last = data.len() - N;
    out.extend_runs::<N>(count, |index| {
        let start = (index * stretch + rng.below(stretch)) / 256;
        let start = start.saturating_sub(N / 2).min(last) & !(align - 1);
        *data[start..].first_chunk().expect("a run starts early enough")
    });
}

/// Counts for each position modulo 8. Separate tables also keep equal neighbours from waiting for
/// one another's increments.
pub(super) struct PositionCounts(pub(super) [Counts; 8]);

impl PositionCounts {
    #[inline]
    pub(super) fn new() -> Self {
        Self([[0; 256]; 8])
    }

    #[inline]
    pub(super) fn add(&mut self, words: &[[u8; 8]]) {
        for word in words {
            for (counts, &byte) in self.0.iter_mut().zip(word) {
                counts[usize::from(byte)] += 1;
            }
        }
    }

    /// Turns the counts modulo `2 * width` into counts modulo `width`.
    #[inline]
    pub(super) fn fold_to(&mut self, width: usize) {
        let (kept, folded) = self.0.split_at_mut(width);
        for (kept, folded) in kept.iter_mut().zip(folded) {
            kept.iter_mut().zip(folded).for_each(|(kept, folded)| *kept += *folded);
        }
    }
}

/// The entropy of the data that a sample with this summary was taken from, in bits of the sample.
/// A small sample looks more orderly than its source, by about what is added here.
pub(super) fn source_bits(summary: HistogramSummary) -> f32 {
    let (present, singles) = (summary.present as f32, summary.singles as f32);
    // Chao's estimate of how many bytes the sample missed. Those seen once stand for them too.
    let unseen =
        (singles * (singles - 1.0) / (2 * summary.doubles + 2) as f32).min(256.0 - present);
    let bias = BIAS_BITS_PER_SYMBOL * (present - 1.0).max(0.0)
        + singles * log2(1.0 + unseen / singles.max(1.0));
    (summary.bits + bias).min(8.0 * summary.total as f32)
}

/// How many bytes of a whole block of `len` bytes its table is built from.
pub(super) fn block_sample_size(len: usize) -> usize {
    all_if_near((BLOCK_SAMPLE_FACTOR * len.isqrt()).max(MIN_BLOCK_SAMPLE), len)
}

/// How many bytes of a part of `len` bytes its table is built from.
pub(super) fn part_sample_size(len: usize, effort: Effort) -> usize {
    let size = (PART_SAMPLE_FACTOR * len.isqrt()).min(len / 8).max(MIN_PART_SAMPLE);
    all_if_near(effort.sampling * size, len)
}

/// Counting in place is faster than gathering two thirds of the bytes, and exact.
fn all_if_near(size: usize, len: usize) -> usize {
    if len < size + size / 2 { len } else { size }
}

/// The counts of some bytes of a part, or of all.
pub(super) struct Sample<'a> {
    kernel: Kernel,
    /// The small sample itself.
    pub(super) bytes: &'a [u8],
    pub(super) counts: Counts,
    pub(super) summary: HistogramSummary,
    data: &'a [u8],
}

impl<'a> Sample<'a> {
    /// Counts enough to tell noise and to judge pairs, as the first step to `size` bytes.
    pub(super) fn small(
        kernel: Kernel,
        data: &'a [u8],
        size: usize,
        rng: Rng,
        arena: &mut Arena<'a>,
    ) -> Self {
        if size == data.len() {
            return Self::of(kernel, data, data);
        }
        let small = (data.len() / SMALL_SAMPLE_RARITY).clamp(MIN_SMALL_SAMPLE, MAX_SMALL_SAMPLE);
        Self::of(kernel, runs(data, small.min(size), rng, arena), data)
    }

    /// Counts `bytes`, which were taken from `data`.
    pub(super) fn of(kernel: Kernel, bytes: &'a [u8], data: &'a [u8]) -> Self {
        let counts = kernel.count(bytes);
        Self { kernel, bytes, counts, summary: kernel.summarize(&counts), data }
    }

    /// Counts more, up to `size` bytes in all. It updates `counts` and `summary.total`; the rest of
    /// the summary still describes the small sample.
    pub(super) fn enlarge(&mut self, size: usize, rng: Rng, mut arena: Arena<'_>) {
        let size = if self.summary.present < FEW_VALUES { size / 2 } else { size };
        let missing = size.saturating_sub(self.summary.total as usize);
        if self.is_partial() && missing >= RUN {
            let more = runs(self.data, missing, rng.fork(), &mut arena);
            self.kernel.count_more(more, &mut self.counts);
            self.summary.total += more.len() as u32;
        }
    }

    pub(super) fn count_everything(&mut self) {
        (self.counts, self.summary.total) = (self.kernel.count(self.data), self.data.len() as u32);
    }

    /// A sample of the pairs of this part, given the pairs of this sample.
    pub(super) fn of_pairs<'b>(&self, pairs: &'b [u8]) -> Sample<'b>
    where
        'a: 'b,
    {
        // Only the length of the part matters to an estimate.
        Sample::of(self.kernel, pairs, &self.data[..self.data.len() / 2])
    }

    pub(super) fn is_partial(&self) -> bool {
        (self.summary.total as usize) < self.data.len()
    }

    /// The least that a code for `summary`, which was counted from this sample, can spend on it.
    pub(super) fn least_bits(&self, summary: HistogramSummary) -> f32 {
        if self.is_partial() { source_bits(summary) } else { summary.bits }
    }

    /// From bits of the sample to bytes of the part.
    pub(super) fn scale(&self, bits: f32) -> f32 {
        bits / 8.0 * self.data.len() as f32 / self.summary.total as f32
    }
}

/// Up to `size` bytes from all over `data`, in runs that keep its pairs together.
fn runs<'a>(data: &[u8], size: usize, rng: Rng, arena: &mut Arena<'a>) -> &'a [u8] {
    let mut bytes = arena.take(size);
    gather::<RUN>(data, size / RUN, 2, rng, &mut bytes);
    bytes.into_written()
}
