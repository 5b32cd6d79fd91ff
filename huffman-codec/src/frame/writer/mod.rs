//! Writes a stream: its header, its blocks with their framing, and its end marker.

mod framing;
mod history;
mod level_2;

use self::framing::write_header_and_body;
pub(crate) use self::history::{History, RUN_LEN};
use super::{
    block_header::{END_LENGTH_MASK, END_MARKER, checksum_mask, index_step, max_body_size},
    stream_header::StreamHeader,
};
use crate::{
    block::{BodyEncoder, ENCODING_SLACK, GROUP_LEN, Learner, TableMode, Transforms, Workspace},
    kernels::{Buffer, Sink},
    settings::Builder,
    wire::{Kind, MAX_EXTENDED_LEN, MAX_HISTORY, MAX_LEN, Version},
};

/// The most that framing adds to a block of a byte stream: the descriptor and the checksum. A block
/// with a size field is stored instead unless it saves that field too.
const BLOCK_OVERHEAD: usize = 4 + 4;

/// The most bytes in an end marker.
const END_SIZE: usize = 1 + 9;

/// The most that a byte stream of `len` bytes takes.
pub(crate) const fn max_stream_size(len: usize) -> usize {
    len.saturating_add(len.div_ceil(MAX_LEN) * BLOCK_OVERHEAD + StreamHeader::MAX_SIZE + END_SIZE)
}

/// A position in a stream that is being written.
#[derive(Clone)]
pub(crate) struct FrameWriter {
    settings: Builder,
    header: StreamHeader,
    has_begun: bool,
    next_index: u64,
    /// The content so far.
    len: u64,
    /// Chooses the tables of a message stream without a history. It is made on first use.
    learner: Option<Box<Learner>>,
    /// Made on first use.
    history: Option<Box<History>>,
    /// Whether the history starts anew from time to time, as it does everywhere but on a connection.
    restarts: bool,
    /// Whether blocks must neither use nor change the two above.
    pub(crate) isolated: bool,
}

impl FrameWriter {
    /// Begins a byte stream for a whole input, which at level 2 has no history.
    pub(crate) fn new(settings: &Builder) -> Self {
        let writer = Self::without_history(settings);
        if writer.header.version == Version::Three { writer.with_history() } else { writer }
    }

    fn without_history(settings: &Builder) -> Self {
        Self {
            settings: settings.clone(),
            header: StreamHeader::new(settings),
            has_begun: false,
            next_index: 0,
            len: 0,
            learner: None,
            history: None,
            restarts: true,
            isolated: false,
        }
    }

    /// Declares the history that the settings ask for, if any.
    pub(crate) fn with_history(mut self) -> Self {
        let default = if self.header.version == Version::Three { MAX_HISTORY } else { 0 };
        let bytes = self.settings.history.unwrap_or(default);
        self.header = self.header.with_history(bytes);
        self
    }

    pub(crate) fn version(&self) -> Version {
        self.header.version
    }

    /// The content that is coded at a time. Input that is cut at multiples of this gives the same
    /// bytes as input that is not cut.
    #[inline]
    pub(crate) fn chunk_len(&self) -> usize {
        // A connection's chunk fits the spare room of its usual window.
        let is_short =
            self.header.version == Version::Three && !self.restarts && self.header.history() > 0;
        if is_short { MAX_LEN } else { self.header.version.max_len() }
    }

    /// The least content that a thread can take, such that the bytes stay the same.
    pub(crate) fn job_len(&self) -> usize {
        GROUP_LEN.max(self.chunk_len())
    }

    /// The same for a thread that has not had the content before.
    pub(crate) fn parallel_job_len(&self) -> usize {
        if self.header.history() > 0 { RUN_LEN } else { self.job_len() }
    }

    /// Makes room in `workspace` for any content of `len` bytes.
    pub(crate) fn reserve(&self, len: usize, workspace: &mut Workspace) {
        match self.header.version {
            Version::One => workspace.reserve_for_encoding(len),
            version => workspace
                .reserve_for_extended_encoding(len.min(self.chunk_len()), version == Version::Two),
        }
    }

