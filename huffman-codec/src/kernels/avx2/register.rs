//! Operations on one 32-byte register.

use std::arch::x86_64::*;

use crate::kernels::{
    Out,
    shuffles::{MERGE_HIGH, MERGE_LOW, PARTITION},
    vector::{Accumulate, Interleave, Vector},
};

/// The bytes in a register.
pub(super) const HALF_ROW: usize = 32;

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn load(bytes: &[u8; HALF_ROW]) -> __m256i {
    // SAFETY: the array is as long as the register.
    unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn store(out: &mut [Out; HALF_ROW], bytes: __m256i) {
    // SAFETY: the array is as long as the register.
    unsafe { _mm256_storeu_si256(out.as_mut_ptr().cast(), bytes) }
}

/// A register from its two halves.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn halves(low: &[u8; 16], high: &[u8; 16]) -> __m256i {
    // SAFETY: each array is half a register.
    unsafe { _mm256_loadu2_m128i(high.as_ptr().cast(), low.as_ptr().cast()) }
}

/// 16 bytes at `from`, and 16 at `gap` bytes after it.
///
/// # Safety
///
/// `from` is readable for `gap + 16` bytes.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn load_apart(from: *const u8, gap: usize) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe { _mm256_loadu2_m128i(from.add(gap).cast(), from.cast()) }
}

/// The merge control for each half of a mask. [`MERGE_LOW`] says what it holds.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn merge_control(mask: [u8; 4]) -> __m256i {
    let [a, b, c, d] = [mask[0] as usize, mask[1] as usize, mask[2] as usize, mask[3] as usize];
    _mm256_add_epi8(
        halves(&MERGE_LOW.0[a], &MERGE_LOW.0[c]),
        halves(&MERGE_HIGH.0[b], &MERGE_HIGH.0[d]),
    )
}

/// For each eight of `bytes`, those at set bits of `mask` and then those at clear bits, each group
/// in eight bytes of its own.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn partition_eights(bytes: __m256i, mask: u32) -> [__m128i; 4] {
    let control = |eight: u32| &PARTITION.0[(mask >> (8 * eight)) as u8 as usize];
    let even = _mm256_shuffle_epi8(bytes, halves(control(0), control(2)));
    let odd = _mm256_shuffle_epi8(_mm256_bsrli_epi128::<8>(bytes), halves(control(1), control(3)));
    [
        _mm256_castsi256_si128(even),
        _mm256_castsi256_si128(odd),
        _mm256_extracti128_si256::<1>(even),
        _mm256_extracti128_si256::<1>(odd),
    ]
}

/// A table of `16 * N` bytes, at most 128, for which one shuffle is too small.
///
/// Piece `i` holds its entries XOR those of the piece before. Subtracting 16 from the index for
/// each piece turns off all the pieces past the right one, and the others cancel down to it.
#[derive(Clone, Copy)]
pub(super) struct Pieces<const N: usize>([__m256i; N]);

impl<const N: usize> Pieces<N> {
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn new(table: &[u8]) -> Self {
        let mut pieces = [_mm256_setzero_si256(); N];
        let mut before = _mm256_setzero_si256();
        for (piece, entries) in pieces.iter_mut().zip(table.as_chunks().0) {
            let entries = halves(entries, entries);
            *piece = _mm256_xor_si256(entries, before);
            before = entries;
        }
        Self(pieces)
    }

    /// Gives zero for an index with its top bit set.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn look_up(&self, mut indexes: __m256i) -> __m256i {
        let mut found = _mm256_setzero_si256();
        for &piece in &self.0 {
            found = _mm256_xor_si256(found, _mm256_shuffle_epi8(piece, indexes));
            indexes = _mm256_subs_epi8(indexes, _mm256_set1_epi8(16));
        }
        found
    }
}

/// A table of 256 bytes.
pub(super) struct ByteTable([Pieces<8>; 2]);

impl ByteTable {
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn new(table: &[u8; 256]) -> Self {
        Self([Pieces::new(&table[..128]), Pieces::new(&table[128..])])
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn look_up(&self, bytes: __m256i) -> __m256i {
        let low = self.0[0].look_up(bytes);
        // Text seldom needs the upper half.
        if _mm256_movemask_epi8(bytes) == 0 {
            return low;
        }
        _mm256_or_si256(low, self.0[1].look_up(_mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN))))
    }
}

impl Vector for __m256i {
    const BYTES: usize = HALF_ROW;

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

/// Swaps the middle quarters, since packs and unpacks work within each half of a register.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn cross(bytes: __m256i) -> __m256i {
    _mm256_permute4x64_epi64::<0b11_01_10_00>(bytes)
}

impl Interleave for __m256i {
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn unzip(self, next: Self) -> (Self, Self) {
        let low = _mm256_set1_epi16(0xFF);
        let even = _mm256_packus_epi16(_mm256_and_si256(self, low), _mm256_and_si256(next, low));
        let odd = _mm256_packus_epi16(_mm256_srli_epi16::<8>(self), _mm256_srli_epi16::<8>(next));
        (cross(even), cross(odd))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn zip(self, odd: Self) -> (Self, Self) {
        let (even, odd) = (cross(self), cross(odd));
        (_mm256_unpacklo_epi8(even, odd), _mm256_unpackhi_epi8(even, odd))
    }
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
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn unzip(self, next: Self) -> (Self, Self) {
        let sides = _mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15);
        let (first, second) = (_mm_shuffle_epi8(self, sides), _mm_shuffle_epi8(next, sides));
        (_mm_unpacklo_epi64(first, second), _mm_unpackhi_epi64(first, second))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn zip(self, odd: Self) -> (Self, Self) {
        (_mm_unpacklo_epi8(self, odd), _mm_unpackhi_epi8(self, odd))
    }
}

impl Accumulate for __m128i {
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn shuffle(self, indexes: Self) -> Self {
        _mm_shuffle_epi8(self, indexes)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn add<const WIDTH: usize>(self, other: Self) -> Self {
        match WIDTH {
            1 => _mm_add_epi8(self, other),
            2 => _mm_add_epi16(self, other),
            4 => _mm_add_epi32(self, other),
            _ => _mm_add_epi64(self, other),
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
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
