//! Compressed input that is read at any offset.

#[cfg(feature = "tokio")]
use tokio::io::{AsyncRead, AsyncSeek};

use std::{
    io::{self, ErrorKind, Read, Seek, SeekFrom},
    task::{Poll, ready},
};

#[cfg(feature = "tokio")]
use crate::adapters::poll_io::AsyncIo;
use crate::adapters::poll_io::{BlockingIo, PollRead};

pub(super) trait PollSeek: PollRead {
    /// Moves by `distance`. `has_begun` is false at the first poll, and is the callee's after that.
    fn poll_seek(&mut self, distance: i64, has_begun: &mut bool) -> Poll<io::Result<u64>>;
}

impl<T: Read + Seek> PollSeek for BlockingIo<'_, T> {
    fn poll_seek(&mut self, distance: i64, _: &mut bool) -> Poll<io::Result<u64>> {
        Poll::Ready(self.0.seek(SeekFrom::Current(distance)))
    }
}

#[cfg(feature = "tokio")]
impl<T: AsyncRead + AsyncSeek> PollSeek for AsyncIo<'_, '_, T> {
    fn poll_seek(&mut self, distance: i64, has_begun: &mut bool) -> Poll<io::Result<u64>> {
        if !*has_begun {
            // A file refuses to seek while a read that was cancelled is still under way.
            ready!(self.0.as_mut().poll_complete(self.1))?;
            self.0.as_mut().start_seek(SeekFrom::Current(distance))?;
            *has_begun = true;
        }
        self.0.as_mut().poll_complete(self.1)
    }
}

/// Where a seek falls short, the rest of the way is read in pieces of this size.
const SKIP_LEN: usize = 16 * 1024;

/// The bytes that were read last. Offsets count from where the reader stood at first.
#[derive(Default)]
pub(super) struct Source {
    /// Its first `len` bytes are those from `start` on, and the reader stands after them.
    buffer: Vec<u8>,
    start: u64,
    len: usize,
    /// The reader's own position for offset 0. It is asked for before the first seek.
    origin: Option<u64>,
    /// The goal of a seek that is under way, and whether the reader knows of it.
    seek: Option<(u64, bool)>,
    /// The goal that the last seek fell short of, as one beyond the end of the input may.
    missed: Option<u64>,
}

impl Source {
    /// What is at hand from `offset` on.
    pub(super) fn at(&self, offset: u64) -> &[u8] {
        let skipped = offset.checked_sub(self.start).and_then(|it| usize::try_from(it).ok());
        skipped.and_then(|it| self.buffer[..self.len].get(it..)).unwrap_or_default()
    }

    /// Where the reader stands.
    fn end(&self) -> u64 {
        self.start + self.len as u64
    }

    /// Reads once, toward having `size` bytes at `offset`, which is more than there are. Returns
    /// false at the end of the input.
    pub(super) fn poll_more(
        &mut self,
        io: &mut impl PollSeek,
        offset: u64,
        mut size: usize,
    ) -> Poll<io::Result<bool>> {
        ready!(self.poll_seek(io))?;
        let is_ahead = |source: &Self| source.missed == Some(offset) && source.end() < offset;
        if !(self.start..=self.end()).contains(&offset) && !is_ahead(self) {
            self.seek = Some((offset, false));
            ready!(self.poll_seek(io))?;
        }
        if is_ahead(self) {
            (self.start, self.len, size) = (self.end(), 0, SKIP_LEN);
        } else if offset > self.start {
            let kept = self.at(offset).len();
            self.buffer.copy_within(self.len - kept..self.len, 0);
            (self.start, self.len) = (offset, kept);
        }
        if self.buffer.len() < size {
            self.buffer.resize(size, 0);
        }
        let read = ready!(io.poll_read(&mut self.buffer[self.len..size]))?;
        self.len += read;
        Poll::Ready(Ok(read > 0))
    }

    /// Completes any seek that is under way. The reader then stands at its goal, or before that.
    fn poll_seek(&mut self, io: &mut impl PollSeek) -> Poll<io::Result<()>> {
        let here = self.end();
        while let Some((goal, has_begun)) = &mut self.seek {
            let goal = *goal;
            let distance = if self.origin.is_some() { goal.wrapping_sub(here) as i64 } else { 0 };
            let result = ready!(io.poll_seek(distance, has_begun));
            self.seek = None;
            let landed = match (result, self.origin) {
                (Ok(position), None) => {
                    self.origin = Some(position.wrapping_sub(here));
                    self.seek = Some((goal, false));
                    continue;
                }
                (Ok(position), Some(origin)) => position.wrapping_sub(origin),
                // `Take` refuses to go beyond its end.
                (Err(error), _) if error.kind() == ErrorKind::InvalidInput && distance > 0 => here,
                (Err(error), _) => return Poll::Ready(Err(error)),
            };
            (self.start, self.len, self.missed) = (landed, 0, (landed < goal).then_some(goal));
            if landed > goal {
                let cause = format!("a seek to byte {goal} of the input led to byte {landed}");
                return Poll::Ready(Err(io::Error::other(cause)));
            }
        }
        Poll::Ready(Ok(()))
    }
}
