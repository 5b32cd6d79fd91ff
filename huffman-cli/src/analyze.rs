//! `huff analyze`: compresses the input in every way, and keeps only the sizes.

mod text;

use std::io::{self, Read};
use std::path::PathBuf;

use anyhow::Context;
use huffman_codec::{Builder, Compressor, Summary, Transform, inspect};
use huffman_core::Source;
use serde::Serialize;

use crate::codec_args::CodecArgs;
use crate::console::Verbosity;
use crate::figures::ratio;
use crate::input::Input;
use crate::report::{self, Blocks, Format};

/// A whole number of blocks. Those are independent, so the sizes of chunks add up.
const CHUNK_LEN: usize = 2 << 20;

/// The first is the default, and the one that the verdict is about.
const TRANSFORMS: [&str; 11] = [
    "auto", "none", "pairs", "planes2", "planes4", "planes8", "delta1", "delta2", "delta4",
    "delta8", "delta2x2",
];

#[derive(clap::Args)]
pub(crate) struct AnalyzeArgs {
    /// The data; with none, or with -, standard input
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,

    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,

    #[command(flatten)]
    verbosity: Verbosity,

    #[command(flatten)]
    codec: CodecArgs,
}

/// Runs `huff analyze`.
pub(crate) fn analyze(args: &AnalyzeArgs) -> anyhow::Result<()> {
    let builder = args.codec.builder()?;
    let mut transforms = TRANSFORMS.map(str::parse).into_iter().collect::<Result<Vec<_>, _>>()?;
    if !transforms.contains(&args.codec.transform) {
        transforms.push(args.codec.transform);
    }
    let mut input = Input::open(args.file.as_deref())?;
    let file = report::json_name(&input);
    let analysis = Analysis::read(file, args.verbosity.progress(&mut input), &builder, &transforms)
        .with_context(|| input.name())?;
    match args.format {
        Format::Json => report::print_json(&analysis),
        Format::Table => report::print(|out| text::write(out, &input.name(), &analysis)),
    }
}

/// Its fields are those of the JSON.
#[derive(Serialize)]
struct Analysis {
    file: String,
    original_size: u64,
    /// In bits per byte, taking each byte alone.
    entropy: f64,
    /// Starts with `auto`.
    transforms: Vec<Trial>,
    /// What `auto` picks.
    blocks: Vec<Blocks>,
    /// How often each byte value occurs.
    histogram: Vec<u64>,
}

#[derive(Serialize)]
struct Trial {
    transform: String,
    compressed_size: u64,
    ratio: Option<f64>,
}

impl Analysis {
    fn read(
        file: String,
        mut input: impl Read,
        builder: &Builder,
        transforms: &[Transform],
    ) -> anyhow::Result<Self> {
        let mut tallies = Vec::from_iter(transforms.iter().map(|&it| Tally::new(builder, it)));
        let (mut histogram, mut original_size) = (vec![0; 256], 0);
        let (mut chunk, mut packed) = (Vec::with_capacity(CHUNK_LEN), Vec::new());
        loop {
            chunk.clear();
            original_size += input.by_ref().take(CHUNK_LEN as u64).read_to_end(&mut chunk)? as u64;
            chunk.iter().for_each(|&byte| histogram[usize::from(byte)] += 1);
            tallies.iter_mut().try_for_each(|tally| tally.add(&chunk, &mut packed))?;
            if chunk.len() < CHUNK_LEN {
                break;
            }
        }
        let entropy = match original_size {
            0 => 0.0,
            _ => Source::from_counts(histogram.iter().copied().enumerate())?.entropy(),
        };
        let trial = |(transform, tally): (&Transform, &Tally)| Trial {
            transform: transform.to_string(),
            compressed_size: tally.size(),
            ratio: ratio(tally.size(), original_size),
        };
        let transforms = transforms.iter().zip(&tallies).map(trial).collect();
        let blocks = tallies.swap_remove(0).blocks;
        Ok(Self { file, original_size, entropy, transforms, blocks, histogram })
    }
}

/// What one transform has made of the chunks so far.
struct Tally {
    compressor: Compressor,
    blocks: Vec<Blocks>,
    /// The header and end marker, which a file has once and not for each chunk.
    framing: u64,
}

impl Tally {
    fn new(builder: &Builder, transform: Transform) -> Self {
        // A crew of threads for each of a dozen transforms would take hundreds of megabytes.
        let compressor = builder.clone().transform(transform).threads(1).compressor();
        Self { compressor, blocks: Vec::new(), framing: 0 }
    }

    fn add(&mut self, chunk: &[u8], packed: &mut Vec<u8>) -> io::Result<()> {
        packed.clear();
        self.compressor.compress_into(chunk, packed);
        let Summary { compressed_size: mut framing, blocks, .. } = inspect(&packed[..])?;
        for new in blocks.iter().map(Blocks::from) {
            framing -= new.compressed_size;
            match self.blocks.iter_mut().find(|old| old.kind == new.kind) {
                Some(old) => {
                    old.count += new.count;
                    old.original_size += new.original_size;
                    old.compressed_size += new.compressed_size;
                }
                None => self.blocks.push(new),
            }
        }
        self.framing = self.framing.max(framing);
        Ok(())
    }

    fn size(&self) -> u64 {
        self.framing + self.blocks.iter().map(|blocks| blocks.compressed_size).sum::<u64>()
    }
}
