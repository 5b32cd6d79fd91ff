//! Fano's code: split the ranked symbols into groups of nearly equal weight, then each group.

use std::ops::Range;

use num_bigint::BigUint;

use crate::Radix;
use crate::shape::Shape;
use crate::weights::Weights;

/// Sources of up to this many symbols get the best of all splits. That takes a search above
/// radix 2, so larger sources are cut one group at a time. In radix 2 the two agree.
const SEARCHED_SYMBOLS: usize = 256;

/// A run of the ranking, and its weight.
type Group<'a> = (&'a [u32], BigUint);

pub(crate) fn build(weights: &Weights, ranking: &[u32], radix: Radix) -> Shape {
    let search = radix != Radix::BINARY && ranking.len() <= SEARCHED_SYMBOLS;
    let mut shape = Shape::new(weights.len());
    let mut unsplit = vec![(0, (ranking, weights.total().clone()))];
    while let Some((branch, group)) = unsplit.pop() {
        let parts = radix.arity().min(group.0.len());
        let groups = if search {
            best_split(weights, group.0, parts)
        } else {
            cut_in_turn(weights, group, parts)
        };
        for (digit, group) in (0..).zip(groups) {
            match group.0 {
                &[symbol] => shape.leaves[symbol as usize] = shape.link(branch, digit),
                _ => unsplit.push((shape.add_branch(branch, digit), group)),
            }
        }
    }
    shape
}

/// Ends each group where it is nearest to an equal share of the weight that is left. The scan
/// starts at the heavy end and skips the last group, which keeps the whole build at O(n log n).
fn cut_in_turn<'a>(weights: &Weights, group: Group<'a>, parts: usize) -> Vec<Group<'a>> {
    let (mut rest, mut rest_weight) = group;
    let mut groups = Vec::with_capacity(parts);
    for parts_left in (2..=parts).rev() {
        // A symbol brings `sum` nearer to the share if sum + weight / 2 < rest / parts_left.
        // Both sides are doubled, and rounding the right one up keeps the comparison exact.
        let two_shares = (&rest_weight * 2u32 + (parts_left - 1)) / parts_left;
        let mut sum = weights.get(rest[0] as usize).into_owned();
        let mut len = 1;
        while len <= rest.len() - parts_left {
            let longer = &sum + &*weights.get(rest[len] as usize);
            if &longer + &sum >= two_shares {
                break;
            }
            sum = longer;
            len += 1;
        }
        rest_weight -= &sum;
        groups.push((&rest[..len], sum));
        rest = &rest[len..];
    }
    groups.push((rest, rest_weight));
    groups
}

/// The split whose group weights have the least sum of squares, which is the least variance. Of
/// equally good splits it takes the one with the earliest cuts.
fn best_split<'a>(weights: &Weights, symbols: &'a [u32], parts: usize) -> Vec<Group<'a>> {
    let len = symbols.len();
    let mut before = vec![BigUint::ZERO];
    for (place, &symbol) in symbols.iter().enumerate() {
        before.push(&before[place] + &*weights.get(symbol as usize));
    }
    let square = |group: Range<usize>| (&before[group.end] - &before[group.start]).pow(2);

    // After round `n`, `costs[start]` is the least cost of `symbols[start..]` in `n` groups, and
    // the newest row of `ends` says where the first of those groups ends.
    let mut costs: Vec<BigUint> = (0..len).map(|start| square(start..len)).collect();
    let mut ends = vec![vec![len; len]];
    for n in 2..=parts {
        let mut new_costs = vec![BigUint::ZERO; len];
        let mut new_ends = vec![0; len];
        // The best end never moves left as the start moves right, so solving the middle start
        // halves the range of ends on each side of it.
        let last_start = if n == parts { 0 } else { len - n };
        let mut unsolved = vec![(parts - n..last_start + 1, 1, len - n + 1)];
        while let Some((starts, first_end, last_end)) = unsolved.pop() {
            let start = starts.start.midpoint(starts.end);
            let candidates = (first_end.max(start + 1)..=last_end)
                .map(|end| (square(start..end) + &costs[end], end));
            if let Some((cost, end)) = candidates.min() {
                (new_costs[start], new_ends[start]) = (cost, end);
                let left = (starts.start..start, first_end, end);
                let right = (start + 1..starts.end, end, last_end);
                unsolved.extend([left, right].into_iter().filter(|half| !half.0.is_empty()));
            }
        }
        costs = new_costs;
        ends.push(new_ends);
    }

    let mut start = 0;
    let next_group = |row: &Vec<usize>| {
        let end = row[start];
        let group = (&symbols[start..end], &before[end] - &before[start]);
        start = end;
        group
    };
    ends.iter().rev().map(next_group).collect()
}
