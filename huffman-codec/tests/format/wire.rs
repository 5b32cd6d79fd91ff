//! Spells out the items of the format, valid or not. The fuzz targets include this file.

// The path lets this file find its module wherever it is included from.
#[path = "wire/v3.rs"]
pub(crate) mod v3;

use crate::reference::crc;
use crate::reference::history::{LENGTH, LITERAL, LITERAL_COUNT, OFFSET, TOKEN};

pub(crate) const CHECKSUMS: u8 = 1;
pub(crate) const SHARED_TABLE: u8 = 2;
pub(crate) const MESSAGES: u8 = 4;

/// The bit of a block's descriptor that follows its kind.
pub(crate) const MORE: u8 = 16;

pub(crate) fn varint(mut value: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

/// Packed bits, with padding of ones if `dirty`.
pub(crate) fn packed(fields: &[u8], width: usize, dirty: bool) -> Vec<u8> {
    let mut bytes = vec![if dirty { 0xFF } else { 0 }; (fields.len() * width).div_ceil(8)];
    for at in 0..fields.len() * width {
        let bit = fields[at / width] >> (at % width) & 1;
        bytes[at / 8] = bytes[at / 8] & !(1 << (at % 8)) | bit << (at % 8);
    }
    bytes
}

/// A header, up to the id of a shared table.
pub(crate) fn header(flags: u8) -> Vec<u8> {
    vec![0xF0, 0x48, 0x55, 0x46, 1, flags, !flags]
}

/// The same in version 2.
pub(crate) fn header_v2(flags: u8) -> Vec<u8> {
    vec![0xF0, 0x48, 0x55, 0x46, 2, flags, !flags]
}

/// The flags that declare a window of `512 << code` bytes.
pub(crate) fn history(code: u8) -> u8 {
    code << 4
}

pub(crate) fn end(len: usize) -> Vec<u8> {
    [vec![0x0F], varint(len)].concat()
}

/// A block of version 1 or 2, without a checksum. `kind` may have [`MORE`] added.
pub(crate) fn block(kind: u8, len: usize, body: &[u8]) -> Vec<u8> {
    block_of_version(2, kind, len, body)
}

fn block_of_version(version: u8, kind: u8, len: usize, body: &[u8]) -> Vec<u8> {
    let integer = |width: usize| body.len().to_le_bytes()[..width].to_vec();
    let size = match (kind & !MORE, len) {
        (1 | 2 | 15, _) => vec![],
        (14, _) if version == 2 => vec![],
        (13, _) => varint(body.len()),
        (_, ..192) => integer(1),
        (_, ..32_768) => integer(2),
        _ => integer(3),
    };
    [&varint(len << 5 | usize::from(kind)), &size, body].concat()
}

/// The checksum of a block. `kind` may have [`MORE`] added.
pub(crate) fn checksum(kind: u8, content: &[u8], index: usize) -> [u8; 4] {
    let crc = if kind == 15 { !crc(content) } else { crc(content) };
    let place = 2 * index as u32 + u32::from(kind & MORE != 0) + 1;
    (crc ^ place.wrapping_mul(0x9E37_79B1)).to_le_bytes()
}

/// A byte stream of one block, without checksums.
pub(crate) fn lone_block(kind: u8, len: usize, body: &[u8]) -> Vec<u8> {
    [header(0), block(kind, len, body), end(len)].concat()
}

/// A table of values and their lengths, by rising value, in its shortest form.
pub(crate) fn table(listed: &[(u8, u8)], escape: u8) -> Vec<u8> {
    let base = listed.iter().map(|entry| entry.1).min().unwrap_or(1);
    let excesses: Vec<u8> = listed.iter().map(|entry| entry.1 - base).collect();
    let width = 8 - excesses.iter().max().unwrap_or(&0).leading_zeros() as u8;
    let (mut mask, mut quarters, mut eights) = (0, [0u8; 4], [0u8; 32]);
    for &(value, _) in listed {
        mask |= 1 << (value / 64);
        quarters[usize::from(value / 64)] |= 1 << (value / 8 % 8);
        eights[usize::from(value / 8)] |= 1 << (value % 8);
    }
    let mut bytes = vec![base << 4 | escape, width << 4 | mask];
    bytes.extend(quarters.iter().chain(&eights).filter(|&&mask| mask != 0));
    bytes.extend(packed(&excesses, width.into(), false));
    bytes
}

/// A shared table file around `table`.
pub(crate) fn table_file(table: &[u8]) -> Vec<u8> {
    let mut file = [&[0xF0, 0x48, 0x55, 0x54, 1], table].concat();
    file.extend(crc(&file).to_le_bytes());
    file
}

/// Fields, each a width and its bits, from the highest bit of each byte down. The padding is ones
/// if `dirty`.
pub(crate) fn bit_stream(fields: &[(usize, u32)], dirty: bool) -> Vec<u8> {
    let bits = |&(width, bits): &(usize, u32)| (0..width).rev().map(move |i| (bits >> i & 1) as u8);
    let bits = Vec::from_iter(fields.iter().flat_map(bits));
    packed(&bits, 1, dirty).into_iter().map(u8::reverse_bits).collect()
}

/// The run of literals, the length of the match, and its offset or 0 for the one before.
pub(crate) type Sequence = (usize, usize, usize);

/// The start of an extended body of repeats, and the content of its six parts.
pub(crate) fn repeats_parts(literals: &[u8], sequences: &[Sequence]) -> (Vec<u8>, [Vec<u8>; 6]) {
    let [mut tokens, mut lengths, mut low, mut middle, mut extras] = [const { Vec::new() }; 5];
    for &(run, length, offset) in sequences {
        tokens.push((32 * offset.div_ceil(65_536) + run.min(31)) as u8);
        lengths.push((length.min(259) - 4) as u8);
        low.extend(offset.checked_sub(1).map(|rest| rest as u8));
        middle.extend(offset.checked_sub(1).map(|rest| (rest >> 8) as u8));
        extras.extend(
            run.checked_sub(31).into_iter().chain(length.checked_sub(259)).flat_map(varint),
        );
    }
    let counts = [sequences.len(), extras.len(), literals.len()].map(varint).concat();
    ([vec![1], counts].concat(), [tokens, lengths, low, middle, extras, literals.to_vec()])
}

/// An extended body of repeats whose parts are stored.
pub(crate) fn repeats(literals: &[u8], sequences: &[Sequence]) -> Vec<u8> {
    let (mut body, parts) = repeats_parts(literals, sequences);
    for part in parts.iter().filter(|part| !part.is_empty()) {
        body.extend([1].iter().chain(part));
    }
    body
}

/// A symbol of a block of sequences.
#[derive(Clone, Copy)]
pub(crate) struct Symbol {
    pub(crate) field: usize,
    pub(crate) value: u8,
    /// The width and the value of the extra bits that follow it.
    pub(crate) extra: (usize, u32),
}

/// A number with a mantissa of `m` bits.
fn number(field: usize, number: usize, m: usize) -> Symbol {
    let width = (0..).find(|width| number >> width < 2 << m).expect("the number is finite");
    let value = ((width << m) + (number >> width)) as u8;
    Symbol { field, value, extra: (width, (number % (1 << width)) as u32) }
}

/// The symbols of a bit stream of version 2, in their order.
pub(crate) fn history_symbols(literals: &[u8], sequences: &[Sequence]) -> Vec<Symbol> {
    let number = |field, value| number(field, value, 4);
    let mut symbols = vec![number(LITERAL_COUNT, literals.len())];
    symbols.extend(literals.iter().map(|&value| Symbol { field: LITERAL, value, extra: (0, 0) }));
    for &(run, length, offset) in sequences {
        symbols.extend([number(TOKEN, run), number(LENGTH, length - 4), number(OFFSET, offset)]);
    }
    symbols
}

/// A body of kind 13, for a stream in which no field has a table.
pub(crate) fn history_body(literals: &[u8], sequences: &[Sequence]) -> Vec<u8> {
    plain_bits(&history_symbols(literals, sequences))
}

/// The same from its symbols, in either version.
pub(crate) fn plain_bits(symbols: &[Symbol]) -> Vec<u8> {
    let fields = symbols.iter().flat_map(|symbol| [(8, symbol.value.into()), symbol.extra]);
    bit_stream(&Vec::from_iter([(1, 0)].into_iter().chain(fields)), false)
}
