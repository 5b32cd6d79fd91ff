//! The ways to carry messages, behind one interface.

use bytes::{Bytes, BytesMut};
use huffman_codec::{Builder, DatagramCodec};
use tokio_util::codec::{Decoder, Encoder};
use zstd::{
    bulk,
    stream::raw::{self, InBuffer, Operation, OutBuffer},
    zstd_safe::compress_bound,
};

/// Both ends of a connection, and the bytes between them. It panics if it fails.
pub(crate) trait Link {
    /// Opens a new connection, encodes the messages one at a time, and returns their total size.
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize;

    /// Decodes them one at a time, and compares each with the original.
    fn decode(&mut self, messages: &[&[u8]]);
}

pub(crate) struct Messages {
    settings: Builder,
    wire: BytesMut,
}

impl Messages {
    pub(crate) fn new(settings: Builder) -> Self {
        Self { settings, wire: BytesMut::new() }
    }
}

impl Link for Messages {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        let mut codec = self.settings.new_codec();
        self.wire.clear();
        for &message in messages {
            codec.encode(Bytes::from_static(message), &mut self.wire).unwrap();
        }
        self.wire.len()
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        let mut codec = self.settings.new_codec();
        for &message in messages {
            assert!(codec.decode(&mut self.wire).unwrap().unwrap() == message);
        }
    }
}

pub(crate) struct Datagrams {
    codec: DatagramCodec,
    wire: Vec<BytesMut>,
}

impl Datagrams {
    pub(crate) fn new(settings: &Builder) -> Self {
        Self { codec: settings.new_datagram_codec(), wire: Vec::new() }
    }
}

impl Link for Datagrams {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        self.wire.resize_with(messages.len(), BytesMut::new);
        let encode = |(&message, datagram): (&&'static [u8], &mut BytesMut)| {
            datagram.clear();
            self.codec.encode(Bytes::from_static(message), datagram).unwrap();
            datagram.len()
        };
        messages.iter().zip(&mut self.wire).map(encode).sum()
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        for (&message, datagram) in messages.iter().zip(&mut self.wire) {
            assert!(self.codec.decode_eof(datagram).unwrap().unwrap() == message);
        }
    }
}

/// Packets that lie end to end. Where each ends is known for free.
#[derive(Default)]
struct Packets {
    wire: Vec<u8>,
    sizes: Vec<usize>,
    message: Vec<u8>,
}

impl Packets {
    fn fill(
        &mut self,
        messages: &[&[u8]],
        mut encode: impl FnMut(&[u8], &mut [u8]) -> usize,
    ) -> usize {
        if self.wire.is_empty() {
            let room = messages.iter().map(|message| compress_bound(message.len())).sum();
            (self.wire, self.message) = (vec![0; room], vec![0; room]);
        }
        self.sizes.clear();
        messages.iter().fold(0, |start, message| {
            let size = encode(message, &mut self.wire[start..]);
            self.sizes.push(size);
            start + size
        })
    }

    fn verify(&mut self, messages: &[&[u8]], mut decode: impl FnMut(&[u8], &mut [u8]) -> usize) {
        let mut wire = &self.wire[..];
        for (&message, &size) in messages.iter().zip(&self.sizes) {
            let len = decode(wire.split_off(..size).unwrap(), &mut self.message);
            assert!(&self.message[..len] == message);
        }
    }
}

pub(crate) struct ZstdFrames(bulk::Compressor<'static>, bulk::Decompressor<'static>, Packets);

impl ZstdFrames {
    pub(crate) fn new() -> Self {
        Self(bulk::Compressor::new(1).unwrap(), bulk::Decompressor::default(), Packets::default())
    }
}

impl Link for ZstdFrames {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        let Self(encoder, _, packets) = self;
        packets.fill(messages, |message, out| encoder.compress_to_buffer(message, out).unwrap())
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        let Self(_, decoder, packets) = self;
        packets.verify(messages, |packet, out| decoder.decompress_to_buffer(packet, out).unwrap());
    }
}

pub(crate) struct ZstdStream(raw::Encoder<'static>, raw::Decoder<'static>, Packets);

impl ZstdStream {
    pub(crate) fn new() -> Self {
        Self(raw::Encoder::new(1).unwrap(), raw::Decoder::new().unwrap(), Packets::default())
    }
}

impl Link for ZstdStream {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        let Self(encoder, _, packets) = self;
        encoder.reinit().unwrap();
        packets.fill(messages, |message, out| {
            let mut out = OutBuffer::around(out);
            run(encoder, message, &mut out);
            while encoder.flush(&mut out).unwrap() > 0 {}
            out.pos()
        })
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        let Self(_, decoder, packets) = self;
        decoder.reinit().unwrap();
        packets.verify(messages, |packet, out| {
            let mut out = OutBuffer::around(out);
            run(decoder, packet, &mut out);
            out.pos()
        });
    }
}

fn run(operation: &mut impl Operation, input: &[u8], out: &mut OutBuffer<'_, [u8]>) {
    let mut input = InBuffer::around(input);
    while input.pos() < input.src.len() {
        operation.run(&mut input, out).unwrap();
    }
}
