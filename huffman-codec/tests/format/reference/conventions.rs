//! Section "Conventions".

use super::{CUT, Rule};

/// Bytes that are read from the front.
pub(crate) struct Input<'a> {
    bytes: &'a [u8],
    position: usize,
    /// The rule that reading past the end breaks.
    overrun: Rule,
}

impl<'a> Input<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, overrun: CUT }
    }

    pub(crate) fn body(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, overrun: "decoding must stay within the body" }
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    pub(crate) fn take(&mut self, count: usize) -> Result<&'a [u8], Rule> {
        let taken = self.rest().get(..count).ok_or(self.overrun)?;
        self.position += count;
        Ok(taken)
    }

    pub(crate) fn u8(&mut self) -> Result<u8, Rule> {
        Ok(self.take(1)?[0])
    }

    pub(crate) fn u32(&mut self) -> Result<u32, Rule> {
        Ok(self.integer(4)? as u32)
    }

    /// An integer of `count` bytes, least significant first.
    pub(crate) fn integer(&mut self, count: usize) -> Result<u64, Rule> {
        Ok(self.take(count)?.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)))
    }

    pub(crate) fn varint(&mut self, most: usize) -> Result<u64, Rule> {
        let mut value = 0;
        for place in 0..most {
            let byte = self.u8()?;
            value |= u64::from(byte & 0x7F) << (7 * place);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err("a varint must end within its bytes")
    }

    /// `count` fields of at most 8 bits, and their padding.
    pub(crate) fn packed(&mut self, count: usize, width: usize) -> Result<Vec<u8>, Rule> {
        let bytes = self.take((count * width).div_ceil(8))?;
        let bit = |at: usize| bytes[at / 8] >> (at % 8) & 1;
        Ok((0..count).map(|field| (0..width).map(|i| bit(field * width + i) << i).sum()).collect())
    }
}

/// CRC-32 as in gzip and PNG, a bit at a time.
pub(crate) fn crc(bytes: &[u8]) -> u32 {
    let mut state = u32::MAX;
    for &byte in bytes {
        state ^= u32::from(byte);
        for _ in 0..8 {
            state = (state >> 1) ^ ((state & 1) * 0xEDB8_8320);
        }
    }
    !state
}
