//! The types that are compared, behind one interface.

use std::io;

use bytes::{Bytes, BytesMut};
use futures::{SinkExt, TryStreamExt};
use huffman_codec::Duplex;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_util::codec::{Decoder, Encoder, Framed};

use crate::sockets::End;

pub(super) trait Endpoint: 'static {
    async fn send(&mut self, payload: &Bytes) -> io::Result<()>;

    /// The next payload, which has `len` bytes, or `None` at the end of the stream.
    async fn receive(&mut self, len: usize) -> io::Result<Option<Bytes>>;

    async fn half_close(&mut self) -> io::Result<()>;

    /// Half-closes, and discards input until the peer has ended too.
    async fn close(self) -> io::Result<()>;
}

/// Implements [`Endpoint`] for a byte stream, given its way to close.
macro_rules! byte_stream {
    ($type:ty, $close:expr) => {
        impl Endpoint for $type {
            async fn send(&mut self, payload: &Bytes) -> io::Result<()> {
                self.write_all(payload).await
            }

            async fn receive(&mut self, len: usize) -> io::Result<Option<Bytes>> {
                let mut payload = Vec::with_capacity(len);
                self.take(len as u64).read_to_end(&mut payload).await?;
                Ok((!payload.is_empty()).then(|| payload.into()))
            }

            async fn half_close(&mut self) -> io::Result<()> {
                self.shutdown().await
            }

            async fn close(self) -> io::Result<()> {
                $close(self).await
            }
        }
    };
}

byte_stream!(End, close_socket);
byte_stream!(Duplex<End>, Duplex::shutdown_and_wait);

async fn close_socket(mut socket: End) -> io::Result<()> {
    socket.shutdown().await?;
    tokio::io::copy(&mut socket, &mut tokio::io::sink()).await.map(drop)
}

impl<C> Endpoint for Framed<End, C>
where
    C: Encoder<Bytes, Error = io::Error> + Decoder<Item = BytesMut, Error = io::Error> + 'static,
{
    async fn send(&mut self, payload: &Bytes) -> io::Result<()> {
        SinkExt::send(self, payload.clone()).await
    }

    async fn receive(&mut self, _len: usize) -> io::Result<Option<Bytes>> {
        Ok(self.try_next().await?.map(BytesMut::freeze))
    }

    async fn half_close(&mut self) -> io::Result<()> {
        SinkExt::close(self).await
    }

    async fn close(mut self) -> io::Result<()> {
        self.half_close().await?;
        while self.try_next().await?.is_some() {}
        Ok(())
    }
}
