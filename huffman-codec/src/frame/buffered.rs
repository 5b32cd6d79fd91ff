//! Byte streams that arrive in pieces of any size. Every reader and writer adapter drives these.

use super::{FrameReader, Header, Step, write_blocks, write_end};
use crate::{
    Builder, Error,
    block::{MAX_LEN, Workspace},
    kernels::{Buffer, Kernel},
};

/// Cuts input into blocks. Without flushes the output is that of [`compress`](crate::compress).
pub(crate) struct StreamEncoder {
    settings: Builder,
    workspace: Workspace,
    /// The start of the next block.
    pending: Vec<u8>,
    blocks: u64,
    len: u64,
    finished: bool,
}

impl StreamEncoder {
    pub(crate) fn new(settings: &Builder) -> Self {
        Self {
            settings: settings.clone(),
            workspace: Workspace::default(),
            pending: Vec::new(),
            blocks: 0,
            len: 0,
            finished: false,
        }
    }

    /// Takes input up to the end of the current block and returns how much. Appends that block to
    /// `out` if it is now full. Must not be called after [`Self::finish`].
    pub(crate) fn encode(&mut self, input: &[u8], out: &mut impl Buffer) -> usize {
        debug_assert!(!self.finished);
        let taken = &input[..input.len().min(MAX_LEN - self.pending.len())];
        if taken.len() == MAX_LEN {
            self.write(taken, out);
        } else {
            self.pending.extend_from_slice(taken);
            if self.pending.len() == MAX_LEN {
                self.flush(out);
            }
        }
        taken.len()
    }

    /// Appends all input taken so far, as a short block. Appends nothing if there is none.
    pub(crate) fn flush(&mut self, out: &mut impl Buffer) {
        if !self.pending.is_empty() {
            let mut pending = std::mem::take(&mut self.pending);
            self.write(&pending, out);
            pending.clear();
            self.pending = pending;
        }
    }

    /// Flushes and appends the end marker. Later calls append nothing.
    pub(crate) fn finish(&mut self, out: &mut impl Buffer) {
        if !self.finished {
            self.flush(out);
            if self.blocks == 0 {
                Header::new(&self.settings).write(out);
            }
            write_end(self.len, out);
            self.finished = true;
            self.release_memory();
        }
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.finished
    }

    /// Frees all memory but the pending input, for when the stream goes idle.
    pub(crate) fn release_memory(&mut self) {
        self.workspace = Workspace::default();
        self.pending.shrink_to_fit();
    }

    fn write(&mut self, block: &[u8], out: &mut impl Buffer) {
        if self.blocks == 0 {
            Header::new(&self.settings).write(out);
        }
        self.blocks = write_blocks(&self.settings, block, self.blocks, &mut self.workspace, out);
        self.len += block.len() as u64;
    }
}

/// Collects input into whole blocks and decodes them. After an error it repeats that error.
pub(crate) struct StreamDecoder {
    kernel: Kernel,
    reader: FrameReader,
    workspace: Workspace,
    /// The start of the next item.
    pending: Vec<u8>,
    failure: Option<Error>,
}

impl StreamDecoder {
    pub(crate) fn new(settings: &Builder) -> Self {
        Self {
            kernel: settings.kernel,
            reader: FrameReader::new(settings),
            workspace: Workspace::default(),
            pending: Vec::new(),
            failure: None,
        }
    }

    /// Takes input up to the end of one header, block or end marker, and returns how much: at least
    /// one byte, unless there is none or [`Self::is_finished`]. Appends the verified content of a
    /// block that this completes to `out`.
    pub(crate) fn decode(&mut self, input: &[u8], out: &mut impl Buffer) -> Result<usize, Error> {
        self.check()?;
        self.take(input, out).inspect_err(|error| self.failure = Some(error.clone()))
    }

    fn take(&mut self, input: &[u8], out: &mut impl Buffer) -> Result<usize, Error> {
        let mut taken = 0;
        loop {
            let buffered = !self.pending.is_empty();
            let size = match self.reader.next(if buffered { &self.pending } else { input })? {
                Step::Need(size) => {
                    let more = &input[taken..input.len().min(taken + size - self.pending.len())];
                    self.pending.extend_from_slice(more);
                    taken += more.len();
                    if self.pending.len() < size {
                        return Ok(taken);
                    }
                    continue;
                }
                Step::Block(block) => {
                    out.append_with(block.len, |out| {
                        block.decode(self.kernel, &mut self.workspace, out)
                    })?;
                    block.size
                }
                Step::Header(_, size) | Step::End(size) => size,
                Step::Finished => 0,
            };
            self.pending.clear();
            return Ok(if buffered { taken } else { size });
        }
    }

    /// The error that this decoder has failed with, if any. Ask before waiting for more input.
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Whether a single stream was asked for and has ended.
    pub(crate) fn is_finished(&self) -> bool {
        self.reader.is_finished()
    }

    /// Checks that the input may end here.
    pub(crate) fn end_of_input(&mut self) -> Result<(), Error> {
        self.check()?;
        self.reader
            .end_of_input(&self.pending)
            .inspect_err(|error| self.failure = Some(error.clone()))
    }

    /// Frees all memory but the pending input, for when the stream goes idle.
    pub(crate) fn release_memory(&mut self) {
        self.workspace = Workspace::default();
        self.pending.shrink_to_fit();
    }
}
