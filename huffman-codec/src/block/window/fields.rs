//! The fields for which a stream keeps tables, and how a block announces new ones.

use crate::{
    block::entropy::CodeLengths,
    error::Fault,
    kernels::{
        Sink,
        spelling::{Bucket, OFFSET_BUCKETS},
    },
    wire::{Cursor, Version},
};

/// Each field has a table of its own. The value is the number on the wire.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    Literal = 0,
    /// How many literals a bit stream has.
    LiteralCount = 1,
    /// The run of literals before a match. In version 3 it also has the rank of the offset.
    Token = 2,
    Length = 3,
    Offset = 4,
}

pub(crate) const FIELDS: usize = 5;

/// The longest codeword of a kept table.
pub(super) const MAX_CODEWORD: u8 = 11;
/// The same for the numbers of version 2.
pub(super) const MAX_NUMBER_CODEWORD: u8 = 9;

/// The bits after its leading one that the symbol of a number holds: that of a literal count, and in
/// version 2 also of a run, a length and an offset.
pub(super) const NUMBER_MANTISSA_BITS: u32 = 4;
pub(super) const MAX_NUMBER_EXTRA_BITS: u32 = 14;
pub(super) static NUMBER_BUCKETS: [Bucket; 256] =
    Bucket::table(NUMBER_MANTISSA_BITS, 0, MAX_NUMBER_EXTRA_BITS);

/// The top bit of a bit stream's first byte says that the byte announces tables.
pub(super) const NEW_TABLES: u8 = 0x80;

impl Field {
    pub(super) const ALL: [Self; FIELDS] =
        [Self::Literal, Self::LiteralCount, Self::Token, Self::Length, Self::Offset];

    pub(super) fn max_codeword(self, version: Version) -> u8 {
        if self == Self::Literal || version == Version::Three {
            MAX_CODEWORD
        } else {
            MAX_NUMBER_CODEWORD
        }
    }

    /// What the symbols stand for, if they are followed by extra bits.
    pub(super) fn buckets(self, version: Version) -> Option<&'static [Bucket; 256]> {
        match (self, version) {
            (Self::Literal, _) | (Self::Token | Self::Length, Version::Three) => None,
            (Self::Offset, Version::Three) => Some(&OFFSET_BUCKETS),
            _ => Some(&NUMBER_BUCKETS),
        }
    }
}

/// Something for each field that has it.
pub(super) type PerField<T> = [Option<T>; FIELDS];

/// Appends `flag` with the fields that have a table here, and then the tables. Version 2 can
/// announce one field, by its number. Version 3 has a bit for each.
pub(super) fn write_tables<'a>(
    tables: impl Iterator<Item = (Field, &'a CodeLengths)>,
    flag: u8,
    version: Version,
    out: &mut Sink<'_>,
) {
    let announcement = out.len();
    out.push(flag);
    for (field, code) in tables {
        out.written_mut()[announcement] |=
            if version == Version::Two { field as u8 } else { 1 << field as u8 };
        code.write(out);
    }
}

/// Gives `set` each table that [`write_tables`] wrote.
pub(super) fn read_tables(
    cursor: &mut Cursor<'_>,
    flag: u8,
    version: Version,
    mut set: impl FnMut(Field, CodeLengths) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let announced = cursor.byte()? ^ flag;
    let mask = if version == Version::Two { 1 << announced.min(7) } else { announced };
    if mask >> FIELDS != 0 {
        return Err(Fault::corrupt("a table is for an unknown field").with("field", announced));
    }
    let mut fields = Field::ALL.into_iter().filter(|&field| mask >> field as u8 & 1 == 1);
    fields.try_for_each(|field| set(field, CodeLengths::read(cursor)?))
}
