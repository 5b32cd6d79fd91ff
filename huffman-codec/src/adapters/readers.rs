//! Adapters that code what is read through them.

use std::io::{self, BufRead, Read};
#[cfg(feature = "tokio")]
use std::{
    pin::Pin,
    task::{Context, Poll},
};

use pin_project_lite::pin_project;
#[cfg(feature = "tokio")]
use tokio::io::{AsyncBufRead, AsyncRead, ReadBuf};

#[cfg(feature = "tokio")]
use super::poll_io::AsyncIo;
use super::{
    poll_io::{BlockingIo, pending_as_would_block},
    read_loop::ReadLoop,
    wraps_inner,
};
use crate::{
    frame::{StreamDecoder, StreamEncoder},
    settings::Builder,
};

pin_project! {
    /// Reads plain bytes from a reader, and gives them compressed.
    ///
    /// It is `Read` and `BufRead` over a `Read`, and `AsyncRead` and `AsyncBufRead` over an
    /// `AsyncRead`. It has a buffer of its own.
    ///
    /// Input is gathered into blocks of 128 KiB, or 512 KiB from level 2. When the reader is
    /// `Pending` or says `WouldBlock`, what has been gathered is given out at once. A reader that
    /// blocks gives no such sign, so to pass on a slow one promptly, copy it to a
    /// [`CompressWriter`](crate::CompressWriter) and flush.
    ///
    /// ```
    /// use std::io::Read;
    /// use huffman_codec::{CompressReader, decompress};
    ///
    /// let mut packed = Vec::new();
    /// CompressReader::new(&b"any reader"[..]).read_to_end(&mut packed)?;
    /// assert_eq!(decompress(&packed)?, b"any reader");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub struct CompressReader<R> {
        #[pin]
        inner: R,
        read_loop: ReadLoop<StreamEncoder>,
    }
}

pin_project! {
    /// Reads compressed bytes from a reader, and gives their content.
    ///
    /// It is `Read` and `BufRead` over a `Read`, and `AsyncRead` and `AsyncBufRead` over an
    /// `AsyncRead`. It has a buffer of its own.
    ///
    /// Each block is given out as soon as it has arrived and is verified. Input that is cut is
    /// `UnexpectedEof` and other bad input is `InvalidData`, for this and every later read. After
    /// an error of the reader itself, the read can be repeated.
    ///
    /// Read to the end before closing a socket under it. Only that shows that the stream is
    /// complete, and TCP answers an unread end marker with a reset.
    ///
    /// With [`Builder::single_stream`] it reads nothing beyond the end of the stream. That takes a
    /// few tiny reads for each block, so give it a buffered reader then.
    ///
    /// ```
    /// use std::io::BufRead;
    /// use huffman_codec::{DecompressReader, compress};
    ///
    /// let packed = compress(b"one\ntwo\n");
    /// let lines: Result<Vec<_>, _> = DecompressReader::new(&packed[..]).lines().collect();
    /// assert_eq!(lines?, ["one", "two"]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub struct DecompressReader<R> {
        #[pin]
        inner: R,
        read_loop: ReadLoop<StreamDecoder>,
    }
}

macro_rules! reader {
    ($name:ident, $coder:ident) => {
        impl<R> $name<R> {
            /// Wraps `reader`, with the default settings.
            pub fn new(reader: R) -> Self {
                Self::with_settings(reader, &Builder::new())
            }

            /// Wraps `reader`, with other settings.
            pub fn with_settings(reader: R, settings: &Builder) -> Self {
                Self { inner: reader, read_loop: ReadLoop::new($coder::new(settings)) }
            }
        }

        wraps_inner!($name<R>);

        impl<R: Read> Read for $name<R> {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                pending_as_would_block(self.read_loop.poll_read(
                    BlockingIo(&mut self.inner),
                    buffer.len(),
                    |bytes| buffer[..bytes.len()].copy_from_slice(bytes),
                ))
            }
        }

        impl<R: Read> BufRead for $name<R> {
            fn fill_buf(&mut self) -> io::Result<&[u8]> {
                pending_as_would_block(self.read_loop.poll_fill_buf(BlockingIo(&mut self.inner)))
            }

            fn consume(&mut self, len: usize) {
                self.read_loop.consume(len);
            }
        }

        #[cfg(feature = "tokio")]
        impl<R: AsyncRead> AsyncRead for $name<R> {
            fn poll_read(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                buffer: &mut ReadBuf<'_>,
            ) -> Poll<io::Result<()>> {
                let this = self.project();
                let (io, room) = (AsyncIo(this.inner, cx), buffer.remaining());
                this.read_loop.poll_read(io, room, |bytes| buffer.put_slice(bytes)).map_ok(drop)
            }
        }

        #[cfg(feature = "tokio")]
        impl<R: AsyncRead> AsyncBufRead for $name<R> {
            fn poll_fill_buf(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
            ) -> Poll<io::Result<&[u8]>> {
                let this = self.project();
                this.read_loop.poll_fill_buf(AsyncIo(this.inner, cx))
            }

            fn consume(self: Pin<&mut Self>, len: usize) {
                self.project().read_loop.consume(len);
            }
        }
    };
}

reader!(CompressReader, StreamEncoder);
reader!(DecompressReader, StreamDecoder);
