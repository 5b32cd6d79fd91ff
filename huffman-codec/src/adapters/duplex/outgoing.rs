//! The direction of a [`Duplex`](super::Duplex) that compresses and sends.

use std::{
    io,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, Wake, Waker, ready},
};

use futures::task::AtomicWaker;
use tokio::{io::AsyncWrite, task::coop};

use crate::{
    adapters::{
        poll_io::{AsyncIo, PollWrite},
        write_loop::WriteLoop,
    },
    frame::{FrameWriter, StreamEncoder},
    settings::Builder,
};

/// The tasks that read and write. Reads also send leftover output, so both may wait for the
/// connection to become writable, but a connection remembers only one waker for that.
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

pub(super) struct Outgoing {
    write_loop: WriteLoop<StreamEncoder>,
    tasks: Arc<Tasks>,
    /// Wakes both `tasks`.
    waker: Waker,
    /// Whether the connection has ever been ready for a write.
    was_writable: bool,
}

impl Outgoing {
    pub(super) fn new(settings: &Builder) -> Self {
        let tasks = Arc::new(Tasks::default());
        Self {
            write_loop: WriteLoop::new(StreamEncoder::with_writer(FrameWriter::for_connection(
                settings,
            ))),
            waker: Waker::from(Arc::clone(&tasks)),
            tasks,
            was_writable: false,
        }
    }

    pub(super) fn set_isolated(&mut self, isolated: bool) {
        self.write_loop.coder_mut().set_isolated(isolated);
    }

    pub(super) fn poll_write(
        &mut self,
        connection: Pin<&mut impl AsyncWrite>,
        cx: &Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.tasks.writing.register(cx.waker());
        let io = &mut AsyncIo(connection, &mut Context::from_waker(&self.waker));
        ready!(self.write_loop.poll_ready(io))?;
        // A tokio socket with room is still pending while it is new, and when the task has used up
        // its budget. An empty write waits for those before any bytes are taken, since the caller
        // may not come back afterwards. Other connections ignore the budget, and are not held up.
        if !self.was_writable {
            ready!(io.poll_write(&[]))?;
            self.was_writable = true;
        }
        if !coop::has_budget_remaining() {
            ready!(io.poll_write(&[]))?;
        }
        self.write_loop.poll_write_through(io, bytes)
    }

    pub(super) fn poll_flush(
        &mut self,
        connection: Pin<&mut impl AsyncWrite>,
        cx: &Context<'_>,
    ) -> Poll<io::Result<()>> {
        self.tasks.writing.register(cx.waker());
        self.write_loop.poll_flush(&mut AsyncIo(connection, &mut Context::from_waker(&self.waker)))
    }

    pub(super) fn poll_shutdown(
        &mut self,
        connection: Pin<&mut impl AsyncWrite>,
        cx: &Context<'_>,
    ) -> Poll<io::Result<()>> {
        self.tasks.writing.register(cx.waker());
        let io = &mut AsyncIo(connection, &mut Context::from_waker(&self.waker));
        self.write_loop.poll_half_close(io)
    }

    /// Sends leftover output, since the answer that a reader waits for cannot come while the end
    /// of the request is still here.
    pub(super) fn before_read(&mut self, connection: Pin<&mut impl AsyncWrite>, cx: &Context<'_>) {
        self.tasks.reading.register(cx.waker());
        let io = &mut AsyncIo(connection, &mut Context::from_waker(&self.waker));
        self.write_loop.try_write_leftovers(io);
    }

    /// Wakes the task that waits in a read, if there is one.
    pub(super) fn wake_reader(&self) {
        self.tasks.reading.wake();
    }
}
