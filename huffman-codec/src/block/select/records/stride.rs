//! Finds the distances at which bytes are alike: the stride of records, and the length of a row.
//!
//! The *cost* of a lag is the mean, over some probed bytes, of a rough logarithm of the difference
//! from the byte that far back: 0 for equal bytes, 7 for a difference of one, and 46 for noise.

use std::array;

use crate::{
    block::{
        select::{cost::TABLE_BITS, rng::Rng},
        transform::records::{MAX_STRIDE, MIN_ROW},
    },
    kernels::{Kernel, MAX_LAG, ROW, records::PROBE_GROUP},
    wire::{MAX_EXTENDED_LEN, MAX_LEN},
};

/// Probes come in windows of consecutive bytes, which share the cache lines that they look back at.
const WINDOW: usize = 4 * PROBE_GROUP;
/// There is a window for this many bytes, within the bounds below. With more, sums would overflow.
const BYTES_PER_WINDOW: usize = 1024;
const MIN_WINDOWS: usize = 8;
const MAX_WINDOWS: usize = 32;
/// Two lags differ by more than chance if their costs differ by this share, at `MAX_WINDOWS`. The
/// best lag of text stays within it of the mean, and one steady byte in eight does not.
const CHANCE_SHARE: f32 = 0.06;
/// A period must show at this many of its multiples.
const DIPS: usize = 4;
/// Values are smooth if the next record costs less than this share of distant ones.
const SMOOTH_SHARE: f32 = 0.92;
/// The widest values that are tried as stereo although no lag shows it.
const MAX_CHANNEL_WIDTH: usize = 4;
/// A block must hold this many records, or the tables of its columns would take most of the gain.
/// This also keeps the time of the search, which follows the stride, in proportion to the block.
pub(super) const MIN_RECORDS: usize = 96;

/// The cost of each lag up to the longest stride.
pub(crate) struct Lags {
    /// By falling lag.
    costs: [u16; MAX_STRIDE],
    /// The share by which costs differ by chance.
    chance: f32,
    max_stride: usize,
    mean: f32,
    /// Ascending, with zeros and duplicates.
    strides: [usize; 4],
}

impl Lags {
    /// `data` has at least 1 KiB.
    pub(crate) fn measure(kernel: Kernel, data: &[u8]) -> Self {
        let (windows, mut rng) =
            ((data.len() / BYTES_PER_WINDOW).clamp(MIN_WINDOWS, MAX_WINDOWS), Rng(0));
        let (mut costs, stretch) = ([0; MAX_STRIDE], (data.len() - MAX_STRIDE - WINDOW) / windows);
        for window in 0..windows {
            let start = MAX_STRIDE + window * stretch + rng.below(stretch);
            for group in (start..start + WINDOW).step_by(PROBE_GROUP) {
                kernel.long_lag_costs(data, array::from_fn(|index| group + index), &mut costs);
            }
        }
        let chance = CHANCE_SHARE * (MAX_WINDOWS as f32 / windows as f32).sqrt();
        let mean = costs.iter().map(|&it| u32::from(it)).sum::<u32>() as f32 / MAX_STRIDE as f32;
        let max_stride = (data.len() / MIN_RECORDS).min(MAX_STRIDE);
        let lags = Self { costs, chance, max_stride, mean, strides: [0; 4] };
        Self { strides: lags.find_strides(), ..lags }
    }

    fn cost(&self, lag: usize) -> f32 {
        self.costs[MAX_STRIDE - lag].into()
    }

    /// About the fewest bits that records take for `len` bytes, if any stride shows. That is far below
    /// the `level_1_bits` unless the stride hardly stands out, as in a program. In a short block each
    /// column must also pay for its table, and for a search that takes longer the wider the record is.
    pub(crate) fn least_bits(&self, level_1_bits: f32, len: usize) -> Option<f32> {
        let bits = |stride: usize| {
            let (share, columns) = (self.cost(stride) / self.mean, stride as f32);
            let price = if len <= MAX_LEN { 2.0 * columns * TABLE_BITS.max(columns) } else { 0.0 };
            share * share * share * level_1_bits + price
        };
        // Values of one or two bytes are no decimals, so only a prediction could gain on them.
        self.strides().filter(|&it| it > 2 || self.is_smooth(it)).map(bits).reduce(f32::min)
    }

