//! Operations on 16-byte registers.

use std::arch::aarch64::*;

use crate::kernels::{
    Out, Row,
    shuffles::{MERGE_HIGH, MERGE_LOW, PARTITION},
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
pub(super) fn load_row(row: &Row) -> uint8x16x4_t {
    // SAFETY: a row is as long as four registers.
    unsafe { vld1q_u8_x4(row.as_ptr()) }
}

#[inline]
#[target_feature(enable = "neon")]
pub(super) fn store(out: &mut [Out; 16], bytes: uint8x16_t) {
    // SAFETY: the array is as long as the register.
    unsafe { vst1q_u8(out.as_mut_ptr().cast(), bytes) }
}

/// A bit for each byte of a row whose bytes are all ones or all zeros.
#[inline]
#[target_feature(enable = "neon")]
pub(super) fn row_mask([a, b, c, d]: [uint8x16_t; 4]) -> u64 {
    let bits = load(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);
    let twos = |low, high| vpaddq_u8(vandq_u8(low, bits), vandq_u8(high, bits));
    let fours = vpaddq_u8(twos(a, b), twos(c, d));
    vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
}

/// Byte `i` is the number of set bits in the first `i` bytes of `mask`, for `i` up to 8.
#[inline]
#[target_feature(enable = "neon")]
pub(super) fn ones_before(mask: u64) -> [u8; 9] {
    let counts = vget_lane_u64::<0>(vreinterpret_u64_u8(vcnt_u8(vcreate_u8(mask))));
    let mut sums = [0; 9];
    sums[1..].copy_from_slice(&counts.wrapping_mul(0x0101_0101_0101_0101).to_le_bytes());
    sums
}

/// The merge control for the given quarter of a row. [`MERGE_LOW`] says what it holds.
#[inline]
#[target_feature(enable = "neon")]
pub(super) fn merge_control(mask: u64, quarter: usize) -> uint8x16_t {
    let [low, high] = ((mask >> (16 * quarter)) as u16).to_le_bytes();
    vaddq_u8(load(&MERGE_LOW.0[usize::from(low)]), load(&MERGE_HIGH.0[usize::from(high)]))
}

/// Of the given eighth of a row, the bytes at set bits of `mask`, and those at clear bits.
#[inline]
#[target_feature(enable = "neon")]
pub(super) fn partition_eight(
    row: &[uint8x16_t; 4],
    mask: u64,
    eighth: usize,
) -> (uint8x8_t, uint8x8_t) {
    let control = load(&PARTITION.0[(mask >> (8 * eighth)) as u8 as usize]);
    let sides = vqtbl1q_u8(row[eighth / 2], vaddq_u8(control, vdupq_n_u8(8 * (eighth % 2) as u8)));
    (vget_low_u8(sides), vget_high_u8(sides))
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
