//! Estimates the transforms of level 1 from one small sample of a block.
//!
//! Differences between bytes are cheap to measure at every lag, and they show the distance between
//! related values, their width and their alignment. Only the few transforms that this leaves are
//! tried on the sample.
//!
//! The *cost* of a lag is the mean over the sample of a rough logarithm of the difference between a
//! byte and the one that far back: 0 for equal bytes, 7 for a difference of one, and 46 for noise.

use super::{
    cost::{Estimates, TRANSFORM_PRICE, part_bits},
    pairs::{may_suit_pairs, nested_bits},
    rng::Rng,
    sample::{Sample, places},
};
use crate::{
    block::transform::{Method, delta::Delta, parts::PairLevels, planes::Planes},
    kernels::{
        Arena, Counts, Kernel, LagCosts, MAX_LAG, ROW, SAMPLE_WINDOW, SampleWindow, WINDOW_LOOKBACK,
    },
};

/// The shortest block that can be probed, and that is given a transform.
pub(super) const MIN_LEN: usize = 1024;

/// The windows that the kernel measures at once. It measures the first half of the sample.
const BATCH: usize = 8;
/// Below this cost at lag 1, most bytes equal the one before, and only the few others say
/// anything. Such a block gets three times the sample.
const LOW_VARIANCE_COST: f32 = 10.0;
/// Multiples of the true lag are nearly as cheap as it, so each byte of lag adds one part in this
/// many to the cost.
const LAG_PENALTY: usize = 200;
/// A lag stands out if it costs less than this share of the mean. Text stays above it.
const DISTINCT_LAG_SHARE: f32 = 0.95;
/// Two blocks are of one kind if their costs differ by less than one part in this many.
const SAME_KIND_RARITY: u32 = 12;

// Values of some width show in that their low and high halves differ in cost, by more than one
// part in so many of the total.
/// Enough to go on although no lag stands out, as with floats.
const CONTRAST_WITHOUT_LAG: u32 = 18;
/// Enough to estimate planes of that width, which takes little time.
const CONTRAST_FOR_PLANES: u32 = 40;
/// Enough to estimate a delta of that width, which takes another pass over the sample.
const CONTRAST_FOR_DELTA: u32 = 12;
/// A delta is estimated only if neighbouring values cost this much less than distant ones, which is
/// about half a bit, or an eighth less where all costs are low.
const MIN_DELTA_SAVING: f32 = 2.5;

/// Unless whole values recur, pairs seldom come below this share of the size without them.
const PAIRS_BEST_SHARE: f32 = 0.7;
/// Each level of pairs is another pass in both directions, so their price is above a transform's.
const NESTED_PAIRS_PRICE: f32 = 1.14;
/// Values from a set that suits nested pairs leave every plane below this many bits a byte.
const FEW_VALUES_BITS: f32 = 4.4;
/// If these shares of the sample's words recur, nested pairs may pay on one plane, and on up to four.
const RECURRING_SHARES: (f32, f32) = (0.16, 0.5);

/// The transforms for a block, where `None` is for doing without.
pub(crate) type Transforms = Estimates<Option<Method>>;

pub(super) struct Probe<'a> {
    kernel: Kernel,
    len: usize,
    windows: &'a [SampleWindow],
    pub(super) costs: LagCosts,
}

impl<'a> Probe<'a> {
    /// Samples `data`, which has at least [`MIN_LEN`] bytes.
    pub(super) fn new(kernel: Kernel, data: &[u8], rng: Rng, arena: &mut Arena<'a>) -> Self {
        let mut starts = places(data.len() - SAMPLE_WINDOW, rng).map(|start| start & !7);
        // From 16 windows for a short block to 32 for a whole one, and 64 for a chunk of level 2.
        let count = (data.len().isqrt() / 12).next_multiple_of(2 * BATCH);
        let (mut bytes, mut costs) = (arena.take(3 * count * SAMPLE_WINDOW), LagCosts::default());
        for more in [count, 2 * count] {
            let measured = bytes.len() / SAMPLE_WINDOW / 2;
            bytes.extend_runs::<SAMPLE_WINDOW>(more, |_| {
                *data[starts.next().unwrap_or(0)..].first_chunk().expect("a window fits")
            });
            let windows = bytes.written().as_chunks().0;
            for batch in windows[measured..windows.len() / 2].as_chunks::<BATCH>().0 {
                kernel.lag_costs(batch.each_ref(), &mut costs);
            }
            if mean_cost(costs[1], windows.len()) >= LOW_VARIANCE_COST {
                break;
            }
        }
        let windows = bytes.into_written().as_chunks().0;
        Self { kernel, len: data.len(), windows, costs }
    }

    /// Whether the block is of the same kind as one with the `other` costs.
    pub(super) fn is_like(&self, other: &LagCosts) -> bool {
        let (mut distance, mut total) = (0, 0);
        for (&a, &b) in self.costs.as_flattened().iter().zip(other.as_flattened()) {
            distance += u32::from(a.abs_diff(b));
            total += u32::from(a.min(b));
        }
        distance * SAME_KIND_RARITY <= total
    }

