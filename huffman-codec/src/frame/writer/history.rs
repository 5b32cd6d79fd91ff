//! From level 2 a chunk may become blocks of sequences, which can refer to the history and to a
//! dictionary. They compete with the blocks that need neither.

use super::{
    BLOCK_OVERHEAD, FrameWriter,
    framing::{write_header_and_body, write_history_block},
};
use crate::{
    block::{Context, WindowEncoder, Workspace},
    dictionary::Dictionary,
    frame::block_header::{Marker, size_field_width},
    kernels::{Buffer, Sink},
    table::Table,
    wire::{Kind, MAX_EXTENDED_LEN, MAX_LEN, Version},
};

/// The content from one restart to the next. It is what a thread takes at a time, and the most that
/// a seek decodes. Twice as much would save about 1.5% at level 9, and double both.
pub(crate) const RUN_LEN: usize = 8 << 20;

/// At level 2, a chunk that is longer than the history gains little from it, and is coded faster by
/// lanes. But lanes need at least so much to pay for their tables, and a bit stream at most so much to
/// fit its numbers.
const MIN_LEN_FOR_LANES: usize = 4 * 1024;
const MAX_BIT_STREAM_LEN: usize = 32 * 1024 - 1;
/// At level 2 a chunk goes by itself only if that saves one part in this many, as later ones then
/// cannot refer to it.
const MIN_SAVING_ALONE: usize = 16;

/// From this length a chunk can pay for a table of its own, which may suit it better than the kept ones.
const MIN_TRIED_ALONE: usize = 512;
/// From this length it may also be an array of numbers, for a transform to find.
const MIN_NUMERIC_LEN: usize = 4 * 1024;
/// That is tried if sequences leave more than one part in this many of it, or if it is this long.
const POOR_RATIO: usize = 4;
const ALWAYS_TRIED_ALONE: usize = 32 * 1024;

/// What an encoder keeps of a stream that has a history.
#[derive(Clone, Default)]
pub(crate) struct History {
    encoder: WindowEncoder,
    /// At level 2, of sequences to shrink a chunk. From level 3, of anything else to beat them.
    failures: Failures,
    /// Whether the last chunk was short, so that this is traffic and not the end of a file. Only then
    /// may a block be longer than its content, for a table that later blocks repay.
    follows_short_chunk: bool,
}

impl History {
    #[inline]
    pub(super) fn release_memory(&mut self) {
        self.encoder.release_memory();
    }
}

/// Makes an attempt rare once it keeps failing.
#[derive(Clone, Copy, Default)]
struct Failures {
    /// The chunks since the last success, and their bytes.
    chunks: u32,
    bytes: usize,
}

impl Failures {
    /// Fewer chunks or bytes than these would give up before the first tables are learned.
    const PATIENCE: (u32, usize) = (8, 4 * 1024);
    /// Long chunks show sooner what they are like.
    const MAX_BYTES: usize = 16 * 1024;
    /// Then about one chunk in 2^3 is tried, at irregular gaps that periodic traffic cannot line up with.
    const RARITY_BITS: u32 = 3;

    #[inline]
    fn is_worth_trying(self) -> bool {
        const GOLDEN_RATIO: u32 = 0x9E37_79B9;
        let is_patient = self.chunks < Self::PATIENCE.0 && self.bytes < Self::MAX_BYTES
            || self.bytes < Self::PATIENCE.1;
        is_patient || self.chunks.wrapping_mul(GOLDEN_RATIO) >> (32 - Self::RARITY_BITS) == 0
    }

    #[inline]
    fn record(&mut self, succeeded: bool, len: usize) {
        let failed =
            Self { chunks: self.chunks.wrapping_add(1), bytes: self.bytes.saturating_add(len) };
        *self = if succeeded { Self::default() } else { failed };
    }
}

