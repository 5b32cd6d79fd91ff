//! The canonical code of given lengths.

use crate::shape::{Link, Shape};
use crate::{Error, Radix, kraft_sum};

/// Builds the tree in which each level has its leaves first, in symbol order, and then its
/// branches. A length of zero is a symbol without a codeword. No length is past the limit.
pub(crate) fn build(lengths: &[u32], radix: Radix) -> Result<Shape, Error> {
    let arity = radix.arity();
    let height = lengths.iter().copied().max().unwrap_or(0) as usize;
    if height == 0 {
        return Err(Error::AllZero);
    }
    let mut leaves = vec![0usize; height + 1];
    for &length in lengths {
        leaves[length as usize] += 1;
    }
    let mut branches = vec![0usize; height + 1];
    for depth in (0..height).rev() {
        branches[depth] = (leaves[depth + 1] + branches[depth + 1]).div_ceil(arity);
    }
    // `branches[0]` is the Kraft sum rounded up, and a tree has only one root.
    if branches[0] > 1 {
        let sum = kraft_sum(lengths.iter().copied(), radix)?;
        return Err(Error::KraftSumAboveOne(Box::new(sum)));
    }

    let mut shape = Shape::new(lengths.len());
    let mut first_branch = vec![0];
    let link = |first_branch: &[usize], depth: usize, place: usize| Link {
        parent: (first_branch[depth - 1] + place / arity) as u32,
        depth: depth as u16,
        digit: (place % arity) as u8,
    };
    for depth in 1..height {
        first_branch.push(shape.branches.len());
        let places = leaves[depth]..leaves[depth] + branches[depth];
        let links = places.map(|place| link(&first_branch, depth, place));
        shape.branches.extend(links);
    }
    let mut placed = vec![0; height + 1];
    for (leaf, &length) in shape.leaves.iter_mut().zip(lengths) {
        let depth = length as usize;
        if depth > 0 {
            *leaf = link(&first_branch, depth, placed[depth]);
            placed[depth] += 1;
        }
    }
    Ok(shape)
}
