//! Safe entry points to the routines behind pairs, planes and delta, and to the statistics.

use std::{array, mem::MaybeUninit};

use super::{
    Counts, Extras, HistogramSummary, Kernel, LagCosts, OutRow, Prefetch, ROW, Row, SampleWindow,
    Sink, lanes::as_out, padded,
};

/// The farthest that a delta looks back, in bytes. It is what a 16-byte shuffle can reach.
pub(crate) const MAX_LAG: usize = 16;

/// The half of a pair that stands for a byte outside the alphabet.
pub(crate) const ESCAPE_NIBBLE: u8 = 15;

/// The bytes that the other nibbles stand for.
pub(crate) type PairAlphabet = [u8; ESCAPE_NIBBLE as usize];

/// The nibble of each byte. If the alphabet has a byte twice, its first place counts.
#[inline]
pub(super) fn nibble_table(alphabet: &PairAlphabet) -> [u8; 256] {
    let mut nibbles = [ESCAPE_NIBBLE; 256];
    for (nibble, &byte) in alphabet.iter().enumerate().rev() {
        nibbles[usize::from(byte)] = nibble as u8;
    }
    nibbles
}

impl Kernel {
    /// Appends one byte to `pairs` for every two of `bytes`, whose number is even, and the bytes
    /// outside `alphabet` to `escapes`. `escapes` needs room for all of `bytes`.
    pub(crate) fn pair(
        self,
        bytes: &[u8],
        alphabet: &PairAlphabet,
        pairs: &mut Sink<'_>,
        escapes: &mut Sink<'_>,
    ) {
        let (rows, rest) = bytes.as_chunks();
        let pair_room = &mut pairs.spare().as_chunks_mut().0[..rows.len()];
        let escape_room = &mut escapes.spare()[..rows.len() * ROW];
        // SAFETY: the CPU was checked, and both outputs were cut to size.
        let escaped = unsafe { routine!(self, pair)(rows, alphabet, pair_room, escape_room) };
        // SAFETY: the routine wrote half a row of pairs for each row, and the escapes it counted.
        unsafe {
            pairs.advance(rows.len() * ROW / 2);
            escapes.advance(escaped);
        }
        if !rest.is_empty() {
            // The padding is in the alphabet, so it adds no escapes.
            let (row, mut half, mut escapes_of_row) =
                ([padded(rest, alphabet[0])], [0; ROW], [0; ROW]);
            let half_room = &mut as_out(&mut half)[0].as_chunks_mut().0[..1];
            // SAFETY: the CPU was checked, and both outputs have the size for one row.
            let escaped = unsafe {
                routine!(self, pair)(&row, alphabet, half_room, &mut as_out(&mut escapes_of_row)[0])
            };
            pairs.extend(&half[..rest.len() / 2]);
            escapes.extend(&escapes_of_row[..escaped]);
        }
    }

    /// Reverses [`Self::pair`], and returns how many escapes that took.
    ///
    /// `escapes` must start with [`MERGE_LEAD`](super::MERGE_LEAD) bytes of padding, and end with a
    /// row of it. Returns `None` if they run out even so.
    pub(crate) fn unpair(
        self,
        pairs: &[u8],
        alphabet: &PairAlphabet,
        escapes: &[u8],
        prefetch: &mut Prefetch,
        out: &mut Sink<'_>,
    ) -> Option<usize> {
        let alphabet = padded(alphabet, 0);
        let (halves, rest) = pairs.as_chunks();
        let ahead = prefetch.take(halves.len(), pairs.as_ptr());
        // SAFETY: the CPU was checked, and the lengths are equal.
        let mut used = self.write_rows(halves.len(), ahead, out, |rows, extras| unsafe {
            routine!(self, unpair)(halves, &alphabet, escapes, rows, extras)
        })?;
        // SAFETY: the routine succeeded, so it wrote these rows.
        unsafe { out.advance(halves.len() * ROW) };
        if !rest.is_empty() {
            let (half, mut row) = ([padded(rest, 0)], [0; ROW]);
            // SAFETY: the CPU was checked, and the lengths are equal.
            used += unsafe {
                routine!(self, unpair)(
                    &half,
                    &alphabet,
                    &escapes[used..],
                    as_out(&mut row),
                    Extras::default(),
                )
            }?;
            out.extend(&row[..2 * rest.len()]);
        }
        Some(used)
    }

    /// Appends the first byte of every `width`-byte value in `bytes`, then the second, and so on.
    pub(crate) fn split(self, bytes: &[u8], width: usize, out: &mut Sink<'_>) {
        assert!(matches!(width, 2 | 4 | 8) && bytes.len().is_multiple_of(width));
        let len = bytes.len() / width;
        let (whole, rest) = bytes.split_at(len / ROW * ROW * width);
        let mut planes: [&mut [OutRow]; 8] = Default::default();
        let room = out.spare()[..bytes.len()].chunks_mut(len.max(1));
        for (position, (slot, plane)) in planes.iter_mut().zip(room).enumerate() {
            let (rows, ragged) = plane.as_chunks_mut();
            *slot = rows;
            for (byte, value) in ragged.iter_mut().zip(rest.chunks_exact(width)) {
                *byte = MaybeUninit::new(value[position]);
            }
        }
        // SAFETY: the CPU was checked, the width is asserted, and each plane has `len / ROW` rows.
        unsafe { routine!(self, split)(whole.as_chunks().0, &mut planes[..width]) };
        // SAFETY: the routine wrote the rows of each plane, and the loop the rest.
        unsafe { out.advance(bytes.len()) };
    }

