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

    /// Takes some of `input`. After `Pending` or an error it has taken none.
    pub(super) fn poll_write(
        &mut self,
        io: &mut impl PollWrite,
        input: &[u8],
    ) -> Poll<io::Result<usize>> {
        if self.stage != Stage::Open {
            let error = io::Error::new(ErrorKind::BrokenPipe, "the stream is already finished");
            return Poll::Ready(Err(error));
        }
        ready!(self.poll_drain(io))?;
        ready!(self.coder.poll_yield_if_due(io));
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
        if self.stage >= Stage::Finished {
            return Poll::Ready(Ok(()));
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
