//! Writes the body of a history block, given its matches and tables.

use super::{
    bits::BitWriter,
    fields::{FIELDS, FIRST_OFFSET, Field, NEW_TABLE, symbol_of},
};
use crate::{
    block::entropy::{CodeLengths, serial::for_each_codeword},
    kernels::{MIN_MATCH, Sequence, Sink},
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

struct FieldWriter<'a, 'out> {
    bits: BitWriter<'a, 'out>,
    codewords: &'a Codewords,
    counts: &'a mut FieldCounts,
}

impl FieldWriter<'_, '_> {
    #[inline(always)]
    fn symbol(&mut self, field: Field, symbol: u8) {
        let entry = self.codewords.entries[field as usize][usize::from(symbol)];
        self.bits.put(u64::from(entry >> 8), entry & 0xFF);
        let count = &mut self.counts[field as usize][usize::from(symbol)];
        *count = count.saturating_add(1);
    }

    #[inline(always)]
    fn number(&mut self, field: Field, number: usize) {
        let (symbol, extra_bits) = symbol_of(number);
        self.symbol(field, symbol);
        self.bits.put(number as u64 & !(u64::MAX << extra_bits), extra_bits);
    }
}

/// Appends a body, and counts its symbols. It begins with `new_table` if there is one, which
/// `codewords` already has.
///
/// Returns false if the bit stream would not be shorter than `limit` bytes. `out` needs room for
/// that much, for the table, and for two words.
#[inline]
pub(in crate::block) fn encode(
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
    let end = out.len() + limit;
    let mut writer = FieldWriter { bits: BitWriter::new(out), codewords, counts };
    // Without a table, the first bit is the clear flag.
    writer.bits.put(0, u32::from(new_table.is_none()));
    writer.number(Field::LiteralCount, literals.len());

    let (twos, last) = literals.as_chunks::<2>();
    for &[first, second] in twos {
        if writer.bits.flush() >= end {
            return false;
        }
        writer.symbol(Field::Literal, first);
        writer.symbol(Field::Literal, second);
    }
    writer.bits.flush();
    last.iter().for_each(|&literal| writer.symbol(Field::Literal, literal));

    let mut last_offset = codewords.last_offset;
    for sequence in sequences {
        if writer.bits.flush() >= end {
            return false;
        }
        writer.number(Field::Run, usize::from(sequence.run));
        writer.number(Field::Length, usize::from(sequence.length) - MIN_MATCH);
        writer.bits.flush();
        let offset = usize::from(sequence.offset);
        writer.number(
            Field::Offset,
            std::hint::select_unpredictable(offset == last_offset, 0, offset),
        );
        last_offset = offset;
    }
    writer.bits.finish() < end
}
