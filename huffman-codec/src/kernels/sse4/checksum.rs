//! Shortens the input of a CRC with XOR alone, as in Russell's "Chorba" method.
//!
//! `x^300 + x^155 + x^117 + x^89 + 1` is a multiple of the CRC-32 polynomial. Squaring doubles every
//! exponent, so it stays one if its exponents count registers instead of bits. The first register
//! of a message can therefore be dropped, once it is XORed into the ones 145, 183, 211 and 300
//! places later. That is repeated until only 300 are left.

use std::arch::x86_64::*;

use crate::kernels::{
    checksum::{self, crc_of_residue},
    vector::Vector,
};

/// The degree of the multiple, and so the registers that are left at the end.
const DEGREE: usize = 300;
/// The exponents of its other terms.
const TERMS: [usize; 4] = [155, 117, 89, 0];
/// The registers that are folded between two moves of the window, which then takes 16 KiB.
const STRETCH: usize = 1024 - DEGREE;
/// A shorter input would be mostly what is left at the end.
const MIN_LEN: usize = 2 * DEGREE * 16;

/// The last [`DEGREE`] registers that were dropped, and room for the next stretch of them.
type Window = [__m128i; DEGREE + STRETCH];

/// The register at `index` of a stretch, with the dropped ones that were XORed into it.
#[inline]
#[target_feature(enable = "sse2")]
fn folded(window: &Window, index: usize, bytes: &[u8; 16]) -> __m128i {
    // SAFETY: the array is as long as the register.
    let mut sum = unsafe { __m128i::load(bytes.as_ptr()) };
    for term in TERMS {
        sum = _mm_xor_si128(sum, window[index + term]);
    }
    sum
}

#[target_feature(enable = "sse2")]
pub(super) fn extend_crc(crc: u32, bytes: &[u8]) -> u32 {
    if bytes.len() < MIN_LEN { checksum::extend_crc(crc, bytes) } else { extend_long(crc, bytes) }
}

/// Not inlined, so that short messages do not pay for its stack.
#[inline(never)]
#[target_feature(enable = "sse2")]
fn extend_long(crc: u32, bytes: &[u8]) -> u32 {
    let (registers, ragged) = bytes.as_chunks::<16>();
    let (dropped, kept) = registers.split_at(registers.len() - DEGREE);
    let mut window: Window = [_mm_setzero_si128(); _];
    // This place reaches the first register alone, which is where the CRC so far belongs.
    window[0] = _mm_cvtsi32_si128(!crc as i32);
    for stretch in dropped.chunks(STRETCH) {
        for (index, bytes) in (0..STRETCH).zip(stretch) {
            window[DEGREE + index] = folded(&window, index, bytes);
        }
        window.copy_within(stretch.len()..stretch.len() + DEGREE, 0);
    }

    window[DEGREE..2 * DEGREE].fill(_mm_setzero_si128());
    let mut residue = [[0u8; 16]; DEGREE];
    for (index, (out, bytes)) in residue.iter_mut().zip(kept).enumerate() {
        // SAFETY: the array is as long as the register.
        unsafe { folded(&window, index, bytes).store(out.as_mut_ptr()) };
    }
    checksum::extend_crc(crc_of_residue(residue.as_flattened()), ragged)
}
