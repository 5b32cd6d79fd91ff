//! Transposition and running sums, written once for any vector type.
//!
//! Rounds of unzipping transpose records whose width is a power of two. So a narrow record is first
//! padded to such a width with a shuffle, and a wide one is taken in slabs of 16 bytes, of which the
//! last may overlap the one before.

use std::{array, mem, ops::Range};

use super::SLAB;
use crate::kernels::{
    Out, ROW, Row, Sink,
    vector::{Accumulate, NOTHING, shift_up, to_planes, to_values},
};

/// The wide records whose slabs are all done before the next are read. They fit the first-level
/// cache.
const TILE: usize = 2 * ROW;

/// # Safety
///
/// As for `Routines::split`, on a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn split<V: Accumulate>(
    records: &[u8],
    count: usize,
    planes: &mut [Sink<'_>],
) {
    let (stride, from) = (planes.len(), records.as_ptr());
    // SAFETY: the caller's promise. Each slab lies within a record, and each tile within `count`.
    unsafe {
        match stride {
            ..=4 => split_slab::<V, 4, true>(from, stride, 0..count, planes),
            5..=8 => split_slab::<V, 8, true>(from, stride, 0..count, planes),
            9..SLAB => split_slab::<V, SLAB, true>(from, stride, 0..count, planes),
            _ => {
                for start in (0..count).step_by(TILE) {
                    for slab in 0..stride.div_ceil(SLAB) {
                        let at = (slab * SLAB).min(stride - SLAB);
                        let (tile, planes) = (start..count.min(start + TILE), &mut planes[at..]);
                        split_slab::<V, SLAB, false>(from.add(at), stride, tile, planes);
                    }
                }
            }
        }
    }
}

/// Transposes up to `WIDTH` bytes of the records in `range`. `NARROW` says that they have fewer.
#[inline(always)]
unsafe fn split_slab<V: Accumulate, const WIDTH: usize, const NARROW: bool>(
    from: *const u8,
    stride: usize,
    range: Range<usize>,
    planes: &mut [Sink<'_>],
) {
    let last = planes.len() - 1;
    let to: [*mut u8; WIDTH] = array::from_fn(|i| planes[i.min(last)].spare().as_mut_ptr().cast());
    let padding: Row = array::from_fn(|i| (i / WIDTH * stride + i % WIDTH) as u8);
    // SAFETY: the steps cover `range` once. A narrow load starts at a record, so it ends within the
    // slack, and any other is of one slab. The stores cover `range` in each plane.
    unsafe {
        let (padding, piece) = (V::in_each_span(&padding), piece::<V, NARROW>());
        for start in range.step_by(V::BYTES) {
            let mut vectors = [padding; WIDTH];
            for (index, vector) in vectors.iter_mut().enumerate() {
                let mut pieces = [0u8; ROW];
                for at in 0..V::BYTES / piece {
                    let record = start + (index * V::BYTES + at * piece) / WIDTH;
                    from.add(record * stride)
                        .copy_to_nonoverlapping(pieces.as_mut_ptr().add(at * piece), piece);
                }
                let pieces = V::load(pieces.as_ptr());
                *vector = if NARROW { pieces.shuffle(padding) } else { pieces };
            }
            to_planes(&mut vectors);
            // Backwards, so that the last plane's own bytes replace the padding that shares its place.
            for plane in (0..WIDTH).rev() {
                vectors[plane].store(to[plane].add(start));
            }
        }
    }
}

/// The consecutive bytes of records that are loaded or stored at once.
#[inline(always)]
fn piece<V: Accumulate, const NARROW: bool>() -> usize {
    if NARROW { V::SPAN } else { SLAB }
}

/// # Safety
///
/// As for `Routines::join`, on a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn join<V: Accumulate>(
    planes: &[&[u8]],
    count: usize,
    records: &mut [Out],
) {
    let (stride, to) = (planes.len(), records.as_mut_ptr().cast::<u8>());
    // SAFETY: the caller's promise. Each slab lies within a record, and each tile within `count`.
    unsafe {
        match stride {
            ..=4 => join_slab::<V, 4, true>(planes, 0..count, stride, to),
            5..=8 => join_slab::<V, 8, true>(planes, 0..count, stride, to),
            9..SLAB => join_slab::<V, SLAB, true>(planes, 0..count, stride, to),
            _ => {
                for start in (0..count).step_by(TILE) {
                    for slab in 0..stride.div_ceil(SLAB) {
                        let at = (slab * SLAB).min(stride - SLAB);
                        let tile = start..count.min(start + TILE);
                        join_slab::<V, SLAB, false>(&planes[at..], tile, stride, to.add(at));
                    }
                }
            }
        }
    }
}

