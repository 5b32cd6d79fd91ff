//! The copy loop of LZ77, for every spelling of sequences.
//!
//! Nearly every sequence is one copy of fixed size for its literals and one for its match, whatever
//! their lengths, so that there is no branch to mispredict. The next sequence overwrites what was
//! copied in excess. Any other sequence takes a path that checks each rule in turn.

use std::hint::select_unpredictable as select;

use super::{Out, ROW, Sink, cold_path};

/// The bytes that are copied for any short run of literals.
const LITERAL_COPY: usize = 32;

/// What a copy may read past the literals or the dictionary, and write past a sequence.
pub(crate) const COPY_PADDING: usize = ROW;

/// Gives the sequences of a block.
pub(crate) trait SequenceReader {
    /// No shorter run needs [`Self::complete`], and neither does a length of up to 64.
    const LONG_RUN: usize = usize::MAX;

    /// The next run, length and offset. An offset of zero is refused.
    fn next(&mut self) -> Option<[usize; 3]>;

    /// Adds any extras to the run and the length that were just given. `None` is a bad extra.
    fn complete(&mut self, run: usize, length: usize) -> Option<[usize; 2]> {
        Some([run, length])
    }
}

/// What sequences copy from.
#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    /// Followed by [`COPY_PADDING`].
    pub(crate) literals: &'a [u8],
    /// How many bytes at the end of the output a match may refer to.
    pub(crate) history: usize,
    /// What comes before those. It is followed by [`COPY_PADDING`] too, unless it is empty.
    pub(crate) dictionary: &'a [u8],
}

/// Why sequences do not describe their block. Positions count from the start of the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SequenceError {
    BeforeStart { offset: usize, position: usize },
    PastDictionary { offset: usize, length: usize },
    PastEnd { length: usize, position: usize },
    MissingLiterals { wanted: usize, left: usize },
    BadExtra { position: usize },
    WrongLength { decoded: usize },
}

/// Appends the `len` bytes that the sequences and the literals stand for, or nothing.
///
/// `WIDTH`, which is at most a row, is the length of the usual copy of a match. Matches reach the
/// dictionary either way, but only quickly if `DICTIONARY`.
#[inline(always)]
pub(crate) fn copy_sequences<R: SequenceReader, const WIDTH: usize, const DICTIONARY: bool>(
    reader: &mut R,
    sources: Sources<'_>,
    len: usize,
    out: &mut Sink<'_>,
) -> Result<(), SequenceError> {
    const { assert!(WIDTH <= ROW) };
    let Sources { literals, history, dictionary } = sources;
    let literal_count = literals.len().checked_sub(COPY_PADDING).expect("the literals are padded");
    let dictionary_len = dictionary.len().saturating_sub(COPY_PADDING);
    let dictionary_end = dictionary[dictionary_len..].as_ptr().cast::<Out>();
    let memory = out.with_last(history);
    let end = history + len;
    assert!(end <= memory.len());
    // A sequence that ends before this is in the block, and has room for copies in excess.
    let limit = (end + 1).min(memory.len().saturating_sub(COPY_PADDING - 1));
    let (base, literals) = (memory.as_mut_ptr(), literals.as_ptr().cast::<Out>());

    // Throughout, the first `at` bytes from `base` are initialised, `at <= end`, and
    // `literal <= literal_count`.
    let (mut at, mut literal) = (history, 0);
    while let Some([mut run, mut length, offset]) = reader.next() {
        let in_dictionary = DICTIONARY && offset > at + run;
        // The bytes from the source on that are initialised, and on its side of the dictionary's end.
        let available =
            if DICTIONARY { offset - select(in_dictionary, at + run, 0) } else { offset };
        if run < R::LONG_RUN.min(LITERAL_COPY + 1)
            && length <= WIDTH
            && length <= available
            && at + run + length < limit
            && literal + run <= literal_count
            && offset <= at + run + if DICTIONARY { dictionary_len } else { 0 }
        {
            let zero = if DICTIONARY { select(in_dictionary, dictionary_end, base) } else { base };
            // SAFETY: the conditions above put the run, the match and its source in their slices,
            // each of which has a row more. The bytes that count are initialised.
            unsafe {
                copy_bytes::<LITERAL_COPY>(literals.add(literal), base.add(at));
                let source = zero.wrapping_add(at + run).wrapping_sub(offset);
                copy_bytes::<WIDTH>(source, base.add(at + run));
            }
        } else {
            cold_path();
            let position = at - history;
            [run, length] =
                reader.complete(run, length).ok_or(SequenceError::BadExtra { position })?;
            let (left, start) = (literal_count - literal, at.wrapping_add(run));
            if run > left {
                return Err(SequenceError::MissingLiterals { wanted: run, left });
            } else if length > end - at || run > end - at - length {
                return Err(SequenceError::PastEnd {
                    length: run.saturating_add(length),
                    position,
                });
            } else if offset > start + dictionary_len || offset == 0 {
                return Err(SequenceError::BeforeStart { offset, position: position + run });
            } else if offset > start && length > offset - start {
                return Err(SequenceError::PastDictionary { offset, length });
            }
            // SAFETY: the checks above put the run, the match and its source in their slices. There
            // is a row after the literals, and after the match if it ends within the limit.
            unsafe {
                let (to, has_room) = (base.add(start), start + length < limit);
                copy_apart(literals.add(literal), base.add(at), run, has_room);
                if offset > start {
                    copy_apart(dictionary_end.sub(offset - start), to, length, has_room);
                } else if has_room && offset >= ROW {
                    copy_apart(to.sub(offset), to, length, true);
                } else {
                    copy_overlapping(to, offset, length, has_room);
                }
            }
        }
        (at, literal) = (at + run + length, literal + run);
    }
    let rest = literal_count - literal;
    if at + rest != end {
        return Err(SequenceError::WrongLength { decoded: at + rest - history });
    }
    // SAFETY: the rest of the literals fills the block exactly, and then all of it is initialised.
    unsafe {
        copy_apart(literals.add(literal), base.add(at), rest, end < limit);
        out.advance(len);
    }
    Ok(())
}

