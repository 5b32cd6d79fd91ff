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

/// The same at each of the [`levels`].
const BLOCKS: [usize; 3] = [BLOCK, 4 * BLOCK, 4 * BLOCK];

/// The first level of each version of the format. At level 2 only `HuffmanCodec` and `Duplex` keep a
/// history. At level 3 all do, and get the largest that those two accept by default.
fn levels() -> [Builder; 3] {
    let [one, two, three] = [1, 2, 3].map(|level| Builder::new().level(level));
    [one, two, three.history(1 << 20)]
}

/// Those, and the smallest history for every adapter, which short tests outgrow.
fn all_settings() -> [Builder; 5] {
    let [one, two, three] = levels();
    [one, two.clone(), two.history(1024), three.clone(), three.history(1024)]
}

/// The codec's own error inside an I/O error.
fn cause(error: &io::Error) -> ErrorKind {
    error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()).expect("a codec error").kind()
}
