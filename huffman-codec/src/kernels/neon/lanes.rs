//! Lane routines.

use std::arch::aarch64::*;

use super::register::{
    ByteTable, load, merge_control, ones_before, partition_eight, row_mask, store,
};
use crate::kernels::{
    Lines, Out, OutRow, ROW, Row, Word, ZeroSide,
    shuffles::{INDEX_BYTES, PACKED_BYTES},
};

#[target_feature(enable = "neon")]
pub(super) unsafe fn merge(
    words: &[Word],
    zeros: ZeroSide<'_>,
    ones: &[u8],
    out: &mut [OutRow],
    _ahead: Lines,
) -> usize {
    let mut used = 0;
    for (index, (word, row)) in words.iter().zip(out).enumerate() {
        let mask = u64::from_le_bytes(*word);
        let before = ones_before(mask);
        for (quarter, out) in row.as_chunks_mut().0.iter_mut().enumerate() {
            let control = merge_control(mask, quarter);
            let used = used + usize::from(before[2 * quarter]);
            // SAFETY: each source has a row more than the words take from it.
            let merged = unsafe {
                let zeros = match zeros {
                    ZeroSide::Constant(byte) => vdupq_n_u8(byte),
                    ZeroSide::Bytes(zeros) => {
                        let from = zeros.as_ptr().add(index * ROW + 16 * quarter - used);
                        vqtbl1q_u8(vld1q_u8(from), vmvnq_u8(control))
                    }
                };
                vqtbx1q_u8(zeros, vld1q_u8(ones.as_ptr().add(used)), control)
            };
            store(out, merged);
        }
        used += usize::from(before[8]);
    }
    used
}

#[target_feature(enable = "neon")]
pub(super) unsafe fn unpack(packed: &[u8], width: usize, symbols: &[u8; 128], out: &mut [OutRow]) {
    let (small, large) = (load(&symbols.as_chunks().0[0]), ByteTable::<2>::new(symbols));
    let medium = ByteTable::<1>::new(symbols);
    let first_eight = load(&INDEX_BYTES[width]);
    let second_eight = vaddq_u8(first_eight, vdupq_n_u8(width as u8));
    let index_bits = vdupq_n_u8(u8::MAX >> (8 - width));
    // A negative count shifts right.
    let shifts: [i16; 8] = std::array::from_fn(|i| -((i * width % 8) as i16));
    // SAFETY: the array is as long as the register.
    let shifts = unsafe { vld1q_s16(shifts.as_ptr()) };
    for (step, out) in out.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
        // SAFETY: the load starts within this step's bytes, and the slack is 16.
        let bytes = unsafe { vld1q_u8(packed.as_ptr().add(step * 2 * width)) };
        let widen = |eight| {
            vreinterpretq_u8_u16(vshlq_u16(vreinterpretq_u16_u8(vqtbl1q_u8(bytes, eight)), shifts))
        };
        let indexes = vandq_u8(vuzp1q_u8(widen(first_eight), widen(second_eight)), index_bits);
        let found = match width {
            ..=4 => vqtbl1q_u8(small, indexes),
            5 | 6 => medium.look_up(indexes),
            _ => large.look_up(indexes),
        };
        store(out, found);
    }
}

#[target_feature(enable = "neon")]
pub(super) fn translate(rows: &[Row], table: &[u8; 256], out: &mut [OutRow]) {
    let table = ByteTable::<4>::new(table);
    for (bytes, out) in
        rows.as_flattened().as_chunks().0.iter().zip(out.as_flattened_mut().as_chunks_mut().0)
    {
        store(out, table.look_up(load(bytes)));
    }
}

#[target_feature(enable = "neon")]
pub(super) unsafe fn partition(
    rows: &mut [Row],
    threshold: u8,
    zeros: Option<&mut [Row]>,
    words: &mut [[Out; 8]],
    _ahead: Lines,
) -> usize {
    let threshold = vdupq_n_u8(threshold);
    let ranks = rows.as_mut_ptr().cast::<u8>();
    let zeros = zeros.map(|zeros| zeros.as_mut_ptr().cast::<u8>());
    let mut kept = 0;
    for (index, word) in words.iter_mut().enumerate() {
        // SAFETY: there is a row of ranks for each word.
        let uint8x16x4_t(a, b, c, d) = unsafe { vld1q_u8_x4(ranks.add(index * ROW)) };
        let row = [a, b, c, d];
        let mask = row_mask(row.map(|ranks| vcgeq_u8(ranks, threshold)));
        word.write_copy_of_slice(&mask.to_le_bytes());
        let before = ones_before(mask);
        for (eighth, &before) in before[..8].iter().enumerate() {
            let (set, clear) = partition_eight(&row, mask, eighth);
            let kept = kept + usize::from(before);
            // SAFETY: there is a row of ranks and of zeros for each word. Neither side has taken
            // more than the ranks before these eight, so both stores end within them.
            unsafe {
                vst1_u8(ranks.add(kept), set);
                if let Some(zeros) = zeros {
                    vst1_u8(zeros.add(index * ROW + 8 * eighth - kept), clear);
                }
            }
        }
        kept += usize::from(before[8]);
    }
    kept
}

#[target_feature(enable = "neon")]
pub(super) unsafe fn pack(rows: &[Row], base: u8, width: usize, out: &mut [Out]) {
    let (base, gather) = (vdupq_n_u8(base), load(&PACKED_BYTES[width]));
    for (step, ranks) in rows.as_flattened().as_chunks().0.iter().enumerate() {
        // Close the gaps between bytes, then between pairs, then between fours.
        let mut bits = vreinterpretq_u64_u8(vsubq_u8(load(ranks), base));
        for (low, fields) in
            [(0x00FF_00FF_00FF_00FF, 1), (0x0000_FFFF_0000_FFFF, 2), (0xFFFF_FFFF, 4)]
        {
            let (low, right) = (vdupq_n_u64(low), vdupq_n_s64(fields * (width as i64 - 8)));
            bits = vorrq_u64(vandq_u64(bits, low), vshlq_u64(vbicq_u64(bits, low), right));
        }
        let packed = vqtbl1q_u8(vreinterpretq_u8_u64(bits), gather);
        // SAFETY: the store starts within this step's bytes, and `out` has a row more.
        unsafe { vst1q_u8(out.as_mut_ptr().add(step * 2 * width).cast(), packed) };
    }
}
