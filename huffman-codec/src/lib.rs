//! Huffman compression for sockets, async pipelines and files, at several GB/s.

#![deny(unsafe_code)]

mod block;
mod builder;
mod bulk;
#[cfg(feature = "tokio")]
mod codec;
#[cfg(feature = "tokio")]
mod datagram;
mod error;
mod frame;
mod kernels;
mod table;
mod transform;

pub use self::builder::Builder;
pub use self::bulk::{
    BlockKind, BlockTally, Compressor, Decompressor, Summary, Totals, compress, decompress,
    decompress_with_limit, inspect, max_compressed_len,
};
#[cfg(feature = "tokio")]
pub use self::codec::HuffmanCodec;
#[cfg(feature = "tokio")]
pub use self::datagram::DatagramCodec;
pub use self::error::{Error, ErrorKind, SettingError};
pub use self::kernels::Kernel;
pub use self::table::Table;
pub use self::transform::Transform;
