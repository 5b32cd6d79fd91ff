//! Runs of whole blocks, which are measured first and can then be decoded on any thread.

use std::io::{self, Read};

use crate::{
    block::Workspace,
    error::Error,
    frame::{ContentDecoder, Dependence, FrameReader, RUN_LEN, Step},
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
    needs_earlier: bool,
    /// Whether a block after this span may need its decoder, as it ends inside a run.
    is_open: bool,
    /// The latest version of any block.
    pub(super) version: Version,
}

/// The most content from one restart to the next, as this encoder writes it with flushes.
pub(super) const LONGEST_RUN: usize = RUN_LEN + MAX_EXTENDED_LEN;

impl Span {
    /// Moves `reader` over whole items of `input` until they hold `enough` content, and then over up
    /// to `overrun` more, to reach the end of a run.
    ///
    /// Returns `None` if there is no whole item, and an error only if the first one is bad.
    pub(super) fn measure(
        reader: &mut FrameReader,
        input: &[u8],
        enough: usize,
        overrun: usize,
    ) -> Result<Option<Self>, Error> {
        let mut span = Self {
            reader: reader.clone(),
            size: 0,
            len: 0,
            needs_earlier: false,
            is_open: false,
            version: Version::One,
        };
        while span.len < enough.saturating_add(if span.is_open { overrun } else { 0 }) {
            let before = (span.len >= enough).then(|| reader.clone());
            match reader.next(&input[span.size..]) {
                Ok(Step::Block(block)) => {
                    let dependence = block.dependence();
                    if let Some(before) = before.filter(|_| dependence == Dependence::Restart) {
                        (*reader, span.is_open) = (before, false);
                        break;
                    }
                    (span.size, span.len) = (span.size + block.size, span.len + block.len);
                    span.needs_earlier |= dependence == Dependence::Stream
                        || dependence == Dependence::Run && !span.is_open;
                    span.is_open = matches!(dependence, Dependence::Restart | Dependence::Run);
                    span.version = span.version.max(block.header.version);
                }
                Ok(Step::Header { size, .. } | Step::End(size)) => {
                    (span.size, span.is_open) = (span.size + size, false)
                }
                Ok(Step::Skip(size)) => span.size += size,
                Err(error) if span.size == 0 => return Err(error),
                Ok(Step::Need(_) | Step::Finished) | Err(_) => break,
            }
        }
        Ok((span.size > 0).then_some(span))
    }

    /// Whether it must be decoded in order, by the decoder that has the spans around it.
    pub(super) fn is_sequential(&self) -> bool {
        self.needs_earlier || self.is_open
    }

    /// [`Self::decode`] to a vector.
    pub(super) fn append(
        self,
        input: &[u8],
        content: &mut ContentDecoder,
        workspace: &mut Workspace,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        out.reserve_exact(self.len);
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
/// The buffer doubles when an extended block or a run fills it, up to this.
const MAX_BUFFER_SIZE: usize = LONGEST_RUN + MAX_EXTENDED_LEN;

/// Cuts the input from a reader into spans.
pub(super) struct Spans<R> {
    input: R,
    reader: FrameReader,
    buffer: Vec<u8>,
    unread: std::ops::Range<usize>,
    /// Whether the last read gave less than it could, so that the next may have to wait.
    drained: bool,
    failure: Option<io::Error>,
}

impl<R: Read> Spans<R> {
    pub(super) fn new(input: R, reader: FrameReader) -> Self {
        Self {
            input,
            reader,
            buffer: vec![0; BUFFER_SIZE],
            unread: 0..0,
            drained: false,
            failure: None,
        }
    }

    pub(super) fn reader(&self) -> &FrameReader {
        &self.reader
    }

    pub(super) fn is_drained(&self) -> bool {
        self.drained
    }

    /// The next span and its bytes, or `None` at a proper end. Reads only if it has no whole item, or
    /// to finish a run within `overrun` while that need not wait.
    pub(super) fn next(
        &mut self,
        enough: usize,
        overrun: usize,
    ) -> io::Result<Option<(Span, &[u8])>> {
        loop {
            let (start, mut reader) = (self.unread.start, self.reader.clone());
            if let Some(span) =
                Span::measure(&mut reader, &self.buffer[self.unread.clone()], enough, overrun)?
            {
                let may_finish = span.is_open && !span.needs_earlier && span.len < overrun;
                if may_finish && !self.drained && self.unread.len() < MAX_BUFFER_SIZE {
                    // After an error the blocks so far are passed on, and then it is reported.
                    self.failure = self.refill().err();
                    self.drained |= self.failure.is_some();
                    continue;
                }
                (self.reader, self.unread.start) = (reader, start + span.size);
                return Ok(Some((span, &self.buffer[start..self.unread.start])));
            }
            self.reader = reader;
            self.failure.take().map_or(Ok(()), Err)?;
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
            let size = MAX_BUFFER_SIZE.min(2 * self.buffer.len());
            self.buffer.reserve_exact(size - self.buffer.len());
            self.buffer.resize(size, 0);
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
