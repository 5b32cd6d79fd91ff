//! The multi-level lookup table of a binary code.
//!
//! The root table is indexed by a codeword's first bits. Where those end at a branch, the entry
//! links to a table for the next bits, and so on to any depth. All the tables share one array.

use std::hint::select_unpredictable;

use crate::shape::{Link, Shape};
use crate::{Error, limits};

/// A wider root table decodes more codewords in one lookup, but takes more cache and more time to
/// fill. This one is 64 KiB.
const MAX_ROOT_BITS: u32 = 14;
/// Subtables are many and each is seldom used, so they are kept to 1 KiB.
const MAX_SUBTABLE_BITS: u32 = 8;

/// How many bits wider than log2 of its number of leaves a table may be. Each bit doubles its size,
/// and saves a second lookup for the codewords of one more length.
const ROOT_EXTRA_BITS: u32 = 4;
const SUBTABLE_EXTRA_BITS: u32 = 2;

/// If at most one root entry in this many is a link, the CPU predicts a branch on it well.
const RARE_LINK_RATIO: u32 = 32;

/// `peek` gives at least this many valid bits: 64, less a shift of up to 7.
pub(super) const PEEK_BITS: usize = 57;

/// The bits of `bytes` from bit `at`, in the top of a word.
#[inline]
pub(super) fn peek(bytes: &[u8], at: usize) -> u64 {
    let mut word = [0; 8];
    word.copy_from_slice(&bytes[at / 8..at / 8 + 8]);
    u64::from_be_bytes(word) << (at % 8)
}

/// A codeword that was looked up: its length in bits 0 to 5, and above them its symbol's index.
#[derive(Clone, Copy, Default)]
pub(super) struct Found(u32);

impl Found {
    #[inline]
    pub(super) fn length(self) -> usize {
        self.0 as usize % 64
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize / 64
    }
}

/// Bits 0 to 4 are a number of code bits, bit 5 marks a link, and the rest is a target.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry(u32);

const _: () = assert!(limits::NODES < 1 << 26 && limits::SYMBOLS <= 1 << 26);

impl Entry {
    const LINK: u32 = 1 << 5;
    /// No codeword begins with these bits: a link of no width, to a place past every table.
    const UNUSED: Entry = Entry(!0 << 5);

    fn symbol(index: usize, bits: u32) -> Entry {
        Entry(((index as u32) << 6) | bits)
    }

    fn link(start: u32, width: u32) -> Entry {
        Entry((start << 6) | Entry::LINK | width)
    }

    #[inline]
    pub(super) fn is_symbol(self) -> bool {
        self.0 & Entry::LINK == 0
    }

    /// For a symbol, the bits of its codeword that this table covers. For a link, the width of the
    /// next table, which is 0 if no codeword goes on.
    #[inline]
    pub(super) fn bits(self) -> u32 {
        self.0 % Entry::LINK
    }

    /// The index of the symbol, or the start of the next table.
    #[inline]
    pub(super) fn target(self) -> usize {
        self.0 as usize >> 6
    }
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    entries: Vec<Entry>,
    pub(super) root_bits: u32,
    pub(super) min_length: usize,
    /// Whether [`Table::find`] is likely to be faster than [`Table::find_in_two`].
    pub(super) links_are_rare: bool,
}

/// The entries whose index begins with a node's bits: the `2^spare` entries from `start`, in a table of `width` bits.
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    width: u8,
    spare: u8,
}

impl Span {
    fn whole(start: u32, width: u32) -> Span {
        let (width, spare) = (width as u8, width as u8);
        Span { start, width, spare }
    }

    fn half(self, digit: u8) -> Span {
        let spare = self.spare - 1;
        Span { start: self.start + (u32::from(digit) << spare), spare, ..self }
    }
}

/// What hangs below a branch.
#[derive(Clone, Copy, Default)]
struct Subtree {
    leaves: u32,
    deepest: u16,
}

impl Subtree {
    /// The bits of a table at `depth`. Tying its size to the number of leaves keeps a long, thin
    /// subtree from taking large tables.
    fn width(self, depth: u16, extra_bits: u32, most: u32) -> u32 {
        let height = u32::from(self.deepest - depth);
        height.min(self.leaves.ilog2() + extra_bits).min(most)
    }
}

