//! The running sums from which the cost of any table follows in constant time.

use super::ranking::Ranking;
use crate::{
    block::select::cost::LISTING_BITS,
    kernels::{Counts, log2},
};

/// The most weight that a byte gets which a sample missed. It stays below that of a byte seen once.
const MAX_UNSEEN_WEIGHT: f32 = 0.7;

/// What a table is for.
#[derive(Clone, Copy)]
pub(crate) struct Purpose {
    /// How many bytes it will code.
    pub(crate) len: usize,
    /// Whether the counts are only a sample, so that any byte must be codable.
    pub(crate) sampled: bool,
    /// Whether it will mostly be used for lanes.
    pub(crate) lanes: bool,
    /// Whether it may be used for serial payloads.
    pub(crate) serial: bool,
}

/// Running sums over the bytes in order of falling count. Costs are in bits of the counted data.
pub(super) struct Weights<'a> {
    pub(super) ranking: &'a Ranking,
    /// For each rank, the weight of the bytes from it on. Those that a sample missed have a little.
    pub(super) tail_weight: [f32; 257],
    /// The sum of `count * log2(count)` before each rank, up to the last byte that occurs.
    pub(super) logs_before: [f32; 257],
    /// How many bytes are worth listing. The others are better off with the escape.
    pub(super) listed: usize,
    /// The part of the data that was counted, which scales every cost that is paid only once.
    pub(super) counted_share: f32,
    /// What listing one more byte costs.
    pub(super) listing_cost: f32,
    /// The entropy plus the size of the table, which no code can beat.
    pub(super) least_cost: f32,
}

impl<'a> Weights<'a> {
    #[inline(always)]
    pub(super) fn empty(ranking: &'a Ranking) -> Self {
        Self {
            ranking,
            tail_weight: [0.0; 257],
            logs_before: [0.0; 257],
            listed: 0,
            counted_share: 0.0,
            listing_cost: 0.0,
            least_cost: 0.0,
        }
    }

    pub(super) fn measure(&mut self, counts: &Counts, purpose: Purpose) {
        let bytes = self.ranking.bytes();
        let present = bytes.len();
        if purpose.sampled && present < 256 {
            // The bytes that were missed together weigh as much as those seen once (Good-Turing).
            let singles = (present - self.ranking.reaching(2.0)) as f32;
            let each = ((singles + 0.5) / (256 - present) as f32).min(MAX_UNSEEN_WEIGHT);
            for (place, weight) in (0..257).zip(&mut self.tail_weight) {
                *weight = each * (256 - place) as f32;
            }
        }
        let (missed, mut total) = (self.tail_weight[present], 0);
        let logs = &mut self.logs_before[1..=present];
        for ((weight, log), &byte) in self.tail_weight.iter_mut().zip(&mut *logs).zip(bytes).rev() {
            let count = counts[usize::from(byte)];
            total += count;
            (*weight, *log) = (total as i32 as f32 + missed, count as i32 as f32);
        }
        logs.iter_mut().for_each(|log| *log *= log2(*log));
        let mut sum = 0.0;
        for log in logs {
            sum += *log;
            *log = sum;
        }
        self.counted_share = total as f32 / purpose.len as f32;
        self.listing_cost = LISTING_BITS * self.counted_share;

        // For each rank, the cost if the bytes from it on escape. Positive floats order as their bits
        // do, so with the rank in the lowest bits one integer minimum finds both, and vectorises.
        let whole = self.tail_weight[0] * log2(self.tail_weight[0]) + 1.0;
        let (from, logs) = (&self.tail_weight[1..][..present], &self.logs_before[1..][..present]);
        let mut keys = [0; 256];
        for (index, key) in keys[..present].iter_mut().enumerate() {
            let listing = self.listing_cost * (index as i32 + 1) as f32;
            let cost = whole - logs[index] + from[index] * (8.0 - log2(from[index])) + listing;
            *key = cost.to_bits() as i32 & !0xFF | (255 - index as i32);
        }
        let best = keys[..present].iter().fold(i32::MAX, |best, &key| best.min(key));
        (self.listed, self.least_cost) =
            (256 - (best & 0xFF) as usize, f32::from_bits(best as u32));
    }
}
