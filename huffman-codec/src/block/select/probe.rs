//! Finds out from a small sample whether a block is an array of numbers, and of what shape.
//!
//! Differences between bytes are cheap to measure at every lag, and they show the distance between
//! related values, their width and their alignment. The few transforms that this leaves are then
//! tried on the sample and judged by entropy.
//!
//! The *cost* of a lag is the mean over the sample of a rough logarithm of the difference between a
//! byte and the one that far back: 0 for equal bytes, 7 for a difference of one, and 46 for noise.

use super::{
    few_values::{paired_size, widest_worth_trying},
    pairs::may_suit_pairs,
    rng::Rng,
    sample::{PositionCounts, gather, source_bits},
};
use crate::{
    block::transform::{Method, delta::Delta, planes::Planes},
    kernels::{
        Arena, Counts, Kernel, LagCosts, MAX_LAG, ROW, SAMPLE_WINDOW, SampleWindow, WINDOW_LOOKBACK,
    },
};

/// The shortest block that can be probed, and that is given a transform.
pub(super) const MIN_LEN: usize = 1024;

/// The windows that the kernel measures at once.
const BATCH: usize = 8;
/// The sample has a batch for this many bytes of the block, and from two up to `MAX_BATCHES`.
/// More would decide close cases better, but the probe already takes a tenth of the time.
const BYTES_PER_BATCH: usize = 8192;
const MAX_BATCHES: usize = 4;
/// Below this cost at lag 1, most bytes equal the one before, and only the few others say
/// anything. Such a block gets a larger sample.
const LOW_VARIANCE_COST: f32 = 10.0;
const LOW_VARIANCE_BYTES_PER_BATCH: usize = 1024;
const LOW_VARIANCE_MAX_BATCHES: usize = 12;

/// Multiples of the true lag are nearly as cheap as it, so each byte of lag adds one part in this
/// many to the cost.
const LAG_PENALTY: usize = 200;
/// Added to each cost first, so that the penalty also orders lags that cost nothing.
const COST_FLOOR: f32 = 0.05;
/// The best lag stands out if it costs less than this share of the mean. Text stays above it.
const DISTINCT_LAG_SHARE: f32 = 0.95;

// Values of some width show in that their low and high halves differ in cost, by more than one
// part in so many of the total.
/// Enough to go on although no lag stands out, as with floats.
const CONTRAST_WITHOUT_LAG: u32 = 18;
/// Enough to estimate planes of that width, which takes little time.
const CONTRAST_FOR_PLANES: u32 = 40;
/// Enough to try a delta of that width, which takes another pass over the sample.
const CONTRAST_FOR_DELTA: u32 = 12;

/// If one byte is more than this many sixteenths of the sample, the others are too few to judge by,
/// and pairs will take care of the common one.
const DOMINANT_SIXTEENTHS: u32 = 15;
/// A transform costs time, so it must come below this share of the size without one.
const MIN_GAIN: f32 = 0.96;
/// A later candidate is slower than an earlier one, so it must come below this share of its size.
const MIN_GAIN_OVER_SIMPLER: f32 = 0.985;
/// A delta is tried only if neighbouring values cost this much less than distant ones, which is
/// about half a bit, or an eighth less where all costs are low.
const MIN_DELTA_SAVING: f32 = 2.5;
/// Unless whole values repeat, pairs seldom come below this share of the plain size, so a transform
/// that does has no rival.
const PAIRS_BEST_SHARE: f32 = 0.7;
/// Values from a set that suits pairs leave every plane below this share of its length.
const FEW_VALUES_MAX_SHARE: f32 = 0.55;
/// Nested pairs are judged from few symbols, and planes may gain from pairs too, which their
/// estimate leaves out. So the first must come below this share of the second.
const MIN_GAIN_OF_NESTED_PAIRS: f32 = 0.9;
/// The bytes that a plane's table and padding take: these, and so many for each listed byte.
const TABLE_BYTES: f32 = 12.0;
const TABLE_BYTES_PER_SYMBOL: f32 = 0.6;

/// A transform, with the sizes in bytes that the sample predicts.
#[derive(Clone, Copy)]
pub(super) struct Finding {
    pub(super) method: Method,
    pub(super) size: f32,
    /// The least that the block takes without a transform.
    pub(super) plain_size: f32,
    /// What to try as well if `method` does not clearly beat this size. Only rough estimates have one.
    pub(super) runner_up: Option<(Method, f32)>,
}

pub(super) struct Probe<'a> {
    kernel: Kernel,
    data: &'a [u8],
    windows: &'a [SampleWindow],
    costs: LagCosts,
}

