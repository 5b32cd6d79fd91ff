//! zstd as a codec for messages, the way that a user of tokio would write it.

use std::io;

use bytes::{Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder, LengthDelimitedCodec};
use zstd::{
    stream::raw::{self, CParameter, InBuffer, Operation, OutBuffer},
    zstd_safe::compress_bound,
};

/// One zstd stream in each direction. It is flushed after each message, and those bytes follow
/// their length. Between messages it holds only zstd's two contexts.
pub(crate) struct ZstdCodec {
    encoder: raw::Encoder<'static>,
    decoder: raw::Decoder<'static>,
    framing: LengthDelimitedCodec,
}

impl ZstdCodec {
    /// `window` is a power of two, or `None` for zstd's own choice: 512 KiB at level 1, and 2 MiB at 3.
    pub(crate) fn new(level: i32, window: Option<usize>) -> Self {
        let mut encoder = raw::Encoder::new(level).expect("the level exists");
        if let Some(window) = window {
            encoder.set_parameter(CParameter::WindowLog(window.ilog2())).expect("a valid window");
        }
        let decoder = raw::Decoder::new().expect("zstd makes a decoder");
        Self { encoder, decoder, framing: LengthDelimitedCodec::new() }
    }
}

/// Runs all of `input` through `operation`, and flushes it.
fn run(operation: &mut impl Operation, input: &[u8]) -> io::Result<Vec<u8>> {
    let (mut output, mut input) = (Vec::new(), InBuffer::around(input));
    // Only room that is left over shows that zstd holds nothing back.
    while input.pos() < input.src.len() || output.len() == output.capacity() {
        output.reserve(compress_bound(input.src.len()));
        let len = output.len();
        let mut out = OutBuffer::around_pos(&mut output, len);
        operation.run(&mut input, &mut out)?;
        operation.flush(&mut out)?;
    }
    Ok(output)
}

impl Encoder<Bytes> for ZstdCodec {
    type Error = io::Error;

    fn encode(&mut self, message: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        self.framing.encode(Bytes::from(run(&mut self.encoder, &message)?), dst)
    }
}

impl Decoder for ZstdCodec {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let Some(packet) = self.framing.decode(src)? else { return Ok(None) };
        Ok(Some(Bytes::from(run(&mut self.decoder, &packet)?).into()))
    }
}
