//! From counts to a table.
//!
//! Lanes cost time for each branch that a byte passes and bytes for each node, so the shortest code
//! is not quite the best. The bytes are first cut into groups that will share a length, and the
//! Huffman code is then built over the groups.

use huffman_core::byte_code;

use super::{Code, code, lanes::SEGMENT, serial};
use crate::kernels::Counts;

/// What one pass through a branch is worth, in bits.
const BRANCH_PRICE: f32 = 0.02;
/// What one more leaf costs in each segment, in bits: the padding of two lanes, and their start-up.
const LEAF_PRICE: f32 = 12.0;
/// What listing one more byte in the table costs, in bits.
const LISTING_PRICE: f32 = 4.0;

/// The bytes in order of falling count.
pub(super) struct Ranking {
    bytes: [u8; 256],
    /// The sum of the counts before each place.
    sums: [u32; 257],
    /// The bytes from here on have a count of zero.
    present: usize,
}

impl Ranking {
    /// Sorts by the logarithm of the count, in steps of about a twelfth: close enough for a code
    /// whose lengths are whole bits, and linear in time.
    pub(super) fn new(counts: &Counts) -> Self {
        // Counts are below 2^24, so their floats have 24 exponents; three more bits make a step.
        const STEPS: usize = 24 * 8;
        let step = |count: u32| ((count as f32).to_bits() >> 20) as usize - 127 * 8;

        let (mut found, mut present) = ([0u8; 256], 0);
        for (first, eight) in (0..=255).step_by(8).zip(counts.as_chunks::<8>().0) {
            if eight.iter().fold(0, |any, count| any | count) != 0 {
                for (place, &count) in (0..8).zip(eight) {
                    found[present % 256] = first + place;
                    present += usize::from(count > 0);
                }
            }
        }
        let (mut steps, mut starts, mut top) = ([0u8; 256], [0u8; STEPS], 0);
        for (&byte, slot) in found[..present].iter().zip(&mut steps) {
            let step = step(counts[usize::from(byte)]);
            *slot = step as u8;
            starts[step] = starts[step].wrapping_add(1);
            top = top.max(step);
        }
        let mut start = 0u8;
        for slot in starts[..=top].iter_mut().rev() {
            (*slot, start) = (start, start.wrapping_add(*slot));
        }
        let mut ranking = Self { bytes: [0; 256], sums: [0; 257], present };
        for (&byte, step) in found[..present].iter().zip(steps) {
            let start = &mut starts[usize::from(step)];
            ranking.bytes[usize::from(*start)] = byte;
            *start = start.wrapping_add(1);
        }
        let mut sum = 0;
        for (&byte, slot) in ranking.bytes[..present].iter().zip(&mut ranking.sums[1..]) {
            sum += counts[usize::from(byte)];
            *slot = sum;
        }
        ranking.sums[present + 1..].fill(sum);
        ranking
    }

    /// The `count` commonest bytes, or all that occur, and the sum of their counts.
    pub(super) fn commonest(&self, count: usize) -> (&[u8], u32) {
        (&self.bytes[..count.min(self.present)], self.sums[count])
    }

    fn total(&self) -> u32 {
        self.sums[256]
    }
}

/// What a table is for.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    /// How many bytes it will code.
    pub(super) len: usize,
    /// Whether the counts are only a sample, so that any byte must be codable.
    pub(super) open: bool,
    /// Whether it will be used for lanes.
    pub(super) grouped: bool,
    /// Whether it may be used for serial payloads.
    pub(super) serial: bool,
}

/// A table for any later data of the kind that was counted, in either layout.
pub(crate) fn reusable_code(counts: &Counts, len: usize, grouped: bool) -> Code {
    design(counts, &Ranking::new(counts), Purpose { len, open: true, grouped, serial: true })
}

/// Builds a table. Some byte was counted, and unless the purpose is open, two were.
pub(super) fn design(counts: &Counts, ranking: &Ranking, purpose: Purpose) -> Code {
    let designer = Designer::new(counts, ranking, purpose);
    let widest = if purpose.grouped { 7 } else { 0 };
    let mut best = designer.draft(widest, 1.0);
    // The price of code space is right when the groups ask for exactly all of it.
    let (mut price, mut demand) = (1.0, best.demand);
    let attempts = if purpose.grouped && purpose.len >= 32 * 1024 { 2 } else { 0 };
    for _ in 0..attempts {
        if demand == 1.0 {
            break;
        }
        price *= demand;
        let draft = designer.draft(widest, price);
        demand = draft.demand;
        if draft.cost < best.cost {
            best = draft;
        }
    }
    if best.cost == f32::INFINITY {
        best = designer.draft(0, 1.0);
    }
    designer.spell_out(&best)
}