    /// Whether neighbouring records of this stride are more alike than distant ones.
    pub(super) fn is_smooth(&self, stride: usize) -> bool {
        let distant = self.costs[MAX_STRIDE % stride..MAX_STRIDE / 2].iter().step_by(stride);
        let (count, sum) = (distant.len(), distant.map(|&it| u32::from(it)).sum::<u32>());
        self.cost(stride) * (count as f32) < SMOOTH_SHARE * sum as f32
    }

    /// Whether records of this stride may be the pixels of an image or the points of a grid.
    pub(super) fn may_have_rows(&self, stride: usize) -> bool {
        stride <= MAX_LAG && self.is_smooth(stride)
    }

    /// Whether `lag` is cheaper than a `shorter` one by a wide margin, or again at its double. Being
    /// the cheapest of a hundred equals is not enough.
    fn clearly_beats(&self, lag: usize, shorter: usize) -> bool {
        self.cost(lag) < (1.0 - 2.0 * self.chance) * self.cost(shorter)
            || 2 * lag <= MAX_STRIDE
                && self.cost(2 * lag) < (1.0 - self.chance / 2.0) * self.cost(2 * lag - shorter)
    }

    /// The first multiple of `lag` at which the costs dip again and again, or zero. The bytes within
    /// a value can be more alike than the values are, as in the recurring digits of a decimal float.
    fn period_above(&self, lag: usize) -> usize {
        let dips = |at: usize| self.cost(at) < (1.0 - self.chance) * self.cost(at - lag);
        let mut periods = (2 * lag..=self.max_stride.min(MAX_STRIDE / DIPS)).step_by(lag);
        periods.find(|period| (1..=DIPS).all(|times| dips(times * period))).unwrap_or(0)
    }

    /// The strides that are worth a closer look, shortest first. There are none if no lag stands out.
    pub(super) fn strides(&self) -> impl Iterator<Item = usize> {
        self.strides.chunk_by(usize::eq).map(|equal| equal[0]).filter(|&stride| stride > 0)
    }

    fn find_strides(&self) -> [usize; 4] {
        let (mean, costs) = (self.mean, &self.costs[MAX_STRIDE - self.max_stride..]);
        let least = costs.iter().fold(u16::MAX, |least, &cost| least.min(cost));
        let best = 1 + costs.iter().rev().position(|&cost| cost == least).unwrap_or(0);
        let mut strides = [0; 4];
        if self.cost(best) < (1.0 - self.chance) * mean {
            let divisor_below = |limit: f32| {
                let divides = |lag: usize| self.cost(lag) <= limit && best.is_multiple_of(lag);
                (1..best).find(|&lag| divides(lag)).unwrap_or(best)
            };
            // Every multiple of the stride is cheap, and which is the cheapest may be chance. It may
            // also be a row or the period of a tone, and then the stride is the first deep dip.
            let halfway = (self.cost(best) + mean) / 2.0;
            let likeliest = divisor_below(halfway.min(self.cost(best) * (1.0 + self.chance)));
            let first_dip = divisor_below(halfway);
            let likeliest =
                if self.clearly_beats(likeliest, first_dip) { likeliest } else { first_dip };
            strides[..3].copy_from_slice(&[first_dip, likeliest, self.period_above(likeliest)]);
            // Channels that are alike, as in stereo or RGB, look like one smooth channel.
            if first_dip <= MAX_CHANNEL_WIDTH && self.is_smooth(first_dip) {
                strides[3] = if first_dip == 1 { 3 } else { 2 * first_dip };
            }
        }
        // A long stride takes long to look into, so it must stand out widely, or again at its double.
        let is_below =
            |lag: usize, margin: f32| lag <= MAX_STRIDE && self.cost(lag) < (1.0 - margin) * mean;
        for stride in strides.iter_mut().filter(|stride| **stride > MAX_LAG) {
            if !is_below(*stride, 2.0 * self.chance) && !is_below(2 * *stride, self.chance) {
                *stride = 0;
            }
        }
        strides.sort_unstable();
        strides
    }
}

