//! The payload for short input: canonical codewords one after another, decoded by table lookup.
//!
//! The first half of the content runs forwards from the start and the second half backwards from
//! the end. The decoder follows both at once, and neither needs an offset.

use huffman_core::byte_code;

use super::{Code, Corrupt, lanes::TooLong};
use crate::kernels::Sink;

/// The longest codeword in a table that serial payloads use.
pub(super) const MAX_LENGTH: u8 = 11;

/// Content of this length and up is written as lanes.
pub(super) const LEN_LIMIT: usize = 512;

/// Calls `visit` with each listed byte, or `None` for the escape, its codeword and its length.
fn for_each_codeword(code: &Code, mut visit: impl FnMut(Option<u8>, u16, u8)) {
    let listed = code.lengths().len();
    let (mut lengths, mut codewords) = ([0; byte_code::MAX_SYMBOLS], [0; byte_code::MAX_SYMBOLS]);
    lengths[..listed].copy_from_slice(code.lengths());
    lengths[listed] = code.escape().unwrap_or(0);
    byte_code::canonical_codewords(&lengths[..=listed], &mut codewords[..=listed])
        .expect("a table is a complete prefix code");
    if let Some(length) = code.escape() {
        visit(None, codewords[listed], length);
    }
    for ((byte, length), codeword) in code.entries().zip(codewords) {
        visit(Some(byte), codeword, length);
    }
}

/// A table, ready for encoding.
pub(crate) struct Codebook {
    code: Code,
    /// The bits of each byte, above their number in the low byte.
    codewords: [u32; 256],
}

/// Room for one half at 19 bits a byte, the escape's most, and for a store after it.
const HALF_ROOM: usize = LEN_LIMIT / 2 * 19 / 8 + 8;

impl Codebook {
    pub(crate) fn new(code: Code) -> Self {
        let mut codewords = [0; 256];
        for_each_codeword(&code, |byte, codeword, length| match byte {
            Some(byte) => {
                codewords[usize::from(byte)] = u32::from(codeword) << 8 | u32::from(length)
            }
            None => {
                for (byte, entry) in (0..256).zip(&mut codewords) {
                    *entry = (u32::from(codeword) << 8 | byte) << 8 | u32::from(length + 8);
                }
            }
        });
        Self { code, codewords }
    }

    pub(crate) fn code(&self) -> &Code {
        &self.code
    }

    /// Appends the payload of `data`, unless `out` would grow past `limit`.
    #[inline]
    pub(super) fn encode(
        &self,
        data: &[u8],
        out: &mut Sink<'_>,
        limit: usize,
    ) -> Result<(), TooLong> {
        debug_assert!(data.len() < LEN_LIMIT);
        let (first, second) = data.split_at(data.len().div_ceil(2));
        let mut room = [0; HALF_ROOM];
        let size = self.write_half::<false>(first, &mut room);
        if out.len() + size > limit {
            return Err(TooLong);
        }
        out.extend(&room[..size]);
        let size = self.write_half::<true>(second, &mut room);
        if out.len() + size > limit {
            return Err(TooLong);
        }
        out.extend(&room[HALF_ROOM - size..]);
        Ok(())
    }

    /// Writes from the start of `room`, or backwards from its end, and returns the size.
    #[inline]
    fn write_half<const BACKWARDS: bool>(&self, half: &[u8], room: &mut [u8; HALF_ROOM]) -> usize {
        let (mut recent, mut position) = (0u64, 0usize);
        let mut put = |(bits, length): (u64, u32)| {
            recent = recent << length | bits;
            let aligned = recent << (64 - position as u32 % 8 - length);
            if BACKWARDS {
                room[HALF_ROOM - 8 - position / 8..][..8].copy_from_slice(&aligned.to_le_bytes());
            } else {
                room[position / 8..][..8].copy_from_slice(&aligned.to_be_bytes());
            }
            position += length as usize;
        };
        let codeword = |byte: u8| {
            let entry = self.codewords[usize::from(byte)];
            (u64::from(entry >> 8), entry & 0xFF)
        };
        let join = |first: (u64, u32), second: (u64, u32)| {
            (first.0 << second.1 | second.0, first.1 + second.1)
        };

        let (fours, rest) = half.as_chunks();
        for &[a, b, c, d] in fours {
            let (first, second) = (join(codeword(a), codeword(b)), join(codeword(c), codeword(d)));
            // Up to seven bits of an unfinished byte share the word.
            if first.1 + second.1 <= 57 {
                put(join(first, second));
            } else {
                put(first);
                put(second);
            }
        }
        rest.iter().for_each(|&byte| put(codeword(byte)));
        position.div_ceil(8)
    }
}

/// A table, ready for decoding.
pub(crate) struct Lookup {
    code: Code,
    /// For each value of the next bits, the byte above the length of its codeword. The escape is
    /// zero, so that the fast loop stands still on it.
    entries: [u16; 1 << MAX_LENGTH],
}