impl<'a> Probe<'a> {
    /// Samples `data`, which has at least [`MIN_LEN`] bytes.
    pub(super) fn new(kernel: Kernel, data: &'a [u8], rng: Rng, arena: &mut Arena<'a>) -> Self {
        let batches = (data.len() / BYTES_PER_BATCH).clamp(2, MAX_BATCHES);
        let probe = Self::with_batches(kernel, data, batches, rng, arena);
        if probe.cost(1) >= LOW_VARIANCE_COST {
            return probe;
        }
        let batches =
            (data.len() / LOW_VARIANCE_BYTES_PER_BATCH).clamp(2, LOW_VARIANCE_MAX_BATCHES);
        Self::with_batches(kernel, data, batches, rng, arena)
    }

    fn with_batches(
        kernel: Kernel,
        data: &'a [u8],
        batches: usize,
        rng: Rng,
        arena: &mut Arena<'a>,
    ) -> Self {
        let mut bytes = arena.take(batches * BATCH * SAMPLE_WINDOW);
        gather::<SAMPLE_WINDOW>(data, batches * BATCH, 8, rng, &mut bytes);
        let windows = bytes.into_written().as_chunks().0;
        let mut costs = LagCosts::default();
        // Every other batch is enough for the lags. Each takes its windows from all over the block.
        for batch in (0..batches).step_by(2) {
            let windows = std::array::from_fn(|index| &windows[index * batches + batch]);
            kernel.lag_costs(windows, &mut costs);
        }
        Self { kernel, data, windows, costs }
    }

    /// The best transform, if it is clearly better than none.
    pub(super) fn choose(&self, mut arena: Arena<'_>) -> Option<Finding> {
        let costs: [f32; MAX_LAG + 1] = std::array::from_fn(|lag| self.cost(lag));
        // Positive floats order as their bits do.
        let lag = (1..=MAX_LAG).min_by_key(|&lag| {
            ((costs[lag] + COST_FLOOR) * (LAG_PENALTY + lag) as f32).to_bits()
        })?;
        let mean = costs[1..].iter().sum::<f32>() / MAX_LAG as f32;
        let stands_out = |lag: usize| costs[lag] < DISTINCT_LAG_SHARE * mean;
        if !stands_out(lag)
            && ![2, 4, 8].iter().any(|&width| self.shows_width(8, width, CONTRAST_WITHOUT_LAG))
        {
            return None;
        }

        let mut counts = self.count(self.windows.as_flattened());
        let mut plane_sizes = [f32::INFINITY; 3];
        for (size, width) in plane_sizes.iter_mut().zip([8, 4, 2]) {
            // The bytes of random keys all vary alike, but a few of them recur at their width.
            let recurs = stands_out(width) && !stands_out(width / 2);
            if recurs || self.shows_width(8, width, CONTRAST_FOR_PLANES) {
                *size = self.size(&counts.0[..width]);
            }
            counts.fold_to(width / 2);
        }
        let (plain, plain_size) = (self.kernel.summarize(&counts.0[0]), self.size(&counts.0[..1]));
        if plain.top > plain.total / 16 * DOMINANT_SIXTEENTHS {
            return None;
        }

        // Candidates come simplest first.
        let (mut best, mut to_beat) = (None, MIN_GAIN * plain_size);
        let mut offer = |method, size: f32| {
            if size < to_beat {
                best = Some(Finding { method, size, plain_size, runner_up: None });
                to_beat = MIN_GAIN_OVER_SIMPLER * size;
            }
        };
        for (width, &size) in [2, 4, 8].into_iter().zip(plane_sizes.iter().rev()) {
            offer(Method::Planes(Planes { width }), size);
        }
        let distant = costs[0];
        let promising = |&width: &usize| {
            (distant - costs[lag]) * width as f32 > MIN_DELTA_SAVING.min(distant / 8.0)
        };
        for width in self.likely_widths(lag).filter(promising) {
            let delta = self.align(width, lag / width);
            offer(Method::Delta(delta), self.delta_size(delta, arena.scope()));
        }
        Some(self.with_nested_pairs(best?, lag, may_suit_pairs(&counts.0[0], plain.total), arena))
    }

    /// Replaces `finding` with a transform of fewer planes, if nested pairs do better on those.
    fn with_nested_pairs(
        &self,
        finding: Finding,
        lag: usize,
        bytes_suit_pairs: bool,
        mut arena: Arena<'_>,
    ) -> Finding {
        // Planes only separate bytes, so they may have lost what neighbours say about each other.
        let is_rivalled = bytes_suit_pairs
            && (matches!(finding.method, Method::Planes(_))
                || finding.size > PAIRS_BEST_SHARE * finding.plain_size);
        if !is_rivalled && finding.size > FEW_VALUES_MAX_SHARE * self.data.len() as f32 {
            return finding;
        }
        let (mut best, mut to_beat) = (finding, MIN_GAIN_OF_NESTED_PAIRS * finding.size);
        for of_differences in [false, true] {
            // The bytes as one plane come first, and show how many more planes are worth trying.
            let mut widest = 1;
            for width in [1, 2, 4] {
                if width > widest || of_differences && !lag.is_multiple_of(width) {
                    break;
                }
                let delta = of_differences.then(|| self.align(width, lag / width));
                let plain =
                    if width == 1 { Method::Pairs } else { Method::Planes(Planes { width }) };
                let method = delta.map_or(plain, Method::Delta);
                let mut arena = arena.scope();
                let rows = self.rows(delta, &mut arena);
                if width == 1 {
                    widest =
                        widest_worth_trying(rows).max(usize::from(is_rivalled && !of_differences));
                }
                if width > widest || method == finding.method {
                    continue;
                }
                let size = paired_size(self.kernel, rows, width, self.data, arena);
                if size < to_beat {
                    let runner_up = Some((finding.method, finding.size));
                    best = Finding { method, size, runner_up, ..finding };
                    to_beat = MIN_GAIN_OVER_SIMPLER * size;
                }
            }
        }
        best
    }