/// Reverses [`split_slab`].
#[inline(always)]
unsafe fn join_slab<V: Accumulate, const WIDTH: usize, const NARROW: bool>(
    planes: &[&[u8]],
    range: Range<usize>,
    stride: usize,
    to: *mut u8,
) {
    let from: [*const u8; WIDTH] = array::from_fn(|i| planes[i.min(planes.len() - 1)].as_ptr());
    let mut unpadding = [NOTHING; ROW];
    if NARROW {
        for (i, index) in unpadding[..V::SPAN / WIDTH * stride].iter_mut().enumerate() {
            *index = (i / stride * WIDTH + i % stride) as u8;
        }
    }
    // SAFETY: the loads cover `range` in each plane. A narrow store starts at a record, so it ends
    // within the slack, and what it writes past its own records the next store replaces. Any other
    // is of one slab.
    unsafe {
        let (unpadding, piece) = (V::in_each_span(&unpadding), piece::<V, NARROW>());
        for start in range.step_by(V::BYTES) {
            let mut vectors = [unpadding; WIDTH];
            for plane in 0..WIDTH {
                vectors[plane] = V::load(from[plane].add(start));
            }
            to_values(&mut vectors);
            for (index, &vector) in vectors.iter().enumerate() {
                let mut pieces = [0u8; ROW];
                if NARROW { vector.shuffle(unpadding) } else { vector }.store(pieces.as_mut_ptr());
                for at in 0..V::BYTES / piece {
                    let record = start + (index * V::BYTES + at * piece) / WIDTH;
                    to.add(record * stride)
                        .copy_from_nonoverlapping(pieces.as_ptr().add(at * piece), piece);
                }
            }
        }
    }
}

/// # Safety
///
/// Needs a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn running_sums<V: Accumulate>(
    rows: &mut [Row],
    word: usize,
    start: u64,
) -> u64 {
    // SAFETY: the caller has detected `V`.
    unsafe {
        match word {
            1 => sum_words::<V, 1>(rows, start),
            2 => sum_words::<V, 2>(rows, start),
            4 => sum_words::<V, 4>(rows, start),
            _ => sum_words::<V, 8>(rows, start),
        }
    }
}

/// Sums within a span by adding it to itself shifted by one word, by two, and so on. The total of
/// the spans before is kept apart, so that each waits for only one addition.
#[inline(always)]
unsafe fn sum_words<V: Accumulate, const WORD: usize>(rows: &mut [Row], start: u64) -> u64 {
    let last_word: Row = array::from_fn(|i| (V::SPAN - WORD + i % WORD) as u8);
    let most = u64::MAX >> (64 - 8 * WORD);
    let starts = [((start & most) * (u64::MAX / most)).to_le_bytes(); ROW / 8];
    let bytes = rows.as_flattened_mut();
    // SAFETY: the caller has detected `V`, and every access is to `V::BYTES` within a row.
    unsafe {
        let (last_word, mut total) = (V::load(last_word.as_ptr()), V::load(starts.as_ptr().cast()));
        // The sum of each span of the last vector.
        let mut added = V::in_each_span(&[0; ROW]);
        for bytes in bytes.chunks_exact_mut(V::BYTES) {
            let mut sums = V::load(bytes.as_ptr());
            for round in WORD.ilog2()..V::SPAN.ilog2() {
                sums = sums.add::<WORD>(sums.shuffle(V::in_each_span(shift_up(1 << round))));
            }
            let mut step = mem::replace(&mut added, sums.shuffle(last_word));
            if V::SPAN < V::BYTES {
                step = step.add::<WORD>(added.span_before(step));
            }
            total = total.add::<WORD>(step);
            sums.add::<WORD>(total).store(bytes.as_mut_ptr());
        }
    }
    bytes.last_chunk().map_or(start & most, |&last| u64::from_le_bytes(last) >> (64 - 8 * WORD))
}
