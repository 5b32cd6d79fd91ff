//! The library's ways to decode, behind one signature. The fuzz targets include this file.

use std::io::{self, Read, Write};

#[cfg(feature = "tokio")]
use bytes::BytesMut;
use huffman_codec::{Builder, DecompressReader, DecompressWriter, Error};
#[cfg(feature = "tokio")]
use tokio_util::codec::Decoder;

/// Decodes input that arrives in the given pieces, none of them empty.
pub(crate) type Decode = fn(&Builder, &[&[u8]]) -> Result<Vec<u8>, Error>;

/// Those that join all content, and so obey `max_output` and `single_stream`.
pub(crate) const JOINING: [(&str, Decode); 4] = [
    ("slice", |settings, pieces| slice(settings, &pieces.concat())),
    ("stream", stream),
    ("reader", reader),
    ("writer", writer),
];

pub(crate) fn slice(settings: &Builder, input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    settings.decompressor().decompress_into(input, &mut content)?;
    Ok(content)
}

fn stream(settings: &Builder, pieces: &[&[u8]]) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    settings.decompressor().decompress_stream(Pieces::new(pieces), &mut content).map_err(typed)?;
    Ok(content)
}

pub(crate) fn reader(settings: &Builder, pieces: &[&[u8]]) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    let mut reader = DecompressReader::with_settings(Pieces::new(pieces), settings);
    reader.read_to_end(&mut content).map_err(typed)?;
    Ok(content)
}

fn writer(settings: &Builder, pieces: &[&[u8]]) -> Result<Vec<u8>, Error> {
    let mut writer = DecompressWriter::with_settings(Vec::new(), settings);
    match pieces.iter().try_for_each(|piece| writer.write_all(piece)) {
        // The writer takes nothing that follows a single stream.
        Err(error) if error.kind() != io::ErrorKind::WriteZero => Err(typed(error)),
        _ => writer.finish().map_err(typed),
    }
}

/// The messages that a `HuffmanCodec` hands over, and how the input then ends.
#[cfg(feature = "tokio")]
pub(crate) fn messages(settings: &Builder, pieces: &[&[u8]]) -> (Vec<Vec<u8>>, Result<(), Error>) {
    let (mut codec, mut buffer, mut messages) = (settings.new_codec(), BytesMut::new(), Vec::new());
    let mut read = || {
        for piece in pieces {
            buffer.extend_from_slice(piece);
            while let Some(message) = codec.decode(&mut buffer)? {
                messages.push(message.to_vec());
            }
        }
        assert_eq!(codec.decode_eof(&mut buffer)?, None, "a whole message was held back");
        Ok(())
    };
    let end = read().map_err(typed);
    (messages, end)
}

/// Decodes a datagram that is not empty.
#[cfg(feature = "tokio")]
pub(crate) fn datagram(
    codec: &mut huffman_codec::DatagramCodec,
    input: &[u8],
) -> Result<Vec<u8>, Error> {
    let mut buffer = BytesMut::from(input);
    let result = codec.decode_eof(&mut buffer);
    assert!(buffer.is_empty(), "the datagram would be decoded again");
    Ok(result.map_err(typed)?.expect("a datagram is a message").to_vec())
}

pub(crate) fn typed(error: io::Error) -> Error {
    error.downcast().expect("the error is the library's own")
}

/// A reader that gives at most one piece at a time.
struct Pieces<'a> {
    current: &'a [u8],
    later: std::slice::Iter<'a, &'a [u8]>,
}

impl<'a> Pieces<'a> {
    fn new(pieces: &'a [&'a [u8]]) -> Self {
        Self { current: &[], later: pieces.iter() }
    }
}

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.is_empty() {
            self.current = self.later.next().copied().unwrap_or_default();
        }
        self.current.read(buffer)
    }
}
