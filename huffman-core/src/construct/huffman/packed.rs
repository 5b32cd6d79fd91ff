//! A fast path for the usual case: a binary code with the least variance, for a small alphabet.
//!
//! Whether the lightest node is a symbol or a merged node is unpredictable. Here each node is
//! packed into one `u64`, so that a merge only takes minima, with no branch to mispredict.

use crate::shape::{Link, Shape};
use crate::weights::{Values, Weights};
use crate::{Radix, Ties};

/// A large alphabet gains more from the general algorithm's bucket sort and smaller queues.
const MAX_SYMBOLS: usize = 512;

/// A node's place is its number: first the branches from the root, then the symbols in input order.
const PLACE_BITS: u32 = (2 * MAX_SYMBOLS).ilog2();
const PLACE_MASK: u64 = (1 << PLACE_BITS) - 1;

/// A sentinel that is heavier than any node. Each queue ends with two of these.
const SENTINEL: u64 = u64::MAX;

/// Packs a node: its weight in the high bits, and its inverted place in the low ones. Of equal
/// weights the later place then compares as lighter, which is the tie rule: symbols before merged
/// nodes, the last symbol first, and the oldest merged node first.
fn node(weight: u64, place: usize) -> u64 {
    weight << PLACE_BITS | (PLACE_MASK - place as u64)
}

fn weight(node: u64) -> u64 {
    node >> PLACE_BITS
}

fn place(node: u64) -> usize {
    (!node & PLACE_MASK) as usize
}

/// What [`super::merge`] gives, if this is the usual case and its nodes fit in a word.
pub(super) fn merge(weights: &Weights, radix: Radix, ties: Ties) -> Option<Shape> {
    let (Values::Narrow(counts), Radix::BINARY, Ties::High) = (weights.values(), radix, ties)
    else {
        return None;
    };
    if counts.len() > MAX_SYMBOLS || weights.total().bits() >= u64::from(u64::BITS - PLACE_BITS) {
        return None;
    }
    let used = weights.above_zero();
    if used == 1 {
        return None;
    }
    let merges = used - 1;
    let mut queues = Vec::with_capacity(counts.len() + used + 4);
    queues.extend(counts.iter().zip(merges..).map(|(&count, place)| node(count, place)));
    queues.sort_unstable();
    queues.resize(counts.len() + used + 4, SENTINEL);
    let (leaves, sums) = queues[counts.len() - used..].split_at_mut(used + 2);

    let mut links = vec![Link::default(); merges + counts.len()];
    let mut leaf = 0;
    for (made, parent) in (0..merges).rev().enumerate() {
        let sum = 2 * made - leaf;
        // Given sorted queues x and y, the two least items are min(x[0], y[1]) and min(x[1], y[0]).
        let pairs = [(leaves[leaf], sums[sum + 1]), (leaves[leaf + 1], sums[sum])];
        let [a, b] = pairs.map(|(leaf, sum)| leaf.min(sum));
        leaf += pairs.iter().filter(|(leaf, sum)| leaf < sum).count();
        sums[made] = node(weight(a) + weight(b), parent);
        let link = |lighter| Link { parent: parent as u32, depth: 1, digit: u8::from(lighter) };
        (links[place(a)], links[place(b)]) = (link(a < b), link(b < a));
    }
    Some(Shape::from_links(links.split_off(merges), links))
}
