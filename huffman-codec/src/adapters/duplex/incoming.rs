//! The direction of a [`Duplex`](super::Duplex) that receives and decompresses.
//!
//! A program that knows the length of a request does not read on to the peer's end marker. Closing
//! a TCP socket with unread bytes sends a reset, which discards the part of the answer that is still
//! on its way. So `shutdown` reads ahead, to take an end marker that has already arrived.

use std::{
    future::poll_fn,
    io,
    pin::{Pin, pin},
    task::{Context, Poll, Waker, ready},
};

use tokio::{io::AsyncRead, task::coop};

use super::driver_wait::DriverWait;
use crate::{
    adapters::{poll_io::AsyncIo, read_loop::ReadLoop},
    frame::StreamDecoder,
    settings::Builder,
};

/// The type of [`Incoming::poll_fill`].
type PollFill<T> = fn(&mut Incoming<T>, Pin<&mut T>, &mut Context<'_>) -> Poll<io::Result<()>>;

pub(super) struct Incoming<T> {
    read_loop: ReadLoop<StreamDecoder>,
    /// Set by the first read. It lets `shutdown` read, which only knows that `T` is a writer.
    poll_fill: Option<PollFill<T>>,
    read_ahead: ReadAhead,
    /// An error that came while reading ahead, for the next read to report.
    deferred_error: Option<io::Error>,
}

enum ReadAhead {
    NotStarted,
    Waiting(DriverWait),
    Done,
}

impl<T> Incoming<T> {
    pub(super) fn new(settings: &Builder) -> Self {
        Self {
            read_loop: ReadLoop::new(StreamDecoder::new(&settings.for_connection())),
            poll_fill: None,
            read_ahead: ReadAhead::NotStarted,
            deferred_error: None,
        }
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.read_loop.consume(len);
    }

    /// Reads what has arrived, up to the next content, which is kept for the next read. It never
    /// waits for the peer. It replaces the waker of a pending read, and so calls `wake_reader`.
    pub(super) fn poll_read_ahead(
        &mut self,
        mut connection: Pin<&mut T>,
        cx: &Context<'_>,
        wake_reader: impl Fn(),
    ) -> Poll<()> {
        let Some(poll_fill) = self.poll_fill else { return Poll::Ready(()) };
        loop {
            let is_last_try = match &mut self.read_ahead {
                ReadAhead::NotStarted => false,
                ReadAhead::Waiting(wait) => {
                    ready!(wait.poll(cx));
                    true
                }
                ReadAhead::Done => return Poll::Ready(()),
            };
            // Unconstrained, so that `Pending` does not just mean that the task's budget is spent.
            let read = coop::unconstrained(poll_fn(|cx| poll_fill(self, connection.as_mut(), cx)));
            let read = pin!(read).poll(&mut Context::from_waker(Waker::noop()));
            wake_reader();
            self.read_ahead = match read {
                Poll::Pending if !is_last_try => ReadAhead::Waiting(DriverWait::start()),
                Poll::Ready(Err(error)) => {
                    self.deferred_error = Some(error);
                    ReadAhead::Done
                }
                _ => ReadAhead::Done,
            };
        }
    }
}

impl<T: AsyncRead> Incoming<T> {
    pub(super) fn poll_fill_buf(
        &mut self,
        connection: Pin<&mut T>,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<&[u8]>> {
        self.poll_fill = Some(Self::poll_fill);
        ready!(self.poll_fill(connection, cx))?;
        Poll::Ready(Ok(self.read_loop.output()))
    }

    /// Reads until there is content, or the stream has ended.
    fn poll_fill(&mut self, connection: Pin<&mut T>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if let Some(error) = self.deferred_error.take() {
            return Poll::Ready(Err(error));
        }
        Poll::Ready(match ready!(self.read_loop.poll_fill_buf(AsyncIo(connection, cx))).map(drop) {
            // Our own end marker causes a reset if the peer closes without reading it. If the
            // peer's end marker came before that, nothing is missing.
            Err(error) if error.kind() == io::ErrorKind::ConnectionReset => {
                self.read_loop.end_input().map_err(|_| error)
            }
            result => result,
        })
    }
}
