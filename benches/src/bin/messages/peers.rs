//! The other compressors, each as a link.

use std::io::{Read, Write};

use flate2::{Compress, Compression, Decompress, FlushCompress, FlushDecompress};
use huffman_benches::contenders::Contender;
use lz4_flex::frame::{BlockMode, BlockSize, FrameDecoder, FrameEncoder, FrameInfo};
use zstd::{
    stream::raw::{self, InBuffer, Operation, OutBuffer},
    zstd_safe::{CCtx, CDict, DCtx, DDict, compress_bound, zstd_sys::ZSTD_EndDirective},
};

use crate::links::Link;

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

/// One zstd frame, flushed after each message. A new connection reuses the contexts.
pub(crate) struct ZstdStream(CCtx<'static>, raw::Decoder<'static>, Packets);

impl ZstdStream {
    pub(crate) fn new(level: i32) -> Self {
        let mut encoder = CCtx::create();
        encoder.set_parameter(raw::CParameter::CompressionLevel(level)).unwrap();
        Self(encoder, raw::Decoder::new().unwrap(), Packets::default())
    }
}

impl Link for ZstdStream {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        let Self(encoder, _, packets) = self;
        encoder.reset(zstd::zstd_safe::ResetDirective::SessionOnly).unwrap();
        packets.fill(messages, |message, out| {
            let (mut input, mut out) = (InBuffer::around(message), OutBuffer::around(out));
            let flush = ZSTD_EndDirective::ZSTD_e_flush;
            assert_eq!(encoder.compress_stream2(&mut out, &mut input, flush), Ok(0));
            out.pos()
        })
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        let Self(_, decoder, packets) = self;
        decoder.reinit().unwrap();
        packets.verify(messages, |packet, out| {
            let (mut input, mut out) = (InBuffer::around(packet), OutBuffer::around(out));
            while input.pos() < packet.len() {
                decoder.run(&mut input, &mut out).unwrap();
            }
            out.pos()
        });
    }
}

/// A zstd frame for each message, with a dictionary that is prepared once for each direction.
pub(crate) struct ZstdDictionary {
    encoder: (CCtx<'static>, CDict<'static>),
    decoder: (DCtx<'static>, DDict<'static>),
    packets: Packets,
}

impl ZstdDictionary {
    pub(crate) fn new(dictionary: &[u8], level: i32) -> Self {
        Self {
            encoder: (CCtx::create(), CDict::create(dictionary, level)),
            decoder: (DCtx::create(), DDict::create(dictionary)),
            packets: Packets::default(),
        }
    }
}

impl Link for ZstdDictionary {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        let (context, dictionary) = &mut self.encoder;
        self.packets.fill(messages, |message, out| {
            context.compress_using_cdict(out, message, dictionary).unwrap()
        })
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        let (context, dictionary) = &mut self.decoder;
        self.packets.verify(messages, |packet, out| {
            context.decompress_using_ddict(out, packet, dictionary).unwrap()
        });
    }
}

/// zlib at level 1 with a sync flush after each message, as in WebSocket's permessage-deflate.
pub(crate) struct DeflateStream(Compress, Decompress, Packets);

impl DeflateStream {
    /// Each flush ends in the same four bytes, which a WebSocket does not send.
    const UNSENT: usize = 4;

    pub(crate) fn new() -> Self {
        Self(Compress::new(Compression::new(1), false), Decompress::new(false), Packets::default())
    }
}

impl Link for DeflateStream {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        let Self(encoder, _, packets) = self;
        encoder.reset();
        let size = packets.fill(messages, |message, out| {
            let before = encoder.total_out();
            encoder.compress(message, out, FlushCompress::Sync).unwrap();
            (encoder.total_out() - before) as usize
        });
        size - Self::UNSENT * messages.len()
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        let Self(_, decoder, packets) = self;
        decoder.reset(false);
        packets.verify(messages, |packet, out| {
            let before = decoder.total_out();
            decoder.decompress(packet, out, FlushDecompress::Sync).unwrap();
            (decoder.total_out() - before) as usize
        });
    }
}

/// One lz4 frame from lz4_flex, with a block for each message that may refer to earlier ones.
#[derive(Default)]
pub(crate) struct Lz4Stream {
    wire: Vec<u8>,
    message: Vec<u8>,
}

impl Link for Lz4Stream {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        self.wire.clear();
        let frame = FrameInfo::new().block_mode(BlockMode::Linked).block_size(BlockSize::Max64KB);
        let mut encoder = FrameEncoder::with_frame_info(frame, &mut self.wire);
        for message in messages {
            encoder.write_all(message).and_then(|()| encoder.flush()).unwrap();
        }
        encoder.get_ref().len()
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        let mut decoder = FrameDecoder::new(&self.wire[..]);
        for &message in messages {
            if self.message.len() < message.len() {
                self.message.resize(message.len(), 0);
            }
            decoder.read_exact(&mut self.message[..message.len()]).unwrap();
            assert!(self.message.starts_with(message));
        }
    }
}

/// A compressor that takes each message as an input of its own, and is told its length to decode it.
pub(crate) struct Alone {
    contender: Box<dyn Contender>,
    packets: Packets,
    buffer: Vec<u8>,
}

impl Alone {
    pub(crate) fn new(contender: Box<dyn Contender>) -> Self {
        Self { contender, packets: Packets::default(), buffer: Vec::new() }
    }
}

impl Link for Alone {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        self.contender.begin_encoding();
        self.packets.fill(messages, |message, out| {
            let size = self.contender.encode(message, &mut self.buffer);
            out[..size].copy_from_slice(&self.buffer[..size]);
            size
        })
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        self.contender.begin_decoding();
        let mut wire = &self.packets.wire[..];
        for (&message, &size) in messages.iter().zip(&self.packets.sizes) {
            self.contender.decode(wire.split_off(..size).unwrap(), message.len(), &mut self.buffer);
            assert!(self.buffer.starts_with(message));
        }
    }
}
