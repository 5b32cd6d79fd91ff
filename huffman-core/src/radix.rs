//! The size of the code alphabet.

use std::fmt;

use crate::Error;

/// The number of code digits, from 2 to 36.
///
/// Digits are written `0` to `9`, then `a` to `z`. Capitals are accepted on input.
///
/// ```
/// use huffman_core::Radix;
///
/// assert_eq!(Radix::new(3)?.get(), 3);
/// assert!(Radix::new(37).is_err());
/// # Ok::<(), huffman_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Radix(u8);

impl Radix {
    /// Radix 2, the default.
    pub const BINARY: Radix = Radix(2);

    /// Checks that `radix` is from 2 to 36.
    pub fn new(radix: u32) -> Result<Radix, Error> {
        match radix {
            2..=36 => Ok(Radix(radix as u8)),
            _ => Err(Error::InvalidRadix(radix)),
        }
    }

    /// The radix as a number.
    pub fn get(self) -> u32 {
        u32::from(self.0)
    }

    pub(crate) fn arity(self) -> usize {
        usize::from(self.0)
    }

    /// The least length, 1 or more, that has `symbols` different codewords.
    pub(crate) fn fixed_length(self, symbols: usize) -> u32 {
        symbols.saturating_sub(1).max(1).ilog(self.arity()) + 1
    }

    pub(crate) fn digit(self, character: char) -> Result<u8, Error> {
        let radix = self;
        let digit = character.to_digit(radix.get());
        Ok(digit.ok_or(Error::InvalidDigit { character, radix })? as u8)
    }

    pub(crate) fn character(digit: u8) -> char {
        char::from(b"0123456789abcdefghijklmnopqrstuvwxyz"[usize::from(digit)])
    }
}

impl Default for Radix {
    fn default() -> Radix {
        Radix::BINARY
    }
}

impl fmt::Display for Radix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