    /// The room that a whole stream of `len` bytes needs in a buffer that cannot grow.
    #[inline]
    pub(crate) fn room_for(&self, len: usize) -> usize {
        // A second way to code a chunk is written after the first, which may have brought tables.
        let has_second = self.header.version == Version::Three || self.header.history() > 0;
        let second = if has_second { len.min(MAX_EXTENDED_LEN) + 3 * ENCODING_SLACK } else { 0 };
        max_stream_size(len) + ENCODING_SLACK + second
    }

    /// Appends `data` as blocks of a byte stream.
    pub(crate) fn write(&mut self, data: &[u8], workspace: &mut Workspace, out: &mut impl Buffer) {
        self.write_header(out);
        data.chunks(self.chunk_len())
            .for_each(|chunk| self.write_chunk(chunk, false, workspace, out));
    }

    /// [`Self::write`] with a history that outlives this writer. That is the one of the writer before
    /// it, or any other at a restart, which saves allocating its memory.
    pub(crate) fn write_with(
        &mut self,
        history: &mut Option<Box<History>>,
        data: &[u8],
        workspace: &mut Workspace,
        out: &mut impl Buffer,
    ) {
        self.history = history.take();
        self.write(data, workspace, out);
        *history = self.history.take();
    }

    /// Frees the working memory that an idle stream should not hold.
    #[inline]
    pub(crate) fn release_memory(&mut self) {
        self.history.iter_mut().for_each(|history| history.release_memory());
    }

    /// Returns a writer for the next `len` bytes, which another thread can use, and moves past them.
    pub(crate) fn split_off(&mut self, len: usize) -> Self {
        let part = self.clone();
        self.has_begun = true;
        self.next_index += if len == 0 { 0 } else { index_step(len, self.header.version) };
        self.len += len as u64;
        part
    }

    /// Ends a byte stream.
    pub(crate) fn finish(&mut self, out: &mut impl Buffer) {
        self.write_header(out);
        out.append_with(END_SIZE, |out| {
            out.push(END_MARKER);
            out.push_varint(self.len & END_LENGTH_MASK);
        });
    }

    #[inline]
    fn write_header(&mut self, out: &mut impl Buffer) {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.header.write(out);
        }
    }

    /// Appends up to [`Self::chunk_len`] bytes. `more` says that the message goes on after them.
    #[inline]
    fn write_chunk(
        &mut self,
        data: &[u8],
        more: bool,
        workspace: &mut Workspace,
        out: &mut impl Buffer,
    ) {
        match self.header.version {
            // The checksum comes first because it also brings the block into the cache.
            Version::One => _ = self.write_block(data, self.checksum(data), more, workspace, out),
            Version::Two | Version::Three => out.append_with(self.room_for(data.len()), |out| {
                self.write_modelled(data, more, workspace, out);
            }),
        }
    }

    /// The CRC of `data`, if the stream has checksums.
    #[inline]
    fn checksum(&self, data: &[u8]) -> Option<u32> {
        self.settings.checksum.then(|| self.settings.kernel.crc(data))
    }

    /// Appends one block of level 1. `more` says that the next belongs to the same message.
    #[inline]
    fn write_block(
        &mut self,
        data: &[u8],
        crc: Option<u32>,
        more: bool,
        workspace: &mut Workspace,
        out: &mut impl Buffer,
    ) -> Kind {
        self.write_estimated_block(data, crc, more, None, workspace, out)
    }

    /// The same, given the `estimates` for its transforms if they are made already.
    #[inline]
    fn write_estimated_block(
        &mut self,
        data: &[u8],
        crc: Option<u32>,
        more: bool,
        estimates: Option<&Transforms>,
        workspace: &mut Workspace,
        out: &mut impl Buffer,
    ) -> Kind {
        out.append_with(data.len() + ENCODING_SLACK, |out| {
            let settings = &self.settings;
            let shared =
                self.header.table_id.and(settings.table.as_ref()).map(|table| &table.encoding);
            let learns = self.learns_tables();
            let table = match shared {
                _ if learns && !self.isolated => TableMode::Learned(
                    self.learner.get_or_insert_with(|| Box::new(Learner::new(shared.cloned()))),
                ),
                // A table that was learned has taken the place of the shared one.
                Some(table) if self.learner.is_none() => TableMode::Shared(table),
                _ => TableMode::None,
            };
            let (kernel, choice, seed) = (settings.kernel, settings.transform.0, crc.unwrap_or(0));
            let index_unit = index_step(MAX_LEN, self.header.version);
            let index = (!self.isolated).then_some(self.next_index / index_unit);
            let mut encoder = BodyEncoder { kernel, choice, seed, index, estimates, workspace };
            let kind = write_header_and_body(data, more, out, |out| {
                encoder.encode(data, table, max_body_size(data.len()), out)
            });
            self.end_block(data.len(), more, crc, out);
            kind
        })
    }

    /// Whether short blocks of level 1 use a table that the messages before them led to.
    #[inline]
    fn learns_tables(&self) -> bool {
        self.header.messages && self.header.history() == 0 && self.header.dictionary_id.is_none()
    }

    /// Appends the checksum of a block whose content has `len` bytes and this CRC.
    #[inline]
    fn end_block(&mut self, len: usize, more: bool, crc: Option<u32>, out: &mut Sink<'_>) {
        if let Some(crc) = crc {
            out.extend(&(crc ^ checksum_mask(self.next_index, more)).to_le_bytes());
        }
        self.next_index += index_step(len, self.header.version);
        self.len += len as u64;
    }
}

