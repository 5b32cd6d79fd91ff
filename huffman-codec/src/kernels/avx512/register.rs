//! Operations on one 64-byte register.

use std::arch::{asm, x86_64::*};

use crate::kernels::{
    OutRow, ROW, Row, Word,
    vector::{Accumulate, Interleave, Vector},
};

#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn load(row: &Row) -> __m512i {
    // SAFETY: a row is as long as the register.
    unsafe { _mm512_loadu_si512(row.as_ptr().cast()) }
}

/// Up to a row of bytes, followed by zeros.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,bmi2")]
pub(super) fn load_prefix(bytes: &[u8]) -> __m512i {
    let present = _bzhi_u64(u64::MAX, bytes.len().min(ROW) as u32);
    // SAFETY: the mask selects only bytes of the slice, and the others are not read.
    unsafe { _mm512_maskz_loadu_epi8(present, bytes.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn store(row: &mut OutRow, bytes: __m512i) {
    // SAFETY: a row is as long as the register.
    unsafe { _mm512_storeu_si512(row.as_mut_ptr().cast(), bytes) }
}

/// Hides a value from the optimiser, which would otherwise fold a load into an expand, or turn a
/// merging compress into a zeroing one. On AMD the first is slower, and the second waits for the
/// register's previous value.
#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn opaque(mut bytes: __m512i) -> __m512i {
    // SAFETY: the template is a comment.
    unsafe {
        asm!("/* {0} */", inout(zmm_reg) bytes, options(pure, nomem, nostack, preserves_flags))
    };
    bytes
}

/// Loads a word straight into a mask register. The compiler would share one load with the count of
/// its bits, and the move from a general register then makes a merge a quarter slower on Zen 5.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
pub(super) fn load_mask(word: &Word) -> __mmask64 {
    let mask;
    // SAFETY: the instruction reads the eight bytes of `word`.
    unsafe {
        asm!("kmovq {}, [{}]", out(kreg) mask, in(reg) word, options(pure, readonly, nostack, preserves_flags))
    };
    mask
}

/// A table of 256 bytes in four registers.
#[derive(Clone, Copy)]
pub(super) struct ByteTable([__m512i; 4]);

impl ByteTable {
    #[inline]
    #[target_feature(enable = "avx512f")]
    pub(super) fn new(table: &[u8; 256]) -> Self {
        let rows = table.as_chunks().0;
        Self([load(&rows[0]), load(&rows[1]), load(&rows[2]), load(&rows[3])])
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
    pub(super) fn look_up(self, bytes: __m512i) -> __m512i {
        let low = _mm512_permutex2var_epi8(self.0[0], bytes, self.0[1]);
        let high = _mm512_permutex2var_epi8(self.0[2], bytes, self.0[3]);
        _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), low, high)
    }
}

/// A constant row whose byte `$i` is `$byte`.
macro_rules! row {
    (|$i:ident| $byte:expr) => {{
        let (mut row, mut $i) = ([0u8; $crate::kernels::ROW], 0);
        while $i < row.len() {
            row[$i] = $byte as u8;
            $i += 1;
        }
        row
    }};
}

pub(super) use row;

pub(super) const IDENTITY: Row = row!(|i| i);
pub(super) const EVEN: Row = row!(|i| 2 * i);
const ODD: Row = row!(|i| 2 * i + 1);
const FIRST_HALVES: Row = row!(|i| i / 2 + i % 2 * ROW);
const SECOND_HALVES: Row = row!(|i| ROW / 2 + i / 2 + i % 2 * ROW);

impl Vector for __m512i {
    const BYTES: usize = ROW;

    #[inline]
    #[target_feature(enable = "avx512f")]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller promises `BYTES` readable bytes.
        unsafe { _mm512_loadu_si512(from.cast()) }
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller promises `BYTES` writable bytes.
        unsafe { _mm512_storeu_si512(to.cast(), self) }
    }
}

impl Interleave for __m512i {
    #[inline]
    #[target_feature(enable = "avx512f,avx512vbmi")]
    unsafe fn unzip(self, next: Self) -> (Self, Self) {
        (
            _mm512_permutex2var_epi8(self, load(&EVEN), next),
            _mm512_permutex2var_epi8(self, load(&ODD), next),
        )
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512vbmi")]
    unsafe fn zip(self, odd: Self) -> (Self, Self) {
        (
            _mm512_permutex2var_epi8(self, load(&FIRST_HALVES), odd),
            _mm512_permutex2var_epi8(self, load(&SECOND_HALVES), odd),
        )
    }
}

impl Accumulate for __m512i {
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
    unsafe fn shuffle(self, indexes: Self) -> Self {
        _mm512_maskz_permutexvar_epi8(!_mm512_movepi8_mask(indexes), indexes, self)
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    unsafe fn add<const WIDTH: usize>(self, other: Self) -> Self {
        match WIDTH {
            1 => _mm512_add_epi8(self, other),
            2 => _mm512_add_epi16(self, other),
            4 => _mm512_add_epi32(self, other),
            _ => _mm512_add_epi64(self, other),
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw")]
    unsafe fn unzigzag<const WIDTH: usize>(self) -> Self {
        // Shifts compete with the shuffles around this, so the narrow widths do without: the
        // average with zero is `(x + 1) / 2`, which is the magnitude for odd and even alike.
        let zero = _mm512_setzero_si512();
        match WIDTH {
            1 => {
                let (magnitude, odd) =
                    (_mm512_avg_epu8(self, zero), _mm512_test_epi8_mask(self, _mm512_set1_epi8(1)));
                _mm512_mask_sub_epi8(magnitude, odd, zero, magnitude)
            }
            2 => {
                let (magnitude, odd) = (
                    _mm512_avg_epu16(self, zero),
                    _mm512_test_epi16_mask(self, _mm512_set1_epi16(1)),
                );
                _mm512_mask_sub_epi16(magnitude, odd, zero, magnitude)
            }
            4 => _mm512_xor_si512(
                _mm512_srli_epi32::<1>(self),
                _mm512_srai_epi32::<31>(_mm512_slli_epi32::<31>(self)),
            ),
            _ => _mm512_xor_si512(
                _mm512_srli_epi64::<1>(self),
                _mm512_srai_epi64::<63>(_mm512_slli_epi64::<63>(self)),
            ),
        }
    }
}
