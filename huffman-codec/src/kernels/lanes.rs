//! Safe entry points to the routines that read and write lanes.

use std::mem::MaybeUninit;

use super::{Extras, Kernel, Lines, OutRow, Prefetch, ROW, Row, Sink, UNPACK_SLACK, padded};

/// The readable bytes that a source of a merge needs after its symbols. The bitmap's last word may
/// hold bits of the next lane, which take up to a row, and a load may reach a row beyond those.
pub(crate) const MERGE_SLACK: usize = 2 * ROW;

/// The readable bytes that every source of a merge starts with, before its symbols.
pub(crate) const MERGE_LEAD: usize = ROW;

/// Where a merge finds the symbols for its zero bits.
#[derive(Clone, Copy)]
pub(crate) enum ZeroSide<'a> {
    Constant(u8),
    Bytes(&'a [u8]),
}

/// A branch lane whose ones have been counted, which bounds what a merge reads.
pub(crate) struct Bitmap<'a> {
    /// The lane and whatever follows it.
    bytes: &'a [u8],
    len: usize,
    ones: usize,
}

impl Bitmap<'_> {
    pub(crate) fn ones(&self) -> usize {
        self.ones
    }

    pub(crate) fn zeros(&self) -> usize {
        self.len - self.ones
    }
}

/// The first eight bytes, or as many as there are.
#[inline]
fn first_word(bytes: &[u8]) -> [u8; 8] {
    bytes.first_chunk().copied().unwrap_or_else(|| padded(bytes, 0))
}

