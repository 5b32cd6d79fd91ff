//! The bytes of a histogram in order of falling count.

use crate::{block::entropy::byte_set::ByteSet, kernels::Counts};

/// Counts are sorted by the exponent of their float, which is below 24, and three bits of mantissa.
const STEPS: usize = 24 * 8;
const STEP_SHIFT: u32 = f32::MANTISSA_DIGITS - 4;
/// Those bits of a count of one.
const FIRST_STEP: usize = (1f32.to_bits() >> STEP_SHIFT) as usize;

/// The logarithm of a count of at least one, in steps of about a twelfth.
#[inline]
fn step(count: f32) -> usize {
    ((count.to_bits() >> STEP_SHIFT) as usize).saturating_sub(FIRST_STEP).min(STEPS - 1)
}

/// Sorted by [`step`]: close enough for a code whose lengths are whole bits, and linear in time.
pub(in crate::block::select) struct Ranking {
    bytes: [u8; 256],
    counts: [u32; 256],
    present: usize,
    /// For each step, how many bytes reach it.
    ends: [u16; STEPS],
}

impl Ranking {
    #[inline(always)]
    pub(in crate::block::select) fn new(counts: &Counts) -> Self {
        let mut ranking = Self { bytes: [0; 256], counts: [0; 256], present: 0, ends: [0; STEPS] };
        ranking.sort(counts);
        ranking
    }

    /// A counting sort, in place because a ranking takes as long to move as to make.
    fn sort(&mut self, counts: &Counts) {
        // Each step is one too high here, which leaves zero for the bytes that do not occur.
        let mut keys = [0; 256];
        for (key, &count) in keys.iter_mut().zip(counts) {
            let bits = ((count as i32 as f32).to_bits() >> STEP_SHIFT) as i16;
            *key = (bits - (FIRST_STEP as i16 - 1)).clamp(0, 255) as u8;
        }
        let top = usize::from(keys.iter().fold(0, |top, &key| top.max(key)));
        let found = ByteSet::of_nonzero(&keys).members();
        self.present = found.len();

        // Each byte notes its place within its step while that is being counted.
        let (mut sizes, mut from_end) = ([0u16; 256], [0u8; 256]);
        for (&byte, from_end) in found.iter().zip(&mut from_end) {
            let size = &mut sizes[usize::from(keys[usize::from(byte)])];
            *size += 1;
            *from_end = *size as u8;
        }
        let mut end = 0;
        for key in (1..=top.min(STEPS)).rev() {
            end += sizes[key];
            (sizes[key], self.ends[key - 1]) = (end, end);
        }
        for (&byte, &from_end) in found.iter().zip(&from_end) {
            let end = sizes[usize::from(keys[usize::from(byte)])] as u8;
            let place = usize::from(end.wrapping_sub(from_end));
            (self.bytes[place], self.counts[place]) = (byte, counts[usize::from(byte)]);
        }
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
        self.ends[step(count)].into()
    }
}
