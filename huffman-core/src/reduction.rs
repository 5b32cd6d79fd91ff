//! The steps of Huffman's algorithm, as textbooks tabulate them.

use num_bigint::BigUint;

use crate::shape::{Child, Edge};
use crate::{Code, NodeKind, Radix, Rational, Source, Ties};

/// The reduced sources that Huffman's algorithm passes through.
///
/// ```
/// use huffman_core::{Radix, Reduction, Source, Ties};
///
/// let source = Source::from_probabilities([('a', 0.5), ('b', 0.3), ('c', 0.2)])?;
/// let reduction = Reduction::new(&source, Radix::BINARY, Ties::High);
/// let stages: Vec<Vec<f64>> = reduction
///     .stages()
///     .map(|stage| stage.iter().map(|entry| entry.probability.to_f64()).collect())
///     .collect();
/// assert_eq!(stages, [vec![0.5, 0.3, 0.2], vec![0.5, 0.5]]);
/// # Ok::<(), huffman_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reduction<'a, S> {
    source: &'a Source<S>,
    code: Code<S>,
    /// The weight of each branch.
    sums: Vec<BigUint>,
}

/// One entry of a reduced source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReducedSymbol {
    /// A symbol, a dummy, or the result of an earlier merge.
    pub kind: NodeKind,
    /// Its probability.
    pub probability: Rational,
    /// Its codeword in this reduced source.
    pub codeword: String,
    /// Whether the merge just before this stage made it.
    pub is_new: bool,
}

impl<'a, S> Reduction<'a, S> {
    /// Runs the algorithm. The codewords are those of the Huffman code with the same options.
    pub fn new(source: &'a Source<S>, radix: Radix, ties: Ties) -> Reduction<'a, S> {
        let code = Code::huffman_with(source, radix, ties);
        let shape = &code.shape;
        let mut sums = vec![BigUint::ZERO; shape.branches.len()];
        for (index, leaf) in shape.leaves.iter().enumerate() {
            sums[leaf.parent as usize] += &*source.weights.get(index);
        }
        for (branch, link) in shape.branches.iter().enumerate().skip(1).rev() {
            let (above, below) = sums.split_at_mut(branch);
            above[link.parent as usize] += &below[0];
        }
        Reduction { source, code, sums }
    }

    /// The source with its dummies, and then each reduced source, down to the one with at most
    /// `radix` entries. Each is sorted by falling probability, and its last `radix` entries merge.
    ///
    /// All the stages together take O(n^2) space, so each is made when it is asked for.
    pub fn stages(&self) -> impl ExactSizeIterator<Item = Vec<ReducedSymbol>> {
        let merges = self.code.shape.branches.len() as u32;
        (0..merges).rev().map(|next| self.stage(next))
    }

    /// The reduced source just before the merge that makes branch `next`. Branches are numbered
    /// from the last merge to the first, so the edges of branches 0 to `next` run from the
    /// heaviest node to the lightest.
    fn stage(&self, next: u32) -> Vec<ReducedSymbol> {
        let shape = &self.code.shape;
        let entry = |edge: &Edge| {
            let (link, weight) = match edge.child {
                Child::Branch(branch) if branch <= next => return None,
                Child::Branch(branch) => {
                    let branch = branch as usize;
                    (shape.branches[branch], self.sums[branch].clone())
                }
                Child::Leaf(index) => {
                    let weight = self.source.weights.get(index as usize);
                    (shape.leaves[index as usize], weight.into_owned())
                }
            };
            Some(ReducedSymbol {
                kind: NodeKind::of(edge.child),
                probability: self.source.share(weight),
                codeword: shape.codeword(link),
                is_new: edge.child == Child::Branch(next + 1),
            })
        };
        let edges = (0..=next).flat_map(|branch| shape.children(branch));
        let mut stage: Vec<ReducedSymbol> = edges.filter_map(entry).collect();
        if next as usize + 1 == shape.branches.len() {
            stage.extend(self.code.dummy_digits().map(|digit| ReducedSymbol {
                kind: NodeKind::Dummy,
                probability: Rational::from(0),
                codeword: shape.codeword(shape.link(next, digit)),
                is_new: false,
            }));
        }
        stage
    }
}
