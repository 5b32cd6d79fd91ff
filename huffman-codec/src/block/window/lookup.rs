//! The kept tables, as a decoder holds them.

use std::sync::Arc;

use super::{
    bits::BitReader,
    fields::{Field, NUMBER_BUCKETS, PerField},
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

/// The table of one field.
pub(super) struct KeptTable {
    /// One for each value of as many bits as the longest codeword has.
    entries: Box<[Entry]>,
    escape_length: u8,
    /// For lanes, which version 2 does not use with a kept table.
    pub(super) code: Option<Box<CodeLengths>>,
}

impl KeptTable {
    pub(super) fn new(field: Field, version: Version, code: CodeLengths) -> Result<Self, Fault> {
        let (bits, limit) = (code.longest(), field.max_codeword(version));
        if bits > limit {
            let fault = Fault::corrupt("a table of the history has a codeword that is too long");
            return Err(fault.with("length", bits).with("limit", limit));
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

    #[inline(always)]
    pub(super) fn lookup(self, field: Field, version: Version) -> Lookup<'a> {
        let (entries, escape_length) = match (self.get(field), field.buckets(version)) {
            (Some(table), _) => (&*table.entries, table.escape_length),
            (None, None) => (&PLAIN_BYTES[..], 0),
            (None, Some(_)) if field == Field::Offset && version == Version::Three => {
                (&PLAIN_OFFSETS[..], 0)
            }
            (None, Some(_)) => (&PLAIN_NUMBERS[..], 0),
        };
        Lookup { entries, bits: entries.len().trailing_zeros() as u8, escape_length }
    }
}

/// Without a table, a symbol is written as its own eight bits.
static PLAIN_BYTES: [Entry; 256] = plain(&[Bucket { base: 0, extra_bits: 0 }; 256]);
static PLAIN_NUMBERS: [Entry; 256] = plain(&NUMBER_BUCKETS);
static PLAIN_OFFSETS: [Entry; 256] = plain(&OFFSET_BUCKETS);

const fn plain(buckets: &[Bucket; 256]) -> [Entry; 256] {
    let (mut entries, mut symbol) = ([Entry { length: 0, symbol: 0 }; 256], 0);
    while symbol < 256 {
        entries[symbol] = Entry { length: 8 + buckets[symbol].extra_bits, symbol: symbol as u8 };
        symbol += 1;
    }
    entries
}

/// Reads the symbols of one field from a bit stream.
#[derive(Clone, Copy)]
pub(super) struct Lookup<'a> {
    entries: &'a [Entry],
    bits: u8,
    escape_length: u8,
}

impl Lookup<'_> {
    /// Reads a symbol that has no extra bits.
    #[inline(always)]
    pub(super) fn read_symbol(&self, bits: &mut BitReader<'_>) -> u8 {
        let Entry { length, symbol } = self.entries[bits.peek(self.bits)];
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
        let Entry { mut length, mut symbol } = self.entries[bits.peek(self.bits)];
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
