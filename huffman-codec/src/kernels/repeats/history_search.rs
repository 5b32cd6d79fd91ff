//! The search for the matches of one short message, in itself and in the messages before it.
//!
//! It takes the same steps as [`search`](super::search). But its table is kept by every open
//! connection, so slots are few and have 16 bits, with no room for more of the hash. The bytes that a
//! slot points to are compared at once instead, which is cheap as the history stays in the cache.

use std::hint::select_unpredictable as select;

use super::{
    fields::MIN_MATCH,
    search::{ACCELERATION_BITS, Candidate, REPEAT_LOOKAHEAD, STEP, hash_multiplier},
};
use crate::kernels::{ROW, Row};

/// The slots take 8 KiB. More would keep older matches, but take a codec past its 64 KiB.
const TABLE_BITS: u32 = 12;
/// The bytes that a hash covers. A sequence costs about as much as four literals.
const HASHED_BYTES: usize = 5;
const HASH_MULTIPLIER: u64 = hash_multiplier(HASHED_BYTES);
/// A match at the last offset saves about a byte and a half, so it may be this much shorter.
const REPEAT_BONUS: usize = 3;

/// For each hash, the latest position in the stream, modulo 2^16. A slot is only a hint: what it
/// points to is compared before it is used.
pub(crate) type HistoryTable = [u16; 1 << TABLE_BITS];

/// `run` literals, and then `length` bytes that equal those `offset` before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sequence {
    pub(crate) run: u16,
    pub(crate) length: u16,
    pub(crate) offset: u16,
}

/// What a search works on.
pub(crate) struct HistorySearch<'a> {
    /// The history, the message, and [`Self::PADDING`] arbitrary bytes.
    pub(crate) bytes: &'a [u8],
    /// Where the message starts in `bytes`. It is shorter than 2^16 bytes.
    pub(crate) start: usize,
    /// The position of `bytes` in the stream.
    pub(crate) origin: usize,
    /// The largest offset.
    pub(crate) reach: usize,
    pub(crate) last_offset: usize,
    /// The shortest match at a new offset, which is at least `MIN_MATCH`.
    pub(crate) min_length: usize,
    pub(crate) table: &'a mut HistoryTable,
    /// Gets the sequences, in place of what it held.
    pub(crate) sequences: &'a mut Vec<Sequence>,
    /// Gets the literals. It is as long as the message and the padding.
    pub(crate) literals: &'a mut [u8],
}

impl HistorySearch<'_> {
    pub(crate) const PADDING: usize = ROW;
}

/// Finds the sequences and the literals, and returns how many literals there are.
#[inline(always)]
pub(in crate::kernels) fn search(
    search: HistorySearch<'_>,
    common_prefix: impl Fn(&Row, &Row) -> usize,
) -> usize {
    let HistorySearch {
        bytes,
        start,
        origin,
        reach,
        mut last_offset,
        min_length,
        table,
        sequences,
        literals,
    } = search;
    let end = bytes.len().checked_sub(HistorySearch::PADDING).expect("the message is padded");
    // The first byte of a stream has nothing before it. From here on `last_offset <= at`.
    let (mut at, mut anchor, mut literal_count) = (start.max(1), start, 0);
    assert!(last_offset <= at);

    // No position below is past `end`, and no offset is more than its position.
    let row = |at: usize| -> &Row {
        debug_assert!(at + ROW <= bytes.len());
        // SAFETY: the padding has a row after each such position.
        unsafe { &*bytes.as_ptr().add(at).cast() }
    };
    let word = |at: usize| u64::from_le_bytes(*row(at).first_chunk().expect("a row has a word"));
    // Enters a position, and returns the offset of the last one with its hash.
    let mut insert = |at: usize| {
        let slot =
            &mut table[(word(at).wrapping_mul(HASH_MULTIPLIER) >> (64 - TABLE_BITS)) as usize];
        let position = origin.wrapping_add(at) as u16;
        usize::from(position.wrapping_sub(std::mem::replace(slot, position)))
    };

    sequences.clear();
    while at + MIN_MATCH <= end {
        let repeat = Candidate { position: at + REPEAT_LOOKAHEAD, offset: last_offset, length: 0 };
        let (mut offsets, mut differences) = ([0; STEP], [0; STEP]);
        for index in 0..STEP {
            let offset = insert(at + index);
            offsets[index] = select(offset.wrapping_sub(1) < reach.min(at), offset, last_offset);
            differences[index] = (word(at + index) ^ word(at + index - offsets[index])) as u32;
        }
        let repeat_difference =
            (word(repeat.position) ^ word(repeat.position - last_offset)) as u32;
        if differences.into_iter().fold(repeat_difference, u32::min) != 0 {
            at += STEP + ((at - anchor) >> ACCELERATION_BITS);
            continue;
        }

        // The candidates are the first hit, the last hit and the last offset.
        let hit_or = |index: usize, other: Candidate| {
            Candidate { position: at + index, offset: offsets[index], ..other }
                .or_else(differences[index] == 0, other)
        };
        let measure = |it: Candidate| Candidate {
            length: common_prefix(row(it.position), row(it.position - it.offset)),
            ..it
        };
        let first = measure(hit_or(0, hit_or(1, hit_or(2, repeat))));
        let last = measure(hit_or(3, hit_or(2, hit_or(1, repeat))));
        let (best, repeat) = (last.or_else(last.length > first.length, first), measure(repeat));
        let repeat_worth = select(repeat_difference == 0, repeat.length + REPEAT_BONUS, 0);
        let Candidate { mut position, offset, mut length } =
            repeat.or_else(repeat_worth >= best.length, best);

        let mut equal = length;
        while equal == ROW && position + length < end {
            equal = common_prefix(row(position + length), row(position + length - offset));
            length += equal;
        }
        length = length.min(end - position);
        if length < select(offset == last_offset, MIN_MATCH, min_length) {
            at += STEP;
            continue;
        }
        if position >= offset + 8 {
            let equal =
                (word(position - 8) ^ word(position - offset - 8)).leading_zeros() as usize / 8;
            let growth = equal.min(position - anchor);
            (position, length) = (position - growth, length + growth);
        }

        let run = position - anchor;
        copy_literals(&bytes[anchor..], run, &mut literals[literal_count..]);
        sequences.push(Sequence { run: run as u16, length: length as u16, offset: offset as u16 });
        (at, anchor) = (position + length, position + length);
        (literal_count, last_offset) = (literal_count + run, offset);
        // What follows this match is likely to follow its last bytes again.
        insert(at - 2);
    }
    copy_literals(&bytes[anchor..], end - anchor, &mut literals[literal_count..]);
    literal_count + end - anchor
}

/// Copies at least `len` bytes. Both slices have a row more than that.
#[inline(always)]
fn copy_literals(from: &[u8], len: usize, to: &mut [u8]) {
    if len <= ROW {
        to[..ROW].copy_from_slice(&from[..ROW]);
    } else {
        to[..len].copy_from_slice(&from[..len]);
    }
}
