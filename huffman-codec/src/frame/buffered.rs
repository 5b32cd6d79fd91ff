//! Byte streams that arrive in pieces of any size. Every reader and writer adapter drives these.

use super::{FrameReader, Header, Step, write_blocks, write_end};
use crate::{
    Builder, Error,
    block::{MAX_LEN, Workspace},
    kernels::{Buffer, Kernel},
};

/// One direction of coding, with no I/O.
pub(crate) trait Coder {
    /// Takes input up to the end of one header, block or end marker, and returns how much: at least
    /// one byte, unless there is none or [`Self::appetite`] is zero. Appends what that completes.
    fn feed(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize, Error>;

    /// Appends all that the input so far can give. Call it before waiting for more.
    fn flush(&mut self, out: &mut Vec<u8>) -> Result<(), Error>;

    /// Ends the input. Later calls append nothing.
    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Error>;

    /// How much input can be fetched without taking any that belongs to someone else. Zero once
    /// the stream has ended. An error is one that was returned before, and is final.
    fn appetite(&self) -> Result<usize, Error>;

    /// Whether part of a block has been taken.
    fn is_inside_block(&self) -> bool;

    /// Frees all memory but that part.
    fn release_memory(&mut self);
}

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

    fn write(&mut self, block: &[u8], out: &mut Vec<u8>) {
        if self.blocks == 0 {
            Header::new(&self.settings).write(out);
        }
        self.blocks = write_blocks(&self.settings, block, self.blocks, &mut self.workspace, out);
        self.len += block.len() as u64;
    }
}

impl Coder for StreamEncoder {
    fn feed(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize, Error> {
        let room = if self.finished { 0 } else { MAX_LEN - self.pending.len() };
        let taken = &input[..input.len().min(room)];
        if taken.len() == MAX_LEN {
            self.write(taken, out);
        } else {
            self.pending.extend_from_slice(taken);
            if self.pending.len() == MAX_LEN {
                self.flush(out)?;
            }
        }
        Ok(taken.len())
    }

    fn flush(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        if !self.pending.is_empty() {
            let mut pending = std::mem::take(&mut self.pending);
            self.write(&pending, out);
            pending.clear();
            self.pending = pending;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Error> {
        if !self.finished {
            self.flush(out)?;
            if self.blocks == 0 {
                Header::new(&self.settings).write(out);
            }
            write_end(self.len, out);
            self.finished = true;
        }
        Ok(())
    }

    fn appetite(&self) -> Result<usize, Error> {
        Ok(if self.finished { 0 } else { usize::MAX })
    }

    fn is_inside_block(&self) -> bool {
        !self.pending.is_empty()
    }

    fn release_memory(&mut self) {
        self.workspace = Workspace::default();
        trim(&mut self.pending);
    }
}

/// Collects input into whole blocks and decodes them. After an error it repeats that error.
pub(crate) struct StreamDecoder {
    kernel: Kernel,
    reader: FrameReader,
    workspace: Workspace,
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
            kernel: settings.kernel,
            reader: FrameReader::new(settings),
            workspace: Workspace::default(),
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
                        block.decode(self.kernel, &mut self.workspace, out)
                    })?;
                    block.size
                }
                Step::Header(_, size) | Step::End(size) => size,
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

    fn appetite(&self) -> Result<usize, Error> {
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
        self.workspace = Workspace::default();
        trim(&mut self.pending);
    }
}

/// Leaves room to double, so that a block that trickles in is not moved again for each piece.
fn trim(pending: &mut Vec<u8>) {
    pending.shrink_to(2 * pending.len());
}
