//! The async rows, on an executor that notices a lost wake.

use std::{
    io,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::{Context, Poll, Wake, Waker},
};

use bytes::Bytes;
use futures::{SinkExt, Stream, StreamExt};
use huffman_codec::{
    Builder, CompressReader, CompressStream, CompressWriter, DecompressReader, DecompressStream,
    DecompressWriter, Duplex,
};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio_util::codec::{FramedRead, FramedWrite};

use super::{Job, Outcome, Row, row};
use crate::wire::{Stall, Wire};

pub(super) const ENCODERS: [Row; 5] = [
    row("CompressReader", |job| read(job, CompressReader::with_settings, CompressReader::get_ref)),
    row("CompressWriter", |job| write(job, CompressWriter::with_settings, CompressWriter::get_ref)),
    row("Duplex", |job| write(job, Duplex::with_settings, Duplex::get_ref)),
    row("CompressStream", |job| {
        collect(job, &mut CompressStream::with_settings(job.source(), job.settings))
    }),
    Row { name: "HuffmanCodec", run: send, messages: true },
];

pub(super) const DECODERS: [Row; 5] = [
    row("DecompressReader", |job| {
        read(job, DecompressReader::with_settings, DecompressReader::get_ref)
    }),
    row("DecompressWriter", |job| {
        write(job, DecompressWriter::with_settings, DecompressWriter::get_ref)
    }),
    row("Duplex", |job| read(job, Duplex::with_settings, Duplex::get_ref)),
    row("DecompressStream", |job| {
        let mut stream = DecompressStream::with_settings(job.source(), job.settings);
        let outcome = collect(job, &mut stream);
        Outcome { rest: [&stream.remainder()[..], &stream.get_ref().unread].concat(), ..outcome }
    }),
    Row {
        name: "HuffmanCodec",
        run: |job| collect(job, &mut FramedRead::new(job.source(), job.settings.new_codec())),
        messages: true,
    },
];

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Runs `call` until it is ready, or gives `None` once it is pending with no wake to come.
pub(crate) fn settle<T>(stall: Stall, mut call: impl AsyncFnMut() -> T) -> Option<T> {
    let woken = Arc::new(Woken::default());
    let waker = Waker::from(Arc::clone(&woken));
    loop {
        let mut future = pin!(call());
        loop {
            match future.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Ready(value) => return Some(value),
                Poll::Pending if !woken.0.swap(false, Ordering::Relaxed) => return None,
                Poll::Pending if stall == Stall::AndCancel => break,
                Poll::Pending => {}
            }
        }
    }
}

impl Job<'_> {
    fn finish<T>(self, call: impl AsyncFnMut() -> T) -> T {
        settle(self.pace.1, call).expect("a wake was lost")
    }

    /// `None` if the call waits for more of an open input.
    fn attempt<T>(self, call: impl AsyncFnMut() -> T) -> Option<T> {
        if self.open { settle(self.pace.1, call) } else { Some(self.finish(call)) }
    }
}

fn read<R: AsyncRead + Unpin>(
    job: Job<'_>,
    new: fn(Wire, &Builder) -> R,
    wire: fn(&R) -> &Wire,
) -> Outcome {
    let mut reader = new(job.source(), job.settings);
    let (mut sizes, mut output) = (job.pace.sizes(1), Vec::new());
    let mut buffer = vec![0; 2 * job.input.len() + 64];
    let result = loop {
        assert_eq!(job.finish(async || reader.read(&mut []).await).unwrap(), 0);
        let most = buffer.len();
        match job.attempt(async || reader.read(&mut buffer[..sizes.up_to(most)]).await) {
            None | Some(Ok(0)) => break Ok(()),
            Some(Ok(len)) => output.extend_from_slice(&buffer[..len]),
            Some(Err(error)) => {
                let again = job.finish(async || reader.read(&mut buffer).await);
                assert_eq!(again.unwrap_err().to_string(), error.to_string());
                break Err(error);
            }
        }
    };
    Outcome { output, rest: wire(&reader).unread.to_vec(), result }
}

fn write<W: AsyncWrite + Unpin>(
    job: Job<'_>,
    new: fn(Wire, &Builder) -> W,
    wire: fn(&W) -> &Wire,
) -> Outcome {
    let mut writer = new(job.sink(), job.settings);
    let (mut sizes, mut rest) = (job.pace.sizes(1), job.input);
    let mut written = Ok(1);
    while !rest.is_empty() && matches!(written, Ok(1..)) {
        written = job.finish(async || writer.write(&[]).await).and_then(|_| {
            job.finish(async || writer.write(&rest[..sizes.up_to(rest.len())]).await)
        });
        rest = &rest[*written.as_ref().unwrap_or(&0)..];
    }
    let ended =
        job.finish(async || if job.open { writer.flush().await } else { writer.shutdown().await });
    assert!(written.is_ok() || ended.is_err(), "the error was forgotten");
    assert_eq!(wire(&writer).shutdowns, usize::from(!job.open && ended.is_ok()));
    Outcome::of_writer(wire(&writer), rest, ended)
}

fn collect<B: AsRef<[u8]>>(
    job: Job<'_>,
    stream: &mut (impl Stream<Item = io::Result<B>> + Unpin),
) -> Outcome {
    let mut outcome = Outcome { output: Vec::new(), rest: Vec::new(), result: Ok(()) };
    while let Some(Some(item)) = job.attempt(async || stream.next().await) {
        assert!(outcome.result.is_ok(), "an item came after an error");
        outcome.result = item.map(|chunk| outcome.output.extend_from_slice(chunk.as_ref()));
    }
    outcome
}

fn send(job: Job<'_>) -> Outcome {
    let mut sink = FramedWrite::new(job.sink(), job.settings.new_codec());
    let (mut sizes, mut rest) = (job.pace.sizes(1), Bytes::copy_from_slice(job.input));
    loop {
        let message = rest.split_to(sizes.up_to(rest.len()));
        job.finish(async || sink.feed(message.clone()).await).unwrap();
        if rest.is_empty() {
            break;
        }
    }
    let ended = job.finish(async || if job.open { sink.flush().await } else { sink.close().await });
    Outcome::of_writer(sink.get_ref(), &[], ended)
}
