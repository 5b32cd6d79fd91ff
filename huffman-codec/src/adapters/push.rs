//! The loop of every adapter that is written to.

use std::{
    io::{self, ErrorKind},
    task::{Poll, ready},
};

#[cfg(feature = "tokio")]
use super::port::Async;
use super::{port::WritePort, pump::Pump};
use crate::frame::Coder;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    Open,
    /// The input has ended.
    Finishing,
    /// All output is written and flushed.
    Finished,
    #[cfg(feature = "tokio")]
    ShutDown,
}

/// The state of an adapter that writes to a writer.
pub(super) struct Push<C> {
    pump: Pump<C>,
    stage: Stage,
    /// An error of the writer that came during a call which could not report it.
    deferred: Option<io::Error>,
}

impl<C: Coder> Push<C> {
    pub(super) fn new(coder: C) -> Self {
        Self { pump: Pump::new(coder), stage: Stage::Open, deferred: None }
    }

    /// Takes some of `input`. After `Pending` or an error it has taken none.
    pub(super) fn poll_write(
        &mut self,
        port: &mut impl WritePort,
        input: &[u8],
    ) -> Poll<io::Result<usize>> {
        if self.stage != Stage::Open {
            let error = io::Error::new(ErrorKind::BrokenPipe, "the stream is already finished");
            return Poll::Ready(Err(error));
        }
        ready!(self.poll_drain(port))?;
        ready!(self.pump.poll_proceed(port));
        let taken = self.pump.feed(input)?;
        self.offer(port);
        Poll::Ready(Ok(taken))
    }

    /// Like [`Self::poll_write`], but keeps nothing back to fill a block.
    #[cfg(feature = "tokio")]
    pub(super) fn poll_write_through(
        &mut self,
        port: &mut impl WritePort,
        input: &[u8],
    ) -> Poll<io::Result<usize>> {
        let taken = ready!(self.poll_write(port, input))?;
        self.pump.flush()?;
        self.offer(port);
        if taken == input.len() {
            self.pump.release_memory();
        }
        Poll::Ready(Ok(taken))
    }

    /// Writes what was left over from [`Self::poll_write_through`], as far as that is possible now.
    #[cfg(feature = "tokio")]
    pub(super) fn offer_leftovers(&mut self, port: &mut impl WritePort) {
        if !self.pump.output().is_empty() {
            self.offer(port);
            self.pump.release_memory();
        }
    }

    pub(super) fn poll_flush(&mut self, port: &mut impl WritePort) -> Poll<io::Result<()>> {
        if self.stage >= Stage::Finished {
            return Poll::Ready(Ok(()));
        }
        let coded = self.pump.flush();
        self.poll_deliver(port).map(|delivered| delivered.and(coded.map_err(Into::into)))
    }

    /// Ends the stream and flushes it. It can be called again, whatever it returned.
    pub(super) fn poll_finish(&mut self, port: &mut impl WritePort) -> Poll<io::Result<()>> {
        if self.stage < Stage::Finished {
            self.stage = Stage::Finishing;
            let coded = self.pump.finish();
            ready!(self.poll_deliver(port))?;
            coded?;
            self.stage = Stage::Finished;
        }
        Poll::Ready(Ok(()))
    }

    #[cfg(feature = "tokio")]
    pub(super) fn poll_shutdown<W: tokio::io::AsyncWrite>(
        &mut self,
        port: &mut Async<'_, '_, W>,
    ) -> Poll<io::Result<()>> {
        ready!(self.poll_finish(port))?;
        if self.stage < Stage::ShutDown {
            ready!(port.0.as_mut().poll_shutdown(port.1))?;
            self.stage = Stage::ShutDown;
        }
        Poll::Ready(Ok(()))
    }

    /// Writes what the writer takes now. What stands in the way is met again by the next call.
    fn offer(&mut self, port: &mut impl WritePort) {
        if let Poll::Ready(Err(error)) = self.poll_drain(port) {
            self.deferred = Some(error);
        }
    }

    /// Writes and flushes all output, after which the stream may be idle for long.
    fn poll_deliver(&mut self, port: &mut impl WritePort) -> Poll<io::Result<()>> {
        ready!(self.poll_drain(port))?;
        self.pump.release_memory();
        port.poll_flush()
    }

    fn poll_drain(&mut self, port: &mut impl WritePort) -> Poll<io::Result<()>> {
        if let Some(error) = self.deferred.take() {
            return Poll::Ready(Err(error));
        }
        while !self.pump.output().is_empty() {
            match ready!(port.poll_write(self.pump.output()))? {
                0 => return Poll::Ready(Err(ErrorKind::WriteZero.into())),
                len => self.pump.consume(len),
            }
        }
        Poll::Ready(Ok(()))
    }
}
