//! How many bytes at the start of two rows are equal, for each instruction set.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use crate::kernels::{ROW, Row};

#[inline(always)]
pub(in crate::kernels) fn portable(a: &Row, b: &Row) -> usize {
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    for (index, (a, b)) in words.enumerate() {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return 8 * index + difference.trailing_zeros() as usize / 8;
        }
    }
    ROW
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2,bmi1")]
pub(in crate::kernels) fn avx2(a: &Row, b: &Row) -> usize {
    let equal = |at: usize| {
        // SAFETY: `at` is 0 or 32, so each row has 32 bytes there.
        let (a, b) = unsafe {
            (
                _mm256_loadu_si256(a.as_ptr().add(at).cast()),
                _mm256_loadu_si256(b.as_ptr().add(at).cast()),
            )
        };
        u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32) << at
    };
    (equal(0) | equal(32)).trailing_ones() as usize
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx512f,avx512bw,bmi1")]
pub(in crate::kernels) fn avx512(a: &Row, b: &Row) -> usize {
    // SAFETY: a row is as long as the register.
    let (a, b) =
        unsafe { (_mm512_loadu_si512(a.as_ptr().cast()), _mm512_loadu_si512(b.as_ptr().cast())) };
    _mm512_cmpneq_epi8_mask(a, b).trailing_zeros() as usize
}
