//! Where samples are taken, and their counts.

use super::{cost, rng::Rng};
use crate::kernels::{Arena, Counts, HistogramSummary, Kernel};

/// The bytes that are taken together. Short runs follow data that changes; long ones copy faster.
const RUN: usize = 16;
/// A small sample has one byte in 64, within these bounds. It only has to tell noise from the rest,
/// to judge pairs and to check a table.
const SMALL_SAMPLE: (usize, usize) = (1024, 2048);

/// The places at which all candidates for a block are sampled, as positions below `bound`.
///
/// They step on by the golden ratio of the block, so however many a candidate takes, they are
/// spread evenly and begin with those of the others. Each is then moved by up to a 64th of the
/// block, so that no period in the data lines up with them.
pub(super) fn places(bound: usize, mut rng: Rng) -> impl Iterator<Item = usize> {
    let mut point = rng.0;
    std::iter::repeat_with(move || {
        point = point.wrapping_add(0x9E37_79B9);
        let moved = point.wrapping_add(rng.below(1 << 26) as u32);
        ((u64::from(moved) * bound as u64) >> 32) as usize
    })
}

/// Up to `size` bytes of `data`: a run from anywhere in each of many equal stretches. Runs start at
/// even positions, which keeps pairs together.
pub(super) fn runs<'a>(data: &[u8], size: usize, mut rng: Rng, arena: &mut Arena<'a>) -> &'a [u8] {
    // In 1/256 of a byte, so that rounding leaves no end of the data unseen.
    let (stretch, last) = (data.len() * 256 / (size / RUN), data.len() - RUN);
    let mut bytes = arena.take(size);
    bytes.extend_runs::<RUN>(size / RUN, |index| {
        let start = (index * stretch + rng.below(stretch)) / 256;
        let start = start.saturating_sub(RUN / 2).min(last) & !1;
        *data[start..].first_chunk().expect("a run starts early enough")
    });
    bytes.into_written()
}

/// Some bytes of a part, or all, and their counts.
pub(super) struct Sample<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) counts: Counts,
    pub(super) summary: HistogramSummary,
    /// The length of the part.
    pub(super) len: usize,
}

impl<'a> Sample<'a> {
    /// A small sample of `data`, or all of it where that is hardly more.
    #[inline(always)]
    pub(super) fn small(kernel: Kernel, data: &'a [u8], rng: Rng, arena: &mut Arena<'a>) -> Self {
        let size = (data.len() / 64).clamp(SMALL_SAMPLE.0, SMALL_SAMPLE.1);
        let bytes = if data.len() <= 2 * size { data } else { runs(data, size, rng, arena) };
        Self::of(kernel, bytes, data.len())
    }

    /// Counts `bytes`, which were taken from a part of `len` bytes.
    #[inline(always)]
    pub(super) fn of(kernel: Kernel, bytes: &'a [u8], len: usize) -> Self {
        let counts = kernel.count(bytes);
        Self { bytes, summary: kernel.summarize(&counts), counts, len }
    }

    pub(super) fn is_partial(&self) -> bool {
        self.bytes.len() < self.len
    }

    /// The bits of the part without pairs.
    pub(super) fn bits(&self) -> f32 {
        cost::part_bits(self.summary, self.len)
    }

    /// From bits of the sample to bits of the part.
    pub(super) fn scale(&self, bits: f32) -> f32 {
        bits * self.len as f32 / self.bytes.len() as f32
    }
}
