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

/// Defines the comparison for a register of a shuffle-based kernel.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
macro_rules! by_registers {
    ($name:ident, $features:literal, $register:ty) => {
        #[inline]
        #[target_feature(enable = $features)]
        pub(in crate::kernels) fn $name(a: &Row, b: &Row) -> usize {
            // SAFETY: the features are those of the register.
            unsafe { crate::kernels::shuffle_based::common_prefix::<$register>(a, b) }
        }
    };
}

#[cfg(target_arch = "x86_64")]
by_registers!(sse4, "sse4.1", __m128i);
#[cfg(target_arch = "x86_64")]
by_registers!(avx2, "avx2,bmi1", __m256i);
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
by_registers!(neon, "neon", std::arch::aarch64::uint8x16_t);

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx512f,avx512bw,bmi1")]
pub(in crate::kernels) fn avx512(a: &Row, b: &Row) -> usize {
    // SAFETY: a row is as long as the register.
    let (a, b) =
        unsafe { (_mm512_loadu_si512(a.as_ptr().cast()), _mm512_loadu_si512(b.as_ptr().cast())) };
    _mm512_cmpneq_epi8_mask(a, b).trailing_zeros() as usize
}
