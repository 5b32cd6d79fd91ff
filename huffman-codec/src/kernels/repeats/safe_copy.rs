//! The copy loop in safe Rust. It defines what sequences mean and which are refused.
//!
//! The fast loop stops at any sequence that is invalid or near the end of the block, and this one
//! goes on from there. So every kernel gives the same error.

#![forbid(unsafe_code)]

use super::fields::{
    FIRST_OFFSET, LONG_LITERALS, LONG_MATCH, MIN_MATCH, has_new_offset, new_offset, take_extra,
};
use crate::kernels::{ROW, Sink};

/// What is left of the parts of a block.
#[derive(Clone, Copy)]
pub(crate) struct Sequences<'a> {
    pub(super) tokens: &'a [u8],
    /// As many as there are tokens.
    pub(super) match_lengths: &'a [u8],
    /// The low two bytes of each new offset, and one entry of padding.
    pub(super) offsets: &'a [[u8; 2]],
    pub(super) extras: &'a [u8],
    /// Followed by a row of padding.
    pub(super) literals: &'a [u8],
    pub(super) last_offset: usize,
}

/// Why sequences do not describe their block. Positions count from the start of the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SequenceError {
    BeforeStart { offset: usize, position: usize },
    PastEnd { length: usize, position: usize },
    MissingLiterals { wanted: usize, left: usize },
    BadExtra { position: usize },
    UnusedExtras { left: usize },
    WrongLength { decoded: usize },
}

/// Most literal runs and matches are no longer than this, and a copy of fixed size is the fastest.
const SHORT_COPY: usize = 32;

impl<'a> Sequences<'a> {
    /// How many bytes of padding `literals` and `offsets` must end with.
    pub(crate) const LITERAL_PADDING: usize = ROW;
    pub(crate) const OFFSET_PADDING: usize = 2;

    /// `offsets` has two bytes for each token with a new offset.
    pub(crate) fn new(
        tokens: &'a [u8],
        match_lengths: &'a [u8],
        offsets: &'a [u8],
        extras: &'a [u8],
        literals: &'a [u8],
    ) -> Self {
        assert!(tokens.len() == match_lengths.len() && literals.len() >= Self::LITERAL_PADDING);
        let offsets = offsets.as_chunks().0;
        Self { tokens, match_lengths, offsets, extras, literals, last_offset: FIRST_OFFSET }
    }

    /// Decodes the remaining sequences and literals of a block of `len` bytes that begins at `start`.
    pub(super) fn finish(
        mut self,
        start: usize,
        len: usize,
        out: &mut Sink<'_>,
    ) -> Result<(), SequenceError> {
        let mut position = out.len() - start;
        out.repeat(0, len - position);
        let block = &mut out.written_mut()[start..];
        for (&token, &match_length) in self.tokens.iter().zip(self.match_lengths) {
            let run =
                self.with_extra(usize::from(token) & LONG_LITERALS, LONG_LITERALS, position)?;
            let length =
                self.with_extra(usize::from(match_length) + MIN_MATCH, LONG_MATCH, position)?;
            if has_new_offset(token) {
                let low_bytes = self.offsets.split_off_first();
                self.last_offset = new_offset(token, *low_bytes.expect("the offsets were counted"));
            }
            let (offset, left) = (self.last_offset, self.literals.len() - Self::LITERAL_PADDING);
            if run > left {
                return Err(SequenceError::MissingLiterals { wanted: run, left });
            }
            if run + length > len - position {
                return Err(SequenceError::PastEnd { length: run + length, position });
            }
            match (block[position..].first_chunk_mut::<SHORT_COPY>(), self.literals.first_chunk()) {
                (Some(to), Some(from)) if run <= SHORT_COPY => *to = *from,
                _ => block[position..][..run].copy_from_slice(&self.literals[..run]),
            }
            (self.literals, position) = (&self.literals[run..], position + run);
            if offset > position {
                return Err(SequenceError::BeforeStart { offset, position });
            }
            copy_match(block, position, offset, length);
            position += length;
        }
        let literals = &self.literals[..self.literals.len() - Self::LITERAL_PADDING];
        if !self.extras.is_empty() {
            Err(SequenceError::UnusedExtras { left: self.extras.len() })
        } else if literals.len() != len - position {
            Err(SequenceError::WrongLength { decoded: position + literals.len() })
        } else {
            block[position..].copy_from_slice(literals);
            Ok(())
        }
    }

    /// Adds the next extra to `value` if that is `long`.
    #[inline]
    fn with_extra(
        &mut self,
        value: usize,
        long: usize,
        position: usize,
    ) -> Result<usize, SequenceError> {
        if value < long {
            return Ok(value);
        }
        Ok(value + take_extra(&mut self.extras).ok_or(SequenceError::BadExtra { position })?)
    }
}

/// Copies `length` bytes to `position` from `offset` before it. It may overwrite later bytes too.
#[inline]
fn copy_match(block: &mut [u8], position: usize, offset: usize, length: usize) {
    let from = position - offset;
    if length <= offset.min(SHORT_COPY) && position + SHORT_COPY <= block.len() {
        return block.copy_within(from..from + SHORT_COPY, position);
    }
    // A match that overlaps itself repeats a pattern, of which each round copies twice as much.
    let mut done = 0;
    while done < length {
        let step = (length - done).min(offset + done);
        block.copy_within(from..from + step, position + done);
        done += step;
    }
}
