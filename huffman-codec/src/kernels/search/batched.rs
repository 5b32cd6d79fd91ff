//! The greedy parser for text with short matches in a large window.
//!
//! A search that looks up a position only when it gets there waits for two cache misses in a row at
//! every match. This one first enters a batch of positions, in a loop without a branch whose misses
//! overlap, and notes which of them hit. It then jumps from hit to hit, measures a few candidates at
//! each, and takes the best without a branch.

use std::hint::select_unpredictable as select;

use super::{
    Parse,
    table::{Buckets, Key, SPARSE_GAP, Table, entry, hash_multiplier},
    text::{View, word},
};
use crate::kernels::compare::{Compare, HALF_ROW, WAYS};

/// The positions that are entered at a time. More would enter more of the inside of long matches,
/// and fewer would end the inner loop, which is mispredicted, more often.
const BATCH: usize = 256;
/// A batch starts this far before the end of a match that went past the last one. What follows a
/// match is likely to follow its last bytes again.
const MATCH_TAIL: usize = 16;
/// After a run of literals, the next batch is ahead by a byte for each 2^4 of them, which crosses
/// noise quickly. A match that is found late grows backwards.
const ACCELERATION_BITS: u32 = 4;
/// Runs of up to this length do not count as noise.
const MAX_ORDINARY_RUN: usize = 1024;
const MAX_SKIP: usize = 4096;

/// The positions that one step covers. A match that starts there has at least 16 bytes of its
/// comparison left.
const STEP: usize = 16;
/// Besides the first hit, a step tries the position this far after it. A third candidate would save
/// 1.2% in size, for an eighth more time.
const LATER_HIT: usize = 3;
/// The shortest match at the last offset.
const MIN_REPEAT: usize = 4;

/// What a match is worth, in bits: so much for each byte, less for each literal before it, and less
/// the cost of its offset.
const BYTE_WORTH: isize = 4;
const LITERAL_COST: isize = 2;
const REPEAT_COST: isize = 2;

/// What the tables hold for the positions of a batch.
struct Batch {
    start: usize,
    end: usize,
    /// Minus the offset of each hit. The entries after the batch are for a step to read in vain.
    found: [u32; BATCH + 2 * STEP],
    /// What each position has put in the table. Subtracting these takes one instruction for eight.
    entries: [[u32; WAYS]; BATCH / WAYS],
    /// A bit for each position that hit, and then zeros.
    hits: [u8; BATCH / WAYS + 4],
}

impl Batch {
    /// Enters the positions from `start`, which is in the block.
    #[inline(always)]
    fn enter<C: Compare, const DICTIONARY: bool>(
        &mut self,
        start: usize,
        view: &View<'_, C, DICTIONARY>,
        multiplier: u64,
        (table, dictionary): (&mut Buckets<&mut [u32]>, Option<Buckets<&[u32]>>),
    ) {
        assert!(start < view.text.end);
        (self.start, self.end) = (start, view.text.end.min(start + BATCH));
        let groups = (self.end - start).div_ceil(WAYS);
        let found = &mut self.found.as_chunks_mut::<WAYS>().0[..groups];
        for (group, (found, entries)) in found.iter_mut().zip(&mut self.entries).enumerate() {
            let at = start + WAYS * group;
            // SAFETY: a group starts in the block.
            let (row, position) =
                (unsafe { view.row(at) }, view.text.origin.wrapping_add(at as u32));
            for index in 0..WAYS {
                let hash = word(row, index).wrapping_mul(multiplier);
                entries[index] = entry(hash, position.wrapping_add(index as u32));
                found[index] = std::mem::replace(table.get_mut(hash), entries[index]);
                if let Some(dictionary) = dictionary.filter(|_| DICTIONARY) {
                    let is_hit =
                        !found[index].wrapping_sub(entries[index]) < view.reach(at + index) as u32;
                    let shared = dictionary.get(hash).wrapping_add(view.text.origin);
                    found[index] = select(is_hit, found[index], shared);
                }
            }
        }
        let reach = (view.reach(self.end) + view.dictionary_len()) as u32;
        for ((found, entries), hits) in found.iter_mut().zip(&self.entries).zip(&mut self.hits) {
            *found = std::array::from_fn(|index| found[index].wrapping_sub(entries[index]));
            *hits = view.compare.slots_below(found, 0, reach) as u8;
        }
        self.hits[groups..][..4].fill(0);
    }

    /// A bit for each of at least 24 positions from `at` that hit.
    #[inline(always)]
    fn hits_from(&self, at: usize) -> u32 {
        let index = (at - self.start) % BATCH;
        let bits = self.hits[index / WAYS..].first_chunk().expect("the hits are padded");
        u32::from_le_bytes(*bits) >> (index % WAYS)
    }

    #[inline(always)]
    fn offset(&self, at: usize, ahead: usize) -> usize {
        self.found[(at - self.start) % BATCH + ahead % (2 * STEP)].wrapping_neg() as usize
    }
}

