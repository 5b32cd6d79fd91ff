//! Turns matches into the parts of a block, as [`fields`](super::fields) describes them.

use std::hint::select_unpredictable;

use super::{
    fields::{FIRST_OFFSET, LITERAL_BITS, LONG_LITERALS, LONG_MATCH, MIN_MATCH},
    search::Match,
};
use crate::kernels::{Out, OutSlice, ROW, cold_path, spelling::write_extra};

/// Something for each part, in this order: tokens, match lengths, the low bytes and the middle bytes
/// of new offsets, extras, and literals.
pub(crate) type SequenceParts<T> = [T; 6];

/// The most that a match after a short run grows backwards, which is one word.
const MAX_GROWTH: usize = 8;

/// What is copied for any run that needs no extra.
type ShortRun = [u8; LONG_LITERALS + 1];

/// The room that each part needs for `len` bytes with this many matches.
pub(crate) fn part_rooms(len: usize, matches: usize) -> SequenceParts<usize> {
    // An extra of `n` bytes stands for at least `n` times 31 bytes of content.
    [matches, matches, matches, matches, len / LONG_LITERALS + 1, len + ROW]
}

/// Fills the start of each part, and returns their lengths.
///
/// This takes two passes, as the state of one loop for all parts would not fit the registers.
#[inline(always)]
pub(super) fn split(
    data: &[u8],
    matches: &[Match],
    parts: SequenceParts<&mut [Out]>,
) -> SequenceParts<usize> {
    let count = matches.len();
    assert!(parts.iter().zip(part_rooms(data.len(), count)).all(|(part, room)| part.len() >= room));
    let [tokens, match_lengths, low_bytes, middle_bytes, extras, literals] = parts;
    let (tokens, match_lengths) = (&mut tokens[..count], &mut match_lengths[..count]);
    let mut runs = Runs { data, extras, extra_count: 0, literals };
    let literal_count = runs.split(matches, tokens, match_lengths);
    // SAFETY: that wrote a token for each match.
    let tokens = unsafe { tokens.as_written_mut() };

    let (mut offset_count, mut last_offset) = (0, FIRST_OFFSET as u32);
    for (found, token) in matches.iter().zip(tokens) {
        let (is_new, coded) = (found.offset != last_offset, found.offset - 1);
        *token |= select_unpredictable(is_new, (1 + (coded >> 16)) << LITERAL_BITS, 0) as u8;
        // SAFETY: both parts have a byte for every match, and there is at most one offset for each.
        // The next new offset overwrites these if this one is not new.
        unsafe {
            low_bytes.get_unchecked_mut(offset_count).write(coded as u8);
            middle_bytes.get_unchecked_mut(offset_count).write((coded >> 8) as u8);
        }
        (offset_count, last_offset) = (offset_count + usize::from(is_new), found.offset);
    }
    [count, count, offset_count, offset_count, runs.extra_count, literal_count]
}

/// The pass that reads the data, and writes everything but the offsets.
struct Runs<'a> {
    data: &'a [u8],
    extras: &'a mut [Out],
    extra_count: usize,
    /// Has a row more room than the data.
    literals: &'a mut [Out],
}

impl Runs<'_> {
    /// Writes a token and a length for each match, and returns the number of literals.
    ///
    /// Each match first grows backwards over the literals before it. Doing that here keeps it out of
    /// the search, where it would lengthen the chain of loads.
    #[inline(always)]
    fn split(&mut self, matches: &[Match], tokens: &mut [Out], match_lengths: &mut [Out]) -> usize {
        let data = self.data;
        let roomy = data.len().saturating_sub(LONG_MATCH);
        // Throughout, `literal_count <= start <= data.len()`.
        let (mut start, mut literal_count) = (0, 0);
        for ((found, token), match_length) in matches.iter().zip(tokens).zip(match_lengths) {
            let (position, offset) = (found.position as usize, found.offset as usize);
            let (mut run, mut length) = (position.wrapping_sub(start), found.length());
            if run < LONG_LITERALS
                && length < LONG_MATCH - MAX_GROWTH
                && offset + MAX_GROWTH <= position
                && position < roomy
            {
                // SAFETY: the conditions above put a word before the match and before its source, and
                // more than a short run after `start`. The literals have more room than the data.
                let difference = unsafe {
                    let word_before = |end: usize| {
                        u64::from_le_bytes(
                            data.as_ptr().add(end - MAX_GROWTH).cast::<[u8; 8]>().read(),
                        )
                    };
                    let bytes = data.as_ptr().add(start).cast::<ShortRun>().read();
                    self.literals.as_mut_ptr().add(literal_count).cast::<ShortRun>().write(bytes);
                    word_before(position) ^ word_before(position - offset)
                };
                let growth = run.min(difference.leading_zeros() as usize / 8);
                (run, length) = (run - growth, length + growth);
                token.write(run as u8);
                match_length.write((length - MIN_MATCH) as u8);
            } else {
                (run, length) = self.split_unusual(*found, start, literal_count);
                token.write(run.min(LONG_LITERALS) as u8);
                match_length.write((length.min(LONG_MATCH) - MIN_MATCH) as u8);
            }
            (start, literal_count) = (position + found.length(), literal_count + run);
        }
        let rest = &data[start..];
        self.literals[literal_count..][..rest.len()].write_bytes(rest);
        literal_count + rest.len()
    }

    /// Writes the literals and the extras of a sequence that is long or near either end. Returns its
    /// run and its length, after growing.
    #[inline(always)]
    fn split_unusual(
        &mut self,
        found: Match,
        start: usize,
        literal_count: usize,
    ) -> (usize, usize) {
        cold_path();
        let (data, position) = (self.data, found.position as usize);
        assert!(position + found.length() <= data.len());
        let (run, source) = (&data[start..position], &data[..position - found.offset as usize]);
        // A search that crosses noise quickly may find a long match well after its start.
        let words =
            run.as_rchunks::<8>().1.iter().rev().zip(source.as_rchunks::<8>().1.iter().rev());
        let whole = 8 * words.take_while(|(a, b)| a == b).count();
        let bytes = run.iter().rev().zip(source.iter().rev()).skip(whole);
        let growth = whole + bytes.take_while(|(a, b)| a == b).count();
        let (run, length) = (&run[..run.len() - growth], found.length() + growth);
        self.literals[literal_count..][..run.len()].write_bytes(run);
        for (value, long) in [(run.len(), LONG_LITERALS), (length, LONG_MATCH)] {
            write_extra(value, long, |byte| {
                self.extras[self.extra_count].write(byte);
                self.extra_count += 1;
            });
        }
        (run.len(), length)
    }
}
