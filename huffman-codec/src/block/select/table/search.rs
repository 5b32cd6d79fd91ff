//! Chooses how many bytes get each codeword length in a table for lanes.
//!
//! Lanes take time for each branch that a byte passes, and bytes for each node. Both are least when
//! the number of bytes with one length is a power of two, so the best table is a little off the
//! Huffman code. With `n[l]` bytes of length `l` that weigh `w[l]` together, the search minimises
//!
//! ```text
//! sum over l of   w[l] * l                                the codewords
//!               + w[l] * (l - width(n[l])) * branch_cost  the time for the branches above them
//!               + popcount(n[l]) * leaf_cost              the time and padding for each leaf
//!               + n[l] * listing_cost                     the table itself
//!
//! + w[escape] * (8 + length(escape) * (1 + branch_cost)) + leaf_cost, if there is an escape
//! ```
//!
//! in bits, where `width(n)` is the mean width of the index within a group when `n` bytes are cut
//! into groups. The search goes down the depths of the code tree. At each it rounds the number of
//! bytes that a Huffman code would put there. For a short part it takes the nearest round number. For
//! a long one it tries a few, and judges each by its exact cost so far plus the entropy of the bytes
//! that remain.

use super::weights::{Purpose, Weights};
use crate::{
    block::entropy::{
        code_lengths::{self, LengthCounts},
        lanes::SEGMENT,
        serial,
    },
    kernels::log2,
};

/// Sets `branch_cost`: the share of its size that a byte gives up to pass one branch less, which
/// saves about a fifth of its time.
const BRANCH_SHARE: f32 = 0.024;
/// Sets `leaf_cost`: the share of the size that is given up for one leaf less, which saves the
/// start-up of two lanes.
const LEAF_SHARE: f32 = 0.0016;
/// A shorter part spends most of its time on its table, whatever the shape of the tree. Not comparing
/// ways to round costs it a quarter of a percent in size.
const SHORT_LEN: usize = 4096;
/// What the padding of the two lanes of a leaf and its branch costs in each segment, in bits.
const LEAF_BITS: f32 = 8.0;
/// A byte belongs at a depth if it weighs more than this share of the mean weight of a free node
/// there: `1 / (2 ln 2)`, where its ideal length rounds to that depth.
const BELONGING_SHARE: f32 = 0.72;

/// The choices down to some depth.
#[derive(Clone, Copy)]
struct Path {
    shape: LengthCounts,
    /// How many bytes have a length.
    placed: usize,
    /// The nodes of the next depth. There are enough bytes left to fill them.
    slots: usize,
    /// The exact cost of the bytes that have a length.
    cost: f32,
    /// That cost plus an estimate for the other bytes.
    estimate: f32,
}

/// How many of the bytes that have no length yet belong at a depth.
#[derive(Clone, Copy)]
struct Demand {
    /// At this depth.
    now: usize,
    /// At this depth or the next.
    next: usize,
    /// Where in the ranking the bytes that are worth listing end.
    listed: usize,
}

struct Search<'a> {
    weights: &'a Weights<'a>,
    branch_cost: f32,
    leaf_cost: f32,
    is_short: bool,
    best: LengthCounts,
    best_cost: f32,
}

/// The commonest bytes get the shortest lengths, so the result need only say how many get each.
/// `time_cost` multiplies the shares that are given up for time.
pub(super) fn best_lengths(
    weights: &Weights<'_>,
    purpose: Purpose,
    time_cost: f32,
) -> LengthCounts {
    let shape = LengthCounts { bytes: [0; 16], escape: 0 };
    let is_short = purpose.len < SHORT_LEN;
    // With a single segment, the lanes are only about half of a part's time.
    let worth = time_cost * if purpose.len > SEGMENT { 1.0 } else { 0.5 };
    let mut search = Search {
        weights,
        branch_cost: worth * BRANCH_SHARE * weights.least_cost / weights.tail_weight[0],
        leaf_cost: worth * LEAF_SHARE * weights.least_cost
            + LEAF_BITS * purpose.len.div_ceil(SEGMENT) as f32 * weights.counted_share,
        is_short,
        best: shape,
        best_cost: f32::INFINITY,
    };
    let mut path = Path { shape, placed: 0, slots: 2, cost: 0.0, estimate: 0.0 };
    let deepest = if purpose.serial { serial::MAX_LENGTH } else { code_lengths::MAX_LENGTH };
    for length in 1..=deepest {
        let next = if length < deepest { search.extend(path, length) } else { None };
        // Ending is no use while most of the bytes would have to escape.
        if next.is_none() || path.placed + 4 * path.slots >= weights.listed {
            search.end(&path, length);
        }
        match next {
            Some(next) if next.estimate < search.best_cost => path = next,
            _ => break,
        }
    }
    search.best
}

