//! The loops behind the repeats of version 2, which is LZ77 within one block: finding matches,
//! splitting them into parts, and reading those.
//!
//! A *sequence* is a run of literals followed by a match.

mod fields;
mod search;
mod split;

pub(crate) use self::fields::{MIN_MATCH, RepeatsReader, count_new_offsets};
pub(crate) use self::search::{Match, MatchFinder, SEARCH_LOOKAHEAD};
pub(crate) use self::split::{SequenceParts, part_rooms};
use super::{
    Kernel, Sink,
    compare::{Compare, Comparing},
};

impl Kernel {
    /// Finds the matches in the first `len` bytes of `data`. None starts in the last
    /// [`SEARCH_LOOKAHEAD`] bytes of `data`, so short input is worth padding.
    pub(crate) fn find_matches(self, data: &[u8], len: usize, finder: &mut MatchFinder) {
        struct Search<'a>(&'a [u8], usize, &'a mut MatchFinder);

        impl Comparing for Search<'_> {
            #[inline(always)]
            fn run(self, compare: impl Compare) {
                search::search(self.0, self.1, self.2, compare);
            }
        }
        self.with_compare(Search(data, len, finder));
    }

    /// Appends the parts for `data` and its `matches`. Each needs the room that [`part_rooms`] gives.
    pub(crate) fn split_matches(
        self,
        data: &[u8],
        matches: &[Match],
        parts: &mut SequenceParts<Sink<'_>>,
    ) {
        let rooms = parts.each_mut().map(Sink::spare);
        let lens = self.with_bit_instructions(
            #[inline(always)]
            || split::split(data, matches, rooms),
        );
        for (part, len) in parts.iter_mut().zip(lens) {
            // SAFETY: `split` writes each part from its start without gaps, and counts the bytes.
            unsafe { part.advance(len) };
        }
    }
}
