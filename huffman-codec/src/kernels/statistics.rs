//! Measurements that guide the encoder, in a shape that the compiler vectorises.
//!
//! Each instruction set compiles these same functions. They use only integer and basic IEEE
//! arithmetic, in a fixed order, so every CPU gets the same results and makes the same choices.

#![forbid(unsafe_code)]

use super::{MAX_LAG, ROW};

/// How often each byte occurs. The sum is below 2^24.
pub(crate) type Counts = [u32; 256];

/// The shape of a histogram.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spread {
    pub(crate) total: u32,
    /// The count of the commonest byte.
    pub(crate) top: u32,
    /// How many bytes occur at all.
    pub(crate) present: u32,
    /// How many bytes occur once.
    pub(crate) singles: u32,
    /// How many bytes occur twice.
    pub(crate) doubles: u32,
    /// The entropy of the counts times their total.
    pub(crate) bits: f32,
}

/// `log2(x)` to within 0.001, exact at powers of two, and finite at zero.
#[inline(always)]
pub(crate) fn log2(x: f32) -> f32 {
    let exponent = (x.to_bits() >> 23) as i32 - 127;
    let fraction = f32::from_bits(x.to_bits() & 0x007F_FFFF | 0x3F80_0000) - 1.0;
    exponent as f32 + fraction + fraction * (1.0 - fraction) * (0.422_86 - 0.159_2 * fraction)
}

#[inline(always)]
pub(super) fn spread(counts: &Counts) -> Spread {
    let (mut total, mut top, mut present, mut singles, mut doubles) = (0u32, 0, 0u32, 0u32, 0u32);
    for &count in counts {
        total = total.wrapping_add(count);
        top = top.max(count);
        present = present.wrapping_add(u32::from(count > 0));
        singles = singles.wrapping_add(u32::from(count == 1));
        doubles = doubles.wrapping_add(u32::from(count == 2));
    }
    // Float sums may not be reordered, so the source spells out sixteen of them.
    let mut sums = [0f32; 16];
    for counts in counts.as_chunks::<16>().0 {
        for (sum, &count) in sums.iter_mut().zip(counts) {
            let count = count as i32 as f32;
            *sum += count * log2(count);
        }
    }
    let bits = total as f32 * log2(total as f32) - sums.iter().sum::<f32>();
    Spread { total, top, present, singles, doubles, bits: bits.max(0.0) }
}

/// The bytes at the start of a spot that are only there to be looked back at.
pub(crate) const SPOT_HISTORY: usize = MAX_LAG;

/// The history, a row, and room to read that row at any of eight alignments.
pub(crate) const SPOT: usize = SPOT_HISTORY + ROW + 8;

/// A short run of sampled bytes.
pub(crate) type Spot = [u8; SPOT];

/// For each lag, and each position modulo 8, a rough price of the bytewise difference. In place of
/// lag zero stands the difference from another spot.
pub(crate) type LagCosts = [[u16; 8]; MAX_LAG + 1];

#[inline(always)]
pub(super) fn lag_costs(spots: [&Spot; 8], costs: &mut LagCosts) {
    for (lag, costs) in costs.iter_mut().enumerate() {
        // Two capped distances add up to a curve like the logarithm; eight of each fit a byte.
        let (mut near, mut far) = ([0u8; ROW], [0u8; ROW]);
        for (index, spot) in spots.iter().enumerate() {
            let other = spots[(index + usize::from(lag == 0)) % spots.len()];
            let (now, then) = (&spot[SPOT_HISTORY..][..ROW], &other[SPOT_HISTORY - lag..][..ROW]);
            for i in 0..ROW {
                let distance = (now[i].wrapping_sub(then[i]) as i8).unsigned_abs();
                near[i] = near[i].wrapping_add(distance.min(3));
                far[i] = far[i].wrapping_add(distance.min(31));
            }
        }
        let mut prices = [0u16; ROW];
        for i in 0..ROW {
            prices[i] = 6 * u16::from(near[i]) + u16::from(far[i]);
        }
        for prices in prices.as_chunks::<8>().0 {
            for (cost, price) in costs.iter_mut().zip(prices) {
                *cost = cost.wrapping_add(*price);
            }
        }
    }
}
