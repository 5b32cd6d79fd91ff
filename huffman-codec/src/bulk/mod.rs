//! Whole slices and whole streams, on one thread or several.

#![forbid(unsafe_code)]

mod analysis;
mod compressor;
mod decompressor;
mod inspect;
mod memory;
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

/// How many bytes went in and came out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The input that was used.
    pub read: u64,
    /// The output that it gave.
    pub written: u64,
}
