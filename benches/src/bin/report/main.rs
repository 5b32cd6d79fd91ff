//! Prints sizes and speeds side by side for any files.

mod chart;
mod results;
mod tables;

use std::{fs, num::NonZeroUsize, path::PathBuf, time::Duration};

use anyhow::{Context, ensure};
use clap::Parser;
use huffman_benches::{
    contenders::{self, Contender, Peer},
    corpus::{self, Input},
    numbers::NumberType,
    race::{self, Turn},
};
use huffman_codec::{Builder, Kernel, Transform};

use crate::results::{Results, Row, Settings};

/// Compares this codec with its peers, in memory, verifying every round trip.
///
/// In its turn a contender encodes each file once, and then decodes each once. Give enough files to
/// overflow the caches, or the figures are those of warm data.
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
    /// The levels to run, from 1 to 9
    #[arg(long, value_delimiter = ',', default_value = "1,2,3", value_parser = clap::value_parser!(u8).range(1..=9))]
    levels: Vec<u8>,
    /// The transforms to run; `none` runs at level 1 only
    #[arg(long, value_delimiter = ',', default_value = "none,auto")]
    transforms: Vec<Transform>,
    /// The peers to run beside huff0. zstd1 to zstd19 are levels of zstd; deflate finds no matches;
    /// pco takes the files whose type is known
    #[arg(long, value_delimiter = ',', default_value = "zstd1,zstd3,lz4,snap,deflate,pco,memcpy")]
    peers: Vec<Peer>,
    /// Run no peer but huff0
    #[arg(long, conflicts_with = "peers")]
    no_peers: bool,
    /// Tell pco a file's type, such as music.wav=i16x2 [default: a part of the name, such as .f32be]
    #[arg(long = "type", value_name = "NAME=TYPE", value_parser = parse_type)]
    types: Vec<(String, NumberType)>,
    /// Compress each piece of this many bytes by itself
    #[arg(long, value_name = "BYTES")]
    piece: Option<NonZeroUsize>,
    /// Repeat the work on each file within a turn, so that caches and branch predictors know it
    #[arg(long)]
    warm: bool,
    /// The turns that each contender gets; the median counts
    #[arg(long, default_value = "7")]
    rounds: NonZeroUsize,
    /// A contender that takes longer than this to encode all files does so in its first turn only,
    /// and decodes in every turn
    #[arg(long, value_name = "SECONDS", default_value = "2", conflicts_with = "warm")]
    encode_once_over: u64,
    /// Also print the figures of each file
    #[arg(long)]
    by_file: bool,
    /// Also draw compression against speed as an SVG file, for the first kernel
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
}

fn parse_type(text: &str) -> anyhow::Result<(String, NumberType)> {
    let (name, numbers) = text.rsplit_once('=').context("there is no `=` before the type")?;
    Ok((name.to_owned(), numbers.parse()?))
}

impl Args {
    fn inputs(&self) -> anyhow::Result<Vec<Input>> {
        let mut inputs = Vec::new();
        for path in &self.paths {
            inputs.extend(corpus::load(path)?);
        }
        for (name, numbers) in &self.types {
            let input = inputs.iter_mut().find(|input| input.name == *name);
            input.with_context(|| format!("no file is called {name:?}"))?.numbers = Some(*numbers);
        }
        inputs.retain(|input| !self.skip.contains(&input.name));
        ensure!(!inputs.is_empty(), "there is no file with any content to measure");
        Ok(inputs)
    }

    /// huff0, this codec and the peers, each with its settings if it is this codec.
    fn contenders(&self) -> Vec<(Box<dyn Contender>, Option<Settings>)> {
        let mut field = vec![(contenders::baseline(), None)];
        for &kernel in &self.kernels {
            for &level in &self.levels {
                // Without a transform there are no matches either, so all levels would be alike.
                let differs = |&&transform: &&Transform| level == 1 || transform != Transform::NONE;
                for &transform in self.transforms.iter().filter(differs) {
                    let builder = Builder::new().kernel(kernel).level(level).transform(transform);
                    let name = format!("{kernel} -{level} {transform}");
                    let settings = Settings { kernel, level, transform };
                    field.push((contenders::with_settings(name, &builder), Some(settings)));
                }
            }
        }
        if !self.no_peers {
            field.extend(self.peers.iter().map(|peer| (peer.contender(), None)));
        }
        field
    }
}

fn main() -> anyhow::Result<()> {
    let mut args = Args::parse();
    if args.kernels.is_empty() {
        args.kernels = Kernel::available().collect();
    }
    let inputs = args.inputs()?;
    let (mut field, settings): (Vec<_>, Vec<_>) = args.contenders().into_iter().unzip();

    let piece_len = args.piece.map_or(usize::MAX, NonZeroUsize::get);
    let turn = if args.warm { Turn::Warm } else { Turn::OnePass };
    let patience = Duration::from_secs(args.encode_once_over);
    let outcomes = race::race(&mut field, &inputs, piece_len, args.rounds.get(), turn, patience);
    let rows = field.iter().zip(settings).zip(outcomes);
    let rows = rows.map(|((it, ours), outcomes)| Row { name: it.name(), ours, outcomes });
    let results = Results::new(&inputs, rows.collect());

    let kernels: Vec<_> = args.kernels.iter().map(|kernel| kernel.name()).collect();
    println!("CPU: {}. Kernels: {}. Checksums on.", race::cpu_name(), kernels.join(", "));
    println!(
        "Median of {} turns, each {} {:.1} MB.",
        args.rounds,
        if args.warm { "with warm repeats of each file in" } else { "one pass over" },
        inputs.iter().map(|input| input.bytes.len()).sum::<usize>() as f64 / 1e6
    );
    if args.by_file {
        print!("{}", tables::by_file(&results));
    }
    print!("{}", tables::summary(&results));
    if let Some(path) = args.chart {
        fs::write(&path, chart::render(&results))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
