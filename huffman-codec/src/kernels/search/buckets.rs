//! The match finder of the lazy and the cheapest-path parser: a table for each of several key
//! lengths, whose buckets hold the latest eight positions.
//!
//! A hash chain or a tree has to wait for one cache miss before it knows the next. Here all
//! candidates are known at once. A longer key reaches further back for a longer match, which is what
//! a deeper search would find. The work for a position is bounded, whatever the data.

use std::ops::Range;

use super::{
    table::{Key, Table, entry},
    text::View,
};
use crate::kernels::compare::{Compare, WAYS, prefetch};

/// The most tables that a level has.
pub(super) const MAX_KEYS: usize = 8;

/// Positions are entered this many at a time, in a loop whose cache misses overlap. More would only
/// enter more of the inside of long matches, which is not worth its time.
const BATCH: usize = 64;

/// When a parser has moved further than this past the last batch, the positions before these are
/// left out.
const MAX_CATCH_UP: usize = 48;

/// The latest positions with one index, the latest first. It never straddles a cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Bucket([u32; WAYS]);

impl Bucket {
    #[inline(always)]
    pub(super) fn push(&mut self, entry: u32, compare: impl Compare) {
        self.0 = compare.push_front(entry, &self.0);
    }
}

pub(super) type Tables = [Table<Bucket>; MAX_KEYS];

/// Enters the positions of a text, and gives the candidates for each.
pub(super) struct Finder<'a, C, const DICTIONARY: bool> {
    pub(super) view: View<'a, C, DICTIONARY>,
    keys: &'a [Key],
    tables: &'a mut Tables,
    dictionary: Option<&'a Tables>,
    /// The latest positions that were entered.
    batch: Range<usize>,
    /// For each key and each of these positions, its slots before then, less its own entry. So a
    /// slot with the same hash is minus the offset.
    found: &'a mut [[Bucket; BATCH]],
}

/// The memory for [`Finder::found`].
pub(super) type Found = Vec<[Bucket; BATCH]>;

impl<'a, C: Compare, const DICTIONARY: bool> Finder<'a, C, DICTIONARY> {
    #[inline(always)]
    pub(super) fn new(
        view: View<'a, C, DICTIONARY>,
        keys: &'a [Key],
        (tables, dictionary): (&'a mut Tables, Option<&'a Tables>),
        found: &'a mut Found,
    ) -> Self {
        found.resize(keys.len(), [Bucket::default(); BATCH]);
        Self { view, keys, tables, dictionary, batch: view.text.start..view.text.start, found }
    }

    #[inline(always)]
    pub(super) fn keys(&self) -> &'a [Key] {
        self.keys
    }

    /// Enters the positions up to `at`, which is in the block and not before the last one given.
    #[inline(always)]
    pub(super) fn advance(&mut self, at: usize) {
        assert!(at < self.view.text.end);
        while at >= self.batch.end {
            let start = self.batch.end.max(at.saturating_sub(MAX_CATCH_UP));
            self.batch = start..self.view.text.end.min(start + BATCH);
            for ((key, table), found) in
                self.keys.iter().zip(&mut *self.tables).zip(&mut *self.found)
            {
                let mut table = table.exclusive();
                let mut hashes = [0; BATCH];
                for (at, hash) in self.batch.clone().zip(&mut hashes) {
                    // SAFETY: the position is in the block.
                    *hash = key.hash(unsafe { self.view.row(at) });
                    prefetch(table.get(*hash));
                }
                for ((at, found), hash) in self.batch.clone().zip(found).zip(hashes) {
                    let entry = entry(hash, self.view.text.origin.wrapping_add(at as u32));
                    let bucket = table.get_mut(hash);
                    *found = Bucket(std::array::from_fn(|way| bucket.0[way].wrapping_sub(entry)));
                    bucket.push(entry, self.view.compare);
                }
            }
        }
    }

    /// Enters the rest of the block, for the blocks after it.
    #[inline(always)]
    pub(super) fn finish(mut self) {
        if self.view.text.end > self.view.text.start {
            self.advance(self.view.text.end - 1);
        }
    }

    /// Calls `visit` with each offset above `beyond` that the tables of this key have for `at`, the
    /// least first, and with its length, which stops soon after `limit`. `at` is the position that
    /// was last given to [`Self::advance`].
    #[inline(always)]
    pub(super) fn candidates(
        &self,
        key: usize,
        at: usize,
        (beyond, limit): (usize, usize),
        mut visit: impl FnMut(usize, usize),
    ) {
        assert!(self.batch.contains(&at));
        let found = &self.found[key][(at - self.batch.start) % BATCH];
        self.visit_bucket(found, 0, (at, limit), beyond..self.view.reach(at), &mut visit);
        if let Some(tables) = self.dictionary.filter(|_| DICTIONARY) {
            // SAFETY: the position is in the block.
            let hash = self.keys[key].hash(unsafe { self.view.row(at) });
            let (table, offsets) =
                (tables[key].shared(), beyond.max(at)..at + self.view.dictionary_len());
            self.visit_bucket(
                table.get(hash),
                entry(hash, at as u32),
                (at, limit),
                offsets,
                &mut visit,
            );
        }
    }

    /// Visits each slot whose distance below `top` is above the start of `offsets`, and at most its end.
    #[inline(always)]
    fn visit_bucket(
        &self,
        Bucket(slots): &Bucket,
        top: u32,
        (at, limit): (usize, usize),
        offsets: Range<usize>,
        visit: &mut impl FnMut(usize, usize),
    ) {
        let nearest = top.wrapping_sub(offsets.start as u32);
        let mut hits = self.view.compare.slots_below(slots, nearest, offsets.len() as u32);
        while hits != 0 {
            let offset = top.wrapping_sub(slots[hits.trailing_zeros() as usize % WAYS]) as usize;
            // SAFETY: the one caller gives a position in the block, and offsets that are within reach.
            visit(offset, unsafe { self.view.length(at, offset, limit) });
            hits &= hits - 1;
        }
    }
}
