//! The tables and the safe entry points for coding a serial payload on vectors.
//!
//! A scalar decoder waits about seven cycles for each codeword's length before it can look at the
//! next. A kernel with byte permutes instead finds the length of the codeword that would start at
//! every bit, and then which of those starts are real. Its encoder looks up a row of codewords at
//! once. Only `avx512` has such routines.

use std::ops::Range;

use super::{Kernel, Out, ROW, Sink};

/// The longest codeword in a serial payload.
const MAX_LENGTH: usize = 11;
/// The bits that the first lookup takes, which is as many as one permute can.
const FIRST_BITS: usize = 7;
/// The entries of the second lookup for one value of those bits.
const SPAN: usize = 1 << (MAX_LENGTH - FIRST_BITS);
/// Marks the escape in a length. Permutes ignore this bit of an index.
pub(super) const ESCAPE_FLAG: u8 = 0x80;
/// Marks a result of the first lookup that is the start of a span of the second.
pub(super) const SPAN_FLAG: u8 = 0x40;

/// The lengths of content that the routines take. Scalar code is as fast on shorter content, and
/// encoders write longer content as lanes.
pub(super) const SERIAL_LENS: Range<usize> = 64..512;

/// The most bits in four codewords that the encoding routine joins. With those of an unfinished byte
/// they fit a word.
pub(super) const MAX_FOUR_BITS: usize = 56;

/// The room that the encoding routine needs for one half of `len` bytes, and a store after it.
pub(super) const fn half_room(len: usize) -> usize {
    len.div_ceil(8) * MAX_FOUR_BITS / 8 + ROW
}

/// The same for both halves. The second overwrites what the first stored in excess.
pub(super) const fn payload_room(len: usize) -> usize {
    2 * half_room(len) - ROW
}

/// Writes the payload and returns its size, unless it has too many escapes in a row. `out` has
/// [`payload_room`], and the length of `data` is in [`SERIAL_LENS`].
pub(super) type Encode =
    unsafe fn(code: &VectorCodewords, data: &[u8], out: &mut [Out]) -> Option<usize>;

/// Fills `out`, whose length is in [`SERIAL_LENS`], and returns true if the payload is valid.
pub(super) type Decode =
    unsafe fn(table: &VectorTable, sorted: &[u8; 256], payload: &[u8], out: &mut [Out]) -> bool;

/// The codewords of a canonical code, with every bit inverted.
///
/// An inverted codeword is the number of nodes to its right in the tree. Each of those leads to a
/// symbol of its own, so it fits a byte whatever its length.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub(crate) struct VectorCodewords {
    /// For each byte, its codeword, or the byte itself if it follows the escape.
    pub(super) low_bits: [u8; 256],
    /// For each byte, the number of its bits, plus [`ESCAPE_FLAG`] if `escape_bits` stand above the
    /// low ones.
    pub(super) lengths: [u8; 256],
    /// The codeword of the escape.
    pub(super) escape_bits: u8,
}

impl VectorCodewords {
    /// Takes the inverted bits of each byte and their length, which include any escape.
    pub(crate) fn new(bits: &[u16; 257], lengths: &[u8; 257]) -> Self {
        let mut code = Self { low_bits: [0; _], lengths: [0; _], escape_bits: 0 };
        for byte in 0..256 {
            let [low_bits, high_bits] = bits[byte].to_le_bytes();
            code.low_bits[byte] = low_bits;
            code.lengths[byte] = lengths[byte] | if high_bits > 0 { ESCAPE_FLAG } else { 0 };
            code.escape_bits |= high_bits;
        }
        code
    }
}