/// The width that stands for the escape, which is followed by a whole byte.
const ESCAPE: u8 = 8;

/// Consecutive groups of the ranking, each with its place in the tree.
struct Draft {
    widths: [u8; 257],
    depths: [u8; 257],
    groups: usize,
    /// The Kraft sum of the depths that the groups would choose for themselves.
    demand: f32,
    /// In bits of the counted data. Infinite if a codeword is too long.
    cost: f32,
}

struct Designer<'a> {
    counts: &'a Counts,
    ranking: &'a Ranking,
    /// The weight before each place in the ranking. Bytes that a sample missed have a little.
    weights: [f32; 257],
    /// The weight that would deserve the whole code space.
    whole: f32,
    max_length: u8,
    branch_price: f32,
    leaf_price: f32,
    listing_price: f32,
}

impl<'a> Designer<'a> {
    fn new(counts: &'a Counts, ranking: &'a Ranking, purpose: Purpose) -> Self {
        let (present, total) = (ranking.present, ranking.total() as f32);
        let mut weights = ranking.sums.map(|sum| sum as i32 as f32);
        if purpose.open && present < 256 {
            // The bytes that were missed occur about as often as those that were seen once.
            let singles = counts.iter().map(|&count| u32::from(count == 1)).sum::<u32>() as f32;
            let each = ((singles + 0.5) / (256 - present) as f32).min(0.7);
            for (missed, weight) in (0..257).zip(&mut weights[present..]) {
                *weight += each * missed as f32;
            }
        }
        // A byte can use half of the code space at most. The rest is for the others.
        let others = weights[256] - weights[1];
        let counted_share = total / purpose.len as f32;
        let segments = purpose.len.div_ceil(SEGMENT) as f32;
        Self {
            counts,
            ranking,
            weights,
            whole: weights[256].min(2.0 * others),
            max_length: if purpose.serial { serial::MAX_LENGTH } else { code::MAX_LENGTH },
            branch_price: if purpose.grouped { BRANCH_PRICE } else { 0.0 },
            leaf_price: if purpose.grouped { LEAF_PRICE * segments * counted_share } else { 0.0 },
            listing_price: LISTING_PRICE * counted_share,
        }
    }

    /// Cuts the ranking into the groups of up to `1 << widest` bytes that cost least, if each group
    /// may take any depth and pays `price` times the fair rate for its share of the code space.
    fn draft(&self, widest: u8, price: f32) -> Draft {
        let (weights, present) = (&self.weights, self.ranking.present);
        let space = self.whole * price * std::f32::consts::LOG2_E;

        // What it costs to code the bytes from each place on, and the width of the first group.
        let (mut costs, mut choices) = ([0f32; 257], [ESCAPE; 257]);
        let escape = self.pricing(ESCAPE, space);
        let reach = (2 * present).min(256);
        for (cost, &before) in costs[..=reach].iter_mut().zip(weights) {
            let weight = weights[256] - before;
            *cost = if weight > 0.0 { escape.cost(weight) } else { 0.0 };
        }
        costs[0] = f32::INFINITY;

        let widths = usize::from(widest).min(present.next_power_of_two().ilog2() as usize) + 1;
        let mut group_costs = [[f32::INFINITY; 256]; 8];
        for (width, group_costs) in group_costs[..widths].iter_mut().enumerate() {
            let pricing = self.pricing(width as u8, space);
            let ends = &weights[1 << width..=reach];
            for ((cost, start), end) in group_costs[..present].iter_mut().zip(weights).zip(ends) {
                *cost = pricing.cost(end - start);
            }
        }
        for place in (0..present).rev() {
            // Positive floats order as their bits do, so the width can ride in the lowest ones.
            let mut best = costs[place].to_bits() & !15 | u32::from(ESCAPE);
            for width in (0..widths).rev() {
                let cost = group_costs[width][place] + costs[(place + (1 << width)).min(256)];
                best = best.min(cost.to_bits() & !15 | width as u32);
            }
            (costs[place], choices[place]) = (f32::from_bits(best), best as u8 & 15);
        }
        self.place(&choices, space)
    }

