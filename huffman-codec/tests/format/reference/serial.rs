//! Section "Serial payload".

use super::block::Body;
use super::tables::{Codeword, Table, canonical};
use super::{Feature, Rule, must};

/// Bytes in the order in which they are read, each from its highest bit down.
pub(crate) struct Bits {
    bytes: Vec<u8>,
    bits_read: usize,
}

impl Bits {
    pub(crate) fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, bits_read: 0 }
    }

    /// The next `count` bits as a number, highest first.
    pub(crate) fn read(&mut self, count: usize) -> Result<u32, Rule> {
        let mut bits = 0;
        for _ in 0..count {
            let byte = self.bytes.get(self.bits_read / 8).ok_or("bits must lie within the body")?;
            bits = bits << 1 | u32::from(byte >> (7 - self.bits_read % 8) & 1);
            self.bits_read += 1;
        }
        Ok(bits)
    }

    pub(crate) fn bytes_read(&self) -> usize {
        self.bits_read.div_ceil(8)
    }

    pub(crate) fn size(&self) -> usize {
        self.bytes.len()
    }
}

/// The values of a table in the order of their codewords, and those codewords.
pub(crate) struct Code {
    /// `None` is the escape.
    values: Vec<Option<u8>>,
    codewords: Vec<Codeword>,
}

impl Code {
    pub(crate) fn new(table: &Table) -> Self {
        let mut items = Vec::new();
        for length in 1..=11 {
            items.extend(table.values_of(length).into_iter().map(|value| (length, Some(value))));
            items.extend((table.escape == Some(length)).then_some((length, None)));
        }
        let codewords = canonical(items.iter().map(|item| item.0));
        Self { values: items.into_iter().map(|item| item.1).collect(), codewords }
    }

    /// The bits that stand for `byte`, if there are any.
    pub(crate) fn write(&self, byte: u8) -> Option<Codeword> {
        let find = |wanted| Some(self.codewords[self.values.iter().position(|&it| it == wanted)?]);
        let escaped = |(length, bits): Codeword| (length + 8, bits << 8 | u32::from(byte));
        find(Some(byte)).or_else(|| find(None).map(escaped))
    }

    /// The next byte, and whether it was escaped.
    pub(crate) fn read(&self, bits: &mut Bits) -> Result<(u8, bool), Rule> {
        let mut codeword = (0, 0);
        loop {
            codeword = (codeword.0 + 1, codeword.1 << 1 | bits.read(1)?);
            match self.codewords.binary_search(&codeword).map(|found| self.values[found]) {
                Ok(Some(value)) => return Ok((value, false)),
                Ok(None) => return Ok((bits.read(8)? as u8, true)),
                Err(_) => {}
            }
        }
    }
}

impl Body<'_> {
    pub(crate) fn serial(&mut self, table: &Table, len: usize) -> Result<Vec<u8>, Rule> {
        let code = Code::new(table);
        let payload = self.input.take(self.input.rest().len())?;
        let mut halves = [payload.to_vec(), payload.iter().rev().copied().collect()].map(Bits::new);
        let mut content = Vec::new();
        for place in 0..len {
            let (byte, escaped) = code.read(&mut halves[place % 2])?;
            self.features.extend(escaped.then_some(Feature::SerialEscape));
            content.push(byte);
        }
        let used: usize = halves.iter().map(Bits::bytes_read).sum();
        must(used == payload.len(), "the halves must add up to the payload")?;
        Ok(content)
    }
}