/// A match that starts `ahead` of the step.
#[derive(Clone, Copy)]
struct Candidate {
    ahead: usize,
    offset: usize,
    /// As far as it was measured.
    length: usize,
    worth: isize,
}

impl Candidate {
    #[inline(always)]
    fn new(ahead: usize, offset: usize, length: usize, cost: isize) -> Self {
        let worth = BYTE_WORTH * length as isize - LITERAL_COST * ahead as isize - cost;
        Self { ahead, offset, length, worth }
    }

    #[inline(always)]
    fn replace_if(self, condition: bool, other: Self) -> Self {
        Self {
            ahead: select(condition, other.ahead, self.ahead),
            offset: select(condition, other.offset, self.offset),
            length: select(condition, other.length, self.length),
            worth: select(condition, other.worth, self.worth),
        }
    }
}

/// Appends the sequences of the text. `key` has at most eight bytes.
#[inline(always)]
pub(super) fn parse<C: Compare, const DICTIONARY: bool>(
    view: View<'_, C, DICTIONARY>,
    key: Key,
    (table, dictionary): (&mut Table<u32>, Option<&Table<u32>>),
    parse: &mut Parse,
) {
    let (mut table, multiplier) = (table.exclusive(), hash_multiplier(key.bytes));
    let dictionary = dictionary.map(Table::shared);
    let (start, end) = (view.text.start, view.text.end);
    // From here on, `last` is valid at `at`.
    let (mut at, mut anchor) = (view.first_position(), parse.anchor);
    let mut last = view.valid_offsets(parse.recent).0[0] as usize;
    let mut batch =
        Batch { start, end: start, found: [0; _], entries: [[0; WAYS]; _], hits: [0; _] };
    loop {
        let next = batch.end.max(at.min(end).saturating_sub(MATCH_TAIL));
        for at in (batch.end..next).step_by(SPARSE_GAP) {
            // SAFETY: the position is in the block.
            let hash = word(unsafe { view.row(at) }, 0).wrapping_mul(multiplier);
            *table.get_mut(hash) = entry(hash, view.text.origin.wrapping_add(at as u32));
        }
        if next >= end {
            break;
        }
        batch.enter(next, &view, multiplier, (&mut table, dictionary));

        while at < batch.end {
            // SAFETY: `at` is in the block, and `last` is valid there.
            let equal = unsafe { view.equal_bytes(at, last) } & view.same_side(at, last);
            let twos = equal & equal >> 1;
            let (hits, repeats) = (batch.hits_from(at), twos & twos >> 2);
            if (hits | repeats) % (1 << STEP) == 0 {
                at = batch.end.min(at + STEP);
                continue;
            }
            let first = (hits | 1 << (STEP + MIN_REPEAT)).trailing_zeros() as usize;
            let mut best = hit(&view, &batch, at, first, last);
            let later = hit(&view, &batch, at, first + LATER_HIT, last);
            best = best.replace_if(later.worth > best.worth, later);
            // A repeat that ends before the first hit does not compete with it, and one that starts
            // well after it can wait for the next step.
            let ahead = repeats.trailing_zeros() as usize;
            let length = equal.wrapping_shr(ahead as u32).trailing_ones() as usize;
            let repeat = Candidate::new(ahead, last, length, REPEAT_COST);
            let is_better = (ahead < first + MIN_REPEAT) & (repeat.worth > best.worth);
            best = best.replace_if((ahead + MIN_REPEAT <= first) | is_better, repeat);

            let (position, offset) = (at + best.ahead, best.offset);
            let is_open = select(offset == last, best.ahead, 0) + best.length >= HALF_ROW;
            // SAFETY: the offset of a candidate is valid at its position.
            let length = unsafe { view.extend(position, offset, best.length, is_open, usize::MAX) };
            if length < select(offset == last, MIN_REPEAT, parse.min_length) {
                at += first.min(STEP - 1) + 1;
                continue;
            }
            // SAFETY: the match is in the block, and the anchor is not after it.
            let growth = unsafe { view.growth(position, offset, position - anchor) };
            parse.push(position - growth - anchor, length + growth, offset);
            (at, anchor, last) = (position + length, position + length, offset);
        }
        at += ((at - anchor).saturating_sub(MAX_ORDINARY_RUN) >> ACCELERATION_BITS).min(MAX_SKIP);
    }
    (parse.anchor, parse.recent.0[0]) = (anchor, last as u32);
}

/// The match that the batch has for the position `ahead` of `at`, or else the one at the `last` offset.
#[inline(always)]
fn hit<C: Compare, const DICTIONARY: bool>(
    view: &View<'_, C, DICTIONARY>,
    batch: &Batch,
    at: usize,
    ahead: usize,
    last: usize,
) -> Candidate {
    let (position, offset) = (at + ahead, batch.offset(at, ahead));
    let offset = select(view.is_valid(position, offset), offset, last);
    // SAFETY: a step is in the block and looks less than `MAX_LOOKAHEAD` ahead, and either offset
    // is valid.
    let length = unsafe { view.measure(position, offset) };
    Candidate::new(ahead, offset, length, (offset | 1).ilog2() as isize)
}
