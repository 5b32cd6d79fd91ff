//! A table: the codeword length of each listed byte, and of the escape that stands for the others.

use super::byte_set::{ByteSet, Members};
use crate::{
    error::Fault,
    kernels::{Counts, Sink},
    wire::{Cursor, ReadError},
};

/// The longest codeword in any table.
pub(in crate::block) const MAX_LENGTH: u8 = 15;

/// How many codeword lengths there are, counting zero.
pub(in crate::block) const LENGTHS: usize = MAX_LENGTH as usize + 1;

/// How many codewords of each length a complete prefix code has.
#[derive(Clone, Copy)]
pub(in crate::block) struct LengthCounts {
    /// How many bytes have each length. No length is shared by all 256.
    pub(in crate::block) bytes: [u8; LENGTHS],
    /// The length of the escape, or zero. If there is one, some byte is not listed.
    pub(in crate::block) escape: u8,
}

/// A table as it is on the wire. The codewords follow from the lengths.
#[derive(Clone)]
pub(crate) struct CodeLengths {
    listed: ByteSet,
    bytes: Members,
    /// The length of each of `bytes`.
    lengths: [u8; 256],
    shape: LengthCounts,
}

/// Eight fields, one in each byte of a word, are packed in three steps: into twos, fours and one
/// eight. For each step, this is the mask of the fields that stay put, and how many move together.
const PACKING_STEPS: [(u64, usize); 3] =
    [(0x00FF_00FF_00FF_00FF, 1), (0x0000_FFFF_0000_FFFF, 2), (0xFFFF_FFFF, 4)];

/// For each length that a table can spell, a one at that place, or only zeros if it is too long.
static ONE_HOT: [[u8; LENGTHS]; 2 * LENGTHS] = {
    let (mut rows, mut length) = ([[0; LENGTHS]; 2 * LENGTHS], 0);
    while length < LENGTHS {
        rows[length][length] = 1;
        length += 1;
    }
    rows
};

impl CodeLengths {
    /// The most bytes that [`Self::write`] writes.
    pub(crate) const MAX_SIZE: usize = 2 + 4 + 32 + 128;

    /// Lists the bytes whose length is not zero. The lengths have the shape `shape`.
    #[inline(always)]
    pub(in crate::block) fn new(length_of: &[u8; 256], shape: LengthCounts) -> Self {
        let listed = ByteSet::of_nonzero(length_of);
        let mut code = Self { listed, bytes: listed.members(), lengths: [0; 256], shape };
        for (length, &byte) in code.lengths.iter_mut().zip(code.bytes.iter()) {
            *length = length_of[usize::from(byte)];
        }
        code
    }

    pub(in crate::block) fn lengths(&self) -> &[u8] {
        &self.lengths[..self.bytes.len()]
    }

    /// The listed bytes, ascending.
    pub(in crate::block) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Each listed byte with its length, in byte order.
    pub(in crate::block) fn entries(&self) -> impl Iterator<Item = (u8, u8)> {
        self.bytes.iter().zip(&self.lengths).map(|(&byte, &length)| (byte, length))
    }

    pub(in crate::block) fn unlisted(&self) -> ByteSet {
        self.listed.complement()
    }

    pub(in crate::block) fn shape(&self) -> &LengthCounts {
        &self.shape
    }

    pub(in crate::block) fn escape(&self) -> Option<u8> {
        (self.shape.escape > 0).then_some(self.shape.escape)
    }

    /// The shortest and the longest length of a listed byte.
    fn range(&self) -> (u8, u8) {
        let sizes = u128::from_le_bytes(self.shape.bytes);
        ((sizes.trailing_zeros() / 8) as u8, (sizes.checked_ilog2().unwrap_or(0) / 8) as u8)
    }

    pub(in crate::block) fn longest(&self) -> u8 {
        self.range().1.max(self.shape.escape)
    }

    pub(crate) fn covers_every_byte(&self) -> bool {
        self.shape.escape > 0 || self.bytes.len() == 256
    }

    /// The bits that this code spends on `counts`, which add up to `total`.
    pub(in crate::block) fn cost(&self, counts: &Counts, total: u32) -> u32 {
        let (mut bits, mut escaped) = (0, total);
        for (byte, length) in self.entries() {
            bits += counts[usize::from(byte)] * u32::from(length);
            escaped -= counts[usize::from(byte)];
        }
        bits + escaped * u32::from(self.shape.escape + 8)
    }

    /// About how many bytes [`Self::write`] writes.
    pub(in crate::block) fn approximate_size(&self) -> usize {
        Self::size_for(self.bytes.len())
    }

    /// About the size of a table that lists so many bytes: its fixed fields, the bitmap, and three
    /// bits for each length.
    pub(in crate::block) fn size_for(listed: usize) -> usize {
        6 + (4 + listed / 5).min(32) + listed * 3 / 8
    }

