//! The usual case, faster: a binary code with the least variance, for a small alphabet.
//!
//! Whether the lightest node is a symbol or a merged node is a coin toss. Here each node is one
//! word, so that a whole merge is settled by taking minima, with no branch to mispredict.

use crate::shape::{Link, Shape};
use crate::weights::{Values, Weights};
use crate::{Radix, Ties};

/// A large alphabet gains more from the general algorithm's bucket sort and smaller queues.
const MAX_SYMBOLS: usize = 512;

/// Nodes are numbered by place: the branches from the root, and then the symbols in input order.
const PLACE_BITS: u32 = (2 * MAX_SYMBOLS).ilog2();
const PLACE: u64 = (1 << PLACE_BITS) - 1;

/// Heavier than any node. Each queue ends with two of these.
const END: u64 = u64::MAX;

/// A weight above an inverted place. Of equal weights the later place is lighter, which is the tie
/// rule: symbols before merged nodes, the last symbol first, and the oldest merged node first.
fn node(weight: u64, place: usize) -> u64 {
    weight << PLACE_BITS | (PLACE - place as u64)
}

fn weight(node: u64) -> u64 {
    node >> PLACE_BITS
}

fn place(node: u64) -> usize {
    (!node & PLACE) as usize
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
    queues.resize(counts.len() + used + 4, END);
    let (leaves, sums) = queues[counts.len() - used..].split_at_mut(used + 2);

    let mut links = vec![Link::default(); merges + counts.len()];
    let mut leaf = 0;
    for (made, parent) in (0..merges).rev().enumerate() {
        let sum = 2 * made - leaf;
        // The two least of two sorted pairs are the winners of each first against the other second.
        let duels = [(leaves[leaf], sums[sum + 1]), (leaves[leaf + 1], sums[sum])];
        let [a, b] = duels.map(|(leaf, sum)| leaf.min(sum));
        leaf += duels.iter().filter(|(leaf, sum)| leaf < sum).count();
        sums[made] = node(weight(a) + weight(b), parent);
        let link = |lighter| Link { parent: parent as u32, depth: 1, digit: u8::from(lighter) };
        (links[place(a)], links[place(b)]) = (link(a < b), link(b < a));
    }
    Some(Shape::from_links(links.split_off(merges), links))
}
