//! Sends each file of a folder over loopback TCP, and prints the throughput beside two peers.

use std::{
    io,
    num::NonZeroUsize,
    path::PathBuf,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use async_compression::{
    Level,
    tokio::{bufread::ZstdDecoder, write::ZstdEncoder},
};
use bytes::{Bytes, BytesMut};
use clap::Parser;
use futures::{SinkExt, TryStreamExt};
use huffman_benches::{corpus, race};
use huffman_codec::{Builder, CompressWriter, DecompressReader, Duplex, HuffmanCodec, Kernel};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, BufWriter},
    net::TcpStream,
};
use tokio_util::{
    codec::{Decoder, Encoder, Framed, LengthDelimitedCodec},
    io::InspectReader,
};

/// The size of a write, of a message, and of the buffers that zstd is given.
const PIECE: usize = 256 * 1024;
/// Twice zstd's window, so that repeating a file gains it nothing.
const MIN_TIMED: usize = 1024 * 1024;
/// A transfer that takes longer has hung.
const DEADLINE: Duration = Duration::from_secs(300);

/// Measures bulk transfers over loopback TCP, from one thread to another, verifying every byte.
///
/// First each file goes through `Framed` as one message. Then each file of at least 1 MiB, and all
/// files joined, are timed in pieces of 256 KiB.
#[derive(Parser)]
struct Args {
    /// A file, or a folder of files
    path: PathBuf,
    /// Repeat the input until a transfer has this many MiB
    #[arg(long, default_value = "64")]
    mebibytes: u16,
    /// The turns that each contender gets; the median counts
    #[arg(long, default_value = "5")]
    rounds: NonZeroUsize,
}

#[derive(Clone, Copy)]
enum Contender {
    Zstd,
    Uncompressed,
    Codec { level: u8 },
    Adapters { level: u8 },
    Duplex,
}

/// Speeds are stated against the first.
const CONTENDERS: [(Contender, &str); 7] = [
    (Contender::Zstd, "async-compression zstd 1"),
    (Contender::Uncompressed, "LengthDelimitedCodec"),
    (Contender::Codec { level: 1 }, "HuffmanCodec"),
    (Contender::Adapters { level: 1 }, "Writer and reader"),
    (Contender::Duplex, "Duplex"),
    (Contender::Codec { level: 2 }, "HuffmanCodec, level 2"),
    (Contender::Adapters { level: 2 }, "Writer and reader, level 2"),
];

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let inputs = corpus::load(&args.path)?.into_iter();
    let mut files: Vec<_> = inputs.map(|input| (input.name, Bytes::from(input.bytes))).collect();
    for (name, file) in &files {
        let load = Load { file: file.clone(), times: 1, piece: file.len() };
        for level in [1, 2] {
            transfer(Contender::Codec { level }, &load).with_context(|| name.clone())?;
        }
    }
    println!(
        "{} files came through `Framed` intact at both levels, each as one message.",
        files.len()
    );

    files.push(("all joined".into(), files.iter().flat_map(|(_, file)| file.clone()).collect()));
    files.retain(|(_, file)| file.len() >= MIN_TIMED);
    ensure!(!files.is_empty(), "timing needs at least 1 MiB of input");
    let (cpu, kernel) = (race::cpu_name(), Kernel::default());
    println!("CPU: {cpu}. Kernel: {kernel}. Median of {} turns.", args.rounds);
    println!("GB/s of content (times zstd's, size on the wire)\n");
    println!("| | {} |", CONTENDERS.map(|it| it.1).join(" | "));
    println!("|---|{}", "--:|".repeat(CONTENDERS.len()));
    for (name, file) in files {
        let times = (usize::from(args.mebibytes) << 20).div_ceil(file.len()).max(1);
        let cells = race(&Load { file, times, piece: PIECE }, args.rounds.get());
        println!("| {name:12} | {} |", cells.with_context(|| name.clone())?.join(" | "));
    }
    Ok(())
}

/// One cell of the table for each contender.
fn race(load: &Load, rounds: usize) -> anyhow::Result<[String; CONTENDERS.len()]> {
    let len = (load.file.len() * load.times) as f64;
    let mut results = CONTENDERS.map(|_| (Vec::new(), 0));
    for _ in 0..rounds {
        for ((contender, name), (speeds, size)) in CONTENDERS.into_iter().zip(&mut results) {
            let start = Instant::now();
            *size = transfer(contender, load).context(name)?;
            speeds.push(len / start.elapsed().as_secs_f64() / 1e9);
        }
    }
    let results = results.map(|(speeds, size)| (race::median(speeds), 100.0 * size as f64 / len));
    Ok(results
        .map(|(speed, size)| format!("{speed:.2} ({:.1}x, {size:.0}%)", speed / results[0].0)))
}

