//! Reads history blocks.

use super::{
    bits::BitReader,
    fields::{FIELDS, FIRST_OFFSET, Field, LITERAL_BITS, NEW_TABLE},
    lookup::{LiteralTable, MAX_NUMBER_BITS, NumberTable},
    window::Window,
};
use crate::{
    block::entropy::CodeLengths,
    error::Fault,
    kernels::{Kernel, MIN_MATCH, Sink},
    wire::Cursor,
};

/// The bytes that are copied at a time, whatever the length. Most runs and matches need one copy,
/// so there is no branch to mispredict.
const COPY: usize = 64;
/// The literals that are decoded from one refill.
const ROUND: usize = BitReader::REFILL_BITS / LITERAL_BITS as usize;

/// What a decoder keeps of a stream that has a history.
#[derive(Clone)]
pub(crate) struct HistoryDecoder {
    window: Window,
    literals: LiteralTable,
    /// For the fields after the literals.
    numbers: [NumberTable; FIELDS - 1],
    last_offset: usize,
}

impl HistoryDecoder {
    /// Keeps `size` bytes. A shared table is the first table of the literals.
    pub(crate) fn new(size: usize, shared: Option<&CodeLengths>) -> Result<Box<Self>, Fault> {
        let mut decoder = Box::new(Self {
            window: Window::new(size),
            literals: LiteralTable::plain(),
            numbers: std::array::from_fn(|_| NumberTable::plain()),
            last_offset: FIRST_OFFSET,
        });
        shared.map_or(Ok(()), |code| decoder.literals.set(code))?;
        Ok(decoder)
    }

    /// Adds the content of a stored block to the history.
    pub(crate) fn store(&mut self, content: &[u8]) {
        let content = &content[content.len().saturating_sub(self.window.size())..];
        let (bytes, start) = self.window.open(content.len());
        bytes[start..].copy_from_slice(content);
        self.window.close(content.len());
    }

    /// Appends the `len` bytes that `body` holds, and adds them to the history.
    #[inline]
    pub(crate) fn decode(
        &mut self,
        kernel: Kernel,
        len: usize,
        mut body: &[u8],
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let has_table = body.first().is_some_and(|byte| byte & NEW_TABLE != 0);
        if has_table {
            body = self.change_table(body)?;
        }
        let mut padded = [0; 8];
        let bytes = if body.len() < padded.len() {
            padded[..body.len()].copy_from_slice(body);
            &padded
        } else {
            body
        };
        let (decoded, used) = kernel.with_bit_instructions(
            #[inline(always)]
            || {
                let mut bits = BitReader::new(bytes, usize::from(!has_table));
                (self.decode_fields(len, &mut bits, out), bits.position().div_ceil(8))
            },
        );
        self.window.close(if decoded.is_ok() { len } else { 0 });

        // Running out of bits makes nonsense of the fields, so it is the fault to report.
        if used > body.len() || used < body.len() && decoded.is_ok() {
            let fault = Fault::corrupt("the fields of a history block do not end with its body");
            return Err(fault.with("bytes used", used).with("size", body.len()));
        }
        decoded
    }

