//! Whole slices and whole streams, on one thread or several.

#![forbid(unsafe_code)]

mod analysis;
mod compressor;
mod decompressor;
mod inspect;
#[cfg(feature = "rayon")]
mod parallel;
mod pipeline;
mod span;
mod thread_pool;

pub use self::analysis::{Analysis, Trial};
pub use self::compressor::{Compressor, compress, max_compressed_len};
pub use self::decompressor::{Decompressor, decompress, decompress_with_limit};
pub use self::inspect::{BlockKind, BlockTally, Summary, inspect};

/// The content that a thread decodes at a time: a whole number of blocks, and small enough to stay
/// in its cache between reading, coding and writing.
const JOB_LEN: usize = 2 * crate::wire::MAX_LEN;

/// About what a thread of a stream holds at level 1, in either direction.
const LEVEL_1_MEMORY: usize = 2 << 20;
/// The same at level 2, for encoding and for decoding.
const LEVEL_2_ENCODING_MEMORY: usize = 6 << 20;
const LEVEL_2_DECODING_MEMORY: usize = 3 << 20;
/// The same for a thread that takes a whole run between two restarts, at level 3 or to decode.
const RUN_MEMORY: usize = 24 << 20;

/// How many bytes went in and came out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The input that was used.
    pub read: u64,
    /// The output that it gave.
    pub written: u64,
}
