//! The decompressing reader that can seek.

mod finder;
mod source;

use std::{
    io::{self, BufRead, Read, Seek, SeekFrom},
    task::{Poll, ready},
};
#[cfg(feature = "tokio")]
use std::{pin::Pin, task::Context};

use pin_project_lite::pin_project;
#[cfg(feature = "tokio")]
use tokio::io::{AsyncBufRead, AsyncRead, AsyncSeek, ReadBuf};

use self::{
    finder::{END, Finder},
    source::PollSeek,
};
#[cfg(feature = "tokio")]
use super::poll_io::AsyncIo;
use super::{
    poll_io::{BlockingIo, pending_as_would_block},
    wraps_inner,
};
use crate::settings::Builder;

pin_project! {
    /// Reads any part of the content of a compressed file, which needs no index for that.
    ///
    /// It is `Read`, `BufRead` and `Seek` over a `Read + Seek`, and the same with tokio's traits. The
    /// input starts where the reader stands, and must not change. Give it an unbuffered reader.
    ///
    /// ```
    /// use std::io::{Cursor, Read, Seek, SeekFrom};
    /// use huffman_codec::{SeekableReader, compress};
    ///
    /// let mut reader = SeekableReader::new(Cursor::new(compress(b"first, last")));
    /// reader.seek(SeekFrom::End(-4))?;
    /// let mut text = String::new();
    /// reader.read_to_string(&mut text)?;
    /// assert_eq!(text, "last");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Cost
    ///
    /// It passes over blocks by their framing, and remembers a place for each MiB of content: less
    /// than 1 MiB for 10 GB. What it decodes for a read depends on the stream:
    ///
    /// | Stream | Decoded |
    /// |---|---|
    /// | Levels 1 and 2, or no [history](Builder::history) | One block |
    /// | Levels 3 to 9 | From the last restart, which is up to 8 MiB back |
    /// | A history and no restarts, as on a connection, or messages | From the start of the stream |
    ///
    /// A read that follows the last one carries on from there, and one that goes back within the
    /// history decodes nothing. At levels 1 and 2, the short blocks that flushes leave are decoded
    /// when a read first passes them, to confirm their lengths. A seek from the end spares that.
    /// While it only moves forward through undamaged input, it never goes back by more than 16 MiB,
    /// so a pipe that keeps as much can serve as its reader.
    ///
    /// # Errors
    ///
    /// Only a seek from the end reads input, so others leave their errors to the next read. Each
    /// byte is verified before it is given out. Damage to the body of a block that is not needed does
    /// not matter, unless it is in an earlier message. A flipped bit in the framing before the
    /// position gives an error or the right bytes. After an error, other parts can still be read.
    /// For a cut inside a block that was passed over, the error's offset is the end of that block.
    ///
    /// # Cancel safety
    ///
    /// Only a seek from the end can be pending. If it is cancelled, a read goes on from the position
    /// before it. But `AsyncSeekExt::seek` first completes any earlier seek, as it does for a file,
    /// and fails if that one does.
    pub struct SeekableReader<R> {
        #[pin]
        inner: R,
        cursor: Cursor,
    }
}

/// A position in the content.
struct Cursor {
    finder: Finder,
    position: u64,
    /// A seek that has not been completed.
    seek: Option<SeekFrom>,
    /// Whether the caller has waited for that seek. If it reads instead, it has cancelled the seek.
    is_awaited: bool,
}

impl Cursor {
    fn set_seek(&mut self, seek: Option<SeekFrom>) {
        (self.seek, self.is_awaited) = (seek, false);
    }

