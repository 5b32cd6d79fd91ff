//! What each level does. This table is all that differs between levels 3 to 9.

use crate::kernels::{Key, Search};

pub(crate) const MAX_LEVEL: u8 = 9;

/// A hash table for keys of so many bytes, with up to `1 << slot_bits` slots of four bytes.
const fn key(bytes: usize, slot_bits: u32) -> Key {
    Key { bytes, slot_bits }
}

/// From level 2, which searches this way only in its history.
///
/// A short key finds short matches nearby, and needs few slots. A long key finds long matches far
/// back, if it has slots for the whole window. Each key costs about the same time.
const SEARCHES: [Search; MAX_LEVEL as usize - 1] = [
    Search::Greedy(key(6, 11)),
    Search::Greedy(key(6, 17)),
    Search::Lazy { lookahead: 1, keys: &[key(6, 18)] },
    Search::Lazy { lookahead: 2, keys: &[key(6, 20)] },
    Search::Lazy { lookahead: 2, keys: &[key(5, 17), key(8, 20)] },
    Search::Lazy { lookahead: 3, keys: &[key(4, 17), key(6, 20), key(10, 21)] },
    Search::Cheapest { passes: 1, keys: &[key(4, 19), key(8, 21)] },
    Search::Cheapest {
        passes: 2,
        keys: &[key(3, 16), key(4, 20), key(6, 21), key(10, 22), key(20, 22)],
    },
];

#[inline]
pub(super) fn search_of(level: u8) -> Search {
    SEARCHES[usize::from(level) - 2]
}
