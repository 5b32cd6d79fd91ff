//! The copy loop of LZ77, for every spelling of sequences.
//!
//! Nearly every sequence is one copy of fixed size for its literals and one for its match, whatever
//! their lengths, so that there is no branch to mispredict. The next sequence overwrites what was
//! copied in excess. Any other sequence takes a path that checks each rule in turn.
//!
//! Every copy, its excess included, reads only the literals, the dictionary or the output's own memory,
//! and writes only the last. The first two are initialised, so this is within what a [`Sink`] allows.

use std::{
    hint::select_unpredictable as select,
    ops::Range,
    sync::atomic::{Ordering, compiler_fence},
};

use super::{Out, ROW, Sink, cold_path};

/// The bytes that are copied for any short run of literals.
const LITERAL_COPY: usize = 32;

/// What a copy may read past the literals or the dictionary, and write past a sequence.
pub(crate) const COPY_PADDING: usize = ROW;

/// A bound on the bytes that a block may refer to, far above the format's. A sum of a few positions and
/// lengths within it cannot overflow, even in 32 bits.
const MAX_REACH: usize = 1 << 28;

/// Whether so many sequences, which match so many bytes in all, are best copied with a whole row each.
/// Half a row is too short for many of them then. Otherwise it saves reading a second cache line.
#[inline]
pub(crate) fn has_long_matches(sequences: usize, matched: usize) -> bool {
    const LONG_MEAN_LENGTH: usize = 24;
    matched > LONG_MEAN_LENGTH * sequences
}

/// Gives the sequences of a block.
pub(crate) trait SequenceReader {
    /// No shorter run needs [`Self::complete`], and neither does a length of up to 64.
    const LONG_RUN: usize = usize::MAX;

    /// The next run, length and offset. They may be any numbers, since the copy loop checks them.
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
    const { assert!(WIDTH <= COPY_PADDING && LITERAL_COPY <= COPY_PADDING) };
    let Sources { literals, history, dictionary } = sources;
    let literal_count = literals.len().checked_sub(COPY_PADDING).expect("the literals are padded");
    let dictionary_len = dictionary.len().saturating_sub(COPY_PADDING);
    // From the whole slice, since a pointer from its tail would not be allowed to read before that.
    let dictionary_end = dictionary.as_ptr().wrapping_add(dictionary_len).cast::<Out>();
    let memory = out.with_last(history);
    assert!((history | len | literal_count | dictionary_len) < MAX_REACH);
    assert!(history + len <= memory.len());
    // A sequence that ends before this is in the block, and has room for copies in excess.
    let limit = (history + len + 1).min(memory.len().saturating_sub(COPY_PADDING - 1));
    let slices = [addresses(memory), addresses(literals), addresses(dictionary)];
    let is_inside = |slices: &[Range<usize>], start: *const Out, len: usize| {
        slices.iter().any(|it| it.start <= start.addr() && start.addr() + len <= it.end)
    };
    let (base, mut literal) = (memory.as_mut_ptr(), literals.as_ptr().cast::<Out>());
    let bounds = Bounds {
        base,
        history,
        len,
        limit,
        literal_end: literal.wrapping_add(literal_count),
        dictionary_end,
        dictionary_len,
    };
    let (literal_end, reach) =
        (bounds.literal_end.addr(), if DICTIONARY { dictionary_len } else { 0 });

