//! `huff analyze`.

mod text;
mod verdict;

use std::path::PathBuf;

use anyhow::Context;
use huffman_codec::{Analysis, Trial};
use serde::Serialize;

use crate::codec_args::CodecArgs;
use crate::console::Verbosity;
use crate::figures::ratio;
use crate::input::Input;
use crate::report::{self, Blocks, Format};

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
    let mut input = Input::open(args.file.as_deref())?;
    let analysis =
        builder.analyze(args.verbosity.progress(&mut input)).with_context(|| input.name())?;
    let findings = Findings::new(report::json_name(&input), &analysis);
    match args.format {
        Format::Json => report::print_json(&findings),
        Format::Table => report::print(|out| {
            text::write(out, &input.name(), &findings)?;
            verdict::write(out, &analysis)
        }),
    }
}

/// What is printed. The field names are those of the JSON.
#[derive(Serialize)]
struct Findings {
    file: String,
    original_size: u64,
    entropy: f64,
    #[serde(flatten)]
    level_1: Level,
    level_2: Level,
    recommended: Recommended,
    histogram: Vec<u64>,
}

#[derive(Serialize)]
struct Level {
    /// Starts with `auto`.
    transforms: Vec<Outcome>,
    /// What `auto` picks.
    blocks: Vec<Blocks>,
}

#[derive(Serialize)]
struct Recommended {
    level: u8,
    #[serde(flatten)]
    outcome: Outcome,
}

#[derive(Serialize)]
struct Outcome {
    transform: String,
    compressed_size: u64,
    ratio: Option<f64>,
}

impl Findings {
    fn new(file: String, analysis: &Analysis) -> Self {
        let [level_1, level_2] = [1, 2].map(|level| {
            let trials = analysis.trials.iter().filter(|trial| trial.level == level);
            let blocks = trials.clone().take(1).flat_map(|auto| &auto.summary.blocks);
            let blocks = blocks.map(Blocks::from).collect();
            Level { transforms: trials.map(Outcome::from).collect(), blocks }
        });
        let best = analysis.recommended();
        Self {
            file,
            original_size: best.summary.original_size,
            entropy: analysis.entropy(),
            level_1,
            level_2,
            recommended: Recommended { level: best.level, outcome: best.into() },
            histogram: analysis.histogram.to_vec(),
        }
    }
}

impl From<&Trial> for Outcome {
    fn from(Trial { transform, summary, .. }: &Trial) -> Self {
        Self {
            transform: transform.to_string(),
            compressed_size: summary.compressed_size,
            ratio: ratio(summary.compressed_size, summary.original_size),
        }
    }
}
