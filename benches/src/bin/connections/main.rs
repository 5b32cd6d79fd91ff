//! Holds many loopback connections, verifies every message, and prints their memory.

mod zstd_codec;

use std::{io, num::NonZeroU16, path::PathBuf, process::Command, sync::Arc, time::Duration};

use anyhow::{Context, ensure};
use bytes::{Bytes, BytesMut};
use clap::{Parser, ValueEnum};
use futures::{FutureExt, Sink, SinkExt, Stream, TryStreamExt};
use huffman_benches::corpus;
use huffman_codec::{Builder, Duplex};
use tokio::{
    net::{TcpListener, TcpStream},
    task::JoinSet,
};
use tokio_util::codec::{Framed, LengthDelimitedCodec};

use crate::zstd_codec::ZstdCodec;

/// A run that takes longer has hung.
const DEADLINE: Duration = Duration::from_secs(300);
/// The default history at level 2.
const SMALL_WINDOW: usize = 16 * 1024;
/// The messages between two flushes of a socket. Few enough that `Framed` keeps its first buffers.
const BATCH: usize = 16;
/// These are used before the measurement starts, which makes the code and the threads resident.
const UNCOUNTED_CONNECTIONS: u16 = 8;

/// Opens many connections, has lines echoed on all of them at once, and then measures the resident
/// memory while they are idle. Both ends are in one process, and each framing gets its own.
#[derive(Parser)]
struct Args {
    /// A text file whose lines are the messages
    file: PathBuf,
    /// How many are open at once
    #[arg(long, default_value = "100")]
    connections: NonZeroU16,
    /// How much each connection sends and gets back. Memory is resident only once it is touched,
    /// and the default goes through all of zstd's buffers
    #[arg(long, default_value = "768")]
    kibibytes: u16,
    /// Run only this one
    #[arg(long)]
    framing: Option<Framing>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Framing {
    /// LengthDelimitedCodec
    LengthDelimited,
    /// HuffmanCodec, level 1
    Level1,
    /// HuffmanCodec, level 2
    Level2,
    /// LengthDelimitedCodec over Duplex, level 1
    DuplexLevel1,
    /// LengthDelimitedCodec over Duplex, level 2
    DuplexLevel2,
    /// zstd -1 stream
    Zstd,
    /// zstd -1 stream, 16 KiB window
    ZstdSmallWindow,
}

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let Some(framing) = args.framing else {
        println!("{} connections, {} KiB each way.\n", args.connections, args.kibibytes);
        println!("| Framing | Messages verified | Resident MiB | KiB for each end |");
        println!("|---|--:|--:|--:|");
        for framing in Framing::value_variants() {
            let mut alone = Command::new(std::env::current_exe()?);
            alone.args(["--framing", &framing.name()]).args(std::env::args_os().skip(1));
            ensure!(alone.status()?.success(), "{} failed", framing.name());
        }
        return Ok(());
    };
    let ends = 2 * u64::from(args.connections.get());
    let allowed = rlimit::increase_nofile_limit(ends + 64)?;
    ensure!(allowed >= ends + 64, "{ends} sockets need more than the {allowed} open files allowed");

    let (verified, bytes) = tokio::runtime::Runtime::new()?.block_on(async {
        let plain = LengthDelimitedCodec::new;
        let level = |level| Builder::new().level(level);
        let over_duplex =
            |socket, number| Framed::new(Duplex::with_settings(socket, &level(number)), plain());
        let run = async {
            match framing {
                Framing::LengthDelimited => hold(&args, |it| Framed::new(it, plain())).await,
                Framing::Level1 => hold(&args, |it| Framed::new(it, level(1).new_codec())).await,
                Framing::Level2 => hold(&args, |it| Framed::new(it, level(2).new_codec())).await,
                Framing::DuplexLevel1 => hold(&args, |it| over_duplex(it, 1)).await,
                Framing::DuplexLevel2 => hold(&args, |it| over_duplex(it, 2)).await,
                Framing::Zstd => hold(&args, |it| Framed::new(it, ZstdCodec::new(None))).await,
                Framing::ZstdSmallWindow => {
                    hold(&args, |it| Framed::new(it, ZstdCodec::new(Some(SMALL_WINDOW)))).await
                }
            }
        };
        tokio::time::timeout(DEADLINE, run).await?
    })?;
    let kib = bytes as f64 / 1024.0;
    let (name, total, each) = (framing.title(), kib / 1024.0, kib / ends as f64);
    println!("| {name} | {verified} | {total:.1} | {each:.1} |");
    Ok(())
}

