//! A set of byte values, and its form on the wire.

use crate::{
    kernels::Sink,
    wire::{Cursor, Incomplete},
};

/// A bitmap: a mask byte for each run of eight values.
#[derive(Clone, Copy)]
pub(in crate::block) struct ByteSet([u8; 32]);

/// The members of a set, ascending.
#[derive(Clone)]
pub(in crate::block) struct Members {
    /// With room to write a whole word after the last.
    bytes: [u8; 256 + 8],
    len: usize,
}

/// For each mask, the positions of its set bits, one in each byte, and their number.
static POSITIONS: ([u64; 256], [u8; 256]) = {
    let (mut positions, mut counts) = ([0; 256], [0; 256]);
    let mut at = 0;
    while at < 256 * 8 {
        let (mask, bit) = (at / 8, at % 8);
        if mask >> bit & 1 == 1 {
            positions[mask] |= (bit as u64) << (8 * counts[mask]);
            counts[mask] += 1;
        }
        at += 1;
    }
    (positions, counts)
};

const EACH_BYTE: u64 = u64::from_ne_bytes([1; 8]);

impl ByteSet {
    pub(super) const EMPTY: Self = Self([0; _]);

    /// The bytes whose entry in `values` is not zero.
    #[inline]
    pub(in crate::block) fn of_nonzero<T: Copy + Default + PartialEq>(values: &[T; 256]) -> Self {
        let mut flags = [0u8; 256];
        flags
            .iter_mut()
            .zip(values)
            .for_each(|(flag, &value)| *flag = u8::from(value != T::default()));
        let mut masks = [0; 32];
        for (mask, flags) in masks.iter_mut().zip(flags.as_chunks().0) {
            // The product gathers the low bit of each byte in the top byte.
            *mask = (u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        }
        Self(masks)
    }

    pub(in crate::block) fn complement(self) -> Self {
        Self(std::array::from_fn(|index| !self.0[index]))
    }

    #[inline]
    pub(in crate::block) fn members(&self) -> Members {
        let mut members = Members::EMPTY;
        members.set(self);
        members
    }

    /// Writes the bitmap without its zero bytes, after two tiers of masks that say which are there.
    /// The top tier has four bits, and shares its byte with the four bits of `high`.
    pub(in crate::block) fn write(&self, high: u8, out: &mut Sink<'_>) {
        let nonzero =
            |masks: &[u8]| masks.iter().rfold(0, |bits, &mask| bits << 1 | u8::from(mask != 0));
        let quarters: [u8; 4] = std::array::from_fn(|quarter| nonzero(&self.0[8 * quarter..][..8]));
        let (mut bytes, mut len) = ([high << 4 | nonzero(&quarters); 1 + 4 + 32], 1);
        for &mask in quarters.iter().chain(&self.0) {
            bytes[len] = mask;
            len += usize::from(mask != 0);
        }
        out.extend(&bytes[..len]);
    }

    /// Reverses [`Self::write`], and also returns `high`.
    #[inline]
    pub(in crate::block) fn read(cursor: &mut Cursor<'_>) -> Result<(Self, u8), Incomplete> {
        let (first, mut present, mut masks) = (cursor.byte()?, 0, [0; 32]);
        for quarter in set_bits(u32::from(first & 15)) {
            present |= u32::from(cursor.byte()?) << (8 * quarter);
        }
        for (index, &mask) in set_bits(present).zip(cursor.take(present.count_ones() as usize)?) {
            masks[usize::from(index)] = mask;
        }
        Ok((Self(masks), first >> 4))
    }
}

impl Members {
    pub(super) const EMPTY: Self = Self { bytes: [0; _], len: 0 };

    /// Replaces these with the members of `set`.
    pub(super) fn set(&mut self, set: &ByteSet) {
        let mut len = 0;
        for (index, &mask) in (0..32).zip(&set.0) {
            let word = POSITIONS.0[usize::from(mask)] + 8 * index * EACH_BYTE;
            // The last store starts at 248 or before, so the remainder only spares a check.
            self.bytes[len % 256..][..8].copy_from_slice(&word.to_le_bytes());
            len += usize::from(POSITIONS.1[usize::from(mask)]);
        }
        self.len = len;
    }
}

impl std::ops::Deref for Members {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

/// The positions of the set bits, lowest first.
pub(in crate::block) fn set_bits(mut mask: u32) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as u8);
        mask &= mask.wrapping_sub(1);
        position
    })
}
