//! The bytes of a histogram in order of falling count.

use crate::{block::entropy::byte_set::ByteSet, kernels::Counts};

/// Counts are sorted by the exponent of their float, which is below 24, and three bits of mantissa.
const STEPS: usize = 24 * 8;

/// The logarithm of a count of at least one, in steps of about a twelfth.
#[inline]
fn step(count: f32) -> usize {
    ((count.to_bits() >> 20) as usize).saturating_sub(127 * 8).min(STEPS - 1)
}

/// Sorted by [`step`]: close enough for a code whose lengths are whole bits, and linear in time.
pub(in crate::block::select) struct Ranking {
    bytes: [u8; 256],
    counts: [u32; 256],
    present: usize,
    /// For each step, how many bytes reach it.
    ends: [u32; STEPS],
}

impl Ranking {
    pub(in crate::block::select) fn new(counts: &Counts) -> Self {
        let found = ByteSet::of_nonzero(counts).members();
        let present = found.len();
        let mut ranking = Self { bytes: [0; 256], counts: [0; 256], present, ends: [0; STEPS] };

        // A counting sort. Each byte notes its place within its step while that is being counted.
        let (mut places, mut top) = ([(0u8, 0u8); 256], 0);
        for (&byte, place) in found.iter().zip(&mut places) {
            let step = step(counts[usize::from(byte)] as i32 as f32);
            ranking.ends[step] += 1;
            *place = (step as u8, ranking.ends[step] as u8);
            top = top.max(step);
        }
        let mut end = 0;
        for slot in ranking.ends[..=top].iter_mut().rev() {
            end += *slot;
            *slot = end;
        }
        for (&byte, (step, from_end)) in found.iter().zip(places) {
            let place = usize::from((ranking.ends[usize::from(step)] as u8).wrapping_sub(from_end));
            (ranking.bytes[place], ranking.counts[place]) = (byte, counts[usize::from(byte)]);
        }
        ranking
    }

    /// The bytes that occur.
    pub(in crate::block::select) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.present]
    }

    /// The count of each of [`Self::bytes`].
    pub(in crate::block::select) fn counts(&self) -> &[u32] {
        &self.counts[..self.present]
    }

    /// About how many bytes occur at least `count` times.
    #[inline]
    pub(in crate::block::select) fn reaching(&self, count: f32) -> usize {
        self.ends[step(count)] as usize
    }
}
