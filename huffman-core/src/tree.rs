//! A code's tree as plain data, for drawing.

use std::hash::Hash;

use num_bigint::BigUint;

use crate::shape::Child;
use crate::{Code, Error, Radix, Rational, Source};

/// What a node of a tree, or an entry of a reduced source, stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// The symbol with this index.
    Symbol(usize),
    /// A group of symbols whose codewords begin alike.
    Branch,
    /// A zero-weight symbol that Huffman's method added.
    Dummy,
}

/// One node of a [`Tree`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// What the node stands for.
    pub kind: NodeKind,
    /// The position of its parent in [`Tree::nodes`]. The root has none.
    pub parent: Option<usize>,
    /// The digit on the edge from its parent. The root has none.
    pub digit: Option<char>,
    /// The number of edges between it and the root.
    pub depth: u32,
    /// The total probability of the symbols at or below it, in a [`Code::weighted_tree`].
    pub probability: Option<Rational>,
}

/// A code's tree as a flat list, so that no walk over it needs recursion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    nodes: Vec<Node>,
}

impl Tree {
    /// The nodes in preorder: the root first, and the children of each node in digit order.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The digits from the root to the node at `position`.
    ///
    /// # Panics
    ///
    /// If `position` is past the last node.
    pub fn codeword(&self, position: usize) -> String {
        let upward = std::iter::successors(Some(position), |&node| self.nodes[node].parent);
        let digits: Vec<char> = upward.filter_map(|node| self.nodes[node].digit).collect();
        digits.into_iter().rev().collect()
    }
}

impl<S> Code<S> {
    /// The tree of this code.
    ///
    /// ```
    /// use huffman_core::{Code, NodeKind, Source};
    ///
    /// let source = Source::from_counts([('a', 3), ('b', 1), ('c', 1)])?;
    /// let code = Code::huffman(&source);
    /// assert_eq!(code.tree().nodes()[1].kind, NodeKind::Symbol(0));
    ///
    /// let tree = code.weighted_tree(&source)?;
    /// assert_eq!(tree.codeword(2), "1");
    /// assert_eq!(tree.nodes()[2].probability, Some("2/5".parse()?));
    /// # Ok::<(), huffman_core::Error>(())
    /// ```
    pub fn tree(&self) -> Tree {
        let shape = &self.shape;
        let mut nodes: Vec<Node> = Vec::new();
        // A dummy has no `Child`.
        let mut unvisited = vec![(Some(Child::Branch(0)), None::<usize>, 0)];
        while let Some((child, parent, digit)) = unvisited.pop() {
            let this = Some(nodes.len());
            nodes.push(Node {
                kind: child.map_or(NodeKind::Dummy, NodeKind::of),
                parent,
                digit: parent.map(|_| Radix::character(digit)),
                depth: parent.map_or(0, |parent| nodes[parent].depth + 1),
                probability: None,
            });
            if let Some(Child::Branch(branch)) = child {
                if branch as usize + 1 == shape.branches.len() {
                    let digits = self.dummy_digits().rev();
                    unvisited.extend(digits.map(|digit| (None, this, digit)));
                }
                let edges = shape.children(branch).iter().rev();
                unvisited.extend(edges.map(|edge| (Some(edge.child), this, edge.digit)));
            }
        }
        Tree { nodes }
    }

    /// The tree, with the probability that `source` gives to each node.
    ///
    /// # Errors
    ///
    /// If the source can emit a symbol that has no codeword.
    pub fn weighted_tree(&self, source: &Source<S>) -> Result<Tree, Error>
    where
        S: Hash + Eq,
    {
        let mut leaves = vec![BigUint::ZERO; self.symbols().len()];
        self.for_each_weight(source, |index, weight| leaves[index].clone_from(weight))?;
        let mut tree = self.tree();
        let mut sums = vec![BigUint::ZERO; tree.nodes.len()];
        for (position, node) in tree.nodes.iter_mut().enumerate().rev() {
            let weight = std::mem::take(match node.kind {
                NodeKind::Symbol(index) => &mut leaves[index],
                NodeKind::Branch | NodeKind::Dummy => &mut sums[position],
            });
            if let Some(parent) = node.parent {
                sums[parent] += &weight;
            }
            node.probability = Some(source.share(weight));
        }
        Ok(tree)
    }

    /// The digits of the dummy symbols, which hang from the last branch.
    pub(crate) fn dummy_digits(&self) -> std::ops::Range<u8> {
        let arity = self.radix().arity();
        (arity - self.shape.dummies) as u8..arity as u8
    }
}

impl NodeKind {
    pub(crate) fn of(child: Child) -> NodeKind {
        match child {
            Child::Branch(_) => NodeKind::Branch,
            Child::Leaf(index) => NodeKind::Symbol(index as usize),
        }
    }
}
