//! Pair routines.

use std::arch::aarch64::*;

use super::register::{
    ByteTable, load, load_row, merge_control, ones_before, partition_eight, row_mask, store,
};
use crate::kernels::{ESCAPE_NIBBLE, Lines, Out, OutRow, ROW, Row};

#[inline]
#[target_feature(enable = "neon")]
fn escape_mask(nibbles: [uint8x16_t; 4]) -> u64 {
    row_mask(nibbles.map(|nibbles| vceqq_u8(nibbles, vdupq_n_u8(ESCAPE_NIBBLE))))
}

#[target_feature(enable = "neon")]
pub(super) unsafe fn pair(
    rows: &[Row],
    nibbles: &[u8; 256],
    pairs: &mut [[Out; ROW / 2]],
    escapes: &mut [Out],
) -> usize {
    let table = ByteTable::<4>::new(nibbles);
    let mut escaped = 0;
    for (row, pairs) in rows.iter().zip(pairs) {
        let uint8x16x4_t(a, b, c, d) = load_row(row);
        let row = [a, b, c, d];
        let nibbles = row.map(|bytes| table.look_up(bytes));
        for (&[first, second], out) in nibbles.as_chunks().0.iter().zip(pairs.as_chunks_mut().0) {
            store(out, vsliq_n_u8::<4>(vuzp1q_u8(first, second), vuzp2q_u8(first, second)));
        }
        let mask = escape_mask(nibbles);
        let before = ones_before(mask);
        for (eighth, &before) in before[..8].iter().enumerate() {
            // SAFETY: no more has escaped than the bytes before these eight, and `escapes` is as
            // long as all the rows.
            unsafe {
                let to = escapes.as_mut_ptr().add(escaped + usize::from(before));
                vst1_u8(to.cast(), partition_eight(&row, mask, eighth).0);
            }
        }
        escaped += usize::from(before[8]);
    }
    escaped
}

#[target_feature(enable = "neon")]
pub(super) fn unpair(
    pairs: &[[u8; ROW / 2]],
    alphabet: &[u8; 16],
    escapes: &[u8],
    out: &mut [OutRow],
    _ahead: Lines,
) -> Option<usize> {
    let alphabet = load(alphabet);
    let mut used = 0;
    for (pairs, row) in pairs.iter().zip(out) {
        let escapes: &Row = escapes.get(used..)?.first_chunk()?;
        let mut nibbles = [alphabet; 4];
        for (pairs, nibbles) in pairs.as_chunks().0.iter().zip(nibbles.as_chunks_mut().0) {
            let (low, high) = (vandq_u8(load(pairs), vdupq_n_u8(15)), vshrq_n_u8::<4>(load(pairs)));
            *nibbles = [vzip1q_u8(low, high), vzip2q_u8(low, high)];
        }
        let mask = escape_mask(nibbles);
        let before = ones_before(mask);
        for (quarter, out) in row.as_chunks_mut().0.iter_mut().enumerate() {
            // SAFETY: each quarter of the row reads at most a quarter of the row of escapes.
            let escapes =
                unsafe { vld1q_u8(escapes.as_ptr().add(usize::from(before[2 * quarter]))) };
            store(
                out,
                vqtbx1q_u8(
                    vqtbl1q_u8(alphabet, nibbles[quarter]),
                    escapes,
                    merge_control(mask, quarter),
                ),
            );
        }
        used += usize::from(before[8]);
    }
    Some(used)
}