impl Table {
    pub(super) fn new(shape: &Shape) -> Result<Table, Error> {
        let coded = || (shape.leaves.iter().enumerate()).filter(|(_, leaf)| leaf.depth > 0);
        let mut subtrees = vec![Subtree::default(); shape.branches.len()];
        let include = |subtrees: &mut [Subtree], link: &Link, Subtree { leaves, deepest }| {
            let parent = &mut subtrees[link.parent as usize];
            parent.leaves += leaves;
            parent.deepest = parent.deepest.max(deepest);
        };
        let mut min_length = u16::MAX;
        for (_, leaf) in coded() {
            let deepest = leaf.depth;
            include(&mut subtrees, leaf, Subtree { leaves: 1, deepest });
            min_length = min_length.min(leaf.depth);
        }
        for (branch, link) in shape.branches.iter().enumerate().skip(1).rev() {
            let subtree = subtrees[branch];
            include(&mut subtrees, link, subtree);
        }

        let root_bits = subtrees[0].width(0, ROOT_EXTRA_BITS, MAX_ROOT_BITS);
        let mut entries = Vec::with_capacity((1 << root_bits) + 2 * shape.leaves.len());
        entries.resize(1 << root_bits, Entry::UNUSED);
        let mut root_links = 0;
        let mut spans = vec![Span::whole(0, root_bits); shape.branches.len()];
        for (branch, link) in shape.branches.iter().enumerate().skip(1) {
            let mut span = spans[link.parent as usize].half(link.digit);
            if span.spare == 0 {
                let width =
                    subtrees[branch].width(link.depth, SUBTABLE_EXTRA_BITS, MAX_SUBTABLE_BITS);
                let (start, end) = (entries.len() as u32, entries.len() + (1 << width));
                limits::check(end, limits::NODES, "entries in the lookup table")?;
                entries.resize(end, Entry::UNUSED);
                entries[span.start as usize] = Entry::link(start, width);
                root_links += u32::from(u32::from(link.depth) == root_bits);
                span = Span::whole(start, width);
            }
            spans[branch] = span;
        }
        for (index, leaf) in coded() {
            let span = spans[leaf.parent as usize].half(leaf.digit);
            let entry = Entry::symbol(index, u32::from(span.width - span.spare));
            entries[span.start as usize..][..1 << span.spare].fill(entry);
        }
        Ok(Table {
            entries,
            root_bits,
            min_length: usize::from(min_length),
            links_are_rare: root_links * RARE_LINK_RATIO <= 1 << root_bits,
        })
    }

    /// The entry for the top `width` bits of `window`, in the table at `start`.
    #[inline]
    pub(super) fn entry(&self, start: usize, width: u32, window: u64) -> Entry {
        self.entries[start + (window >> (u64::BITS - width)) as usize]
    }

    /// The codeword at the top of `window`, if there is one within `PEEK_BITS`.
    #[inline(always)]
    pub(super) fn find(&self, window: u64) -> Option<Found> {
        let entry = self.entry(0, self.root_bits, window);
        if entry.is_symbol() {
            return Some(Found(entry.0));
        }
        self.find_deep(window)
    }

    /// Like `find`, but without a branch on whether the root entry is a link, which mispredicts when
    /// links are common. It always makes two lookups: if there is no link, the second repeats the
    /// first.
    #[inline(always)]
    pub(super) fn find_in_two(&self, window: u64) -> Option<Found> {
        let root = (window >> (u64::BITS - self.root_bits)) as usize;
        let first = self.entries[root];
        let below = (window << self.root_bits >> 1) >> (63 - first.bits());
        let linked = first.target() + below as usize;
        let (place, used) =
            select_unpredictable(first.is_symbol(), (root, 0), (linked, self.root_bits));
        match self.entries.get(place) {
            Some(second) if second.is_symbol() => Some(Found(second.0 + used)),
            _ => self.find_deep(window),
        }
    }

    #[cold]
    fn find_deep(&self, window: u64) -> Option<Found> {
        let (mut start, mut width, mut used) = (0, self.root_bits, 0);
        while width > 0 && (used + width) as usize <= PEEK_BITS {
            let entry = self.entry(start, width, window << used);
            if entry.is_symbol() {
                return Some(Found(entry.0 + used));
            }
            used += width;
            (start, width) = (entry.target(), entry.bits());
        }
        None
    }
}
