//! Compression of a whole slice or stream.

use std::{
    fmt,
    io::{self, Read, Write},
};

use super::{
    Totals, memory, pipeline,
    span::read_some,
    thread_pool::{ThreadPool, Worker},
};
use crate::{
    frame::{FrameWriter, RUN_LEN, max_stream_size},
    kernels::Buffer,
    settings::Builder,
    wire::MAX_LEN,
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
/// or part of that, and 21 more. Each flush of an adapter may add another 8, and with a
/// [history](Builder::history) up to 170 more for a table that later blocks repay.
///
/// ```
/// assert_eq!(huffman_codec::max_compressed_len(1 << 20), (1 << 20) + 8 * 8 + 21);
/// ```
pub const fn max_compressed_len(len: usize) -> usize {
    max_stream_size(len)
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
    pool: ThreadPool,
}

impl Builder {
    /// A compressor for slices and whole streams.
    pub fn compressor(&self) -> Compressor {
        Compressor { settings: self.clone(), pool: ThreadPool::default() }
    }
}

impl Compressor {
    /// A compressor with the default settings. [`Builder::compressor`] takes others.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends `input` to `out` as one complete stream.
    ///
    /// On one thread, levels 1 and 2 do not allocate once the compressor and `out` have had an input
    /// of this length. Higher levels then allocate only a few small tables.
    pub fn compress_into(&mut self, input: &[u8], out: &mut Vec<u8>) {
        let mut writer = FrameWriter::new(&self.settings);
        out.append_with(writer.room_for(input.len()), |out| {
            #[cfg(feature = "rayon")]
            if self.settings.threads != 1 && input.len() > writer.parallel_job_len() {
                super::parallel::compress(&mut self.pool, &self.settings, &mut writer, input, out);
                return writer.finish(out);
            }
            let Worker { workspace, history, .. } = &mut self.pool.caller;
            writer.reserve(input.len(), workspace);
            writer.write_with(history, input, workspace, out);
            writer.finish(out);
        });
    }

    /// Compresses all of `input` to `output` in bounded memory, and flushes that.
    ///
    /// The bytes are those of [`Self::compress_into`], however the reads are divided. So output
    /// waits for 512 KiB of input, or from level 3 for 8 MiB on several threads. To pass on a slow
    /// source promptly, flush a writer adapter.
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
        let writer = FrameWriter::new(&self.settings);
        let threads = self.settings.threads;
        let job_len = if threads == 1 { writer.job_len() } else { writer.parallel_job_len() };
        let level = self.settings.effective_level();
        let mut source = Chunks { input, writer, level, job_len, read: 0, ended: false };
        let written =
            pipeline::run(&mut self.pool, threads, &mut source, output, |chunk, worker| {
                let Chunk { mut writer, len, is_last } = chunk;
                let Worker { history, input, workspace, output, .. } = worker;
                output.reserve_exact(writer.room_for(len));
                writer.write_with(history, &input[..len], workspace, output);
                if is_last {
                    writer.finish(output);
                }
                Ok(())
            })?;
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
    writer: FrameWriter,
    level: u8,
    job_len: usize,
    read: u64,
    ended: bool,
}

struct Chunk {
    writer: FrameWriter,
    len: usize,
    is_last: bool,
}

impl<R: Read + Send> pipeline::JobSource for Chunks<R> {
    type Job = Chunk;

    fn read(&mut self, worker: &mut Worker) -> io::Result<Option<Chunk>> {
        if self.ended {
            return Ok(None);
        }
        let mut len = 0;
        while len < self.job_len && !self.ended {
            // The buffer grows with what arrives, so a short input does not pay for a long job.
            let end = self.job_len.min((2 * len).max(MAX_LEN));
            if worker.input.len() <= len {
                worker.input.reserve_exact(end - len);
                worker.input.resize(end, 0);
            }
            let read = read_some(&mut self.input, &mut worker.input[len..])?;
            (len, self.ended) = (len + read, read == 0);
        }
        self.read += len as u64;
        Ok(Some(Chunk { writer: self.writer.split_off(len), len, is_last: self.ended }))
    }

    /// Coding cannot fail, and a closed output may be reported with the next input, as gzip does.
    fn may_block(&self) -> bool {
        false
    }

    fn affordable_threads(&self) -> usize {
        memory::encoding_threads(self.level)
    }

    fn has_long_jobs(&self) -> bool {
        self.job_len == RUN_LEN
    }
}
