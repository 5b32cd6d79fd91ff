//! What an encoder keeps from block to block, and how it turns a chunk into blocks of sequences.

use std::ops::Range;

use super::{
    bit_stream::Parsed,
    buffer::Window,
    codewords::{Codewords, PLAIN},
    fields::{Field, NEW_TABLES, write_tables},
    learner::Learner,
    levels::search_of,
    parts::{self, Parts, gather_literals},
    primer::Primer,
};
use crate::{
    block::{
        entropy::{CodeLengths, lanes},
        select::PartEncoder,
        transform::parts::{PairLevels, PartWriter},
        workspace::Workspace,
    },
    kernels::{
        Arena, Index, Kernel, MIN_MATCH, Parse, ROW, Search, Sink, Temporary, Text,
        spelling::RecentOffsets,
    },
    wire::{Kind, MAX_GROWTH, MAX_LEN, Version},
};

/// From this many symbols, lanes save more time than their padding of about 40 bytes is worth.
const MIN_SYMBOLS_FOR_PARTS: usize = 3000;
/// A block ends at the next piece once it has so many symbols. Its tables then take under 2% of it,
/// and following the data more closely saves more than that.
const ENOUGH_SYMBOLS: usize = 24_000;
/// The content that is parsed at a time. The cheapest path takes less, to renew its prices sooner.
const PIECE: usize = MAX_LEN;
const CHEAPEST_PIECE: usize = PIECE / 2;
/// In a longer block the parts always have tables of their own.
const MAX_LEN_FOR_KEPT_TABLES: usize = 64 * 1024;
/// A part gets a table of its own if that promises to save one part in this many, which pairs and
/// a change in the traffic do.
const OWN_TABLE_RARITY: f32 = 16.0;
/// A block that stands alone with fewer symbols does not try to better the tables of a dictionary.
const MIN_SYMBOLS_TO_LEARN_ALONE: usize = 1024;
/// Room for this many sequences is kept by an idle stream. Most messages have a dozen.
const KEPT_SEQUENCES: usize = 128;
/// The arena for samples and for aligning parts.
const SAMPLE_ROOM: usize = 128 * 1024;

/// What the encoder borrows for each call.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) primer: Option<&'a Primer>,
}

/// For each chunk: [`Self::open`], then [`Self::parse_block`] and [`Self::write_body`] until its
/// content is used up, and then [`Self::close`].
#[derive(Default)]
pub(crate) struct WindowEncoder {
    level: u8,
    window: Window,
    /// The content since the last restart, up to the open chunk.
    total: u64,
    index: Index,
    /// As the decoder has them before the open chunk, and before the next block.
    recent_before_chunk: RecentOffsets,
    recent: RecentOffsets,
    /// Made for the first block that uses kept tables.
    learner: Option<Box<Learner>>,
    /// Where these are in the window's bytes.
    chunk: Range<usize>,
    block: Range<usize>,
    parse: Parse,
}

/// A copy has the same place in the stream, and none of the working memory.
impl Clone for WindowEncoder {
    fn clone(&self) -> Self {
        let (window, index, learner) =
            (self.window.clone(), self.index.clone(), self.learner.clone());
        Self { window, index, learner, chunk: 0..0, block: 0..0, parse: Parse::default(), ..*self }
    }
}

impl WindowEncoder {
    /// Starts anew, with a window of `size` bytes. Level 2 writes version 2. It keeps its memory.
    #[inline]
    pub(crate) fn restart(&mut self, level: u8, size: usize) {
        self.window.reset(size);
        self.index.clear();
        (self.level, self.total, self.recent, self.learner) =
            (level, 0, RecentOffsets::default(), None);
    }

    #[inline]
    fn version(&self) -> Version {
        if self.level == 2 { Version::Two } else { Version::Three }
    }

    #[inline]
    pub(crate) fn open(&mut self, chunk: &[u8]) {
        self.window.reserve(chunk.len() + Text::PADDING);
        let start = self.window.bytes.len();
        self.window.bytes.extend_from_slice(chunk);
        self.window.bytes.extend_from_slice(&[0; Text::PADDING]);
        (self.chunk, self.block) = (start..start + chunk.len(), start..start);
        self.recent_before_chunk = self.recent;
    }

