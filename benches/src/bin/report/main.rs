//! Prints sizes and speeds side by side for any folder of files.

mod chart;
mod tables;

use std::{fs, num::NonZeroUsize, path::PathBuf};

use anyhow::{Context, ensure};
use clap::Parser;
use huffman_benches::{contenders, corpus, race};
use huffman_codec::{Kernel, Transform};

use crate::tables::{Line, Results};

/// Compares this codec with its peers, in memory, verifying every round trip.
#[derive(Parser)]
struct Args {
    /// Files, or folders of files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Leave out the file with this name
    #[arg(long, value_name = "NAME")]
    skip: Vec<String>,
    /// The kernels to run [default: all that this CPU has]
    #[arg(long, value_delimiter = ',')]
    kernels: Vec<Kernel>,
    /// The transforms to run
    #[arg(long, value_delimiter = ',', default_value = "none,auto")]
    transforms: Vec<Transform>,
    /// Run no peer but huff0
    #[arg(long)]
    no_peers: bool,
    /// Compress each piece of this many bytes by itself
    #[arg(long, value_name = "BYTES")]
    piece: Option<NonZeroUsize>,
    /// The turns that each contender gets; the median counts
    #[arg(long, default_value = "7")]
    rounds: NonZeroUsize,
    /// Also draw the mean speeds as an SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

fn main() -> anyhow::Result<()> {
    let mut args = Args::parse();
    let mut inputs = Vec::new();
    for path in &args.paths {
        inputs.extend(
            corpus::load(path)?.into_iter().filter(|input| !args.skip.contains(&input.name)),
        );
    }
    ensure!(!inputs.is_empty(), "there is no file with any content to measure");

    if args.kernels.is_empty() {
        args.kernels = Kernel::available().collect();
    }
    let mut field = vec![contenders::baseline()];
    for &kernel in &args.kernels {
        field.extend(
            args.transforms.iter().map(|&transform| contenders::ours(kernel, transform, 1)),
        );
    }
    let ours = 1..field.len();
    if !args.no_peers {
        field.extend(contenders::peers());
    }

    let piece_len = args.piece.map_or(usize::MAX, NonZeroUsize::get);
    let lines = inputs.into_iter().map(|input| Line {
        outcomes: race::race(&mut field, &input.bytes, piece_len, args.rounds.get()),
        len: input.bytes.len(),
        name: input.name,
    });
    let lines = lines.collect();
    let results =
        Results { names: field.iter().map(|contender| contender.name()).collect(), ours, lines };

    let kernels: Vec<_> = args.kernels.iter().map(|kernel| kernel.name()).collect();
    println!(
        "CPU: {}. Kernels: {}. Checksums on. Median of {} turns.",
        race::cpu_name(),
        kernels.join(", "),
        args.rounds
    );
    print!("{}", results.render());
    if let Some(path) = args.chart {
        fs::write(&path, chart::render(&results))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
