//! The encoder's side of a history: finds the matches of each short block, and decides whether it is
//! coded, stored, or left out of the history.

mod learner;

use self::learner::FieldLearner;
use super::rng::Rng;
use crate::{
    block::{
        entropy::CodeLengths,
        transform::history::{self, Codewords, Field, MAX_ENCODED_LEN, Window},
    },
    kernels::{HistorySearch, HistoryTable, Kernel, Sequence, Sink},
    wire::Kind,
};

/// A block longer than the history gains little from it, and is coded faster by lanes. But lanes
/// need at least this much to pay for their tables.
const MIN_LEN_LIMIT: usize = 4 * 1024;

/// After this many blocks in a row that did not shrink, with at least this many bytes, the traffic
/// counts as incompressible. Fewer would give up before the first tables are learned.
const BACK_OFF_BLOCKS: u32 = 8;
const BACK_OFF_BYTES: usize = 4 * 1024;
/// Then only one block in this many is searched, until one shrinks again.
const BACK_OFF_RARITY: usize = 8;

/// From this length a block can pay for a table of its own, which may suit it better than the kept ones.
const MIN_TRIED_ALONE: usize = 512;
/// From this length it may also be an array of numbers, for a transform to find.
const MIN_NUMERIC_LEN: usize = 4 * 1024;
/// That is tried if the history leaves more than one part in this many of it, and doubles the time.
const POOR_RATIO: usize = 4;
/// A block goes by itself only if that saves one part in this many, as later ones then cannot refer
/// to it.
const MIN_SAVING_ALONE: usize = 16;

/// Room for this many sequences is kept between blocks. Most messages have a dozen.
const KEPT_SEQUENCES: usize = 128;

/// What an encoder keeps of a stream that has a history.
#[derive(Clone)]
pub(crate) struct HistoryEncoder {
    window: Window,
    table: HistoryTable,
    /// Those of the block that is being tried.
    sequences: Vec<Sequence>,
    codewords: Codewords,
    learner: FieldLearner,
    /// The blocks since the last one that shrank, and their bytes.
    failed_blocks: u32,
    failed_bytes: usize,
    rng: Rng,
}

impl HistoryEncoder {
    /// Keeps `size` bytes. A shared table is the first table of the literals.
    pub(crate) fn new(size: usize, shared: Option<&CodeLengths>) -> Box<Self> {
        let mut codewords = Codewords::new();
        shared.inspect(|code| codewords.set_table(Field::Literal, code));
        Box::new(Self {
            window: Window::new(size),
            table: [0; _],
            sequences: Vec::new(),
            codewords,
            learner: FieldLearner::new(),
            failed_blocks: 0,
            failed_bytes: 0,
            rng: Rng(0),
        })
    }

    /// The longest block that is worth coding against a history of `size` bytes.
    #[inline]
    pub(crate) fn max_len(size: usize) -> usize {
        size.clamp(MIN_LEN_LIMIT, MAX_ENCODED_LEN)
    }

    /// Whether `data` is worth coding without the history too, given the `size` that it took with.
    #[inline]
    pub(crate) fn may_be_smaller_alone(kernel: Kernel, data: &[u8], size: usize) -> bool {
        // Hardly any table takes less than a bit a byte.
        if data.len() < MIN_TRIED_ALONE || size < data.len() / 8 {
            return false;
        }
        data.len() >= MIN_NUMERIC_LEN && size > data.len() / POOR_RATIO
            || kernel.summarize(&kernel.count(data)).bits < 8.0 * Self::size_to_beat(size) as f32
    }

    /// What a block must come below by itself, if it took `size` bytes with the history.
    pub(crate) fn size_to_beat(size: usize) -> usize {
        size - size / MIN_SAVING_ALONE
    }

    /// Whether to leave the next block out, because recent ones did not shrink.
    #[inline]
    pub(crate) fn backs_off(&mut self) -> bool {
        self.failed_blocks >= BACK_OFF_BLOCKS
            && self.failed_bytes >= BACK_OFF_BYTES
            && self.rng.below(BACK_OFF_RARITY) != 0
    }

    /// Returns the kind of block for `data`, and appends its body unless that is `data` itself. Only
    /// one that brings a new table can be longer. [`Self::commit`] or [`Self::discard`] must follow.
    #[inline]
    pub(crate) fn encode(&mut self, kernel: Kernel, data: &[u8], out: &mut Sink<'_>) -> Kind {
        let (reach, padded) = (self.window.size(), data.len() + HistorySearch::PADDING);
        let stream_position = self.window.total();
        let (bytes, start) = self.window.open(2 * padded);
        let origin = stream_position.wrapping_sub(start);
        let (bytes, literals) = bytes.split_at_mut(start + padded);
        bytes[start..][..data.len()].copy_from_slice(data);
        let literal_count = kernel.search_history(HistorySearch {
            bytes,
            start,
            origin,
            reach,
            last_offset: self.codewords.last_offset,
            min_length: self.learner.min_match_length(),
            table: &mut self.table,
            sequences: &mut self.sequences,
            literals,
        });

        // A coded block also has a size field, which a stored one does without.
        let size_field = if data.len() < 128 { 1 } else { 3 };
        let (body_at, limit) = (out.len(), data.len().saturating_sub(size_field));
        let (counts, new_table) = self.learner.state();
        let literals = &literals[..literal_count];
        let (sequences, tables) = (&self.sequences, (&self.codewords, counts));
        if history::encode(kernel, literals, sequences, new_table, tables, limit, out) {
            return Kind::History;
        }
        out.truncate(body_at);
        Kind::HistoryStored
    }

    /// Takes note that the body of `size` bytes for the last `len` has gone into the stream.
    #[inline]
    pub(crate) fn commit(&mut self, kind: Kind, len: usize, size: usize) {
        if kind == Kind::History {
            self.sequences.last().inspect(|last| self.codewords.last_offset = last.offset.into());
            self.learner.table_was_sent();
            (self.failed_blocks, self.failed_bytes) = (0, 0);
        } else {
            self.failed_blocks = self.failed_blocks.saturating_add(1);
            self.failed_bytes = self.failed_bytes.saturating_add(len);
        }
        self.window.close(len);
        self.end_block(size);
    }

    /// Takes note that the last block went into the stream in another way than the body of `size`
    /// bytes, and so is not in the history.
    pub(crate) fn discard(&mut self, size: usize) {
        self.window.close(0);
        self.end_block(size);
    }

    #[inline]
    fn end_block(&mut self, size: usize) {
        self.learner.advance(size, &mut self.codewords);
        if self.sequences.capacity() > KEPT_SEQUENCES {
            self.sequences = Vec::new();
        }
    }
}
