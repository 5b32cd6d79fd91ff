//! A connection in memory that is as awkward as a test asks for.

use std::{
    io::{self, ErrorKind, Read, Write},
    pin::Pin,
    task::{Context, Poll, ready},
};

use bytes::{Buf, Bytes};
use futures::Stream;
use rand::{Rng, rngs::SmallRng};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use crate::data;

/// How much one call moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Split {
    Whole,
    OneByte,
    /// From one byte to two blocks, with every magnitude as likely. It holds the seed.
    Random(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stall {
    Never,
    /// Each call is first `Pending`, or by turns `WouldBlock` and `Interrupted`.
    EveryCall,
    /// Likewise, and the caller drops each future that is pending.
    AndCancel,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace(pub(crate) Split, pub(crate) Stall);

impl Pace {
    pub(crate) const SMOOTH: Self = Self(Split::Whole, Stall::Never);

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        [Split::Whole, Split::OneByte, Split::Random(1), Split::Random(2)].into_iter().flat_map(
            |split| [Stall::Never, Stall::EveryCall, Stall::AndCancel].map(|s| Self(split, s)),
        )
    }

    /// The sizes of successive calls. Each `side` of an adapter gets other ones.
    pub(crate) fn sizes(self, side: usize) -> Sizes {
        let seed = if let Split::Random(seed) = self.0 { seed } else { 0 };
        Sizes(self.0, data::rng(2 * seed + side))
    }
}

pub(crate) struct Sizes(Split, SmallRng);

impl Sizes {
    pub(crate) fn up_to(&mut self, most: usize) -> usize {
        most.min(match self.0 {
            Split::Whole => most,
            Split::OneByte => 1,
            Split::Random(_) => {
                let magnitude = self.1.random_range(0..=18);
                self.1.random_range(1..=1 << magnitude)
            }
        })
    }
}

pub(crate) struct Wire {
    pub(crate) unread: Bytes,
    /// Whether the peer stays silent after `unread`, instead of closing.
    pub(crate) open: bool,
    pub(crate) written: Vec<u8>,
    /// How much of `written` has been flushed.
    pub(crate) flushed: usize,
    pub(crate) shutdowns: usize,
    shutting_down: bool,
    sizes: Sizes,
    stall: Stall,
    calls: usize,
}

impl Wire {
    pub(crate) fn new(incoming: &[u8], pace: Pace) -> Self {
        Self {
            unread: Bytes::copy_from_slice(incoming),
            open: false,
            written: Vec::new(),
            flushed: 0,
            shutdowns: 0,
            shutting_down: false,
            sizes: pace.sizes(0),
            stall: pace.1,
            calls: 0,
        }
    }

    fn stalls(&mut self) -> bool {
        self.calls += 1;
        self.stall != Stall::Never && self.calls % 2 == 1
    }

    fn turn(&mut self) -> io::Result<()> {
        match self.stalls() {
            false => Ok(()),
            true if self.calls % 4 == 1 => Err(ErrorKind::WouldBlock.into()),
            true => Err(ErrorKind::Interrupted.into()),
        }
    }

    fn poll_turn(&mut self, cx: &Context<'_>) -> Poll<()> {
        if self.stalls() {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(())
    }

    fn give(&mut self, room: usize) -> Poll<Bytes> {
        if self.open && self.unread.is_empty() {
            return Poll::Pending;
        }
        Poll::Ready(self.unread.split_to(self.sizes.up_to(room.min(self.unread.len()))))
    }

    fn accept(&mut self, bytes: &[u8]) -> usize {
        assert!(!self.shutting_down, "a write after the shutdown began");
        let len = self.sizes.up_to(bytes.len());
        self.written.extend_from_slice(&bytes[..len]);
        len
    }
}

impl Read for Wire {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.turn()?;
        match self.give(buffer.len()) {
            Poll::Ready(bytes) => bytes.reader().read(buffer),
            Poll::Pending => Err(ErrorKind::WouldBlock.into()),
        }
    }
}

impl Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.turn().map(|()| self.accept(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.flushed < self.written.len() {
            self.turn()?;
            self.flushed = self.written.len();
        }
        Ok(())
    }
}

impl AsyncRead for Wire {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.poll_turn(cx));
        self.give(buffer.remaining()).map(|bytes| buffer.put_slice(&bytes)).map(Ok)
    }
}

impl AsyncWrite for Wire {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_turn(cx).map(|()| Ok(self.accept(bytes)))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.flushed < self.written.len() {
            ready!(self.poll_turn(cx));
            self.flushed = self.written.len();
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.shutting_down = true;
        ready!(self.poll_turn(cx));
        self.shutdowns += 1;
        Poll::Ready(Ok(()))
    }
}

impl Stream for Wire {
    type Item = io::Result<Bytes>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        ready!(self.poll_turn(cx));
        self.give(usize::MAX).map(|bytes| (!bytes.is_empty()).then_some(Ok(bytes)))
    }
}
