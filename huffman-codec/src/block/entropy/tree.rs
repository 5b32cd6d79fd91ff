//! The code tree that lanes follow.
//!
//! Bytes of equal length are taken in groups of a power of two. A group is a leaf, and an index
//! picks the byte in it, so the tree has about a dozen leaves and is shallow.

use super::code_lengths::{CodeLengths, LENGTHS, LengthCounts};

/// Fifteen lengths share 256 bytes, so with the escape there are fewer than 64 leaves.
const MAX_NODES: usize = 128;

/// The width that marks the escape among the leaves of a depth, which puts it last.
const ESCAPE: u8 = 8;

/// The encoder numbers all bytes from the leftmost leaf to the rightmost. That number is the rank.
#[derive(Clone, Copy)]
pub(super) enum Node {
    /// The child for a zero bit is the next node. Ranks from `threshold` go to node `one`.
    Branch { one: u8, threshold: u8 },
    /// `1 << width` bytes, from `offset` in the sorted bytes and from `rank`.
    Group { width: u8, offset: u8, rank: u8 },
    /// Every byte that is not listed, from `rank`.
    Escape { rank: u8 },
}

pub(in crate::block) struct Tree {
    /// In preorder.
    nodes: [Node; MAX_NODES],
    len: usize,
    /// The listed bytes by length and then by value, and padding for a lookup from any group.
    sorted: [u8; 256 + 128],
}

/// The leaves that are still to be placed.
struct Leaves {
    /// For each depth, a bit for each width.
    widths: [u16; LENGTHS],
    /// For each length, how many bytes have it and where they end in the sorted bytes.
    counts: [usize; LENGTHS],
    ends: [usize; LENGTHS],
    unlisted: usize,
    next_rank: usize,
}

impl Tree {
    const EMPTY: Self =
        Self { nodes: [Node::Branch { one: 0, threshold: 0 }; MAX_NODES], len: 0, sorted: [0; _] };

    #[inline(always)]
    pub(in crate::block) fn new(code: &CodeLengths) -> Self {
        let mut tree = Self::EMPTY;
        tree.sort_by_length(code);
        tree.grow_from_root(code.shape());
        tree
    }

    /// For a code whose listed bytes are sorted already, by length and then by value.
    #[inline(always)]
    pub(super) fn of_sorted(shape: &LengthCounts, sorted: &[u8; 256]) -> Self {
        let mut tree = Self::EMPTY;
        tree.sorted[..256].copy_from_slice(sorted);
        tree.grow_from_root(shape);
        tree
    }

    /// A counting sort. Neighbours often have the same length, and then each waits for the place
    /// that the last one took. Working inwards from both ends halves that wait.
    fn sort_by_length(&mut self, code: &CodeLengths) {
        let (mut fronts, mut backs, mut end) = ([0; LENGTHS], [0; LENGTHS], 0);
        for (length, &count) in code.shape().bytes.iter().enumerate() {
            fronts[length] = end;
            end += usize::from(count);
            backs[length] = end;
        }
        let (bytes, lengths) = (code.bytes(), code.lengths());
        for (first, last) in (0..bytes.len().div_ceil(2)).zip((0..bytes.len()).rev()) {
            // With an odd number, the middle byte is written twice to the same place.
            let front = &mut fronts[usize::from(lengths[first]) % LENGTHS];
            let back = &mut backs[usize::from(lengths[last]) % LENGTHS];
            *back -= 1;
            (self.sorted[*front % 256], self.sorted[*back % 256]) = (bytes[first], bytes[last]);
            *front += 1;
        }
    }

    fn grow_from_root(&mut self, shape: &LengthCounts) {
        let counts = shape.bytes.map(usize::from);
        let (mut ends, mut widths) = ([0; LENGTHS], [0u16; LENGTHS]);
        for length in 1..LENGTHS {
            ends[length] = ends[length - 1] + counts[length];
        }
        // Bit `w` of the count for a length is a group of width `w`, at a depth that is `w` less.
        for (depth, widths) in widths.iter_mut().enumerate() {
            let diagonal =
                (u128::from_le_bytes(shape.bytes) >> (8 * depth)) as u64 & 0x8040_2010_0804_0201;
            *widths = (diagonal.wrapping_mul(0x0101_0101_0101_0101) >> 56) as u16;
        }
        if shape.escape > 0 {
            widths[usize::from(shape.escape)] |= 1 << ESCAPE;
        }
        let unlisted = 256 - ends[LENGTHS - 1];
        self.grow(0, &mut Leaves { widths, counts, ends, unlisted, next_rank: 0 });
    }

    /// Adds the next subtree at `depth`. The code is complete, so this uses up the leaves exactly.
    fn grow(&mut self, depth: usize, leaves: &mut Leaves) {
        let (index, rank) = (self.len, leaves.next_rank as u8);
        self.len += 1;
        let widths = leaves.widths[depth];
        leaves.widths[depth] &= widths.wrapping_sub(1);
        self.nodes[index] = match widths.trailing_zeros() as u8 {
            width @ ..ESCAPE => {
                // Within a length the larger groups come first, so only smaller ones follow this.
                let length = depth + usize::from(width);
                let offset = leaves.ends[length] - (leaves.counts[length] & ((2 << width) - 1));
                leaves.next_rank += 1 << width;
                Node::Group { width, offset: offset as u8, rank }
            }
            ESCAPE => {
                leaves.next_rank += leaves.unlisted;
                Node::Escape { rank }
            }
            _ => {
                self.grow(depth + 1, leaves);
                let branch =
                    Node::Branch { one: self.len as u8, threshold: leaves.next_rank as u8 };
                self.grow(depth + 1, leaves);
                branch
            }
        };
    }

    #[inline]
    pub(super) fn node(&self, index: u8) -> Node {
        self.nodes[usize::from(index) % MAX_NODES]
    }

    /// The bytes of the group at `offset`, followed by others.
    #[inline]
    pub(super) fn group(&self, offset: u8) -> &[u8; 128] {
        self.sorted[usize::from(offset)..].first_chunk().expect("the sorted bytes are padded")
    }
}

/// The two directions between bytes and ranks.
pub(super) struct Ranks {
    pub(super) of_byte: [u8; 256],
    /// Filled in for the ranks of the escape only.
    pub(super) escaped_byte: [u8; 256],
}

impl Ranks {
    #[inline]
    pub(super) fn new(code: &CodeLengths, tree: &Tree) -> Self {
        let mut ranks = Self { of_byte: [0; 256], escaped_byte: [0; 256] };
        let mut number = |bytes: &[u8], first: u8| {
            for (index, &byte) in bytes.iter().enumerate() {
                ranks.of_byte[usize::from(byte)] = first.wrapping_add(index as u8);
            }
        };
        for node in &tree.nodes[..tree.len] {
            match *node {
                Node::Branch { .. } => {}
                Node::Group { width, offset, rank } => {
                    number(&tree.group(offset)[..1 << width], rank)
                }
                Node::Escape { rank } => {
                    let bytes = code.unlisted().members();
                    number(&bytes, rank);
                    ranks.escaped_byte[usize::from(rank)..][..bytes.len()].copy_from_slice(&bytes);
                }
            }
        }
        ranks
    }
}
