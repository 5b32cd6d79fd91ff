//! The crate's one error type.

use crate::{Radix, Rational};

/// Why a source, a code or a message was refused.
///
/// Indices and positions in the fields count from 0. The messages count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The radix is outside 2 to 36.
    #[error("the radix must be from 2 to 36, not {0}")]
    InvalidRadix(u32),

    /// A weight is negative, infinite, malformed or past a limit.
    #[error("the weight {text:?} {reason}")]
    InvalidWeight {
        /// The weight as it was given, cut short if it is long.
        text: String,
        /// What is wrong with it, in words.
        reason: &'static str,
    },

    /// The list of symbols or codewords is empty.
    #[error("there are no symbols")]
    NoSymbols,

    /// Every weight, or every length, is zero.
    #[error("every value is zero, so no symbol needs a codeword")]
    AllZero,

    /// A symbol is listed twice.
    #[error("entries {} and {} have the same symbol", first + 1, second + 1)]
    DuplicateSymbol {
        /// The index of its first entry.
        first: usize,
        /// The index of its second entry.
        second: usize,
    },

    /// An extension of order 0 was asked for.
    #[error("an extension needs at least 1 symbol per block")]
    ZeroOrder,

    /// There are too few codewords within the length limit.
    #[error("the length limit {limit} is too short: the least that fits every symbol is {least}")]
    LengthLimitTooShort {
        /// The limit that was asked for.
        limit: u32,
        /// The least limit that can be met.
        least: u32,
    },

    /// A length limit was set for a method other than Huffman's.
    #[error("a length limit applies to Huffman codes only")]
    LengthLimitNeedsHuffman,

    /// The lengths fail the Kraft test. The field is their Kraft sum.
    #[error("no prefix code has these lengths: their Kraft sum{} is above 1", aside(.0))]
    KraftSumAboveOne(Box<Rational>),

    /// One codeword begins with another, or equals it.
    #[error("not a prefix code: codeword {} begins with codeword {}", word + 1, prefix + 1)]
    NotPrefixCode {
        /// The index of the shorter codeword.
        prefix: usize,
        /// The index of the codeword that begins with it.
        word: usize,
    },

    /// A codeword has no digits.
    #[error("codeword {} is empty", index + 1)]
    EmptyCodeword {
        /// The index of the codeword.
        index: usize,
    },

    /// A character is no digit of the radix.
    #[error("{character:?} is not a digit in radix {radix}")]
    InvalidDigit {
        /// The character.
        character: char,
        /// The radix of the code.
        radix: Radix,
    },

    /// A symbol is not in the code, or has weight zero.
    #[error("symbol number {} has no codeword", position + 1)]
    NoCodeword {
        /// Its position in the message or the source.
        position: usize,
    },

    /// Digits lead to a part of the tree that holds no codeword.
    #[error("the digits of codeword number {} match no codeword", decoded + 1)]
    InvalidCodeword {
        /// The number of codewords before the fault.
        decoded: usize,
    },

    /// The digits end inside a codeword.
    #[error("the digits end inside codeword number {}", decoded + 1)]
    Truncated {
        /// The number of whole codewords.
        decoded: usize,
    },

    /// A message of the given length does not make the given number of blocks.
    #[error("a message of {length} symbols does not make {blocks} blocks of {order}")]
    WrongMessageLength {
        /// The length that was given.
        length: usize,
        /// The number of blocks.
        blocks: usize,
        /// Symbols per block.
        order: u32,
    },

    /// Packed bits were asked of a code whose radix is not 2.
    #[error("packed bits need a binary code, and this one has radix {0}")]
    NotBinary(Radix),

    /// The input is past one of the [`limits`](crate::limits).
    #[error("too many {what}: the limit is {limit}")]
    TooLarge {
        /// What was counted, in words.
        what: &'static str,
        /// The most that is accepted.
        limit: u64,
    },
}

/// The most characters of a number that a message includes.
const MAX_ASIDE: usize = 40;

/// The number between commas, or nothing if it would swamp the message.
fn aside(number: &Rational) -> String {
    let text = number.to_string();
    if text.len() <= MAX_ASIDE { format!(", {text},") } else { String::new() }
}