    /// Reverses [`Self::split`], and unless `lag` is zero, [`Self::delta`] before it.
    pub(crate) fn join(self, planes: &[&[u8]], lag: usize, out: &mut Sink<'_>) {
        self.join_prefetching(planes, lag, &mut Prefetch::default(), out);
    }

    /// [`Self::join`] for a whole block, which is long enough to prefetch during.
    pub(crate) fn join_prefetching(
        self,
        planes: &[&[u8]],
        lag: usize,
        prefetch: &mut Prefetch,
        out: &mut Sink<'_>,
    ) {
        let (width, len, start) = (planes.len(), planes[0].len(), out.len());
        assert!(if lag == 0 { matches!(width, 2 | 4 | 8) } else { is_delta(width, lag) });
        assert!(planes.iter().all(|plane| plane.len() == len));
        let rows: [&[Row]; 8] =
            array::from_fn(|position| planes[position & (width - 1)].as_chunks().0);
        let count = len / ROW * width;
        let ahead = prefetch.take(count, planes[0].as_ptr());
        // SAFETY: the CPU was checked, the planes and the lag are asserted, and `room` is as long as their sum.
        self.write_rows(count, ahead, out, |room, extras| unsafe {
            match lag {
                0 => routine!(self, join)(&rows[..width], room, extras),
                _ => routine!(self, undelta)(&rows[..width], lag, room, extras),
            }
        });
        if lag == 0 && len > ROW && !len.is_multiple_of(ROW) {
            let last: [&[Row]; 8] = array::from_fn(|position| {
                planes[position & (width - 1)][len - ROW..].as_chunks().0
            });
            let room = out.spare()[(len - ROW) * width..len * width].as_chunks_mut().0;
            // SAFETY: as above, for a last row of each plane, which overlaps the one before. So the
            // two calls write all the values.
            unsafe {
                routine!(self, join)(&last[..width], room, Extras::default());
                return out.advance(len * width);
            }
        }
        // SAFETY: either routine writes all of its room.
        unsafe { out.advance(count * ROW) };
        for index in len / ROW * ROW..len {
            let mut value =
                planes.iter().rfold(0, |value, plane| value << 8 | u64::from(plane[index]));
            if lag > 0 {
                let earlier = (index * width)
                    .checked_sub(lag)
                    .map_or(&[][..], |at| &out.written()[start + at..][..width]);
                let earlier = earlier.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte));
                value = u64::wrapping_add(earlier, value >> 1 ^ (value & 1).wrapping_neg());
            }
            value.to_le_bytes().into_iter().take(width).for_each(|byte| out.push(byte));
        }
    }

    /// Appends, for each `width`-byte value, its zigzagged difference from the value `lag` bytes
    /// earlier, or from zero if there is none.
    pub(crate) fn delta(self, bytes: &[u8], width: usize, lag: usize, out: &mut Sink<'_>) {
        assert!(is_delta(width, lag) && bytes.len().is_multiple_of(width));
        let (first, later) = bytes.split_at(lag.min(bytes.len()));
        let (first_room, later_room) = out.spare()[..bytes.len()].split_at_mut(first.len());
        // SAFETY: the CPU was checked. Each call writes its whole output, since that is a whole number of
        // values and neither input is shorter.
        unsafe {
            routine!(self, delta)(first, &[0; MAX_LAG], width, first_room);
            routine!(self, delta)(later, bytes, width, later_room);
            out.advance(bytes.len());
        }
    }

    /// How often each byte occurs in `bytes`.
    #[inline]
    pub(crate) fn count(self, bytes: &[u8]) -> Counts {
        let mut counts = [0; 256];
        self.count_more(bytes, &mut counts);
        counts
    }

    /// Adds the bytes of `bytes` to `counts`.
    #[inline]
    pub(crate) fn count_more(self, bytes: &[u8], counts: &mut Counts) {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { routine!(self, count)(bytes, counts) }
    }

    /// Measures a histogram.
    pub(crate) fn summarize(self, counts: &Counts) -> HistogramSummary {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { routine!(self, summarize)(counts) }
    }

    /// Adds to `costs` how much the bytes of `windows` differ from those before them.
    pub(crate) fn lag_costs(self, windows: [&SampleWindow; 8], costs: &mut LagCosts) {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { routine!(self, lag_costs)(windows, costs) }
    }
}

fn is_delta(width: usize, lag: usize) -> bool {
    matches!(width, 1 | 2 | 4 | 8) && (1..=MAX_LAG).contains(&lag) && lag.is_multiple_of(width)
}
