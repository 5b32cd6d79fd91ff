//! Decompression of a whole slice or stream.

use std::{
    fmt,
    io::{self, Read, Write},
};

use super::{
    JOB_LEN, Totals, memory, pipeline,
    span::{LONGEST_RUN, Span, Spans},
    thread_pool::{ThreadPool, Worker},
};
use crate::{
    error::{Error, ErrorKind},
    frame::{ContentDecoder, FrameReader},
    kernels::Sink,
    settings::Builder,
    wire::{MAX_LEN, Version},
};

/// Few inputs expand by more than this, so most are decoded into a single allocation.
const ORDINARY_EXPANSION: usize = 8;

/// Decompresses one stream, or several that are joined.
///
/// A byte of input can stand for 57 KiB, so give untrusted input to [`decompress_with_limit`].
///
/// # Errors
///
/// The input is damaged, cut, in another format, or needs a shared table or a dictionary.
pub fn decompress(input: &[u8]) -> Result<Vec<u8>, Error> {
    decompress_with_limit(input, usize::MAX)
}

/// Decompresses to at most `limit` bytes.
///
/// ```
/// use huffman_codec::{ErrorKind, compress, decompress_with_limit};
///
/// let packed = compress(&[0; 1000]);
/// assert!(decompress_with_limit(&packed, 1000).is_ok());
/// assert_eq!(decompress_with_limit(&packed, 999).unwrap_err().kind(), ErrorKind::OutputLimit(999));
/// ```
///
/// # Errors
///
/// As for [`decompress`], or the content is longer than `limit`.
pub fn decompress_with_limit(input: &[u8], limit: usize) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    Builder::new().max_output(limit as u64).decompressor().decompress_into(input, &mut out)?;
    Ok(out)
}

/// Decompresses one slice or stream after another, and keeps its working memory between them.
///
/// It also reads what a `HuffmanCodec` sent, as the messages joined.
///
/// ```
/// use huffman_codec::{Decompressor, compress};
///
/// let (mut decompressor, mut text) = (Decompressor::new(), Vec::new());
/// decompressor.decompress_into(&compress(b"one, "), &mut text)?;
/// decompressor.decompress_into(&compress(b"two"), &mut text)?;
/// assert_eq!(text, b"one, two");
/// # Ok::<(), huffman_codec::Error>(())
/// ```
#[derive(Default)]
pub struct Decompressor {
    settings: Builder,
    pool: ThreadPool,
}

impl Builder {
    /// A decompressor for slices and whole streams.
    pub fn decompressor(&self) -> Decompressor {
        Decompressor { settings: self.clone(), pool: ThreadPool::default() }
    }
}

