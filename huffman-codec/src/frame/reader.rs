//! Finds the headers, blocks and end markers in compressed input, and checks their order.

use super::{
    block_header::{Descriptor, END_LENGTH_MASK, END_MARKER, Marker, checksum_mask, index_step},
    limits::Limits,
    stream_header::StreamHeader,
};
use crate::{
    error::{Error, ErrorKind, Fault},
    settings::Builder,
    wire::{Cursor, Kind, MAX_LEN, ReadError, Version},
};

/// What [`FrameReader::next`] found at the start of its input.
pub(crate) enum Step<'a> {
    /// Nothing yet. The next item has at least this many bytes, which is more than were given.
    Need(usize),
    /// A stream begins. The header has `size` bytes, and starts at `offset`.
    Header {
        header: StreamHeader,
        size: usize,
        offset: u64,
    },
    Block(Block<'a>),
    /// An end marker of this size.
    End(usize),
    /// A skippable block of this size.
    Skip(usize),
    /// The single stream that was asked for has ended.
    Finished,
}

/// A whole block whose content has not been decoded or verified.
pub(crate) struct Block<'a> {
    /// The first block of a stream counts as a restart, unless it is isolated.
    pub(super) marker: Marker,
    pub(crate) kind: Kind,
    /// The length of the content.
    pub(crate) len: usize,
    /// The size of the whole block on the wire.
    pub(crate) size: usize,
    /// Whether the next block belongs to the same message.
    pub(crate) more: bool,
    pub(crate) body: &'a [u8],
    /// Where the block starts in the input.
    pub(crate) offset: u64,
    /// The CRC that the content must have.
    pub(super) crc: Option<u32>,
    pub(crate) header: StreamHeader,
    /// Where that header starts, which tells the streams of one input apart.
    pub(crate) stream_offset: u64,
}

/// Which earlier blocks a decoder must have had, to decode a block and be ready for the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dependence {
    /// None, and no later block needs this one.
    None,
    /// None, but later blocks may need this one. It begins a *run*, which ends before the next restart.
    Restart,
    /// Those of its run.
    Run,
    /// Those of its stream.
    Stream,
}

impl Block<'_> {
    pub(crate) fn dependence(&self) -> Dependence {
        let has_runs = self.header.version == Version::Three && self.header.history() > 0;
        if self.header.messages && self.kind.uses_current_table()
            || !has_runs && self.enters_history()
        {
            Dependence::Stream
        } else if !has_runs {
            Dependence::None
        } else if self.marker == Marker::Restart {
            Dependence::Restart
        } else {
            Dependence::Run
        }
    }

    /// Whether later blocks may refer to this one.
    #[inline]
    pub(crate) fn enters_history(&self) -> bool {
        match self.header.version {
            Version::Three => self.header.history() > 0 && self.marker != Marker::Isolated,
            _ => self.kind.uses_history(),
        }
    }
}

/// What the framing of a block tells, without its body.
pub(crate) struct Outline {
    /// The size of the whole block on the wire.
    pub(crate) size: usize,
    /// Whether neither this block nor a later one needs an earlier one.
    pub(crate) is_entry: bool,
    /// Whether a flipped bit that led to this length would also have changed the index, and so
    /// fails the checksums of the later blocks.
    pub(crate) index_shows_len: bool,
    /// Whether its stream ends with the total of its lengths.
    pub(crate) has_end_marker: bool,
}

/// How far a stream has been read.
#[derive(Clone, Copy)]
pub(super) struct Stream {
    header: StreamHeader,
    offset: u64,
    next_index: u64,
    len: u64,
    /// The content so far of a message that goes on, and zero between messages.
    unfinished: usize,
}

impl Stream {
    pub(super) fn new(header: StreamHeader, offset: u64) -> Self {
        Self { header, offset, next_index: 0, len: 0, unfinished: 0 }
    }

    /// Whether this is a message stream that may end here. Its header comes with a first message.
    #[inline]
    fn is_between_messages(&self) -> bool {
        self.header.messages && self.next_index > 0 && self.unfinished == 0
    }

    /// Checks the rules on which blocks may stand where.
    #[inline]
    fn check(&self, block: Descriptor) -> Result<(), Fault> {
        let (Descriptor { marker, kind, more, len }, messages) = (block, self.header.messages);
        if len == 0 && !(messages && kind == Kind::Stored && !more && self.unfinished == 0) {
            Err(Fault::corrupt("a block is empty, but is not an empty message"))
        } else if kind == Kind::Skippable && more {
            Err(Fault::corrupt("a skippable block is marked as part of a message"))
        } else if self.header.history() == 0
            && (marker != Marker::None
                || kind.uses_history() && self.header.version == Version::Two)
        {
            Err(Fault::corrupt("a block uses the history, but the stream declares none"))
        } else if marker != Marker::None && kind == Kind::Skippable {
            Err(Fault::corrupt("a skippable block has a marker"))
        } else if marker == Marker::Restart && messages {
            Err(Fault::corrupt("a message stream has a restart"))
        } else if !messages && (more || kind.changes_table()) {
            Err(Fault::corrupt("a block of a byte stream does not stand alone")
                .with("kind", kind as u8))
        } else {
            Ok(())
        }
    }

