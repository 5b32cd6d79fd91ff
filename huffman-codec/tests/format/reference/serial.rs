//! Section "Serial payload".

use super::block::Body;
use super::tables::{Table, canonical};
use super::{Feature, Rule, must};

/// One half of a payload, with its bytes in the order in which they are read.
struct Half {
    bytes: Vec<u8>,
    bits_read: usize,
}

impl Half {
    /// Appends the next bit to `bits`.
    fn shift_into(&mut self, bits: u32) -> Result<u32, Rule> {
        let byte =
            self.bytes.get(self.bits_read / 8).ok_or("a half must lie within the payload")?;
        let bit = byte >> (7 - self.bits_read % 8) & 1;
        self.bits_read += 1;
        Ok(bits << 1 | u32::from(bit))
    }
}

impl Table {
    /// Each length and its value in the order of their codewords. `None` is the escape.
    pub(crate) fn serial_order(&self) -> Vec<(usize, Option<u8>)> {
        let mut items = Vec::new();
        for length in 1..=11 {
            items.extend(self.values_of(length).into_iter().map(|value| (length, Some(value))));
            items.extend((self.escape == Some(length)).then_some((length, None)));
        }
        items
    }
}

impl Body<'_> {
    pub(crate) fn serial(&mut self, table: &Table, len: usize) -> Result<Vec<u8>, Rule> {
        let items = table.serial_order();
        let codewords = canonical(items.iter().map(|item| item.0));

        let payload = self.input.take(self.input.rest().len())?;
        let mut halves = [payload.to_vec(), payload.iter().rev().copied().collect()]
            .map(|bytes| Half { bytes, bits_read: 0 });
        let mut content = Vec::new();
        for place in 0..len {
            let half = &mut halves[place % 2];
            let mut codeword = (0, 0);
            let item = loop {
                codeword = (codeword.0 + 1, half.shift_into(codeword.1)?);
                if let Ok(found) = codewords.binary_search(&codeword) {
                    break items[found].1;
                }
            };
            content.push(match item {
                Some(value) => value,
                None => {
                    self.features.insert(Feature::SerialEscape);
                    (0..8).try_fold(0, |bits, _| half.shift_into(bits))? as u8
                }
            });
        }
        let used: usize = halves.iter().map(|half| half.bits_read.div_ceil(8)).sum();
        must(used == payload.len(), "the halves must add up to the payload")?;
        Ok(content)
    }
}
