//! The async adapters end on any executor, and over any writer.

use std::{
    io,
    pin::{Pin, pin},
    sync::mpsc,
    task::{Context, Poll, Waker},
    thread,
    time::Duration,
};

use bytes::Bytes;
use futures::{SinkExt, TryStreamExt, executor::block_on, stream};
use huffman_codec::{
    CompressReader, CompressStream, CompressWriter, DecompressReader, DecompressStream,
    DecompressWriter, Duplex, compress,
};
use tokio::{
    io::{AsyncReadExt, AsyncWrite, AsyncWriteExt, join},
    runtime,
    task::coop,
};
use tokio_util::codec::{BytesCodec, FramedWrite};

use crate::{
    data,
    wire::{Pace, Wire},
};

/// A writer whose every flush and shutdown is `Pending` once, even with nothing to do.
#[derive(Default)]
struct SlowToFlush {
    written: Vec<u8>,
    flushing: bool,
    shutting_down: bool,
}

fn pending_once(started: &mut bool, cx: &Context<'_>) -> Poll<io::Result<()>> {
    *started = !*started;
    cx.waker().wake_by_ref();
    if *started { Poll::Pending } else { Poll::Ready(Ok(())) }
}

impl AsyncWrite for SlowToFlush {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.written).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        pending_once(&mut self.flushing, cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        pending_once(&mut self.shutting_down, cx)
    }
}

/// Sends `input` through a `FramedWrite` over `adapter`, and closes that.
fn close_in_a_few_polls(adapter: impl AsyncWrite + Unpin, input: &[u8]) -> io::Result<()> {
    let mut sink = FramedWrite::new(adapter, BytesCodec::new());
    let mut work = pin!(async {
        sink.feed(Bytes::copy_from_slice(input)).await?;
        SinkExt::<Bytes>::close(&mut sink).await
    });
    for _ in 0..8 {
        if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
    }
    panic!("the close does not end");
}

#[test]
fn close_ends_over_a_writer_whose_every_flush_is_pending_once() -> io::Result<()> {
    let (content, packed) = (b"content", compress(b"content"));
    let mut writers: [SlowToFlush; 5] = Default::default();
    let [first, second, third, fourth, fifth] = &mut writers;
    close_in_a_few_polls(CompressWriter::new(&mut *first), content)?;
    close_in_a_few_polls(Duplex::new(&mut *second), content)?;
    assert_eq!([&first.written, &second.written], [&packed; 2]);
    close_in_a_few_polls(DecompressWriter::new(&mut *third), &packed)?;
    close_in_a_few_polls(CompressWriter::new(DecompressWriter::new(&mut *fourth)), content)?;
    assert_eq!([&third.written, &fourth.written], [content; 2]);

    let cut = close_in_a_few_polls(DecompressWriter::new(fifth), &packed[..packed.len() - 1]);
    assert_eq!(cut.unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
    Ok(())
}

/// Runs `work` under the executor of `futures`, which blocks a task of each kind of tokio runtime.
fn block_a_tokio_task<F: Future<Output = io::Result<()>> + 'static>(work: fn() -> F) {
    for mut builder in
        [runtime::Builder::new_current_thread(), runtime::Builder::new_multi_thread()]
    {
        for spends_budget in [false, true] {
            let runtime = builder.worker_threads(1).build().unwrap();
            let task = runtime.spawn(async move {
                while spends_budget && coop::has_budget_remaining() {
                    coop::consume_budget().await;
                }
                block_on(work())
            });
            let (done, outcome) = mpsc::channel();
            thread::spawn(move || done.send(runtime.block_on(task)));
            outcome.recv_timeout(Duration::from_secs(60)).expect("it hangs").unwrap().unwrap();
        }
    }
}

/// Long enough for each adapter to yield several times.
const LEN: usize = 3 << 20;

#[test]
fn streams_work_under_another_executor_inside_tokio() {
    block_a_tokio_task(|| async {
        let chunks = stream::iter([io::Result::Ok(data::text(LEN))]);
        let content: Vec<_> =
            DecompressStream::new(CompressStream::new(chunks)).try_collect().await?;
        assert!(content.concat() == data::text(LEN));
        Ok(())
    });
}

#[test]
fn readers_and_writers_work_under_another_executor_inside_tokio() {
    block_a_tokio_task(|| async {
        let (content, mut read) = (data::text(LEN), Vec::new());
        DecompressReader::new(CompressReader::new(&content[..])).read_to_end(&mut read).await?;
        let mut writer = CompressWriter::new(DecompressWriter::new(Vec::new()));
        writer.write_all(&content).await?;
        writer.shutdown().await?;
        assert!(read == content && writer.into_inner().into_inner() == content);
        Ok(())
    });
}

#[test]
fn a_duplex_works_under_another_executor_inside_tokio() {
    block_a_tokio_task(|| async {
        let (content, mut read) = (data::text(LEN), vec![0; LEN]);
        let mut silent_peer = Wire::new(&compress(&content), Pace::SMOOTH);
        silent_peer.open = true;
        let mut connection = Duplex::new(join(silent_peer, DecompressWriter::new(Vec::new())));
        connection.read_exact(&mut read).await?;
        connection.write_all(&content).await?;
        connection.shutdown().await?;
        assert!(read == content && *connection.get_ref().writer().get_ref() == content);
        Ok(())
    });
}
