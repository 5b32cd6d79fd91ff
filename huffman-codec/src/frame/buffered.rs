//! Byte streams that arrive in pieces of any size. Every reader and writer adapter drives these.

use super::{
    content::ContentDecoder,
    reader::{FrameReader, Step},
    writer::FrameWriter,
};
use crate::{block::Workspace, error::Error, kernels::Buffer, settings::Builder, wire::Version};

/// The work of searching a window, which makes an async adapter yield after every whole block.
const SEARCH_WORK_PER_BYTE: usize = 8;

/// One direction of coding, with no I/O.
pub(crate) trait Coder {
    /// Takes input up to the end of one header, block or end marker, and returns how much: at least
    /// one byte, unless there is none or [`Self::read_limit`] is zero. Appends what that completes.
    fn feed(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize, Error>;

    /// Appends all that the input so far can give. Call it before waiting for more.
    fn flush(&mut self, out: &mut Vec<u8>) -> Result<(), Error>;

    /// Ends the input. Later calls append nothing.
    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Error>;

    /// How much input can be fetched without taking any that belongs to someone else. Zero once
    /// the stream has ended. An error is one that was returned before, and is final.
    fn read_limit(&self) -> Result<usize, Error>;

    /// Whether part of a block has been taken.
    fn is_inside_block(&self) -> bool;

    /// Frees all memory but that part.
    fn release_memory(&mut self);

    /// About how many times as long a byte of input takes as it does at level 1.
    fn work_per_byte(&self) -> usize {
        1
    }
}

/// Cuts input into blocks. Without flushes the output is that of [`compress`](crate::compress).
pub(crate) struct StreamEncoder {
    writer: FrameWriter,
    /// Boxed and made on demand, so that an idle stream stays small.
    workspace: Option<Box<Workspace>>,
    /// The start of the next block.
    pending: Vec<u8>,
    /// Whether the next flush ends with a skippable block.
    heartbeat_due: bool,
    finished: bool,
}

impl StreamEncoder {
    pub(crate) fn new(settings: &Builder) -> Self {
        Self::with_writer(FrameWriter::new(settings).with_history())
    }

    pub(crate) fn with_writer(writer: FrameWriter) -> Self {
        Self { writer, workspace: None, pending: Vec::new(), heartbeat_due: false, finished: false }
    }

    fn write_pending(&mut self, out: &mut Vec<u8>) {
        if !self.pending.is_empty() {
            self.writer.write(&self.pending, self.workspace.get_or_insert_default(), out);
            self.pending.clear();
        }
    }

    /// Whether later blocks neither use the history nor enter it.
    #[cfg(feature = "tokio")]
    pub(crate) fn set_isolated(&mut self, isolated: bool) {
        self.writer.isolated = isolated;
    }

    /// Has the next flush end with a skippable block, and returns whether the version allows that.
    pub(crate) fn request_heartbeat(&mut self) -> bool {
        self.heartbeat_due = self.writer.has_skippable_blocks();
        self.heartbeat_due
    }
}

impl Coder for StreamEncoder {
    fn feed(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize, Error> {
        let chunk_len = self.writer.chunk_len();
        let room = if self.finished { 0 } else { chunk_len - self.pending.len() };
        let taken = &input[..input.len().min(room)];
        if taken.len() == chunk_len {
            self.writer.write(taken, self.workspace.get_or_insert_default(), out);
        } else {
            self.pending.extend_from_slice(taken);
            if self.pending.len() == chunk_len {
                self.write_pending(out);
            }
        }
        Ok(taken.len())
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        self.write_pending(out);
        // The stream may now be idle for long, and should then hold nothing.
        self.workspace.iter_mut().for_each(|workspace| workspace.end_group());
        if std::mem::take(&mut self.heartbeat_due) {
            self.writer.write_heartbeat(out);
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        if !self.finished {
            self.flush(out)?;
            self.writer.finish(out);
            self.finished = true;
        }
        Ok(())
    }

    fn read_limit(&self) -> Result<usize, Error> {
        Ok(if self.finished { 0 } else { usize::MAX })
    }

    fn is_inside_block(&self) -> bool {
        !self.pending.is_empty()
    }

    fn release_memory(&mut self) {
        self.writer.release_memory();
        self.workspace.take_if(|workspace| !workspace.shrink_to_group());
        trim(&mut self.pending);
    }

    fn work_per_byte(&self) -> usize {
        if self.writer.version() == Version::Three { SEARCH_WORK_PER_BYTE } else { 1 }
    }
}

/// Collects input into whole blocks and decodes them. After an error it repeats that error.
pub(crate) struct StreamDecoder {
    content: ContentDecoder,
    reader: FrameReader,
    /// Boxed and made on demand, so that an idle stream stays small.
    workspace: Option<Box<Workspace>>,
    /// The start of the next item.
    pending: Vec<u8>,
    /// The least that this item still lacks.
    missing: usize,
    single_stream: bool,
    finished: bool,
    failure: Option<Error>,
}

impl StreamDecoder {
    pub(crate) fn new(settings: &Builder) -> Self {
        Self {
            content: ContentDecoder::new(settings),
            reader: FrameReader::for_bytes(settings),
            workspace: None,
            pending: Vec::new(),
            missing: 1,
            single_stream: settings.single_stream,
            finished: false,
            failure: None,
        }
    }

    fn take(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize, Error> {
        let mut taken = 0;
        loop {
            let buffered = !self.pending.is_empty();
            let size = match self.reader.next(if buffered { &self.pending } else { input })? {
                Step::Need(size) => {
                    let more = &input[taken..input.len().min(taken + size - self.pending.len())];
                    self.pending.extend_from_slice(more);
                    taken += more.len();
                    if self.pending.len() < size {
                        self.missing = size - self.pending.len();
                        return Ok(taken);
                    }
                    continue;
                }
                Step::Block(block) => {
                    out.append_with(block.len, |out| {
                        self.content.decode(&block, self.workspace.get_or_insert_default(), out)
                    })?;
                    block.size
                }
                Step::Header { header, size, offset } => {
                    self.content.check_header(header, offset)?;
                    size
                }
                Step::End(size) | Step::Skip(size) => size,
                Step::Finished => 0,
            };
            self.pending.clear();
            self.missing = 1;
            return Ok(if buffered { taken } else { size });
        }
    }

    fn check(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }
}

impl Coder for StreamDecoder {
    fn feed(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize, Error> {
        self.check()?;
        self.take(input, out).inspect_err(|error| self.failure = Some(error.clone()))
    }

    fn flush(&mut self, _out: &mut Vec<u8>) -> Result<(), Error> {
        self.check()
    }

    fn finish(&mut self, _out: &mut Vec<u8>) -> Result<(), Error> {
        self.check()?;
        self.finished = true;
        self.failure = self.reader.end_of_input(&self.pending).err();
        self.check()
    }

    fn read_limit(&self) -> Result<usize, Error> {
        self.check()?;
        Ok(if self.finished || self.reader.is_finished() {
            0
        } else if self.single_stream {
            self.missing
        } else {
            usize::MAX
        })
    }

    fn is_inside_block(&self) -> bool {
        !self.pending.is_empty()
    }

    fn release_memory(&mut self) {
        self.workspace = None;
        trim(&mut self.pending);
    }
}

/// Leaves room to double, so that a block that trickles in is not moved again for each piece.
fn trim(pending: &mut Vec<u8>) {
    pending.shrink_to(2 * pending.len());
}
