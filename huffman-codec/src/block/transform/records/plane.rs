//! Byte planes on the wire: a part, or a list of the few bytes that are not zero.
//!
//! The high planes of residuals are zero but for a first value or an outlier. As a part, such a
//! plane would take several levels of pairs, and as much time as a full one.

use std::array;

use crate::{
    block::transform::parts::{PairLevels, PartReader, PartWriter},
    error::Fault,
    kernels::{Arena, ROW, Sink},
};

/// The first byte of a sparse plane. No part has this kind.
const SPARSE: u8 = 0;

/// A plane is sparse if at most one byte in this many is not zero. An entry takes two or three
/// bytes, so above that pairs are smaller.
const SPARSE_RARITY: usize = 200;
/// These entries more are allowed, since they take no more than the tables of a part would.
const SPARSE_ALLOWANCE: usize = 12;

/// The bytes that are tested for zero at once.
const STRETCH: usize = 4 * ROW;

/// A bit for each of up to 64 bytes, set if that is not zero.
#[inline]
fn nonzero_mask(bytes: &[u8]) -> u64 {
    const LOW_BITS: u64 = 0x7F7F_7F7F_7F7F_7F7F;
    /// Multiplying by this moves the top bit of each byte into the top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let (words, rest) = bytes.as_chunks();
    let mask = rest.iter().rfold(0, |mask, &byte| mask << 1 | u64::from(byte != 0));
    words.iter().rfold(mask, |mask, &word| {
        let word = u64::from_le_bytes(word);
        let tops = (((word & LOW_BITS) + LOW_BITS) | word) & !LOW_BITS;
        mask << 8 | tops.wrapping_mul(GATHER) >> 56
    })
}

/// Calls `visit` with the index of each byte that is not zero, for as long as it returns true.
/// Returns false if it stopped early.
pub(super) fn for_each_nonzero(bytes: &[u8], mut visit: impl FnMut(usize) -> bool) -> bool {
    for (start, stretch) in (0..).step_by(STRETCH).zip(bytes.chunks(STRETCH)) {
        if stretch == &[0; STRETCH][..stretch.len()] {
            continue;
        }
        for (start, row) in (start..).step_by(ROW).zip(stretch.chunks(ROW)) {
            let mut mask = nonzero_mask(row);
            while mask != 0 {
                if !visit(start + mask.trailing_zeros() as usize) {
                    return false;
                }
                mask &= mask - 1;
            }
        }
    }
    true
}

/// Appends `plane`, in at most [`max_size`] bytes.
pub(super) fn write(
    plane: &[u8],
    parts: &mut impl PartWriter,
    arena: Arena<'_>,
    out: &mut Sink<'_>,
) {
    let (start, mut next) = (out.len(), 0);
    let mut entries_left = plane.len() / SPARSE_RARITY + SPARSE_ALLOWANCE;
    out.push(SPARSE);
    let sparse = for_each_nonzero(plane, |at| {
        out.push(plane[at]);
        out.push_varint((at - next) as u64);
        (next, entries_left) = (at + 1, entries_left - 1);
        entries_left > 0
    });
    if sparse {
        out.push(0);
    } else {
        out.truncate(start);
        parts.write_part(plane, PairLevels::ALL, arena, out);
    }
}

pub(super) const fn max_size(len: usize) -> usize {
    len + 2 + 4 * SPARSE_ALLOWANCE
}

/// Reads a plane of `len` bytes. Returns `None` for one that is all zeros, which need not be made.
pub(super) fn read<'a, 'body: 'a>(
    len: usize,
    parts: &mut impl PartReader<'body>,
    arena: &mut Arena<'a>,
) -> Result<Option<&'a [u8]>, Fault> {
    let cursor = parts.cursor();
    if cursor.0.first() != Some(&SPARSE) {
        return parts.read_part(len, PairLevels::ALL, arena).map(Some);
    }
    let [_, mut byte] = cursor.array()?;
    if byte == 0 {
        return Ok(None);
    }
    let (mut plane, mut next) = (arena.take(len + ROW), 0);
    let bytes = plane.repeat(0, len);
    while byte != 0 {
        let at = next + cursor.varint(3)? as usize;
        *bytes.get_mut(at).ok_or_else(|| {
            let rule = "a sparse plane lists a byte past its end";
            Fault::corrupt(rule).with("index", at).with("length", len)
        })? = byte;
        (next, byte) = (at + 1, cursor.byte()?);
    }
    Ok(Some(plane.into_written()))
}

/// Sinks for `used` planes of `len` bytes. The gap after each keeps planes whose length is a power
/// of two from sharing the same sets of the cache.
pub(in crate::block) fn take_planes<'a, const N: usize>(
    used: usize,
    len: usize,
    arena: &mut Arena<'a>,
) -> [Sink<'a>; N] {
    array::from_fn(|index| if index < used { arena.take(len + ROW) } else { Sink::over(&mut []) })
}
