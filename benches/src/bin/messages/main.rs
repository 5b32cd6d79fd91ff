//! Sends each line of a file as one message, and prints sizes and rates beside zstd's.

mod links;

use std::{
    num::NonZeroUsize,
    path::PathBuf,
    time::{Duration, Instant},
};

use anyhow::ensure;
use clap::Parser;
use huffman_benches::{corpus, race};
use huffman_codec::{Builder, Table};

use crate::links::{Datagrams, Link, Messages, ZstdFrames, ZstdStream};

/// A turn repeats its work until it has taken this long.
const MIN_TURN: Duration = Duration::from_millis(10);

/// Encodes and decodes each line as one message, in memory, verifying every one.
///
/// Each pass over a file is a new connection. Shared tables are trained on the first tenth of the
/// lines. zstd reuses its contexts and buffers, and is charged for no framing.
#[derive(Parser)]
struct Args {
    /// Text files
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The turns that each contender gets; the median counts
    #[arg(long, default_value = "15")]
    rounds: NonZeroUsize,
}

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    println!("CPU: {}. Median of {} turns.", race::cpu_name(), args.rounds);
    for path in &args.files {
        for input in corpus::load(path)? {
            // A static message has no reference count to update, as the peers' slices have none.
            let lines = corpus::lines(input.bytes.leak());
            ensure!(!lines.is_empty(), "{} has no lines", input.name);
            report(&input.name, &lines, args.rounds.get());
        }
    }
    Ok(())
}

fn report(name: &str, lines: &[&'static [u8]], rounds: usize) {
    let shared = Builder::new().table(Table::train(&lines[..lines.len() / 10]));
    let mut links: [(&str, Box<dyn Link>); _] = [
        ("zstd -1 per message", Box::new(ZstdFrames::new())),
        ("zstd -1 flushed stream", Box::new(ZstdStream::new())),
        ("HuffmanCodec", Box::new(Messages::new(Builder::new()))),
        ("HuffmanCodec, no checksum", Box::new(Messages::new(Builder::new().checksum(false)))),
        ("HuffmanCodec, shared table", Box::new(Messages::new(shared.clone()))),
        ("DatagramCodec, shared table", Box::new(Datagrams::new(&shared))),
    ];
    let mut turns = vec![(Vec::new(), Vec::new()); links.len()];
    for _ in 0..rounds {
        for ((_, link), (encodes, decodes)) in links.iter_mut().zip(&mut turns) {
            let (encode, decode) = turn(&mut **link, lines);
            encodes.push(encode);
            decodes.push(decode);
        }
    }
    let times: Vec<_> = turns
        .into_iter()
        .map(|(encodes, decodes)| (race::median(encodes), race::median(decodes)))
        .collect();
    let rates: Vec<_> = times.iter().map(|(encode, decode)| 1e3 / (encode + decode)).collect();

    let len: usize = lines.iter().map(|line| line.len()).sum();
    println!(
        "\n{name}: {} messages of {} bytes on average\n",
        lines.len(),
        (len + lines.len() / 2) / lines.len()
    );
    println!(
        "| {:27} |  Size | Encode ns | Decode ns | Million/s | x per message | x flushed |",
        ""
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for (((name, link), (encode, decode)), rate) in links.iter_mut().zip(times).zip(&rates) {
        println!(
            "| {name:27} | {:4.1}% | {encode:9.0} | {decode:9.0} | {rate:9.2} | {:13.2} | {:9.2} |",
            100.0 * link.encode(lines) as f64 / len as f64,
            rate / rates[0],
            rate / rates[1],
        );
    }
}

/// The nanoseconds that encoding and decoding take for a message, after one pass that is not timed.
fn turn(link: &mut dyn Link, lines: &[&'static [u8]]) -> (f64, f64) {
    link.encode(lines);
    link.decode(lines);
    let (mut encoding, mut decoding, mut messages) = (Duration::ZERO, Duration::ZERO, 0);
    while encoding + decoding < MIN_TURN {
        let start = Instant::now();
        link.encode(lines);
        let middle = Instant::now();
        link.decode(lines);
        decoding += middle.elapsed();
        encoding += middle - start;
        messages += lines.len();
    }
    let each = |time: Duration| time.as_secs_f64() * 1e9 / messages as f64;
    (each(encoding), each(decoding))
}
