//! The kept tables, as a decoder holds them.

use std::sync::Arc;

use super::{
    bits::BitReader,
    fields::{Field, MAX_CODEWORD, MAX_NUMBER_CODEWORD, NUMBER_BUCKETS, PerField},
};
use crate::{
    block::entropy::{CodeLengths, serial::for_each_codeword},
    error::Fault,
    kernels::{
        cold_path,
        spelling::{Bucket, OFFSET_BUCKETS},
    },
    wire::Version,
};

/// What one value of the next bits begins with.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// The length of the codeword and of any extra bits, or zero for the escape.
    pub(super) length: u8,
    pub(super) symbol: u8,
}

/// The entries of a table, and those of one for the numbers of version 2.
pub(super) const FULL: usize = 1 << MAX_CODEWORD;
pub(super) const SMALL: usize = 1 << MAX_NUMBER_CODEWORD;

/// The table of one field.
pub(super) struct KeptTable {
    /// One for each value of as many bits as a codeword of the field may have.
    entries: Box<[Entry]>,
    escape_length: u8,
    /// For lanes, which version 2 does not use with a kept table.
    pub(super) code: Option<Box<CodeLengths>>,
}

impl KeptTable {
    pub(super) fn new(field: Field, version: Version, code: CodeLengths) -> Result<Self, Fault> {
        let bits = field.max_codeword(version);
        if code.longest() > bits {
            let fault = Fault::corrupt("a table of the history has a codeword that is too long");
            return Err(fault.with("length", code.longest()).with("limit", bits));
        }
        let mut entries = vec![Entry { length: 0, symbol: 0 }; 1 << bits].into_boxed_slice();
        let buckets = field.buckets(version);
        for_each_codeword(&code, |symbol, codeword, length| {
            let Some(symbol) = symbol else { return };
            let (span, extra_bits) =
                (1 << (bits - length), buckets.map_or(0, |it| it[usize::from(symbol)].extra_bits));
            entries[usize::from(codeword) * span..][..span]
                .fill(Entry { length: length + extra_bits, symbol });
        });
        let escape_length = code.escape().unwrap_or(0);
        Ok(Self {
            entries,
            escape_length,
            code: (version == Version::Three).then(|| Box::new(code)),
        })
    }
}

/// The tables that a stream has sent, over those that it began with.
#[derive(Clone, Copy)]
pub(super) struct KeptTables<'a> {
    pub(super) sent: &'a PerField<Arc<KeptTable>>,
    pub(super) first: Option<&'a PerField<KeptTable>>,
}

impl<'a> KeptTables<'a> {
    #[inline(always)]
    pub(super) fn get(self, field: Field) -> Option<&'a KeptTable> {
        self.sent[field as usize].as_deref().or_else(|| self.first?[field as usize].as_ref())
    }

    /// `SIZE` is that of the tables of `field` in `version`.
    #[inline(always)]
    pub(super) fn lookup<const SIZE: usize>(
        self,
        field: Field,
        version: Version,
    ) -> Lookup<'a, SIZE> {
        let (entries, escape_length) = match (self.get(field), field, version) {
            (Some(table), ..) => (&*table.entries, table.escape_length),
            (None, Field::Literal, _) | (None, Field::Token | Field::Length, Version::Three) => {
                (&PLAIN_BYTES[..], 0)
            }
            (None, Field::Offset, Version::Three) => (&PLAIN_OFFSETS[..], 0),
            (None, _, Version::Three) => (&PLAIN_COUNTS[..], 0),
            (None, ..) => (&PLAIN_NUMBERS[..], 0),
        };
        Lookup {
            entries: entries.try_into().expect("the field has tables of this size"),
            escape_length,
        }
    }
}

/// Without a table, a symbol is written as its own eight bits.
static PLAIN_BYTES: [Entry; FULL] = plain(&[Bucket { base: 0, extra_bits: 0 }; 256]);
static PLAIN_OFFSETS: [Entry; FULL] = plain(&OFFSET_BUCKETS);
static PLAIN_COUNTS: [Entry; FULL] = plain(&NUMBER_BUCKETS);
static PLAIN_NUMBERS: [Entry; SMALL] = plain(&NUMBER_BUCKETS);

const fn plain<const SIZE: usize>(buckets: &[Bucket; 256]) -> [Entry; SIZE] {
    let (mut entries, mut index) = ([Entry { length: 0, symbol: 0 }; SIZE], 0);
    while index < SIZE {
        let symbol = index / (SIZE / 256);
        entries[index] = Entry { length: 8 + buckets[symbol].extra_bits, symbol: symbol as u8 };
        index += 1;
    }
    entries
}

/// Reads the symbols of one field from a bit stream.
#[derive(Clone, Copy)]
pub(super) struct Lookup<'a, const SIZE: usize> {
    entries: &'a [Entry; SIZE],
    escape_length: u8,
}

impl<const SIZE: usize> Lookup<'_, SIZE> {
    const BITS: u8 = SIZE.ilog2() as u8;

    /// Reads a symbol that has no extra bits.
    #[inline(always)]
    pub(super) fn read_symbol(&self, bits: &mut BitReader<'_>) -> u8 {
        let Entry { length, symbol } = self.entries[bits.peek(Self::BITS)];
        if length == 0 {
            return self.read_escaped(bits);
        }
        bits.skip(length);
        symbol
    }

    /// Reads a symbol and its extra bits if the number `is_there`, with no branch on that. Otherwise
    /// the result is arbitrary.
    #[inline(always)]
    pub(super) fn read_number(
        &self,
        buckets: &[Bucket; 256],
        is_there: bool,
        bits: &mut BitReader<'_>,
    ) -> u32 {
        let Entry { mut length, mut symbol } = self.entries[bits.peek(Self::BITS)];
        if length | u8::from(!is_there) == 0 {
            symbol = self.read_escaped(bits);
            length = buckets[usize::from(symbol)].extra_bits;
        }
        let Bucket { base, extra_bits } = buckets[usize::from(symbol)];
        let extra = bits.peek(length) as u32 & ((1 << extra_bits) - 1);
        bits.skip(std::hint::select_unpredictable(is_there, length, 0));
        base + extra
    }

    /// Reads the escape and the symbol after it, and refills.
    #[inline(always)]
    fn read_escaped(&self, bits: &mut BitReader<'_>) -> u8 {
        cold_path();
        bits.skip(self.escape_length);
        bits.read_byte()
    }
}
