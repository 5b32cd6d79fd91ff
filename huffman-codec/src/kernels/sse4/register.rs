//! Operations on one 16-byte register.

use std::arch::x86_64::*;

use crate::kernels::{
    shuffle_based::{Shuffle, binary_methods, leaves::Multiply},
    vector::{Accumulate, Interleave, Vector},
};

/// Hides what a mask is made of. The compiler would keep one that lives across the rounds of a loop
/// as a vector of flags, and convert it bit by bit.
#[inline(always)]
pub(in crate::kernels) fn opaque(mut mask: u64) -> u64 {
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {} */", inout(reg) mask, options(pure, nomem, nostack, preserves_flags));
    }
    mask
}

impl Vector for __m128i {
    const BYTES: usize = 16;

    #[inline]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller promises `BYTES` readable bytes.
        unsafe { _mm_loadu_si128(from.cast()) }
    }

    #[inline]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller promises `BYTES` writable bytes.
        unsafe { _mm_storeu_si128(to.cast(), self) }
    }
}

impl Interleave for __m128i {
    const UNZIP_COST: u32 = 2;

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn unzip(self, next: Self) -> (Self, Self) {
        let sides = _mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15);
        let (first, second) = (_mm_shuffle_epi8(self, sides), _mm_shuffle_epi8(next, sides));
        (_mm_unpacklo_epi64(first, second), _mm_unpackhi_epi64(first, second))
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn zip(self, odd: Self) -> (Self, Self) {
        (_mm_unpacklo_epi8(self, odd), _mm_unpackhi_epi8(self, odd))
    }
}

impl Accumulate for __m128i {
    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn shuffle(self, indexes: Self) -> Self {
        _mm_shuffle_epi8(self, indexes)
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn add<const WIDTH: usize>(self, other: Self) -> Self {
        match WIDTH {
            1 => _mm_add_epi8(self, other),
            2 => _mm_add_epi16(self, other),
            4 => _mm_add_epi32(self, other),
            _ => _mm_add_epi64(self, other),
        }
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn unzigzag<const WIDTH: usize>(self) -> Self {
        let zero = _mm_setzero_si128();
        let (half, sign) = match WIDTH {
            1 => (
                _mm_and_si128(_mm_srli_epi16::<1>(self), _mm_set1_epi8(0x7F)),
                _mm_sub_epi8(zero, _mm_and_si128(self, _mm_set1_epi8(1))),
            ),
            2 => (
                _mm_srli_epi16::<1>(self),
                _mm_sub_epi16(zero, _mm_and_si128(self, _mm_set1_epi16(1))),
            ),
            4 => (
                _mm_srli_epi32::<1>(self),
                _mm_sub_epi32(zero, _mm_and_si128(self, _mm_set1_epi32(1))),
            ),
            _ => (
                _mm_srli_epi64::<1>(self),
                _mm_sub_epi64(zero, _mm_and_si128(self, _mm_set1_epi64x(1))),
            ),
        };
        _mm_xor_si128(half, sign)
    }
}

impl Shuffle for __m128i {
    binary_methods!(
        "sse4.1",
        and = _mm_and_si128,
        or = _mm_or_si128,
        xor = _mm_xor_si128,
        add_bytes = _mm_add_epi8,
        min = _mm_min_epu8,
        equals = _mm_cmpeq_epi8,
        pick = _mm_shuffle_epi8,
    );

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn load_quarters(from: impl Fn(usize) -> *const u8) -> Self {
        // SAFETY: the caller promises 16 readable bytes.
        unsafe { Self::load(from(0)) }
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn store_quarters(self, to: impl Fn(usize) -> *mut u8) {
        // SAFETY: the caller promises 16 writable bytes.
        unsafe { self.store(to(0)) }
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn load_nibbles(from: *const u8) -> Self {
        // SAFETY: the caller promises half a register of readable bytes.
        let wide = _mm_cvtepu8_epi16(unsafe { _mm_loadl_epi64(from.cast()) });
        _mm_and_si128(_mm_or_si128(wide, _mm_slli_epi16::<4>(wide)), _mm_set1_epi8(15))
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn pack_nibbles(self, next: Self) -> Self {
        let weights = _mm_set1_epi16(0x1001);
        _mm_packus_epi16(_mm_maddubs_epi16(self, weights), _mm_maddubs_epi16(next, weights))
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn splat(byte: u8) -> Self {
        _mm_set1_epi8(byte as i8)
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn pick_or(self, indexes: Self, other: Self) -> Self {
        _mm_blendv_epi8(_mm_shuffle_epi8(self, indexes), other, indexes)
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn row_mask([a, b, c, d]: [Self; 4]) -> u64 {
        let bits = |flags| u64::from(_mm_movemask_epi8(flags) as u32);
        opaque(bits(a) | bits(b) << 16 | bits(c) << 32 | bits(d) << 48)
    }
}

impl Multiply for __m128i {
    binary_methods!(
        "sse4.1",
        multiply_16 = _mm_mullo_epi16,
        multiply_add_8 = _mm_maddubs_epi16,
        multiply_add_16 = _mm_madd_epi16,
    );

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn top_bits(self) -> u32 {
        _mm_movemask_epi8(self) as u32
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn splat_64(value: u64) -> Self {
        _mm_set1_epi64x(value as i64)
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn shift_right_64(self, bits: usize) -> Self {
        _mm_srl_epi64(self, _mm_cvtsi64_si128(bits as i64))
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn high_bytes(self, next: Self) -> Self {
        _mm_packus_epi16(_mm_srli_epi16::<8>(self), _mm_srli_epi16::<8>(next))
    }

    #[inline]
    #[target_feature(enable = "sse4.1")]
    unsafe fn blend(self, other: Self, mask: Self) -> Self {
        _mm_blendv_epi8(self, other, mask)
    }
}
