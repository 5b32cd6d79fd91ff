//! `huff train`.

use std::io::{Read, Write};
use std::iter;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use huffman_codec::Table;

use crate::batch::{Inputs, Selection};
use crate::codec_args::IgnoredCodecArgs;
use crate::console::{Progress, Verbosity};
use crate::figures::size;
use crate::input::Input;
use crate::output::{self, Output};

/// Samples are read in pieces of this size, so that memory does not depend on their length.
const CHUNK_LEN: u64 = 256 << 10;

#[derive(clap::Args)]
pub(crate) struct TrainArgs {
    #[command(flatten)]
    inputs: Inputs,

    /// Write the table to TABLE, or with -, to standard output
    #[arg(short, long, value_name = "TABLE")]
    output: PathBuf,

    /// Overwrite TABLE
    #[arg(short, long)]
    force: bool,

    #[command(flatten)]
    verbosity: Verbosity,

    #[command(flatten)]
    _codec: IgnoredCodecArgs,
}

/// Runs `huff train`. A table from only some of the samples would mislead, so any failure ends it.
pub(crate) fn train(args: &TrainArgs) -> anyhow::Result<()> {
    // Listed before the output is staged, which may be in one of the directories.
    let paths = args.inputs.paths(Selection::Plain).collect::<anyhow::Result<Vec<_>>>()?;
    let mut output = Output::create(Some(&args.output), args.force, None)?;
    if !args.force {
        output.refuse_terminal()?;
    }

    let (mut samples, mut outcome) = (Samples { args, paths: &paths, open: None }, Ok(()));
    let chunks = iter::from_fn(|| samples.next().map_err(|error| outcome = Err(error)).ok()?);
    let mut total = 0;
    let table = Table::train(chunks.inspect(|chunk| total += chunk.len() as u64));
    outcome?;
    ensure!(total > 0, "the samples are empty, so there is nothing to train on");

    output.write_all(&table.to_bytes())?;
    let name = output.name().to_owned();
    output.finish()?;
    args.verbosity.note(format_args!("{name}: table {:08x}, from {}", table.id(), size(total)));
    Ok(())
}

/// The bytes of all inputs, a chunk at a time, with one file open at a time.
struct Samples<'a> {
    args: &'a TrainArgs,
    paths: &'a [PathBuf],
    open: Option<Progress<Input>>,
}

impl Samples<'_> {
    fn next(&mut self) -> anyhow::Result<Option<Vec<u8>>> {
        let mut chunk = Vec::new();
        while chunk.is_empty() {
            if let Some(reader) = &mut self.open {
                let read = reader.take(CHUNK_LEN).read_to_end(&mut chunk);
                if read.with_context(|| reader.name())? == 0 {
                    self.open = None;
                }
            } else {
                let Some(path) = self.paths.split_off_first() else { return Ok(None) };
                let input = Input::open(Some(path))?;
                output::ensure_distinct(&input, Some(&self.args.output))?;
                self.open = Some(self.args.verbosity.progress(input));
            }
        }
        Ok(Some(chunk))
    }
}
