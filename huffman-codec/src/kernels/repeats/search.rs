//! The search for matches: greedy, with one hash table of single slots.
//!
//! Each step looks up four positions, and tries the offset of the last match. If any of them
//! matches, it measures three candidates and takes the longest, without a branch. Time goes to
//! mispredicted branches and to the chain of loads from one match to the next, so looking at more
//! candidates in one step costs little, and gives about 4% in size over taking the first.
//!
//! Every step moves at least four bytes on, and compares a fixed number of bytes besides the match
//! that it moves past, so time is linear in the input. All kernels find the same matches.

use std::hint::select_unpredictable as select;

use super::fields::{FIRST_OFFSET, MAX_OFFSET, MIN_MATCH};
use crate::kernels::{ROW, Row, compare::Compare, hash_multiplier, search::Candidate};

/// The bytes that a hash covers. Five would find more matches, but ones that hardly pay; seven makes
/// text 3% larger for 5% more speed.
const HASHED_BYTES: usize = 6;
/// The table has at most 2^14 slots. Twice as many give 1% in size, but leave the first-level cache.
const MAX_TABLE_BITS: u32 = 14;
/// The positions that one step looks up.
const STEP: usize = 4;
/// The last offset is tried this far into a step. A repeat usually resumes after a few bytes that
/// differ, and growing the match backwards recovers the rest.
const REPEAT_LOOKAHEAD: usize = 3;
/// A match at the last offset saves about two bytes of offset, so it may be this much shorter.
const REPEAT_BONUS: usize = 4;
/// Steps grow by a byte for each 2^5 bytes since the last match, which crosses noise quickly.
const ACCELERATION_BITS: u32 = 5;
/// At this many extra bytes they start small again, so that repeats after long noise are not missed.
const MAX_ACCELERATION: usize = 128;
/// Longer input is searched as two halves in turn, so that the CPU works on one while the other
/// waits for memory. That is about a tenth faster.
const MAX_SPAN: usize = 256 * 1024;
/// The table of the second half starts with one position in this many of the first, so that long
/// matches cross the middle. Without that, archives of similar files would be 4% larger. It is
/// prime, so that it meets every field of a record in turn.
const SEED_GAP: usize = 29;
/// The bytes that a step may read from its position on.
pub(crate) const SEARCH_LOOKAHEAD: usize = ROW + STEP;

/// `length` bytes at `position` equal those `offset` before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Match {
    pub(super) position: u32,
    pub(super) length: u32,
    pub(super) offset: u32,
}

impl Match {
    pub(crate) fn length(self) -> usize {
        self.length as usize
    }
}

/// The working memory of the search, for each of two halves. It holds nothing between blocks.
#[derive(Default)]
pub(crate) struct MatchFinder {
    tables: [Vec<u32>; 2],
    matches: [Vec<Match>; 2],
}

impl MatchFinder {
    /// Makes room for any `len` bytes. Pages that the search does not reach are never touched.
    pub(crate) fn reserve(&mut self, len: usize) {
        for half in 0..len.div_ceil(MAX_SPAN).min(2) {
            self.tables[half].clear();
            self.tables[half].reserve(1 << table_bits(len));
            self.matches[half].clear();
            self.matches[half].reserve(len / MIN_MATCH + 1);
        }
    }

    /// What the last search found, in order.
    pub(crate) fn matches(&self) -> &[Match] {
        &self.matches[0]
    }
}

/// Short input gets a table that is quick to clear.
fn table_bits(len: usize) -> u32 {
    len.next_power_of_two().ilog2().clamp(1, MAX_TABLE_BITS)
}

/// Finds the matches in the first `len` bytes of `data`, which are at most two spans. None starts
/// in the last [`SEARCH_LOOKAHEAD`] bytes of `data`.
#[inline(always)]
pub(super) fn search(data: &[u8], len: usize, finder: &mut MatchFinder, compare: impl Compare) {
    assert!(len <= data.len().min(2 * MAX_SPAN));
    let MatchFinder { tables: [table, second_table], matches: [matches, second_matches] } = finder;
    let middle = if len <= MAX_SPAN { len } else { len / 2 };
    let mut first = Span::new(data, middle, table, matches);
    if middle == len {
        return first.finish(compare);
    }
    let mut second = Span::new(data, len, second_table, second_matches);
    second.skip_to(middle);
    while first.has_step() && second.has_step() {
        // SAFETY: both have a step.
        unsafe {
            first.step(compare);
            second.step(compare);
        }
    }
    first.finish(compare);
    second.finish(compare);
    matches.extend_from_slice(second_matches);
}