    // Throughout, the first `at` bytes from `base` are initialised, they end in the block, and
    // `literal` is not past the literals.
    let mut at = history;
    while let Some([mut run, mut length, offset]) = reader.next() {
        let mut start = at.wrapping_add(run);
        // Where the source would be at offset zero, and how many bytes from it on may be copied.
        let source_of = |start: usize| {
            if DICTIONARY {
                let in_dictionary = offset > start;
                (
                    select(in_dictionary, dictionary_end, base),
                    offset - select(in_dictionary, start, 0),
                )
            } else {
                (base.cast_const(), offset)
            }
        };
        let (zero, available) = source_of(start);
        'copied: {
            if likely(run < R::LONG_RUN.min(LITERAL_COPY + 1))
                && likely(length <= WIDTH)
                && likely(length <= available)
                && likely(start + length < limit)
                && likely(literal.addr() + run <= literal_end)
                && likely(offset <= start + reach)
            {
                let source = zero.wrapping_add(start).wrapping_sub(offset);
                debug_assert!(is_inside(&slices[1..2], literal, LITERAL_COPY));
                debug_assert!(is_inside(&slices[..1], base.wrapping_add(start), WIDTH));
                debug_assert!(is_inside(&slices, source, WIDTH));
                // SAFETY: the first two conditions bound the run and the length, so no sum overflows.
                // `literal` is not past the literals, which are padded. `at <= start < limit` leaves a
                // row of memory for each write. The last condition puts the source in the memory up
                // to `start`, or in the dictionary, which is then padded. By `available`, the bytes of
                // the match end before `start` or with the dictionary, and so are initialised.
                unsafe {
                    copy_bytes::<LITERAL_COPY>(literal, base.add(at));
                    copy_bytes::<WIDTH>(source, base.add(start));
                }
                break 'copied;
            }
            cold_path();
            let Some(whole) = reader.complete(run, length) else {
                return Err(SequenceError::BadExtra { position: at - history });
            };
            [run, length] = whole;
            start = at.wrapping_add(run);
            let (zero, available) = source_of(start);
            if run <= literal_end - literal.addr()
                && length <= available
                && offset <= start + reach
                && start + length < limit
            {
                let source = zero.wrapping_add(start).wrapping_sub(offset);
                debug_assert!(is_inside(&slices[..1], base.wrapping_add(start), length + ROW));
                debug_assert!(is_inside(&slices, source, length + ROW));
                // SAFETY: as above. Here the first three conditions bound the run, the length and the
                // offset by a few times `MAX_REACH`, before the last one adds them.
                unsafe {
                    copy_apart(literal, base.add(at), run, true);
                    copy_apart(source, base.add(start), length, true);
                }
            } else {
                // SAFETY: `at` and `literal` are as the loop keeps them.
                unsafe { bounds.copy_with_care(at, literal, run, length, offset)? };
            }
        }
        (at, literal) = (start + length, literal.wrapping_add(run));
    }
    let rest = literal_end - literal.addr();
    if at + rest != history + len {
        return Err(SequenceError::WrongLength { decoded: at + rest - history });
    }
    // SAFETY: the rest of the literals fills the block exactly, and then all of it is initialised.
    unsafe {
        copy_apart(literal, base.add(at), rest, at + rest < limit);
        out.advance(len);
    }
    Ok(())
}

fn addresses<T>(slice: &[T]) -> Range<usize> {
    let Range { start, end } = slice.as_ptr_range();
    start.addr()..end.addr()
}

/// Keeps a test of `condition` as a branch of its own, which is one instruction. The compiler would
/// otherwise combine the tests of the copy loop by arithmetic, in three times as many. The fence
/// itself is no instruction.
#[inline(always)]
fn likely(condition: bool) -> bool {
    if !condition {
        cold_path();
        return false;
    }
    compiler_fence(Ordering::Release);
    true
}

/// The memory of a block, as [`copy_sequences`] has found it.
struct Bounds {
    base: *mut Out,
    history: usize,
    len: usize,
    limit: usize,
    literal_end: *const Out,
    dictionary_end: *const Out,
    dictionary_len: usize,
}

impl Bounds {
    /// Checks each rule in turn, and copies any valid sequence. It is not inlined, which leaves the
    /// registers to the usual ones.
    ///
    /// # Safety
    ///
    /// The first `at` bytes are initialised and end in the block, and `literal` is in the literals.
    #[inline(never)]
    unsafe fn copy_with_care(
        &self,
        at: usize,
        literal: *const Out,
        run: usize,
        length: usize,
        offset: usize,
    ) -> Result<(), SequenceError> {
        let (position, left) = (at - self.history, self.literal_end.addr() - literal.addr());
        let (room, start) = (self.len - position, at.wrapping_add(run));
        if run > left {
            return Err(SequenceError::MissingLiterals { wanted: run, left });
        } else if length > room || run > room - length {
            return Err(SequenceError::PastEnd { length: run.saturating_add(length), position });
        } else if offset > start + self.dictionary_len || offset == 0 {
            return Err(SequenceError::BeforeStart { offset, position: position + run });
        } else if offset > start && length > offset - start {
            return Err(SequenceError::PastDictionary { offset, length });
        }
        // SAFETY: the checks above put the run, the match and its source in their slices. There is a
        // row after the literals, and after the match if it ends before the limit.
        unsafe {
            let (to, has_room) = (self.base.add(start), start + length < self.limit);
            copy_apart(literal, self.base.add(at), run, has_room);
            if offset > start {
                copy_apart(self.dictionary_end.sub(offset - start), to, length, has_room);
            } else {
                copy_overlapping(to, offset, length, has_room);
            }
        }
        Ok(())
    }
}

/// Reads `N` bytes and then writes them. They may overlap, and those that are read from the output's
/// memory need not be initialised.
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
