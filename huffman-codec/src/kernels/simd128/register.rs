//! Operations on one 16-byte register.

use std::arch::wasm32::*;

use crate::kernels::{
    shuffle_based::{Shuffle, binary_methods, leaves::Multiply},
    vector::{Accumulate, Interleave, Vector},
};

impl Vector for v128 {
    const BYTES: usize = 16;

    #[inline]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller promises `BYTES` readable bytes.
        unsafe { v128_load(from.cast()) }
    }

    #[inline]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller promises `BYTES` writable bytes.
        unsafe { v128_store(to.cast(), self) }
    }
}

/// The low bytes of the 16-bit values of both.
#[inline]
fn low_bytes(first: v128, second: v128) -> v128 {
    let low = u16x8_splat(0xFF);
    u8x16_narrow_i16x8(v128_and(first, low), v128_and(second, low))
}

impl Interleave for v128 {
    const UNZIP_COST: u32 = 3;

    #[inline]
    unsafe fn unzip(self, next: Self) -> (Self, Self) {
        (low_bytes(self, next), u8x16_narrow_i16x8(u16x8_shr(self, 8), u16x8_shr(next, 8)))
    }

    #[inline]
    unsafe fn zip(self, odd: Self) -> (Self, Self) {
        (
            u8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(self, odd),
            u8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(
                self, odd,
            ),
        )
    }
}

impl Accumulate for v128 {
    binary_methods!("simd128", shuffle = u8x16_swizzle);

    #[inline]
    unsafe fn add<const WIDTH: usize>(self, other: Self) -> Self {
        match WIDTH {
            1 => u8x16_add(self, other),
            2 => u16x8_add(self, other),
            4 => u32x4_add(self, other),
            _ => u64x2_add(self, other),
        }
    }

    #[inline]
    unsafe fn unzigzag<const WIDTH: usize>(self) -> Self {
        match WIDTH {
            1 => v128_xor(u8x16_shr(self, 1), i8x16_neg(v128_and(self, u8x16_splat(1)))),
            2 => v128_xor(u16x8_shr(self, 1), i16x8_neg(v128_and(self, u16x8_splat(1)))),
            4 => v128_xor(u32x4_shr(self, 1), i32x4_neg(v128_and(self, u32x4_splat(1)))),
            _ => v128_xor(u64x2_shr(self, 1), i64x2_neg(v128_and(self, u64x2_splat(1)))),
        }
    }
}

impl Shuffle for v128 {
    binary_methods!(
        "simd128",
        and = v128_and,
        or = v128_or,
        xor = v128_xor,
        add_bytes = u8x16_add,
        min = u8x16_min,
        equals = u8x16_eq,
        pick = u8x16_swizzle,
    );

    #[inline]
    unsafe fn load_quarters(from: impl Fn(usize) -> *const u8) -> Self {
        // SAFETY: the caller promises 16 readable bytes.
        unsafe { Self::load(from(0)) }
    }

    #[inline]
    unsafe fn store_quarters(self, to: impl Fn(usize) -> *mut u8) {
        // SAFETY: the caller promises 16 writable bytes.
        unsafe { self.store(to(0)) }
    }

    #[inline]
    unsafe fn load_nibbles(from: *const u8) -> Self {
        // SAFETY: the caller promises half a register of readable bytes.
        let wide = unsafe { u16x8_load_extend_u8x8(from) };
        v128_and(v128_or(wide, u16x8_shl(wide, 4)), u8x16_splat(15))
    }

    #[inline]
    unsafe fn pack_nibbles(self, next: Self) -> Self {
        low_bytes(v128_or(self, u16x8_shr(self, 4)), v128_or(next, u16x8_shr(next, 4)))
    }

    #[inline]
    unsafe fn splat(byte: u8) -> Self {
        u8x16_splat(byte)
    }

    #[inline]
    unsafe fn pick_or(self, indexes: Self, other: Self) -> Self {
        v128_or(u8x16_swizzle(self, indexes), v128_and(other, i8x16_lt(indexes, i8x16_splat(0))))
    }

    #[inline]
    unsafe fn row_mask([a, b, c, d]: [Self; 4]) -> u64 {
        let bits = |flags| u64::from(u8x16_bitmask(flags));
        bits(a) | bits(b) << 16 | bits(c) << 32 | bits(d) << 48
    }
}

impl Multiply for v128 {
    const WRAPS_INDEXES: bool = false;

    binary_methods!("simd128", multiply_16 = i16x8_mul, multiply_add_16 = i32x4_dot_i16x8,);

    #[inline]
    unsafe fn multiply_add_8(self, other: Self) -> Self {
        let low = u16x8_splat(0xFF);
        u16x8_add(
            u16x8_mul(v128_and(self, low), v128_and(other, low)),
            u16x8_mul(u16x8_shr(self, 8), u16x8_shr(other, 8)),
        )
    }

    #[inline]
    unsafe fn top_bits(self) -> u32 {
        u8x16_bitmask(self).into()
    }

    #[inline]
    unsafe fn splat_64(value: u64) -> Self {
        u64x2_splat(value)
    }

    #[inline]
    unsafe fn shift_right_64(self, bits: usize) -> Self {
        u64x2_shr(self, bits as u32)
    }

    #[inline]
    unsafe fn high_bytes(self, next: Self) -> Self {
        u8x16_narrow_i16x8(u16x8_shr(self, 8), u16x8_shr(next, 8))
    }

    #[inline]
    unsafe fn blend(self, other: Self, mask: Self) -> Self {
        v128_bitselect(other, self, i8x16_lt(mask, i8x16_splat(0)))
    }
}
