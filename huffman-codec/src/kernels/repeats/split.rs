//! Turns matches into the parts of a block, as [`fields`](super::fields) describes them.

use std::hint::{cold_path, select_unpredictable};

use super::{
    fields::{FIRST_OFFSET, LITERAL_BITS, LONG_LITERALS, LONG_MATCH, MIN_MATCH},
    search::Match,
};
use crate::kernels::{Out, ROW, Row};

/// Something for each part, in this order: tokens, match lengths, the low bytes and the middle bytes
/// of new offsets, extras, and literals.
pub(crate) type SequenceParts<T> = [T; 6];

/// The most that a match grows backwards, which is one word.
const MAX_GROWTH: usize = 8;

/// The room that each part needs for `len` bytes with this many matches.
pub(crate) fn part_rooms(len: usize, matches: usize) -> SequenceParts<usize> {
    // An extra of `n` bytes stands for at least `n` times 31 bytes of content.
    [matches, matches, matches, matches, len / LONG_LITERALS + 1, len + ROW]
}

/// Fills the start of each part, and returns their lengths.
///
/// Each match first grows backwards over the literals before it. Doing that here keeps it out of
/// the search, where it would lengthen the chain of loads.
#[inline(always)]
pub(in crate::kernels) fn split(
    data: &[u8],
    matches: &[Match],
    parts: SequenceParts<&mut [Out]>,
) -> SequenceParts<usize> {
    let count = matches.len();
    assert!(parts.iter().zip(part_rooms(data.len(), count)).all(|(part, room)| part.len() >= room));
    let [tokens, match_lengths, low_bytes, middle_bytes, extras, literals] = parts;
    // Throughout, `literal_count <= start <= data.len()` and `offset_count <= index`.
    let (mut offset_count, mut extra_count, mut literal_count) = (0, 0, 0);
    let (mut start, mut last_offset) = (0, FIRST_OFFSET);
    for (index, found) in matches.iter().enumerate() {
        let (position, offset) = (found.position as usize, found.offset as usize);
        let (mut run, mut length) = (position.wrapping_sub(start), found.length());
        if run <= ROW
            && length < LONG_MATCH - MAX_GROWTH
            && offset + MAX_GROWTH <= position
            && position + ROW + LONG_MATCH <= data.len()
        {
            // SAFETY: the conditions above put a word before the match and before its source, and a
            // row after `start`. The literals have a row more room than the data.
            let growth = unsafe {
                let word_before = |end: usize| {
                    u64::from_le_bytes(data.as_ptr().add(end - MAX_GROWTH).cast::<[u8; 8]>().read())
                };
                let row = data.as_ptr().add(start).cast::<Row>().read();
                literals.as_mut_ptr().add(literal_count).cast::<Row>().write(row);
                (word_before(position) ^ word_before(position - offset)).leading_zeros() as usize
                    / 8
            };
            (run, length) = (run - growth.min(run), length + growth.min(run));
            // The next extra overwrites this byte if the run needs none.
            extras[extra_count].write(run.wrapping_sub(LONG_LITERALS) as u8);
            extra_count += usize::from(run >= LONG_LITERALS);
        } else {
            cold_path();
            assert!(position + length <= data.len());
            let before =
                data[start..position].iter().rev().zip(data[..position - offset].iter().rev());
            let growth = before.take(MAX_GROWTH).take_while(|(a, b)| a == b).count();
            (run, length) = (run - growth, length + growth);
            literals[literal_count..][..run].write_copy_of_slice(&data[start..][..run]);
            for extra in [run.checked_sub(LONG_LITERALS), length.checked_sub(LONG_MATCH)] {
                extra_count += extra.map_or(0, |it| write_extra(it, &mut extras[extra_count..]));
            }
        }
        let (is_new, coded) = (offset != last_offset, offset - 1);
        let class = select_unpredictable(is_new, 1 + (coded >> 16), 0);
        // SAFETY: each of these parts has a byte for every match.
        unsafe {
            tokens
                .get_unchecked_mut(index)
                .write((class << LITERAL_BITS | run.min(LONG_LITERALS)) as u8);
            match_lengths
                .get_unchecked_mut(index)
                .write((length.min(LONG_MATCH) - MIN_MATCH) as u8);
            // The next new offset overwrites these if this one is not new.
            low_bytes.get_unchecked_mut(offset_count).write(coded as u8);
            middle_bytes.get_unchecked_mut(offset_count).write((coded >> 8) as u8);
        }
        offset_count += usize::from(is_new);
        literal_count += run;
        (start, last_offset) = (position + found.length(), offset);
    }
    let rest = &data[start..];
    literals[literal_count..][..rest.len()].write_copy_of_slice(rest);
    [count, count, offset_count, offset_count, extra_count, literal_count + rest.len()]
}

/// Writes a varint, and returns its size.
#[inline(always)]
fn write_extra(mut value: usize, out: &mut [Out]) -> usize {
    let mut size = 0;
    while value >= 0x80 {
        out[size].write(value as u8 | 0x80);
        (value, size) = (value >> 7, size + 1);
    }
    out[size].write(value as u8);
    size + 1
}