    /// Needs a word of room after the table.
    pub(crate) fn write(&self, out: &mut Sink<'_>) {
        let (shortest, longest) = self.range();
        let width = (u8::BITS - (longest - shortest).leading_zeros()) as usize;
        out.push(shortest << 4 | self.shape.escape);
        self.listed.write(width as u8, out);

        let end = out.len() + (self.bytes.len() * width).div_ceil(8);
        for word in &self.lengths.as_chunks::<8>().0[..self.bytes.len().div_ceil(8)] {
            let mut bits = u64::from_le_bytes(word.map(|length| length.saturating_sub(shortest)));
            for (low, fields) in PACKING_STEPS {
                bits = bits & low | (bits & !low) >> (fields * (8 - width));
            }
            let end = out.len() + width;
            out.extend(&(bits as u32).to_le_bytes());
            out.truncate(end);
        }
        out.truncate(end);
    }

    /// Inlined, so that the table is made where it is used.
    #[inline(always)]
    pub(crate) fn read(cursor: &mut Cursor<'_>) -> Result<Self, ReadError> {
        let shape = LengthCounts { bytes: [0; LENGTHS], escape: 0 };
        let mut code =
            Self { listed: ByteSet::EMPTY, bytes: Members::EMPTY, lengths: [0; 256], shape };
        code.fill_from(cursor)?;
        Ok(code)
    }

    fn fill_from(&mut self, cursor: &mut Cursor<'_>) -> Result<(), ReadError> {
        let first = cursor.byte()?;
        let (listed, width) = ByteSet::read(cursor)?;
        let (shortest, width) = (first >> 4, usize::from(width));
        if shortest == 0 || width > 4 {
            let fault = Fault::corrupt("a table has an impossible range of lengths");
            return Err(fault.with("base", shortest).with("width", width).into());
        }
        (self.listed, self.shape.escape) = (listed, first & 15);
        self.bytes.set(&listed);

        // Eight lengths take at most four bytes, which may reach into what follows the table.
        let (count, packed) = (self.bytes.len(), cursor.0);
        cursor.take((count * width).div_ceil(8))?;
        let fields = |fields: usize, every: u64| ((1u64 << (fields * width)) - 1) * every;
        let (fours, twos) = (fields(4, 1), fields(2, 0x1_0000_0001));
        let ones = fields(1, 0x0001_0001_0001_0001);
        for (index, word) in
            self.lengths.as_chunks_mut().0[..count.div_ceil(8)].iter_mut().enumerate()
        {
            let rest = &packed[index * width..];
            let mut bits = match rest.first_chunk() {
                Some(&bytes) => u64::from(u32::from_le_bytes(bytes)),
                None => rest.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte)),
            };
            bits = bits & fours | (bits >> (4 * width) & fours) << 32;
            bits = bits & twos | (bits >> (2 * width) & twos) << 16;
            bits = bits & ones | (bits >> width & ones) << 8;
            let listed = u64::MAX >> (64 - 8 * (count - 8 * index).min(8));
            *word = ((bits + u64::from_ne_bytes([shortest; 8])) & listed).to_le_bytes();
        }
        Ok(self.count_lengths()?)
    }

    /// Fills in the number of bytes of each length, if the lengths are those of a valid table.
    #[inline]
    fn count_lengths(&mut self) -> Result<(), Fault> {
        // The counters stay in one register, where an increment does not wait for a store. A count
        // of 256 wraps to zero, and a length over 15 is not counted, so both show in the total.
        let mut tallies = [0u8; LENGTHS];
        for &length in self.lengths() {
            let increments = &ONE_HOT[usize::from(length) % ONE_HOT.len()];
            tallies = std::array::from_fn(|at| tallies[at].wrapping_add(increments[at]));
        }
        self.shape.bytes = tallies;
        let (mut space, mut counted) =
            (self.escape().map_or(0, |length| 1 << (MAX_LENGTH - length)), 0);
        for (length, &size) in tallies.iter().enumerate() {
            space += u32::from(size) << (LENGTHS - 1 - length);
            counted += usize::from(size);
        }
        if counted != self.bytes.len() {
            Err(Fault::corrupt(
                "a table has a length of more than 15 bits, or one length for all 256 bytes",
            ))
        } else if space != 1 << MAX_LENGTH {
            let fault = Fault::corrupt("a table is not a complete prefix code");
            Err(fault.with("Kraft sum", space).with("expected", 1 << MAX_LENGTH))
        } else if counted == 256 && self.escape().is_some() {
            Err(Fault::corrupt("a table lists every byte, yet has an escape"))
        } else {
            Ok(())
        }
    }
}