    /// Installs the table at the start of `body`, and returns the rest.
    #[inline(never)]
    fn change_table<'a>(&mut self, body: &'a [u8]) -> Result<&'a [u8], Fault> {
        let mut cursor = Cursor(body);
        let field = usize::from(cursor.byte()? & !NEW_TABLE);
        if field >= FIELDS {
            return Err(Fault::corrupt("a table is for an unknown field").with("field", field));
        }
        let code = CodeLengths::read(&mut cursor)?;
        match field.checked_sub(1) {
            None => self.literals.set(&code)?,
            Some(index) => self.numbers[index].set(&code)?,
        }
        Ok(cursor.0)
    }

    #[inline(always)]
    fn decode_fields(
        &mut self,
        len: usize,
        bits: &mut BitReader<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let numbers = &self.numbers;
        let table = |field: Field| &numbers[field as usize - 1];
        bits.refill();
        let literal_count = table(Field::LiteralCount).read_number(bits);
        let mut matched_left = len.checked_sub(literal_count).ok_or_else(|| {
            Fault::corrupt("a history block has more literals than content")
                .with("literals", literal_count)
                .with("length", len)
        })?;

        // The literals wait just beyond where the last of them belongs. A copy in excess then never
        // reaches one that is still needed.
        let reach = self.window.size();
        let (bytes, start) = self.window.open(len + 2 * COPY + ROUND);
        let (mut position, literal_end) = (start, start + len + COPY);
        let mut literal = literal_end - literal_count;
        read_literals(&self.literals, bits, literal_count, &mut bytes[literal..]);

        while matched_left > 0 {
            bits.refill();
            let start_bit = bits.position();
            let run = table(Field::Run).read_number(bits);
            let length = table(Field::Length).read_number(bits) + MIN_MATCH;
            if bits.position() - start_bit > BitReader::REFILL_BITS - MAX_NUMBER_BITS {
                bits.refill();
            }
            let coded = table(Field::Offset).read_number(bits);
            let offset = std::hint::select_unpredictable(coded == 0, self.last_offset, coded);
            if run > literal_end - literal
                || length > matched_left
                || offset > reach.min(position + run)
            {
                return Err(bad_sequence(
                    run,
                    literal_end - literal,
                    length,
                    matched_left,
                    offset,
                    position - start,
                ));
            }
            copy_forwards(bytes, literal, position, run);
            (literal, position) = (literal + run, position + run);
            if length <= offset || offset >= COPY {
                copy_forwards(bytes, position - offset, position, length);
            } else {
                (position..position + length).for_each(|at| bytes[at] = bytes[at - offset]);
            }
            (position, matched_left, self.last_offset) =
                (position + length, matched_left - length, offset);
        }
        copy_forwards(bytes, literal, position, literal_end - literal);
        out.extend(&bytes[start..start + len]);
        Ok(())
    }
}

/// Decodes `count` literals to the start of `out`, and may write up to a round more.
#[inline(always)]
fn read_literals(table: &LiteralTable, bits: &mut BitReader<'_>, count: usize, out: &mut [u8]) {
    // The last round is decoded whole and then taken back in part, which saves a branch.
    let mut ends = [bits.position(); ROUND];
    for round in &mut out.as_chunks_mut::<ROUND>().0[..count.div_ceil(ROUND)] {
        bits.refill();
        for (literal, end) in round.iter_mut().zip(&mut ends) {
            (*literal, *end) = (table.read_literal(bits), bits.position());
        }
    }
    bits.rewind(bits.position() - ends[(count + ROUND - 1) % ROUND]);
}

/// Copies at least `len` bytes, and less than [`COPY`] more unless `len` is zero.
#[inline(always)]
fn copy_forwards(bytes: &mut [u8], from: usize, to: usize, len: usize) {
    let mut done = 0;
    loop {
        let chunk: [u8; COPY] = *bytes[from + done..].first_chunk().expect("the room is padded");
        bytes[to + done..][..COPY].copy_from_slice(&chunk);
        done += COPY;
        if done >= len {
            return;
        }
    }
}

#[cold]
fn bad_sequence(
    run: usize,
    literals_left: usize,
    length: usize,
    matched_left: usize,
    offset: usize,
    position: usize,
) -> Fault {
    if run > literals_left {
        Fault::corrupt("a sequence takes more literals than are left")
            .with("wanted", run)
            .with("left", literals_left)
    } else if length > matched_left {
        Fault::corrupt("a sequence ends after its block")
            .with("length", length)
            .with("position", position + run)
    } else {
        Fault::corrupt("a match starts before the history")
            .with("offset", offset)
            .with("position", position + run)
    }
}
