//! Transposition and running sums, written once for any vector type.
//!
//! Rounds of unzipping transpose records whose width is a power of two. So a narrow record is first
//! padded to such a width with a shuffle, and a wide one is taken in slabs of 16 bytes, of which the
//! last may overlap the one before.

use std::{array, ops::Range};

use super::SLAB;
use crate::kernels::{
    Out, ROW, Row, Sink,
    vector::{Accumulate, NOTHING},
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
        let padding = V::load(padding.as_ptr());
        for start in range.step_by(V::BYTES) {
            let mut vectors = [padding; WIDTH];
            for (index, vector) in vectors.iter_mut().enumerate() {
                let from = from.add((start + index * V::BYTES / WIDTH) * stride);
                *vector = if NARROW {
                    V::load(from).shuffle(padding)
                } else {
                    let mut slabs = [[0u8; SLAB]; ROW / SLAB];
                    for (record, slab) in slabs[..V::BYTES / SLAB].iter_mut().enumerate() {
                        *slab = from.add(record * stride).cast::<[u8; SLAB]>().read();
                    }
                    V::load(slabs.as_ptr().cast())
                };
            }
            if 2 * WIDTH >= V::BYTES {
                // A round of unzipping rotates each byte's index right, and one of zipping left. The
                // way round is hardly longer here, and zipping takes fewer instructions.
                zip_rounds(&mut vectors, V::BYTES.ilog2());
            } else {
                for _ in 0..WIDTH.ilog2() {
                    let pairs = vectors;
                    for i in 0..WIDTH / 2 {
                        (vectors[i], vectors[WIDTH / 2 + i]) = pairs[2 * i].unzip(pairs[2 * i + 1]);
                    }
                }
            }
            // Backwards, so that the last plane's own bytes replace the padding that shares its place.
            for plane in (0..WIDTH).rev() {
                vectors[plane].store(to[plane].add(start));
            }
        }
    }
}

/// Zips the first half of `vectors` with the second, so many times. Needs a CPU that has `V`.
#[inline(always)]
unsafe fn zip_rounds<V: Accumulate, const WIDTH: usize>(vectors: &mut [V; WIDTH], rounds: u32) {
    for _ in 0..rounds {
        let halves = *vectors;
        for i in 0..WIDTH / 2 {
            // SAFETY: the caller has detected `V`.
            (vectors[2 * i], vectors[2 * i + 1]) = unsafe { halves[i].zip(halves[WIDTH / 2 + i]) };
        }
    }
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
        for (i, index) in unpadding[..V::BYTES / WIDTH * stride].iter_mut().enumerate() {
            *index = (i / stride * WIDTH + i % stride) as u8;
        }
    }
    // SAFETY: the loads cover `range` in each plane. A narrow store starts at a record, so it ends
    // within the slack, and what it writes past its own records the next store replaces. Any other
    // is of one slab.
    unsafe {
        let unpadding = V::load(unpadding.as_ptr());
        for start in range.step_by(V::BYTES) {
            let mut vectors = [unpadding; WIDTH];
            for plane in 0..WIDTH {
                vectors[plane] = V::load(from[plane].add(start));
            }
            zip_rounds(&mut vectors, WIDTH.ilog2());
            for (index, vector) in vectors.iter().enumerate() {
                let to = to.add((start + index * V::BYTES / WIDTH) * stride);
                if NARROW {
                    vector.shuffle(unpadding).store(to);
                } else {
                    let mut slabs = [[0u8; SLAB]; ROW / SLAB];
                    vector.store(slabs.as_mut_ptr().cast());
                    for (record, slab) in slabs[..V::BYTES / SLAB].iter().enumerate() {
                        to.add(record * stride).cast::<[u8; SLAB]>().write(*slab);
                    }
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

/// Shuffle indexes that move bytes up by 1, 2, 4 and so on.
const SHIFTS: [Row; ROW.ilog2() as usize] = {
    let (mut shifts, mut at) = ([[NOTHING; ROW]; _], 0);
    while at < shifts.len() * ROW {
        let (round, i) = (at / ROW, at % ROW);
        if i >= 1 << round {
            shifts[round][i] = (i - (1 << round)) as u8;
        }
        at += 1;
    }
    shifts
};

/// Sums within a vector by adding it to itself shifted by one word, by two, and so on. The total of
/// the vectors before is kept apart, so that each waits for only one addition.
#[inline(always)]
unsafe fn sum_words<V: Accumulate, const WORD: usize>(rows: &mut [Row], start: u64) -> u64 {
    let last_word: Row = array::from_fn(|i| (V::BYTES - WORD + i % WORD) as u8);
    let mut totals: Row = array::from_fn(|i| start.to_le_bytes()[i % WORD]);
    // SAFETY: the caller has detected `V`, and every access is to `V::BYTES` within a row.
    unsafe {
        let (last_word, mut total) = (V::load(last_word.as_ptr()), V::load(totals.as_ptr()));
        for bytes in rows.as_flattened_mut().chunks_exact_mut(V::BYTES) {
            let mut sums = V::load(bytes.as_ptr());
            for shift in &SHIFTS[WORD.ilog2() as usize..V::BYTES.ilog2() as usize] {
                sums = sums.add::<WORD>(sums.shuffle(V::load(shift.as_ptr())));
            }
            sums.add::<WORD>(total).store(bytes.as_mut_ptr());
            total = total.add::<WORD>(sums.shuffle(last_word));
        }
        total.store(totals.as_mut_ptr());
    }
    totals[..WORD].iter().rfold(0, |total, &byte| total << 8 | u64::from(byte))
}