/// A search in progress. Bounds checks would take about a tenth of its time, so it relies on these
/// invariants instead: `last_offset <= position`, `1 <= anchor <= position`, and `matches` has room
/// for `len / MIN_MATCH + 1`.
struct Span<'a> {
    /// May go on after the `len` bytes that are searched.
    data: &'a [u8],
    len: usize,
    /// No step starts here or later, so each has [`SEARCH_LOOKAHEAD`] bytes of `data`.
    limit: usize,
    /// An entry for the latest position of each hash: see [`Self::insert`].
    table: &'a mut [u32],
    /// Turns a hash into an index of the table.
    index_shift: u32,
    matches: &'a mut Vec<Match>,
    /// Where the next match goes, in the spare capacity of `matches`.
    next_match: *mut Match,
    position: usize,
    /// Where the last match ended.
    anchor: usize,
    last_offset: usize,
}

impl<'a> Span<'a> {
    #[inline(always)]
    fn new(
        data: &'a [u8],
        len: usize,
        table: &'a mut Vec<u32>,
        matches: &'a mut Vec<Match>,
    ) -> Self {
        table.clear();
        table.resize(1 << table_bits(len), 0);
        matches.clear();
        matches.reserve(len / MIN_MATCH + 1);
        let limit = len.saturating_sub(STEP).min(data.len().saturating_sub(SEARCH_LOOKAHEAD));
        let (next_match, last_offset) = (matches.as_mut_ptr(), FIRST_OFFSET);
        Self {
            data,
            len,
            limit,
            table,
            index_shift: 64 - table_bits(len),
            matches,
            next_match,
            position: last_offset,
            anchor: last_offset,
            last_offset,
        }
    }

    #[inline(always)]
    fn has_step(&self) -> bool {
        self.position < self.limit
    }

    /// Enters a few of the positions before `start` in the table, and searches from there.
    #[inline(always)]
    fn skip_to(&mut self, start: usize) {
        assert!(self.position <= start && start <= self.limit);
        for position in (0..start).step_by(SEED_GAP) {
            // SAFETY: a position before the limit has its lookahead.
            unsafe { self.insert(position) };
        }
        (self.position, self.anchor) = (start, start);
    }

    #[inline(always)]
    fn finish(mut self, compare: impl Compare) {
        while self.has_step() {
            // SAFETY: there is a step.
            unsafe { self.step(compare) };
        }
        // SAFETY: the steps wrote each match from the start of the vector up to `next_match`.
        unsafe {
            self.matches.set_len(self.next_match.offset_from_unsigned(self.matches.as_ptr()))
        };
    }

    /// Enters `position` in the table, and returns how far back the slot's old position was. A slot
    /// holds a position plus 32 more bits of its hash. So if that had another hash, the result is
    /// random and nearly always more than `position`: most misses show without a look at the data.
    ///
    /// # Safety
    ///
    /// `data` has eight bytes from `position` on.
    #[inline(always)]
    unsafe fn insert(&mut self, position: usize) -> usize {
        // SAFETY: the caller's promise.
        let bytes = unsafe { self.data.as_ptr().add(position).cast::<[u8; 8]>().read() };
        let hash = u64::from_le_bytes(bytes).wrapping_mul(const { hash_multiplier(HASHED_BYTES) });
        let entry = ((hash >> (32 - MAX_TABLE_BITS)) as u32).wrapping_add(position as u32);
        // SAFETY: the shift leaves as many bits as index the table.
        let slot = unsafe { self.table.get_unchecked_mut((hash >> self.index_shift) as usize) };
        entry.wrapping_sub(std::mem::replace(slot, entry)) as usize
    }