    /// Follows `choices` from the start, and builds the Huffman code over those groups.
    fn place(&self, choices: &[u8; 257], space: f32) -> Draft {
        let mut draft =
            Draft { widths: [0; 257], depths: [0; 257], groups: 0, demand: 0.0, cost: 0.0 };
        let (mut weights, mut rounded) = ([0f32; 257], [0u32; 257]);
        let mut place = 0;
        while self.weights[place] < self.weights[256] {
            let width = choices[place];
            let end = (place + (1 << width)).min(256);
            let weight = self.weights[end] - self.weights[place];
            let pricing = self.pricing(width, space);
            draft.demand += pricing.share(weight);
            draft.widths[draft.groups] = width;
            weights[draft.groups] = weight;
            // A group weighs at least what earns it the deepest place that it may have.
            rounded[draft.groups] =
                (weight.max(self.whole * pricing.least_share) * 16.0) as u32 + 1;
            draft.groups += 1;
            place = end;
        }
        let groups = draft.groups;
        if groups > 1 {
            byte_code::limited_lengths(
                &rounded[..groups],
                self.max_length,
                &mut draft.depths[..groups],
            )
            .expect("eleven bits are enough for every byte and the escape");
        }
        for ((&width, &depth), weight) in
            draft.widths[..groups].iter().zip(&draft.depths).zip(weights)
        {
            let pricing = self.pricing(width, space);
            draft.cost +=
                weight * (f32::from(width) + f32::from(depth) * pricing.per_level) + pricing.fixed;
            if width != ESCAPE && width + depth > self.max_length {
                draft.cost = f32::INFINITY;
            }
        }
        draft
    }

    fn pricing(&self, width: u8, space: f32) -> Pricing {
        let (listed, deepest) = match width {
            ESCAPE => (0, self.max_length),
            _ => (1 << width, self.max_length - width),
        };
        Pricing {
            width: f32::from(width),
            per_level: 1.0 + self.branch_price,
            fixed: self.leaf_price + self.listing_price * listed as f32,
            space,
            per_weight: 2.0 / space,
            least_share: f32::from_bits(u32::from(127 - deepest) << 23),
        }
    }

    fn spell_out(&self, draft: &Draft) -> Code {
        let absent = (0..=255).filter(|&byte| self.counts[usize::from(byte)] == 0);
        let mut bytes = self.ranking.bytes[..self.ranking.present].iter().copied().chain(absent);
        let (mut lengths, mut escape) = ([0; 256], 0);
        for (&width, &depth) in draft.widths[..draft.groups].iter().zip(&draft.depths) {
            if width == ESCAPE {
                escape = depth;
            } else {
                bytes
                    .by_ref()
                    .take(1 << width)
                    .for_each(|byte| lengths[usize::from(byte)] = depth + width);
            }
        }
        if lengths == [8; 256] {
            // The format has no group of 256.
            (lengths[255], escape) = (0, 8);
        }
        Code::new(&lengths, escape)
    }
}

/// The cost of a group of one width, as a function of its weight.
struct Pricing {
    width: f32,
    per_level: f32,
    fixed: f32,
    /// The price of the whole code space.
    space: f32,
    per_weight: f32,
    least_share: f32,
}

impl Pricing {
    /// The power of two that minimises `weight * depth + space * share`, where the share of the
    /// code space is `2^-depth`. Going one level deeper pays while `weight < space * share / 2`.
    #[inline]
    fn share(&self, weight: f32) -> f32 {
        let share = f32::from_bits((weight * self.per_weight).to_bits() & 0x7F80_0000);
        let share = if share < self.least_share { self.least_share } else { share };
        if share > 0.5 { 0.5 } else { share }
    }

    #[inline]
    fn cost(&self, weight: f32) -> f32 {
        let share = self.share(weight);
        let depth = (127 - (share.to_bits() >> 23) as i32) as f32;
        weight * (self.width + depth * self.per_level) + self.space * share + self.fixed
    }
}
