//! Operations on one 32-byte register.

use std::arch::x86_64::*;

use crate::kernels::{
    Row,
    shuffle_based::{Shuffle, binary_methods, leaves::Multiply},
    sse4::register::opaque,
    vector::{Accumulate, Interleave, Vector},
};

impl Vector for __m256i {
    const BYTES: usize = 32;

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller promises `BYTES` readable bytes.
        unsafe { _mm256_loadu_si256(from.cast()) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller promises `BYTES` writable bytes.
        unsafe { _mm256_storeu_si256(to.cast(), self) }
    }
}

impl Interleave for __m256i {
    const SPAN: usize = 16;
    const UNZIP_COST: u32 = 2;

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn unzip(self, next: Self) -> (Self, Self) {
        let sides = _mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15);
        let sides = _mm256_broadcastsi128_si256(sides);
        let (first, second) = (_mm256_shuffle_epi8(self, sides), _mm256_shuffle_epi8(next, sides));
        (_mm256_unpacklo_epi64(first, second), _mm256_unpackhi_epi64(first, second))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn zip(self, odd: Self) -> (Self, Self) {
        (_mm256_unpacklo_epi8(self, odd), _mm256_unpackhi_epi8(self, odd))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn regroup(self, other: Self) -> (Self, Self) {
        (
            _mm256_permute2x128_si256::<0x20>(self, other),
            _mm256_permute2x128_si256::<0x31>(self, other),
        )
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn span_before(self, previous: Self) -> Self {
        _mm256_permute2x128_si256::<0x21>(previous, self)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn in_each_span(bytes: &Row) -> Self {
        // SAFETY: a row is longer than a span.
        _mm256_broadcastsi128_si256(unsafe { __m128i::load(bytes.as_ptr()) })
    }
}

impl Accumulate for __m256i {
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn shuffle(self, indexes: Self) -> Self {
        _mm256_shuffle_epi8(self, indexes)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn add<const WIDTH: usize>(self, other: Self) -> Self {
        match WIDTH {
            1 => _mm256_add_epi8(self, other),
            2 => _mm256_add_epi16(self, other),
            4 => _mm256_add_epi32(self, other),
            _ => _mm256_add_epi64(self, other),
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn unzigzag<const WIDTH: usize>(self) -> Self {
        let one = match WIDTH {
            1 => _mm256_set1_epi8(1),
            2 => _mm256_set1_epi16(1),
            4 => _mm256_set1_epi32(1),
            _ => _mm256_set1_epi64x(1),
        };
        // Without its lowest bit, no value shifts anything into its neighbour.
        let (half, odd) =
            (_mm256_srli_epi64::<1>(_mm256_andnot_si256(one, self)), _mm256_and_si256(self, one));
        let sign = match WIDTH {
            1 => _mm256_cmpeq_epi8(odd, one),
            2 => _mm256_cmpeq_epi16(odd, one),
            4 => _mm256_cmpeq_epi32(odd, one),
            _ => _mm256_cmpeq_epi64(odd, one),
        };
        _mm256_xor_si256(half, sign)
    }
}

impl Shuffle for __m256i {
    binary_methods!(
        "avx2",
        and = _mm256_and_si256,
        or = _mm256_or_si256,
        xor = _mm256_xor_si256,
        add_bytes = _mm256_add_epi8,
        min = _mm256_min_epu8,
        equals = _mm256_cmpeq_epi8,
        pick = _mm256_shuffle_epi8,
    );

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn load_quarters(from: impl Fn(usize) -> *const u8) -> Self {
        // SAFETY: the caller promises 16 readable bytes at each address.
        unsafe { _mm256_loadu2_m128i(from(1).cast(), from(0).cast()) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn store_quarters(self, to: impl Fn(usize) -> *mut u8) {
        // SAFETY: the caller promises 16 writable bytes at each address.
        unsafe {
            _mm256_castsi256_si128(self).store(to(0));
            _mm256_extracti128_si256::<1>(self).store(to(1));
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn load_nibbles(from: *const u8) -> Self {
        // SAFETY: the caller promises half a register of readable bytes.
        let wide = _mm256_cvtepu8_epi16(unsafe { __m128i::load(from) });
        _mm256_and_si256(_mm256_or_si256(wide, _mm256_slli_epi16::<4>(wide)), _mm256_set1_epi8(15))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn pack_nibbles(self, next: Self) -> Self {
        let weights = _mm256_set1_epi16(0x1001);
        let packed = _mm256_packus_epi16(
            _mm256_maddubs_epi16(self, weights),
            _mm256_maddubs_epi16(next, weights),
        );
        // The pack works within each half, which swaps the middle two 64-bit values.
        _mm256_permute4x64_epi64::<0b11_01_10_00>(packed)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn splat(byte: u8) -> Self {
        _mm256_set1_epi8(byte as i8)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn pick_or(self, indexes: Self, other: Self) -> Self {
        _mm256_blendv_epi8(_mm256_shuffle_epi8(self, indexes), other, indexes)
    }

    /// With BMI2 this takes two instructions. Given the constant, the compiler would take up to four.
    #[inline(always)]
    fn entry_offset(mask: u64, byte: usize) -> usize {
        (mask.rotate_right((8 * byte as u32).wrapping_sub(4)) & opaque(0xFF0)) as usize
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn row_mask([low, high, ..]: [Self; 4]) -> u64 {
        let bits = |flags| u64::from(_mm256_movemask_epi8(flags) as u32);
        opaque(bits(low) | bits(high) << 32)
    }
}

impl Multiply for __m256i {
    binary_methods!(
        "avx2",
        multiply_16 = _mm256_mullo_epi16,
        multiply_add_8 = _mm256_maddubs_epi16,
        multiply_add_16 = _mm256_madd_epi16,
    );

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn top_bits(self) -> u32 {
        _mm256_movemask_epi8(self) as u32
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn splat_64(value: u64) -> Self {
        _mm256_set1_epi64x(value as i64)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn shift_right_64(self, bits: usize) -> Self {
        _mm256_srlv_epi64(self, _mm256_set1_epi64x(bits as i64))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn high_bytes(self, next: Self) -> Self {
        _mm256_packus_epi16(_mm256_srli_epi16::<8>(self), _mm256_srli_epi16::<8>(next))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn blend(self, other: Self, mask: Self) -> Self {
        _mm256_blendv_epi8(self, other, mask)
    }
}
