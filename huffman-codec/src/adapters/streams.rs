//! Adapters for a futures `Stream` of chunks.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll, ready},
};

use bytes::{Buf, Bytes};
use futures::{Stream, TryStream, stream::FusedStream};
use pin_project_lite::pin_project;

use super::{
    buffered_coder::BufferedCoder,
    poll_io::{AsyncIo, PollIo},
    read_loop::{BufferedInput, poll_output},
    wraps_inner,
};
use crate::{
    frame::{Coder, StreamDecoder, StreamEncoder},
    settings::Builder,
};

pin_project! {
    /// Turns a `Stream` of plain chunks into one of compressed chunks.
    ///
    /// The chunks are pieces of one byte stream, and their boundaries are not kept. When the source
    /// is `Pending`, what it gave so far is passed on. An error of the source is the last item, and
    /// leaves the compressed stream without its end.
    ///
    /// ```
    /// use bytes::Bytes;
    /// use futures::{TryStreamExt, stream};
    /// use huffman_codec::{CompressStream, decompress};
    ///
    /// # futures::executor::block_on(async {
    /// let chunks = stream::iter(["one, ", "two"].map(|text| std::io::Result::Ok(Bytes::from(text))));
    /// let packed: Vec<Bytes> = CompressStream::new(chunks).try_collect().await?;
    /// assert_eq!(decompress(&packed.concat())?, b"one, two");
    /// # std::io::Result::Ok(())
    /// # }).unwrap();
    /// ```
    #[must_use = "streams do nothing unless polled"]
    pub struct CompressStream<S> {
        #[pin]
        inner: S,
        state: StreamState<StreamEncoder>,
    }
}

pin_project! {
    /// Turns a `Stream` of compressed chunks, split anywhere, into one of verified content.
    ///
    /// An error is the last item: `UnexpectedEof` for a cut, `InvalidData` for other bad input, or
    /// the source's own.
    ///
    /// ```
    /// use bytes::Bytes;
    /// use futures::{TryStreamExt, stream};
    /// use huffman_codec::{DecompressStream, compress};
    ///
    /// # futures::executor::block_on(async {
    /// let chunks = stream::iter([std::io::Result::Ok(compress(b"content"))]);
    /// let content: Vec<Bytes> = DecompressStream::new(chunks).try_collect().await?;
    /// assert_eq!(content.concat(), b"content");
    /// # std::io::Result::Ok(())
    /// # }).unwrap();
    /// ```
    #[must_use = "streams do nothing unless polled"]
    pub struct DecompressStream<S> {
        #[pin]
        inner: S,
        state: StreamState<StreamDecoder>,
    }
}

impl<S> DecompressStream<S> {
    /// What is unused of the source's latest chunk. With [`Builder::single_stream`], once this
    /// stream has ended, these are the bytes between its end and the source's next chunk.
    pub fn remainder(&self) -> &Bytes {
        &self.state.chunk
    }
}

macro_rules! stream {
    ($name:ident, $coder:ident) => {
        impl<S> $name<S> {
            /// Wraps `source`, with the default settings.
            pub fn new(source: S) -> Self {
                Self::with_settings(source, &Builder::new())
            }

            /// Wraps `source`, with other settings.
            pub fn with_settings(source: S, settings: &Builder) -> Self {
                let coder = BufferedCoder::new($coder::new(settings));
                Self {
                    inner: source,
                    state: StreamState { coder, chunk: Bytes::new(), ended: false },
                }
            }
        }

        wraps_inner!($name<S>);

        impl<S: TryStream<Ok: Into<Bytes>, Error: Into<io::Error>>> Stream for $name<S> {
            type Item = io::Result<Bytes>;

            fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
                let this = self.project();
                this.state.poll_next(AsyncIo(this.inner, cx))
            }
        }

        impl<S: TryStream<Ok: Into<Bytes>, Error: Into<io::Error>>> FusedStream for $name<S> {
            fn is_terminated(&self) -> bool {
                self.state.ended
            }
        }
    };
}

stream!(CompressStream, StreamEncoder);
stream!(DecompressStream, StreamDecoder);

/// The state of an adapter over a `Stream`.
struct StreamState<C> {
    coder: BufferedCoder<C>,
    /// What is left of the latest chunk of input.
    chunk: Bytes,
    ended: bool,
}

impl<C: Coder> StreamState<C> {
    fn poll_next(
        &mut self,
        io: AsyncIo<'_, '_, impl TryStream<Ok: Into<Bytes>, Error: Into<io::Error>>>,
    ) -> Poll<Option<io::Result<Bytes>>> {
        if self.ended {
            return Poll::Ready(None);
        }
        let result = ready!(poll_output(&mut self.coder, &mut ChunkInput(io, &mut self.chunk)));
        self.ended = result.is_err() || self.coder.output().is_empty();
        Poll::Ready(match result {
            Ok(()) if self.ended => None,
            result => Some(result.map(|()| self.coder.take_output().into())),
        })
    }
}

/// A stream, and what is left of its latest chunk.
struct ChunkInput<'a, 'b, 'c, S>(AsyncIo<'a, 'b, S>, &'c mut Bytes);

impl<S> PollIo for ChunkInput<'_, '_, '_, S> {
    const IS_BLOCKING: bool = false;

    fn poll_yield(&mut self) -> Poll<()> {
        self.0.poll_yield()
    }
}

impl<S: TryStream<Ok: Into<Bytes>, Error: Into<io::Error>>> BufferedInput
    for ChunkInput<'_, '_, '_, S>
{
    fn poll_fill(&mut self, _limit: usize) -> Poll<io::Result<Option<&[u8]>>> {
        let Self(AsyncIo(stream, cx), chunk) = self;
        if chunk.is_empty() {
            match ready!(stream.as_mut().try_poll_next(cx)) {
                Some(next) => **chunk = next.map_err(Into::into)?.into(),
                None => return Poll::Ready(Ok(None)),
            }
        }
        Poll::Ready(Ok(Some(chunk)))
    }

    fn consume(&mut self, len: usize) {
        self.1.advance(len);
    }

    fn is_likely_to_block(&self) -> bool {
        false
    }

    fn release_memory(&mut self) {
        // Even an empty view keeps its allocation alive.
        if self.1.is_empty() {
            *self.1 = Bytes::new();
        }
    }
}