/// For each number of bytes of one length: its number of groups, and the mean width of the group of a byte.
static GROUPS: [(f32, f32); 256] = {
    let mut groups = [(0.0, 0.0); 256];
    let mut size = 1usize;
    while size < 256 {
        let (mut width, mut sum) = (0, 0);
        while width < 8 {
            sum += width * (size & 1 << width);
            width += 1;
        }
        groups[size] = (size.count_ones() as f32, sum as f32 / size as f32);
        size += 1;
    }
    groups
};

impl Search<'_> {
    /// What it costs to give the `size` bytes from `placed` this length.
    #[inline]
    fn length_cost(&self, placed: usize, size: usize, length: f32) -> f32 {
        let weight = self.weights.tail_weight[placed] - self.weights.tail_weight[placed + size];
        let (groups, width) = GROUPS[size];
        weight * (length + self.branch_cost * (length - width))
            + groups * self.leaf_cost
            + size as i32 as f32 * self.weights.listing_cost
    }

    #[inline]
    fn escape_cost(&self, weight: f32, length: u8) -> f32 {
        weight * (8.0 + f32::from(length) * (1.0 + self.branch_cost)) + self.leaf_cost
    }

    /// Considers making this depth the last.
    fn end(&mut self, path: &Path, length: u8) {
        let mut offer = |size: usize, escape: u8| {
            let escaped = self.weights.tail_weight[path.placed + size];
            if size > 255 || escape == 0 && escaped > 0.0 {
                return;
            }
            let mut cost = path.cost + self.length_cost(path.placed, size, f32::from(length));
            if escape > 0 {
                cost += self.escape_cost(escaped, escape);
            }
            if cost < self.best_cost {
                (self.best, self.best_cost) = (LengthCounts { escape, ..path.shape }, cost);
                self.best.bytes[usize::from(length)] = size as u8;
            }
        };
        offer(path.slots, path.shape.escape);
        if path.shape.escape == 0 {
            // An escape at this depth would break up the groups, so it may sit higher.
            for above in 0..length.min(path.slots.trailing_zeros() as u8 + 1) {
                offer(path.slots - (1 << above), length - above);
            }
        }
    }

    /// The best way to go on below this depth, if there is any.
    #[inline]
    fn extend(&self, mut path: Path, length: u8) -> Option<Path> {
        let Weights { tail_weight: from, listed, .. } = self.weights;
        let listed = path.placed.max(*listed);
        let open_weight = |path: &Path| {
            from[path.placed] - if path.shape.escape > 0 { from[listed] } else { 0.0 }
        };
        let threshold =
            |path: &Path| BELONGING_SHARE * open_weight(path) / path.slots as i32 as f32;
        if path.shape.escape == 0 && path.slots > 1 && from[listed] > threshold(&path) {
            (path.shape.escape, path.slots) = (length, path.slots - 1);
        }
        let reaching =
            |count| self.weights.ranking.reaching(count).clamp(path.placed, listed) - path.placed;
        let demand = Demand {
            now: reaching(threshold(&path)).min(path.slots - 1),
            next: reaching(threshold(&path) / 2.0),
            listed,
        };

        // There must be enough bytes left to fill the next depth, and ideally enough that occur.
        let spare_bytes = 256 - path.placed - usize::from(path.shape.escape > 0);
        let fewest = (2 * path.slots).saturating_sub(spare_bytes);
        let wanted =
            listed - path.placed + usize::from(path.shape.escape == 0 && from[listed] > 0.0);
        let flat = (2 * path.slots).saturating_sub(wanted);

        // Try the demand rounded to one and to two significant bits, and the size that lets the next
        // depth be the last.
        let anchor = demand.now.max(flat);
        let unit = (anchor + 1).next_power_of_two() / 2;
        let half = unit.div_ceil(2).max(1);
        let rounded = anchor & !(half - 1);
        let mut sizes = [unit, rounded, rounded + half, 2 * unit, flat.max(fewest)];
        if anchor <= 2 {
            sizes[0] = anchor.saturating_sub(1);
        }
        let fits =
            |size: usize| (fewest..path.slots).contains(&size) && path.placed + size <= listed;
        let nearest = if 2 * (anchor - rounded) > half { rounded + half } else { rounded };
        let mut best = None;
        if self.is_short {
            // The other bytes are at least one deeper.
            let least = |size| from[path.placed + size] * f32::from(length + 1);
            best =
                [nearest, rounded].into_iter().find(|&size| fits(size)).map(|it| (it, least(it)));
        }
        if best.is_none() {
            let mut least = f32::INFINITY;
            for (index, &size) in sizes.iter().enumerate() {
                if fits(size) && !sizes[..index].contains(&size) && (index < 4 || size > 0) {
                    let rest = self.rest_cost(&path, length, size, demand);
                    let cost = self.length_cost(path.placed, size, f32::from(length)) + rest;
                    if cost < least {
                        (best, least) = (Some((size, rest)), cost);
                    }
                }
            }
        }
        let (size, rest) = best?;
        path.shape.bytes[usize::from(length)] = size as u8;
        let cost = path.cost + self.length_cost(path.placed, size, f32::from(length));
        let (placed, slots) = (path.placed + size, 2 * (path.slots - size));
        Some(Path { placed, slots, cost, estimate: cost + rest, ..path })
    }

    /// About what the other bytes cost, once `path` has `size` more bytes of this length.
    #[inline]
    fn rest_cost(&self, path: &Path, length: u8, size: usize, demand: Demand) -> f32 {
        let Weights { tail_weight: from, logs_before, listing_cost, .. } = self.weights;
        let depth = f32::from(length);

        // Bytes that belong at this depth and did not get it will get the next. If others belong there
        // too, they can all form one large group. Otherwise they form small groups of their own.
        let (placed, deferred) = (path.placed + size, demand.now.saturating_sub(size));
        let (tail, slots) = (placed + deferred, 2 * (path.slots - size));
        let (mut estimate, round_slots) = if demand.next >= size + deferred + 2 {
            let branches = depth + 1.0 - GROUPS[(demand.next - size).min(255)].1;
            let listing = deferred as i32 as f32 * listing_cost;
            (
                (from[placed] - from[tail]) * (depth + 1.0 + self.branch_cost * branches) + listing,
                slots,
            )
        } else {
            (self.length_cost(placed, deferred, depth + 1.0), slots - deferred)
        };

        // The others share what is left of that depth, as evenly as their entropy allows.
        let (listed, escaped) = (demand.listed, from[demand.listed]);
        let (mut weight, mut logs) =
            (from[tail] - escaped, logs_before[listed] - logs_before[tail]);
        if path.shape.escape > 0 {
            estimate += self.escape_cost(escaped, path.shape.escape);
        } else {
            (weight, logs) = (weight + escaped, logs + escaped * log2(escaped));
            estimate += 8.0 * escaped;
        }
        let entropy = weight * log2(weight / (slots - deferred) as i32 as f32) - logs;
        let branches = depth + 1.0 - GROUPS[round_slots.min(255)].1;
        estimate += weight * (depth + 1.0 + self.branch_cost * branches) + entropy.max(0.0);
        estimate + (listed - tail) as i32 as f32 * listing_cost + self.leaf_cost
    }
}
