//! The settings behind every entry point.

use crate::{
    block::Transform,
    kernels::Kernel,
    table::Table,
    wire::{MAX_HISTORY, MIN_HISTORY, Version},
};

/// The history of a connection unless the user sets another. Twice as much saves about 1% on real
/// traffic, and would take a codec past 64 KiB.
#[cfg(feature = "tokio")]
const DEFAULT_HISTORY: usize = 16 * 1024;

/// Settings for any codec, compressor or adapter. Each ignores the ones that do not concern it.
///
/// A decoder learns from the stream which level and transforms were used, and whether there is a
/// checksum. Only a shared table must be given to both sides.
///
/// ```
/// use huffman_codec::Builder;
///
/// let builder = Builder::new().level(2).max_output(1 << 20);
/// let (mut packed, mut text) = (Vec::new(), Vec::new());
/// builder.compressor().compress_into(b"abracadabra", &mut packed);
/// builder.decompressor().decompress_into(&packed, &mut text)?;
/// assert_eq!(text, b"abracadabra");
/// # Ok::<(), huffman_codec::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    level: u8,
    /// `None` leaves it to the entry point.
    pub(crate) history: Option<usize>,
    pub(crate) max_history: usize,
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
            level: 1,
            history: None,
            max_history: MAX_HISTORY,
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

    /// How much the encoder models its input. Level 1 is the default, and other numbers than 1 and
    /// 2 mean the nearer one.
    ///
    /// - Level 1 is the fastest and has the least state. It suits numbers and skewed bytes, and
    ///   writes version 1 of the format, which every release reads.
    /// - Level 2 also finds repeats and records, and lets a short message refer to earlier ones. It
    ///   suits text, JSON, logs and tables of numbers, and writes version 2, which needs 0.2.1.
    pub fn level(mut self, level: u8) -> Self {
        self.level = level.clamp(1, 2);
        self
    }

    /// How many bytes of earlier messages a later one may refer to, at level 2. Zero turns that off.
    /// Other sizes are rounded down to a power of two from 1 KiB to 64 KiB.
    ///
    /// `HuffmanCodec` and `Duplex` keep 16 KiB in each direction by default. The other encoding
    /// adapters keep none unless it is set here, and then treat what lies between two flushes as a
    /// message. Slices and datagrams never have a history.
    ///
    /// The size of a message then shows how much it has in common with earlier ones, even through
    /// encryption. If a connection carries both secrets and text that an attacker can choose, turn
    /// the history off, or send the secrets under `set_isolated`.
    pub fn history(mut self, bytes: usize) -> Self {
        self.history = Some(match bytes {
            0 => 0,
            _ => 1 << bytes.clamp(MIN_HISTORY, MAX_HISTORY).ilog2(),
        });
        self
    }

    /// The largest history that a decoder keeps for its peer. A stream that declares more is refused
    /// at its header. By default, and at most, the 64 KiB that an encoder can ask for.
    pub fn max_history(mut self, bytes: usize) -> Self {
        self.max_history = bytes.min(MAX_HISTORY);
        self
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
    ///
    /// Forcing a transform that only level 2 has selects that level.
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
    /// The output is the same for any number. Each thread holds about 1.5 MiB at level 1. At level 2
    /// it holds 6 MiB to encode and 3 MiB to decode, and for a reader and a writer zero then means at
    /// most 4 and 8 threads. Under a limit on address space, also allow for the 64 MiB that glibc
    /// reserves for each.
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

    /// The version of the format that an encoder writes.
    #[inline]
    pub(crate) fn version(&self) -> Version {
        if self.level == 1 { self.transform.version() } else { Version::Two }
    }

    /// These settings for a connection, which has a history unless the user chose otherwise.
    #[cfg(feature = "tokio")]
    pub(crate) fn for_connection(&self) -> Self {
        Self { history: self.history.or(Some(DEFAULT_HISTORY)), ..self.clone() }
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}
