//! Runs of whole blocks, which are measured first and can then be decoded on any thread.

use std::io::{self, Read};

use crate::{
    block::Workspace,
    error::Error,
    frame::{ContentDecoder, FrameReader, Step},
    kernels::{Buffer, Sink},
    wire::{MAX_EXTENDED_LEN, MAX_GROWTH, MAX_LEN, Version},
};

/// Headers, blocks and end markers at the start of some input.
pub(super) struct Span {
    /// The reader as it stood before them.
    pub(super) reader: FrameReader,
    /// Their size on the wire, which is never zero.
    pub(super) size: usize,
    /// The length of their content.
    pub(super) len: usize,
    /// Whether a block needs the decoder that had the spans before this one.
    pub(super) is_sequential: bool,
    /// The latest version of any block.
    pub(super) version: Version,
}

impl Span {
    /// Moves `reader` over whole items of `input` until they hold `enough` content.
    ///
    /// Returns `None` if there is no whole item, and an error only if the first one is bad.
    pub(super) fn measure(
        reader: &mut FrameReader,
        input: &[u8],
        enough: usize,
    ) -> Result<Option<Self>, Error> {
        let mut span = Self {
            reader: reader.clone(),
            size: 0,
            len: 0,
            is_sequential: false,
            version: Version::One,
        };
        while span.len < enough {
            match reader.next(&input[span.size..]) {
                Ok(Step::Block(block)) => {
                    (span.size, span.len) = (span.size + block.size, span.len + block.len);
                    span.is_sequential |= block.is_sequential();
                    span.version = span.version.max(block.header.version);
                }
                Ok(Step::Header { size, .. } | Step::End(size) | Step::Skip(size)) => {
                    span.size += size
                }
                Err(error) if span.size == 0 => return Err(error),
                Ok(Step::Need(_) | Step::Finished) | Err(_) => break,
            }
        }
        Ok((span.size > 0).then_some(span))
    }

    /// [`Self::decode`] to a vector.
    pub(super) fn append(
        self,
        input: &[u8],
        content: &mut ContentDecoder,
        workspace: &mut Workspace,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        out.append_with(self.len, |out| self.decode(input, content, workspace, out))
    }

    /// Appends the content, up to any block that is damaged. `input` is what was measured.
    pub(super) fn decode(
        mut self,
        input: &[u8],
        content: &mut ContentDecoder,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> Result<(), Error> {
        let mut input = &input[..self.size];
        loop {
            let size = match self.reader.next(input)? {
                Step::Block(block) => {
                    content.decode(&block, workspace, out)?;
                    block.size
                }
                Step::Header { header, size, offset } => {
                    content.check_header(header, offset)?;
                    size
                }
                Step::End(size) | Step::Skip(size) => size,
                Step::Need(_) | Step::Finished => return Ok(()),
            };
            input = &input[size..];
        }
    }
}

/// Holds the largest ordinary block with room to spare, so that reads stay large.
const BUFFER_SIZE: usize = 3 * (MAX_LEN + MAX_GROWTH);
/// The same for extended blocks. The buffer grows to this when one of them fills it.
const EXTENDED_BUFFER_SIZE: usize = 2 * MAX_EXTENDED_LEN;

/// Cuts the input from a reader into spans.
pub(super) struct Spans<R> {
    input: R,
    reader: FrameReader,
    buffer: Vec<u8>,
    unread: std::ops::Range<usize>,
    /// Whether the last read gave less than it could, so that the next may have to wait.
    drained: bool,
}

impl<R: Read> Spans<R> {
    pub(super) fn new(input: R, reader: FrameReader) -> Self {
        Self { input, reader, buffer: vec![0; BUFFER_SIZE], unread: 0..0, drained: false }
    }

    pub(super) fn reader(&self) -> &FrameReader {
        &self.reader
    }

    pub(super) fn is_drained(&self) -> bool {
        self.drained
    }

    /// The next span and its bytes, or `None` at a proper end. Reads only if it has no whole item.
    pub(super) fn next(&mut self, enough: usize) -> io::Result<Option<(Span, &[u8])>> {
        loop {
            let start = self.unread.start;
            if let Some(span) =
                Span::measure(&mut self.reader, &self.buffer[self.unread.clone()], enough)?
            {
                self.unread.start += span.size;
                return Ok(Some((span, &self.buffer[start..self.unread.start])));
            }
            if self.reader.is_finished() || self.refill()? == 0 {
                self.reader.end_of_input(&self.buffer[self.unread.clone()])?;
                return Ok(None);
            }
        }
    }

    fn refill(&mut self) -> io::Result<usize> {
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        if self.unread.end == self.buffer.len() {
            self.buffer.resize(EXTENDED_BUFFER_SIZE, 0);
        }
        let read = read_some(&mut self.input, &mut self.buffer[self.unread.end..])?;
        self.unread.end += read;
        self.drained = self.unread.end < self.buffer.len();
        Ok(read)
    }
}

/// One read that is not interrupted.
pub(super) fn read_some(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match input.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
