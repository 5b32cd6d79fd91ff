//! Counting a part, or a sample of it. Counting every byte would take longer than coding it.

use crate::kernels::{Arena, Counts, Kernel, Sink, Spread, log2};

/// The most bytes in a sample.
pub(super) const MAX_SAMPLE: usize = 11 * 1024;

/// With fewer different bytes than this in a first look, half of the usual sample will do.
const FEW_VALUES: u32 = 40;

/// The bytes that are taken together. Short runs follow data that changes; long ones copy faster.
const RUN: usize = 16;

/// A linear congruential generator. Seeded with a block's checksum, it picks places that no
/// pattern in the block can line up with, and the same ones on every machine.
#[derive(Clone, Copy)]
pub(super) struct Dice(pub(super) u32);

impl Dice {
    /// A number below `bound`.
    #[inline]
    pub(super) fn roll(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
        ((u64::from(self.0) * bound as u64) >> 32) as usize
    }

    /// Appends `count` runs of `N` bytes, one from anywhere in each of `count` stretches of `data`.
    /// Runs start at multiples of `align`, a power of two, and must fit in `data` side by side.
    #[inline]
    pub(super) fn gather<const N: usize>(
        mut self,
        data: &[u8],
        count: usize,
        align: usize,
        out: &mut Sink<'_>,
    ) {
        // In 1/256 of a byte, so that rounding leaves no end of the data unseen.
        let stretch = data.len() * 256 / count;
        for (index, run) in out.repeat(0, count * N).as_chunks_mut::<N>().0.iter_mut().enumerate() {
            let start = (index * stretch + self.roll(stretch)) / 256;
            let start = start.saturating_sub(N / 2).min(data.len() - N) & !(align - 1);
            run.copy_from_slice(&data[start..start + N]);
        }
    }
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
    pub(super) fn add(&mut self, eights: &[[u8; 8]]) {
        for eight in eights {
            for (counts, &byte) in self.0.iter_mut().zip(eight) {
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

pub(super) fn count(bytes: &[u8]) -> Counts {
    let mut tables = [[0u32; 256]; 4];
    let (eights, rest) = bytes.as_chunks::<8>();
    for eight in eights {
        for (place, &byte) in eight.iter().enumerate() {
            tables[place % 4][usize::from(byte)] += 1;
        }
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    std::array::from_fn(|byte| {
        tables[0][byte] + tables[1][byte] + tables[2][byte] + tables[3][byte]
    })
}

/// The entropy of the data that a sample with this spread was taken from, in bits of the sample.
/// A small sample looks more orderly than its source, by about what is added here.
pub(super) fn source_bits(spread: Spread) -> f32 {
    let (present, singles) = (spread.present as f32, spread.singles as f32);
    // The bytes that were seen once stand for these unseen ones too (Chao's estimate).
    let unseen = (singles * (singles - 1.0) / (2 * spread.doubles + 2) as f32).min(256.0 - present);
    let bias = 0.72 * (present - 1.0).max(0.0) + singles * log2(1.0 + unseen / singles.max(1.0));
    (spread.bits + bias).min(8.0 * spread.total as f32)
}

/// How many bytes of a part of `len` bytes its table is built from.
///
/// A table from `n` bytes wastes about `0.72 / n` bits a byte for each value that it lists, and
/// counting takes time in proportion to `n`, so the best `n` goes with the root of `len`.
pub(super) fn sample_size(len: usize, whole_block: bool) -> usize {
    // The parts of a transform have gained much already, and there are several of them to count.
    let size = if whole_block {
        (30 * len.isqrt()).max(4096)
    } else {
        (22 * len.isqrt()).min(len / 8).max(1024)
    };
    if len < size + size / 2 { len } else { size }
}

/// The counts of some bytes of a part, or of all.
pub(super) struct Sample<'a> {
    /// The first bytes that were counted.
    pub(super) bytes: &'a [u8],
    pub(super) counts: Counts,
    pub(super) spread: Spread,
    data: &'a [u8],
}

impl<'a> Sample<'a> {
    /// Counts enough to tell noise and to judge pairs, as the first step to `size` bytes.
    pub(super) fn glance(
        kernel: Kernel,
        data: &'a [u8],
        size: usize,
        dice: Dice,
        arena: &mut Arena<'a>,
    ) -> Self {
        Self::of(
            kernel,
            if size == data.len() {
                data
            } else {
                runs(data, (data.len() / 64).clamp(1024, 2048).min(size), dice, arena)
            },
            data,
        )
    }

    /// Counts `bytes`, which were taken from `data`.
    pub(super) fn of(kernel: Kernel, bytes: &'a [u8], data: &'a [u8]) -> Self {
        let counts = count(bytes);
        Self { bytes, counts, spread: kernel.spread(&counts), data }
    }

    /// Counts more, up to `size` bytes in all. Of the spread, only the total follows.
    pub(super) fn deepen(&mut self, size: usize, mut dice: Dice, mut arena: Arena<'_>) {
        let size = if self.spread.present < FEW_VALUES { size / 2 } else { size };
        let missing = size.saturating_sub(self.spread.total as usize);
        if self.is_partial() && missing >= RUN {
            dice.0 = !dice.0;
            let more = runs(self.data, missing, dice, &mut arena);
            self.counts.iter_mut().zip(count(more)).for_each(|(count, more)| *count += more);
            self.spread.total += more.len() as u32;
        }
    }

    pub(super) fn count_everything(&mut self) {
        (self.counts, self.spread.total) = (count(self.data), self.data.len() as u32);
    }

    pub(super) fn is_partial(&self) -> bool {
        (self.spread.total as usize) < self.data.len()
    }

    /// The least that a code for `spread`, which was counted from this sample, can spend on it.
    pub(super) fn least_bits(&self, spread: Spread) -> f32 {
        if self.is_partial() { source_bits(spread) } else { spread.bits }
    }

    /// From bits of the sample to bytes of the part.
    pub(super) fn scale(&self, bits: f32) -> f32 {
        bits / 8.0 * self.data.len() as f32 / self.spread.total as f32
    }
}

/// Up to `size` bytes from all over `data`, in runs that keep its pairs together.
fn runs<'a>(data: &[u8], size: usize, dice: Dice, arena: &mut Arena<'a>) -> &'a [u8] {
    let mut bytes = arena.take(size);
    dice.gather::<RUN>(data, size / RUN, 2, &mut bytes);
    bytes.into_written()
}
