//! The hash table behind every match finder.
//!
//! A slot holds a position in the stream plus 32 more bits of its hash. Subtracting a slot from the
//! entry of a later position gives their distance if the hashes were the same, and otherwise a
//! random number, which is nearly always out of reach. So most misses show without a look at the
//! data, and nothing has to be adjusted when the window slides. A slot is only a hint: what it
//! points to is compared before it is used.

use super::text::word;
use crate::kernels::{Row, compare::HALF_ROW};

/// The odd number nearest to 2^64 over the golden ratio spreads keys evenly.
const MULTIPLIER: u64 = 0x9E37_79B1_85EB_CA87;
/// Any other large odd number, for the second word of a long key.
const TAIL_MULTIPLIER: u64 = 0xC2B2_AE3D_27D4_EB4F;

/// The top bits of a little-endian word times this are a hash of its first `bytes` bytes, since the
/// shift drops the others.
pub(crate) const fn hash_multiplier(bytes: usize) -> u64 {
    MULTIPLIER << (64 - 8 * bytes)
}

/// Of the positions that a greedy parser passes over, it enters one in this many, so that a long match
/// can be found again after its source has left the window. It is prime, to meet every field of a
/// record.
pub(super) const SPARSE_GAP: usize = 61;

/// What a table is keyed by, and how large it may grow.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    /// The bytes that a hash spans, up to 32. Of more than 16, it covers the first and last eight.
    pub(crate) bytes: usize,
    /// The base 2 logarithm of the most slots.
    pub(crate) slot_bits: u32,
}

impl Key {
    #[inline(always)]
    pub(super) fn hash(self, row: &Row) -> u64 {
        debug_assert!(self.bytes <= HALF_ROW);
        if self.bytes <= 8 {
            return word(row, 0).wrapping_mul(hash_multiplier(self.bytes));
        }
        let tail = word(row, self.bytes - 8).wrapping_mul(TAIL_MULTIPLIER);
        word(row, 0).wrapping_mul(MULTIPLIER).wrapping_add(tail)
    }
}

/// What a slot holds for a position with this hash. The bits are ones that no index uses, or that
/// differ most between keys with one index.
#[inline(always)]
pub(super) fn entry(hash: u64, position: u32) -> u32 {
    ((hash >> 20) as u32).wrapping_add(position)
}

/// Buckets of one slot or of several, which the top bits of a hash select.
#[derive(Clone, Default)]
pub(super) struct Table<B> {
    /// None, or a power of two from 2 up.
    buckets: Vec<B>,
}

impl<B: Copy + Default> Table<B> {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.buckets.is_empty()
    }

    /// Forgets all positions, and keeps the memory.
    pub(super) fn clear(&mut self) {
        self.buckets.clear();
    }

    /// Grows to `1 << bits` buckets. Each takes the slots of the one that its hashes had before.
    #[inline]
    pub(super) fn grow(&mut self, bits: u32) {
        let (old, new) = (self.buckets.len(), 1 << bits.max(1));
        if new > old {
            self.buckets.reserve_exact(new - old);
            self.buckets.resize(new, B::default());
            let mut filled = old;
            while (1..new).contains(&filled) {
                for index in (0..filled).rev() {
                    let bucket = self.buckets[index];
                    self.buckets[2 * index..][..2].fill(bucket);
                }
                filled *= 2;
            }
        }
    }

    #[inline(always)]
    pub(super) fn shared(&self) -> Buckets<&[B]> {
        Buckets { shift: index_shift(self.buckets.len()), buckets: &self.buckets }
    }

    #[inline(always)]
    pub(super) fn exclusive(&mut self) -> Buckets<&mut [B]> {
        Buckets { shift: index_shift(self.buckets.len()), buckets: &mut self.buckets }
    }
}

#[inline(always)]
fn index_shift(buckets: usize) -> u32 {
    assert!(buckets >= 2, "a table is grown before it is used");
    64 - buckets.ilog2()
}

/// A table that is borrowed for one search.
#[derive(Clone, Copy)]
pub(super) struct Buckets<S> {
    buckets: S,
    /// Leaves as many bits of a hash as index the buckets.
    shift: u32,
}

impl<B, S: std::ops::Deref<Target = [B]>> Buckets<S> {
    #[inline(always)]
    pub(super) fn get(&self, hash: u64) -> &B {
        // SAFETY: the shift leaves an index below the length.
        unsafe { self.buckets.get_unchecked((hash >> self.shift) as usize) }
    }
}

impl<B> Buckets<&mut [B]> {
    #[inline(always)]
    pub(super) fn get_mut(&mut self, hash: u64) -> &mut B {
        // SAFETY: the shift leaves an index below the length.
        unsafe { self.buckets.get_unchecked_mut((hash >> self.shift) as usize) }
    }
}
