//! Checked reading of fields from a slice.

use crate::error::Fault;

/// The slice ended inside a field.
///
/// While a header is being read, this means that more input is needed. A block body is read only
/// when all of it has arrived, so there it is damage, and `?` turns it into a [`Fault`].
#[derive(Debug)]
pub(crate) struct Incomplete;

/// Why something could not be read.
#[derive(Debug)]
pub(crate) enum ReadError {
    /// See [`Incomplete`].
    Incomplete,
    /// No further input could make it valid.
    Invalid(Fault),
}

impl From<Incomplete> for ReadError {
    fn from(Incomplete: Incomplete) -> Self {
        Self::Incomplete
    }
}

impl From<Fault> for ReadError {
    fn from(fault: Fault) -> Self {
        Self::Invalid(fault)
    }
}

impl From<Incomplete> for Fault {
    #[cold]
    fn from(Incomplete: Incomplete) -> Self {
        Self::corrupt("the block ends before its content does")
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Incomplete => Incomplete.into(),
            ReadError::Invalid(fault) => fault,
        }
    }
}

/// The bytes that have not been read yet.
pub(crate) struct Cursor<'a>(pub(crate) &'a [u8]);

impl<'a> Cursor<'a> {
    #[inline]
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8], Incomplete> {
        self.0.split_off(..len).ok_or(Incomplete)
    }

    /// Skips `len` bytes, and returns them with all that follows, for kernels that load past them.
    #[inline]
    pub(crate) fn take_open_ended(&mut self, len: usize) -> Result<&'a [u8], Incomplete> {
        let all = self.0;
        self.take(len).map(|_| all)
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N], Incomplete> {
        let (array, rest) = self.0.split_first_chunk().ok_or(Incomplete)?;
        self.0 = rest;
        Ok(*array)
    }

    #[inline]
    pub(crate) fn byte(&mut self) -> Result<u8, Incomplete> {
        self.array().map(|[byte]| byte)
    }

    /// Reads an unsigned LEB128 number from at most `max_bytes`, which is at most nine.
    #[inline]
    pub(crate) fn varint(&mut self, max_bytes: usize) -> Result<u64, ReadError> {
        let mut value = 0;
        for index in 0..max_bytes {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << (7 * index);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Fault::corrupt("a number is too long for its field").with("limit", max_bytes).into())
    }

    /// Checks that everything has been read.
    #[inline]
    pub(crate) fn finish(self) -> Result<(), Fault> {
        match self.0.len() {
            0 => Ok(()),
            left => {
                Err(Fault::corrupt("bytes are left over after the content").with("bytes", left))
            }
        }
    }
}
