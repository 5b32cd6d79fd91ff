//! Huffman's algorithm in any radix, in linear time after the sort.
//!
//! Merged nodes come out in order of weight, so the lightest node is always at the front of one of
//! two queues: the sorted symbols, and the merged nodes.

mod packed;

use std::mem;
use std::ops::AddAssign;

use crate::shape::{Link, Shape};
use crate::weights::{Values, Weights};
use crate::{Radix, Ties};

/// The zero-weight symbols that let every merge take `radix` nodes. A lone symbol needs no merge.
pub(crate) fn dummy_count(symbols: usize, radix: Radix) -> usize {
    let removed_per_merge = radix.arity() - 1;
    (symbols - 1).next_multiple_of(removed_per_merge) - (symbols - 1)
}

/// Builds the tree. Its branches are the merges from last to first, and the heaviest node of each
/// merge has digit 0.
pub(crate) fn build(weights: &Weights, radix: Radix, ties: Ties) -> Shape {
    let mut shape = packed::merge(weights, radix, ties).unwrap_or_else(|| match weights.values() {
        Values::Narrow(values) => merge(values, weights.ranking(), radix, ties),
        Values::Wide(values) => merge(values, weights.ranking(), radix, ties),
    });
    let branches = &mut shape.branches[..];
    for branch in 1..branches.len() {
        branches[branch].depth += branches[branches[branch].parent as usize].depth;
    }
    for leaf in &mut shape.leaves {
        leaf.depth += branches[leaf.parent as usize].depth;
    }
    shape
}

/// Links each node to its parent. Every depth is left at 1, and `build` adds the parent's depth.
fn merge<W>(weights: &[W], ranking: &[u32], radix: Radix, ties: Ties) -> Shape
where
    W: Default + Ord + for<'a> AddAssign<&'a W>,
{
    let arity = radix.arity();
    let dummies = dummy_count(ranking.len(), radix);
    let merges = (ranking.len() - 1).div_ceil(arity - 1).max(1);
    let mut shape = Shape::with_branches(weights.len(), merges);
    shape.dummies = dummies;

    let mut waiting = ranking;
    let mut sums: Vec<W> = Vec::with_capacity(merges);
    let mut front = 0;
    // Under `Ties::Low`, the run of merged nodes of equal weight that `front` is in.
    let mut run = 0..0;
    let mut width = (arity - dummies).min(ranking.len());
    for parent in (0..merges as u32).rev() {
        let mut sum = W::default();
        for digit in (0..width as u8).rev() {
            let link = Link { parent, depth: 1, digit };
            let lightest_symbol = waiting.split_last().filter(|&(&symbol, _)| {
                sums.get(front).is_none_or(|merged| match ties {
                    Ties::High => weights[symbol as usize] <= *merged,
                    Ties::Low => weights[symbol as usize] < *merged,
                })
            });
            if let Some((&symbol, rest)) = lightest_symbol {
                waiting = rest;
                sum += &weights[symbol as usize];
                shape.leaves[symbol as usize] = link;
                continue;
            }
            let mut taken = front;
            if ties == Ties::Low {
                // Of equal merged nodes the newest must be taken first, so a run is taken backwards.
                // No node can still join the run: every later sum includes one of the run's nodes
                // or a heavier one, and so is heavier.
                if front == run.end {
                    let equals = sums[front..].iter().take_while(|&w| *w == sums[front]);
                    run = front..front + equals.count();
                }
                taken = run.end - 1 - (front - run.start);
            }
            sum += &mem::take(&mut sums[front]);
            front += 1;
            shape.branches[merges - 1 - taken] = link;
        }
        sums.push(sum);
        width = arity;
    }
    shape
}
