//! The items that version 3 adds or spells in another way.

use super::{Symbol, block_of_version, history_symbols, number, packed, plain_bits, varint};
use crate::reference::crc;
use crate::reference::history::{FIELDS, LENGTH, LITERAL, OFFSET, Offset, Sequence, TOKEN};

/// The flag of a header.
pub(crate) const DICTIONARY: u8 = 8;

pub(crate) const ISOLATED: &[u8] = &[0x10];
pub(crate) const RESTART: &[u8] = &[0x20];

/// Stands for a field in the [`Symbol`] of an extra's byte, which has none.
pub(crate) const EXTRA: usize = FIELDS;

/// A header, up to the id of a shared table or a dictionary.
pub(crate) fn header(flags: u8) -> Vec<u8> {
    vec![0xF0, 0x48, 0x55, 0x46, 3, flags, !flags]
}

/// A block without a marker or a checksum. `kind` may have [`MORE`](super::MORE) added.
pub(crate) fn block(kind: u8, len: usize, body: &[u8]) -> Vec<u8> {
    block_of_version(3, kind, len, body)
}

/// The symbols of a block, in the order of a bit stream.
pub(crate) fn symbols(literals: &[u8], sequences: &[Sequence]) -> Vec<Symbol> {
    let plain = |field, value| Symbol { field, value, extra: (0, 0) };
    let mut symbols = history_symbols(literals, &[]);
    for &(run, length, offset) in sequences {
        let (rank, new) = match offset {
            Offset::Recent(rank) => (rank, None),
            Offset::New(offset) => (3, Some(number(OFFSET, offset - 1, 3))),
        };
        symbols.push(plain(TOKEN, (64 * rank + run.min(63)) as u8));
        symbols.push(plain(LENGTH, (length.min(258) - 3) as u8));
        symbols.extend(new);
        let extras = run.checked_sub(63).into_iter().chain(length.checked_sub(258));
        symbols.extend(extras.flat_map(varint).map(|byte| plain(EXTRA, byte)));
    }
    symbols
}

pub(crate) fn values_of(symbols: &[Symbol], field: usize) -> Vec<u8> {
    symbols.iter().filter(|symbol| symbol.field == field).map(|symbol| symbol.value).collect()
}

/// A body of kind 14 after its new tables. `part` codes the values of a field, and the padding of
/// the offsets' extra bits is ones if `dirty`.
pub(crate) fn parts(
    symbols: &[Symbol],
    dirty: bool,
    mut part: impl FnMut(usize, &[u8]) -> Vec<u8>,
) -> Vec<u8> {
    let count = |field| varint(values_of(symbols, field).len());
    let mut body = [TOKEN, EXTRA, LITERAL].map(count).concat();
    for field in [TOKEN, LENGTH, OFFSET, EXTRA, LITERAL] {
        let values = values_of(symbols, field);
        if !values.is_empty() {
            body.extend(part(field, &values));
        }
        if field == OFFSET {
            let extras = symbols.iter().filter(|it| it.field == OFFSET).map(|it| it.extra);
            let bits = extras.flat_map(|(width, x)| (0..width).map(move |i| (x >> i & 1) as u8));
            body.extend(packed(&Vec::from_iter(bits), 1, dirty));
        }
    }
    body
}

/// The same symbols as a block of kind 13 and as one of kind 14, both without tables.
pub(crate) fn layouts_of(len: usize, symbols: &[Symbol]) -> [Vec<u8>; 2] {
    let stored = parts(symbols, false, |_, values| [&[1], values].concat());
    [block(13, len, &plain_bits(symbols)), block(14, len, &[vec![0], stored].concat())]
}

/// [`layouts_of`] these literals and sequences, with the length that they add up to.
pub(crate) fn layouts(literals: &[u8], sequences: &[Sequence]) -> [Vec<u8>; 2] {
    let matched: usize = sequences.iter().map(|sequence| sequence.1).sum();
    layouts_of(literals.len() + matched, &symbols(literals, sequences))
}

/// A dictionary file around `tables`, which begin with their mask, and `content`.
pub(crate) fn dictionary_file(tables: &[u8], content: &[u8]) -> Vec<u8> {
    let len = (content.len() as u32).to_le_bytes();
    let mut file = [&[0xF0, 0x48, 0x55, 0x44, 1], tables, &len, content].concat();
    file.extend(crc(&file).to_le_bytes());
    file
}
