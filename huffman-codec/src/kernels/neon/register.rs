//! Operations on 16-byte registers.

use std::{arch::aarch64::*, ops::Range};

use crate::kernels::{
    Out, Row,
    shuffle_based::{Shuffle, binary_methods},
    vector::{Accumulate, Interleave, Vector},
};

#[inline]
#[target_feature(enable = "neon")]
pub(super) fn load(bytes: &[u8; 16]) -> uint8x16_t {
    // SAFETY: the array is as long as the register.
    unsafe { vld1q_u8(bytes.as_ptr()) }
}

#[inline]
#[target_feature(enable = "neon")]
fn load_row(row: &Row) -> uint8x16x4_t {
    // SAFETY: a row is as long as four registers.
    unsafe { vld1q_u8_x4(row.as_ptr()) }
}

#[inline]
#[target_feature(enable = "neon")]
pub(super) fn store(out: &mut [Out; 16], bytes: uint8x16_t) {
    // SAFETY: the array is as long as the register.
    unsafe { vst1q_u8(out.as_mut_ptr().cast(), bytes) }
}

/// A table of `64 * N` bytes.
pub(super) struct ByteTable<const N: usize>([uint8x16x4_t; N]);

impl<const N: usize> ByteTable<N> {
    #[inline]
    #[target_feature(enable = "neon")]
    pub(super) fn new(table: &[u8]) -> Self {
        let rows = table.as_chunks().0;
        Self(std::array::from_fn(|index| load_row(&rows[index])))
    }

    /// Each piece gives zero for an index outside it.
    #[inline]
    #[target_feature(enable = "neon")]
    pub(super) fn look_up(&self, indexes: uint8x16_t) -> uint8x16_t {
        let mut found = vdupq_n_u8(0);
        for (index, &piece) in self.0.iter().enumerate() {
            found =
                vorrq_u8(found, vqtbl4q_u8(piece, veorq_u8(indexes, vdupq_n_u8(64 * index as u8))));
        }
        found
    }
}

impl Vector for uint8x16_t {
    const BYTES: usize = 16;

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller promises `BYTES` readable bytes.
        unsafe { vld1q_u8(from) }
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller promises `BYTES` writable bytes.
        unsafe { vst1q_u8(to, self) }
    }
}

impl Interleave for uint8x16_t {
    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn unzip(self, next: Self) -> (Self, Self) {
        (vuzp1q_u8(self, next), vuzp2q_u8(self, next))
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn zip(self, odd: Self) -> (Self, Self) {
        (vzip1q_u8(self, odd), vzip2q_u8(self, odd))
    }
}

impl Accumulate for uint8x16_t {
    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn shuffle(self, indexes: Self) -> Self {
        vqtbl1q_u8(self, indexes)
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn add<const WIDTH: usize>(self, other: Self) -> Self {
        match WIDTH {
            1 => vaddq_u8(self, other),
            2 => vreinterpretq_u8_u16(vaddq_u16(
                vreinterpretq_u16_u8(self),
                vreinterpretq_u16_u8(other),
            )),
            4 => vreinterpretq_u8_u32(vaddq_u32(
                vreinterpretq_u32_u8(self),
                vreinterpretq_u32_u8(other),
            )),
            _ => vreinterpretq_u8_u64(vaddq_u64(
                vreinterpretq_u64_u8(self),
                vreinterpretq_u64_u8(other),
            )),
        }
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn unzigzag<const WIDTH: usize>(self) -> Self {
        match WIDTH {
            1 => veorq_u8(vshrq_n_u8::<1>(self), vtstq_u8(self, vdupq_n_u8(1))),
            2 => {
                let x = vreinterpretq_u16_u8(self);
                vreinterpretq_u8_u16(veorq_u16(vshrq_n_u16::<1>(x), vtstq_u16(x, vdupq_n_u16(1))))
            }
            4 => {
                let x = vreinterpretq_u32_u8(self);
                vreinterpretq_u8_u32(veorq_u32(vshrq_n_u32::<1>(x), vtstq_u32(x, vdupq_n_u32(1))))
            }
            _ => {
                let x = vreinterpretq_u64_u8(self);
                vreinterpretq_u8_u64(veorq_u64(vshrq_n_u64::<1>(x), vtstq_u64(x, vdupq_n_u64(1))))
            }
        }
    }
}

impl Shuffle for uint8x16_t {
    binary_methods!(
        "neon",
        and = vandq_u8,
        or = vorrq_u8,
        xor = veorq_u8,
        add_bytes = vaddq_u8,
        min = vminq_u8,
        equals = vceqq_u8,
        pick = vqtbl1q_u8,
    );

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn load_quarters(from: impl Fn(usize) -> *const u8) -> Self {
        // SAFETY: the caller promises 16 readable bytes.
        unsafe { vld1q_u8(from(0)) }
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn store_quarters(self, to: impl Fn(usize) -> *mut u8) {
        // SAFETY: the caller promises 16 writable bytes.
        unsafe { vst1q_u8(to(0), self) }
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn load_nibbles(from: *const u8) -> Self {
        // SAFETY: the caller promises half a register of readable bytes.
        let wide = vmovl_u8(unsafe { vld1_u8(from) });
        vandq_u8(vreinterpretq_u8_u16(vsliq_n_u16::<4>(wide, wide)), vdupq_n_u8(15))
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn pack_nibbles(self, next: Self) -> Self {
        vsliq_n_u8::<4>(vuzp1q_u8(self, next), vuzp2q_u8(self, next))
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn splat(byte: u8) -> Self {
        vdupq_n_u8(byte)
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn pick_or(self, indexes: Self, other: Self) -> Self {
        vqtbx1q_u8(other, self, indexes)
    }

    #[inline]
    #[target_feature(enable = "neon")]
    unsafe fn row_mask([a, b, c, d]: [Self; 4]) -> u64 {
        let bits = load(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);
        let twos = |low, high| vpaddq_u8(vandq_u8(low, bits), vandq_u8(high, bits));
        let fours = vpaddq_u8(twos(a, b), twos(c, d));
        vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
    }

    /// Only vector registers can count bits, so this counts all eight bytes at once and takes their
    /// running sums with a multiply. The compiler shares that work among the calls for one mask.
    #[inline(always)]
    unsafe fn ones_in(mask: u64, bytes: Range<usize>) -> usize {
        // SAFETY: the caller has detected NEON.
        let counts = unsafe { vget_lane_u64::<0>(vreinterpret_u64_u8(vcnt_u8(vcreate_u8(mask)))) };
        if bytes.len() == 1 {
            return usize::from(counts.to_le_bytes()[bytes.start]);
        }
        let sums = counts.wrapping_mul(0x0101_0101_0101_0101).to_le_bytes();
        let before = |end: usize| end.checked_sub(1).map_or(0, |last| usize::from(sums[last]));
        before(bytes.end) - before(bytes.start)
    }
}
