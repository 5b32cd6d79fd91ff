//! The loop of every adapter that is written to.

use std::{
    io::{self, ErrorKind},
    task::{Poll, ready},
};

#[cfg(feature = "tokio")]
use super::poll_io::AsyncIo;
use super::{buffered_coder::BufferedCoder, poll_io::PollWrite};
use crate::frame::Coder;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    Open,
    /// The input has ended, and the rest of the output is being written.
    Finishing,
    /// All output is written and flushed.
    Finished,
    #[cfg(feature = "tokio")]
    ShutDown,
}

/// The state of an adapter that writes to a writer.
pub(super) struct WriteLoop<C> {
    coder: BufferedCoder<C>,
    stage: Stage,
    /// An error of the writer that came during a call which could not report it.
    deferred_error: Option<io::Error>,
}

impl<C: Coder> WriteLoop<C> {
    pub(super) fn new(coder: C) -> Self {
        Self { coder: BufferedCoder::new(coder), stage: Stage::Open, deferred_error: None }
    }

    pub(super) fn coder_mut(&mut self) -> &mut C {
        self.coder.get_mut()
    }

    /// Waits until all earlier output is written, so that more input can be taken.
    pub(super) fn poll_ready(&mut self, io: &mut impl PollWrite) -> Poll<io::Result<()>> {
        if self.stage != Stage::Open {
            let error = io::Error::new(ErrorKind::BrokenPipe, "the stream is already finished");
            return Poll::Ready(Err(error));
        }
        ready!(self.poll_drain(io))?;
        self.coder.poll_yield_if_due(io).map(Ok)
    }

    /// Takes some of `input`. After `Pending` or an error it has taken none.
    pub(super) fn poll_write(
        &mut self,
        io: &mut impl PollWrite,
        input: &[u8],
    ) -> Poll<io::Result<usize>> {
        ready!(self.poll_ready(io))?;
        let taken = self.coder.feed(input)?;
        self.try_drain(io);
        Poll::Ready(Ok(taken))
    }

    /// Like [`Self::poll_write`], but ends the block at once instead of waiting for more input.
    #[cfg(feature = "tokio")]
    pub(super) fn poll_write_through(
        &mut self,
        io: &mut impl PollWrite,
        input: &[u8],
    ) -> Poll<io::Result<usize>> {
        let taken = ready!(self.poll_write(io, input))?;
        self.coder.flush()?;
        self.try_drain(io);
        if taken == input.len() {
            self.coder.release_memory();
        }
        Poll::Ready(Ok(taken))
    }

    /// Writes what was left over from [`Self::poll_write_through`], as far as that is possible now.
    #[cfg(feature = "tokio")]
    pub(super) fn try_write_leftovers(&mut self, io: &mut impl PollWrite) {
        if !self.coder.output().is_empty() {
            self.try_drain(io);
            self.coder.release_memory();
        }
    }

    pub(super) fn poll_flush(&mut self, io: &mut impl PollWrite) -> Poll<io::Result<()>> {
        if self.stage != Stage::Open {
            // `FramedWrite::close` flushes before each poll of the shutdown. If those were two
            // flushes of the writer, each could start anew whenever the other had just completed.
            return self.poll_finish(io);
        }
        let coded = self.coder.flush();
        self.poll_drain_and_flush(io).map(|delivered| delivered.and(coded.map_err(Into::into)))
    }

    /// Ends the stream and flushes it. It can be called again, whatever it returned.
    pub(super) fn poll_finish(&mut self, io: &mut impl PollWrite) -> Poll<io::Result<()>> {
        if self.stage < Stage::Finished {
            self.stage = Stage::Finishing;
            let coded = self.coder.finish();
            ready!(self.poll_drain_and_flush(io))?;
            coded?;
            self.stage = Stage::Finished;
        }
        Poll::Ready(Ok(()))
    }

    #[cfg(feature = "tokio")]
    pub(super) fn poll_shutdown<W: tokio::io::AsyncWrite>(
        &mut self,
        io: &mut AsyncIo<'_, '_, W>,
    ) -> Poll<io::Result<()>> {
        ready!(self.poll_finish(io))?;
        if self.stage < Stage::ShutDown {
            ready!(io.0.as_mut().poll_shutdown(io.1))?;
            self.stage = Stage::ShutDown;
        }
        Poll::Ready(Ok(()))
    }

    /// Like [`Self::poll_shutdown`], but it is no error if the peer closes after all content is
    /// sent. A plain socket sends no end marker, so its shutdown does not fail then.
    #[cfg(feature = "tokio")]
    pub(super) fn poll_half_close<W: tokio::io::AsyncWrite>(
        &mut self,
        io: &mut AsyncIo<'_, '_, W>,
    ) -> Poll<io::Result<()>> {
        if self.stage == Stage::Open {
            ready!(self.poll_drain(io))?;
        }
        // From here on, the only output is the end of the stream.
        match ready!(self.poll_finish(io)) {
            Err(error)
                if error.kind() == ErrorKind::BrokenPipe && !self.coder.output().is_empty() =>
            {
                self.coder.consume(usize::MAX);
                ready!(self.poll_finish(io))?;
            }
            result => result?,
        }
        match ready!(self.poll_shutdown(io)) {
            // TCP takes the end marker, and the closed peer answers it with a reset.
            Err(error) if error.kind() == ErrorKind::NotConnected => {
                self.stage = Stage::ShutDown;
                Poll::Ready(Ok(()))
            }
            result => Poll::Ready(result),
        }
    }

    /// Writes as much as the writer takes without waiting. An error is kept for the next call.
    fn try_drain(&mut self, io: &mut impl PollWrite) {
        if let Poll::Ready(Err(error)) = self.poll_drain(io) {
            self.deferred_error = Some(error);
        }
    }

    /// Writes and flushes all output. It frees the buffers, as the stream may now be idle for long.
    fn poll_drain_and_flush(&mut self, io: &mut impl PollWrite) -> Poll<io::Result<()>> {
        ready!(self.poll_drain(io))?;
        self.coder.release_memory();
        io.poll_flush()
    }

    fn poll_drain(&mut self, io: &mut impl PollWrite) -> Poll<io::Result<()>> {
        if let Some(error) = self.deferred_error.take() {
            return Poll::Ready(Err(error));
        }
        while !self.coder.output().is_empty() {
            match ready!(io.poll_write(self.coder.output()))? {
                0 => return Poll::Ready(Err(ErrorKind::WriteZero.into())),
                len => self.coder.consume(len),
            }
        }
        Poll::Ready(Ok(()))
    }
}
