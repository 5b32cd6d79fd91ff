//! The bytes that a parser works on, and how it measures a match in them.

use std::hint::select_unpredictable as select;

use crate::kernels::{
    ROW,
    compare::{Compare, HALF_ROW},
    spelling::{MIN_LENGTH, RecentOffsets},
};

/// A block, with everything that its matches may refer to.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    /// The window, the block, and [`Self::PADDING`] zeros.
    pub(crate) bytes: &'a [u8],
    /// The part of `bytes` to parse.
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// The position of `bytes` in the stream, modulo 2^32.
    pub(crate) origin: u32,
    /// The largest offset of a match in `bytes`.
    pub(crate) max_offset: usize,
}

impl Text<'_> {
    /// What a parser may read past the end: a row, from the positions that it looks ahead to.
    pub(crate) const PADDING: usize = ROW + MAX_LOOKAHEAD;
}

/// How far past the end a position may be that is given to a [`View`].
pub(super) const MAX_LOOKAHEAD: usize = 32;

/// A [`Text`] and a dictionary, read without bounds checks, which would take a fifth of a search.
///
/// A position is *valid* if it is at most `end + MAX_LOOKAHEAD`. An offset is valid at a position if
/// it is from 1 to that position plus the length of the dictionary.
#[derive(Clone, Copy)]
pub(super) struct View<'a, C, const DICTIONARY: bool> {
    pub(super) text: Text<'a>,
    /// Without the padding that follows it.
    dictionary_len: usize,
    dictionary_end: *const u8,
    pub(super) compare: C,
}

impl<'a, C: Compare, const DICTIONARY: bool> View<'a, C, DICTIONARY> {
    /// `dictionary` is followed by padding too, and is not looked at unless `DICTIONARY`.
    #[inline(always)]
    pub(super) fn new(text: Text<'a>, dictionary: &'a [u8], compare: C) -> Self {
        assert!(text.start <= text.end && text.end + Text::PADDING <= text.bytes.len());
        let len = if DICTIONARY { dictionary.len().checked_sub(Text::PADDING) } else { Some(0) };
        let dictionary_len = len.expect("a dictionary is padded");
        // From the whole slice, since a pointer from its tail would not be allowed to read before that.
        let dictionary_end = dictionary.as_ptr().wrapping_add(dictionary_len);
        Self { text, dictionary_len, dictionary_end, compare }
    }

    #[inline(always)]
    pub(super) fn dictionary_len(&self) -> usize {
        if DICTIONARY { self.dictionary_len } else { 0 }
    }

    /// The largest offset at `at` that stays out of the dictionary.
    #[inline(always)]
    pub(super) fn reach(&self, at: usize) -> usize {
        at.min(self.text.max_offset)
    }

    #[inline(always)]
    pub(super) fn is_valid(&self, at: usize, offset: usize) -> bool {
        offset.wrapping_sub(1) < self.reach(at) + self.dictionary_len()
    }

    /// Whether all of these offsets are valid at `at`.
    pub(super) fn can_read(&self, at: usize, RecentOffsets(offsets): RecentOffsets) -> bool {
        offsets.iter().all(|&offset| (1..=at + self.dictionary_len()).contains(&(offset as usize)))
    }

    /// The first position of the block that has a byte before it.
    #[inline(always)]
    pub(super) fn first_position(&self) -> usize {
        self.text.start.max(usize::from(self.dictionary_len() == 0))
    }

    /// `recent`, with 1 for each that is not valid from [`Self::first_position`] on.
    #[inline(always)]
    pub(super) fn valid_offsets(
        &self,
        RecentOffsets([first, second, third]): RecentOffsets,
    ) -> RecentOffsets {
        let valid = |offset: u32| {
            if self.is_valid(self.first_position(), offset as usize) { offset } else { 1 }
        };
        RecentOffsets([valid(first), valid(second), valid(third)])
    }

    /// Whether any of the `recent` offsets has the shortest match at `at`.
    ///
    /// # Safety
    ///
    /// `at` and the offsets are valid.
    #[inline(always)]
    pub(super) unsafe fn may_repeat(
        &self,
        at: usize,
        RecentOffsets([first, second, third]): RecentOffsets,
    ) -> bool {
        // SAFETY: the caller's promise.
        let difference = |offset: u32| unsafe {
            (word(self.row(at), 0) ^ word(self.source(at, offset as usize), 0))
                << (64 - 8 * MIN_LENGTH)
        };
        difference(first).min(difference(second)).min(difference(third)) == 0
    }