    /// Moves past the next match, or past a few bytes without one.
    ///
    /// # Safety
    ///
    /// [`Self::has_step`] is true.
    #[inline(always)]
    unsafe fn step(&mut self, compare: impl Compare) {
        let (data, at) = (self.data.as_ptr(), self.position);
        let reach = at.min(MAX_OFFSET);
        let measure = |candidate: Candidate| {
            // SAFETY: a candidate is within the step, so the lookahead has a row after it. Its offset
            // is the last one or a hit, and neither is more than `at`.
            let (here, there) = unsafe {
                let here = data.add(candidate.position);
                (&*here.cast::<Row>(), &*here.sub(candidate.offset).cast::<Row>())
            };
            Candidate { length: compare.common_prefix(here, there), ..candidate }
        };
        // SAFETY: the lookahead has more than eight bytes after each position of the step.
        let offsets: [usize; STEP] = unsafe {
            [self.insert(at), self.insert(at + 1), self.insert(at + 2), self.insert(at + 3)]
        };
        let repeat =
            Candidate { position: at + REPEAT_LOOKAHEAD, offset: self.last_offset, length: 0 };
        // A word says sooner than a row whether it matches at all.
        // SAFETY: as in `measure`.
        let repeats = unsafe {
            let here = data.add(repeat.position);
            here.cast::<[u8; MIN_MATCH]>().read()
                == here.sub(repeat.offset).cast::<[u8; MIN_MATCH]>().read()
        };
        if select(repeats, 0, offsets.into_iter().fold(usize::MAX, usize::min)) > reach {
            self.position += STEP + ((at - self.anchor) >> ACCELERATION_BITS) % MAX_ACCELERATION;
            return;
        }

        // What followed the last match is likely to follow its last byte again. Entered right after
        // that match, its slot would be known late, and hold up the lookups that follow.
        // SAFETY: the anchor is at least 1 and at most `at`, which has its lookahead.
        unsafe { self.insert(self.anchor - 1) };

        // The candidates are the first hit, the last hit and the last offset.
        let hit_or = |index: usize, other: Candidate| {
            other.replace_if(
                offsets[index] <= reach,
                Candidate { position: at + index, offset: offsets[index], ..other },
            )
        };
        let first = measure(hit_or(0, hit_or(1, hit_or(2, repeat))));
        let last = measure(hit_or(3, hit_or(2, hit_or(1, repeat))));
        let best = first.replace_if(last.length > first.length, last);
        let repeat = measure(repeat);
        let repeat_worth = select(repeats, repeat.length + REPEAT_BONUS, 0);
        let Candidate { position, offset, mut length } =
            best.replace_if(repeat_worth >= best.length, repeat);

        if length == ROW || position + length >= self.limit {
            // Two different hashes can give an offset of zero, which matches for ever.
            length = if offset == 0 { 0 } else { self.extend(position, offset, length, compare) };
        }
        if length < MIN_MATCH {
            self.position += STEP;
            return;
        }
        let found =
            Match { position: position as u32, length: length as u32, offset: offset as u32 };
        // SAFETY: matches do not overlap, end within `len` and have `MIN_MATCH` bytes, so there is room.
        unsafe {
            self.next_match.write(found);
            self.next_match = self.next_match.add(1);
        }
        (self.position, self.anchor, self.last_offset) =
            (position + length, position + length, offset);
    }

    /// The whole length of a match that has at least `length` bytes, up to the end of the span.
    #[inline(always)]
    fn extend(
        &self,
        position: usize,
        offset: usize,
        length: usize,
        compare: impl Compare,
    ) -> usize {
        let end = self.len.min(position + length);
        let (mut here, mut there) =
            (&self.data[end..self.len], &self.data[end - offset..self.len - offset]);
        while let (Some(a), Some(b)) = (here.split_first_chunk(), there.split_first_chunk()) {
            let equal = compare.common_prefix(a.0, b.0);
            if equal < ROW {
                return self.len - here.len() + equal - position;
            }
            (here, there) = (a.1, b.1);
        }
        self.len - here.len() + here.iter().zip(there).take_while(|(a, b)| a == b).count()
            - position
    }
}
