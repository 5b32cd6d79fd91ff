//! Software prefetching, spread over the work on a block.
//!
//! A block's input is read from main memory in one burst, and its output is written in another.
//! Between them the routines work in the cache, and main memory would be idle. So they prefetch for
//! the next burst as they go. The pace matters: a routine handles rows faster than memory delivers
//! cache lines, and a CPU drops the prefetches that it has no room for.
//!
//! Only x86-64 prefetches. The pace has been measured on no other CPU, and a wrong one costs time, so on
//! Arm and WebAssembly [`Lines::fetch`] does nothing.

use std::ops::Range;

use super::ROW;

/// The smallest page of virtual memory.
const PAGE: usize = 4096;

/// Two ranges of addresses, to be fetched in order. They are only hints, and are never read.
#[derive(Default)]
pub(crate) struct Prefetch {
    ranges: [Range<usize>; 2],
    /// The bytes to advance for each row that a routine handles. At most one cache line.
    step: usize,
    /// The rows that routines have handled since the ranges were set.
    rows: usize,
}

impl Prefetch {
    /// Sets the ranges for a new block, each as its start and its length. What was fetched for the
    /// last block is not fetched again.
    #[inline]
    pub(crate) fn aim(&mut self, ranges: [(*const u8, usize); 2]) {
        let wanted = ranges.map(|(start, len)| start.addr()..start.addr().saturating_add(len));
        if wanted.iter().zip(&self.ranges).all(|(wanted, range)| wanted.end == range.end) {
            // This is another attempt at the same block.
            return;
        }
        for (range, wanted) in self.ranges.iter_mut().zip(wanted) {
            *range = if wanted.contains(&range.start) { range.start..wanted.end } else { wanted };
        }
        let bytes = self.ranges[0].len().saturating_add(self.ranges[1].len());
        // This block will probably take about as many rows as the last.
        let rows = std::mem::take(&mut self.rows).max(1);
        self.step = bytes.div_ceil(rows).min(ROW);

        // The first prefetch in a page holds up its routine while the CPU walks the page tables,
        // which is slow in a virtual machine. Asked for together, the walks overlap.
        for range in &self.ranges {
            let mut pages = Lines { next: range.start, step: PAGE };
            (0..range.len() / PAGE).for_each(|_| pages.fetch());
        }
    }

    /// What to fetch during the next `rows` rows. If all is fetched, that is the line at `cached`.
    #[inline]
    pub(super) fn take(&mut self, rows: usize, cached: *const u8) -> Lines {
        self.rows = self.rows.wrapping_add(rows);
        let Some(range) = self.ranges.iter_mut().find(|range| range.start < range.end) else {
            return Lines { next: cached.addr(), step: 0 };
        };
        let lines = Lines { next: range.start, step: self.step };
        range.start = range.start.saturating_add(rows * self.step);
        lines
    }
}

/// The addresses that one call of a routine prefetches.
#[derive(Clone, Copy, Default)]
pub(super) struct Lines {
    next: usize,
    step: usize,
}

impl Lines {
    /// Asks for the next address, on x86-64. A routine calls this once for each row.
    #[inline(always)]
    pub(super) fn fetch(&mut self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 CPU has SSE, and a prefetch of any address is harmless.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(self.next));
        }
        self.next = self.next.wrapping_add(self.step);
    }
}
