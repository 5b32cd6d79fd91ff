//! The settings behind every entry point.

use std::sync::Arc;

use crate::{
    block::{MAX_LEVEL, Transform},
    dictionary::Dictionary,
    kernels::Kernel,
    table::Table,
    wire::{MAX_HISTORY, MIN_HISTORY, Version},
};

/// The history of a connection at level 2, unless the user sets another. Twice as much saves about 1%
/// on real traffic, and would take a codec past 64 KiB.
#[cfg(feature = "tokio")]
const LEVEL_2_HISTORY: usize = 16 * 1024;
/// The same from level 3. Real traffic gains next to nothing from more.
#[cfg(feature = "tokio")]
const CONNECTION_HISTORY: usize = 256 * 1024;
/// The most that a connection keeps for its peer, unless the user sets another limit.
#[cfg(feature = "tokio")]
const MAX_CONNECTION_HISTORY: usize = 1 << 20;

/// Settings for any codec, compressor or adapter. Each ignores the ones that do not concern it.
///
/// A decoder learns from the stream which level and transforms were used, and whether there is a
/// checksum. Only a shared table or a dictionary must be given to both sides.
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
    /// For these two, `None` leaves it to the entry point.
    pub(crate) history: Option<usize>,
    pub(crate) max_history: Option<usize>,
    pub(crate) checksum: bool,
    pub(crate) table: Option<Table>,
    /// The first is the encoder's.
    pub(crate) dictionaries: Option<Arc<[Dictionary]>>,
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
            max_history: None,
            checksum: true,
            table: None,
            dictionaries: None,
            transform: Transform::AUTO,
            kernel: Kernel::default(),
            threads: 1,
            #[cfg(feature = "tokio")]
            max_frame_length: 8 * 1024 * 1024,
            max_output: u64::MAX,
            single_stream: false,
        }
    }

    /// How much the encoder models its input, from 1 to 9. Other numbers mean the nearest of these.
    ///
    /// | Level | For | Readers need |
    /// |---|---|---|
    /// | 1, the default | Speed above all: model weights, genomes and other skewed bytes | Any release |
    /// | 2 | Arrays of numbers and records; connections with little memory | 0.2.1 |
    /// | 3 | Text, JSON, logs and programs, in files and on connections | 0.2.2 |
    /// | 4 to 7 | The same, smaller and slower to write | 0.2.2 |
    /// | 8, 9 | What is written once and read often | 0.2.2 |
    ///
    /// Every level from 2 finds repeats and records, and all of them decode at about the same speed.
    /// Levels 4 to 9 can take from 10 to several hundred milliseconds for one block, so in async code
    /// they belong on a blocking thread.
    pub fn level(mut self, level: u8) -> Self {
        self.level = level.clamp(1, MAX_LEVEL);
        self
    }

    /// How many bytes of earlier content a block or a message may refer to. Zero turns that off. Other
    /// sizes are rounded down to a power of two from 1 KiB to 8 MiB, or at level 2 to 64 KiB.
    ///
    /// | Default | Level 2 | Levels 3 to 9 |
    /// |---|---|---|
    /// | `HuffmanCodec` and `Duplex`, in each direction | 16 KiB | 256 KiB |
    /// | The other adapters | None | 8 MiB |
    /// | [`Compressor`](crate::Compressor) | Never any | 8 MiB |
    ///
    /// At level 2 only short messages use it, and what lies between two flushes counts as a message.
    /// Level 1 and datagrams never have a history.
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
    /// at its header. The default is 1 MiB for `HuffmanCodec` and `Duplex`, and elsewhere the 8 MiB
    /// that an encoder can ask for. Memory is taken only as content arrives.
    pub fn max_history(mut self, bytes: usize) -> Self {
        self.max_history = Some(bytes.min(MAX_HISTORY));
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

    /// A dictionary that both sides have in advance. None by default.
    ///
    /// It selects level 3 if the level is lower, and an encoder then does without a shared
    /// [table](Self::table). Call this again for more dictionaries: an encoder uses the last one, and
    /// a decoder picks among all by the id in its input. It also reads input that was written without.
    ///
    /// To replace a dictionary while traffic runs, first give all sides the new one and then the old,
    /// and later change their order.
    pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
        let id = dictionary.id();
        let others = self.dictionaries.iter().flat_map(|all| all.iter()).filter(|it| it.id() != id);
        self.dictionaries = Some([dictionary].into_iter().chain(others.cloned()).collect());
        self
    }

    /// The encoder's transform. [`Transform::AUTO`] by default.
    ///
    /// Forcing a transform that level 1 lacks selects level 2, if the level is lower.
    pub fn transform(mut self, transform: Transform) -> Self {
        self.transform = transform;
        self
    }

    /// The hot loops to run. By default, the fastest that this CPU has.
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = kernel;
        self
    }

    /// How many threads a [`Compressor`](crate::Compressor) or [`Decompressor`](crate::Decompressor)
    /// works with, the caller's included. One by default, and at most 16. The output is the same for
    /// any number. From level 3 a thread takes 8 MiB of content at a time.
    ///
    /// Zero means one for each core, up to a number that bounds the memory:
    ///
    /// | Level | 1 | 2 | 3 | 4 to 7 | 8 | 9 |
    /// |---|--:|--:|--:|--:|--:|--:|
    /// | MiB for each thread, to encode | 2 | 6 | 32 | 48 | 64 | 160 |
    /// | The most threads that zero means | 12 | 4 | 8 | 8 | 8 | 4 |
    /// | MiB for each thread, to decode | 2 | 3 | 24 | 24 | 24 | 24 |
    /// | The most threads that zero means | 12 | 8 | 8 | 8 | 8 | 8 |
    ///
    /// A slice gets up to 16 threads, except to be encoded from level 3. Under a limit on address
    /// space, also allow for the 64 MiB that glibc reserves for each.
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

    #[inline]
    pub(crate) fn encoding_dictionary(&self) -> Option<&Dictionary> {
        self.dictionaries.as_deref()?.first()
    }

    /// The level that an encoder works at, which other settings may have raised.
    #[inline]
    pub(crate) fn effective_level(&self) -> u8 {
        let needed =
            if self.dictionaries.is_some() { Version::Three } else { self.transform.version() };
        // Each version is first written by the level of its number.
        self.level.max(needed as u8)
    }

    /// The version of the format that an encoder writes.
    #[inline]
    pub(crate) fn version(&self) -> Version {
        match self.effective_level() {
            1 => Version::One,
            2 => Version::Two,
            _ => Version::Three,
        }
    }

    /// These settings with the defaults of a connection.
    #[cfg(feature = "tokio")]
    pub(crate) fn for_connection(&self) -> Self {
        let history =
            if self.version() == Version::Three { CONNECTION_HISTORY } else { LEVEL_2_HISTORY };
        Self {
            history: self.history.or(Some(history)),
            max_history: self.max_history.or(Some(MAX_CONNECTION_HISTORY)),
            ..self.clone()
        }
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}
