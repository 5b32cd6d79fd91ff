//! The search for the matches of one short message, in itself and in the messages before it.
//!
//! It differs from [`search`](super::search) in what it can afford. Its table is kept by every open
//! connection, so slots are few and have 16 bits. And a message has few bytes to search, so it takes
//! smaller steps and shorter matches.

#![forbid(unsafe_code)]

use std::hint::select_unpredictable as select;

use super::fields::MIN_MATCH;
use crate::kernels::{ROW, Row};

/// The slots take 8 KiB. Half as many would make messages 2% larger, and twice as many 1% smaller.
const TABLE_BITS: u32 = 12;
/// The bytes that a hash covers. A sequence costs about as much as four literals.
const HASHED_BYTES: u32 = 5;
/// The golden ratio, which spreads keys evenly. The shift drops the bytes that are not hashed.
const HASH_MULTIPLIER: u64 = 0x9E37_79B1_85EB_CA87 << (64 - 8 * HASHED_BYTES);
/// A match at the last offset saves about a byte and a half, so it may be this much shorter.
const REPEAT_BONUS: usize = 3;
/// Steps grow by a byte for each 2^6 bytes since the last match, which crosses noise quickly.
const ACCELERATION_BITS: u32 = 6;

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
    let HistorySearch { bytes, start, origin, reach, mut last_offset, table, sequences, literals } =
        search;
    let end = bytes.len() - HistorySearch::PADDING;
    let row = |at: usize| -> &Row { bytes[at..at + ROW].try_into().expect("its length") };
    let word = |at: usize| u64::from_le_bytes(bytes[at..at + 8].try_into().expect("its length"));
    // Enters a position, and returns the offset of the last one with its hash.
    let mut insert = |at: usize| {
        let slot =
            &mut table[(word(at).wrapping_mul(HASH_MULTIPLIER) >> (64 - TABLE_BITS)) as usize];
        let position = origin.wrapping_add(at) as u16;
        usize::from(position.wrapping_sub(std::mem::replace(slot, position)))
    };

    sequences.clear();
    // The first byte of a stream has nothing before it.
    let (mut at, mut anchor, mut literal_count) = (start.max(1), start, 0);
    while at + MIN_MATCH <= end {
        let measure = |position: usize, offset: usize| {
            let offset = select(offset.wrapping_sub(1) < reach.min(position), offset, last_offset);
            (
                position,
                offset,
                common_prefix(row(position), row(position - offset)).min(end - position),
            )
        };
        let longer = |a: (usize, usize, usize), bonus: usize, b: (usize, usize, usize)| {
            let wins = select(a.2 >= MIN_MATCH, a.2 + bonus, 0) >= b.2;
            (select(wins, a.0, b.0), select(wins, a.1, b.1), select(wins, a.2, b.2))
        };
        let hit = longer(measure(at, insert(at)), 0, measure(at + 1, insert(at + 1)));
        let (mut position, offset, mut length) =
            longer(measure(at + 2, last_offset), REPEAT_BONUS, hit);
        if length < MIN_MATCH {
            at += 2 + ((at - anchor) >> ACCELERATION_BITS);
            continue;
        }
        let mut equal = length;
        while equal == ROW {
            let from = position + length;
            equal = common_prefix(row(from), row(from - offset)).min(end - from);
            length += equal;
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
