//! The leaves of the code tree, and table lookups.

use std::arch::aarch64::*;

use super::register::{ByteTable, load, store};
use crate::kernels::{
    Lines, Out, OutRow, Row,
    shuffle_based::controls::{INDEX_BYTES, PACKED_BYTES},
};

#[target_feature(enable = "neon")]
pub(super) unsafe fn unpack(
    packed: &[u8],
    width: usize,
    symbols: &[u8; 128],
    out: &mut [OutRow],
    _ahead: Lines,
) {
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
