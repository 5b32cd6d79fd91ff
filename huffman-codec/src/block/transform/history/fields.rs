//! The fields of a history block, and how a number becomes a symbol and extra bits.

/// Each field has a table of its own. The value is the number on the wire.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::block) enum Field {
    Literal = 0,
    /// How many literals the block has.
    LiteralCount = 1,
    /// How many literals come before a match.
    Run = 2,
    /// The length of a match, less the shortest.
    Length = 3,
    /// The offset of a match, or zero for that of the match before.
    Offset = 4,
}

pub(in crate::block) const FIELDS: usize = 5;

/// The longest codeword of a literal, as in a shared table.
pub(super) const LITERAL_BITS: u8 = 11;
/// The longest codeword of a number. It keeps each lookup table of an idle connection to 1 KiB.
pub(super) const NUMBER_BITS: u8 = 9;

/// The top bit of a body's first byte says that the byte names a field, whose new table follows.
pub(super) const NEW_TABLE: u8 = 0x80;

/// What "the offset of the match before" is at the start of a stream.
pub(super) const FIRST_OFFSET: usize = 1;

impl Field {
    pub(in crate::block) const ALL: [Self; FIELDS] =
        [Self::Literal, Self::LiteralCount, Self::Run, Self::Length, Self::Offset];

    pub(in crate::block) fn max_codeword_length(self) -> u8 {
        if self == Self::Literal { LITERAL_BITS } else { NUMBER_BITS }
    }
}

/// A symbol of a number stands for `base` plus the value of so many extra bits.
#[derive(Clone, Copy)]
pub(super) struct Bucket {
    pub(super) base: u32,
    /// The largest value of the extra bits.
    pub(super) mask: u16,
    pub(super) extra_bits: u8,
}

/// Numbers below 32 are their own symbols. A larger one keeps its five leading bits in the symbol.
pub(super) static BUCKETS: [Bucket; 256] = {
    let mut buckets = [Bucket { base: 0, mask: 0, extra_bits: 0 }; 256];
    let mut symbol = 0u32;
    while symbol < 256 {
        let extra_bits = (symbol / 16).saturating_sub(1);
        let (base, mask) = ((symbol - 16 * extra_bits) << extra_bits, (1 << extra_bits) - 1);
        buckets[symbol as usize] = Bucket { base, mask, extra_bits: extra_bits as u8 };
        symbol += 1;
    }
    buckets
};

/// The symbol whose bucket holds `number`.
#[inline]
pub(super) fn symbol_of(number: u16) -> u8 {
    // From 16 on, that is the exponent of its float and the first four bits of the mantissa.
    let leading = |number: f32| (number.to_bits() >> (f32::MANTISSA_DIGITS - 5)) as u8;
    let symbol = leading(number.into()).wrapping_sub(leading(8.0));
    std::hint::select_unpredictable(number < 16, number as u8, symbol)
}