    /// The estimates that are worth making. There are none unless the block looks like numbers. Also
    /// gives the least of those that leave out pairs.
    pub(super) fn estimate(&self, mut arena: Arena<'_>) -> (Transforms, f32) {
        let costs = self.costs.map(|costs| mean_cost(costs, self.windows.len()));
        // Positive floats order as their bits do. The addend orders the lags that cost nothing.
        let rank = |&lag: &usize| ((costs[lag] + 0.05) * (LAG_PENALTY + lag) as f32).to_bits();
        let lag = (1..=MAX_LAG).min_by_key(rank).unwrap_or(1);
        let mean = costs[1..].iter().sum::<f32>() / MAX_LAG as f32;
        let stands_out = |lag: usize| costs[lag] < DISTINCT_LAG_SHARE * mean;
        let (mut estimates, mut separate) = (Transforms::new(), Estimates::new());
        if !stands_out(lag)
            && ![2, 4, 8].iter().any(|&width| self.shows_width(8, width, CONTRAST_WITHOUT_LAG))
        {
            return (estimates, 0.0);
        }

        let (mut counts, mut plane_bits) = ([[0; 256]; 8], [None; 3]);
        count_rows(self.windows.as_flattened(), &mut counts);
        for (bits, width) in plane_bits.iter_mut().zip([2, 4, 8]).rev() {
            // The bytes of random keys all vary alike, but a few of them recur at their width.
            let recurs = stands_out(width) && !stands_out(width / 2);
            if recurs || self.shows_width(8, width, CONTRAST_FOR_PLANES) {
                *bits = Some((Method::Planes(Planes { width }), self.bits(&counts[..width])));
            }
            fold_counts(&mut counts[..width]);
        }
        let plain = self.kernel.summarize(&counts[0]);
        // If nearly all bytes are the same, the others are too few to judge by, and pairs will do.
        if plain.top > plain.total / 16 * 15 {
            return (estimates, 0.0);
        }
        plane_bits.into_iter().flatten().for_each(|(method, bits)| separate.offer(method, bits));
        let saving = |width: usize| (costs[0] - costs[lag]) * width as f32;
        for width in self.likely_widths(lag) {
            if saving(width) > MIN_DELTA_SAVING.min(costs[0] / 8.0) {
                let delta = self.align(width, lag / width);
                separate.offer(Method::Delta(delta), self.delta_bits(delta, arena.scope()));
            }
        }

        let plain_bits = part_bits(plain, self.len);
        estimates.offer(None, plain_bits);
        if let Some((method, bits)) = separate.least()
            && TRANSFORM_PRICE * bits < plain_bits
        {
            estimates.offer(Some(method), TRANSFORM_PRICE * bits);
            // Planes only separate bytes, so they may lose what neighbours say about each other.
            let pairs_may_win = may_suit_pairs(&counts[0], plain.total)
                && (matches!(method, Method::Planes(_)) || bits > PAIRS_BEST_SHARE * plain_bits);
            if pairs_may_win || bits < FEW_VALUES_BITS * self.len as f32 {
                // These estimates are rough, so the second best is kept too.
                let mut nested = self.with_nested_pairs(lag, pairs_may_win, method, arena);
                for (method, bits) in (0..2).map_while(|_| nested.take_least(f32::INFINITY)) {
                    estimates.offer(Some(method), NESTED_PAIRS_PRICE * bits);
                }
            }
        }
        (estimates, separate.least().map_or(plain_bits, |(_, bits)| bits.min(plain_bits)))
    }

    /// The estimates for values, or differences, that come from a small set.
    ///
    /// Each byte of such a value nearly determines the others, so planes pay for the same information
    /// several times over. Nested pairs pay once, as they join up to 16 neighbouring bytes into one
    /// symbol. They need an alphabet of about 15 bytes, though, so more values call for more planes.
    fn with_nested_pairs(
        &self,
        lag: usize,
        pairs_may_win: bool,
        rival: Method,
        mut arena: Arena<'_>,
    ) -> Estimates<Method> {
        let mut estimates = Estimates::new();
        for of_differences in [false, true] {
            let mut recurring = 0.0;
            for width in
                [1, 2, 4].into_iter().filter(|&it| !of_differences || lag.is_multiple_of(it))
            {
                if width > 1 && recurring < RECURRING_SHARES.1 {
                    break;
                }
                let delta = of_differences.then(|| self.align(width, lag / width));
                let plain =
                    if width > 1 { Method::Planes(Planes { width }) } else { Method::Pairs };
                let (method, mut arena) = (delta.map_or(plain, Method::Delta), arena.scope());
                let rows = self.rows(delta, &mut arena);
                if width == 1 {
                    recurring = recurring_share(rows);
                }
                if recurring >= RECURRING_SHARES.0
                    || method == rival
                    || pairs_may_win && method == Method::Pairs
                {
                    let bits = self.paired_bits(rows, width, arena);
                    estimates.offer(method, bits);
                }
            }
        }
        estimates
    }

