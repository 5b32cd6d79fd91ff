//! The cost model: what a part takes in bits, and which candidate takes the fewest.
//!
//! A candidate's estimate is the sum of [`part_bits`] over the parts that it would write. All
//! candidates for a block are sampled at the same [`places`](super::sample::places), so their
//! estimates err together and can be compared as they are.

use crate::kernels::{HistogramSummary, log2};

/// What a table and the padding of its lanes take: these bits, and so many for each listed byte.
pub(super) const TABLE_BITS: f32 = 96.0;
pub(super) const LISTING_BITS: f32 = 3.5;
/// A transform takes time in both directions, so its estimate is multiplied by this price.
pub(super) const TRANSFORM_PRICE: f32 = 1.03;
/// Estimates within this factor are a tie, which goes to the simpler candidate.
const TIE: f32 = 1.015;

/// The entropy, in bits for each byte, of a part of `len` bytes from which `summary` was counted.
pub(super) fn entropy(summary: HistogramSummary, len: usize) -> f32 {
    let (present, singles) = (summary.present as f32, summary.singles as f32);
    let mut bits = summary.bits;
    if (summary.total as usize) < len {
        // A sample looks more orderly than its source: by 1 / (2 ln 2) bits for each byte after the
        // first (Miller and Madow), and because those seen once stand for unseen ones too (Chao).
        let unseen =
            (singles * (singles - 1.0) / (2 * summary.doubles + 2) as f32).min(256.0 - present);
        bits += 0.72 * (present - 1.0).max(0.0) + singles * log2(1.0 + unseen / singles.max(1.0));
    }
    (bits / summary.total.max(1) as f32).min(8.0)
}

/// The bits of that part with a table of its own, or as one repeated byte, or stored if that is less.
pub(super) fn part_bits(summary: HistogramSummary, len: usize) -> f32 {
    let table = TABLE_BITS + LISTING_BITS * summary.present as f32;
    let table = if summary.present > 1 { table } else { 8.0 };
    (entropy(summary, len) * len as f32 + table).min(8.0 * len as f32)
}

/// The candidates that are still open, with their estimates. The simplest is offered first.
#[derive(Clone, Copy)]
pub(crate) struct Estimates<C>([Option<(C, f32)>; 6]);

impl<C: Copy + PartialEq> Estimates<C> {
    pub(super) fn new() -> Self {
        Self([None; _])
    }

    pub(super) fn offer(&mut self, candidate: C, bits: f32) {
        let free = self.0.iter_mut().find(|slot| slot.is_none());
        *free.expect("no choice has more candidates") = Some((candidate, bits));
    }

    /// Removes the candidate with the fewest bits, if those are below `limit`. Every choice between
    /// transforms is made here.
    pub(super) fn take_least(&mut self, mut limit: f32) -> Option<(C, f32)> {
        let mut least = None;
        for slot in &mut self.0 {
            if let Some((_, bits)) = *slot
                && bits < limit
            {
                (least, limit) = (Some(slot), bits / TIE);
            }
        }
        least?.take()
    }

    pub(super) fn scale(&mut self, candidate: C, factor: f32) {
        self.0.iter_mut().flatten().filter(|it| it.0 == candidate).for_each(|it| it.1 *= factor);
    }

    pub(super) fn least(mut self) -> Option<(C, f32)> {
        self.take_least(f32::INFINITY)
    }
}
