//! The tokio-util codec for a stream of messages.

use std::{fmt, io};

use bytes::{Buf, Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

use crate::{
    block::Workspace,
    error::{Error, ErrorKind},
    frame::{ContentDecoder, FrameReader, FrameWriter, Limits, Step},
    kernels::Buffer,
    settings::Builder,
};

/// Compresses messages on a connection. A drop-in for `LengthDelimitedCodec`: each item that is
/// sent arrives as the same item, as soon as its bytes do. The one difference is that it encodes
/// `Bytes` only, so send a `&[u8]` as `Bytes::copy_from_slice(slice)`.
///
/// | [Level](Builder::level) | A message may refer to | Between messages a codec holds at most |
/// |---|---|---|
/// | 1 | Nothing, but short ones share a table that follows the traffic | 8 KiB |
/// | 2 | The last 16 KiB of short messages, if it is short | 64 KiB |
/// | 3 | The last 256 KiB of messages | 1 MiB |
///
/// Levels 4 to 9 search the same history harder, with more memory. Read [`Builder::history`] before
/// you send secrets with one. A codec reads every level, and keeps the history that its peer
/// declares, up to [`Builder::max_history`].
///
/// ```text
/// | stream header, once | length | size | [table] codewords | checksum | length | size | ...
///                       \---------------- one message -----------------/
/// ```
///
/// One codec serves one connection: the two sides must see the same messages in the same order.
/// After a decoding error it fails for good. A connection that ends inside a message is an
/// error, but one that is cut exactly between two cannot be told from one that was closed.
///
/// ```
/// use bytes::Bytes;
/// use futures::{SinkExt, StreamExt};
/// use huffman_codec::HuffmanCodec;
/// use tokio_util::codec::Framed;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> std::io::Result<()> {
/// let (near, far) = tokio::io::duplex(4096);
/// let mut client = Framed::new(near, HuffmanCodec::new());
/// let mut server = Framed::new(far, HuffmanCodec::builder().max_frame_length(1024).new_codec());
///
/// client.send(Bytes::from("hello")).await?;
/// assert_eq!(server.next().await.unwrap()?, "hello");
/// # Ok(())
/// # }
/// ```
///
/// # Without a runtime
///
/// `encode` and `decode` are plain functions. They serve any transport that keeps messages in order,
/// such as a WebSocket, on any executor or none, and in WebAssembly.
///
/// ```
/// use bytes::{Bytes, BytesMut};
/// use huffman_codec::{Builder, HuffmanCodec};
/// use tokio_util::codec::{Decoder, Encoder};
///
/// let (mut sender, mut receiver) = (Builder::new().level(3).new_codec(), HuffmanCodec::new());
/// let mut packet = BytesMut::new();
/// sender.encode(Bytes::from("hello"), &mut packet)?;
/// assert_eq!(receiver.decode(&mut packet)?.unwrap(), "hello");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Cloning
///
/// A clone copies the codec's place in both directions of its connection, and carries on from
/// there. So the clone of a codec that has been used cannot start a new connection: it sends no
/// stream header. Keep a [`Builder`], and call [`Builder::new_codec`] for each connection.
#[derive(Clone)]
pub struct HuffmanCodec {
    settings: Builder,
    writer: FrameWriter,
    bytes_sent: u64,
    reader: FrameReader,
    content: ContentDecoder,
    /// The blocks so far of a message that goes on, and the memory to decode its next one.
    unfinished: Option<Box<(BytesMut, Workspace)>>,
    failure: Option<Error>,
}

impl Builder {
    /// A codec for a stream of messages.
    pub fn new_codec(&self) -> HuffmanCodec {
        HuffmanCodec {
            settings: self.clone(),
            writer: FrameWriter::for_messages(self),
            bytes_sent: 0,
            reader: FrameReader::new(Limits::for_messages(self)),
            content: ContentDecoder::new(&self.for_connection()),
            unfinished: None,
            failure: None,
        }
    }
}

impl HuffmanCodec {
    /// A codec with checksums and a limit of 8 MiB for each message.
    pub fn new() -> Self {
        Builder::new().new_codec()
    }

    /// Other settings. Finish with [`Builder::new_codec`].
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// The longest message that this codec encodes or decodes, before compression.
    pub fn max_frame_length(&self) -> usize {
        self.settings.max_frame_length
    }

    /// Changes that limit. It also applies to a message that has partly arrived.
    pub fn set_max_frame_length(&mut self, bytes: usize) {
        self.settings.max_frame_length = bytes;
        self.reader.limits.max_message = bytes;
    }

    /// Whether the messages that are encoded from now on stand alone: they neither refer to earlier
    /// messages nor can later ones refer to them. Off by default.
    ///
    /// With a [history](Builder::history), the size of a message shows what it shares with others.
    /// Isolate a message that holds a secret if an attacker can both choose other messages and see
    /// their sizes. The receiver needs no setting.
    ///
    /// ```
    /// # use {bytes::Bytes, futures::SinkExt, huffman_codec::Builder, tokio_util::codec::FramedWrite};
    /// # futures::executor::block_on(async {
    /// let mut sink = FramedWrite::new(Vec::new(), Builder::new().level(3).new_codec());
    /// sink.encoder_mut().set_isolated(true);
    /// sink.send(Bytes::from("token=4f9a1c")).await?;
    /// sink.encoder_mut().set_isolated(false);
    /// # Ok::<(), std::io::Error>(()) }).unwrap();
    /// ```
    pub fn set_isolated(&mut self, isolated: bool) {
        self.writer.isolated = isolated;
    }

    fn next_message(&mut self, src: &mut BytesMut) -> Result<Option<BytesMut>, Error> {
        loop {
            let block = match self.reader.next(src)? {
                Step::Block(block) => block,
                Step::Header { header, size, offset } => {
                    self.content.check_header(header, offset)?;
                    src.advance(size);
                    continue;
                }
                Step::End(size) | Step::Skip(size) => {
                    src.advance(size);
                    continue;
                }
                Step::Need(_) | Step::Finished => return Ok(None),
            };
            let (size, more) = (block.size, block.more);
            if !more && self.unfinished.is_none() {
                let mut message = BytesMut::with_capacity(block.len);
                message.append_with(block.len, |out| {
                    self.content.decode(&block, &mut Workspace::default(), out)
                })?;
                src.advance(size);
                return Ok(Some(message));
            }
            let (message, workspace) = &mut **self.unfinished.get_or_insert_default();
            message.append_with(block.len, |out| self.content.decode(&block, workspace, out))?;
            src.advance(size);
            if !more {
                return Ok(self.unfinished.take().map(|unfinished| unfinished.0));
            }
        }
    }

    #[cold]
    fn fail(&mut self, error: Error) -> io::Error {
        self.unfinished = None;
        self.failure = Some(error.clone());
        error.into()
    }
}

impl Encoder<Bytes> for HuffmanCodec {
    type Error = io::Error;

    /// A message over the limit is `InvalidInput`, and leaves the codec and `dst` as they were.
    fn encode(&mut self, message: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        let settings = &self.settings;
        if message.len() > settings.max_frame_length {
            let error =
                Error::new(ErrorKind::MessageLimit(settings.max_frame_length), self.bytes_sent);
            return Err(io::Error::new(io::ErrorKind::InvalidInput, error));
        }
        let start = dst.len();
        self.writer.write_message(&message, dst);
        self.bytes_sent += (dst.len() - start) as u64;
        Ok(())
    }
}

impl Decoder for HuffmanCodec {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        match &self.failure {
            Some(error) => Err(error.clone().into()),
            None => self.next_message(src).map_err(|error| self.fail(error)),
        }
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let message = self.decode(src)?;
        // A peer that sent no message sent no header either.
        if message.is_none() && (self.reader.offset() > 0 || !src.is_empty()) {
            self.reader.end_of_input(src).map_err(|error| self.fail(error))?;
        }
        Ok(message)
    }
}

impl Default for HuffmanCodec {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for HuffmanCodec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HuffmanCodec")
            .field("settings", &self.settings)
            .field("failure", &self.failure)
            .finish_non_exhaustive()
    }
}
