//! The tables that decode the fields of a history block.

use super::{
    bits::BitReader,
    fields::{BUCKETS, LITERAL_BITS, NUMBER_BITS},
};
use crate::{
    block::entropy::{CodeLengths, serial::for_each_codeword},
    error::Fault,
};

/// The most bits that a listed number takes: its codeword and 14 extra bits.
pub(super) const MAX_NUMBER_BITS: usize = NUMBER_BITS as usize + 14;

/// What each value of the next bits begins with. There are as many bits as index `SIZE` entries.
#[derive(Clone)]
pub(super) struct LookupTable<const SIZE: usize> {
    /// The length of the codeword and of any extra bits, or zero for the escape. The lengths have an
    /// array of their own because each lookup waits for the length before it.
    lengths: [u8; SIZE],
    symbols: [u8; SIZE],
    escape_length: u8,
}

pub(super) type LiteralTable = LookupTable<{ 1 << LITERAL_BITS }>;
pub(super) type NumberTable = LookupTable<{ 1 << NUMBER_BITS }>;

impl<const SIZE: usize> LookupTable<SIZE> {
    const BITS: u8 = SIZE.ilog2() as u8;

    /// At first every symbol is written as its own eight bits.
    pub(super) fn plain() -> Self {
        let mut table = Self { lengths: [0; SIZE], symbols: [0; SIZE], escape_length: 0 };
        (0..=u8::MAX).for_each(|symbol| table.fill(Some(symbol), symbol.into(), 8));
        table
    }

    pub(super) fn set(&mut self, code: &CodeLengths) -> Result<(), Fault> {
        if code.longest() > Self::BITS {
            let fault = Fault::corrupt("a table of the history has a codeword that is too long");
            return Err(fault.with("length", code.longest()).with("limit", Self::BITS));
        }
        self.escape_length = code.escape().unwrap_or(0);
        for_each_codeword(code, |symbol, codeword, length| self.fill(symbol, codeword, length));
        Ok(())
    }

    /// Fills the entries of one codeword, which without a symbol is the escape.
    #[inline]
    fn fill(&mut self, symbol: Option<u8>, codeword: u16, length: u8) {
        let span = 1 << (Self::BITS - length);
        let entries = usize::from(codeword) * span..usize::from(codeword + 1) * span;
        let extra_bits = |symbol: u8| match Self::BITS {
            NUMBER_BITS => BUCKETS[usize::from(symbol)].extra_bits,
            _ => 0,
        };
        self.lengths[entries.clone()].fill(symbol.map_or(0, |symbol| length + extra_bits(symbol)));
        self.symbols[entries].fill(symbol.unwrap_or(0));
    }

    /// Reads the escape and the symbol after it, and refills.
    #[inline(always)]
    fn read_escaped(&self, bits: &mut BitReader<'_>) -> u8 {
        crate::kernels::cold_path();
        bits.skip(self.escape_length);
        bits.refill();
        let symbol = bits.peek(8) as u8;
        bits.skip(8);
        bits.refill();
        symbol
    }
}

impl LiteralTable {
    #[inline(always)]
    pub(super) fn read_literal(&self, bits: &mut BitReader<'_>) -> u8 {
        let index = bits.peek(LITERAL_BITS);
        if self.lengths[index] == 0 {
            return self.read_escaped(bits);
        }
        bits.skip(self.lengths[index]);
        self.symbols[index]
    }
}

impl NumberTable {
    /// `bits` must have [`MAX_NUMBER_BITS`], and this uses up no more than that.
    #[inline(always)]
    pub(super) fn read_number(&self, bits: &mut BitReader<'_>) -> usize {
        let index = bits.peek(NUMBER_BITS);
        let (mut length, mut bucket) =
            (self.lengths[index], &BUCKETS[usize::from(self.symbols[index])]);
        if length == 0 {
            bucket = &BUCKETS[usize::from(self.read_escaped(bits))];
            length = bucket.extra_bits;
        }
        let extra = bits.peek(length) & usize::from(bucket.mask);
        bits.skip(length);
        bucket.base as usize + extra
    }
}
