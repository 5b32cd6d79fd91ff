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
pub(crate) struct Ranking {
    bytes: [u8; 256],
    present: usize,
    /// For each step, how many bytes reach it.
    ends: [u16; STEPS],
}

impl Ranking {
    #[inline(always)]
    pub(crate) fn new(counts: &Counts) -> Self {
        let mut ranking = Self { bytes: [0; 256], present: 0, ends: [0; STEPS] };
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

        // Each byte notes its place within its step while that is being counted. Short loops that
        // load eight keys as one word are faster than one that follows each byte through.
        let (words, mut places) = (found.len().div_ceil(8), [0u8; 256]);
        places.iter_mut().zip(&*found).for_each(|(key, &byte)| *key = keys[usize::from(byte)]);
        let (found_keys, mut sizes) = (places, [0u8; 256]);
        for places in &mut places.as_chunks_mut::<8>().0[..words] {
            let word = u64::from_le_bytes(*places);
            for (index, place) in places.iter_mut().enumerate() {
                let size = &mut sizes[usize::from((word >> (8 * index)) as u8)];
                (*place, *size) = (*size, size.wrapping_add(1));
            }
        }
        let mut end = 0;
        for key in (1..=top.min(STEPS)).rev() {
            end += u16::from(std::mem::replace(&mut sizes[key], end as u8));
            self.ends[key - 1] = end;
        }
        if end == 0 {
            // All 256 bytes are in one step, whose size has wrapped.
            self.ends[..top].fill(256);
        }
        for (place, &key) in places.iter_mut().zip(&found_keys[..found.len()]) {
            *place = place.wrapping_add(sizes[usize::from(key)]);
        }
        for (places, bytes) in places.as_chunks::<8>().0.iter().zip(found.chunks(8)) {
            let word = u64::from_le_bytes(*places);
            for (index, &byte) in bytes.iter().enumerate() {
                self.bytes[usize::from((word >> (8 * index)) as u8)] = byte;
            }
        }
    }

    /// The bytes that occur.
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.present]
    }

    /// About how many bytes occur at least `count` times.
    #[inline]
    pub(crate) fn reaching(&self, count: f32) -> usize {
        self.ends[step(count)].into()
    }
}
