//! The greedy parser for text with long matches, or a window that stays in the cache.
//!
//! Most of such text lies inside matches, so this parser enters only the positions that it looks up.
//! Each step takes four, and tries the last offset. If any of them hits, it measures three candidates
//! and takes the longest, without a branch.

use std::hint::select_unpredictable as select;

use super::{
    Parse,
    table::{Key, SPARSE_GAP, Table, entry, hash_multiplier},
    text::{View, word},
};
use crate::kernels::{ROW, cold_path, compare::Compare};

/// The positions that one step looks up.
const STEP: usize = 4;
/// The last offset is tried this far into a step. A repeat usually resumes after a few bytes that
/// differ, and growing the match backwards recovers the rest.
const REPEAT_LOOKAHEAD: usize = 4;
/// A new offset into a dictionary is dear, so the repeat must start before a hit can take its place.
const DICTIONARY_REPEAT_LOOKAHEAD: usize = 2;
/// A match at the last offset saves about two bytes, and starts later, so it may be this much shorter.
const REPEAT_BONUS: usize = 5;
const MIN_REPEAT: usize = 4;
/// Steps grow by a byte for each 2^6 bytes since the last match, which crosses noise quickly.
const ACCELERATION_BITS: u32 = 6;
/// At this many extra bytes they start small again, so that repeats after long noise are not missed.
const MAX_ACCELERATION: usize = 64;
/// A longer match has some of its positions entered.
const LONG_MATCH: usize = 256;
/// Few messages have more.
const TYPICAL_SEQUENCES: usize = 32;

/// A possible match, before or after it is measured.
#[derive(Clone, Copy)]
pub(in crate::kernels) struct Candidate {
    pub(in crate::kernels) position: usize,
    pub(in crate::kernels) offset: usize,
    pub(in crate::kernels) length: usize,
}

impl Candidate {
    /// `other` if `condition` holds, without a branch.
    #[inline(always)]
    pub(in crate::kernels) fn replace_if(self, condition: bool, other: Self) -> Self {
        Self {
            position: select(condition, other.position, self.position),
            offset: select(condition, other.offset, self.offset),
            length: select(condition, other.length, self.length),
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
    // From here on, `last` is valid at `at`.
    let mut at = view.first_position();
    let (mut last, min_length) = (view.valid_offsets(parse.recent).0[0] as usize, parse.min_length);
    if DICTIONARY {
        // A datagram starts with no room, and would grow it several times.
        parse.sequences.reserve(TYPICAL_SEQUENCES);
    }
    // Enters a position, and returns one less than the offset that the tables have for it.
    let mut insert = |at: usize| {
        // SAFETY: every position below is in the block, or less than a step past it.
        let hash = word(unsafe { view.row(at) }, 0).wrapping_mul(multiplier);
        let own = entry(hash, view.text.origin.wrapping_add(at as u32));
        let distance = !std::mem::replace(table.get_mut(hash), own).wrapping_sub(own) as usize;
        let (true, Some(dictionary)) = (DICTIONARY, dictionary) else { return distance };
        let shared = !dictionary.get(hash).wrapping_sub(entry(hash, at as u32)) as usize;
        select(distance < view.reach(at), distance, shared)
    };
    let lookahead = if DICTIONARY { DICTIONARY_REPEAT_LOOKAHEAD } else { REPEAT_LOOKAHEAD };
    while at + MIN_REPEAT <= view.text.end {
        let reach = view.reach(at) + view.dictionary_len();
        let distances = [insert(at), insert(at + 1), insert(at + 2), insert(at + 3)];
        let repeat = Candidate { position: at + lookahead, offset: last, length: 0 };
        // A word says sooner than a row whether it matches at all.
        // SAFETY: the position is not past the end, and `last` is valid there.
        let (here, there) =
            unsafe { (view.row(repeat.position), view.source(repeat.position, last)) };
        let repeats = (word(here, 0) ^ word(there, 0)) as u32 == 0;
        if select(repeats, 0, distances.into_iter().fold(usize::MAX, usize::min)) >= reach {
            at += STEP + ((at - parse.anchor) >> ACCELERATION_BITS) % MAX_ACCELERATION;
            continue;
        }

        // The candidates are the first hit, the last hit and the last offset.
        let or_hit = |other: Candidate, index: usize| {
            let hit = Candidate {
                position: at + index,
                offset: distances[index].wrapping_add(1),
                length: 0,
            };
            other.replace_if(distances[index] < reach, hit)
        };
        let first = measured(&view, or_hit(or_hit(or_hit(repeat, 2), 1), 0));
        let later = measured(&view, or_hit(or_hit(or_hit(repeat, 1), 2), 3));
        let (best, repeat) =
            (first.replace_if(later.length > first.length, later), measured(&view, repeat));
        let Candidate { position, offset, length } = best
            .replace_if(select(repeats, repeat.length + REPEAT_BONUS, 0) >= best.length, repeat);
        // SAFETY: the offset of a candidate is valid at its position.
        let length = unsafe { view.extend(position, offset, length, length == ROW, usize::MAX) };
        if length < select(offset == last, MIN_REPEAT, min_length) {
            at += STEP;
            continue;
        }
        // SAFETY: the match is in the block, and the anchor is not after it.
        unsafe { parse.push_grown(&view, position, length, offset) };
        (at, last) = (position + length, offset);
        if length > LONG_MATCH {
            cold_path();
            (position + STEP..at).step_by(SPARSE_GAP).for_each(|at| _ = insert(at));
        }
        // What follows this match is likely to follow its last bytes again.
        insert(at - 2);
        insert(at - 1);
    }
    parse.recent.0[0] = last as u32;
}

/// `candidate` with its length, up to a row.
#[inline(always)]
fn measured<C: Compare, const DICTIONARY: bool>(
    view: &View<'_, C, DICTIONARY>,
    candidate: Candidate,
) -> Candidate {
    let Candidate { position, offset, .. } = candidate;
    // SAFETY: a candidate is not past the end, and its offset is the last one or a hit within reach.
    let (here, there) = unsafe { (view.row(position), view.source(position, offset)) };
    Candidate { length: view.compare.common_prefix(here, there), ..candidate }
}
