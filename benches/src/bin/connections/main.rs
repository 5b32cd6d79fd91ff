//! Holds many loopback connections, verifies every message, and prints their memory.

mod zstd_codec;

use std::{
    io,
    num::{NonZeroU16, NonZeroUsize},
    path::PathBuf,
    process::Command,
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, ensure};
use bytes::{Bytes, BytesMut};
use clap::{Parser, ValueEnum};
use futures::{FutureExt, Sink, SinkExt, Stream, TryStreamExt};
use huffman_benches::corpus;
use huffman_codec::{Builder, Dictionary, Duplex};
use tokio::{
    net::{TcpListener, TcpStream},
    task::JoinSet,
};
use tokio_util::codec::{Framed, LengthDelimitedCodec};

use crate::zstd_codec::ZstdCodec;

/// A run that takes longer has hung.
const DEADLINE: Duration = Duration::from_secs(1800);
/// The default history at level 2.
const SMALL_WINDOW: usize = 16 * 1024;
/// The default history of a connection at level 3.
const LEVEL_3_WINDOW: usize = 256 * 1024;
const DICTIONARY_LEN: usize = 64 * 1024;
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
    /// and the default goes through all buffers but those of zstd -3 with its own window
    #[arg(long, default_value = "768")]
    kibibytes: u16,
    /// Send only this many messages each way, as a connection that is mostly idle does
    #[arg(long, conflicts_with = "kibibytes")]
    messages: Option<NonZeroUsize>,
    /// Run only these. Thousands of busy zstd streams need tens of gigabytes
    #[arg(long, value_delimiter = ',')]
    framing: Vec<Framing>,
    /// Measure this one in this process
    #[arg(long, hide = true)]
    child: Option<Framing>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Framing {
    /// LengthDelimitedCodec
    LengthDelimited,
    /// HuffmanCodec, level 1
    Level1,
    /// HuffmanCodec, level 2
    Level2,
    /// HuffmanCodec, level 3
    Level3,
    /// HuffmanCodec, a dictionary and no history
    Dictionary,
    /// LengthDelimitedCodec over Duplex, level 1
    DuplexLevel1,
    /// LengthDelimitedCodec over Duplex, level 2
    DuplexLevel2,
    /// LengthDelimitedCodec over Duplex, level 3
    DuplexLevel3,
    /// zstd -1 stream
    Zstd,
    /// zstd -1 stream, 16 KiB window
    ZstdSmallWindow,
    /// zstd -3 stream
    Zstd3,
    /// zstd -3 stream, 256 KiB window
    Zstd3SmallWindow,
}

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let Some(framing) = args.child else {
        let amount =
            args.messages.map_or(format!("{} KiB", args.kibibytes), |it| format!("{it} messages"));
        println!("{} connections, {amount} each way.\n", args.connections);
        println!("| Framing | Messages verified | Resident MiB | KiB for each end |");
        println!("|---|--:|--:|--:|");
        for framing in
            if args.framing.is_empty() { Framing::value_variants() } else { &args.framing }
        {
            let mut alone = Command::new(std::env::current_exe()?);
            alone.args(["--child", &framing.name()]).args(std::env::args_os().skip(1));
            ensure!(alone.status()?.success(), "{} failed", framing.name());
        }
        return Ok(());
    };
    let ends = 2 * u64::from(args.connections.get());
    let allowed = rlimit::increase_nofile_limit(ends + 64)?;
    ensure!(allowed >= ends + 64, "{ends} sockets need more than the {allowed} open files allowed");

    let inputs = corpus::load(&args.file)?;
    let lines = inputs.iter().flat_map(|input| corpus::lines(&input.bytes));
    let lines: Arc<[Bytes]> = lines.map(Bytes::copy_from_slice).collect();
    ensure!(!lines.is_empty(), "there are no lines to send");

    let (verified, bytes) = tokio::runtime::Runtime::new()?.block_on(async {
        let plain = LengthDelimitedCodec::new;
        let level = |level| Builder::new().level(level);
        let codec = async |settings: Builder| {
            hold(&args, &lines, |it| Framed::new(it, settings.new_codec())).await
        };
        let duplex = async |settings: Builder| {
            hold(&args, &lines, |it| Framed::new(Duplex::with_settings(it, &settings), plain()))
                .await
        };
        let zstd = async |level, window| {
            hold(&args, &lines, |it| Framed::new(it, ZstdCodec::new(level, window))).await
        };
        let run = async {
            match framing {
                Framing::LengthDelimited => {
                    hold(&args, &lines, |it| Framed::new(it, plain())).await
                }
                Framing::Level1 => codec(level(1)).await,
                Framing::Level2 => codec(level(2)).await,
                Framing::Level3 => codec(level(3)).await,
                Framing::Dictionary => {
                    let dictionary = Dictionary::train(lines.iter(), DICTIONARY_LEN);
                    codec(level(3).dictionary(dictionary).history(0)).await
                }
                Framing::DuplexLevel1 => duplex(level(1)).await,
                Framing::DuplexLevel2 => duplex(level(2)).await,
                Framing::DuplexLevel3 => duplex(level(3)).await,
                Framing::Zstd => zstd(1, None).await,
                Framing::ZstdSmallWindow => zstd(1, Some(SMALL_WINDOW)).await,
                Framing::Zstd3 => zstd(3, None).await,
                Framing::Zstd3SmallWindow => zstd(3, Some(LEVEL_3_WINDOW)).await,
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
async fn hold<F>(
    args: &Args,
    lines: &Arc<[Bytes]>,
    frame: impl Fn(TcpStream) -> F,
) -> anyhow::Result<(usize, usize)>
where
    F: Stream<Item = io::Result<BytesMut>> + Sink<Bytes, Error = io::Error>,
    F: Unpin + Send + 'static,
{
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let messages = args
        .messages
        .map_or_else(|| count_for(lines, 1024 * usize::from(args.kibibytes)), NonZeroUsize::get);

    let open_and_use = async |count: u16| {
        let mut tasks = JoinSet::new();
        for _ in 0..count {
            let client = TcpStream::connect(listener.local_addr()?).await?;
            let server = listener.accept().await?.0;
            client.set_nodelay(true)?;
            server.set_nodelay(true)?;
            let (mut ends, lines) = ([frame(client), frame(server)], Arc::clone(lines));
            tasks.spawn(async move { Ok((echo(&lines, messages, &mut ends).await?, ends)) });
        }
        tasks.join_all().await.into_iter().collect::<anyhow::Result<Vec<_>>>()
    };
    // These stay open, so that the others cannot reuse their memory.
    let _first = open_and_use(UNCOUNTED_CONNECTIONS).await?;
    let before = resident()?;
    let idle = open_and_use(args.connections.get()).await?;
    Ok((idle.iter().map(|it| it.0).sum(), resident()?.saturating_sub(before)))
}

/// How many of the lines, over and over, make `content_len` bytes.
fn count_for(lines: &[Bytes], content_len: usize) -> usize {
    let starts =
        lines.iter().cycle().scan(0, |sum, line| Some(std::mem::replace(sum, *sum + line.len())));
    starts.take_while(|&start| start < content_len).count()
}

/// Sends so many lines each way, and returns how many messages were verified.
async fn echo<F>(
    lines: &[Bytes],
    messages: usize,
    [near, far]: &mut [F; 2],
) -> anyhow::Result<usize>
where
    F: Stream<Item = io::Result<BytesMut>> + Sink<Bytes, Error = io::Error> + Unpin,
{
    let (mut batches, mut sent) = (lines.chunks(BATCH).cycle(), 0);
    while sent < messages {
        let batch = batches.next().expect("there are lines");
        let batch = &batch[..batch.len().min(messages - sent)];
        pass(batch, near, far).await?;
        pass(batch, far, near).await?;
        sent += batch.len();
    }
    // An idle end is one that waits for its next message.
    for end in [near, far] {
        ensure!(end.try_next().now_or_never().is_none(), "more arrived than was sent");
    }
    Ok(2 * sent)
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
