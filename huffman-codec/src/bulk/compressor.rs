//! Compression of a whole slice or stream.

use std::{
    fmt,
    io::{self, Read, Write},
};

use super::{JOB_LEN, Totals, crew::Crew, pipeline, span::read_some};
use crate::{
    Builder,
    block::MAX_LEN,
    frame::{BLOCK_OVERHEAD, END_SIZE, Header, block_room, write_blocks, write_end},
    kernels::Buffer,
};

/// Compresses `input` with the default settings.
///
/// ```
/// let text = "It was the best of times, it was the worst of times. ".repeat(20);
/// let packed = huffman_codec::compress(text.as_bytes());
/// assert!(packed.len() < text.len() * 6 / 10);
/// assert_eq!(huffman_codec::decompress(&packed)?, text.as_bytes());
/// # Ok::<(), huffman_codec::Error>(())
/// ```
pub fn compress(input: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    Compressor::new().compress_into(input, &mut out);
    out.shrink_to_fit();
    out
}

/// The most that `len` bytes can compress to, with any settings: `len`, 8 bytes for each 128 KiB
/// or part of that, and 21 more. Each flush of an adapter may add another 8.
///
/// ```
/// assert_eq!(huffman_codec::max_compressed_len(1 << 20), (1 << 20) + 8 * 8 + 21);
/// ```
pub const fn max_compressed_len(len: usize) -> usize {
    len.saturating_add(len.div_ceil(MAX_LEN) * BLOCK_OVERHEAD + Header::MAX_SIZE + END_SIZE)
}

/// Compresses one slice or stream after another, and keeps its working memory between them.
///
/// ```
/// use huffman_codec::{Compressor, decompress};
///
/// let (mut compressor, mut packed) = (Compressor::new(), Vec::new());
/// compressor.compress_into(b"one, ", &mut packed);
/// compressor.compress_into(b"two", &mut packed);
/// assert_eq!(decompress(&packed)?, b"one, two");
/// # Ok::<(), huffman_codec::Error>(())
/// ```
#[derive(Default)]
pub struct Compressor {
    settings: Builder,
    crew: Crew,
}

impl Compressor {
    /// A compressor with the default settings. [`Builder::compressor`] takes others.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn with_settings(settings: &Builder) -> Self {
        Self { settings: settings.clone(), crew: Crew::default() }
    }

    /// Appends `input` to `out` as one complete stream.
    ///
    /// On one thread this does not allocate once the compressor and `out` have had an input of
    /// this length.
    pub fn compress_into(&mut self, input: &[u8], out: &mut Vec<u8>) {
        out.append_with(Header::MAX_SIZE + block_room(input.len()) + END_SIZE, |out| {
            Header::new(&self.settings).write(out);
            #[cfg(feature = "rayon")]
            if self.settings.threads != 1 && input.len() > JOB_LEN {
                super::parallel::compress(&mut self.crew, &self.settings, input, out);
                return write_end(input.len() as u64, out);
            }
            let workspace = &mut self.crew.caller.workspace;
            workspace.fit_encoding(input.len().min(MAX_LEN));
            write_blocks(&self.settings, input, 0, workspace, out);
            write_end(input.len() as u64, out);
        });
    }

    /// Compresses all of `input` to `output` in bounded memory, and flushes that.
    ///
    /// The bytes are those of [`Self::compress_into`], however the reads are divided. So output
    /// waits for 256 KiB of input; to pass on a slow source promptly, flush a writer adapter.
    ///
    /// ```
    /// use huffman_codec::{Compressor, compress};
    ///
    /// let mut packed = Vec::new();
    /// let totals = Compressor::new().compress_stream(&b"any reader"[..], &mut packed)?;
    /// assert_eq!((totals.read, packed), (10, compress(b"any reader")));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The first error of `input` or `output`. What was written then has no end marker.
    pub fn compress_stream(
        &mut self,
        input: impl Read + Send,
        output: impl Write + Send,
    ) -> io::Result<Totals> {
        let settings = &self.settings;
        let mut source = Chunks { input, read: 0, ended: false };
        let written = pipeline::run(
            &mut self.crew,
            settings.threads,
            &mut source,
            output,
            |chunk, worker| {
                if chunk.start == 0 {
                    Header::new(settings).write(&mut worker.output);
                }
                let index = chunk.start / MAX_LEN as u64;
                write_blocks(
                    settings,
                    &worker.input[..chunk.len],
                    index,
                    &mut worker.workspace,
                    &mut worker.output,
                );
                if chunk.len < JOB_LEN {
                    write_end(chunk.start + chunk.len as u64, &mut worker.output);
                }
                Ok(())
            },
        )?;
        Ok(Totals { read: source.read, written })
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compressor").field("settings", &self.settings).finish_non_exhaustive()
    }
}

/// Cuts a reader into full jobs and one last, shorter job.
struct Chunks<R> {
    input: R,
    read: u64,
    ended: bool,
}

struct Chunk {
    start: u64,
    len: usize,
}

impl<R: Read + Send> pipeline::Source for Chunks<R> {
    type Job = Chunk;

    fn read(&mut self, buffer: &mut Vec<u8>) -> io::Result<Option<Chunk>> {
        if self.ended {
            return Ok(None);
        }
        buffer.resize(JOB_LEN, 0);
        let mut chunk = Chunk { start: self.read, len: 0 };
        while chunk.len < JOB_LEN && !self.ended {
            let read = read_some(&mut self.input, &mut buffer[chunk.len..])?;
            (chunk.len, self.ended) = (chunk.len + read, read == 0);
        }
        self.read += chunk.len as u64;
        Ok(Some(chunk))
    }

    /// Coding cannot fail, and a closed output may be reported with the next input, as gzip does.
    fn may_block(&self) -> bool {
        false
    }
}
