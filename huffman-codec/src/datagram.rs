//! The tokio-util codec for datagrams.

use std::{fmt, io};

use bytes::{Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

use crate::{
    block::Workspace,
    error::{Error, ErrorKind},
    frame::{ContentDecoder, FrameWriter, Limits, read_datagram},
    kernels::Buffer,
    settings::Builder,
    wire::MAX_LEN,
};

/// The most that a UDP datagram over IPv4 can carry.
const MAX_DATAGRAM: usize = 65_507;

/// Compresses datagrams, for `UdpFramed`. Each stands alone, so loss, reordering or damage affects
/// no other, and one codec serves any number of peers.
///
/// There is no history at any level, and a short datagram cannot pay for a table of its own. So give
/// both sides a [`Dictionary`](crate::Dictionary), or for the most speed a [`Table`](crate::Table).
/// A message may have up to 128 KiB, and must compress to at most 65,507 bytes; 65,495 bytes always
/// do.
///
/// ```
/// use bytes::{Bytes, BytesMut};
/// use huffman_codec::{DatagramCodec, Table};
/// use tokio_util::codec::{Decoder, Encoder};
///
/// let table = Table::train(["temperature=21.5 humidity=40"]);
/// let mut codec = DatagramCodec::builder().table(table).new_datagram_codec();
///
/// let mut datagram = BytesMut::new();
/// codec.encode(Bytes::from("temperature=20.1"), &mut datagram)?;
/// assert_eq!(codec.decode_eof(&mut datagram)?.unwrap(), "temperature=20.1");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone)]
pub struct DatagramCodec {
    settings: Builder,
    writer: FrameWriter,
    content: ContentDecoder,
}

impl Builder {
    /// A codec for datagrams.
    pub fn new_datagram_codec(&self) -> DatagramCodec {
        let settings = self.clone().max_frame_length(self.max_frame_length.min(MAX_LEN));
        DatagramCodec {
            writer: FrameWriter::for_datagrams(&settings),
            content: ContentDecoder::new(&settings),
            settings,
        }
    }
}

impl DatagramCodec {
    /// A codec with checksums and no shared table.
    pub fn new() -> Self {
        Builder::new().new_datagram_codec()
    }

    /// Other settings. Finish with [`Builder::new_datagram_codec`].
    pub fn builder() -> Builder {
        Builder::new()
    }
}

impl Encoder<Bytes> for DatagramCodec {
    type Error = io::Error;

    /// A message that is too long is `InvalidInput`, and leaves `dst` as it was.
    fn encode(&mut self, message: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        let refuse = |limit| {
            Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                Error::new(ErrorKind::MessageLimit(limit), 0),
            ))
        };
        if message.len() > self.settings.max_frame_length {
            return refuse(self.settings.max_frame_length);
        }
        let start = dst.len();
        self.writer.write_datagram(&message, dst);
        // A socket would refuse it again at every flush, and so block the sink for good.
        if dst.len() - start > MAX_DATAGRAM {
            dst.truncate(start);
            return refuse(MAX_DATAGRAM);
        }
        Ok(())
    }
}

impl Decoder for DatagramCodec {
    type Item = BytesMut;
    type Error = io::Error;

    /// Takes all of `src` as one datagram, and empties it even on an error.
    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        if src.is_empty() {
            return Ok(None);
        }
        let limits = Limits::for_messages(&self.settings);
        let block = read_datagram(src, &limits, |header| self.content.check_header(header, 0));
        let message = block.and_then(|block| {
            let mut message = BytesMut::with_capacity(block.len);
            message.append_with(block.len, |out| {
                self.content.decode(&block, &mut Workspace::default(), out)
            })?;
            Ok(message)
        });
        src.clear();
        Ok(Some(message?))
    }
}

impl Default for DatagramCodec {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for DatagramCodec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DatagramCodec").field("settings", &self.settings).finish_non_exhaustive()
    }
}
