//! Finds out from a small sample whether a block is an array of numbers, and of what shape.
//!
//! Differences between bytes are cheap to measure at every lag, and they show the distance between
//! related values, their width and their alignment. The few layouts that this leaves are then
//! tried on the sample and judged by entropy.

use super::{
    Layout, pairing,
    sample::{Dice, PositionCounts, Sample, source_bits},
};
use crate::kernels::{Arena, Counts, Kernel, LagCosts, MAX_LAG, ROW, SPOT, SPOT_HISTORY, Spot};

/// The shortest block that can be probed, and that is given a transform.
pub(super) const MIN_LEN: usize = 1024;

/// Below this mean price, most bytes equal the one before.
const CALM_PRICE: f32 = 10.0;

/// A layout, with the sizes in bytes that the sample predicts.
#[derive(Clone, Copy)]
pub(super) struct Finding {
    pub(super) layout: Layout,
    pub(super) size: f32,
    /// Without a transform, at the least.
    pub(super) plain_size: f32,
}

pub(super) struct Probe<'a> {
    kernel: Kernel,
    data: &'a [u8],
    spots: &'a [Spot],
    costs: LagCosts,
}

impl<'a> Probe<'a> {
    /// Samples `data`, which has at least [`MIN_LEN`] bytes.
    pub(super) fn new(kernel: Kernel, data: &'a [u8], dice: Dice, arena: &mut Arena<'a>) -> Self {
        let probe =
            Self::with_spots(kernel, data, (data.len() / 8192).clamp(2, 4) * 8, dice, arena);
        // Where most bytes equal their neighbours, only the few others say anything.
        let calm = probe.price(1) < CALM_PRICE;
        if calm {
            Self::with_spots(kernel, data, (data.len() / 1024).clamp(2, 12) * 8, dice, arena)
        } else {
            probe
        }
    }

    fn with_spots(
        kernel: Kernel,
        data: &'a [u8],
        count: usize,
        dice: Dice,
        arena: &mut Arena<'a>,
    ) -> Self {
        let mut bytes = arena.take(count * SPOT);
        dice.gather::<SPOT>(data, count, 8, &mut bytes);
        let spots = bytes.into_written().as_chunks().0;
        let mut costs = LagCosts::default();
        let rounds = count / 8;
        // Half of the spots are enough for the lags.
        for round in (0..rounds).step_by(2) {
            kernel
                .lag_costs(std::array::from_fn(|index| &spots[index * rounds + round]), &mut costs);
        }
        Self { kernel, data, spots, costs }
    }

    /// The best layout, if it is clearly better than none.
    pub(super) fn choose(&self, mut arena: Arena<'_>) -> Option<Finding> {
        let prices: [f32; MAX_LAG + 1] = std::array::from_fn(|lag| self.price(lag));
        // Multiples of the true lag are nearly as good, so the shorter gets a slight advantage.
        let lag = (1..=MAX_LAG)
            .min_by_key(|&lag| ((prices[lag] + 0.05) * (200 + lag) as f32).to_bits())?;
        let mean = prices[1..].iter().sum::<f32>() / MAX_LAG as f32;
        if prices[lag] >= 0.95 * mean
            && ![2, 4, 8].iter().any(|&width| self.shows_width(8, width, 18))
        {
            return None;
        }

        let mut counts = self.count(self.spots.as_flattened());
        let mut plane_sizes = [f32::INFINITY; 3];
        for (size, width) in plane_sizes.iter_mut().zip([8, 4, 2]) {
            if self.shows_width(8, width, 40) {
                *size = self.size(&counts.0[..width]);
            }
            counts.fold_to(width / 2);
        }
        let (plain, plain_size) = (self.kernel.spread(&counts.0[0]), self.size(&counts.0[..1]));

        // Too few other bytes to judge by, and pairs take care of the common one.
        if plain.top > plain.total / 16 * 15 {
            return None;
        }

        // Candidates come simplest first, and each has to beat the ones before it by a margin.
        let (mut best, mut to_beat) = (None, 0.96 * plain_size);
        let mut offer = |layout, size: f32| {
            if size < to_beat {
                (best, to_beat) = (Some(Finding { layout, size, plain_size }), 0.985 * size);
            }
        };
        for (width, &size) in [2, 4, 8].into_iter().zip(plane_sizes.iter().rev()) {
            offer(Layout::planes(width), size);
        }
        // A delta is no use unless neighbours are about half a bit closer than distant values.
        let useful = |&width: &usize| {
            (prices[0] - prices[lag]) * width as f32 > 2.5_f32.min(prices[0] / 8.0)
        };
        for width in self.likely_widths(lag).filter(useful) {
            let layout = self.align(width, lag / width);
            offer(layout, self.delta_size(layout, arena.scope()));
        }
        let best = best?;
        // Where one byte comes in runs, pairs gain from its neighbours, which planes would part.
        let rivalled = best.size > 0.7 * plain_size && plain.top > plain.total / 4;
        let share = if rivalled { self.paired_share(arena) } else { None };
        share.is_none_or(|share| best.size < 0.96 * share * plain_size).then_some(best)
    }

