//! Writes the body of a history block, given its matches and tables.

use std::hint::select_unpredictable;

use super::{
    bits::BitWriter,
    fields::{BUCKETS, FIELDS, FIRST_OFFSET, Field, NEW_TABLE, symbol_of},
};
use crate::{
    block::entropy::{CodeLengths, serial::for_each_codeword},
    kernels::{Kernel, MIN_MATCH, Sequence, Sink},
};

/// The most content that [`encode`] takes. A run and a length then fit one flush of the bit writer.
pub(in crate::block) const MAX_ENCODED_LEN: usize = 32 * 1024 - 1;

/// How often each symbol of each field has been written. The counts saturate.
pub(in crate::block) type FieldCounts = [[u16; 256]; FIELDS];

/// What the encoder keeps of the state that it shares with the decoder, apart from the window.
#[derive(Clone)]
pub(in crate::block) struct Codewords {
    /// For each symbol of each field: its codeword, or the escape and the symbol, above a byte with
    /// the length of that.
    entries: [[u32; 256]; FIELDS],
    pub(in crate::block) last_offset: usize,
}

impl Codewords {
    /// At first every symbol is written as its own eight bits.
    pub(in crate::block) fn new() -> Self {
        let plain = std::array::from_fn(|symbol| (symbol as u32) << 8 | 8);
        Self { entries: [plain; FIELDS], last_offset: FIRST_OFFSET }
    }

    /// `code` must cover every symbol.
    pub(in crate::block) fn set_table(&mut self, field: Field, code: &CodeLengths) {
        let entries = &mut self.entries[field as usize];
        for_each_codeword(code, |symbol, codeword, length| {
            let (codeword, length) = (u32::from(codeword), u32::from(length));
            match symbol {
                Some(symbol) => entries[usize::from(symbol)] = codeword << 8 | length,
                None => {
                    *entries =
                        std::array::from_fn(|it| codeword << 16 | (it as u32) << 8 | (length + 8))
                }
            }
        });
    }

    /// The bits that the present table of `field` spends on `counts`.
    pub(in crate::block) fn cost(&self, field: Field, counts: &[u32; 256]) -> u32 {
        self.entries[field as usize]
            .iter()
            .zip(counts)
            .map(|(entry, count)| (entry & 0xFF) * count)
            .sum()
    }
}

struct FieldWriter<'a> {
    bits: BitWriter<'a>,
    codewords: &'a Codewords,
    counts: &'a mut FieldCounts,
}

impl FieldWriter<'_> {
    #[inline(always)]
    fn symbol(&mut self, field: Field, symbol: u8) {
        let entry = self.codewords.entries[field as usize][usize::from(symbol)];
        self.bits.put(u64::from(entry >> 8), entry & 0xFF);
        let count = &mut self.counts[field as usize][usize::from(symbol)];
        *count = count.saturating_add(1);
    }

    #[inline(always)]
    fn number(&mut self, field: Field, number: u16) {
        let symbol = symbol_of(number);
        let bucket = &BUCKETS[usize::from(symbol)];
        self.symbol(field, symbol);
        self.bits.put(u64::from(number & bucket.mask), u32::from(bucket.extra_bits));
    }

    /// Writes all fields, and returns their size, unless the room runs out.
    #[inline(always)]
    fn fields(mut self, literals: &[u8], sequences: &[Sequence]) -> Option<usize> {
        self.number(Field::LiteralCount, literals.len() as u16);
        // Two literals take at most 38 bits.
        let (twos, last) = literals.as_chunks::<2>();
        for &[first, second] in twos {
            self.bits.flush()?;
            self.symbol(Field::Literal, first);
            self.symbol(Field::Literal, second);
        }
        self.bits.flush()?;
        last.iter().for_each(|&literal| self.symbol(Field::Literal, literal));

        let mut last_offset = self.codewords.last_offset as u16;
        for &Sequence { run, length, offset } in sequences {
            self.bits.flush()?;
            self.number(Field::Run, run);
            self.number(Field::Length, length - MIN_MATCH as u16);
            self.bits.flush()?;
            self.number(Field::Offset, select_unpredictable(offset == last_offset, 0, offset));
            last_offset = offset;
        }
        self.bits.flush()
    }
}

/// Appends a body, and counts its symbols. It begins with `new_table` if there is one, which
/// `codewords` already has.
///
/// Returns false if the bit stream would not be shorter than `limit` bytes. `out` needs room for
/// that much, for the table, and for a word.
#[inline]
pub(in crate::block) fn encode(
    kernel: Kernel,
    literals: &[u8],
    sequences: &[Sequence],
    new_table: Option<&(Field, CodeLengths)>,
    (codewords, counts): (&Codewords, &mut FieldCounts),
    limit: usize,
    out: &mut Sink<'_>,
) -> bool {
    if let Some((field, code)) = new_table {
        out.push(NEW_TABLE | *field as u8);
        code.write(out);
    }
    let start = out.len();
    let mut bits = BitWriter::new(out.repeat(0, limit + 8));
    // Without a table, the first bit is the clear flag.
    bits.put(0, u32::from(new_table.is_none()));
    let size = kernel.with_bit_instructions(
        #[inline(always)]
        || FieldWriter { bits, codewords, counts }.fields(literals, sequences).unwrap_or(limit),
    );
    out.truncate(start + size);
    size < limit
}
