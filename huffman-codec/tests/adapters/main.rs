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

use huffman_codec::{Error, ErrorKind};

/// The most content in one block.
const BLOCK: usize = 128 * 1024;

/// The settings that the exchanges over sockets run with.
#[cfg(feature = "tokio")]
fn socket_settings() -> Vec<huffman_codec::Builder> {
    vec![huffman_codec::Builder::new()]
}

/// The codec's own error inside an I/O error.
fn cause(error: &io::Error) -> ErrorKind {
    error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()).expect("a codec error").kind()
}
