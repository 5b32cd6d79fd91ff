//! History: a short block as literals and matches that may reach into the blocks before it.
//!
//! A message of a hundred bytes has a dozen literals and a few matches. That is far too little for
//! parts with tables of their own, so its fields share one bit stream, and the tables are kept from
//! block to block.
//!
//! ```text
//! | [new table] | literal count | literals | run, length, offset | run, length, offset | ...
//! ```

mod bits;
mod decoder;
mod encoder;
mod fields;
mod lookup;
mod window;

pub(crate) use self::decoder::HistoryDecoder;
pub(in crate::block) use self::{
    encoder::{Codewords, FieldCounts, MAX_ENCODED_LEN, encode},
    fields::{FIELDS, Field},
    window::Window,
};
