//! The sizes past which input is refused with [`Error::TooLarge`].
//!
//! A later version may raise them.

use crate::Error;

/// Symbols in a source or a code.
pub const SYMBOLS: usize = 1 << 24;

/// Blocks in an extension of order 2 or more.
pub const BLOCKS: usize = 1 << 20;

/// Source symbols in one block of an extension.
pub const ORDER: u32 = 20;

/// Digits in a codeword. No source within [`WEIGHT_BITS`] needs more.
pub const CODEWORD_LENGTH: u32 = 1 << 15;

/// Characters in the text of one weight.
pub const WEIGHT_CHARACTERS: usize = 1000;

/// The size of the decimal exponent in the text of a weight.
pub const WEIGHT_EXPONENT: u32 = 1000;

/// Bits in the weights' common denominator, and in their sum over that denominator.
pub const WEIGHT_BITS: u64 = 1 << 14;

/// The number of symbols times the bits counted by [`WEIGHT_BITS`], where those exceed 128.
pub const SOURCE_BITS: u64 = 1 << 29;

/// The number of symbols times the length limit, where the limit changes the code.
pub const PACKAGE_MERGE_CELLS: u64 = 1 << 26;

/// Digits in all the codewords of a code that is classified and is not a prefix code.
pub const SEARCH_DIGITS: usize = 1 << 18;

/// Digits in one codeword of such a code.
pub const SEARCH_LENGTH: usize = 1 << 12;

/// Branches in the tree of imported codewords, and entries in a decoder's tables.
pub const NODES: usize = 3 << 24;

/// Refuses a `value` above `limit`. `what` is a plural noun phrase for the message.
pub(crate) fn check<T>(value: T, limit: T, what: &'static str) -> Result<(), Error>
where
    T: PartialOrd + TryInto<u64>,
{
    if value <= limit {
        return Ok(());
    }
    let limit = limit.try_into().unwrap_or(u64::MAX);
    Err(Error::TooLarge { what, limit })
}