/// The longest row that is looked for, in bytes and in records. The time is in proportion to it.
const MAX_ROW_BYTES: usize = 16 * 1024 + ROW;
const MAX_ROW_RECORDS: usize = 8 * 1024 + ROW;
/// A shorter block is searched less far. It is either a whole grid, whose rows are at most this many
/// times the root of its length, or the end of a larger one, where less is at stake.
const MAX_ROW_PER_ROOT: usize = 4;
/// The groups of probes for a row, and how many records lie between the probes of one.
const ROW_GROUPS: usize = 10;
const ROW_PROBE_GAP: usize = 23;
/// A flat place is like any other flat place, so each probe moves on by up to this many records to
/// find a byte that changes. A group without any is drawn again, up to so many times in all.
const MAX_PROBE_SHIFT: usize = 16;
const MAX_DRAWS: usize = 4 * ROW_GROUPS;
/// The lags that are then compared as predictors.
const ROW_CANDIDATES: usize = 4;

/// The likeliest numbers of records in a row, going by byte `position` of each record.
pub(super) fn likely_rows(
    kernel: Kernel,
    records: &[u8],
    stride: usize,
    position: usize,
) -> Option<impl Iterator<Item = usize> + Clone + use<>> {
    let share = records.len() as f32 / MAX_EXTENDED_LEN as f32;
    let reach = ((share * share * MAX_ROW_BYTES as f32) as usize)
        .max(MAX_ROW_PER_ROOT * records.len().isqrt());
    let lags = reach.next_multiple_of(ROW).min(MAX_ROW_BYTES).min(MAX_ROW_RECORDS * stride);
    let (max_row, span) = (lags / stride, PROBE_GROUP * ROW_PROBE_GAP);
    // The last step looks up to two records beyond the longest row, and at the one before.
    let first = max_row + 3;
    let choices =
        (records.len() / stride).checked_sub(first + span).filter(|_| max_row > MIN_ROW)?;
    let byte = |record: usize| records[record * stride + position];

    let (mut costs, mut groups, mut rng) = ([0; MAX_ROW_BYTES], 0, Rng(2));
    let costs = &mut costs[..lags];
    for _ in 0..MAX_DRAWS {
        let (start, mut changes) = (first + rng.below(choices), 0);
        let probes = array::from_fn(|index| {
            let from = start + index * ROW_PROBE_GAP;
            let change = (from..from + MAX_PROBE_SHIFT).find(|&at| byte(at) != byte(at - 1));
            changes += usize::from(change.is_some());
            change.unwrap_or(from) * stride + position
        });
        if changes > PROBE_GROUP / 2 {
            kernel.long_lag_costs(records, probes, costs);
            groups += 1;
        }
        if groups == ROW_GROUPS {
            break;
        }
    }
    // The cheapest lag may be chance or a multiple of the row, so each octave names its cheapest, and
    // among equals its shortest.
    let rank = |row: usize| u32::from(costs[lags - row * stride]) << 16 | row as u32;
    let mut ranks = [u32::MAX; 16];
    for (octave, least) in ranks.iter_mut().enumerate() {
        let rows = MIN_ROW.max(1 << octave)..(2 << octave).min(max_row + 1);
        *least = rows.map(rank).fold(u32::MAX, u32::min);
    }
    ranks.sort_unstable();

    let likely =
        ranks.into_iter().take(ROW_CANDIDATES).filter(move |&it| it < u32::MAX && groups > 0);
    Some(likely.map(|rank| (rank & 0xFFFF) as usize))
}
