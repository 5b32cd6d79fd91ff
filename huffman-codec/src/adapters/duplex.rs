//! A whole connection, compressed in both directions.

use std::{
    io,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, Wake, Waker, ready},
};

use futures::task::AtomicWaker;
use pin_project_lite::pin_project;
use tokio::{
    io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf},
    task::coop,
};

use super::{
    poll_io::{AsyncIo, PollIo, PollWrite},
    read_loop::ReadLoop,
    wraps_inner,
    write_loop::WriteLoop,
};
use crate::{
    Builder,
    frame::{StreamDecoder, StreamEncoder},
};

pin_project! {
    /// Compresses what is written to a connection and decompresses what is read from it, so that
    /// any protocol runs over it. Both ends need one.
    ///
    /// As on a plain socket, a write is sent without waiting for a flush. If the connection is
    /// full and takes only part of it, the rest goes out during the next write, flush or read. Each
    /// write is a block with about 7 bytes of framing, so short writes gain only from a `BufWriter`
    /// in front or from a shared [`Table`](crate::Table).
    ///
    /// `shutdown` ends this direction and leaves the other open. A connection that is dropped or
    /// lost without it gives the peer `UnexpectedEof`, as with TLS.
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
    /// assert_eq!(client.read_u64().await?, 4);
    /// # Ok(())
    /// # }
    /// ```
    pub struct Duplex<T> {
        #[pin]
        inner: T,
        read_loop: ReadLoop<StreamDecoder>,
        outgoing: Outgoing,
        // Whether the connection has ever been ready for a write.
        writable: bool,
    }
}

impl<T> Duplex<T> {
    /// Wraps `connection`, with the default settings.
    pub fn new(connection: T) -> Self {
        Self::with_settings(connection, &Builder::new())
    }

    /// Wraps `connection`, with other settings.
    pub fn with_settings(connection: T, settings: &Builder) -> Self {
        let tasks = Arc::new(Tasks::default());
        let write_loop = WriteLoop::new(StreamEncoder::new(settings));
        Self {
            inner: connection,
            read_loop: ReadLoop::new(StreamDecoder::new(settings)),
            outgoing: Outgoing { write_loop, waker: Waker::from(Arc::clone(&tasks)), tasks },
            writable: false,
        }
    }
}

wraps_inner!(Duplex<T>);

/// The tasks that use the two halves. Both write, but a connection remembers one waker for that.
#[derive(Default)]
struct Tasks {
    reading: AtomicWaker,
    writing: AtomicWaker,
}

impl Wake for Tasks {
    fn wake(self: Arc<Self>) {
        self.reading.wake();
        self.writing.wake();
    }
}

struct Outgoing {
    write_loop: WriteLoop<StreamEncoder>,
    tasks: Arc<Tasks>,
    /// Wakes both `tasks`.
    waker: Waker,
}

impl Outgoing {
    fn as_writer<T, R>(
        &mut self,
        connection: Pin<&mut T>,
        cx: &Context<'_>,
        call: impl FnOnce(&mut WriteLoop<StreamEncoder>, &mut AsyncIo<'_, '_, T>) -> R,
    ) -> R {
        self.tasks.writing.register(cx.waker());
        call(&mut self.write_loop, &mut AsyncIo(connection, &mut Context::from_waker(&self.waker)))
    }

    /// The answer that a reader waits for cannot come while the end of the request is still here.
    fn as_reader(&mut self, connection: Pin<&mut impl AsyncWrite>, cx: &Context<'_>) {
        self.tasks.reading.register(cx.waker());
        self.write_loop
            .try_write_leftovers(&mut AsyncIo(connection, &mut Context::from_waker(&self.waker)));
    }
}

impl<T: AsyncRead + AsyncWrite> AsyncRead for Duplex<T> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut this = self.project();
        this.outgoing.as_reader(this.inner.as_mut(), cx);
        let (io, room) = (AsyncIo(this.inner, cx), buffer.remaining());
        this.read_loop.poll_read(io, room, |bytes| buffer.put_slice(bytes)).map_ok(drop)
    }
}

impl<T: AsyncRead + AsyncWrite> AsyncBufRead for Duplex<T> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let mut this = self.project();
        this.outgoing.as_reader(this.inner.as_mut(), cx);
        this.read_loop.poll_fill_buf(AsyncIo(this.inner, cx))
    }

    fn consume(self: Pin<&mut Self>, len: usize) {
        self.project().read_loop.consume(len);
    }
}

impl<T: AsyncWrite> AsyncWrite for Duplex<T> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let this = self.project();
        this.outgoing.as_writer(this.inner, cx, |write_loop, io| {
            // A socket with room is still pending while it is new, and when the task has had its
            // turn. Wait for those now, as the caller may not come back once the bytes are taken.
            if !*this.writable {
                ready!(io.poll_write(&[]))?;
                *this.writable = true;
            }
            if !coop::has_budget_remaining() {
                ready!(io.poll_yield());
            }
            write_loop.poll_write_through(io, bytes)
        })
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.outgoing.as_writer(this.inner, cx, |write_loop, io| write_loop.poll_flush(io))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let this = self.project();
        this.outgoing.as_writer(this.inner, cx, |write_loop, io| write_loop.poll_shutdown(io))
    }
}
