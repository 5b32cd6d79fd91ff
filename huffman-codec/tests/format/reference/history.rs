//! Section "History blocks".

use super::block::Body;
use super::repeats::copy_match;
use super::serial::{Bits, Code};
use super::tables::Table;
use super::{Feature, Rule, must};

pub(crate) const FIELDS: usize = 5;
pub(crate) const LITERAL: usize = 0;
pub(crate) const LITERAL_COUNT: usize = 1;
pub(crate) const RUN: usize = 2;
pub(crate) const LENGTH: usize = 3;
pub(crate) const OFFSET: usize = 4;

/// What a stream with a history carries from one history block to the next.
pub(crate) struct History {
    window: usize,
    content: Vec<u8>,
    last_offset: usize,
    codes: [Option<Code>; FIELDS],
}

impl History {
    pub(crate) fn new(window: usize, shared: Option<&Table>) -> Self {
        let codes = [shared.map(Code::new), None, None, None, None];
        Self { window, content: Vec::new(), last_offset: 1, codes }
    }

    /// Decodes a block of kind 14.
    pub(crate) fn stored(&mut self, body: &mut Body<'_>, len: usize) -> Result<Vec<u8>, Rule> {
        let content = body.input.take(len)?;
        self.content.extend(content);
        Ok(content.to_vec())
    }

    /// Decodes a block of kind 13.
    pub(crate) fn coded(&mut self, body: &mut Body<'_>, len: usize) -> Result<Vec<u8>, Rule> {
        let has_table = body.input.rest().first().is_some_and(|&first| first >= 0x80);
        if has_table {
            let field = usize::from(body.input.u8()? & 0x7F);
            must(field < FIELDS, "a table must be for one of the five fields")?;
            let table = Table::read(&mut body.input, if field == LITERAL { 11 } else { 9 })?;
            self.codes[field] = Some(Code::new(&table));
            body.features.insert(Feature::FieldTable { field });
        }
        let mut bits = Bits::new(body.input.take(body.input.rest().len())?.to_vec());
        bits.read(usize::from(!has_table))?;

        let count = self.number(body, &mut bits, LITERAL_COUNT)?;
        must(count <= len, "the literal count must be at most len")?;
        let literals = (0..count).map(|_| self.symbol(body, &mut bits, LITERAL));
        let literals = literals.collect::<Result<Vec<u8>, Rule>>()?;

        let (start, mut left, mut total) = (self.content.len(), &literals[..], count);
        while total < len {
            let run = self.number(body, &mut bits, RUN)?;
            let length = self.number(body, &mut bits, LENGTH)? + 4;
            match self.number(body, &mut bits, OFFSET)? {
                0 => _ = body.features.insert(Feature::LastOffset),
                offset => self.last_offset = offset,
            }
            total += length;
            must(total <= len, "literals and lengths must not add up to more than len")?;
            must(run <= left.len(), "there must be enough literals for each run")?;
            self.content.extend(left.split_off(..run).expect("there are enough"));

            let offset = self.last_offset;
            must(offset <= self.window, "an offset must be at most the window")?;
            must(offset <= self.content.len(), "an offset must not reach before the history")?;
            let is_earlier = offset > self.content.len() - start;
            body.features.extend(is_earlier.then_some(Feature::MatchInEarlierBlock));
            copy_match(&mut self.content, offset, length);
        }
        self.content.extend(left);
        must(bits.bytes_read() == bits.size(), "the bit stream must end with the body")?;
        body.features.extend((start > self.window).then_some(Feature::FullWindow));
        Ok(self.content[start..].to_vec())
    }

    fn symbol(&self, body: &mut Body<'_>, bits: &mut Bits, field: usize) -> Result<u8, Rule> {
        let Some(code) = &self.codes[field] else { return Ok(bits.read(8)? as u8) };
        let (symbol, escaped) = code.read(bits)?;
        body.features.extend(escaped.then_some(Feature::FieldEscape));
        Ok(symbol)
    }

    fn number(&self, body: &mut Body<'_>, bits: &mut Bits, field: usize) -> Result<usize, Rule> {
        let s = usize::from(self.symbol(body, bits, field)?);
        let e = if s < 32 { 0 } else { s / 16 - 1 };
        Ok(((s - 16 * e) << e) + bits.read(e)? as usize)
    }
}
