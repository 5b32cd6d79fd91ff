//! Measurements that guide the encoder, in a shape that the compiler vectorises.
//!
//! Each instruction set compiles these same functions. They use only integer and basic IEEE
//! arithmetic, in a fixed order, so every CPU gets the same results and makes the same choices.

#![forbid(unsafe_code)]

use super::{MAX_LAG, ROW};

/// How often each byte occurs. The sum is below 2^24.
pub(crate) type Counts = [u32; 256];

/// The figures of a histogram that the encoder decides by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct HistogramSummary {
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
pub(super) fn summarize(counts: &Counts) -> HistogramSummary {
    let (mut total, mut top, mut present, mut singles, mut doubles) = (0u32, 0, 0u32, 0u32, 0u32);
    for &count in counts {
        total = total.wrapping_add(count);
        top = top.max(count);
        present = present.wrapping_add(u32::from(count > 0));
        singles = singles.wrapping_add(u32::from(count == 1));
        doubles = doubles.wrapping_add(u32::from(count == 2));
    }
    // The compiler may not reorder a sum of floats, so it can vectorise only independent sums.
    let mut sums = [0f32; 16];
    for counts in counts.as_chunks::<16>().0 {
        for (sum, &count) in sums.iter_mut().zip(counts) {
            let count = count as i32 as f32;
            *sum += count * log2(count);
        }
    }
    let quarter = |at: usize| (sums[at] + sums[at + 8]) + (sums[at + 4] + sums[at + 12]);
    let sum = (quarter(0) + quarter(2)) + (quarter(1) + quarter(3));
    let bits = total as f32 * log2(total as f32) - sum;
    HistogramSummary { total, top, present, singles, doubles, bits: bits.max(0.0) }
}

/// The bytes at the start of a window that are only there to be looked back at.
pub(crate) const WINDOW_LOOKBACK: usize = MAX_LAG;

/// The lookback, a row, and room to read that row at any of eight alignments.
pub(crate) const SAMPLE_WINDOW: usize = WINDOW_LOOKBACK + ROW + 8;

/// A short run of sampled bytes.
pub(crate) type SampleWindow = [u8; SAMPLE_WINDOW];

/// For each lag, and each position modulo 8, a rough logarithm of the difference between bytes
/// that far apart. The entry for lag zero compares bytes from different windows.
pub(crate) type LagCosts = [[u16; 8]; MAX_LAG + 1];

#[inline(always)]
pub(super) fn lag_costs(windows: [&SampleWindow; 8], costs: &mut LagCosts) {
    for (lag, costs) in costs.iter_mut().enumerate() {
        // `6 * min(d, 3) + min(d, 31)` is a curve like the logarithm of the distance `d`. Each term is
        // summed apart, since eight of them fit a byte.
        let (mut near, mut far) = ([0u8; ROW], [0u8; ROW]);
        for (index, window) in windows.iter().enumerate() {
            let other = windows[(index + usize::from(lag == 0)) % windows.len()];
            let (now, then) =
                (&window[WINDOW_LOOKBACK..][..ROW], &other[WINDOW_LOOKBACK - lag..][..ROW]);
            for i in 0..ROW {
                let distance = (now[i].wrapping_sub(then[i]) as i8).unsigned_abs();
                near[i] = near[i].wrapping_add(distance.min(3));
                far[i] = far[i].wrapping_add(distance.min(31));
            }
        }
        let mut totals = [0u16; ROW];
        for i in 0..ROW {
            totals[i] = 6 * u16::from(near[i]) + u16::from(far[i]);
        }
        for totals in totals.as_chunks::<8>().0 {
            for (cost, total) in costs.iter_mut().zip(totals) {
                *cost = cost.wrapping_add(*total);
            }
        }
    }
}