    /// # Safety
    ///
    /// `at` is valid.
    #[inline(always)]
    pub(super) unsafe fn row(&self, at: usize) -> &'a [u8; ROW] {
        debug_assert!(at <= self.text.end + MAX_LOOKAHEAD);
        // SAFETY: the padding has a row after each valid position.
        unsafe { &*self.text.bytes.as_ptr().add(at).cast() }
    }

    /// The row that a match at `at` copies from.
    ///
    /// # Safety
    ///
    /// `at` and `offset` are valid.
    #[inline(always)]
    pub(super) unsafe fn source(&self, at: usize, offset: usize) -> &'a [u8; ROW] {
        debug_assert!((1..=at + self.dictionary_len()).contains(&offset));
        let bytes = self.text.bytes.as_ptr();
        let zero = if DICTIONARY { select(offset > at, self.dictionary_end, bytes) } else { bytes };
        // SAFETY: the source is before `at` in the text, or in the dictionary. Both are padded.
        unsafe { &*zero.wrapping_add(at).wrapping_sub(offset).cast() }
    }

    /// The most that a match can have: it ends with the block, or with the dictionary.
    #[inline(always)]
    pub(super) fn max_length(&self, at: usize, offset: usize) -> usize {
        let in_block = self.text.end.saturating_sub(at);
        if DICTIONARY {
            in_block.min(offset.wrapping_sub(at + 1).saturating_add(1))
        } else {
            in_block
        }
    }

    /// A bit for each of 32 bytes from `at`, but for those whose source would be the padding of the
    /// dictionary.
    #[inline(always)]
    pub(super) fn same_side(&self, at: usize, offset: usize) -> u32 {
        let last = if DICTIONARY { offset.wrapping_sub(at + 1) } else { usize::MAX };
        u32::MAX >> (HALF_ROW - 1).saturating_sub(last)
    }

    /// A bit for each of 32 bytes from `at` that equals the byte `offset` before it. This and
    /// [`Self::measure`] take no notice of [`Self::max_length`].
    ///
    /// # Safety
    ///
    /// `at` and `offset` are valid.
    #[inline(always)]
    pub(super) unsafe fn equal_bytes(&self, at: usize, offset: usize) -> u32 {
        // SAFETY: the caller's promise.
        let (here, there) = unsafe { (self.row(at), self.source(at, offset)) };
        self.compare.equal_bytes(&here.as_chunks().0[0], &there.as_chunks().0[0])
    }

    /// The length of a match, up to 32.
    ///
    /// # Safety
    ///
    /// `at` and `offset` are valid.
    #[inline(always)]
    pub(super) unsafe fn measure(&self, at: usize, offset: usize) -> usize {
        // SAFETY: the caller's promise.
        unsafe { self.equal_bytes(at, offset) }.trailing_ones() as usize
    }

    /// The whole length of a match that has `length` equal bytes, and may have more if it `is_open`.
    /// It stops soon after `limit`.
    ///
    /// # Safety
    ///
    /// `offset` is valid at `at`.
    #[inline(always)]
    pub(super) unsafe fn extend(
        &self,
        at: usize,
        offset: usize,
        mut length: usize,
        is_open: bool,
        limit: usize,
    ) -> usize {
        let max_length = self.max_length(at, offset);
        if is_open {
            let mut equal = ROW;
            while equal == ROW && length < max_length.min(limit) {
                // SAFETY: the position is in the block, and the offset stays valid as that rises.
                let (here, there) =
                    unsafe { (self.row(at + length), self.source(at + length, offset)) };
                equal = self.compare.common_prefix(here, there);
                length += equal;
            }
        }
        length.min(max_length)
    }

    /// The length of a match in the block. It stops soon after `limit`.
    ///
    /// # Safety
    ///
    /// `at` and `offset` are valid.
    #[inline(always)]
    pub(super) unsafe fn length(&self, at: usize, offset: usize, limit: usize) -> usize {
        // SAFETY: the caller's promise.
        unsafe {
            let length = self.measure(at, offset);
            self.extend(at, offset, length, length == HALF_ROW, limit)
        }
    }

    /// How many of the `run` bytes before a match could be part of it.
    ///
    /// # Safety
    ///
    /// `at` and `offset` are valid, and `run` is at most `at`.
    #[inline(always)]
    pub(super) unsafe fn growth(&self, at: usize, offset: usize, run: usize) -> usize {
        // A match stays on its side of the dictionary's end.
        let room =
            if DICTIONARY && offset > at { at + self.dictionary_len - offset } else { at - offset };
        let mut grown = 0;
        while grown + 8 <= room.min(at) {
            // SAFETY: the condition above keeps both words in their slices.
            let (here, there) =
                unsafe { (self.row(at - grown - 8), self.source(at - grown - 8, offset)) };
            let equal = (word(here, 0) ^ word(there, 0)).leading_zeros() as usize / 8;
            grown += equal;
            if equal < 8 || grown >= run {
                return grown.min(run);
            }
        }
        while grown < run.min(room) {
            // SAFETY: as above, for one byte.
            if unsafe { self.row(at - grown - 1)[0] != self.source(at - grown - 1, offset)[0] } {
                break;
            }
            grown += 1;
        }
        grown
    }
}

/// The eight bytes from `at`, the first one lowest.
#[inline(always)]
pub(super) fn word(row: &[u8; ROW], at: usize) -> u64 {
    u64::from_le_bytes(*row[at % HALF_ROW..].first_chunk().expect("half a row has a word"))
}
