//! Sections "Sequences in a bit stream" and "Sequences in parts".

use super::block::Body;
use super::conventions::Input;
use super::history::{FIELDS, LENGTH, LITERAL, LITERAL_COUNT, OFFSET, TOKEN};
use super::history::{Offset, Sequence, State};
use super::serial::{Bits, Code};
use super::{Feature, Parent, Rule, must};

/// How many extra bits follow the symbol `s` of a number with a mantissa of `m` bits.
fn extra_bits(s: u8, m: usize) -> usize {
    usize::from(s >> m).saturating_sub(1)
}

fn number(s: u8, m: usize, x: usize) -> usize {
    let e = extra_bits(s, m);
    ((usize::from(s) - (e << m)) << e) + x
}

fn offset_bits(symbol: u8) -> Result<usize, Rule> {
    must(symbol < 176, "an offset's symbol must be less than 176").map(|()| extra_bits(symbol, 3))
}

/// A sequence of version 3. `new` is its offset if the token says that it has one.
fn spelled(
    body: &mut Body<'_>,
    [token, length]: [u8; 2],
    new: Option<usize>,
    mut extra: impl FnMut() -> Result<usize, Rule>,
) -> Result<Sequence, Rule> {
    let (mut run, mut length) = (usize::from(token % 64), usize::from(length) + 3);
    if run == 63 {
        run += extra()?;
        body.features.insert(Feature::LongRun);
    }
    if length == 258 {
        length += extra()?;
        body.features.insert(Feature::LongMatch);
    }
    Ok((run, length, new.map_or(Offset::Recent(usize::from(token / 64)), Offset::New)))
}

struct BitStream {
    bits: Bits,
    codes: [Option<Code>; FIELDS],
    has_escaped: bool,
}

impl BitStream {
    fn symbol(&mut self, field: usize) -> Result<u8, Rule> {
        let Some(code) = &self.codes[field] else { return Ok(self.bits.read(8)? as u8) };
        let (symbol, escaped) = code.read(&mut self.bits)?;
        self.has_escaped |= escaped;
        Ok(symbol)
    }

    /// A number with a mantissa of 4 bits.
    fn number(&mut self, field: usize) -> Result<usize, Rule> {
        let s = self.symbol(field)?;
        Ok(number(s, 4, self.bits.read(extra_bits(s, 4))? as usize))
    }

    fn extra(&mut self) -> Result<usize, Rule> {
        let mut bytes = Vec::new();
        while bytes.len() < 3 && bytes.last().is_none_or(|&byte| byte >= 0x80) {
            bytes.push(self.bits.read(8)? as u8);
        }
        Ok(Input::body(&bytes).varint(3)? as usize)
    }

    fn version_2_sequence(&mut self) -> Result<Sequence, Rule> {
        let (run, length) = (self.number(TOKEN)?, self.number(LENGTH)? + 4);
        let offset = self.number(OFFSET)?;
        Ok((run, length, if offset == 0 { Offset::Recent(0) } else { Offset::New(offset) }))
    }

    fn version_3_sequence(&mut self, body: &mut Body<'_>) -> Result<Sequence, Rule> {
        let (symbols, mut new) = ([self.symbol(TOKEN)?, self.symbol(LENGTH)?], None);
        if symbols[0] / 64 == 3 {
            let s = self.symbol(OFFSET)?;
            new = Some(1 + number(s, 3, self.bits.read(offset_bits(s)?)? as usize));
        }
        spelled(body, symbols, new, || self.extra())
    }
}

impl State {
    /// Decodes a block of kind 13.
    pub(super) fn bit_stream(&mut self, body: &mut Body<'_>, len: usize) -> Result<Vec<u8>, Rule> {
        let has_tables = body.input.rest().first().is_some_and(|&first| first >= 0x80);
        if has_tables {
            let named = body.input.u8()? & 0x7F;
            self.new_tables(body, named)?;
        }
        let mut stream = BitStream {
            bits: Bits::new(body.input.take(body.input.rest().len())?.to_vec()),
            codes: self.tables.each_ref().map(|table| table.as_ref().map(Code::new)),
            has_escaped: false,
        };
        stream.bits.read(usize::from(!has_tables))?;

        let count = stream.number(LITERAL_COUNT)?;
        must(count <= len, "the literal count must be at most len")?;
        let literals = (0..count).map(|_| stream.symbol(LITERAL));
        let literals = literals.collect::<Result<Vec<u8>, Rule>>()?;
        let (mut sequences, mut total) = (Vec::new(), count);
        while total < len {
            let sequence = match self.version {
                2 => stream.version_2_sequence()?,
                _ => stream.version_3_sequence(body)?,
            };
            total += sequence.1;
            sequences.push(sequence);
        }
        must(stream.bits.bytes_read() == stream.bits.size(), "the bits must end with the body")?;
        body.features.extend(stream.has_escaped.then_some(Feature::FieldEscape));
        self.content(body, &literals, &sequences, len)
    }

    /// Decodes a block of kind 14 in version 3.
    pub(super) fn parts(&mut self, body: &mut Body<'_>, len: usize) -> Result<Vec<u8>, Rule> {
        let named = body.input.u8()?;
        self.new_tables(body, named)?;
        let count = body.input.varint(3)? as usize;
        let extras = body.input.varint(3)? as usize;
        let literals = body.input.varint(3)? as usize;
        must(extras <= len / 32, "extras must be at most len / 32")?;
        must(3 * count + literals <= len, "3 * sequences + literals must be at most len")?;

        let tokens = self.part(body, TOKEN, count)?;
        let lengths = self.part(body, LENGTH, count)?;
        let symbols = self.part(body, OFFSET, tokens.iter().filter(|&it| it / 64 == 3).count())?;
        let widths = symbols.iter().map(|&s| offset_bits(s)).collect::<Result<Vec<_>, Rule>>()?;
        let mut bits = body.input.packed(widths.iter().sum(), 1)?.into_iter().map(usize::from);
        let mut offsets = symbols.into_iter().zip(widths).map(|(s, e)| {
            1 + number(s, 3, bits.by_ref().take(e).enumerate().map(|(i, bit)| bit << i).sum())
        });
        let extras = body.part_unless_empty(Parent::Sequences, extras)?;
        let literals = self.part(body, LITERAL, literals)?;

        let (mut extras, mut sequences) = (Input::body(&extras), Vec::new());
        for (token, length) in tokens.into_iter().zip(lengths) {
            let new = if token / 64 == 3 { offsets.next() } else { None };
            sequences.push(spelled(body, [token, length], new, || Ok(extras.varint(3)? as usize))?);
        }
        must(extras.rest().is_empty(), "no extras must be left")?;
        self.content(body, &literals, &sequences, len)
    }

    fn part(&self, body: &mut Body<'_>, field: usize, len: usize) -> Result<Vec<u8>, Rule> {
        if len == 0 || body.input.rest().first() != Some(&9) {
            return body.part_unless_empty(Parent::Sequences, len);
        }
        body.input.u8()?;
        body.features.insert(Feature::PartWithKeptTable { field });
        body.lanes(self.tables[field].as_ref().ok_or("the field's table must exist")?, len)
    }
}
