//! Compressed input that is read at any offset.

#[cfg(feature = "tokio")]
use tokio::io::{AsyncRead, AsyncSeek};

use std::{
    io::{self, Read, Seek, SeekFrom},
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

/// The bytes that were read last. Offsets count from where the reader stood at first.
#[derive(Default)]
pub(super) struct Source {
    /// Its first `len` bytes are those from `start` on, and the reader stands after them.
    buffer: Vec<u8>,
    start: u64,
    len: usize,
    /// The goal of a seek that is under way, and whether the reader knows of it.
    seek: Option<(u64, bool)>,
}

impl Source {
    /// What is at hand from `offset` on.
    pub(super) fn at(&self, offset: u64) -> &[u8] {
        let skipped = offset.checked_sub(self.start).and_then(|it| usize::try_from(it).ok());
        skipped.and_then(|it| self.buffer[..self.len].get(it..)).unwrap_or_default()
    }

    /// Reads once, toward having `size` bytes at `offset`, which is more than there are. Returns
    /// false at the end of the input.
    pub(super) fn poll_more(
        &mut self,
        io: &mut impl PollSeek,
        offset: u64,
        size: usize,
    ) -> Poll<io::Result<bool>> {
        loop {
            let end = self.start + self.len as u64;
            match &mut self.seek {
                Some((goal, has_begun)) => {
                    let goal = *goal;
                    let result = ready!(io.poll_seek(goal.wrapping_sub(end) as i64, has_begun));
                    self.seek = None;
                    result?;
                    (self.start, self.len) = (goal, 0);
                }
                None if (self.start..=end).contains(&offset) => break,
                None => self.seek = Some((offset, false)),
            }
        }
        if offset > self.start {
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
}