    /// Parses the next block of the chunk, and returns its length and the kind that suits it.
    #[inline]
    pub(crate) fn parse_block(&mut self, context: Context<'_>) -> (usize, Kind) {
        let (search, size, start) = (search_of(self.level), self.window.size(), self.block.end);
        // Version 2 has a small table however long its block is, as an idle connection keeps it.
        let reach =
            if self.level == 2 || size >= MAX_LEN { size } else { size.max(self.chunk.len()) };
        self.index.grow(search, self.total.min(reach as u64) as usize + self.chunk.len(), reach);

        let first = start.saturating_sub(size);
        let origin =
            (self.total as u32).wrapping_add(first as u32).wrapping_sub(self.chunk.start as u32);
        let max_offset = if self.level == 2 { size } else { usize::MAX };
        let bytes = &self.window.bytes[first..];
        let mut text = Text { bytes, start: 0, end: start - first, origin, max_offset };
        let min_length = self.learner.as_ref().map_or(MIN_MATCH, |learner| learner.min_length);
        self.parse.begin(text.end, self.recent, min_length);

        let dictionary = context.primer.and_then(|primer| primer.indexed(self.level));
        let piece = if matches!(search, Search::Cheapest { .. }) { CHEAPEST_PIECE } else { PIECE };
        loop {
            (text.start, text.end) = (text.end, (self.chunk.end - first).min(text.end + piece));
            context.kernel.parse(search, (text, &mut self.index), dictionary, &mut self.parse);
            join_last_matches(&mut self.parse);
            self.block = start..first + text.end;
            // Counting the literals takes a loop, which a short message can do without.
            let symbols = if self.block.len() < MIN_SYMBOLS_FOR_PARTS { 0 } else { self.symbols() };
            // With a small window, the next block could not refer to all of this one.
            if self.block.end == self.chunk.end
                || symbols >= ENOUGH_SYMBOLS && size >= self.chunk.len()
            {
                let has_parts = symbols >= MIN_SYMBOLS_FOR_PARTS && self.level > 2;
                return (
                    self.block.len(),
                    if has_parts { Kind::HistoryParts } else { Kind::History },
                );
            }
        }
    }

    /// About how many symbols the parsed block has.
    fn symbols(&self) -> usize {
        let matched: u32 = self.parse.sequences.iter().map(|sequence| sequence.length).sum();
        3 * self.parse.sequences.len() + self.block.len() - matched as usize
    }

