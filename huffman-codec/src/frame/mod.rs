//! The wire format as state machines with no I/O. `docs/format.md` describes the bytes.

#![forbid(unsafe_code)]

mod buffered;
mod header;
mod reader;
mod writer;

pub(crate) use self::buffered::{Coder, StreamDecoder, StreamEncoder};
pub(crate) use self::header::{Header, VERSION};
pub(crate) use self::reader::{Block, FrameReader, Step};
#[cfg(feature = "tokio")]
pub(crate) use self::writer::write_block;
pub(crate) use self::writer::{BLOCK_OVERHEAD, END_SIZE, block_room, write_blocks, write_end};

use crate::block::{Kind, MAX_GROWTH};

/// The whole head of an end marker. In a block's head these bits would be the kind.
const END: u8 = 15;
const KIND_BITS: u8 = 15;
/// The bit of a block's head that says that its message goes on. The length is above it.
const MORE_BIT: u32 = 4;

/// Where a block stands in its stream.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) index: u64,
    /// Whether the next block belongs to the same message.
    pub(crate) more: bool,
}

impl Place {
    /// What the CRC of the content is XORed with, so that a block is valid in one place only.
    #[inline]
    fn seal(self) -> u32 {
        ((self.index as u32) << 1 | u32::from(self.more)).wrapping_add(1).wrapping_mul(0x9E37_79B1)
    }
}

/// The bytes in the size field of a block. They follow from the length, so that the encoder can
/// leave room before it knows the size.
#[inline]
fn size_field_width(len: usize) -> usize {
    1 + usize::from(len >= 192) + usize::from(len >= 32 * 1024)
}

#[inline]
fn max_body_size(len: usize) -> usize {
    (len + MAX_GROWTH).min((1 << (8 * size_field_width(len))) - 1)
}

/// The size of the body, for the kinds that have no size field.
#[inline]
fn implied_size(kind: Kind, len: usize) -> Option<usize> {
    match kind {
        Kind::Stored => Some(len),
        Kind::Repeated => Some(1),
        _ => None,
    }
}