impl Framing {
    fn name(self) -> String {
        self.to_possible_value().expect("none is skipped").get_name().to_owned()
    }

    fn title(self) -> String {
        let value = self.to_possible_value().expect("none is skipped");
        value.get_help().expect("each has a doc comment").to_string()
    }
}

fn resident() -> anyhow::Result<usize> {
    Ok(memory_stats::memory_stats().context("this system does not report memory")?.physical_mem)
}

/// Returns how many messages were verified, and by how much resident memory grew.
async fn hold<F>(args: &Args, frame: impl Fn(TcpStream) -> F) -> anyhow::Result<(usize, usize)>
where
    F: Stream<Item = io::Result<BytesMut>> + Sink<Bytes, Error = io::Error>,
    F: Unpin + Send + 'static,
{
    let inputs = corpus::load(&args.file)?;
    let lines = inputs.iter().flat_map(|input| corpus::lines(&input.bytes));
    let lines: Arc<[Bytes]> = lines.map(Bytes::copy_from_slice).collect();
    ensure!(!lines.is_empty(), "there are no lines to send");
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let content_len = 1024 * usize::from(args.kibibytes);

    let open_and_use = async |count: u16| {
        let mut tasks = JoinSet::new();
        for _ in 0..count {
            let client = TcpStream::connect(listener.local_addr()?).await?;
            let server = listener.accept().await?.0;
            client.set_nodelay(true)?;
            server.set_nodelay(true)?;
            let (mut ends, lines) = ([frame(client), frame(server)], Arc::clone(&lines));
            tasks.spawn(async move { Ok((echo(&lines, content_len, &mut ends).await?, ends)) });
        }
        tasks.join_all().await.into_iter().collect::<anyhow::Result<Vec<_>>>()
    };
    // These stay open, so that the others cannot reuse their memory.
    let _first = open_and_use(UNCOUNTED_CONNECTIONS).await?;
    let before = resident()?;
    let idle = open_and_use(args.connections.get()).await?;
    Ok((idle.iter().map(|it| it.0).sum(), resident()?.saturating_sub(before)))
}

/// Sends at least `content_len` bytes of lines each way, and returns how many messages that made.
async fn echo<F>(
    lines: &[Bytes],
    content_len: usize,
    [near, far]: &mut [F; 2],
) -> anyhow::Result<usize>
where
    F: Stream<Item = io::Result<BytesMut>> + Sink<Bytes, Error = io::Error> + Unpin,
{
    let (mut batches, mut sent, mut verified) = (lines.chunks(BATCH).cycle(), 0, 0);
    while sent < content_len {
        let batch = batches.next().expect("there are lines");
        pass(batch, near, far).await?;
        pass(batch, far, near).await?;
        sent += batch.iter().map(Bytes::len).sum::<usize>();
        verified += 2 * batch.len();
    }
    // An idle end is one that waits for its next message.
    for end in [near, far] {
        ensure!(end.try_next().now_or_never().is_none(), "more arrived than was sent");
    }
    Ok(verified)
}

async fn pass<F>(batch: &[Bytes], from: &mut F, to: &mut F) -> anyhow::Result<()>
where
    F: Stream<Item = io::Result<BytesMut>> + Sink<Bytes, Error = io::Error> + Unpin,
{
    let send = async {
        for line in batch {
            from.feed(line.clone()).await?;
        }
        anyhow::Ok(from.flush().await?)
    };
    let receive = async {
        for line in batch {
            ensure!(to.try_next().await?.is_some_and(|it| it == line), "a message changed");
        }
        Ok(())
    };
    tokio::try_join!(send, receive).map(drop)
}
