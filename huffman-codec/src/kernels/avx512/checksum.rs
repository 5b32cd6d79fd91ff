//! Folds rows of output into a residue of their CRC, with carry-less multiplies.

use std::arch::x86_64::*;

use super::register::load;
use crate::kernels::{
    ROW,
    checksum::{POLYNOMIAL, RESIDUE_ROWS, Residue},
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

/// The factors that move the first and the second half of 16 bytes one whole residue later. See
/// Gopal and others, "Fast CRC Computation for Generic Polynomials Using PCLMULQDQ Instruction".
const FACTORS: [i64; 2] =
    [power_of_x(8 * RESIDUE_ROWS * ROW + 32), power_of_x(8 * RESIDUE_ROWS * ROW - 32)];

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
            let factors = _mm512_broadcast_i32x4(_mm_set_epi64x(FACTORS[1], FACTORS[0]));
            let [oldest, second, third, newest] = self.rows;
            // 0x96 is the truth table of a three-way XOR.
            let folded = _mm512_ternarylogic_epi64::<0x96>(
                _mm512_clmulepi64_epi128::<0x00>(oldest, factors),
                _mm512_clmulepi64_epi128::<0x11>(oldest, factors),
                row,
            );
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