impl FrameWriter {
    /// Appends one chunk at level 2 or above. `out` is empty at first.
    // Its callers are generic. With `#[inline]`, every crate that uses them would compile all the
    // match finders again, at its own level of optimisation.
    pub(super) fn write_modelled(
        &mut self,
        data: &[u8],
        more: bool,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) {
        let (size, len, is_version_3) =
            (self.header.history(), data.len(), self.header.version == Version::Three);
        let may_match = len > 0 && self.settings.transform.allows_history(len);
        let enters = size > 0 && !self.isolated && len > 0;
        if enters
            && (is_version_3
                || may_match && len <= size.clamp(MIN_LEN_FOR_LANES, MAX_BIT_STREAM_LEN))
        {
            return self.write_with_history(data, more, workspace, out);
        }
        if is_version_3 && size > 0 && len > 0 {
            // A marker is for one block, and so much always is one.
            debug_assert!(len <= MAX_LEN, "only a connection isolates");
            out.push(Marker::Isolated as u8);
        }
        let prefers_learned_table =
            self.learns_tables() && !self.isolated && len < MIN_LEN_FOR_LANES;
        out.append_with(0, |out| {
            if is_version_3 && may_match && !prefers_learned_table {
                let mut alone = History::default();
                alone.encoder.restart(self.settings.effective_level(), 0);
                self.write_sequences(&mut alone, data, more, workspace, out);
            } else {
                self.write_smallest(data, more, None, workspace, out);
            }
        });
    }

    /// Appends a chunk that may refer to the history, and usually enters it. `out` is empty at first.
    #[inline]
    fn write_with_history(
        &mut self,
        data: &[u8],
        more: bool,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) {
        let is_version_3 = self.header.version == Version::Three;
        let run_of = |end: u64| end.div_ceil(RUN_LEN as u64);
        let restarts = self.restarts
            && is_version_3
            && run_of(self.len + data.len() as u64) != run_of(self.len);
        let is_new = restarts || self.history.is_none();
        let mut history = self.history.take().unwrap_or_default();
        if is_new {
            history.encoder.restart(self.settings.effective_level(), self.header.history());
            (history.failures, history.follows_short_chunk) = (Failures::default(), false);
        }
        if restarts && self.len > 0 {
            out.push(Marker::Restart as u8);
        }
        out.append_with(0, |out| {
            let start = (self.next_index, self.len);
            if !is_version_3 && !history.failures.is_worth_trying() {
                history.failures.record(false, data.len());
                self.write_block(data, self.checksum(data), more, workspace, out);
            } else if self.settings.transform.allows_history(data.len()) {
                self.write_sequences(&mut history, data, more, workspace, out);
            } else {
                self.write_smallest(data, more, None, workspace, out);
                self.store_if_smaller(start, data, more, out);
                history.encoder.open(data);
                history.encoder.close(false, true);
            }
        });
        history.follows_short_chunk = data.len() < MAX_EXTENDED_LEN;
        self.history = Some(history);
    }

    /// Appends a chunk as blocks of sequences, unless another way is smaller. `out` is empty at first.
    #[inline]
    fn write_sequences(
        &mut self,
        history: &mut History,
        data: &[u8],
        more: bool,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) {
        let (start, mut rest, mut shrank) = ((self.next_index, self.len), data, false);
        history.encoder.open(data);
        while !rest.is_empty() {
            let (len, kind) = history.encoder.parse_block(self.context());
            let block;
            (block, rest) = rest.split_at(len);
            let more = more || self.header.messages && !rest.is_empty();
            shrank |= out.append_with(0, |out| {
                self.write_parsed(history, (block, kind), more, workspace, out)
            });
        }
        let is_version_3 = self.header.version == Version::Three;
        // In traffic the attempt would often take as long as all the rest, so it must look promising.
        let is_traffic =
            is_version_3 && history.follows_short_chunk && data.len() < MAX_EXTENDED_LEN;
        let is_promising =
            !is_traffic || out.len() > data.len() / POOR_RATIO && data.len() >= MIN_TRIED_ALONE;
        let is_alone = is_promising
            && (!is_traffic || history.failures.is_worth_trying())
            && self.may_be_smaller_alone(data, out.len())
            && self.replace_if_smaller_alone(start, data, more, workspace, out);
        if !is_version_3 || is_traffic && is_promising {
            history.failures.record(if is_version_3 { is_alone } else { shrank }, data.len());
        }
        let is_stored = self.store_if_smaller(start, data, more, out);
        history.encoder.close(!is_alone && !is_stored, is_version_3 || !is_alone);
    }

