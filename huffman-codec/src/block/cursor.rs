//! Checked reading from a block body, and the variable-length integer.

use crate::kernels::Sink;

/// A body that breaks a rule of the format. The text completes "corrupt data: ".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Corrupt(pub(crate) &'static str);

impl Corrupt {
    pub(crate) const SHORT: Self = Self("the block ends before its content does");
}

/// The unread rest of a body.
pub(crate) struct Cursor<'a>(pub(crate) &'a [u8]);

impl<'a> Cursor<'a> {
    #[inline]
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8], Corrupt> {
        self.0.split_off(..len).ok_or(Corrupt::SHORT)
    }

    /// Skips `len` bytes, and returns them with all that follows, for kernels that load past them.
    #[inline]
    pub(crate) fn take_open_ended(&mut self, len: usize) -> Result<&'a [u8], Corrupt> {
        let all = self.0;
        self.take(len).map(|_| all)
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N], Corrupt> {
        let (array, rest) = self.0.split_first_chunk().ok_or(Corrupt::SHORT)?;
        self.0 = rest;
        Ok(*array)
    }

    #[inline]
    pub(crate) fn byte(&mut self) -> Result<u8, Corrupt> {
        self.array().map(|[byte]| byte)
    }

    /// Reads seven bits a byte, lowest first, from at most `max_bytes`, which is at most nine.
    #[inline]
    pub(crate) fn varint(&mut self, max_bytes: usize) -> Result<u64, Corrupt> {
        let mut value = 0;
        for index in 0..max_bytes {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << (7 * index);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Corrupt("a number is too long for its field"))
    }

    pub(crate) fn finish(self) -> Result<(), Corrupt> {
        if self.0.is_empty() {
            Ok(())
        } else {
            Err(Corrupt("bytes are left over after the content"))
        }
    }
}

#[inline]
pub(crate) fn write_varint(mut value: u64, out: &mut Sink<'_>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}
