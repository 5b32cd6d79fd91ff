//! The fields around a block's body, and the end marker.

use crate::{
    error::{ErrorKind, Fault},
    wire::{Cursor, Kind, MAX_EXTENDED_LEN, MAX_GROWTH, MAX_LEN, ReadError, Version},
};

/// The first byte of an end marker. In a block header these bits would be the kind.
pub(super) const END_MARKER: u8 = 15;
/// The length in an end marker is taken modulo 2^63, which is what nine bytes of varint hold.
pub(super) const END_LENGTH_MASK: u64 = u64::MAX >> 1;

const KIND_MASK: u8 = 15;
/// The bit of the descriptor that says that the message goes on. The length is above it.
const MORE_BIT: u32 = 4;

/// In version 3, how a block stands to the history. The value is the byte that goes before a block
/// which does not simply go on. In a descriptor its low bits would be the kind 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Marker {
    None = 0,
    /// The block neither uses the history nor enters it.
    Isolated = 0x10,
    /// The history starts anew with this block.
    Restart = 0x20,
}

/// The first field of a block header, with the marker before it.
#[derive(Clone, Copy)]
pub(crate) struct Descriptor {
    pub(crate) marker: Marker,
    pub(crate) kind: Kind,
    /// Whether the next block belongs to the same message.
    pub(crate) more: bool,
    /// The length of the content.
    pub(crate) len: usize,
}

impl Descriptor {
    /// The number that is written as a varint, with the kind's bits left zero.
    #[inline]
    pub(super) fn without_kind(len: usize, more: bool) -> u64 {
        ((len as u64) << 1 | u64::from(more)) << MORE_BIT
    }

    #[inline]
    pub(super) fn read(cursor: &mut Cursor<'_>, version: Version) -> Result<Self, ReadError> {
        let marker = match cursor.0.first() {
            Some(&byte) if version == Version::Three && byte == Marker::Isolated as u8 => {
                Marker::Isolated
            }
            Some(&byte) if version == Version::Three && byte == Marker::Restart as u8 => {
                Marker::Restart
            }
            _ => Marker::None,
        };
        cursor.take(usize::from(marker != Marker::None))?;
        let bits = cursor.varint(4)?;
        let number = bits as u8 & KIND_MASK;
        let kind = Kind::from_number(number, version)
            .ok_or_else(|| Fault::new(ErrorKind::UnknownBlockKind(number)))?;
        let (more, len) = (bits >> MORE_BIT & 1 == 1, (bits >> MORE_BIT >> 1) as usize);
        if len > MAX_LEN && kind.max_len(version) == MAX_LEN {
            let fault = Fault::corrupt("a block has more than 128 KiB of content");
            return Err(fault.with("length", len).into());
        }
        if len > MAX_EXTENDED_LEN {
            let fault = Fault::corrupt("a block has more than 512 KiB of content");
            return Err(fault.with("length", len).into());
        }
        Ok(Self { marker, kind, more, len })
    }

    /// Reads the size field, if this kind has one, and returns the size of the body.
    #[inline]
    pub(super) fn read_body_size(self, cursor: &mut Cursor<'_>) -> Result<usize, ReadError> {
        if let Some(size) = implied_size(self.kind, self.len) {
            return Ok(size);
        }
        let size = if self.kind == Kind::History {
            cursor.varint(3)? as usize
        } else {
            let field = cursor.take(size_field_width(self.len))?;
            field.iter().rfold(0, |size, &byte| size << 8 | usize::from(byte))
        };
        if size > self.len + MAX_GROWTH {
            let fault = Fault::corrupt("a block is too large for its content");
            return Err(fault.with("size", size).with("length", self.len).into());
        }
        Ok(size)
    }
}

/// The bytes in the size field. They follow from the length, so that the encoder can leave room
/// before it knows the size. A history block has a varint instead, as it is often a fraction of its
/// content.
#[inline]
pub(super) fn size_field_width(len: usize) -> usize {
    1 + usize::from(len >= 192) + usize::from(len >= 32 * 1024)
}

#[inline]
pub(super) fn max_body_size(len: usize) -> usize {
    (len + MAX_GROWTH).min((1 << (8 * size_field_width(len))) - 1)
}

/// The size of the body, for the kinds that have no size field.
#[inline]
pub(super) fn implied_size(kind: Kind, len: usize) -> Option<usize> {
    match kind {
        Kind::Stored | Kind::HistoryStored | Kind::Skippable => Some(len),
        Kind::Repeated => Some(1),
        _ => None,
    }
}

/// How far a block moves the index. A long block counts as the ordinary ones that it replaces, so
/// a thread knows its first index without waiting for the choices of the threads before it. Version 3
/// counts bytes, so that blocks may end anywhere, and a checksum vouches for the place of its content.
#[inline]
pub(super) fn index_step(len: usize, version: Version) -> u64 {
    (if version == Version::Three { len } else { len.div_ceil(MAX_LEN) }).max(1) as u64
}

/// What the CRC of the content is XORed with, so that a block is valid at one index only.
#[inline]
pub(super) fn checksum_mask(index: u64, more: bool) -> u32 {
    // An odd multiplier maps different places to different masks.
    ((index as u32) << 1 | u32::from(more)).wrapping_add(1).wrapping_mul(0x9E37_79B1)
}
