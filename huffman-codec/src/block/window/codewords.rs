//! The kept tables, as an encoder holds them.

use super::fields::{FIELDS, Field, PerField};
use crate::{
    block::entropy::{CodeLengths, serial::for_each_codeword},
    kernels::Counts,
};

/// For each symbol: its codeword, or the escape and the symbol, above a byte with the length of that.
pub(super) type Entries = [u32; 256];

#[derive(Clone)]
pub(super) struct Codewords {
    pub(super) entries: [Entries; FIELDS],
    /// For lanes, which version 2 does not use with a kept table.
    pub(super) codes: PerField<Box<CodeLengths>>,
}

/// Without a table, a symbol is written as its own eight bits.
pub(super) static PLAIN: Codewords = {
    let (mut entries, mut symbol) = ([0; 256], 0);
    while symbol < 256 {
        entries[symbol] = (symbol as u32) << 8 | 8;
        symbol += 1;
    }
    Codewords { entries: [entries; FIELDS], codes: [const { None }; FIELDS] }
};

impl Codewords {
    /// The bits that the table of `field` spends on `counts`.
    pub(super) fn cost(&self, field: Field, counts: &Counts) -> u32 {
        let entries = self.entries[field as usize].iter();
        entries.zip(counts).map(|(entry, count)| (entry & 0xFF) * count).sum()
    }
}

/// The entries of `code`, which must cover every symbol.
pub(super) fn entries_of(code: &CodeLengths) -> Entries {
    let mut entries = [0; 256];
    for_each_codeword(code, |symbol, codeword, length| {
        let (codeword, length) = (u32::from(codeword), u32::from(length));
        match symbol {
            Some(symbol) => entries[usize::from(symbol)] = codeword << 8 | length,
            None => {
                entries = std::array::from_fn(|it| codeword << 16 | (it as u32) << 8 | (length + 8))
            }
        }
    });
    entries
}
