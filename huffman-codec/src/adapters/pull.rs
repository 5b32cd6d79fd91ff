//! The loop of every adapter that is read from.

use std::{
    io,
    task::{Poll, ready},
};

use super::{
    intake::Intake,
    port::{Port, ReadPort},
    pump::Pump,
};
use crate::frame::Coder;

/// Input that is looked at before it is taken.
pub(super) trait Source: Port {
    /// The next bytes, or `None` at the end. A reader is asked for no more than `limit`.
    fn poll_fill(&mut self, limit: usize) -> Poll<io::Result<Option<&[u8]>>>;

    fn consume(&mut self, len: usize);

    /// Whether the next fill will probably wait without saying so.
    fn is_likely_to_block(&self) -> bool;

    /// Frees what holds no input that is still wanted.
    fn release_memory(&mut self);
}

/// Runs until `pump` has output. If it is ready with none, the stream has ended.
pub(super) fn poll_output<C: Coder>(
    pump: &mut Pump<C>,
    source: &mut impl Source,
) -> Poll<io::Result<()>> {
    while pump.output().is_empty() {
        let appetite = pump.coder().appetite()?;
        if appetite == 0 || source.is_likely_to_block() && !pump.coder().is_inside_block() {
            pump.release_memory();
            source.release_memory();
        }
        if appetite == 0 {
            break;
        }
        ready!(pump.poll_proceed(source));
        match source.poll_fill(appetite)? {
            Poll::Ready(Some(input)) => {
                let taken = pump.feed(input)?;
                source.consume(taken);
            }
            Poll::Ready(None) => pump.finish()?,
            Poll::Pending => {
                pump.flush()?;
                if pump.output().is_empty() {
                    pump.release_memory();
                    source.release_memory();
                    return Poll::Pending;
                }
            }
        }
    }
    Poll::Ready(Ok(()))
}

/// The state of an adapter that reads from a reader.
pub(super) struct Pull<C> {
    pump: Pump<C>,
    intake: Intake,
}

impl<C: Coder> Pull<C> {
    pub(super) fn new(coder: C) -> Self {
        Self { pump: Pump::new(coder), intake: Intake::new() }
    }

    pub(super) fn poll_fill_buf(&mut self, port: impl ReadPort) -> Poll<io::Result<&[u8]>> {
        ready!(poll_output(&mut self.pump, &mut self.intake.fed_by(port)))?;
        Poll::Ready(Ok(self.pump.output()))
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.pump.consume(len);
    }

    /// Hands up to `room` bytes to `put`, and returns how many. Without room it does nothing.
    pub(super) fn poll_read(
        &mut self,
        port: impl ReadPort,
        room: usize,
        put: impl FnOnce(&[u8]),
    ) -> Poll<io::Result<usize>> {
        if room == 0 {
            return Poll::Ready(Ok(0));
        }
        let output = ready!(self.poll_fill_buf(port))?;
        let len = output.len().min(room);
        put(&output[..len]);
        self.consume(len);
        Poll::Ready(Ok(len))
    }
}
