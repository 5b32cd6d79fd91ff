//! Shortens the input of a CRC with XOR alone, as in Russell's "Chorba" method.
//!
//! `x^300 + x^155 + x^117 + x^89 + 1` is a multiple of the CRC-32 polynomial. Squaring doubles every
//! exponent, so it stays one if its exponents count registers instead of bits. The first register
//! of a message can therefore be dropped, once it is XORed into the ones 145, 183, 211 and 300
//! places later. That is repeated until only 300 are left.

use super::{QUARTER, Shuffle};
use crate::kernels::checksum::{self, crc_of_residue};

/// The degree of the multiple, and so the registers that are left at the end.
const DEGREE: usize = 300;
/// The exponents of its other terms.
const TERMS: [usize; 4] = [155, 117, 89, 0];
/// The registers that are folded between two moves of the window, which then takes 16 KiB.
const STRETCH: usize = 1024 - DEGREE;
/// A shorter input would be mostly what is left at the end.
const MIN_LEN: usize = 2 * DEGREE * QUARTER;

/// The last [`DEGREE`] registers that were dropped, and room for the next stretch of them.
type Window<V> = [V; DEGREE + STRETCH];

/// The register at `index` of a stretch, with the dropped ones that were XORed into it. Needs a CPU
/// that has `V`.
#[inline(always)]
unsafe fn folded<V: Shuffle>(window: &Window<V>, index: usize, bytes: &[u8; QUARTER]) -> V {
    // SAFETY: the caller has detected `V`.
    unsafe {
        let mut sum = V::repeat(bytes);
        for term in TERMS {
            sum = sum.xor(window[index + term]);
        }
        sum
    }
}

/// # Safety
///
/// Needs a CPU that has `V`.
#[inline]
pub(in crate::kernels) unsafe fn extend_crc<V: Shuffle>(crc: u32, bytes: &[u8]) -> u32 {
    if bytes.len() < MIN_LEN {
        return checksum::extend_crc(crc, bytes);
    }
    // SAFETY: the caller's promise.
    unsafe { extend_long::<V>(crc, bytes) }
}

/// Not inlined, so that short messages do not pay for its stack. Needs a CPU that has `V`.
#[inline(never)]
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "sse4.1"))]
unsafe fn extend_long<V: Shuffle>(crc: u32, bytes: &[u8]) -> u32 {
    let (registers, ragged) = bytes.as_chunks();
    let (dropped, kept) = registers.split_at(registers.len() - DEGREE);
    let mut residue = [[0; QUARTER]; DEGREE];
    const { assert!(V::BYTES == QUARTER) };
    // SAFETY: the caller has detected `V`, which is as long as each piece of the residue.
    unsafe {
        let mut window: Window<V> = [V::splat(0); _];
        // This place reaches the first register alone, which is where the CRC so far belongs.
        window[0] = V::repeat(&u128::from(!crc).to_le_bytes());
        for stretch in dropped.chunks(STRETCH) {
            for (index, bytes) in (0..STRETCH).zip(stretch) {
                window[DEGREE + index] = folded(&window, index, bytes);
            }
            window.copy_within(stretch.len()..stretch.len() + DEGREE, 0);
        }
        window[DEGREE..2 * DEGREE].fill(V::splat(0));
        for (index, (out, bytes)) in residue.iter_mut().zip(kept).enumerate() {
            folded(&window, index, bytes).store(out.as_mut_ptr());
        }
    }
    checksum::extend_crc(crc_of_residue(residue.as_flattened()), ragged)
}