    /// Reads and checks the fields before a body. Returns them, and the size of the body.
    #[inline(always)]
    fn read_framing(
        &self,
        cursor: &mut Cursor<'_>,
        output: u64,
        limits: &Limits,
    ) -> Result<(Descriptor, usize), ReadError> {
        let descriptor = Descriptor::read(cursor, self.header.version)?;
        self.check(descriptor)?;
        if descriptor.kind != Kind::Skippable {
            limits.check(descriptor, output, self.unfinished)?;
        }
        Ok((descriptor, descriptor.read_body_size(cursor)?))
    }

    #[inline]
    fn count_block(&mut self, len: usize, more: bool) {
        self.next_index += index_step(len, self.header.version);
        self.len = self.len.wrapping_add(len as u64);
        self.unfinished = if more { self.unfinished.saturating_add(len) } else { 0 };
    }

    /// Reads the block at the start of `input`, which is at `offset` and follows `output` bytes of
    /// content. Moves past it only if it is whole and valid.
    #[inline]
    pub(super) fn read_block<'a>(
        &mut self,
        input: &'a [u8],
        offset: u64,
        output: u64,
        limits: &Limits,
    ) -> Result<Step<'a>, ReadError> {
        let mut cursor = Cursor(input);
        let (descriptor, body_size) = self.read_framing(&mut cursor, output, limits)?;
        let size = input.len() - cursor.0.len() + body_size + 4 * usize::from(self.header.checksum);
        if input.len() < size {
            return Ok(Step::Need(size));
        }
        let Descriptor { marker, kind, more, len } = descriptor;
        let body = cursor.take(body_size)?;
        let checksum = self.header.checksum.then(|| cursor.array()).transpose()?;
        let crc =
            checksum.map(|sum| u32::from_le_bytes(sum) ^ checksum_mask(self.next_index, more));

        if kind == Kind::Skippable {
            // The CRC is inverted, so that damage to a stored block's kind cannot get it skipped.
            return match crc {
                Some(crc) if crc != !crc32fast::hash(body) => {
                    Err(Fault::new(ErrorKind::ChecksumMismatch).into())
                }
                _ => Ok(Step::Skip(size)),
            };
        }
        let marker =
            if self.next_index == 0 && marker == Marker::None { Marker::Restart } else { marker };
        self.count_block(len, more);
        let (header, stream_offset) = (self.header, self.offset);
        Ok(Step::Block(Block {
            marker,
            kind,
            len,
            size,
            more,
            body,
            offset,
            crc,
            header,
            stream_offset,
        }))
    }

    /// Checks the end marker at the start of `input`, and returns its size.
    fn read_end(&self, input: &[u8]) -> Result<usize, ReadError> {
        if self.header.messages {
            return Err(Fault::corrupt("a message stream has an end marker").into());
        }
        let mut cursor = Cursor(&input[1..]);
        let stated = cursor.varint(9)?;
        if stated != self.len & END_LENGTH_MASK {
            let fault = Fault::corrupt("the end marker states another length than the blocks hold");
            return Err(fault.with("stated", stated).with("found", self.len).into());
        }
        Ok(input.len() - cursor.0.len())
    }
}

#[derive(Clone, Copy)]
enum State {
    /// At the start of the input, or after a stream.
    BeforeHeader,
    InStream(Stream),
    /// After the single stream that was asked for.
    Finished,
}

/// Where a [`FrameReader`] stands, without its settings.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    state: State,
    pub(crate) offset: u64,
    pub(crate) output: u64,
}

/// A position in a sequence of streams. It holds no input, and a clone carries on by itself.
#[derive(Clone)]
pub(crate) struct FrameReader {
    state: State,
    /// The state that follows a stream.
    after_stream: State,
    offset: u64,
    /// The content of all streams so far.
    output: u64,
    pub(crate) limits: Limits,
}

impl FrameReader {
    /// A reader of any number of joined streams.
    pub(crate) fn new(limits: Limits) -> Self {
        let state = State::BeforeHeader;
        Self { state, after_stream: state, offset: 0, output: 0, limits }
    }