    /// Appends the body of the parsed block, and returns true if that is shorter than `limit`. If the
    /// block `may_grow`, that is not asked of its new tables. `out` has room for `limit` bytes, the
    /// tables, and one part.
    #[inline]
    pub(crate) fn write_body(
        &mut self,
        context: Context<'_>,
        (kind, limit, may_grow): (Kind, usize, bool),
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> bool {
        let recent = if kind == Kind::History {
            self.write_bit_stream(context, limit, may_grow, out)
        } else {
            self.write_parts(context, limit, workspace, out)
        };
        self.recent = recent.unwrap_or(self.recent);
        if let Some(learner) = self.learner.as_mut().filter(|_| recent.is_none()) {
            learner.settle(false);
        }
        recent.is_some()
    }

    /// Ends the chunk. `was_sent` says whether its bodies went into the stream, and `enters` whether
    /// its content is in the decoder's window.
    #[inline]
    pub(crate) fn close(&mut self, was_sent: bool, enters: bool) {
        let len = if enters { self.chunk.len() } else { 0 };
        self.window.bytes.truncate(self.chunk.start + len);
        self.total += len as u64;
        if !was_sent {
            self.recent = self.recent_before_chunk;
        }
        if let Some(learner) = &mut self.learner {
            learner.settle(was_sent);
        }
    }

    /// Frees the working memory that an idle stream should not hold.
    #[inline]
    pub(crate) fn release_memory(&mut self) {
        self.window.trim();
        self.parse.release_memory(KEPT_SEQUENCES);
    }

    /// Whether a block may change the kept tables. Only a chunk's one block may, so that the chunk
    /// can still go into the stream in another way.
    #[inline]
    fn may_learn(&self) -> bool {
        self.block == self.chunk
    }

    #[inline]
    fn write_bit_stream(
        &mut self,
        Context { kernel, primer }: Context<'_>,
        limit: usize,
        may_grow: bool,
        out: &mut Sink<'_>,
    ) -> Option<RecentOffsets> {
        let (version, len, may_learn) = (self.version(), self.block.len(), self.may_learn());
        let first = primer.map_or(&PLAIN, |primer| &primer.codewords);
        let is_primed_alone =
            self.window.size() == 0 && first.codes[Field::Token as usize].is_some();
        let sequences = &self.parse.sequences[..];
        let room = if version == Version::Two { len } else { len.min(MIN_SYMBOLS_FOR_PARTS) };
        let mut memory = Temporary::new();
        let literals = &mut memory.sink(room + ROW);
        gather_literals(&self.window.bytes[self.block.start..], len, sequences, literals);
        let parsed =
            Parsed { version, literals: literals.written(), sequences, recent: self.recent };
        let symbols = literals.len() + 3 * sequences.len();
        if may_learn && (!is_primed_alone || symbols >= MIN_SYMBOLS_TO_LEARN_ALONE) {
            let learner = self.learner.get_or_insert_with(|| Learner::new(version, first));
            if learner.wants_block() {
                kernel.with_bit_instructions(
                    #[inline(always)]
                    || parsed.walk(&mut **learner),
                );
            }
            learner.advance(kernel, symbols);
        }
        let (start, learner) = (out.len(), self.learner.as_deref());
        if let Some(changes) = learner.map(Learner::changes).filter(|changes| changes.len() > 0) {
            write_tables(changes, NEW_TABLES, version, out);
        }
        let tables = out.len() - start;
        let charged = tables.saturating_sub(if may_grow { CodeLengths::MAX_SIZE + 1 } else { 0 });
        const { assert!(CodeLengths::MAX_SIZE < MAX_GROWTH) };
        let codewords = learner.map_or(first, |learner| &learner.codewords);
        parsed.write(kernel, codewords, tables > 0, limit.saturating_sub(charged), out)
    }

    #[inline(never)]
    fn write_parts(
        &mut self,
        Context { kernel, primer }: Context<'_>,
        limit: usize,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> Option<RecentOffsets> {
        let (len, sequences, mut recent) =
            (self.block.len(), &self.parse.sequences[..], self.recent);
        workspace.reserve(len, parts::encoding_room(len, sequences.len()) + SAMPLE_ROOM);
        let mut arena = Arena::new(&mut workspace.arena);
        let content = (&self.window.bytes[self.block.start..], len);
        let parts = kernel.with_bit_instructions(
            #[inline(always)]
            || Parts::new(content, sequences, &mut recent, &mut arena),
        );

        // The first block of a stream may well be its last, and then has no use for kept tables.
        let has_tables = self.total > 0 || primer.is_some();
        let mut is_kept = [false; Field::ALL.len()];
        let mut codewords: &Codewords = &PLAIN;
        let limit = out.len() + limit;
        if len <= MAX_LEN_FOR_KEPT_TABLES && has_tables && self.may_learn() {
            let first = primer.map_or(&PLAIN, |primer| &primer.codewords);
            let learner = self.learner.get_or_insert_with(|| Learner::new(Version::Three, first));
            let fields = parts.fields().map(|(field, part)| (field, kernel.count(part)));
            fields.iter().for_each(|(field, counts)| learner.add(*field, counts));
            learner.advance(kernel, parts.literals.len() + 3 * sequences.len());
            for (field, counts) in &fields {
                let summary = kernel.summarize(counts);
                let own =
                    summary.bits + (8 * CodeLengths::size_for(summary.present as usize)) as f32;
                let kept = learner.codewords.cost(*field, counts);
                is_kept[*field as usize] =
                    kept < 8 * summary.total && (kept as f32) < own + own / OWN_TABLE_RARITY;
            }
            write_tables(learner.changes(), 0, Version::Three, out);
            codewords = &learner.codewords;
        } else {
            out.push(0);
        }

        let scratch = &mut workspace.lanes;
        scratch.prefetch = Default::default();
        let fits = parts.write(limit, out, |field, part, out| {
            let start = out.len();
            let kept = field.filter(|&field| is_kept[field as usize]);
            if let Some(code) = kept.and_then(|field| codewords.codes[field as usize].as_deref()) {
                out.push(Kind::LanesCurrent as u8);
                if lanes::encode(kernel, code, part, scratch, out, start + part.len()).is_ok() {
                    return;
                }
                out.truncate(start);
            }
            PartEncoder::thorough(kernel, scratch).write_part(
                part,
                PairLevels::ALL,
                arena.scope(),
                out,
            );
        });
        fits.then_some(recent)
    }
}

/// Joins the last two sequences if they are one match, which the end of a piece has cut. A match
/// from the dictionary cannot go on in the window, so the offset must stay within the text.
#[inline]
fn join_last_matches(parse: &mut Parse) {
    if let [.., before, last] = &mut parse.sequences[..]
        && (last.run, last.offset) == (0, before.offset)
        && (before.offset + before.length + last.length) as usize <= parse.anchor
    {
        before.length += last.length;
        parse.sequences.pop();
    }
}
