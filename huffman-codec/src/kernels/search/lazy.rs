//! The lazy parser: it takes a match only if the next positions have no better one.

use std::hint::select_unpredictable as select;

use super::{Parse, buckets::Finder};
use crate::kernels::{
    compare::Compare,
    spelling::{MIN_LENGTH, RecentOffsets},
};

/// What a match is worth, in bits: so much for each byte, less the cost of a recent offset, or that of
/// a new one and its extra bits. A byte is worth less than a literal costs, as the next match might
/// have covered it.
const BYTE_WORTH: usize = 5;
const RECENT_COST: usize = 6;
const NEW_COST: usize = 8;
/// A later match must be worth so much more, for each literal that it leaves.
const LITERAL_COST: usize = 3;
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
    while at < view.text.end {
        let mut best = best_match(&mut finder, at, recent, 0);
        if best.worth == 0 {
            at += 1 + ((at - parse.anchor) >> ACCELERATION_BITS) % MAX_ACCELERATION;
            continue;
        }
        let mut ahead = 1;
        let enough = |ahead: usize| if ahead == 1 { LONG_ENOUGH } else { LONG_ENOUGH_LATER };
        while ahead <= lookahead && ahead + 1 < best.length && best.length < enough(ahead) {
            let next = best_match(&mut finder, at + ahead, recent, best.length);
            if next.worth > best.worth + LITERAL_COST * ahead {
                (at, best, ahead) = (at + ahead, next, 1);
            } else {
                ahead += 1;
            }
        }
        // SAFETY: the match was measured, and the anchor is not after it.
        let growth = unsafe { view.growth(at, best.offset, at - parse.anchor) };
        parse.push(at - growth - parse.anchor, best.length + growth, best.offset);
        recent.enter(best.offset as u32);
        at += best.length;
        parse.anchor = at;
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
    to_beat: usize,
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
                best.consider(offset, length, NEW_COST + (offset | 1).ilog2() as usize);
            },
        );
        if best.length.max(to_beat) >= key.bytes {
            break;
        }
    }
    best
}