/// Reads `N` bytes and then writes them. They need not be initialised, and may overlap.
///
/// # Safety
///
/// `from` is readable and `to` writable for `N` bytes.
#[inline(always)]
unsafe fn copy_bytes<const N: usize>(from: *const Out, to: *mut Out) {
    // SAFETY: the caller's promise.
    unsafe { to.cast::<[Out; N]>().write(from.cast::<[Out; N]>().read()) }
}

/// Copies `len` bytes forwards: in whole rows if it `has_room`, and otherwise exactly.
///
/// # Safety
///
/// Both are valid for `len` bytes. If it `has_room` they are valid for a row more, and otherwise
/// they do not overlap.
#[inline(always)]
unsafe fn copy_apart(from: *const Out, to: *mut Out, len: usize, has_room: bool) {
    // SAFETY: the caller's promise.
    unsafe {
        if !has_room {
            return to.copy_from_nonoverlapping(from, len);
        }
        copy_bytes::<ROW>(from, to);
        let mut done = ROW;
        while done < len {
            copy_bytes::<ROW>(from.add(done), to.add(done));
            done += ROW;
        }
    }
}

/// Copies a match that may overlap itself. It repeats a pattern, of which each round can copy twice
/// as much as the one before.
///
/// # Safety
///
/// `offset` is at least one, and that many bytes before `to` are initialised. `to` is writable for
/// `length` bytes, and for a row more if it `has_room`.
#[inline(always)]
unsafe fn copy_overlapping(to: *mut Out, offset: usize, length: usize, has_room: bool) {
    // SAFETY: each round starts within the match, and copies from the `offset + done` initialised
    // bytes before it. `done` is a multiple of the offset until the last round.
    unsafe {
        let from = to.sub(offset);
        if offset == 1 && has_room && length <= 4 * ROW {
            let row = [from.read(); ROW];
            return (0..length)
                .step_by(ROW)
                .for_each(|done| to.add(done).cast::<[Out; ROW]>().write(row));
        }
        let mut done = 0;
        while done < length {
            let step = (offset + done).min(length - done);
            copy_apart(from, to.add(done), step, has_room && step <= ROW);
            done += step;
        }
    }
}