/// The codewords that one load serves: 55 bits, after at most 7 that are already read.
const ROUND: usize = 5;

impl Lookup {
    pub(crate) fn new(code: Code) -> Result<Self, Corrupt> {
        if code.longest() > MAX_LENGTH {
            return Err(Corrupt("a serial or reusable table has a codeword of more than 11 bits"));
        }
        let mut entries = [0; 1 << MAX_LENGTH];
        for_each_codeword(&code, |byte, codeword, length| {
            if let Some(byte) = byte {
                let span = 1 << (MAX_LENGTH - length);
                entries[usize::from(codeword) * span..][..span]
                    .fill(u16::from_le_bytes([length, byte]));
            }
        });
        Ok(Self { code, entries })
    }

    pub(super) fn code(&self) -> &Code {
        &self.code
    }

    /// Fills `out` from `payload`, which it must use up exactly.
    pub(super) fn decode(&self, payload: &[u8], out: &mut [u8]) -> Result<(), Corrupt> {
        let (first, second) = out.split_at_mut(out.len().div_ceil(2));
        let mut forwards = Half::<false> { payload, position: 0 };
        let mut backwards = Half::<true> { payload, position: 0 };

        let whole = second.len() / ROUND * ROUND;
        let ((first, first_rest), (second, second_rest)) =
            (first.split_at_mut(whole), second.split_at_mut(whole));
        for (first, second) in
            first.as_chunks_mut::<ROUND>().0.iter_mut().zip(second.as_chunks_mut::<ROUND>().0)
        {
            self.read_round(&mut forwards, first);
            self.read_round(&mut backwards, second);
        }
        self.read_round(&mut forwards, first_rest);
        self.read_round(&mut backwards, second_rest);

        if forwards.position.div_ceil(8) + backwards.position.div_ceil(8) == payload.len() {
            Ok(())
        } else {
            Err(Corrupt("the two halves of a serial payload do not meet"))
        }
    }

    #[inline(always)]
    fn entry(&self, bits: u64) -> u16 {
        self.entries[(bits >> (64 - MAX_LENGTH)) as usize]
    }

    /// Decodes at most [`ROUND`] bytes from one load, unless it meets an escape.
    #[inline(always)]
    fn read_round<const BACKWARDS: bool>(&self, half: &mut Half<'_, BACKWARDS>, out: &mut [u8]) {
        // The low bit is a marker: the distance it has moved is the number of bits read.
        let mut bits = (half.word() | 1) << (half.position % 8);
        let mut entry = u16::MAX;
        for byte in out.iter_mut() {
            entry = self.entry(bits);
            *byte = (entry >> 8) as u8;
            bits = bits.wrapping_shl(u32::from(entry));
        }
        half.position = if entry == 0 {
            self.read_with_escapes(*half, out)
        } else {
            half.position / 8 * 8 + bits.trailing_zeros() as usize
        };
    }

    /// Decodes one byte for each load, and returns the position after them.
    #[cold]
    fn read_with_escapes<const BACKWARDS: bool>(
        &self,
        mut half: Half<'_, BACKWARDS>,
        out: &mut [u8],
    ) -> usize {
        let escape = self.code.escape().unwrap_or(0);
        for byte in out {
            let bits = half.word() << (half.position % 8);
            let [length, symbol] = match self.entry(bits) {
                0 => [escape + 8, (bits >> (56 - escape)) as u8],
                entry => entry.to_le_bytes(),
            };
            *byte = symbol;
            half.position += usize::from(length);
        }
        half.position
    }
}

/// A position in one direction through a payload, in bits.
#[derive(Clone, Copy)]
struct Half<'a, const BACKWARDS: bool> {
    payload: &'a [u8],
    position: usize,
}

impl<const BACKWARDS: bool> Half<'_, BACKWARDS> {
    /// The current byte and the seven after it, first bit highest, with zeros past the payload.
    #[inline(always)]
    fn word(self) -> u64 {
        let skipped = self.position / 8;
        if skipped + 8 > self.payload.len() {
            return self.last_word();
        }
        let start = if BACKWARDS { self.payload.len() - skipped - 8 } else { skipped };
        let bytes = self.payload[start..].first_chunk().copied().unwrap_or_default();
        if BACKWARDS { u64::from_le_bytes(bytes) } else { u64::from_be_bytes(bytes) }
    }

    #[cold]
    fn last_word(self) -> u64 {
        let mut bytes = [0; 8];
        for (byte, index) in bytes.iter_mut().zip(self.position / 8..self.payload.len()) {
            *byte = self.payload[if BACKWARDS { self.payload.len() - 1 - index } else { index }];
        }
        u64::from_be_bytes(bytes)
    }
}
