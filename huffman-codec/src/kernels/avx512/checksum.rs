//! The CRC with carry-less multiplies: of a short message, and of rows as a routine writes them.

use std::{arch::x86_64::*, ops::Range};

use super::register::load;
use crate::kernels::{
    ROW,
    checksum::{self, POLYNOMIAL, RESIDUE_ROWS, Residue},
    vector::{Fold, Vector},
};

/// `x^exponent` modulo the polynomial, in the bit order that a carry-less multiply needs.
const fn power_of_x(mut exponent: usize) -> i64 {
    let mut power = 1u32 << 31;
    while exponent > 0 {
        power = (power >> 1) ^ ((power & 1) * POLYNOMIAL);
        exponent -= 1;
    }
    (power as i64) << 1
}

/// The factors that move the first and the second half of 16 bytes so many bytes later. See Gopal and
/// others, "Fast CRC Computation for Generic Polynomials Using PCLMULQDQ Instruction".
const fn factors(bytes: usize) -> [i64; 2] {
    [power_of_x(8 * bytes + 32), power_of_x(8 * bytes - 32)]
}

/// For Barrett reduction: the polynomial with its top term, and `x^64` divided by it.
const BARRETT: [i64; 2] = [(POLYNOMIAL as i64) << 1 | 1, 0x1_F701_1641];

/// The lengths for [`short_crc`]. It folds one row at a time, so `crc32fast` overtakes it on long input.
const SHORT_LENS: Range<usize> = 4..16 * ROW;

/// Ones where a CRC inverts the first 32 bits, for a message that starts at any byte of a row.
static INVERSION: [u8; 3 * ROW] = {
    let mut bytes = [0; _];
    (bytes[ROW], bytes[ROW + 1], bytes[ROW + 2], bytes[ROW + 3]) = (0xFF, 0xFF, 0xFF, 0xFF);
    bytes
};

#[target_feature(enable = "avx512f,avx512bw,avx512vl,vpclmulqdq")]
pub(super) fn extend_crc(crc: u32, bytes: &[u8]) -> u32 {
    if crc == 0 && SHORT_LENS.contains(&bytes.len()) {
        short_crc(bytes)
    } else {
        checksum::extend_crc(crc, bytes)
    }
}

/// Zeros before a message do not change its remainder, so it is aligned to the end of its last row.
/// That leaves no ragged end, whose branches take most of a general routine's time at these lengths.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,vpclmulqdq")]
fn short_crc(bytes: &[u8]) -> u32 {
    let padding = bytes.len().wrapping_neg() % ROW;
    // SAFETY: the mask selects the first `ROW - padding` bytes, which the slice has as it is not
    // empty. The others are not read.
    let first = unsafe {
        _mm512_maskz_loadu_epi8(u64::MAX << padding, bytes.as_ptr().wrapping_sub(padding).cast())
    };
    let inversions = INVERSION[ROW - padding..].as_chunks().0;
    let (mut sum, mut inversion) =
        (_mm512_xor_si512(first, load(&inversions[0])), load(&inversions[1]));
    for row in bytes[ROW - padding..].as_chunks().0 {
        sum = fold(sum, broadcast(const { factors(ROW) }), _mm512_xor_si512(load(row), inversion));
        inversion = _mm512_setzero_si512();
    }

    // Move every quarter to 8 bytes after the end, which leaves 96 bits. Then reduce to 64, and to 32.
    let [[a, b], [c, d], [e, f], [g, h]] =
        const { [factors(56), factors(40), factors(24), factors(8)] };
    let sum = fold(sum, _mm512_setr_epi64(a, b, c, d, e, f, g, h), _mm512_setzero_si512());
    let sum = _mm256_xor_si256(_mm512_castsi512_si256(sum), _mm512_extracti64x4_epi64::<1>(sum));
    let sum = _mm_xor_si128(_mm256_castsi256_si128(sum), _mm256_extracti128_si256::<1>(sum));
    let times = |value, factor| {
        _mm_clmulepi64_si128::<0>(_mm_maskz_mov_epi32(1, value), _mm_cvtsi64_si128(factor))
    };
    let sum = _mm_xor_si128(times(sum, const { power_of_x(64) }), _mm_srli_si128::<4>(sum));
    let remainder = _mm_xor_si128(times(times(sum, BARRETT[1]), BARRETT[0]), sum);
    !(_mm_extract_epi32::<1>(remainder) as u32)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn broadcast([first, second]: [i64; 2]) -> __m512i {
    _mm512_broadcast_i32x4(_mm_set_epi64x(second, first))
}

/// `earlier`, moved by `factors`, plus `row`.
#[inline]
#[target_feature(enable = "avx512f,vpclmulqdq")]
fn fold(earlier: __m512i, factors: __m512i, row: __m512i) -> __m512i {
    // 0x96 is the truth table of a three-way XOR.
    _mm512_ternarylogic_epi64::<0x96>(
        _mm512_clmulepi64_epi128::<0x00>(earlier, factors),
        _mm512_clmulepi64_epi128::<0x11>(earlier, factors),
        row,
    )
}

/// A residue in registers, oldest row first.
pub(super) struct RowFold<'a> {
    rows: [__m512i; RESIDUE_ROWS],
    residue: Option<&'a mut Residue>,
}

impl<'a> Fold<'a, __m512i> for RowFold<'a> {
    #[inline]
    #[target_feature(enable = "avx512f")]
    unsafe fn new(residue: Option<&'a mut Residue>) -> Self {
        let mut rows = [_mm512_setzero_si512(); RESIDUE_ROWS];
        if let Some(residue) = &residue {
            rows.iter_mut().zip(residue.iter()).for_each(|(row, bytes)| *row = load(bytes));
        }
        Self { rows, residue }
    }

    #[inline]
    #[target_feature(enable = "avx512f,vpclmulqdq")]
    unsafe fn push(&mut self, row: __m512i) {
        if self.residue.is_some() {
            let [oldest, second, third, newest] = self.rows;
            let folded = fold(oldest, broadcast(const { factors(RESIDUE_ROWS * ROW) }), row);
            self.rows = [second, third, newest, folded];
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    unsafe fn finish(self) {
        if let Some(residue) = self.residue {
            for (row, bytes) in self.rows.iter().zip(residue) {
                // SAFETY: a row is as long as the register.
                unsafe { row.store(bytes.as_mut_ptr()) };
            }
        }
    }
}
