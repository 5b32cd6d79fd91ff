//! A table: the codeword length of each listed byte, and of the escape that stands for the others.

use super::{Corrupt, Cursor};
use crate::kernels::{Counts, Sink};

/// The longest codeword in any table.
pub(super) const MAX_LENGTH: u8 = 15;

/// A complete prefix code. No length is shared by all 256 bytes, and if there is an escape, some
/// byte needs it.
#[derive(Clone)]
pub(crate) struct Code {
    /// The first `listed` are the listed bytes, ascending.
    bytes: [u8; 256],
    /// Goes with `bytes`.
    lengths: [u8; 256],
    listed: usize,
    /// Zero if there is no escape.
    escape: u8,
}

impl Code {
    /// The most bytes that [`Self::write`] writes.
    pub(crate) const MAX_SIZE: usize = 2 + 4 + 32 + 128;

    /// Lists the bytes whose length is not zero.
    pub(super) fn new(length_of: &[u8; 256], escape: u8) -> Self {
        let mut code = Self { bytes: [0; 256], lengths: [0; 256], listed: 0, escape };
        let mut listed = 0;
        for (first, eight) in (0..=255).step_by(8).zip(length_of.as_chunks::<8>().0) {
            if *eight != [0; 8] {
                for (place, &length) in (0..8).zip(eight) {
                    code.bytes[listed % 256] = first + place;
                    code.lengths[listed % 256] = length;
                    listed += usize::from(length > 0);
                }
            }
        }
        code.listed = listed;
        code
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.listed]
    }

    pub(super) fn lengths(&self) -> &[u8] {
        &self.lengths[..self.listed]
    }

    /// Each listed byte with its length, in byte order.
    pub(super) fn entries(&self) -> impl Iterator<Item = (u8, u8)> {
        self.bytes().iter().copied().zip(self.lengths().iter().copied())
    }

    pub(super) fn escape(&self) -> Option<u8> {
        (self.escape > 0).then_some(self.escape)
    }

    pub(super) fn longest(&self) -> u8 {
        self.lengths().iter().fold(self.escape, |longest, &length| longest.max(length))
    }

    pub(crate) fn covers_every_byte(&self) -> bool {
        self.escape > 0 || self.listed == 256
    }

    /// The bits that this code spends on `counts`, which add up to `total`.
    pub(super) fn cost(&self, counts: &Counts, total: u32) -> u32 {
        let (mut bits, mut escaped) = (0, total);
        for (byte, length) in self.entries() {
            bits += counts[usize::from(byte)] * u32::from(length);
            escaped -= counts[usize::from(byte)];
        }
        bits + escaped * u32::from(self.escape + 8)
    }

    /// About how many bytes [`Self::write`] writes.
    pub(super) fn approximate_size(&self) -> usize {
        6 + (4 + self.listed / 5).min(32) + self.listed * 3 / 8
    }

    pub(crate) fn write(&self, out: &mut Sink<'_>) {
        let range = |(low, high): (u8, u8), &length: &u8| (low.min(length), high.max(length));
        let (shortest, longest) = self.lengths().iter().fold((MAX_LENGTH, 0), range);
        let width = u8::BITS - (longest - shortest).leading_zeros();

        // Three levels of bitmaps: quarters of the alphabet, eights of a quarter, bytes of an eight.
        let (mut eights, mut used_eights) = ([0u8; 32], 0u32);
        for &byte in self.bytes() {
            eights[usize::from(byte / 8)] |= 1 << (byte % 8);
            used_eights |= 1 << (byte / 8);
        }
        let quarters = used_eights.to_le_bytes();
        let used_quarters =
            (0..4).fold(0, |mask, index| mask | u8::from(quarters[index] != 0) << index);

        out.extend(&[shortest << 4 | self.escape, (width as u8) << 4 | used_quarters]);
        quarters.iter().chain(&eights).filter(|&&mask| mask != 0).for_each(|&mask| out.push(mask));
        for lengths in self.lengths().chunks(16) {
            let bits = lengths
                .iter()
                .rfold(0u64, |bits, length| bits << width | u64::from(length - shortest));
            let end = out.len() + (lengths.len() * width as usize).div_ceil(8);
            out.extend(&bits.to_le_bytes());
            out.truncate(end);
        }
    }

    pub(crate) fn read(cursor: &mut Cursor<'_>) -> Result<Self, Corrupt> {
        let [first, second] = cursor.array()?;
        let (shortest, width) = (first >> 4, usize::from(second >> 4));
        if shortest == 0 || width > 4 {
            return Err(Corrupt("a table has an impossible range of lengths"));
        }
        let mut code = Self { bytes: [0; 256], lengths: [0; 256], listed: 0, escape: first & 15 };

        let mut used_eights = 0;
        for quarter in set_bits(u32::from(second & 15)) {
            used_eights |= u32::from(cursor.byte()?) << (8 * quarter);
        }
        let masks = cursor.take(used_eights.count_ones() as usize)?;
        let mut listed = 0;
        for (eight, &mask) in set_bits(used_eights).zip(masks) {
            for place in 0..8 {
                code.bytes[listed % 256] = 8 * eight + place;
                listed += usize::from(mask >> place & 1);
            }
        }
        code.listed = listed;

        let mut packed = [0; 128 + 8];
        let size = (listed * width).div_ceil(8);
        packed[..size].copy_from_slice(cursor.take(size)?);
        let sixteens = code.lengths.as_chunks_mut::<16>().0.iter_mut().take(listed.div_ceil(16));
        for (index, lengths) in sixteens.enumerate() {
            let mut bits = u64::from_le_bytes(Cursor(&packed[index * 2 * width..]).array()?);
            for length in lengths {
                *length = shortest + (bits as u8 & !(0xFF << width));
                bits >>= width;
            }
        }
        code.check().map(|()| code)
    }

    fn check(&self) -> Result<(), Corrupt> {
        if self.longest() > MAX_LENGTH {
            return Err(Corrupt("a table has a codeword of more than 15 bits"));
        }
        let share = |length: u8| 1u32 << (MAX_LENGTH - length);
        let listed: u32 = self.lengths().iter().map(|&length| share(length)).sum();
        if listed + self.escape().map_or(0, share) != share(0) {
            return Err(Corrupt("a table is not a complete prefix code"));
        }
        if self.listed == 256 && (self.escape > 0 || self.longest() == 8) {
            return Err(Corrupt("a table lists every byte, yet has an escape or only one length"));
        }
        Ok(())
    }
}

/// The positions of the set bits, lowest first.
pub(super) fn set_bits(mut mask: u32) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as u8);
        mask &= mask.wrapping_sub(1);
        position
    })
}
