//! Finds the headers, blocks and end markers in compressed input, and checks them.

use std::sync::Arc;

use super::{
    END, Header, KIND_BITS, MORE_BIT, Place, implied_size, max_body_size, size_field_width,
};
use crate::{
    Builder, Error, ErrorKind, Table,
    block::{Code, Corrupt, Cursor, Decoder, Kind, Lookup, MAX_LEN, Workspace},
    kernels::{Kernel, Sink},
};

/// What [`FrameReader::next`] found at the start of its input.
pub(crate) enum Step<'a> {
    /// Nothing yet. The next item has at least this many bytes, which is more than were given.
    Need(usize),
    /// A header, and its size.
    Header(Header, usize),
    /// An end marker of this size.
    End(usize),
    Block(Block<'a>),
    /// The single stream that was asked for has ended.
    Finished,
}

/// A whole block whose content has not been decoded or verified.
pub(crate) struct Block<'a> {
    pub(crate) kind: Kind,
    /// Of the content.
    pub(crate) len: usize,
    /// Of the whole block on the wire.
    pub(crate) size: usize,
    /// Whether the next block belongs to the same message.
    pub(crate) more: bool,
    pub(crate) body: &'a [u8],
    pub(crate) offset: u64,
    crc: Option<u32>,
    table: Option<&'a Lookup>,
}

impl Block<'_> {
    /// Appends the verified content, or nothing.
    #[inline]
    pub(crate) fn decode(
        &self,
        kernel: Kernel,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> Result<(), Error> {
        let start = out.len();
        let kind = match (Decoder { kernel, workspace })
            .decode(self.kind, self.len, self.body, self.table, out)
        {
            Ok(())
                if self.crc.is_none_or(|crc| crc == crc32fast::hash(&out.written()[start..])) =>
            {
                return Ok(());
            }
            Ok(()) => ErrorKind::ChecksumMismatch,
            Err(rule) => rule.into(),
        };
        out.truncate(start);
        Err(Error::new(kind, self.offset))
    }
}

/// The stream that is being read.
#[derive(Clone, Copy)]
struct Stream {
    header: Header,
    blocks: u64,
    len: u64,
    /// The content so far of a message that goes on, and zero between messages.
    unfinished: usize,
}

/// A position in a sequence of streams. It holds no input, and a clone carries on by itself.
#[derive(Clone)]
pub(crate) struct FrameReader {
    stream: Option<Stream>,
    offset: u64,
    /// The content of all streams so far.
    output: u64,
    shared: Option<Table>,
    current: Option<Arc<Lookup>>,
    /// Whether blocks are only listed, so that no table is needed.
    skimming: bool,
    single_stream: bool,
    max_output: u64,
    max_message: usize,
}

impl FrameReader {
    /// A reader whose blocks are joined into one sequence of bytes.
    pub(crate) fn new(settings: &Builder) -> Self {
        Self {
            stream: None,
            offset: 0,
            output: 0,
            shared: settings.table.clone(),
            current: None,
            skimming: false,
            single_stream: settings.single_stream,
            max_output: settings.max_output,
            max_message: usize::MAX,
        }
    }

    /// A reader whose blocks are not decoded.
    pub(crate) fn skimming() -> Self {
        Self { skimming: true, ..Self::new(&Builder::new()) }
    }

    /// A reader whose blocks are joined into messages.
    #[cfg(feature = "tokio")]
    pub(crate) fn for_messages(settings: &Builder) -> Self {
        Self {
            single_stream: false,
            max_output: u64::MAX,
            max_message: settings.max_frame_length,
            ..Self::new(settings)
        }
    }

    #[cfg(feature = "tokio")]
    pub(crate) fn set_max_message(&mut self, len: usize) {
        self.max_message = len;
    }

    /// How much input has been read.
    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// How much content that input holds.
    pub(crate) fn output(&self) -> u64 {
        self.output
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.single_stream && self.stream.is_none() && self.offset > 0
    }

