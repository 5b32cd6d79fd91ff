//! Tests of the readers, writers, streams and codecs, on scripted I/O and on real sockets.

mod blocking;
#[cfg(feature = "tokio")]
mod codec;
#[path = "../data/mod.rs"]
mod data;
#[cfg(feature = "tokio")]
mod datagram;
#[cfg(feature = "tokio")]
mod executors;
#[cfg(feature = "tokio")]
mod half_close;
mod matrix;
#[cfg(feature = "tokio")]
mod parity;
#[cfg(feature = "tokio")]
mod polling;
mod rows;
#[cfg(feature = "tokio")]
mod sockets;
mod wire;

use std::io;

use huffman_codec::{Builder, Error, ErrorKind};

/// The most content in one block.
const BLOCK: usize = 128 * 1024;

/// The most content in one block at level 2.
const EXTENDED_BLOCK: usize = 512 * 1024;

/// Both levels. At level 2, `HuffmanCodec` and `Duplex` keep a history and the others do not.
fn levels() -> [Builder; 2] {
    [1, 2].map(|level| Builder::new().level(level))
}

/// Both levels, and level 2 with a history for every adapter. It is the smallest, so that short
/// tests outgrow it.
fn all_settings() -> [Builder; 3] {
    let [one, two] = levels();
    [one, two.clone(), two.history(1024)]
}

/// The codec's own error inside an I/O error.
fn cause(error: &io::Error) -> ErrorKind {
    error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()).expect("a codec error").kind()
}
