//! A code tree as links from each node to its parent.
//!
//! Codewords are not stored. They share their prefixes in the tree, so a code takes a few words
//! per symbol however deep it is, and every pass over it is a loop over an array.

use std::sync::OnceLock;

use crate::{Error, Radix, limits};

/// A node's position in the tree: its parent, its depth and the digit that leads to it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Link {
    /// An index into `Shape::branches`.
    pub(crate) parent: u32,
    /// Zero for the root, and for a symbol without a codeword.
    pub(crate) depth: u16,
    pub(crate) digit: u8,
}

const _: () = assert!(limits::CODEWORD_LENGTH <= u16::MAX as u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Child {
    Branch(u32),
    Leaf(u32),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) parent: u32,
    pub(crate) digit: u8,
    pub(crate) child: Child,
}

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// One per symbol, in input order.
    pub(crate) leaves: Vec<Link>,
    /// The root is first, and a parent comes before its children.
    pub(crate) branches: Vec<Link>,
    /// Zero-weight leaves that fill up the last branch of a Huffman tree.
    pub(crate) dummies: usize,
    downward: OnceLock<Downward>,
}

/// The edges from each branch to its children, for walks from the root.
#[derive(Clone, Debug)]
struct Downward {
    edges: Vec<Edge>,
    /// Where the edges of each branch start. A last entry holds the total number of edges.
    starts: Vec<u32>,
}

impl Shape {
    /// A bare root, and `symbols` leaves that are not attached yet.
    pub(crate) fn new(symbols: usize) -> Shape {
        Shape::with_branches(symbols, 1)
    }

    /// Like `new`, with room for branches whose links the caller sets.
    pub(crate) fn with_branches(symbols: usize, branches: usize) -> Shape {
        Shape::from_links(vec![Link::default(); symbols], vec![Link::default(); branches])
    }

    pub(crate) fn from_links(leaves: Vec<Link>, branches: Vec<Link>) -> Shape {
        Shape { leaves, branches, dummies: 0, downward: OnceLock::new() }
    }

    /// The link of a new child of `parent`.
    pub(crate) fn link(&self, parent: u32, digit: u8) -> Link {
        Link { parent, depth: self.branches[parent as usize].depth + 1, digit }
    }

    pub(crate) fn add_branch(&mut self, parent: u32, digit: u8) -> u32 {
        self.branches.push(self.link(parent, digit));
        self.branches.len() as u32 - 1
    }

    /// The tree of prefix-free codewords that arrive in dictionary order, each with its symbol.
    pub(crate) fn from_sorted(
        symbols: usize,
        codewords: impl Iterator<Item = (usize, impl AsRef<[u8]>)>,
    ) -> Result<Shape, Error> {
        let mut shape = Shape::new(symbols);
        // The branches from the root down to the previous codeword.
        let mut path = vec![0u32];
        for (index, codeword) in codewords {
            let split = codeword.as_ref().split_last();
            let (&last, stem) = split.ok_or(Error::EmptyCodeword { index })?;
            let shared = (path[1..].iter().zip(stem))
                .take_while(|&(&branch, &digit)| shape.branches[branch as usize].digit == digit)
                .count();
            path.truncate(shared + 1);
            for depth in shared..stem.len() {
                path.push(shape.add_branch(path[depth], stem[depth]));
            }
            shape.leaves[index] = shape.link(path[stem.len()], last);
            limits::check(shape.branches.len(), limits::NODES, "branches in the tree")?;
        }
        Ok(shape)
    }

    pub(crate) fn lengths(&self) -> impl ExactSizeIterator<Item = u32> + Clone {
        self.leaves.iter().map(|leaf| u32::from(leaf.depth))
    }

    pub(crate) fn max_length(&self) -> u32 {
        self.lengths().max().unwrap_or(0)
    }

    /// The digits from the root to the node at `link`, appended to `digits`.
    pub(crate) fn push_digits(&self, mut link: Link, digits: &mut Vec<u8>) {
        let start = digits.len();
        digits.resize(start + usize::from(link.depth), 0);
        for digit in digits[start..].iter_mut().rev() {
            *digit = link.digit;
            link = self.branches[link.parent as usize];
        }
    }

    pub(crate) fn codeword(&self, link: Link) -> String {
        let mut digits = Vec::new();
        self.push_digits(link, &mut digits);
        digits.into_iter().map(Radix::character).collect()
    }

    /// The edges below a branch, in digit order.
    pub(crate) fn children(&self, branch: u32) -> &[Edge] {
        let Downward { edges, starts } = self.downward.get_or_init(|| self.turn_around());
        &edges[starts[branch as usize] as usize..starts[branch as usize + 1] as usize]
    }

    fn turn_around(&self) -> Downward {
        let leaves = self.leaves.iter().zip((0..).map(Child::Leaf));
        let branches = self.branches.iter().zip((0..).map(Child::Branch));
        let mut edges = Vec::with_capacity(self.leaves.len() + self.branches.len());
        for (link, child) in leaves.chain(branches).filter(|(link, _)| link.depth > 0) {
            edges.push(Edge { parent: link.parent, digit: link.digit, child });
        }
        edges.sort_unstable_by_key(|edge| (edge.parent, edge.digit));
        let start = |branch| edges.partition_point(|edge| edge.parent < branch) as u32;
        let starts = (0..=self.branches.len() as u32).map(start).collect();
        Downward { edges, starts }
    }
}
