//! The library's ways to encode, each from a list of pieces. The fuzz targets include this file.

use std::io::Write;

#[cfg(feature = "tokio")]
use bytes::{Bytes, BytesMut};
use huffman_codec::{Builder, CompressWriter};
#[cfg(feature = "tokio")]
use tokio_util::codec::Encoder;

/// Every transform of level 1, and every width of each.
pub(crate) const TRANSFORMS: [&str; 14] = [
    "auto",
    "none",
    "pairs",
    "planes2",
    "planes4",
    "planes8",
    "delta1",
    "delta2",
    "delta4",
    "delta8",
    "delta1x3",
    "delta2x2",
    "delta1x16",
    "delta8x2",
];

/// The choices that level 2 adds, with some of the strides and types of records.
pub(crate) const LEVEL_2_TRANSFORMS: [&str; 7] =
    ["auto", "repeats", "records", "records256", "i24bex2", "f32le.3", "f64lex2+row"];

/// A byte stream in which each piece ends a block.
pub(crate) fn byte_stream(settings: &Builder, pieces: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut writer = CompressWriter::with_settings(Vec::new(), settings);
    for piece in pieces {
        writer.write_all(piece.as_ref()).and_then(|()| writer.flush()).unwrap();
    }
    writer.finish().unwrap()
}

#[cfg(feature = "tokio")]
pub(crate) fn message_stream(settings: &Builder, messages: &[impl AsRef<[u8]>]) -> Vec<u8> {
    partly_isolated(settings, messages, 0)
}

/// A message stream in which the bits of `isolation`, in turn, say which messages are isolated.
#[cfg(feature = "tokio")]
pub(crate) fn partly_isolated(
    settings: &Builder,
    messages: &[impl AsRef<[u8]>],
    isolation: u64,
) -> Vec<u8> {
    let (mut codec, mut stream) = (settings.new_codec(), BytesMut::new());
    for (index, message) in messages.iter().enumerate() {
        codec.set_isolated(isolation >> (index % 64) & 1 == 1);
        codec.encode(Bytes::copy_from_slice(message.as_ref()), &mut stream).unwrap();
    }
    stream.to_vec()
}

#[cfg(feature = "tokio")]
pub(crate) fn datagram(settings: &Builder, message: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut datagram = BytesMut::new();
    settings.new_datagram_codec().encode(Bytes::copy_from_slice(message), &mut datagram)?;
    Ok(datagram.to_vec())
}
