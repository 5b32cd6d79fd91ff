//! Streams, blocks and their checks, as state machines with no I/O.
//!
//! ```text
//! byte stream     | stream header | block | block | ... | end marker |
//! message stream  | stream header | block | block | ...
//! block           | block header | body | checksum |
//! ```
//!
//! [`FrameWriter`] writes all of it. [`FrameReader`] finds the items in compressed input, and
//! [`ContentDecoder`] turns the blocks that it finds into verified content.

#![forbid(unsafe_code)]

mod block_header;
mod buffered;
mod content;
#[cfg(feature = "tokio")]
mod datagram;
mod limits;
mod reader;
mod stream_header;
mod writer;

pub(crate) use self::buffered::{Coder, StreamDecoder, StreamEncoder};
pub(crate) use self::content::ContentDecoder;
#[cfg(feature = "tokio")]
pub(crate) use self::datagram::read_datagram;
pub(crate) use self::limits::Limits;
pub(crate) use self::reader::{Block, Dependence, FrameReader, Outline, Place, Step};
pub(crate) use self::writer::{FrameWriter, History, RUN_LEN, max_stream_size};
