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

/// The symbol of a number below 2^19, and how many of its low bits follow as they are.
///
/// Numbers below 32 are their own symbols. A larger one keeps its five leading bits in the symbol.
#[inline]
pub(super) fn symbol_of(number: usize) -> (u8, u32) {
    let extra_bits = (number | 16).ilog2() - 4;
    ((16 * extra_bits as usize + (number >> extra_bits)) as u8, extra_bits)
}

/// Reverses [`symbol_of`]: the leading bits of the number, and how many more follow.
#[inline]
pub(super) fn meaning_of(symbol: u8) -> (u8, u8) {
    let extra_bits = (symbol / 16).saturating_sub(1);
    (symbol - 16 * extra_bits, extra_bits)
}