    /// Completes any seek, and returns the position. One that fails leaves the position alone.
    fn poll_position(&mut self, io: &mut impl PollSeek) -> Poll<io::Result<u64>> {
        let position = match self.seek {
            None => Ok(Some(self.position)),
            Some(SeekFrom::Start(position)) => Ok(Some(position)),
            Some(SeekFrom::Current(by)) => Ok(self.position.checked_add_signed(by)),
            Some(SeekFrom::End(by)) => {
                ready!(self.poll_len(io)).map(|len| len?.checked_add_signed(by))
            }
        };
        self.set_seek(None);
        self.position = position?.ok_or_else(|| {
            io::Error::new(io::ErrorKind::InvalidInput, "a seek to before 0 or beyond 2^64 - 1")
        })?;
        Poll::Ready(Ok(self.position))
    }

    /// Callers retry an interrupted read, but not a seek, so that is done here.
    fn poll_len(&mut self, io: &mut impl PollSeek) -> Poll<io::Result<Option<u64>>> {
        loop {
            match ready!(self.finder.poll_find(io, END)) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return Poll::Ready(result.map(|()| self.finder.len)),
            }
        }
    }

    fn poll_fill_buf(&mut self, io: &mut impl PollSeek) -> Poll<io::Result<&[u8]>> {
        if self.is_awaited {
            self.set_seek(None);
        }
        let position = ready!(self.poll_position(io))?;
        ready!(self.finder.poll_find(io, position))?;
        Poll::Ready(Ok(self.finder.at(position)))
    }

    fn consume(&mut self, len: usize) {
        self.position += len.min(self.finder.at(self.position).len()) as u64;
    }
}

impl<R> SeekableReader<R> {
    /// Wraps `reader`, with the default settings.
    pub fn new(reader: R) -> Self {
        Self::with_settings(reader, &Builder::new())
    }

    /// Wraps `reader`, with other settings. [`Builder::max_output`] limits the position here.
    pub fn with_settings(reader: R, settings: &Builder) -> Self {
        let finder = Finder::new(settings);
        Self {
            inner: reader,
            cursor: Cursor { finder, position: 0, seek: None, is_awaited: false },
        }
    }
}

wraps_inner!(SeekableReader<R>);

impl<R: Read + Seek> Read for SeekableReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        self.fill_buf()?.read(buffer).inspect(|&len| self.cursor.consume(len))
    }
}

impl<R: Read + Seek> BufRead for SeekableReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        pending_as_would_block(self.cursor.poll_fill_buf(&mut BlockingIo(&mut self.inner)))
    }

    fn consume(&mut self, len: usize) {
        self.cursor.consume(len);
    }
}

impl<R: Read + Seek> Seek for SeekableReader<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.cursor.set_seek(Some(to));
        let position = self.cursor.poll_position(&mut BlockingIo(&mut self.inner));
        self.cursor.set_seek(None);
        pending_as_would_block(position)
    }
}

#[cfg(feature = "tokio")]
impl<R: AsyncRead + AsyncSeek> AsyncRead for SeekableReader<R> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if buffer.remaining() > 0 {
            let content = ready!(self.as_mut().poll_fill_buf(cx))?;
            let len = content.len().min(buffer.remaining());
            buffer.put_slice(&content[..len]);
            self.project().cursor.consume(len);
        }
        Poll::Ready(Ok(()))
    }
}

#[cfg(feature = "tokio")]
impl<R: AsyncRead + AsyncSeek> AsyncBufRead for SeekableReader<R> {
    fn poll_fill_buf(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<&[u8]>> {
        let this = self.project();
        this.cursor.poll_fill_buf(&mut AsyncIo(this.inner, cx))
    }

    fn consume(self: Pin<&mut Self>, len: usize) {
        self.project().cursor.consume(len);
    }
}

#[cfg(feature = "tokio")]
impl<R: AsyncRead + AsyncSeek> AsyncSeek for SeekableReader<R> {
    fn start_seek(self: Pin<&mut Self>, to: SeekFrom) -> io::Result<()> {
        self.project().cursor.set_seek(Some(to));
        Ok(())
    }

    fn poll_complete(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<u64>> {
        let this = self.project();
        this.cursor.is_awaited = true;
        this.cursor.poll_position(&mut AsyncIo(this.inner, cx))
    }
}