    /// A reader whose blocks are joined into one sequence of bytes.
    pub(crate) fn for_bytes(settings: &Builder) -> Self {
        let after_stream =
            if settings.single_stream { State::Finished } else { State::BeforeHeader };
        Self { after_stream, ..Self::new(Limits::for_bytes(settings)) }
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
        matches!(self.state, State::Finished)
    }

    pub(crate) fn place(&self) -> Place {
        Place { state: self.state, offset: self.offset, output: self.output }
    }

    pub(crate) fn go_to(&mut self, place: Place) {
        Place { state: self.state, offset: self.offset, output: self.output } = place;
    }

    /// Moves past a block of content, if `input` begins with its whole and valid framing. Anything
    /// else is left to [`Self::next`].
    pub(crate) fn pass_block(&mut self, input: &[u8]) -> Option<Outline> {
        let State::InStream(stream) = &mut self.state else { return None };
        let (mut cursor, header) = (Cursor(input), stream.header);
        let framing = stream.read_framing(&mut cursor, self.output, &self.limits).ok();
        let (block, body_size) = framing.filter(|(block, _)| block.kind != Kind::Skippable)?;
        let size = input.len() - cursor.0.len() + body_size + 4 * usize::from(header.checksum);
        stream.count_block(block.len, block.more);
        self.offset += size as u64;
        self.output = self.output.wrapping_add(block.len as u64);
        Some(Outline {
            size,
            is_entry: !header.messages
                && (header.history() == 0 || block.marker == Marker::Restart),
            // Before version 3 the index rounds lengths up to multiples of `MAX_LEN`. A length that is
            // one bit away from such a multiple is larger, or another multiple.
            index_shows_len: header.version == Version::Three || block.len % MAX_LEN == 0,
            has_end_marker: !header.messages,
        })
    }

    /// Reads one item from the start of `input`, and moves past it. After [`Step::Need`] or an error
    /// it has not moved.
    #[inline]
    pub(crate) fn next<'a>(&mut self, input: &'a [u8]) -> Result<Step<'a>, Error> {
        // A message stream has no end marker, so it ends where the next header begins.
        if let State::InStream(stream) = &self.state
            && StreamHeader::starts(input)
            && stream.is_between_messages()
        {
            self.state = self.after_stream;
        }
        let step = match &mut self.state {
            State::InStream(stream) if input.first() != Some(&END_MARKER) => {
                stream.read_block(input, self.offset, self.output, &self.limits)
            }
            State::InStream(stream) => stream.read_end(input).map(Step::End),
            State::BeforeHeader => self.read_header(input),
            State::Finished => Ok(Step::Finished),
        };
        match step {
            Ok(step) => {
                self.move_past(&step);
                Ok(step)
            }
            Err(ReadError::Incomplete) => Ok(Step::Need(input.len() + 1)),
            Err(ReadError::Invalid(fault)) => Err(fault.at(self.offset)),
        }
    }

    /// Checks that the input may end here, with `rest` left over from [`Step::Need`].
    pub(crate) fn end_of_input(&self, rest: &[u8]) -> Result<(), Error> {
        let may_end = match self.state {
            State::Finished => return Ok(()),
            State::BeforeHeader if !StreamHeader::could_begin(rest) => {
                return Err(Error::new(self.not_a_header(), self.offset));
            }
            State::BeforeHeader => self.offset > 0,
            State::InStream(stream) => stream.is_between_messages(),
        };
        if may_end && rest.is_empty() {
            Ok(())
        } else {
            Err(Error::new(ErrorKind::Truncated, self.offset + rest.len() as u64))
        }
    }

    #[inline]
    fn move_past(&mut self, step: &Step<'_>) {
        self.offset += match *step {
            Step::Block(Block { size, len, .. }) => {
                self.output = self.output.wrapping_add(len as u64);
                size
            }
            Step::Header { header, size, offset } => {
                self.state = State::InStream(Stream::new(header, offset));
                size
            }
            Step::End(size) => {
                self.state = self.after_stream;
                size
            }
            Step::Skip(size) => size,
            Step::Need(_) | Step::Finished => 0,
        } as u64;
    }

    fn read_header(&self, input: &[u8]) -> Result<Step<'static>, ReadError> {
        if !StreamHeader::could_begin(input) {
            let foreign = StreamHeader::foreign_format(input)?.map(ErrorKind::ForeignFormat);
            return Err(Fault::new(foreign.unwrap_or(self.not_a_header())).into());
        }
        let mut cursor = Cursor(input);
        let header = StreamHeader::read(&mut cursor)?;
        Ok(Step::Header { header, size: input.len() - cursor.0.len(), offset: self.offset })
    }

    fn not_a_header(&self) -> ErrorKind {
        if self.offset == 0 { ErrorKind::UnknownFormat } else { ErrorKind::TrailingData }
    }
}
