//! The loops behind repeats (LZ77): finding matches, splitting them into parts, and copying.
//!
//! A *sequence* is a run of literals followed by a match. Each loop is written once, and compiled
//! for each instruction set.

pub(super) mod compare;
pub(super) mod copy;
mod fields;
pub(super) mod history_search;
mod safe_copy;
pub(super) mod search;
pub(super) mod split;

pub(crate) use self::fields::{MIN_MATCH, count_new_offsets};
pub(crate) use self::history_search::{HistorySearch, HistoryTable, Sequence};
pub(crate) use self::safe_copy::{SequenceError, Sequences};
pub(crate) use self::search::{Match, MatchFinder, SEARCH_LOOKAHEAD, hash_multiplier};
pub(crate) use self::split::{SequenceParts, part_rooms};
use super::{Kernel, Out, Sink};

/// One instruction set's routines for repeats. They need only that it was detected.
#[allow(clippy::type_complexity)]
pub(super) struct Routines {
    pub(super) search: unsafe fn(data: &[u8], len: usize, finder: &mut MatchFinder),
    pub(super) split: unsafe fn(
        data: &[u8],
        matches: &[Match],
        parts: SequenceParts<&mut [Out]>,
    ) -> SequenceParts<usize>,
    pub(super) search_history: unsafe fn(search: HistorySearch<'_>) -> usize,
    /// Decodes sequences until one needs care, and returns how much it wrote.
    pub(super) copy: unsafe fn(sequences: &mut Sequences<'_>, out: &mut [Out]) -> usize,
}

/// The routines for any CPU. The safe loop that finishes every block does all the copying.
pub(super) const PORTABLE: Routines = Routines {
    search: |data, len, finder| search::search(data, len, finder, compare::portable),
    search_history: |search| history_search::search(search, compare::portable),
    split: split::split,
    copy: |_, _| 0,
};

/// Defines the routines for an instruction set, given the name of its function in [`compare`].
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
macro_rules! routines {
    ($features:literal, $compare:ident) => {{
        use $crate::kernels::{
            Out,
            repeats::{HistorySearch, Match, MatchFinder, Routines, SequenceParts, Sequences},
        };

        #[target_feature(enable = $features)]
        fn search(data: &[u8], len: usize, finder: &mut MatchFinder) {
            $crate::kernels::repeats::search::search(data, len, finder, |a, b| {
                $crate::kernels::repeats::compare::$compare(a, b)
            });
        }

        #[target_feature(enable = $features)]
        fn split(
            data: &[u8],
            matches: &[Match],
            parts: SequenceParts<&mut [Out]>,
        ) -> SequenceParts<usize> {
            $crate::kernels::repeats::split::split(data, matches, parts)
        }

        #[target_feature(enable = $features)]
        fn copy(sequences: &mut Sequences<'_>, out: &mut [Out]) -> usize {
            $crate::kernels::repeats::copy::copy(sequences, out)
        }

        #[target_feature(enable = $features)]
        fn search_history(search: HistorySearch<'_>) -> usize {
            $crate::kernels::repeats::history_search::search(search, |a, b| {
                $crate::kernels::repeats::compare::$compare(a, b)
            })
        }

        Routines { search, search_history, split, copy }
    }};
}

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
pub(super) use routines;

/// Whether the CPU has the bit instructions that came with AVX2.
#[cfg(target_arch = "x86_64")]
pub(super) fn has_bit_instructions() -> bool {
    use std::arch::is_x86_feature_detected as has;
    has!("bmi1") && has!("bmi2") && has!("lzcnt")
}

impl Kernel {
    /// Finds the matches in the first `len` bytes of `data`. None starts in the last
    /// [`SEARCH_LOOKAHEAD`] bytes of `data`, so short input is worth padding.
    pub(crate) fn find_matches(self, data: &[u8], len: usize, finder: &mut MatchFinder) {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { (self.0.repeats.search)(data, len, finder) }
    }

    /// Finds the sequences and literals of one message, and returns how many literals there are.
    #[inline]
    pub(crate) fn search_history(self, search: HistorySearch<'_>) -> usize {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { (self.0.repeats.search_history)(search) }
    }

    /// Appends the parts for `data` and its `matches`. Each needs the room that [`part_rooms`] gives.
    pub(crate) fn split_matches(
        self,
        data: &[u8],
        matches: &[Match],
        parts: &mut SequenceParts<Sink<'_>>,
    ) {
        let rooms = parts.each_mut().map(Sink::spare);
        // SAFETY: a `Kernel` exists only after detection.
        let lens = unsafe { (self.0.repeats.split)(data, matches, rooms) };
        for (part, len) in parts.iter_mut().zip(lens) {
            // SAFETY: `split` writes each part from its start without gaps, and counts the bytes.
            unsafe { part.advance(len) };
        }
    }

    /// Appends the `len` bytes that `sequences` stand for, which must be used up exactly.
    pub(crate) fn copy_sequences(
        self,
        mut sequences: Sequences<'_>,
        len: usize,
        out: &mut Sink<'_>,
    ) -> Result<(), SequenceError> {
        let start = out.len();
        // SAFETY: a `Kernel` exists only after detection.
        let written = unsafe { (self.0.repeats.copy)(&mut sequences, &mut out.spare()[..len]) };
        // SAFETY: the routine initialised the bytes that it counted.
        unsafe { out.advance(written) };
        sequences.finish(start, len, out)
    }
}
