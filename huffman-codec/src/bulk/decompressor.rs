//! Decompression of a whole slice or stream.

use std::{
    fmt,
    io::{self, Read, Write},
};

use super::{
    JOB_LEN, Totals,
    crew::Crew,
    pipeline,
    span::{Span, Spans},
};
use crate::{Builder, Error, ErrorKind, block::MAX_LEN, frame::FrameReader, kernels::Buffer};

/// Decompresses one stream, or several that are joined.
///
/// A byte of input can stand for 26 KiB, so give untrusted input to [`decompress_with_limit`].
///
/// # Errors
///
/// The input is damaged, cut, in another format, or needs a shared table.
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
    crew: Crew,
}

impl Decompressor {
    /// A decompressor with the default settings. [`Builder::decompressor`] takes others.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn with_settings(settings: &Builder) -> Self {
        Self { settings: settings.clone(), crew: Crew::default() }
    }

    /// Appends the content of `input` to `out`.
    ///
    /// With [`Builder::single_stream`], [`Totals::read`] says where the stream ended. On one thread
    /// this does not allocate once the decompressor and `out` have had content of this length.
    ///
    /// # Errors
    ///
    /// As for [`decompress_with_limit`]. `out` then holds what it held before.
    pub fn decompress_into(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<Totals, Error> {
        let start = out.len();
        self.append(input, out).inspect_err(|_| out.truncate(start))
    }

    fn append(&mut self, mut input: &[u8], out: &mut Vec<u8>) -> Result<Totals, Error> {
        let mut reader = FrameReader::new(&self.settings);
        // Stated lengths are believed only in proportion to the input and to what has decoded.
        let credit = |reader: &FrameReader, input: &[u8]| {
            input
                .len()
                .saturating_mul(8)
                .saturating_add(reader.output() as usize)
                .clamp(1, isize::MAX as usize)
        };
        loop {
            let enough = credit(&reader, input);
            let Some(span) = Span::measure(&mut reader, input, enough)? else { break };
            let size = span.size;
            out.try_reserve(span.len)
                .map_err(|_| Error::new(ErrorKind::OutOfMemory, span.reader.offset()))?;
            out.append_with(span.len, |out| {
                #[cfg(feature = "rayon")]
                if self.settings.threads != 1 && span.len > JOB_LEN {
                    return super::parallel::decompress(
                        &mut self.crew,
                        &self.settings,
                        span,
                        input,
                        out,
                    );
                }
                let workspace = &mut self.crew.caller.workspace;
                workspace.fit_decoding(span.len.min(MAX_LEN));
                span.decode(input, self.settings.kernel, workspace, out)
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
        let kernel = self.settings.kernel;
        let mut source = Spans::new(input, FrameReader::new(&self.settings));
        let written = pipeline::run(
            &mut self.crew,
            self.settings.threads,
            &mut source,
            output,
            |span, worker| {
                Ok(worker.output.append_with(span.len, |out| {
                    span.decode(&worker.input, kernel, &mut worker.workspace, out)
                })?)
            },
        )?;
        Ok(Totals { read: source.reader().offset(), written })
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompressor").field("settings", &self.settings).finish_non_exhaustive()
    }
}

impl<R: Read + Send> pipeline::Source for Spans<R> {
    type Job = Span;

    fn read(&mut self, input: &mut Vec<u8>) -> io::Result<Option<Span>> {
        let Some((span, bytes)) = self.next(JOB_LEN)? else { return Ok(None) };
        bytes.clone_into(input);
        Ok(Some(span))
    }

    fn may_block(&self) -> bool {
        self.is_drained()
    }
}
