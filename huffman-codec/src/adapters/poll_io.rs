//! Blocking and async I/O behind one polling interface.

use std::{
    io::{self, ErrorKind, Read, Write},
    task::Poll,
};
#[cfg(feature = "tokio")]
use std::{pin::Pin, task::Context};

#[cfg(feature = "tokio")]
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// What readers, writers and streams have in common.
pub(super) trait PollIo {
    /// Whether a call may wait instead of returning `Pending`.
    const IS_BLOCKING: bool;

    /// Lets other tasks run, if there are any. After `Pending` the task is woken at once.
    fn poll_yield(&mut self) -> Poll<()>;
}

pub(super) trait PollRead: PollIo {
    fn poll_read(&mut self, buffer: &mut [u8]) -> Poll<io::Result<usize>>;
}

pub(super) trait PollWrite: PollIo {
    fn poll_write(&mut self, bytes: &[u8]) -> Poll<io::Result<usize>>;

    fn poll_flush(&mut self) -> Poll<io::Result<()>>;
}

/// A `std::io` reader or writer. Its `WouldBlock` becomes `Pending`.
pub(super) struct BlockingIo<'a, T>(pub(super) &'a mut T);

pub(super) fn pending_as_would_block<T>(poll: Poll<io::Result<T>>) -> io::Result<T> {
    match poll {
        Poll::Ready(result) => result,
        Poll::Pending => Err(ErrorKind::WouldBlock.into()),
    }
}

fn would_block_as_pending<T>(result: io::Result<T>) -> Poll<io::Result<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Poll::Pending,
        result => Poll::Ready(result),
    }
}

/// Callers retry an interrupted `write`, but not a `flush` or `finish`, so that is done here.
fn retry_interrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

impl<T> PollIo for BlockingIo<'_, T> {
    const IS_BLOCKING: bool = true;

    fn poll_yield(&mut self) -> Poll<()> {
        Poll::Ready(())
    }
}

impl<T: Read> PollRead for BlockingIo<'_, T> {
    fn poll_read(&mut self, buffer: &mut [u8]) -> Poll<io::Result<usize>> {
        would_block_as_pending(self.0.read(buffer))
    }
}

impl<T: Write> PollWrite for BlockingIo<'_, T> {
    fn poll_write(&mut self, bytes: &[u8]) -> Poll<io::Result<usize>> {
        would_block_as_pending(retry_interrupted(|| self.0.write(bytes)))
    }

    fn poll_flush(&mut self) -> Poll<io::Result<()>> {
        would_block_as_pending(retry_interrupted(|| self.0.flush()))
    }
}

/// An async reader, writer or stream, and the task that polls it.
#[cfg(feature = "tokio")]
pub(super) struct AsyncIo<'a, 'b, T>(pub(super) Pin<&'a mut T>, pub(super) &'a mut Context<'b>);

#[cfg(feature = "tokio")]
impl<T> PollIo for AsyncIo<'_, '_, T> {
    const IS_BLOCKING: bool = false;

    /// This is a plain wake. `tokio::task::yield_now` would leave the wake to the thread's tokio
    /// runtime, which never gets to it while another executor blocks that thread.
    fn poll_yield(&mut self) -> Poll<()> {
        self.1.waker().wake_by_ref();
        Poll::Pending
    }
}

#[cfg(feature = "tokio")]
impl<T: AsyncRead> PollRead for AsyncIo<'_, '_, T> {
    fn poll_read(&mut self, buffer: &mut [u8]) -> Poll<io::Result<usize>> {
        let mut buffer = ReadBuf::new(buffer);
        self.0.as_mut().poll_read(self.1, &mut buffer).map_ok(|()| buffer.filled().len())
    }
}

#[cfg(feature = "tokio")]
impl<T: AsyncWrite> PollWrite for AsyncIo<'_, '_, T> {
    fn poll_write(&mut self, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.0.as_mut().poll_write(self.1, bytes)
    }

    fn poll_flush(&mut self) -> Poll<io::Result<()>> {
        self.0.as_mut().poll_flush(self.1)
    }
}