    /// The bits of the block as `width` planes with nested pairs, going by its sampled `rows`.
    fn paired_bits(&self, rows: &[u8], width: usize, mut arena: Arena<'_>) -> f32 {
        let mut split = arena.take(rows.len());
        if width > 1 {
            self.kernel.split(rows, width, &mut split);
        }
        let planes = if width > 1 { split.written() } else { rows };
        let bits = |plane| {
            let sample = Sample::of(self.kernel, plane, self.len / width);
            nested_bits(self.kernel, &sample, PairLevels::ALL, arena.scope())
        };
        planes.chunks_exact(rows.len() / width).map(bits).sum()
    }

    /// The row of each window, or its differences.
    pub(super) fn rows<'b>(&self, delta: Option<Delta>, arena: &mut Arena<'b>) -> &'b [u8] {
        let (mut rows, mut arena) = (arena.take(self.windows.len() * ROW), arena.scope());
        let bytes =
            delta.map_or(self.windows.as_flattened(), |it| self.differences(it, &mut arena));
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

    /// Whether the two halves of values of this width differ in their cost at `lag`, by more than
    /// one part in `one_in`.
    fn shows_width(&self, lag: usize, width: usize, one_in: u32) -> bool {
        let costs = self.folded_costs(lag, width);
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
        let costs = self.folded_costs(width * channels, width);
        let rise = |at: usize| i64::from(costs[at]) - i64::from(costs[(at + width - 1) % width]);
        let skip = (0..width).rev().max_by_key(|&at| rise(at)).unwrap_or(0);
        Delta { width, channels, skip }
    }

    /// The costs of `lag`, summed by position modulo `width`.
    fn folded_costs(&self, lag: usize, width: usize) -> [u32; 8] {
        let mut folded = [0; 8];
        for (at, cost) in self.costs[lag].into_iter().enumerate() {
            folded[at & (width - 1)] += u32::from(cost);
        }
        folded
    }

    fn delta_bits(&self, delta: Delta, mut arena: Arena<'_>) -> f32 {
        let mut counts = [[0; 256]; 8];
        count_rows(self.differences(delta, &mut arena), &mut counts);
        for width in [8, 4, 2].into_iter().filter(|&width| width > delta.width) {
            fold_counts(&mut counts[..width]);
        }
        self.bits(&counts[..delta.width])
    }

    /// The bits of the block as these planes.
    fn bits(&self, planes: &[Counts]) -> f32 {
        let len = self.len / planes.len();
        planes.iter().map(|counts| part_bits(self.kernel.summarize(counts), len)).sum()
    }
}

/// The cost of a lag, from its sums over the measured half of so many `windows`.
fn mean_cost(sums: [u16; 8], windows: usize) -> f32 {
    sums.into_iter().map(u32::from).sum::<u32>() as f32 / (windows / 2 * ROW) as f32
}

/// Counts the row of each window in `bytes`, by position modulo 8.
fn count_rows(bytes: &[u8], counts: &mut [Counts; 8]) {
    for window in bytes.chunks(SAMPLE_WINDOW) {
        for word in window[WINDOW_LOOKBACK..][..ROW].as_chunks::<8>().0 {
            counts.iter_mut().zip(word).for_each(|(counts, &byte)| counts[usize::from(byte)] += 1);
        }
    }
}

/// Adds the counts of the second half of the positions to those of the first.
fn fold_counts(counts: &mut [Counts]) {
    let (kept, folded) = counts.split_at_mut(counts.len() / 2);
    let pairs = kept.as_flattened_mut().iter_mut().zip(folded.as_flattened());
    pairs.for_each(|(kept, folded)| *kept += folded);
}

/// The share of the first 256 words of `bytes` that occurred before. A word that equals the one just
/// before it is left out, since a run suits every transform.
fn recurring_share(bytes: &[u8]) -> f32 {
    // With a filter of 2^13 bits, words that all differ seem to recur 2% of the time.
    let (mut filter, mut last, mut changes, mut repeats) = ([0u64; 128], 0, 0, 0);
    for word in bytes.as_chunks().0.iter().take(256).map(|word| u64::from_le_bytes(*word)) {
        // Fibonacci hashing. The first step lets the high bytes, where floats differ, mix as well.
        let place = ((word ^ word >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - 13)) as usize;
        let (slot, bit) = (&mut filter[place / 64], 1 << (place % 64));
        changes += usize::from(word != last);
        repeats += usize::from((word != last) & (*slot & bit != 0));
        (*slot, last) = (*slot | bit, word);
    }
    repeats as f32 / changes.max(1) as f32
}