    /// The row of each window, or its differences.
    fn rows<'b>(&self, delta: Option<Delta>, arena: &mut Arena<'b>) -> &'b [u8] {
        let mut rows = arena.take(self.windows.len() * ROW);
        let mut arena = arena.scope();
        let bytes = match delta {
            Some(delta) => self.differences(delta, &mut arena),
            None => self.windows.as_flattened(),
        };
        bytes.chunks(SAMPLE_WINDOW).for_each(|it| rows.extend(&it[WINDOW_LOOKBACK..][..ROW]));
        rows.into_written()
    }

    /// The windows after `delta`. Only their rows are meaningful.
    fn differences<'b>(&self, delta: Delta, arena: &mut Arena<'b>) -> &'b [u8] {
        let bytes = self.windows.as_flattened();
        let values = &bytes[delta.skip..][..bytes.len() - 8];
        let mut differences = arena.take(values.len());
        self.kernel.delta(values, delta.width, delta.lag(), &mut differences);
        differences.into_written()
    }

    /// The cost of `lag`. Lag zero stands for bytes that are far apart.
    fn cost(&self, lag: usize) -> f32 {
        let total: u32 = self.costs[lag].iter().map(|&cost| u32::from(cost)).sum();
        total as f32 / (self.windows.len().div_ceil(2 * BATCH) * BATCH * ROW) as f32
    }

    /// Whether the two halves of values of this width differ in their cost at `lag`, by more than
    /// one part in `one_in`.
    fn shows_width(&self, lag: usize, width: usize, one_in: u32) -> bool {
        let costs = fold(self.costs[lag].map(u32::from), width);
        let contrast: u32 =
            (0..width / 2).map(|at| costs[at].abs_diff(costs[at + width / 2])).sum();
        lag.is_multiple_of(width) && contrast > costs.iter().sum::<u32>() / one_in
    }

    /// The widths that show at `lag`. If there are none, the values are single bytes.
    fn likely_widths(&self, lag: usize) -> impl Iterator<Item = usize> {
        let wide = [2, 4, 8]
            .map(|width| self.shows_width(lag, width, CONTRAST_FOR_DELTA).then_some(width));
        let bytes = wide.iter().all(Option::is_none).then_some(1);
        bytes.into_iter().chain(wide.into_iter().flatten())
    }

    /// A delta whose values start where a cheap byte is followed by a costly one, as the high byte
    /// of one little-endian value is by the low byte of the next.
    ///
    /// If the low byte is constant, as in multiples of 256, the values start one byte late. That is
    /// as it should be: the true start would spend a whole plane on the sign of the difference.
    pub(super) fn align(&self, width: usize, channels: usize) -> Delta {
        let costs = fold(self.costs[width * channels].map(u32::from), width);
        let rise = |at: usize| i64::from(costs[at]) - i64::from(costs[(at + width - 1) % width]);
        let skip = (0..width).rev().max_by_key(|&at| rise(at)).unwrap_or(0);
        Delta { width, channels, skip }
    }

    fn delta_size(&self, delta: Delta, mut arena: Arena<'_>) -> f32 {
        let mut counts = self.count(self.differences(delta, &mut arena));
        for width in [4, 2, 1].into_iter().filter(|&width| width >= delta.width) {
            counts.fold_to(width);
        }
        self.size(&counts.0[..delta.width])
    }

    /// Counts the row of each window in `bytes`.
    #[inline(always)]
    fn count(&self, bytes: &[u8]) -> PositionCounts {
        let mut counts = PositionCounts::new();
        for window in bytes.chunks(SAMPLE_WINDOW) {
            counts.add(window[WINDOW_LOOKBACK..][..ROW].as_chunks().0);
        }
        counts
    }

    /// The predicted size of the block as these planes.
    fn size(&self, planes: &[Counts]) -> f32 {
        let plane_len = (self.data.len() / planes.len()) as f32;
        let size = |counts| {
            let summary = self.kernel.summarize(counts);
            let table = TABLE_BYTES + TABLE_BYTES_PER_SYMBOL * summary.present as f32;
            (source_bits(summary) / (8 * summary.total) as f32 * plane_len + table).min(plane_len)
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
