//! A whole connection, compressed in both directions.

mod driver_wait;
mod incoming;
mod outgoing;

use std::{
    future::poll_fn,
    io,
    pin::{Pin, pin},
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

use self::{incoming::Incoming, outgoing::Outgoing};
use super::{
    poll_io::{AsyncIo, PollIo, PollRead},
    wraps_inner,
};
use crate::settings::Builder;

/// How much [`Duplex::shutdown_and_wait`] discards in one read. It is usually only an end marker,
/// and the buffer is held for as long as the peer takes.
const DISCARD_SIZE: usize = 4 * 1024;

pin_project! {
    /// Compresses what is written to a connection and decompresses what is read from it, so that
    /// any protocol runs over it. Both ends need one.
    ///
    /// As on a plain socket, a write is sent without waiting for a flush. If the connection is
    /// full and takes only part of it, the rest goes out during the next write, flush or read. Each
    /// write is a block with about 7 bytes of framing, so at level 1 short writes gain only from a
    /// `BufWriter` in front or from a shared [`Table`](crate::Table). At [level 2](Builder::level) a
    /// short write may refer to the ones before it, and from level 3 any write may. Read
    /// [`Builder::history`] before you send secrets that way.
    ///
    /// `shutdown` ends this direction and leaves the other open. A connection that is dropped or
    /// lost without it gives the peer `UnexpectedEof`, as with TLS.
    ///
    /// **End a connection** with [`shutdown_and_wait`](Self::shutdown_and_wait), unless you have read
    /// to its end. The peer's `shutdown` sends an end marker, and if that finds your socket closed,
    /// TCP discards what you have written and it has not yet delivered.
    ///
    /// ```
    /// use huffman_codec::Duplex;
    /// use tokio::io::{AsyncReadExt, AsyncWriteExt};
    ///
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> std::io::Result<()> {
    /// let (near, far) = tokio::io::duplex(4096);
    /// let (mut client, mut server) = (Duplex::new(near), Duplex::new(far));
    /// client.write_all(b"ping").await?;
    /// client.shutdown().await?;
    ///
    /// let mut request = String::new();
    /// server.read_to_string(&mut request).await?;
    /// server.write_u64(request.len() as u64).await?;
    /// server.shutdown_and_wait().await?;
    /// assert_eq!(client.read_u64().await?, 4);
    /// # Ok(())
    /// # }
    /// ```
    pub struct Duplex<T> {
        #[pin]
        inner: T,
        incoming: Incoming<T>,
        outgoing: Outgoing,
    }
}

impl<T> Duplex<T> {
    /// Wraps `connection`, with the default settings.
    pub fn new(connection: T) -> Self {
        Self::with_settings(connection, &Builder::new())
    }

    /// Wraps `connection`, with other settings.
    pub fn with_settings(connection: T, settings: &Builder) -> Self {
        Self {
            inner: connection,
            incoming: Incoming::new(settings),
            outgoing: Outgoing::new(settings),
        }
    }

    /// Whether the writes from now on stand alone: they neither refer to earlier writes nor can later
    /// ones refer to them. Off by default. [`Builder::history`] says when that matters.
    ///
    /// If a `BufWriter` or `Framed` is in front, flush it before each call.
    pub fn set_isolated(&mut self, isolated: bool) {
        self.outgoing.set_isolated(isolated);
    }
}

impl<T: AsyncRead + AsyncWrite> Duplex<T> {
    /// Closes the connection without losing anything that was written: shuts this direction down,
    /// and waits until the peer has shut down or closed too. Whatever the peer still sends is
    /// discarded.
    ///
    /// The peer decides how long this takes, so a server should put a timeout around it.
    ///
    /// ```
    /// use huffman_codec::Duplex;
    /// use tokio::{io::{AsyncReadExt, AsyncWriteExt}, net::TcpStream};
    ///
    /// async fn serve(socket: TcpStream) -> std::io::Result<()> {
    ///     let mut connection = Duplex::new(socket);
    ///     let len = connection.read_u16().await?;
    ///     connection.write_all(&vec![b'x'; len.into()]).await?;
    ///     connection.shutdown_and_wait().await
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// The connection fails. `ConnectionReset` means that the peer closed it without reading to
    /// the end.
    pub async fn shutdown_and_wait(self) -> io::Result<()> {
        let Self { inner, mut outgoing, .. } = self;
        let mut connection = pin!(inner);
        let (mut discarded, mut peer_has_ended) = (vec![0; DISCARD_SIZE], false);
        poll_fn(|cx| {
            // Reading goes on while the shutdown waits for room, as the peer may be waiting too.
            let shutdown = outgoing.poll_shutdown(connection.as_mut(), cx)?;
            let mut io = AsyncIo(connection.as_mut(), cx);
            while !peer_has_ended {
                peer_has_ended = ready!(io.poll_read(&mut discarded))? == 0;
                if !peer_has_ended {
                    ready!(io.poll_yield());
                }
            }
            shutdown.map(Ok)
        })
        .await
    }
}

wraps_inner!(Duplex<T>);

impl<T: AsyncRead + AsyncWrite> AsyncRead for Duplex<T> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut this = self.project();
        this.outgoing.before_read(this.inner.as_mut(), cx);
        if buffer.remaining() > 0 {
            let content = ready!(this.incoming.poll_fill_buf(this.inner, cx))?;
            let len = content.len().min(buffer.remaining());
            buffer.put_slice(&content[..len]);
            this.incoming.consume(len);
        }
        Poll::Ready(Ok(()))
    }
}

impl<T: AsyncRead + AsyncWrite> AsyncBufRead for Duplex<T> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let mut this = self.project();
        this.outgoing.before_read(this.inner.as_mut(), cx);
        this.incoming.poll_fill_buf(this.inner, cx)
    }

    fn consume(self: Pin<&mut Self>, len: usize) {
        self.project().incoming.consume(len);
    }
}

impl<T: AsyncWrite> AsyncWrite for Duplex<T> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let this = self.project();
        this.outgoing.poll_write(this.inner, cx, bytes)
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.outgoing.poll_flush(this.inner, cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let mut this = self.project();
        ready!(this.outgoing.poll_shutdown(this.inner.as_mut(), cx))?;
        this.incoming.poll_read_ahead(this.inner, cx, || this.outgoing.wake_reader()).map(Ok)
    }
}
