//! Flushing, closing, yielding and failing, on async adapters.

use std::{
    io,
    pin::pin,
    task::{Context, Waker},
};

use bytes::Bytes;
use futures::{FutureExt, SinkExt, StreamExt, TryStreamExt, executor::block_on, stream};
use huffman_codec::{
    Builder, CompressReader, CompressStream, CompressWriter, DecompressReader, DecompressStream,
    DecompressWriter, Duplex, ErrorKind, compress, decompress,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_util::codec::{BytesCodec, FramedWrite};

use crate::{
    BLOCK, data,
    wire::{Pace, Split, Stall, Wire},
};

const AWKWARD: Pace = Pace(Split::OneByte, Stall::EveryCall);

#[tokio::test]
async fn a_flush_ends_once_all_is_out_and_a_second_adds_nothing() -> io::Result<()> {
    let mut writer = CompressWriter::new(Wire::new(&[], AWKWARD));
    writer.write_all(b"ten bytes.").await?;
    writer.flush().await?;
    let flushed = writer.get_ref().written[..writer.get_ref().flushed].to_vec();
    writer.flush().await?;
    assert_eq!(writer.get_ref().written, flushed);

    let mut content = [0; 10];
    DecompressReader::new(&flushed[..]).read_exact(&mut content).await?;
    assert_eq!(&content, b"ten bytes.");
    Ok(())
}

#[tokio::test]
async fn framed_write_closes_an_adapter_with_one_end_marker() -> io::Result<()> {
    let mut sink =
        FramedWrite::new(CompressWriter::new(Wire::new(&[], AWKWARD)), BytesCodec::new());
    sink.feed(Bytes::from("content")).await?;
    for _ in 0..2 {
        SinkExt::<Bytes>::close(&mut sink).await?;
    }
    let wire = sink.into_inner().into_inner();
    assert_eq!((wire.written, wire.shutdowns), (compress(b"content"), 1));
    Ok(())
}

#[tokio::test]
async fn a_write_after_shutdown_began_is_broken_pipe() {
    let mut writer = CompressWriter::new(Wire::new(&[], AWKWARD));
    assert!(writer.shutdown().now_or_never().is_none());
    assert_eq!(writer.write(b"late").await.unwrap_err().kind(), io::ErrorKind::BrokenPipe);
    writer.shutdown().await.unwrap();
    assert_eq!(writer.get_ref().written, compress(b""));
}

/// How often `work`, whose I/O is always ready, is pending before it succeeds.
fn yields<T>(work: impl Future<Output = io::Result<T>>) -> usize {
    let (mut work, mut cx) = (pin!(work), Context::from_waker(Waker::noop()));
    (0..).find(|_| work.as_mut().poll(&mut cx).map(Result::unwrap).is_ready()).unwrap()
}

fn one_chunk(bytes: &[u8]) -> stream::Iter<std::option::IntoIter<io::Result<Vec<u8>>>> {
    stream::iter(Some(Ok(bytes.to_vec())))
}

fn decoder_yields(packed: &[u8]) -> [usize; 3] {
    [
        yields(DecompressReader::new(packed).read_to_end(&mut Vec::new())),
        yields(DecompressWriter::new(Vec::new()).write_all(packed)),
        yields(DecompressStream::new(one_chunk(packed)).try_collect::<Vec<_>>()),
    ]
}

#[test]
fn long_input_yields_to_the_executor_at_least_every_two_mebibytes() {
    for content in [vec![0; 16 << 20], data::noise(16 << 20)] {
        let encoders = [
            yields(CompressReader::new(&content[..]).read_to_end(&mut Vec::new())),
            yields(CompressWriter::new(Vec::new()).write_all(&content)),
            yields(Duplex::new(Vec::new()).write_all(&content)),
            yields(CompressStream::new(one_chunk(&content)).try_collect::<Vec<_>>()),
        ];
        for count in encoders.into_iter().chain(decoder_yields(&compress(&content))) {
            assert!((8..=64).contains(&count), "{count} yields");
        }
    }
}

#[test]
fn at_level_3_an_encoder_yields_between_any_two_blocks_and_a_decoder_after_two() {
    const BLOCKS: usize = 12;
    // Zeros give the least output, and so the least sign of the work.
    let (content, settings) = (vec![0; BLOCKS * 4 * BLOCK], Builder::new().level(3));
    let mut packed = Vec::new();
    let encoders = [
        yields(CompressReader::with_settings(&content[..], &settings).read_to_end(&mut packed)),
        yields(CompressWriter::with_settings(Vec::new(), &settings).write_all(&content)),
        yields(
            CompressStream::with_settings(one_chunk(&content), &settings).try_collect::<Vec<_>>(),
        ),
    ];
    assert!(encoders.iter().all(|&count| count >= BLOCKS - 1), "{encoders:?}");
    let duplex = yields(Duplex::with_settings(Vec::new(), &settings).write_all(&content));
    assert!(duplex >= content.len() / BLOCK - 1, "{duplex}");
    let decoders = decoder_yields(&packed);
    assert!(decoders.iter().all(|&count| count >= BLOCKS / 2 - 1), "{decoders:?}");
}

#[test]
fn input_that_gives_no_output_yields_too() {
    for count in decoder_yields(&compress(b"").repeat(50_000)) {
        assert!(count >= 8, "{count} yields");
    }
    let empty_chunks = stream::repeat_with(|| io::Result::Ok(Bytes::new())).take(50_000);
    assert!(yields(CompressStream::new(empty_chunks).try_collect::<Vec<_>>()) >= 8);
}

#[tokio::test]
async fn another_task_runs_during_a_long_write() -> io::Result<()> {
    let other = tokio::spawn(async {});
    CompressWriter::new(Vec::new()).write_all(&vec![0; 4 << 20]).await?;
    assert!(other.is_finished());
    Ok(())
}

#[test]
fn an_error_of_the_source_ends_a_stream_that_then_reads_as_cut() {
    let source = [Ok(data::text(BLOCK)), Err(io::Error::other("lost")), Ok(data::text(9))];
    let mut items: Vec<_> = block_on(CompressStream::new(stream::iter(source)).collect());
    assert_eq!(items.pop().unwrap().unwrap_err().to_string(), "lost");
    let packed: Vec<_> = items.into_iter().flat_map(Result::unwrap).collect();
    assert_eq!(decompress(&packed).unwrap_err().kind(), ErrorKind::Truncated);
}

#[test]
fn a_source_is_not_polled_after_its_end() {
    // `unfold` panics if it is, and is not `Unpin`.
    let source = stream::unfold(true, async |first| first.then_some((io::Result::Ok("x"), false)));
    let mut content = pin!(DecompressStream::new(CompressStream::new(source)));
    assert_eq!(block_on(content.try_next()).unwrap().unwrap(), "x");
    for _ in 0..2 {
        assert!(block_on(content.next()).is_none());
    }
}