impl Kernel {
    /// Counts the ones among the first `len` bits of `bytes`.
    #[inline]
    pub(crate) fn bitmap(self, bytes: &[u8], len: usize) -> Bitmap<'_> {
        assert!(bytes.len() >= len.div_ceil(8));
        let (words, rest) = bytes.split_at(len / ROW * 8);
        let last = u64::from_le_bytes(first_word(rest)) & !(u64::MAX << (len % ROW));
        // SAFETY: a `Kernel` exists only after detection.
        let ones = unsafe { routine!(self, count_ones)(words.as_chunks().0) };
        Bitmap { bytes, len, ones: ones + last.count_ones() as usize }
    }

    /// Appends the next symbol of `zeros` or `ones` for each bit of `bitmap`.
    ///
    /// Each source needs [`MERGE_LEAD`] and [`MERGE_SLACK`].
    #[inline(always)]
    pub(crate) fn merge(
        self,
        bitmap: &Bitmap<'_>,
        zeros: ZeroSide<'_>,
        ones: &[u8],
        prefetch: &mut Prefetch,
        out: &mut Sink<'_>,
    ) {
        assert!(ones.len() >= MERGE_LEAD + bitmap.ones() + MERGE_SLACK);
        if let ZeroSide::Bytes(zeros) = zeros {
            assert!(zeros.len() >= MERGE_LEAD + bitmap.zeros() + MERGE_SLACK);
        }
        let words = bitmap.bytes.as_chunks().0;
        // A partial last row is written whole if there is room, unless the bytes past the end
        // would then be folded into the CRC.
        let wanted =
            if out.running_crc.is_some() { bitmap.len / ROW } else { bitmap.len.div_ceil(ROW) };
        let count = wanted.min(words.len()).min(out.room() / ROW);
        let ahead = prefetch.take(count, ones.as_ptr());
        // SAFETY: the CPU was checked. The words hold the counted bits and fewer than 64 more, so
        // with the slack asserted above, each source has a row more than the words take from it.
        let used = self.write_rows(count, ahead, out, |rows, extras| unsafe {
            routine!(self, merge)(&words[..count], zeros, ones, rows, extras)
        });
        let done = bitmap.len.min(count * ROW);
        // SAFETY: the routine wrote `count` rows.
        unsafe { out.advance(done) };

        if done < bitmap.len {
            let zeros = match zeros {
                ZeroSide::Bytes(bytes) => ZeroSide::Bytes(&bytes[done - used..]),
                constant => constant,
            };
            let word = first_word(&bitmap.bytes[done / 8..]);
            let mut row = [0; ROW];
            // SAFETY: as above, for the next word of the same bitmap.
            unsafe {
                routine!(self, merge)(
                    &[word],
                    zeros,
                    &ones[used..],
                    as_out(&mut row),
                    Extras::default(),
                )
            };
            out.extend(&row[..bitmap.len - done]);
        }
    }

    /// Appends `symbols[i]` for each of the first `len` indexes in `packed`, of `width` bits each.
    #[inline(always)]
    pub(crate) fn unpack(
        self,
        packed: &[u8],
        width: usize,
        symbols: &[u8; 128],
        len: usize,
        prefetch: &mut Prefetch,
        out: &mut Sink<'_>,
    ) {
        assert!((1..=7).contains(&width));
        let row_size = width * ROW / 8;
        let rows = out.spare().as_chunks_mut().0;
        let mut count = len.div_ceil(ROW).min(rows.len());
        if packed.len() < count * row_size + UNPACK_SLACK {
            count = packed.len().saturating_sub(UNPACK_SLACK) / row_size;
        }
        if count > 0 {
            let ahead = prefetch.take(count, packed.as_ptr());
            // SAFETY: the CPU was checked, the width is asserted, and `count` leaves the slack.
            unsafe { routine!(self, unpack)(packed, width, symbols, &mut rows[..count], ahead) };
            // SAFETY: the routine wrote `count` rows.
            unsafe { out.advance(len.min(count * ROW)) };
        }
        for index in count..len.div_ceil(ROW) {
            let rest = &packed[index * row_size..];
            let packed: [u8; ROW + UNPACK_SLACK] = padded(&rest[..rest.len().min(row_size)], 0);
            let mut row = [0; ROW];
            // SAFETY: the CPU was checked, the width is asserted, and the copy has the slack.
            unsafe {
                routine!(self, unpack)(&packed, width, symbols, as_out(&mut row), Lines::default())
            };
            out.extend(&row[..ROW.min(len - index * ROW)]);
        }
    }

    /// Appends `table[byte]` for each of `bytes`.
    #[inline]
    pub(crate) fn translate(self, bytes: &[u8], table: &[u8; 256], out: &mut Sink<'_>) {
        let (rows, rest) = bytes.as_chunks();
        let out_rows = &mut out.spare().as_chunks_mut().0[..rows.len()];
        // SAFETY: the CPU was checked, and the lengths are equal.
        unsafe { routine!(self, translate)(rows, table, out_rows) };
        // SAFETY: the routine wrote these rows.
        unsafe { out.advance(rows.len() * ROW) };
        if !rest.is_empty() {
            let mut row = [0; ROW];
            // SAFETY: the CPU was checked, and the lengths are equal.
            unsafe { routine!(self, translate)(&[padded(rest, 0)], table, as_out(&mut row)) };
            out.extend(&row[..rest.len()]);
        }
    }

    /// Appends one bit for each of the first `len` ranks: whether it reaches `threshold`.
    ///
    /// Those that do are moved to the front of `ranks`, and their number is returned. The others
    /// go to `zeros`. The ranks must be followed by a row that may be overwritten, and `out` needs
    /// eight bytes of room after the bits.
    #[inline]
    pub(crate) fn partition(
        self,
        ranks: &mut [Row],
        len: usize,
        threshold: u8,
        zeros: Option<&mut [Row]>,
        prefetch: &mut Prefetch,
        out: &mut Sink<'_>,
    ) -> usize {
        assert!(threshold > 0);
        let rows = pad_ranks(ranks, len, 0);
        let zeros = zeros.map(|zeros| &mut zeros[..rows.len()]);
        let words = &mut out.spare().as_chunks_mut().0[..rows.len()];
        let ahead = prefetch.take(rows.len(), rows.as_ptr().cast());
        // SAFETY: the CPU was checked, and all three slices have the same length.
        let ones = unsafe { routine!(self, partition)(rows, threshold, zeros, words, ahead) };
        // SAFETY: the routine wrote a bit for each rank.
        unsafe { out.advance(len.div_ceil(8)) };
        ones
    }

    /// Appends `rank - base` in `width` bits for each of the first `len` ranks.
    ///
    /// The ranks must be followed by a row that may be overwritten, and `out` needs two rows of room
    /// after the packed bits.
    #[inline]
    pub(crate) fn pack(
        self,
        ranks: &mut [Row],
        len: usize,
        base: u8,
        width: usize,
        out: &mut Sink<'_>,
    ) {
        assert!((1..=7).contains(&width));
        let rows = pad_ranks(ranks, len, base);
        let room = &mut out.spare()[..rows.len() * width * ROW / 8 + ROW];
        // SAFETY: the CPU was checked, the width is asserted, and `room` has a row to spare.
        unsafe { routine!(self, pack)(rows, base, width, room) };
        // SAFETY: the routine wrote `width` bits for each rank.
        unsafe { out.advance((len * width).div_ceil(8)) };
    }
}

/// The rows that hold `len` ranks, with the last one filled up so that padding bits are zero.
#[inline]
fn pad_ranks(ranks: &mut [Row], len: usize, filler: u8) -> &mut [Row] {
    ranks.as_flattened_mut()[len..len + ROW].fill(filler);
    &mut ranks[..len.div_ceil(ROW)]
}

/// `row` as the output of a routine.
#[inline]
pub(super) fn as_out(row: &mut Row) -> &mut [OutRow] {
    // SAFETY: the layouts are equal, and routines write only initialised bytes.
    std::slice::from_mut(unsafe { &mut *(row as *mut Row).cast::<[MaybeUninit<u8>; ROW]>() })
}