    /// Appends the block that was just parsed, and returns false if it had to be stored.
    #[inline]
    fn write_parsed(
        &mut self,
        history: &mut History,
        (data, kind): (&[u8], Kind),
        more: bool,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> bool {
        let stored =
            if self.header.version == Version::Two { Kind::HistoryStored } else { Kind::Stored };
        // A coded block also has a size field, which a stored one does without.
        let size_field = if data.len() < 128 { 1 } else { size_field_width(usize::MAX) };
        let body = (kind, data.len().saturating_sub(size_field), history.follows_short_chunk);
        let encode = |out: &mut Sink<'_>| {
            if history.encoder.write_body(self.context(), body, workspace, out) {
                kind
            } else {
                stored
            }
        };
        let written = if kind == Kind::History {
            write_history_block(data, more, out, encode)
        } else {
            write_header_and_body(data, more, out, encode)
        };
        self.end_block(data.len(), more, self.checksum(data), out);
        written == kind
    }

    #[inline]
    fn context(&self) -> Context<'_> {
        let dictionary = self.settings.encoding_dictionary().map(Dictionary::primer);
        let primer = dictionary.or_else(|| self.settings.table.as_ref().map(Table::primer));
        Context { kernel: self.settings.kernel, primer }
    }

    /// What a chunk must come below by itself, if it took `size` bytes as sequences.
    fn size_to_beat(&self, size: usize) -> usize {
        if self.header.version == Version::Two { size - size / MIN_SAVING_ALONE } else { size }
    }

    /// Whether `data` is worth coding without sequences too, given the `size` that it took with them.
    #[inline]
    fn may_be_smaller_alone(&self, data: &[u8], size: usize) -> bool {
        let (len, kernel) = (data.len(), self.settings.kernel);
        // Hardly any table takes less than a bit a byte.
        len >= ALWAYS_TRIED_ALONE
            || len >= MIN_TRIED_ALONE
                && size >= len / 8
                && (len >= MIN_NUMERIC_LEN && size > len / POOR_RATIO
                    || kernel.summarize(&kernel.count(data)).bits
                        < 8.0 * self.size_to_beat(size) as f32)
    }

    /// Replaces the blocks in `out`, which began at `start`, with ones that stand alone, if those are
    /// smaller.
    #[inline(never)]
    fn replace_if_smaller_alone(
        &mut self,
        start: (u64, u64),
        data: &[u8],
        more: bool,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> bool {
        let (end, size) = ((self.next_index, self.len), out.len());
        (self.next_index, self.len) = start;
        // At level 2, repeats with tables of their own may do better than a bit stream.
        let with_repeats =
            (self.header.version == Version::Three).then(|| size.saturating_sub(BLOCK_OVERHEAD));
        let is_smaller = out.append_with(0, |alone| {
            self.write_smallest(data, more, with_repeats, workspace, alone)
                && alone.len() < self.size_to_beat(size)
        });
        if is_smaller {
            out.written_mut().copy_within(size.., 0);
            out.truncate(out.len() - size);
        } else {
            out.truncate(size);
            (self.next_index, self.len) = end;
        }
        is_smaller
    }

    /// Replaces several blocks that did not shrink with a stored one. What that saves in framing pays
    /// for the markers of restarts, within the bound on a stream's size.
    #[inline]
    fn store_if_smaller(
        &mut self,
        start: (u64, u64),
        data: &[u8],
        more: bool,
        out: &mut Sink<'_>,
    ) -> bool {
        let is_smaller = data.len() > MAX_LEN / 2 && out.len() > data.len() + BLOCK_OVERHEAD;
        if is_smaller {
            out.truncate(0);
            (self.next_index, self.len) = start;
            write_header_and_body(data, more, out, |_| Kind::Stored);
            self.end_block(data.len(), more, self.checksum(data), out);
        }
        is_smaller
    }
}
