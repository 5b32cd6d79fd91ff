//! Writes serial payloads.

use std::hint::select_unpredictable;

use super::{LEN_LIMIT, for_each_codeword};
use crate::{
    block::entropy::{CodeLengths, lanes::TooLong},
    kernels::{Kernel, Sink, VectorCodewords},
};

/// The codewords of one half that share a store: 55 bits, and 7 of an unfinished byte.
const ROUND: usize = 5;

/// A table, ready for encoding.
pub(crate) struct EncodeTable {
    code: CodeLengths,
    /// The codeword of each byte, or the escape followed by the byte, with every bit inverted.
    /// [`VectorCodewords`] says why that is short. Entry 256 is empty, and pads the last round.
    bits: [u16; 257],
    lengths: [u8; 257],
    vector: VectorCodewords,
}

/// Room for both halves at 19 bits a byte, the escape's most, and for a store after each.
const fn room_for(len: usize) -> usize {
    len * 19 / 8 + 16
}

/// Most messages are shorter than this, and get a smaller buffer, which is quicker to zero.
const SHORT_LEN: usize = 200;

impl EncodeTable {
    pub(crate) fn new(code: CodeLengths) -> Self {
        let (mut bits, mut lengths) = ([0; 257], [0; 257]);
        for_each_codeword(&code, |byte, codeword, length| {
            let inverted = !codeword & !(u16::MAX << length);
            match byte.map(usize::from) {
                Some(byte) => (bits[byte], lengths[byte]) = (inverted, length),
                None => {
                    for (byte, bits) in (0..=u8::MAX).zip(&mut bits) {
                        *bits = inverted << 8 | u16::from(!byte);
                    }
                    lengths[..256].fill(length + 8);
                }
            }
        });
        Self { code, vector: VectorCodewords::new(&bits, &lengths), bits, lengths }
    }

    pub(crate) fn code(&self) -> &CodeLengths {
        &self.code
    }

    /// Appends the payload of `data`, unless `out` would grow past `limit`.
    #[inline]
    pub(in crate::block) fn encode(
        &self,
        kernel: Kernel,
        data: &[u8],
        out: &mut Sink<'_>,
        limit: usize,
    ) -> Result<(), TooLong> {
        debug_assert!((1..LEN_LIMIT).contains(&data.len()));
        let start = out.len();
        if kernel.encode_serial(&self.vector, data, out) {
            if out.len() <= limit {
                return Ok(());
            }
            out.truncate(start);
            return Err(TooLong);
        }
        match data.len() {
            ..SHORT_LEN => self.encode_in::<{ room_for(SHORT_LEN) }>(data, out, limit),
            _ => self.encode_in::<{ room_for(LEN_LIMIT) }>(data, out, limit),
        }
    }

    #[inline(never)]
    fn encode_in<const ROOM: usize>(
        &self,
        data: &[u8],
        out: &mut Sink<'_>,
        limit: usize,
    ) -> Result<(), TooLong> {
        let mut room = [0; ROOM];
        let (mut forwards, mut backwards) =
            (HalfWriter::<false>::default(), HalfWriter::<true>::default());
        let (rounds, rest) = data.as_chunks::<{ 2 * ROUND }>();
        for round in rounds {
            forwards.write(self, |place| usize::from(round[place]), &mut room);
            backwards.write(self, |place| usize::from(round[place]), &mut room);
        }
        // No branch for each byte, since the length of the rest cannot be predicted.
        let last = |place: usize| {
            let byte = data[(data.len() - rest.len() + place).min(data.len() - 1)];
            select_unpredictable(place < rest.len(), usize::from(byte), 256)
        };
        forwards.write(self, last, &mut room);
        backwards.write(self, last, &mut room);

        let (front, back) = (forwards.position.div_ceil(8), backwards.position.div_ceil(8));
        if out.len() + front + back > limit {
            return Err(TooLong);
        }
        out.extend(&room[..front]);
        out.extend(&room[ROOM - back..]);
        Ok(())
    }
}

/// Writes from the start of the room, or backwards from its end.
#[derive(Clone, Copy, Default)]
struct HalfWriter<const BACKWARDS: bool> {
    /// The latest inverted bits, the last one lowest.
    recent: u64,
    position: usize,
}

impl<const BACKWARDS: bool> HalfWriter<BACKWARDS> {
    /// Writes this half's bytes of a round.
    #[inline(always)]
    fn write<const ROOM: usize>(
        &mut self,
        table: &EncodeTable,
        byte_at: impl Fn(usize) -> usize + Copy,
        room: &mut [u8; ROOM],
    ) {
        let (mut recent, mut added) = (self.recent, 0);
        for index in 0..ROUND {
            let byte = byte_at(2 * index + usize::from(BACKWARDS));
            recent =
                recent.wrapping_shl(u32::from(table.lengths[byte])) | u64::from(table.bits[byte]);
            added += usize::from(table.lengths[byte]);
        }
        *self = if added <= 56 {
            self.store(recent, added, room)
        } else {
            self.write_singly(table, byte_at, room)
        };
    }

    /// For a round with so many escapes that it does not fit a word.
    #[cold]
    #[inline(never)]
    fn write_singly<const ROOM: usize>(
        self,
        table: &EncodeTable,
        byte_at: impl Fn(usize) -> usize,
        room: &mut [u8; ROOM],
    ) -> Self {
        (0..ROUND).fold(self, |half, index| {
            let byte = byte_at(2 * index + usize::from(BACKWARDS));
            let length = table.lengths[byte];
            half.store(
                half.recent << length | u64::from(table.bits[byte]),
                usize::from(length),
                room,
            )
        })
    }

    /// Stores the `added` latest bits of `recent`, after those of the unfinished byte.
    #[inline(always)]
    fn store<const ROOM: usize>(self, recent: u64, added: usize, room: &mut [u8; ROOM]) -> Self {
        let aligned = (!recent).wrapping_shl((self.position % 8 + added).wrapping_neg() as u32);
        if BACKWARDS {
            room[ROOM - 8 - self.position / 8..][..8].copy_from_slice(&aligned.to_le_bytes());
        } else {
            room[self.position / 8..][..8].copy_from_slice(&aligned.to_be_bytes());
        }
        Self { recent, position: self.position + added }
    }
}
