//! Holds thousands of loopback connections, verifies every message, and prints their memory.

use std::{io, num::NonZeroU16, path::PathBuf, process::Command, sync::Arc, time::Duration};

use anyhow::{Context, ensure};
use bytes::{Bytes, BytesMut};
use clap::{Parser, ValueEnum};
use futures::{Sink, SinkExt, Stream, TryStreamExt};
use huffman_benches::corpus;
use huffman_codec::{Duplex, HuffmanCodec};
use tokio::{
    net::{TcpListener, TcpStream},
    task::JoinSet,
};
use tokio_util::codec::{Framed, LengthDelimitedCodec};

/// A run that takes longer has hung.
const DEADLINE: Duration = Duration::from_secs(300);

/// Opens many connections, has lines echoed on all of them at once, and then measures the resident
/// memory while they are idle. Both ends are in one process, and each framing gets its own.
#[derive(Parser)]
struct Args {
    /// A text file whose lines are the messages
    file: PathBuf,
    /// How many are open at once
    #[arg(long, default_value = "5000")]
    connections: NonZeroU16,
    /// How many messages each connection sends and gets back
    #[arg(long, default_value = "40")]
    messages: u16,
    /// Run only this one
    #[arg(long)]
    framing: Option<Framing>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Framing {
    LengthDelimited,
    HuffmanCodec,
    LengthDelimitedOverDuplex,
}

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let Some(framing) = args.framing else {
        println!("| Framing | Connections | Messages verified | Resident MiB | KiB for each end |");
        println!("|---|--:|--:|--:|--:|");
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
        let run = async {
            match framing {
                Framing::LengthDelimited => hold(&args, |it| Framed::new(it, plain())).await,
                Framing::HuffmanCodec => {
                    hold(&args, |it| Framed::new(it, HuffmanCodec::new())).await
                }
                Framing::LengthDelimitedOverDuplex => {
                    hold(&args, |it| Framed::new(Duplex::new(it), plain())).await
                }
            }
        };
        tokio::time::timeout(DEADLINE, run).await?
    })?;
    let kib = bytes as f64 / 1024.0;
    let (name, total, each) = (framing.name(), kib / 1024.0, kib / ends as f64);
    println!("| {name} | {} | {verified} | {total:.0} | {each:.1} |", args.connections);
    Ok(())
}

impl Framing {
    fn name(self) -> String {
        self.to_possible_value().expect("none is skipped").get_name().to_owned()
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
    let before = resident()?;

    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let mut pairs = Vec::new();
    for _ in 0..args.connections.get() {
        let client = TcpStream::connect(listener.local_addr()?).await?;
        pairs.push((frame(client), frame(listener.accept().await?.0)));
    }
    let (mut tasks, count) = (JoinSet::new(), usize::from(args.messages));
    for (index, (mut client, mut server)) in pairs.into_iter().enumerate() {
        let lines = Arc::clone(&lines);
        tasks.spawn(async move {
            let mut verified = 0;
            for line in lines.iter().cycle().skip(index * count % lines.len()).take(count) {
                pass(line, &mut client, &mut server).await?;
                pass(line, &mut server, &mut client).await?;
                verified += 2;
            }
            anyhow::Ok((verified, client, server))
        });
    }
    let idle = tasks.join_all().await.into_iter().collect::<anyhow::Result<Vec<_>>>()?;
    Ok((idle.iter().map(|it| it.0).sum(), resident()?.saturating_sub(before)))
}

async fn pass<F>(line: &Bytes, from: &mut F, to: &mut F) -> anyhow::Result<()>
where
    F: Stream<Item = io::Result<BytesMut>> + Sink<Bytes, Error = io::Error> + Unpin,
{
    let ((), received) = tokio::try_join!(from.send(line.clone()), to.try_next())?;
    ensure!(received.is_some_and(|it| it == line), "a message changed");
    Ok(())
}
