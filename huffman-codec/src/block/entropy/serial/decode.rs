//! Reads serial payloads.

use std::{hint::select_unpredictable, sync::OnceLock};

use super::{MAX_LENGTH, for_each_codeword};
use crate::{
    block::entropy::{CodeLengths, code_lengths::LengthCounts, tree::Tree},
    error::Fault,
    kernels::{Kernel, Sink, VectorTable},
};

/// The codewords of one half that share a load. They leave 11 of its 56 bits for the next lookup.
const ROUND: usize = 4;

/// The bytes of content in one round of both halves.
type Round = [u8; 2 * ROUND];

/// An escape of up to this length stands for at least about one byte in 200. Checking every byte for
/// it then takes less time than the mispredicted branches of treating it as an exception.
const MAX_FREQUENT_ESCAPE: u8 = 7;

/// A table, ready for decoding.
pub(crate) struct DecodeTable {
    shape: LengthCounts,
    /// The listed bytes by length and then by value.
    sorted: [u8; 256],
    /// For each value of the next 11 bits, the length of the codeword that they begin with. The
    /// lengths have an array of their own because each lookup waits for the length before it, and a
    /// byte load is the fastest.
    ///
    /// An escape that fits 11 bits together with its byte is entered like any codeword. A frequent
    /// one has the length of both. A rare one has zero, so that the fast loop does not move past it.
    lengths: [u8; 1 << MAX_LENGTH],
    bytes: [u8; 1 << MAX_LENGTH],
    /// Whether some of `lengths` are above 11, and their bytes must be taken from the payload.
    has_frequent_escape: bool,
    /// Made for the first short message, if the kernel can use it.
    vector: OnceLock<Box<VectorTable>>,
}

impl DecodeTable {
    pub(crate) fn new(code: CodeLengths) -> Result<Self, Fault> {
        if code.longest() > MAX_LENGTH {
            let rule = "a serial or reusable table has a codeword of more than 11 bits";
            return Err(Fault::corrupt(rule).with("length", code.longest()));
        }
        let (mut lengths, mut bytes) = ([0; 1 << MAX_LENGTH], [0; 1 << MAX_LENGTH]);
        let mut enter = |byte: u8, codeword: u16, length: u8, total: u8| {
            let span = 1 << (MAX_LENGTH - length);
            lengths[usize::from(codeword) * span..][..span].fill(total);
            bytes[usize::from(codeword) * span..][..span].fill(byte);
        };
        let (shape, mut sorted, mut has_frequent_escape) = (*code.shape(), [0; 256], false);
        let mut places = [0; 16];
        for length in 1..places.len() {
            places[length] = places[length - 1] + usize::from(shape.bytes[length - 1]);
        }
        for_each_codeword(&code, |byte, codeword, length| match byte {
            Some(byte) => {
                enter(byte, codeword, length, length);
                sorted[places[usize::from(length)]] = byte;
                places[usize::from(length)] += 1;
            }
            None if length + 8 <= MAX_LENGTH => {
                for byte in 0..=u8::MAX {
                    enter(byte, codeword << 8 | u16::from(byte), length + 8, length + 8);
                }
            }
            None if length <= MAX_FREQUENT_ESCAPE => {
                has_frequent_escape = true;
                enter(0, codeword, length, length + 8);
            }
            None => {}
        });
        Ok(Self { shape, sorted, lengths, bytes, has_frequent_escape, vector: OnceLock::new() })
    }

    /// The same code, for lanes.
    #[inline]
    pub(in crate::block) fn tree(&self) -> Tree {
        Tree::of_sorted(&self.shape, &self.sorted)
    }

    /// Appends the `len` bytes of `payload`, for a table that serves many and so repays more set-up.
    #[inline]
    pub(in crate::block) fn decode_reused(
        &self,
        kernel: Kernel,
        payload: &[u8],
        len: usize,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let build = || Box::new(VectorTable::new(&self.shape.bytes, self.shape.escape));
        let table = || &**self.vector.get_or_init(build);
        if kernel.decode_serial(table, &self.sorted, payload, len, out) {
            return Ok(());
        }
        self.decode(payload, out.repeat(0, len))
    }

    /// Fills `out` from `payload`, which it must use up exactly.
    pub(in crate::block) fn decode(&self, payload: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        let used = if self.has_frequent_escape {
            self.decode_halves::<true>(payload, out)
        } else {
            self.decode_halves::<false>(payload, out)
        };
        if used == payload.len() {
            Ok(())
        } else {
            let fault = Fault::corrupt("the two halves of a serial payload do not meet");
            Err(fault.with("bytes used", used).with("size", payload.len()))
        }
    }

