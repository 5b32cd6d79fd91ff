//! Finds long copies far back, before the greedy and lazy parsers take the text between them.
//!
//! Their tables forget: in a frame of noisy pixels, short matches soon take the slots of the frame
//! before. This table has a long key for only one position in 128, so it holds the whole window. It
//! is asked at one position in 127. Those two meet within 16 KiB of any copy, which then grows
//! backwards to its start.

use std::ops::Range;

use super::{
    table::{Key, Table, entry},
    text::{Text, View},
};
use crate::kernels::compare::{Baseline, HALF_ROW};

pub(super) const ENTRY_GAP: usize = 128;
const LOOKUP_GAP: usize = ENTRY_GAP - 1;
const KEY: Key = Key { bytes: HALF_ROW, slot_bits: u32::BITS };

/// A shorter copy is left to the parser, which may know a nearer one.
pub(super) const MIN_LENGTH: usize = 1024;
/// The offset of a copy is tried again this far past its end, since it often goes on after an edit.
const RESUME_DISTANCE: usize = ENTRY_GAP * LOOKUP_GAP;

/// Finds the copies of one text in turn.
pub(super) struct Copies<'a> {
    view: View<'a, Baseline, false>,
    /// The next position to look up.
    at: usize,
    /// Where the last copy ended, and its offset, which is valid from there on unless it is zero.
    end: usize,
    offset: usize,
}

impl<'a> Copies<'a> {
    pub(super) fn new(text: Text<'a>) -> Self {
        Self { view: View::new(text, &[], Baseline), at: text.start, end: text.start, offset: 0 }
    }

    /// The place and the offset of the next copy.
    pub(super) fn next(&mut self, table: &Table<u32>) -> Option<(Range<usize>, usize)> {
        let (view, table) = (self.view, table.shared());
        while self.at < view.text.end {
            let at = self.at;
            self.at += LOOKUP_GAP;
            // SAFETY: the position is in the block.
            let hash = KEY.hash(unsafe { view.row(at) });
            let hit = entry(hash, view.text.origin.wrapping_add(at as u32))
                .wrapping_sub(*table.get(hash));
            let resumed = if at - self.end < RESUME_DISTANCE { self.offset } else { 0 };
            for offset in [resumed, hit as usize] {
                if let Some(place) = self.copy_around(at, offset) {
                    (self.at, self.end, self.offset) = (place.end, place.end, offset);
                    return Some((place, offset));
                }
            }
        }
        None
    }

    /// The place of the match through `at`, which is in the block, if it is long enough.
    #[inline(always)]
    fn copy_around(&self, at: usize, offset: usize) -> Option<Range<usize>> {
        let view = &self.view;
        let matches = |at: usize| {
            // SAFETY: each caller gives a position in the block, and the offset is checked first.
            view.is_valid(at, offset) && unsafe { view.measure(at, offset) } == HALF_ROW
        };
        // Most hits are short. A long one goes on for half its length on one side or the other.
        let (before, after) =
            (at.saturating_sub(MIN_LENGTH / 2).max(self.end), at + MIN_LENGTH / 2 - HALF_ROW);
        if !matches(at)
            || !(after < view.text.end && matches(after) || before < at && matches(before))
        {
            return None;
        }
        // SAFETY: the offset is valid at `at`, which is not before the last copy's end.
        let (growth, length) = unsafe {
            (view.growth(at, offset, at - self.end), view.length(at, offset, usize::MAX))
        };
        (growth + length >= MIN_LENGTH).then(|| at - growth..at + length)
    }

    /// Enters the text, for those after it.
    pub(super) fn finish(self, table: &mut Table<u32>) {
        let (text, mut table) = (self.view.text, table.exclusive());
        for at in (text.start..text.end).step_by(ENTRY_GAP) {
            // SAFETY: the position is in the block.
            let hash = KEY.hash(unsafe { self.view.row(at) });
            *table.get_mut(hash) = entry(hash, text.origin.wrapping_add(at as u32));
        }
    }
}