impl FrameWriter {
    /// Whether the stream's version has skippable blocks.
    pub(crate) fn has_skippable_blocks(&self) -> bool {
        self.header.version != Version::One
    }

    /// Appends the shortest skippable block, whose body is one zero byte. It leaves the index alone.
    pub(crate) fn write_heartbeat(&mut self, out: &mut impl Buffer) {
        const BODY: [u8; 1] = [0];
        self.write_header(out);
        let descriptor = super::block_header::Descriptor::without_kind(BODY.len(), false);
        let checksum = self.checksum(&BODY).map(|crc| !crc ^ checksum_mask(self.next_index, false));
        out.append_with(BODY.len() + ENCODING_SLACK, |out| {
            out.push_varint(descriptor | Kind::Skippable as u64);
            out.extend(&BODY);
            if let Some(checksum) = checksum {
                out.extend(&checksum.to_le_bytes());
            }
        });
    }
}

#[cfg(feature = "tokio")]
impl FrameWriter {
    /// Begins a byte stream on a connection.
    pub(crate) fn for_connection(settings: &Builder) -> Self {
        Self { restarts: false, ..Self::without_history(&settings.for_connection()) }.with_history()
    }

    /// Begins a message stream.
    pub(crate) fn for_messages(settings: &Builder) -> Self {
        let writer = Self::for_connection(settings);
        Self { header: writer.header.for_messages(), ..writer }
    }

    /// A writer for [`Self::write_datagram`].
    pub(crate) fn for_datagrams(settings: &Builder) -> Self {
        Self::without_history(settings)
    }

    /// Appends one message of a message stream.
    #[inline]
    pub(crate) fn write_message(&mut self, mut message: &[u8], out: &mut impl Buffer) {
        self.write_header(out);
        let mut workspace = Workspace::default();
        loop {
            let chunk;
            (chunk, message) = message.split_at(message.len().min(self.chunk_len()));
            self.write_chunk(chunk, !message.is_empty(), &mut workspace, out);
            if message.is_empty() {
                return self.release_memory();
            }
        }
    }

    /// Appends a datagram for a `message` of at most one block.
    #[inline]
    pub(crate) fn write_datagram(&mut self, message: &[u8], out: &mut impl Buffer) {
        (self.next_index, self.len) = (0, 0);
        self.header.write_short(out);
        self.write_chunk(message, false, &mut Workspace::default(), out);
    }
}