    /// Returns how many bytes the halves take together. `ESCAPES` is `has_frequent_escape`.
    fn decode_halves<const ESCAPES: bool>(&self, payload: &[u8], out: &mut [u8]) -> usize {
        let mut forwards = HalfReader::<false>::at(payload, 0);
        let mut backwards = HalfReader::<true>::at(payload, 0);
        let (rounds, rest) = out.as_chunks_mut();
        for round in rounds {
            forwards.read::<ESCAPES>(self, payload, round, ROUND);
            backwards.read::<ESCAPES>(self, payload, round, ROUND);
        }
        let mut round = Round::default();
        forwards.read::<ESCAPES>(self, payload, &mut round, rest.len().div_ceil(2));
        backwards.read::<ESCAPES>(self, payload, &mut round, rest.len() / 2);
        rest.copy_from_slice(&round[..rest.len()]);
        forwards.position().div_ceil(8) + backwards.position().div_ceil(8)
    }

    #[inline(always)]
    fn entry(&self, bits: u64) -> (u8, u8) {
        let index = (bits >> (64 - MAX_LENGTH)) as usize;
        (self.lengths[index], self.bytes[index])
    }
}

/// Reads from the start of a payload, or backwards from its end.
#[derive(Clone, Copy)]
struct HalfReader<const BACKWARDS: bool> {
    /// The next `count` bits, the first one highest. Zeros or further bits of the payload follow.
    bits: u64,
    count: usize,
    /// How many bytes of the payload have been loaded into `bits` so far.
    loaded: usize,
}

impl<const BACKWARDS: bool> HalfReader<BACKWARDS> {
    #[inline(always)]
    fn at(payload: &[u8], position: usize) -> Self {
        Self {
            bits: Self::word(payload, position / 8) << (position % 8),
            count: 56 - position % 8,
            loaded: position / 8 + 7,
        }
    }

    fn position(self) -> usize {
        8 * self.loaded - self.count
    }

    /// Decodes this half's first `wanted` bytes of a round, and may write junk to its others.
    #[inline(always)]
    fn read<const ESCAPES: bool>(
        &mut self,
        table: &DecodeTable,
        payload: &[u8],
        round: &mut Round,
        wanted: usize,
    ) {
        // Neither the address nor the first lookup waits for the refill, which hides its latency.
        let first = table.entry(self.bits);
        self.bits |= Self::word(payload, self.loaded) >> self.count;
        self.loaded += (63 - self.count) / 8;
        self.count |= 56;

        let (mut bits, mut taken, mut last) = (self.bits, 0, 0);
        for (index, two) in round.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let (length, mut byte) = if index == 0 { first } else { table.entry(bits) };
            // A rotation leaves an escaped byte in the lowest bits.
            if ESCAPES {
                let escaped = bits.rotate_left(u32::from(length)) as u8;
                byte = select_unpredictable(length > MAX_LENGTH, escaped, byte);
            }
            (two[usize::from(BACKWARDS)], last) = (byte, length);
            bits = bits.wrapping_shl(u32::from(length));
            taken += usize::from(length) * usize::from(index < wanted);
        }
        if if ESCAPES { taken + usize::from(MAX_LENGTH) > self.count } else { last == 0 } {
            let position = Self::read_singly(table, payload, self.position(), round, wanted);
            *self = Self::at(payload, position);
        } else {
            (self.bits, self.count) = (bits, self.count - taken);
        }
    }

    /// For a round with a rare escape, or with so many that it leaves too few bits for a lookup.
    /// Returns the position after it.
    #[cold]
    fn read_singly(
        table: &DecodeTable,
        payload: &[u8],
        mut position: usize,
        round: &mut Round,
        wanted: usize,
    ) -> usize {
        let escape = table.shape.escape;
        for two in &mut round.as_chunks_mut::<2>().0[..wanted] {
            let bits = Self::at(payload, position).bits;
            let (length, byte) = match table.entry(bits) {
                entry @ (1..=MAX_LENGTH, _) => entry,
                _ => (escape + 8, (bits >> (56 - escape)) as u8),
            };
            two[usize::from(BACKWARDS)] = byte;
            position += usize::from(length);
        }
        position
    }

    /// The eight bytes after the first `skipped`, first bit highest, with zeros past the payload.
    #[inline(always)]
    fn word(payload: &[u8], skipped: usize) -> u64 {
        let word = if BACKWARDS {
            payload
                .get(..payload.len().wrapping_sub(skipped))
                .and_then(<[u8]>::last_chunk)
                .map(|bytes| u64::from_le_bytes(*bytes))
        } else {
            payload
                .get(skipped..)
                .and_then(<[u8]>::first_chunk)
                .map(|bytes| u64::from_be_bytes(*bytes))
        };
        word.unwrap_or_else(|| Self::last_word(payload, skipped))
    }

    #[cold]
    fn last_word(payload: &[u8], skipped: usize) -> u64 {
        let mut bytes = [0; 8];
        for (byte, index) in bytes.iter_mut().zip(skipped..payload.len()) {
            *byte = payload[if BACKWARDS { payload.len() - 1 - index } else { index }];
        }
        u64::from_be_bytes(bytes)
    }
}
