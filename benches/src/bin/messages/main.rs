//! Sends recorded messages through each level and through its peers, and prints sizes and rates.

mod dictionaries;
mod links;
mod peers;
mod tables;
mod trace;

use std::{num::NonZeroUsize, path::PathBuf, time::Instant};

use anyhow::ensure;
use clap::Parser;
use huffman_benches::{contenders, race};
use huffman_codec::{Builder, Kernel, Table};

use crate::{
    links::{Datagrams, Link, Messages},
    peers::{Alone, DeflateStream, Lz4Stream, ZstdStream},
    tables::Outcome,
    trace::Trace,
};

/// Encodes and decodes each message by itself, in memory on one thread, and verifies every one.
///
/// A turn is one pass over a trace on a new connection, and the contenders take turns. Our sizes
/// include checksums and all framing, and our times include allocating each decoded message. The
/// peers reuse their buffers, and are charged for no checksum and no message boundaries. A "stream"
/// is flushed after each message.
#[derive(Parser)]
struct Args {
    /// Traces, or folders of them. In a .frames file each message follows its length, a
    /// little-endian u32. In any other, each line without its line end is a message
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// The turns that each contender gets on each trace; the median counts
    #[arg(long, default_value = "11")]
    rounds: NonZeroUsize,
    /// Join the messages until each has this many bytes, and run once for each size. A size of 1
    /// leaves them as they are
    #[arg(long, value_name = "BYTES", value_delimiter = ',', default_value = "1")]
    size: Vec<usize>,
    /// Compare dictionaries instead: train them to this size on the first half of each trace, and
    /// send the second half as datagrams
    #[arg(long, value_name = "BYTES")]
    dictionary: Option<usize>,
    /// Also run zstd on each message alone, and our other settings. Shared tables are trained on
    /// the first tenth of a trace
    #[arg(long)]
    all: bool,
}

type Links = Vec<(&'static str, Box<dyn Link>)>;

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let mut traces = Vec::new();
    for path in &args.paths {
        traces.extend(trace::load(path)?);
    }
    ensure!(!traces.is_empty(), "there are no traces");
    let (cpu, kernel) = (race::cpu_name(), Kernel::default());
    println!("CPU: {cpu}. Kernel: {kernel}. Median of {} turns.", args.rounds);

    for &size in &args.size {
        if size > 1 {
            println!("\nMessages are joined to {size} bytes.");
        }
        let mut traces: Vec<_> = traces.iter().map(|trace| trace.joined(size)).collect();
        let (fields, references) = match args.dictionary {
            Some(max_len) => (dictionaries::train(&mut traces, max_len, args.all)?, 1),
            None => (traces.iter().map(|trace| links(trace, args.all)).collect(), 2),
        };
        let run = |(links, trace)| race(links, trace, args.rounds.get());
        let outcomes: Vec<_> = fields.into_iter().zip(&traces).map(run).collect();
        tables::print(&traces, &outcomes, references);
    }
    Ok(())
}

/// The contenders. Results are stated against the first two.
fn links(trace: &Trace, all: bool) -> Links {
    let level = |level| Builder::new().level(level);
    let mut links: Links = vec![
        ("zstd -1 stream", Box::new(ZstdStream::new(1))),
        ("zstd -3 stream", Box::new(ZstdStream::new(3))),
        ("Level 1", Box::new(Messages::new(level(1)))),
        ("Level 2", Box::new(Messages::new(level(2)))),
        ("Level 3", Box::new(Messages::new(level(3)))),
        ("DEFLATE -1 stream", Box::new(DeflateStream::new())),
        ("lz4 stream", Box::new(Lz4Stream::default())),
        ("huff0, each alone", Box::new(Alone::new(contenders::baseline()))),
    ];
    if all {
        let shared = level(1).table(Table::train(&trace.messages[..trace.messages.len() / 10]));
        let more: Links = vec![
            ("zstd -1, each alone", Box::new(Alone::new(contenders::Peer::Zstd(1).contender()))),
            ("Level 1, no checksum", Box::new(Messages::new(level(1).checksum(false)))),
            ("Level 1, shared table", Box::new(Messages::new(shared.clone()))),
            ("Datagrams, shared table", Box::new(Datagrams::new(&shared))),
            ("Level 2, no checksum", Box::new(Messages::new(level(2).checksum(false)))),
            ("Level 2, 4 KiB history", Box::new(Messages::new(level(2).history(4 << 10)))),
            ("Level 2, 64 KiB history", Box::new(Messages::new(level(2).history(64 << 10)))),
            ("Level 3, 16 KiB history", Box::new(Messages::new(level(3).history(16 << 10)))),
            ("Level 6", Box::new(Messages::new(level(6)))),
        ];
        links.extend(more);
    }
    links
}

fn race(mut links: Links, trace: &Trace, rounds: usize) -> Vec<Outcome> {
    let messages = &trace.messages[..];
    // This pass is not timed. It lets each contender grow the buffers that it reuses.
    let sizes = Vec::from_iter(links.iter_mut().map(|(_, link)| {
        let size = link.encode(messages);
        link.decode(messages);
        size
    }));
    let mut seconds = vec![(Vec::new(), Vec::new()); links.len()];
    for _ in 0..rounds {
        for ((_, link), (encodes, decodes)) in links.iter_mut().zip(&mut seconds) {
            let start = Instant::now();
            link.encode(messages);
            let middle = Instant::now();
            link.decode(messages);
            decodes.push(middle.elapsed().as_secs_f64());
            encodes.push((middle - start).as_secs_f64());
        }
    }
    let rate = |seconds| messages.len() as f64 / race::median(seconds);
    let outcome = |(((name, _), size), (encodes, decodes))| Outcome {
        name,
        size: size as f64 / trace.content_len() as f64,
        encode: rate(encodes),
        decode: rate(decodes),
    };
    links.into_iter().zip(sizes).zip(seconds).map(outcome).collect()
}
