//! What a thread holds, and so how many threads there are if the user names no number.

use crate::wire::Version;

const MIB: usize = 1 << 20;

/// Threads that each hold little share this much, which keeps a whole process under 32 MiB.
const LIGHT_BUDGET: usize = 24 * MIB;
/// Threads with a window share this much, which is four at level 9. Those levels are the slowest, so
/// they have the most need of threads.
const WINDOW_BUDGET: usize = 640 * MIB;
/// Nor are there more of them than this, so that level 3 and decoding stay far below that budget.
const MAX_WINDOW_THREADS: usize = 8;

/// The most threads to start by default for encoding at `level`.
pub(super) fn encoding_threads(level: u8) -> usize {
    // `tests/memory/window.rs` holds the levels from 3 to these figures.
    match level {
        ..=1 => LIGHT_BUDGET / (2 * MIB),
        2 => LIGHT_BUDGET / (6 * MIB),
        3 => window_threads(32 * MIB),
        4..=7 => window_threads(48 * MIB),
        8 => window_threads(64 * MIB),
        _ => window_threads(160 * MIB),
    }
}

/// The most threads to start by default for decoding a stream of `version`.
pub(super) fn decoding_threads(version: Version) -> usize {
    match version {
        Version::One => LIGHT_BUDGET / (2 * MIB),
        Version::Two => LIGHT_BUDGET / (3 * MIB),
        Version::Three => window_threads(24 * MIB),
    }
}

fn window_threads(memory_each: usize) -> usize {
    (WINDOW_BUDGET / memory_each).min(MAX_WINDOW_THREADS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_threads_are_those_that_the_manual_gives() {
        assert_eq!(Vec::from_iter((1..=9).map(encoding_threads)), [12, 4, 8, 8, 8, 8, 8, 8, 4]);
        assert_eq!([Version::One, Version::Two, Version::Three].map(decoding_threads), [12, 8, 8]);
    }
}
