//! The interface of all contenders, and our codecs behind it.

use bytes::{Bytes, BytesMut};
use huffman_codec::{Builder, DatagramCodec};
use tokio_util::codec::{Decoder, Encoder};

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

/// The datagrams lie end to end, as the peers' packets do. Each is decoded from a copy in one reused
/// buffer, as in `UdpFramed`.
pub(crate) struct Datagrams {
    codec: DatagramCodec,
    wire: BytesMut,
    ends: Vec<usize>,
    received: BytesMut,
}

impl Datagrams {
    pub(crate) fn new(settings: &Builder) -> Self {
        let (wire, ends, received) = Default::default();
        Self { codec: settings.new_datagram_codec(), wire, ends, received }
    }
}

impl Link for Datagrams {
    fn encode(&mut self, messages: &[&'static [u8]]) -> usize {
        self.wire.clear();
        self.ends.clear();
        for &message in messages {
            self.codec.encode(Bytes::from_static(message), &mut self.wire).unwrap();
            self.ends.push(self.wire.len());
        }
        self.wire.len()
    }

    fn decode(&mut self, messages: &[&[u8]]) {
        let mut start = 0;
        for (&message, &end) in messages.iter().zip(&self.ends) {
            self.received.extend_from_slice(&self.wire[start..end]);
            assert!(self.codec.decode_eof(&mut self.received).unwrap().unwrap() == message);
            start = end;
        }
    }
}
