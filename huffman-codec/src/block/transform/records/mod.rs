//! Records: content of a fixed stride, coded column by column.
//!
//! ```text
//! block -> columns     fields of 1, 2, 3, 4 or 8 bytes, in either byte order
//!       -> integers    as they are; a decimal float times 10^k; without a common factor
//!       -> residuals   less the previous column; less the row above; differences of order 0 to 4
//!       -> zigzag, byte planes, parts
//! ```
//!
//! An array of numbers is records of one field, and interleaved channels are records of several.

mod decode;
mod encode;
mod layout;
mod name;
mod plane;
mod prediction;
mod values;

pub(super) use self::decode::decode;
pub(in crate::block) use self::layout::{
    Column, Field, Layout, MAX_STRIDE, MIN_ROW, Prediction, Scale, WIDTHS, little_endian,
};
pub(in crate::block) use self::name::NumberType;
pub(crate) use self::name::Records;
pub(in crate::block) use self::plane::take_planes;
pub(in crate::block) use self::values::LOOKBACK;
use self::values::TILE;
use crate::kernels::ROW;

/// The first byte of an extended block of records.
pub(super) const NUMBER: u8 = 2;

/// The arena for tiles, and for the gap and the alignment of each plane.
const FIXED_ROOM: usize = 5 * TILE + 4 * ROW * (MAX_STRIDE + 32);

/// Fields of three bytes need the most. In thirds of the content: 3 for its planes, 4 each for kept
/// integers, residuals and exceptions, and 3 for the pairs in one plane.
pub(super) const fn encoding_room(len: usize) -> usize {
    6 * len + FIXED_ROOM
}

/// As for encoding, but residuals take 3 thirds and pairs 2.
pub(super) const fn decoding_room(len: usize) -> usize {
    len.div_ceil(3) * 16 + FIXED_ROOM
}

/// A body is given up after the first plane that takes it to the length of its content.
pub(super) const fn max_size(len: usize) -> usize {
    len + layout::MAX_SIZE + plane::max_size(len)
}

impl Layout {
    /// Whether the records are one word each, and so need no transposition.
    fn is_array(&self) -> bool {
        self.columns()[0].field.word() == self.stride() && self.columns().len() == 1
    }
}
