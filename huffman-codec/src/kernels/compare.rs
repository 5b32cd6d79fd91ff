//! The vector comparisons of the searches for matches, which are generic over them.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use super::{Kernel, ROW, Row};

pub(super) const HALF_ROW: usize = ROW / 2;
pub(super) type HalfRow = [u8; HALF_ROW];

/// The slots of a hash table that one comparison covers.
pub(super) const WAYS: usize = 8;

/// An instruction set. A value is proof that the CPU has it, and all give the same results.
pub(super) trait Compare: Copy {
    /// A bit for each byte that is the same in both, the first byte's lowest.
    #[inline(always)]
    fn equal_bytes(self, a: &HalfRow, b: &HalfRow) -> u32 {
        const LOW_BITS: u64 = u64::from_ne_bytes([0x7F; 8]);
        /// Gathers the top bit of each byte in the highest byte.
        const GATHER: u64 = 0x0002_0408_1020_4081;
        let words = a.as_chunks().0.iter().zip(b.as_chunks().0).rev();
        words.fold(0, |mask, (a, b)| {
            let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
            let is_zero = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
            mask << 8 | (is_zero.wrapping_mul(GATHER) >> 56) as u32
        })
    }

    /// How many bytes at the start of two rows are equal.
    #[inline(always)]
    fn common_prefix(self, a: &Row, b: &Row) -> usize {
        let half = |at: usize| self.equal_bytes(&a.as_chunks().0[at], &b.as_chunks().0[at]);
        (u64::from(half(1)) << HALF_ROW | u64::from(half(0))).trailing_ones() as usize
    }

    /// A bit for each slot that is from 1 to `range` below `top`, modulo 2^32.
    #[inline(always)]
    fn slots_below(self, slots: &[u32; WAYS], top: u32, range: u32) -> u32 {
        let is_below = |slot: u32| top.wrapping_sub(slot).wrapping_sub(1) < range;
        slots.iter().rfold(0, |mask, &slot| mask << 1 | u32::from(is_below(slot)))
    }

    /// `first`, followed by all of `slots` but the last.
    #[inline(always)]
    fn push_front(self, first: u32, slots: &[u32; WAYS]) -> [u32; WAYS] {
        let [a, b, c, d, e, f, g, _] = *slots;
        [first, a, b, c, d, e, f, g]
    }
}

/// What every CPU of the target has.
#[derive(Clone, Copy)]
pub(super) struct Baseline;

impl Compare for Baseline {
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn equal_bytes(self, a: &HalfRow, b: &HalfRow) -> u32 {
        // SAFETY: every x86-64 CPU has SSE2, and half a row is two registers.
        let half = |at: usize| unsafe {
            let load = |bytes: &HalfRow| _mm_loadu_si128(bytes[at..].as_ptr().cast());
            _mm_movemask_epi8(_mm_cmpeq_epi8(load(a), load(b))) as u32
        };
        half(16) << 16 | half(0)
    }

    #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
    #[inline(always)]
    fn equal_bytes(self, a: &HalfRow, b: &HalfRow) -> u32 {
        use std::arch::aarch64::*;
        // SAFETY: the target has NEON, and half a row is two registers.
        unsafe {
            let places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let half = |at: usize| {
                vandq_u8(vceqq_u8(vld1q_u8(a[at..].as_ptr()), vld1q_u8(b[at..].as_ptr())), places)
            };
            let twos = vpaddq_u8(half(0), half(16));
            let fours = vpaddq_u8(twos, twos);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
        }
    }

    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    #[inline(always)]
    fn equal_bytes(self, a: &HalfRow, b: &HalfRow) -> u32 {
        use std::arch::wasm32::*;
        // SAFETY: half a row is two registers.
        let half = |at: usize| unsafe {
            let load = |bytes: &HalfRow| v128_load(bytes[at..].as_ptr().cast());
            u32::from(u8x16_bitmask(u8x16_eq(load(a), load(b))))
        };
        half(16) << 16 | half(0)
    }
}

#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
struct Avx2;

#[cfg(target_arch = "x86_64")]
impl Compare for Avx2 {
    #[inline(always)]
    fn equal_bytes(self, a: &HalfRow, b: &HalfRow) -> u32 {
        // SAFETY: `self` proves AVX2, and half a row is one register.
        unsafe {
            let a = _mm256_loadu_si256(a.as_ptr().cast());
            let b = _mm256_loadu_si256(b.as_ptr().cast());
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32
        }
    }

    #[inline(always)]
    fn slots_below(self, slots: &[u32; WAYS], top: u32, range: u32) -> u32 {
        // There is only a signed comparison, so both sides have their top bit flipped.
        let (top, range) = (top.wrapping_sub(1) as i32 ^ i32::MIN, range as i32 ^ i32::MIN);
        // SAFETY: `self` proves AVX2, and the slots are one register.
        unsafe {
            let slots = _mm256_loadu_si256(slots.as_ptr().cast());
            let distances = _mm256_sub_epi32(_mm256_set1_epi32(top), slots);
            let is_below = _mm256_cmpgt_epi32(_mm256_set1_epi32(range), distances);
            _mm256_movemask_ps(_mm256_castsi256_ps(is_below)) as u32
        }
    }

    #[inline(always)]
    fn push_front(self, first: u32, slots: &[u32; WAYS]) -> [u32; WAYS] {
        // SAFETY: `self` proves AVX2, and the slots are one register.
        unsafe {
            let slots = _mm256_loadu_si256(slots.as_ptr().cast());
            let moved =
                _mm256_permutevar8x32_epi32(slots, _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6));
            std::mem::transmute(_mm256_blend_epi32::<1>(moved, _mm256_set1_epi32(first as i32)))
        }
    }
}

/// Work that is generic over the instruction set.
pub(super) trait Comparing {
    /// Must be inlined, so that it is compiled for the instruction set.
    fn run(self, compare: impl Compare);
}

impl Kernel {
    /// Runs `work` with the widest comparisons of this kernel.
    #[inline(always)]
    pub(super) fn with_compare(self, work: impl Comparing) {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
            fn run(work: impl Comparing) {
                work.run(Avx2);
            }
            // SAFETY: the kernel has detected these features.
            return unsafe { run(work) };
        }
        work.run(Baseline);
    }
}

/// On x86-64, asks for the cache line of `item`, which will soon be read.
#[inline(always)]
pub(super) fn prefetch<T>(item: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch of any address is harmless.
    unsafe {
        _mm_prefetch::<_MM_HINT_T0>(item.cast());
    }
    _ = item;
}

/// Whether the CPU has the bit instructions that came with AVX2.
#[cfg(target_arch = "x86_64")]
pub(super) fn has_bit_instructions() -> bool {
    use std::arch::is_x86_feature_detected as has;
    has!("bmi1") && has!("bmi2") && has!("lzcnt")
}
