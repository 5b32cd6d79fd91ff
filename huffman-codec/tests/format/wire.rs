//! Spells out the items of the format, valid or not. The fuzz targets include this file.

use crate::reference::crc;

pub(crate) const CHECKSUMS: u8 = 1;
pub(crate) const SHARED_TABLE: u8 = 2;
pub(crate) const MESSAGES: u8 = 4;

/// The bit of a block's head that follows its kind.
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

pub(crate) fn end(len: usize) -> Vec<u8> {
    [vec![0x0F], varint(len)].concat()
}

/// A block without a checksum. `kind` may have [`MORE`] added.
pub(crate) fn block(kind: u8, len: usize, body: &[u8]) -> Vec<u8> {
    let size_field = match (kind & !MORE, len) {
        (1 | 2, _) => 0,
        (_, ..192) => 1,
        (_, ..32_768) => 2,
        _ => 3,
    };
    [&varint(len << 5 | usize::from(kind)), &body.len().to_le_bytes()[..size_field], body].concat()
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
