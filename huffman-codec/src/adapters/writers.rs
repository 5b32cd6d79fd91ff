//! Adapters that code what is written through them.

use std::io::{self, Write};
#[cfg(feature = "tokio")]
use std::{
    pin::Pin,
    task::{Context, Poll},
};

use pin_project_lite::pin_project;
#[cfg(feature = "tokio")]
use tokio::io::AsyncWrite;

#[cfg(feature = "tokio")]
use super::poll_io::AsyncIo;
use super::{
    poll_io::{BlockingIo, pending_as_would_block},
    wraps_inner,
    write_loop::WriteLoop,
};
use crate::{
    frame::{StreamDecoder, StreamEncoder},
    settings::Builder,
};

pin_project! {
    /// Takes plain bytes, and writes them compressed to a writer.
    ///
    /// It is `Write` over a `Write`, and `AsyncWrite` over an `AsyncWrite`. Input is gathered into
    /// blocks of 128 KiB, or 512 KiB from level 2. A flush ends the block early, so that the peer
    /// can read all that was written, and frees the buffers. From level 3 the
    /// [history](Builder::history) outlasts it, so that even single lines compress.
    ///
    /// **End the stream** with [`finish`](Self::finish), or with `shutdown` if it is async. Doing so
    /// twice is harmless, and a write after it is `BrokenPipe`. Dropping the adapter writes nothing:
    /// what was not flushed is lost, and a decoder reports the stream as cut.
    ///
    /// ```
    /// use std::io::Write;
    /// use huffman_codec::{CompressWriter, decompress};
    ///
    /// let mut writer = CompressWriter::new(Vec::new());
    /// write!(writer, "{} bottles", 99)?;
    /// assert_eq!(decompress(&writer.finish()?)?, b"99 bottles");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub struct CompressWriter<W> {
        #[pin]
        inner: W,
        write_loop: WriteLoop<StreamEncoder>,
    }
}

pin_project! {
    /// Takes compressed bytes, and writes their content to a writer.
    ///
    /// It is `Write` over a `Write`, and `AsyncWrite` over an `AsyncWrite`. Each block is written as
    /// soon as it is complete and verified. Bad input is `InvalidData`, from the write that brings
    /// it or from the next call, and from all later ones.
    ///
    /// **End the input** with [`finish`](Self::finish), or with `shutdown` if it is async. Only that
    /// can tell that it was cut. It then gives `UnexpectedEof`, and does not shut the writer down.
    ///
    /// With [`Builder::single_stream`], a write takes nothing beyond the end of the stream.
    ///
    /// ```
    /// use std::io::Write;
    /// use huffman_codec::{DecompressWriter, compress};
    ///
    /// let mut writer = DecompressWriter::new(Vec::new());
    /// for piece in compress(b"in pieces").chunks(3) {
    ///     writer.write_all(piece)?;
    /// }
    /// assert_eq!(writer.finish()?, b"in pieces");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub struct DecompressWriter<W> {
        #[pin]
        inner: W,
        write_loop: WriteLoop<StreamDecoder>,
    }
}

macro_rules! writer {
    ($name:ident, $coder:ident) => {
        impl<W> $name<W> {
            /// Wraps `writer`, with the default settings.
            pub fn new(writer: W) -> Self {
                Self::with_settings(writer, &Builder::new())
            }

            /// Wraps `writer`, with other settings.
            pub fn with_settings(writer: W, settings: &Builder) -> Self {
                Self { inner: writer, write_loop: WriteLoop::new($coder::new(settings)) }
            }
        }

        wraps_inner!($name<W>);

        impl<W: Write> $name<W> {
            /// Ends the stream, flushes the writer and gives it back.
            ///
            /// # Errors
            ///
            /// As for [`Self::try_finish`].
            pub fn finish(mut self) -> io::Result<W> {
                self.try_finish().map(|()| self.inner)
            }

            /// Ends the stream and flushes the writer. It can be repeated, as after `WouldBlock`.
            ///
            /// # Errors
            ///
            /// The writer fails, or compressed input was cut or damaged.
            pub fn try_finish(&mut self) -> io::Result<()> {
                pending_as_would_block(
                    self.write_loop.poll_finish(&mut BlockingIo(&mut self.inner)),
                )
            }
        }

        impl<W: Write> Write for $name<W> {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                pending_as_would_block(
                    self.write_loop.poll_write(&mut BlockingIo(&mut self.inner), bytes),
                )
            }

            fn flush(&mut self) -> io::Result<()> {
                pending_as_would_block(self.write_loop.poll_flush(&mut BlockingIo(&mut self.inner)))
            }
        }

        #[cfg(feature = "tokio")]
        impl<W: AsyncWrite> AsyncWrite for $name<W> {
            fn poll_write(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                bytes: &[u8],
            ) -> Poll<io::Result<usize>> {
                let this = self.project();
                this.write_loop.poll_write(&mut AsyncIo(this.inner, cx), bytes)
            }

            fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                let this = self.project();
                this.write_loop.poll_flush(&mut AsyncIo(this.inner, cx))
            }

            fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                let this = self.project();
                this.write_loop.poll_shutdown(&mut AsyncIo(this.inner, cx))
            }
        }
    };
}

writer!(CompressWriter, StreamEncoder);
writer!(DecompressWriter, StreamDecoder);

impl<W: Write> CompressWriter<W> {
    /// Flushes, and then writes a few bytes that decoders skip, to show a peer that an idle stream
    /// is alive. The stream stays open and keeps its history.
    ///
    /// Returns whether it wrote such bytes. Level 1 writes version 1 of the format, which has no
    /// skippable block, so there this only flushes and returns `false`.
    ///
    /// ```
    /// use std::io::Write;
    /// use huffman_codec::{Builder, CompressWriter, decompress};
    ///
    /// let mut writer = CompressWriter::with_settings(Vec::new(), &Builder::new().level(2));
    /// writer.write_all(b"then a pause")?;
    /// assert!(writer.write_heartbeat()?);
    /// assert_eq!(decompress(&writer.finish()?)?, b"then a pause");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The writer fails, or the stream is finished. The call can be repeated, as after `WouldBlock`.
    pub fn write_heartbeat(&mut self) -> io::Result<bool> {
        pending_as_would_block(self.write_loop.poll_ready(&mut BlockingIo(&mut self.inner)))?;
        let is_possible = self.write_loop.coder_mut().request_heartbeat();
        self.flush().map(|()| is_possible)
    }
}