    /// The mean price of a byte's difference at `lag`: 0 for none, 7 for one, and 46 for noise.
    fn price(&self, lag: usize) -> f32 {
        let total: u32 = self.costs[lag].iter().map(|&cost| u32::from(cost)).sum();
        total as f32 / (self.spots.len().div_ceil(16) * 8 * ROW) as f32
    }

    /// How much of the entropy of single bytes is left with pairs.
    fn paired_share(&self, arena: Arena<'_>) -> Option<f32> {
        let sample = Sample::of(self.kernel, self.spots.as_flattened(), self.data);
        let paired = pairing::least_bits(self.kernel, &sample, arena)?;
        Some(paired / sample.least_bits(sample.spread).max(1.0))
    }

    /// Whether the two halves of values of this width differ in how much they change over `lag`,
    /// by more than one part in `one_in`.
    fn shows_width(&self, lag: usize, width: usize, one_in: u32) -> bool {
        let costs = fold(self.costs[lag].map(u32::from), width);
        let contrast: u32 =
            (0..width / 2).map(|at| costs[at].abs_diff(costs[at + width / 2])).sum();
        lag.is_multiple_of(width) && contrast > costs.iter().sum::<u32>() / one_in
    }

    /// The widths that show at `lag`. If there are none, the values are single bytes.
    fn likely_widths(&self, lag: usize) -> impl Iterator<Item = usize> {
        let wide = [2, 4, 8].map(|width| self.shows_width(lag, width, 12).then_some(width));
        let bytes = wide.iter().all(Option::is_none).then_some(1);
        bytes.into_iter().chain(wide.into_iter().flatten())
    }

    /// A delta whose values start where a calm byte is followed by a busy one, as the high byte of
    /// one little-endian value is by the low byte of the next.
    pub(super) fn align(&self, width: usize, channels: usize) -> Layout {
        let costs = fold(self.costs[width * channels].map(u32::from), width);
        let rise = |at: usize| i64::from(costs[at]) - i64::from(costs[(at + width - 1) % width]);
        let skip = (0..width).rev().max_by_key(|&at| rise(at)).unwrap_or(0);
        Layout { width, channels, skip }
    }

    fn delta_size(&self, layout: Layout, mut arena: Arena<'_>) -> f32 {
        let bytes = self.spots.as_flattened();
        let values = &bytes[layout.skip..][..bytes.len() - 8];
        let mut differences = arena.take(values.len());
        self.kernel.delta(values, layout.width, layout.lag(), &mut differences);
        let mut counts = self.count(differences.written());
        for width in [4, 2, 1].into_iter().filter(|&width| width >= layout.width) {
            counts.fold_to(width);
        }
        self.size(&counts.0[..layout.width])
    }

    /// Counts the row of each spot in `bytes`.
    fn count(&self, bytes: &[u8]) -> PositionCounts {
        let mut counts = PositionCounts::new();
        for spot in bytes.chunks(SPOT) {
            counts.add(spot[SPOT_HISTORY..][..ROW].as_chunks().0);
        }
        counts
    }

    /// The predicted size of the block as these planes.
    fn size(&self, planes: &[Counts]) -> f32 {
        let plane_len = (self.data.len() / planes.len()) as f32;
        let size = |counts| {
            let spread = self.kernel.spread(counts);
            let table = 12.0 + 0.6 * spread.present as f32;
            (source_bits(spread) / (8 * spread.total) as f32 * plane_len + table).min(plane_len)
        };
        planes.iter().map(size).sum()
    }
}

/// Sums the costs by position modulo `width`.
fn fold(costs: [u32; 8], width: usize) -> [u32; 8] {
    let mut folded = [0; 8];
    for (at, cost) in costs.into_iter().enumerate() {
        folded[at & (width - 1)] += cost;
    }
    folded
}
