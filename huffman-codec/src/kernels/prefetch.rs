//! Memory that will be needed soon.
//!
//! A block's input is read from main memory in one burst, and its output is written in another.
//! Between them the routines work in the cache. They prefetch one line for each row that they
//! process, so that the next burst finds its memory already there.

#![forbid(unsafe_code)]

use std::ops::Range;

use super::ROW;

/// Two ranges of addresses, to be fetched in order. They are only hints, and are never read.
#[derive(Default)]
pub(crate) struct Prefetch([Range<usize>; 2]);

impl Prefetch {
    /// Each range is given as its start and its length.
    #[inline]
    pub(crate) fn new(ranges: [(*const u8, usize); 2]) -> Self {
        Self(ranges.map(|(start, len)| start.addr()..start.addr().saturating_add(len)))
    }

    /// The next `rows` lines, or if all is fetched, the ones at `cached`.
    #[inline]
    pub(super) fn take(&mut self, rows: usize, cached: *const u8) -> Lines {
        let Some(range) = self.0.iter_mut().find(|range| range.start < range.end) else {
            return Lines(cached.addr());
        };
        let lines = Lines(range.start);
        range.start = range.start.saturating_add(rows * ROW);
        lines
    }
}

/// Consecutive cache lines.
#[derive(Clone, Copy, Default)]
pub(super) struct Lines(#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))] usize);

#[cfg(target_arch = "x86_64")]
impl Lines {
    /// Asks for the line at this offset in bytes.
    #[inline]
    #[target_feature(enable = "sse")]
    pub(super) fn fetch(self, offset: usize) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(self.0.wrapping_add(offset)));
    }
}