/// Returns the bytes on the wire.
fn transfer(contender: Contender, load: &Load) -> anyhow::Result<usize> {
    let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
    let near = std::net::TcpStream::connect(listener.local_addr()?)?;
    let far = listener.accept()?.0;
    let mut size = 0;
    thread::scope(|scope| {
        let sender =
            scope.spawn(|| run(near, async |socket| Ok(contender.send(socket, load).await?)));
        run(far, async |socket| {
            contender.receive(InspectReader::new(socket, |bytes| size += bytes.len()), load).await
        })?;
        sender.join().expect("the sender does not panic")
    })?;
    Ok(size)
}

/// Runs one end of a connection on this thread.
fn run(
    socket: std::net::TcpStream,
    end: impl AsyncFnOnce(TcpStream) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    socket.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async {
        tokio::time::timeout(DEADLINE, end(TcpStream::from_std(socket)?)).await?
    })
}

impl Contender {
    async fn send(self, socket: TcpStream, load: &Load) -> io::Result<()> {
        match self {
            Self::Zstd => {
                let socket = BufWriter::with_capacity(PIECE, socket);
                load.write(ZstdEncoder::with_quality(socket, Level::Precise(1))).await
            }
            Self::Uncompressed => load.send(Framed::new(socket, LengthDelimitedCodec::new())).await,
            Self::Codec { level } => load.send(Framed::new(socket, load.codec(level))).await,
            Self::Adapters { level } => {
                load.write(CompressWriter::with_settings(socket, &Builder::new().level(level)))
                    .await
            }
            Self::Duplex => load.write(Duplex::new(socket)).await,
        }
    }

    async fn receive(
        self,
        socket: impl AsyncRead + AsyncWrite + Unpin,
        load: &Load,
    ) -> anyhow::Result<()> {
        match self {
            Self::Zstd => {
                load.read(ZstdDecoder::new(BufReader::with_capacity(PIECE, socket))).await
            }
            Self::Uncompressed => load.receive(socket, LengthDelimitedCodec::new()).await,
            Self::Codec { level } => load.receive(socket, load.codec(level)).await,
            Self::Adapters { .. } => load.read(DecompressReader::new(socket)).await,
            Self::Duplex => load.read(Duplex::new(socket)).await,
        }
    }
}

/// A file, so many times over, in pieces.
struct Load {
    file: Bytes,
    times: usize,
    piece: usize,
}

impl Load {
    fn pieces(&self) -> impl Iterator<Item = Bytes> {
        let pieces = (0..self.times).flat_map(|_| self.file.chunks(self.piece));
        pieces.map(|piece| self.file.slice_ref(piece))
    }

    fn codec(&self, level: u8) -> HuffmanCodec {
        HuffmanCodec::builder().level(level).max_frame_length(self.piece).new_codec()
    }

    async fn write(&self, mut writer: impl AsyncWrite + Unpin) -> io::Result<()> {
        for piece in self.pieces() {
            writer.write_all(&piece).await?;
        }
        writer.shutdown().await
    }

    async fn read(&self, mut reader: impl AsyncRead + Unpin) -> anyhow::Result<()> {
        let mut buffer = vec![0; self.piece];
        for piece in self.pieces() {
            reader.read_exact(&mut buffer[..piece.len()]).await?;
            ensure!(buffer[..piece.len()] == piece, "a piece changed");
        }
        ensure!(reader.read(&mut buffer).await? == 0, "more arrived than was sent");
        Ok(())
    }

    async fn send(
        &self,
        mut sink: Framed<TcpStream, impl Encoder<Bytes, Error = io::Error>>,
    ) -> io::Result<()> {
        for piece in self.pieces() {
            sink.feed(piece).await?;
        }
        sink.close().await
    }

    async fn receive(
        &self,
        socket: impl AsyncRead + AsyncWrite + Unpin,
        codec: impl Decoder<Item = BytesMut, Error = io::Error>,
    ) -> anyhow::Result<()> {
        let mut messages = Framed::new(socket, codec);
        for piece in self.pieces() {
            ensure!(messages.try_next().await?.is_some_and(|it| it == piece), "a message changed");
        }
        ensure!(messages.try_next().await?.is_none(), "more arrived than was sent");
        Ok(())
    }
}