impl Decompressor {
    /// A decompressor with the default settings. [`Builder::decompressor`] takes others.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends the content of `input` to `out`.
    ///
    /// With [`Builder::single_stream`], [`Totals::read`] says where the stream ended. On one thread
    /// this does not allocate once the decompressor and `out` have had content of this length,
    /// apart from the small tables of a history.
    ///
    /// # Errors
    ///
    /// As for [`decompress_with_limit`]. `out` then holds what it held before.
    pub fn decompress_into(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<Totals, Error> {
        let start = out.len();
        self.append(input, out).inspect_err(|_| out.truncate(start))
    }

    fn append(&mut self, mut input: &[u8], out: &mut Vec<u8>) -> Result<Totals, Error> {
        let mut reader = FrameReader::for_bytes(&self.settings);
        let mut content = ContentDecoder::with_kept_output(&self.settings);
        // Output is reserved before it is verified, so forged lengths must not drive that. Reserve
        // at most what ordinary data expands to, plus as much again as has been decoded.
        let max_reserved = |reader: &FrameReader, input: &[u8]| {
            input
                .len()
                .saturating_mul(ORDINARY_EXPANSION)
                .saturating_add(reader.output() as usize)
                .clamp(1, isize::MAX as usize)
        };
        loop {
            // Walking far ahead misses the cache at every header. One thread needs that only to
            // reserve the output in one go.
            let has_room = self.settings.threads == 1 && out.capacity() - out.len() >= input.len();
            let enough =
                max_reserved(&reader, input).min(if has_room { MAX_LEN } else { usize::MAX });
            let Some(span) = Span::measure(&mut reader, input, enough, overrun(&self.settings))?
            else {
                break;
            };
            let size = span.size;
            out.try_reserve(span.len)
                .map_err(|_| Error::new(ErrorKind::OutOfMemory, span.reader.offset()))?;
            Sink::resume(out, |out| {
                #[cfg(feature = "rayon")]
                if self.settings.threads != 1 && span.len > JOB_LEN && !span.is_sequential() {
                    content.leave_output(out.written());
                    return super::parallel::decompress(
                        &mut self.pool,
                        &self.settings,
                        span,
                        input,
                        out,
                    );
                }
                let workspace = &mut self.pool.caller.workspace;
                workspace.reserve_for_decoding(span.len, span.version);
                span.decode(input, &mut content, workspace, out)
            })?;
            input = &input[size..];
        }
        reader.end_of_input(input)?;
        Ok(Totals { read: reader.offset(), written: reader.output() })
    }

    /// Decompresses all of `input` to `output` in bounded memory, and flushes that.
    ///
    /// Each block is verified before it is written, and is passed on without waiting for the next.
    /// With [`Builder::single_stream`] this may read beyond [`Totals::read`]; a reader adapter
    /// does not.
    ///
    /// ```
    /// use huffman_codec::{Decompressor, compress};
    ///
    /// let mut text = Vec::new();
    /// Decompressor::new().decompress_stream(&compress(b"any reader")[..], &mut text)?;
    /// assert_eq!(text, b"any reader");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The first error of `input` or `output`, or an [`Error`] inside an [`io::Error`]. The blocks
    /// before a damaged one have then been written.
    pub fn decompress_stream(
        &mut self,
        input: impl Read + Send,
        output: impl Write + Send,
    ) -> io::Result<Totals> {
        let settings = &self.settings;
        let mut source = Jobs {
            spans: Spans::new(input, FrameReader::for_bytes(settings)),
            content: ContentDecoder::new(settings),
            overrun: overrun(settings),
            version: Version::One,
        };
        let code = |span: Option<Span>, worker: &mut Worker| {
            let Some(span) = span else { return Ok(()) };
            let Worker { input, workspace, output, .. } = worker;
            Ok(span.append(
                input,
                &mut ContentDecoder::with_kept_output(settings),
                workspace,
                output,
            )?)
        };
        let written = pipeline::run(&mut self.pool, settings.threads, &mut source, output, code)?;
        Ok(Totals { read: source.spans.reader().offset(), written })
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompressor").field("settings", &self.settings).finish_non_exhaustive()
    }
}

/// How far a span goes on to reach the end of a run. Only another thread needs a whole one.
fn overrun(settings: &Builder) -> usize {
    if settings.threads == 1 { 0 } else { LONGEST_RUN }
}

/// The spans of a reader as jobs.
struct Jobs<R> {
    spans: Spans<R>,
    /// Decodes the sequential spans while they are read, which keeps them in order.
    content: ContentDecoder,
    overrun: usize,
    /// The latest version of any block so far.
    version: Version,
}

impl<R: Read + Send> pipeline::JobSource for Jobs<R> {
    /// `None` if the span has been decoded already.
    type Job = Option<Span>;

    fn read(&mut self, worker: &mut Worker) -> io::Result<Option<Self::Job>> {
        let Some((span, bytes)) = self.spans.next(JOB_LEN, self.overrun)? else { return Ok(None) };
        self.version = self.version.max(span.version);
        if span.is_sequential() {
            span.append(bytes, &mut self.content, &mut worker.workspace, &mut worker.output)?;
            return Ok(Some(None));
        }
        bytes.clone_into(&mut worker.input);
        Ok(Some(Some(span)))
    }

    fn may_block(&self) -> bool {
        self.spans.is_drained()
    }

    fn affordable_threads(&self) -> usize {
        memory::decoding_threads(self.version)
    }

    fn has_long_jobs(&self) -> bool {
        self.version == Version::Three
    }
}
