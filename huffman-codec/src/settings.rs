//! The settings behind every entry point.

use crate::{block::Transform, kernels::Kernel, table::Table};

/// Settings for any codec, compressor or adapter. Each ignores the ones that do not concern it.
///
/// A decoder learns from the stream whether there is a checksum and which transforms were used.
/// Only a shared table must be given to both sides.
///
/// ```
/// use huffman_codec::{Builder, Transform};
///
/// let builder = Builder::new().transform(Transform::NONE).max_output(1 << 20);
/// let (mut packed, mut text) = (Vec::new(), Vec::new());
/// builder.compressor().compress_into(b"abracadabra", &mut packed);
/// builder.decompressor().decompress_into(&packed, &mut text)?;
/// assert_eq!(text, b"abracadabra");
/// # Ok::<(), huffman_codec::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(crate) checksum: bool,
    pub(crate) table: Option<Table>,
    pub(crate) transform: Transform,
    pub(crate) kernel: Kernel,
    pub(crate) threads: usize,
    #[cfg(feature = "tokio")]
    pub(crate) max_frame_length: usize,
    pub(crate) max_output: u64,
    pub(crate) single_stream: bool,
}

impl Builder {
    /// The defaults, which each method states.
    pub fn new() -> Self {
        Self {
            checksum: true,
            table: None,
            transform: Transform::AUTO,
            kernel: Kernel::default(),
            threads: 1,
            #[cfg(feature = "tokio")]
            max_frame_length: 8 * 1024 * 1024,
            max_output: u64::MAX,
            single_stream: false,
        }
    }

    /// Whether the encoder adds a CRC-32 to each block and message. On by default.
    ///
    /// Turn it off only if the transport detects damage, as TLS does. Damaged input may then decode
    /// to wrong bytes, though never to a panic.
    pub fn checksum(mut self, checksum: bool) -> Self {
        self.checksum = checksum;
        self
    }

    /// A table that both sides have in advance. None by default.
    ///
    /// A decoder that has one also reads input that was written without.
    pub fn table(mut self, table: Table) -> Self {
        self.table = Some(table);
        self
    }

    /// The encoder's transform. [`Transform::AUTO`] by default.
    pub fn transform(mut self, transform: Transform) -> Self {
        self.transform = transform;
        self
    }

    /// The hot loops to run. By default, the fastest that this CPU has.
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = kernel;
        self
    }

    /// How many threads a [`Compressor`](crate::Compressor) or [`Decompressor`](crate::Decompressor) works with, the caller's included.
    /// One by default; zero means one for each core. At most 16 are used.
    ///
    /// The output is the same for any number. Each thread holds about 1.5 MiB; under a limit on
    /// address space, also allow for the 64 MiB that glibc reserves for it.
    #[cfg(feature = "rayon")]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// The longest message that a codec encodes or decodes, before compression. 8 MiB by default.
    #[cfg(feature = "tokio")]
    pub fn max_frame_length(mut self, bytes: usize) -> Self {
        self.max_frame_length = bytes;
        self
    }

    /// The most that one call of a [`Decompressor`](crate::Decompressor), or one decoding adapter in its lifetime, may
    /// produce. No limit by default.
    pub fn max_output(mut self, bytes: u64) -> Self {
        self.max_output = bytes;
        self
    }

    /// Whether decoding stops at the end of the first stream and leaves what follows. Off by
    /// default: joined streams decode as one, and anything else after a stream is an error.
    pub fn single_stream(mut self, single_stream: bool) -> Self {
        self.single_stream = single_stream;
        self
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}