/// A canonical code, in the form of tables that fit registers.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub(crate) struct VectorTable {
    /// For the next 7 bits, the length of their codeword, or that of the escape and its byte plus
    /// [`ESCAPE_FLAG`]. Where 7 bits do not settle it, a place in `spans` plus [`SPAN_FLAG`].
    pub(super) lengths: [u8; 1 << FIRST_BITS],
    /// The lengths for the 4 bits after those. Only the lengths from 8 to 11 and the escape can
    /// share their first 7 bits, so there are at most four borders between them.
    pub(super) spans: [u8; 4 * SPAN],
    /// The base-2 logarithm of the most codewords that can start within 64 bits, rounded up.
    pub(super) rounds: u8,
    /// For each length, what to add to a codeword to get its place in the sorted bytes, modulo 256.
    pub(super) offsets: [u8; 16],
}

impl VectorTable {
    /// Takes how many bytes have each length, and that of the escape or zero. The code is complete, and
    /// has no length over 11.
    pub(crate) fn new(counts: &[u8; 16], escape: u8) -> Self {
        let shortest = counts.iter().position(|&count| count > 0).unwrap_or(1);
        let rounds = ROW.div_ceil(shortest.clamp(1, 8)).next_power_of_two().ilog2() as u8;
        let mut table = Self { lengths: [0; _], spans: [0; _], rounds, offsets: [0; _] };

        // The length for each value of 11 bits. What the listed bytes leave is the escape's.
        let mut lengths = [escape + 8 + ESCAPE_FLAG; 1 << MAX_LENGTH];
        let (mut start, mut place) = (0, 0u8);
        for (length, &count) in counts[..=MAX_LENGTH].iter().enumerate() {
            let shift = MAX_LENGTH - length;
            table.offsets[length] = place.wrapping_sub((start >> shift) as u8);
            let end = start + (usize::from(count) << shift);
            lengths[start..end].fill(length as u8);
            place = place.wrapping_add(count);
            start = end + (usize::from(length > 0 && escape == length as u8) << shift);
        }

        let mut next = 0;
        for (length, span) in table.lengths.iter_mut().zip(lengths.as_chunks::<SPAN>().0) {
            *length = span[0];
            if span[0] != span[SPAN - 1] {
                table.spans[next..][..SPAN].copy_from_slice(span);
                *length = SPAN_FLAG + next as u8;
                next += SPAN;
            }
        }
        table
    }
}

impl Kernel {
    /// Appends the serial payload of `data` and returns true, if this kernel has a routine for such
    /// content and `out` has room for its worst case. Otherwise scalar code must write it.
    #[inline]
    pub(crate) fn encode_serial(
        self,
        code: &VectorCodewords,
        data: &[u8],
        out: &mut Sink<'_>,
    ) -> bool {
        let suits = SERIAL_LENS.contains(&data.len()) && out.room() >= payload_room(data.len());
        let Some(encode) = routine!(self, encode_serial).filter(|_| suits) else { return false };
        // SAFETY: a `Kernel` exists only after detection.
        let Some(size) = (unsafe { encode(code, data, out.spare()) }) else {
            return false;
        };
        // SAFETY: the routine wrote the bytes that it counted.
        unsafe { out.advance(size) };
        true
    }

    /// Appends the `len` bytes of a serial payload and returns true, if this kernel has a routine for
    /// that length and the payload is valid. Otherwise scalar code must decode it, or say what is wrong.
    ///
    /// `sorted` has the listed bytes in the order of their codewords.
    #[inline]
    pub(crate) fn decode_serial<'a>(
        self,
        table: impl FnOnce() -> &'a VectorTable,
        sorted: &[u8; 256],
        payload: &[u8],
        len: usize,
        out: &mut Sink<'_>,
    ) -> bool {
        let Some(decode) = routine!(self, decode_serial).filter(|_| SERIAL_LENS.contains(&len))
        else {
            return false;
        };
        // SAFETY: detected, and the length was checked.
        let is_valid = unsafe { decode(table(), sorted, payload, &mut out.spare()[..len]) };
        if is_valid {
            // SAFETY: the routine succeeded, so it wrote all of them.
            unsafe { out.advance(len) };
        }
        is_valid
    }
}
