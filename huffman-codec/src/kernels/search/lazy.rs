//! The lazy parser: it takes a match only if the next positions have no better one.

use std::hint::select_unpredictable as select;

use super::{Parse, buckets::Finder};
use crate::kernels::{
    compare::Compare,
    log2,
    spelling::{MIN_LENGTH, RecentOffsets},
};

/// What a match is worth, in bits: so much for each byte, less the cost of a recent offset, or that of
/// a new one and its extra bits. A byte is worth less than a literal costs, as the next match might
/// have covered it.
const BYTE_WORTH: usize = 5;
const RECENT_COST: usize = 6;
const NEW_COST: usize = 8;
/// Literals such as digits take fewer bits than this, and then a short match does not pay. For each bit
/// less, a new offset counts as so many more.
const ORDINARY_LITERAL_BITS: f32 = 5.5;
const COST_OF_CHEAP_LITERALS: f32 = 4.0;
/// The literals of so many sequences are measured: the first ones, and then at so many times the gap.
const MEASURED: usize = 128;
const MEASURING_RARITY: usize = 32;
/// A later match must be worth so much more, for each literal that it leaves.
const LITERAL_COST: usize = 3;
/// The last offset is tried up to this far after a match. It keeps the parse on one record, so it is
/// not charged for its offset, and only so much for each literal before it.
const REPEAT_LOOKAHEAD: usize = 4;
const REPEAT_LITERAL_COST: usize = 2;
/// A match of this length is taken without looking further, and one of this length after one look.
const LONG_ENOUGH: usize = 32;
const LONG_ENOUGH_LATER: usize = 12;
/// Steps grow by a byte for each 2^6 bytes since the last match, and then start small again. Every
/// position is still entered, and a match that is found late grows backwards.
const ACCELERATION_BITS: u32 = 6;
const MAX_ACCELERATION: usize = 16;

#[derive(Clone, Copy)]
struct Match {
    length: usize,
    offset: usize,
    /// Zero if there is no match that pays.
    worth: usize,
}

impl Match {
    const NONE: Self = Self { length: 0, offset: 0, worth: 0 };

    /// Becomes the match that costs `cost` bits if that is worth more, without a branch.
    #[inline(always)]
    fn consider(&mut self, offset: usize, length: usize, cost: usize) {
        let worth = select(length >= MIN_LENGTH, (BYTE_WORTH * length).saturating_sub(cost), 0);
        let is_better = worth > self.worth;
        self.length = select(is_better, length, self.length);
        self.offset = select(is_better, offset, self.offset);
        self.worth = self.worth.max(worth);
    }
}

/// Appends the sequences of the finder's text. It looks `lookahead` positions past each match.
#[inline(always)]
pub(super) fn parse<C: Compare, const DICTIONARY: bool>(
    mut finder: Finder<'_, C, DICTIONARY>,
    lookahead: usize,
    parse: &mut Parse,
) {
    let view = finder.view;
    // From here on, the recent offsets are valid at `at`.
    let mut at = view.first_position();
    let mut recent = view.valid_offsets(parse.recent);
    let (mut new_cost, mut next_measured) = (NEW_COST, parse.sequences.len().max(MEASURED));
    while at < view.text.end {
        if parse.sequences.len() >= next_measured {
            let saved = ORDINARY_LITERAL_BITS - literal_bits(view.text.bytes, parse);
            new_cost = NEW_COST + (COST_OF_CHEAP_LITERALS * saved) as usize;
            next_measured += MEASURED * MEASURING_RARITY;
        }
        let mut best = best_match(&mut finder, at, recent, (new_cost, 0));
        if best.worth == 0 {
            at += 1 + ((at - parse.anchor) >> ACCELERATION_BITS) % MAX_ACCELERATION;
            continue;
        }
        let mut ahead = 1;
        let enough = |ahead: usize| if ahead == 1 { LONG_ENOUGH } else { LONG_ENOUGH_LATER };
        while ahead <= lookahead && ahead + 1 < best.length && best.length < enough(ahead) {
            let next = best_match(&mut finder, at + ahead, recent, (new_cost, best.length));
            if next.worth > best.worth + LITERAL_COST * ahead {
                (at, best, ahead) = (at + ahead, next, 1);
            } else {
                ahead += 1;
            }
        }
        // A record often repeats the one before but for a few bytes, and a new offset would lose it.
        let last = recent.0[0] as usize;
        // SAFETY: the position is in the block, and the offset is valid there.
        let equal = unsafe { view.equal_bytes(at, last) };
        let twos = equal & equal >> 1;
        let ahead = (twos & twos >> 2).trailing_zeros() as usize;
        if ahead <= REPEAT_LOOKAHEAD && best.offset != last {
            // SAFETY: the position is valid, and the offset stays so.
            let length = unsafe { view.length(at + ahead, last, usize::MAX) };
            let worth = (BYTE_WORTH * length).saturating_sub(REPEAT_LITERAL_COST * ahead);
            if length >= MIN_LENGTH && worth > best.worth {
                (at, best) = (at + ahead, Match { length, offset: last, worth });
            }
        }
        // SAFETY: the match was measured, and the anchor is not after it.
        unsafe { parse.push_grown(&view, at, best.length, best.offset) };
        recent.enter(best.offset as u32);
        at += best.length;
    }
    parse.recent = recent;
    finder.finish();
}

/// The match at `at` that is worth the most. Once it or an earlier one of `to_beat` bytes is as long
/// as a key, shorter keys are not asked. The `recent` offsets are valid there.
#[inline(always)]
fn best_match<C: Compare, const DICTIONARY: bool>(
    finder: &mut Finder<'_, C, DICTIONARY>,
    at: usize,
    recent: RecentOffsets,
    (new_cost, to_beat): (usize, usize),
) -> Match {
    finder.advance(at);
    let (view, mut best) = (finder.view, Match::NONE);
    // SAFETY: `advance` has checked that the position is in the block, and the offsets are valid.
    if unsafe { view.may_repeat(at, recent) } {
        for offset in recent.0 {
            // SAFETY: as above.
            let length = unsafe { view.length(at, offset as usize, usize::MAX) };
            best.consider(offset as usize, length, RECENT_COST);
        }
    }
    for (index, key) in finder.keys().iter().enumerate().rev() {
        finder.candidates(
            index,
            at,
            (0, usize::MAX),
            #[inline(always)]
            |offset, length| {
                best.consider(offset, length, new_cost + (offset | 1).ilog2() as usize);
            },
        );
        if best.length.max(to_beat) >= key.bytes {
            break;
        }
    }
    best
}

/// About the bits that each literal of the latest sequences takes.
#[inline(never)]
fn literal_bits(bytes: &[u8], parse: &Parse) -> f32 {
    let (mut counts, mut end) = ([0u32; 256], parse.anchor);
    for sequence in parse.sequences.iter().rev().take(MEASURED) {
        let (run, run_end) = (sequence.run as usize, end - sequence.length as usize);
        end = run_end - run;
        bytes[end..run_end].iter().take(MEASURED).for_each(|&byte| counts[usize::from(byte)] += 1);
    }
    // A few literals always look cheap, so each value that occurs is charged a byte.
    let total = counts.iter().sum::<u32>() as f32;
    let bits = |&count: &u32| count as f32 * (log2(total) - log2(count as f32)) + 8.0;
    (counts.iter().filter(|&&count| count > 0).map(bits).sum::<f32>() + 8.0) / (total + 1.0)
}