    /// Reads one item from the start of `input`, and moves past it. After [`Step::Need`] or an error
    /// it has not moved.
    #[inline]
    pub(crate) fn next<'a>(&'a mut self, input: &'a [u8]) -> Result<Step<'a>, Error> {
        let offset = self.offset;
        let step = match self.stream {
            None if self.is_finished() => Ok(Step::Finished),
            None => self.header(input),
            Some(stream) if input.first() == Some(&END) => self.end(stream, input),
            Some(stream) => self.block(stream, input),
        };
        step.or_else(|kind| {
            if kind == Corrupt::SHORT.into() {
                Ok(Step::Need(input.len() + 1))
            } else {
                Err(Error::new(kind, offset))
            }
        })
    }

    /// Checks that the input may end here, with `rest` left over from [`Step::Need`].
    pub(crate) fn end_of_input(&self, rest: &[u8]) -> Result<(), Error> {
        let between_items = match self.stream {
            None if self.is_finished() => return Ok(()),
            None if !Header::could_begin(rest) => {
                return Err(Error::new(self.not_a_header(), self.offset));
            }
            None => self.offset > 0,
            // A header is only ever sent with a first message.
            Some(stream) => stream.header.messages && stream.blocks > 0 && stream.unfinished == 0,
        };
        if between_items && rest.is_empty() {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::Truncated, self.offset + rest.len() as u64))
        }
    }

    /// Reads a whole datagram. Nothing that the reader has read before has any effect on it.
    #[cfg(feature = "tokio")]
    pub(crate) fn datagram<'a>(&'a mut self, input: &'a [u8]) -> Result<Block<'a>, Error> {
        let cut = Error::new(ErrorKind::Truncated, input.len() as u64);
        let located = |kind, offset| {
            if kind == Corrupt::SHORT.into() { cut.clone() } else { Error::new(kind, offset) }
        };
        let mut cursor = Cursor(input);
        let header = Header::read_short(&mut cursor).map_err(|kind| located(kind, 0))?;
        let stream = self.begin(header).map_err(|kind| located(kind, 0))?;
        let offset = (input.len() - cursor.0.len()) as u64;
        self.offset = offset;
        // An empty datagram has a block, as an empty message does.
        match self.block(Stream { header: Header { messages: true, ..header }, ..stream }, cursor.0)
        {
            Ok(Step::Block(block)) if block.more || block.kind.changes_table() => {
                Err(Error::new(ErrorKind::Corrupt("a datagram does not stand alone"), offset))
            }
            Ok(Step::Block(block)) if block.size == cursor.0.len() => Ok(block),
            Ok(Step::Block(block)) => {
                Err(Error::new(ErrorKind::TrailingData, offset + block.size as u64))
            }
            Ok(_) => Err(cut),
            Err(kind) => Err(located(kind, offset)),
        }
    }

    fn not_a_header(&self) -> ErrorKind {
        if self.offset == 0 { ErrorKind::UnknownFormat } else { ErrorKind::TrailingData }
    }

    fn header(&mut self, input: &[u8]) -> Result<Step<'static>, ErrorKind> {
        let mut cursor = Cursor(input);
        let header = Header::read(&mut cursor).map_err(|kind| {
            if kind == ErrorKind::UnknownFormat { self.not_a_header() } else { kind }
        })?;
        self.stream = Some(self.begin(header)?);
        let size = input.len() - cursor.0.len();
        self.offset += size as u64;
        Ok(Step::Header(header, size))
    }

    fn begin(&mut self, header: Header) -> Result<Stream, ErrorKind> {
        self.current = match (header.table_id.filter(|_| !self.skimming), &self.shared) {
            (None, _) => None,
            (Some(needed), None) => return Err(ErrorKind::MissingTable(needed)),
            (Some(needed), Some(table)) if table.id() == needed => Some(Arc::clone(&table.lookup)),
            (Some(needed), Some(table)) => {
                return Err(ErrorKind::WrongTable { needed, given: table.id() });
            }
        };
        Ok(Stream { header, blocks: 0, len: 0, unfinished: 0 })
    }

    fn end(&mut self, stream: Stream, input: &[u8]) -> Result<Step<'static>, ErrorKind> {
        if stream.header.messages {
            return Err(ErrorKind::Corrupt("a message stream has an end marker"));
        }
        let mut cursor = Cursor(&input[1..]);
        if cursor.varint(9)? != stream.len & (u64::MAX >> 1) {
            return Err(ErrorKind::Corrupt(
                "the end marker states another length than the blocks hold",
            ));
        }
        let size = input.len() - cursor.0.len();
        self.stream = None;
        self.offset += size as u64;
        Ok(Step::End(size))
    }

    #[inline]
    fn block<'a>(&'a mut self, stream: Stream, input: &'a [u8]) -> Result<Step<'a>, ErrorKind> {
        let mut cursor = Cursor(input);
        let head = cursor.varint(4)?;
        let number = head as u8 & KIND_BITS;
        let kind = Kind::from_number(number).ok_or(ErrorKind::UnknownBlockKind(number))?;
        let (more, len) = (head >> MORE_BIT & 1 == 1, (head >> MORE_BIT >> 1) as usize);
        self.check_head(stream, kind, more, len)?;

        let body_size = match implied_size(kind, len) {
            Some(size) => size,
            None => cursor
                .take(size_field_width(len))?
                .iter()
                .rfold(0, |size, &byte| size << 8 | usize::from(byte)),
        };
        if body_size > max_body_size(len) {
            return Err(ErrorKind::Corrupt("a block is too large for its content"));
        }
        let size =
            input.len() - cursor.0.len() + body_size + 4 * usize::from(stream.header.checksum);
        if input.len() < size {
            return Ok(Step::Need(size));
        }
        let mut body = cursor.take(body_size)?;
        let seal = Place { index: stream.blocks, more }.seal();
        let crc = stream
            .header
            .checksum
            .then(|| cursor.array())
            .transpose()?
            .map(|crc| u32::from_le_bytes(crc) ^ seal);
        if kind.changes_table() && !self.skimming {
            body = self.change_table(body)?;
        }

        let offset = self.offset;
        self.offset += size as u64;
        self.output = self.output.wrapping_add(len as u64);
        self.stream = Some(Stream {
            blocks: stream.blocks + 1,
            len: stream.len.wrapping_add(len as u64),
            unfinished: if more { stream.unfinished.saturating_add(len) } else { 0 },
            ..stream
        });
        Ok(Step::Block(Block {
            kind,
            len,
            size,
            more,
            body,
            offset,
            crc,
            table: self.current.as_deref(),
        }))
    }

    /// The rules and limits that can be checked before the body has arrived.
    #[inline]
    fn check_head(
        &self,
        stream: Stream,
        kind: Kind,
        more: bool,
        len: usize,
    ) -> Result<(), ErrorKind> {
        let messages = stream.header.messages;
        if len > MAX_LEN {
            Err(ErrorKind::Corrupt("a block has more than 128 KiB of content"))
        } else if len == 0 && !(messages && kind == Kind::Stored && !more && stream.unfinished == 0)
        {
            Err(ErrorKind::Corrupt("a block is empty, but is not an empty message"))
        } else if !messages && (more || kind.changes_table()) {
            Err(ErrorKind::Corrupt("a block of a byte stream does not stand alone"))
        } else if stream.unfinished.saturating_add(len + usize::from(more)) > self.max_message {
            Err(ErrorKind::MessageLimit(self.max_message))
        } else if self.output.saturating_add(len as u64) > self.max_output {
            Err(ErrorKind::OutputLimit(self.max_output))
        } else {
            Ok(())
        }
    }

    /// Installs the table at the start of `body`, and returns the rest.
    #[inline(never)]
    fn change_table<'a>(&mut self, body: &'a [u8]) -> Result<&'a [u8], Corrupt> {
        let mut cursor = Cursor(body);
        // The block is all here, so running out is damage and not a reason to wait.
        let code = Code::read(&mut cursor).map_err(|rule| {
            if rule == Corrupt::SHORT { Corrupt("a table is longer than its block") } else { rule }
        })?;
        self.current = Some(Arc::new(Lookup::new(code)?));
        Ok(cursor.0)
    }
}
