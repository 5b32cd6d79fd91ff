//! `huff analyze`.

mod text;
mod verdict;

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use huffman_codec::{Analysis, Trial};
use serde_json::{Value, json};

use crate::codec_args::CodecArgs;
use crate::console::Verbosity;
use crate::figures::ratio;
use crate::input::Input;
use crate::name::write_json;
use crate::report::{self, Format};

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
    report::print(|out| match args.format {
        Format::Json => write_json(out, &to_json(&input, &analysis)),
        Format::Table if analysis.recommended().summary.original_size == 0 => {
            writeln!(out, "{}: empty, so there is nothing to analyze", input.name())
        }
        Format::Table => {
            text::write(out, &input.name(), &analysis)?;
            verdict::write(out, &analysis)
        }
    })
}

/// The trials of each level. The first of each is that of `auto`.
fn levels(analysis: &Analysis) -> [Vec<&Trial>; 3] {
    let trials = || analysis.trials.iter().chain([&analysis.level_3]);
    [1, 2, 3].map(|level| trials().filter(|trial| trial.level == level).collect())
}

fn to_json(input: &Input, analysis: &Analysis) -> Value {
    let outcome = |Trial { transform, summary, .. }: &Trial| {
        json!({
            "transform": transform.to_string(),
            "compressed_size": summary.compressed_size,
            "ratio": ratio(summary.compressed_size, summary.original_size),
        })
    };
    let [level_1, level_2, level_3] = levels(analysis).map(|trials| {
        let blocks = report::json_blocks(&trials[0].summary);
        json!({"transforms": Value::from_iter(trials.into_iter().map(outcome)), "blocks": blocks})
    });
    let recommended = |max_level| {
        let best = analysis.recommended_up_to(max_level);
        let mut recommended = outcome(best);
        recommended["level"] = best.level.into();
        recommended
    };
    json!({
        "file": report::json_name(input),
        "original_size": analysis.level_3.summary.original_size,
        "entropy": analysis.entropy(),
        "transforms": level_1["transforms"],
        "blocks": level_1["blocks"],
        "level_2": level_2,
        "level_3": level_3,
        "recommended": recommended(2),
        "recommended_overall": recommended(3),
        "histogram": analysis.histogram[..],
    })
}
