//! Huffman compression for sockets, async pipelines and files, at several GB/s.
//!
//! Level 1, the default, is the fastest. It suits numbers, tensors and other skewed bytes, and links
//! that are too fast or too many for a heavier compressor. Level 2 also finds repeats and records,
//! as in tables of numbers. Level 3 is the one for text, JSON, logs and programs: a block or a message
//! may refer to all that came shortly before it. Levels 4 to 9 search harder. [`Builder::level`] has
//! the advice in full.
//!
//! ```
//! let samples: Vec<u8> = (0..50_000u32).flat_map(|n| (n * 3).to_le_bytes()).collect();
//! let packed = huffman_codec::compress(&samples);
//! assert!(packed.len() < samples.len() / 4);
//! assert_eq!(huffman_codec::decompress(&packed)?, samples);
//! # Ok::<(), huffman_codec::Error>(())
//! ```
//!
//! # Which layer to pick
//!
//! | You have | Compress with | Decompress with |
//! |---|---|---|
//! | A slice | [`compress`] | [`decompress`], [`decompress_with_limit`] |
//! | Many slices, or a whole file on several threads | [`Compressor`] | [`Decompressor`] |
//! | A `Write` or `AsyncWrite` | [`CompressWriter`] | [`DecompressWriter`] |
//! | A `Read` or `AsyncRead` | [`CompressReader`] | [`DecompressReader`] |
//! | A file, to read any part of it | Any of these | [`SeekableReader`] |
#![cfg_attr(
    feature = "tokio",
    doc = "| A `Stream` of `Bytes` | [`CompressStream`] | [`DecompressStream`] |
| Messages on a connection, with `Framed` | [`HuffmanCodec`] | the same |
| Datagrams, with `UdpFramed` | [`DatagramCodec`] | the same |
| A connection with a protocol of its own | [`Duplex`] | the same |"
)]
//!
//! All take their settings from a [`Builder`]. Short input compresses better with a [`Dictionary`]
//! or a [`Table`] that both sides have in advance.
//!
//! A decoder is never told the level. The encoders and decoders of slices, readers, writers and streams
//! can be mixed freely, and those decoders also read a connection, as its messages joined. But pair a
//! codec or a `Duplex` with its own kind. By default both refuse the 8 MiB history that the others
//! declare from level 3, and a codec yields each block of a byte stream as an item of its own.
//! Datagrams have a framing of their own.
//!
//! Content is verified before it is handed over, and bad input is an [`Error`] that says what is wrong
//! and where. Nothing is encrypted.
//!
//! The async adapters are cancel safe, and free their buffers when they are flushed or wait for
//! input. They yield to the executor after about 1 MiB of work, and from level 3 an encoder does
//! after every block. The codecs need no runtime, so they also work in a browser.
//!
//! # Features
//!
//! Both are on by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `tokio` | The codecs, `Duplex`, the `Stream` adapters, and `AsyncRead` and `AsyncWrite` |
//! | `rayon` | `Builder::threads` |

#![deny(unsafe_code)]

mod adapters;
mod block;
mod bulk;
#[cfg(feature = "tokio")]
mod codec;
#[cfg(feature = "tokio")]
mod datagram;
mod dictionary;
mod error;
mod frame;
mod kernels;
mod settings;
mod table;
mod wire;

pub use self::adapters::{
    CompressReader, CompressWriter, DecompressReader, DecompressWriter, SeekableReader,
};
#[cfg(feature = "tokio")]
pub use self::adapters::{CompressStream, DecompressStream, Duplex};
pub use self::block::Transform;
pub use self::bulk::{
    Analysis, BlockKind, BlockTally, Compressor, Decompressor, Summary, Totals, Trial, compress,
    decompress, decompress_with_limit, inspect, max_compressed_len,
};
#[cfg(feature = "tokio")]
pub use self::codec::HuffmanCodec;
#[cfg(feature = "tokio")]
pub use self::datagram::DatagramCodec;
pub use self::dictionary::Dictionary;
pub use self::error::{Error, ErrorKind, SettingError};
pub use self::kernels::Kernel;
pub use self::settings::Builder;
pub use self::table::Table;

/// Runs the README's examples as tests.
#[cfg(all(doctest, feature = "tokio"))]
#[doc = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", env!("CARGO_PKG_README")))]
struct Readme;
