//! `huff train`.

use std::io::{Read, Write};
use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use huffman_codec::Table;

use crate::batch::{Batch, Selection};
use crate::codec_args::hide_if_coding;
use crate::figures::size;
use crate::input::Input;
use crate::output::{self, Output};

/// Samples are read in pieces of this size, so that memory does not depend on their length.
const CHUNK_LEN: u64 = 256 << 10;

#[derive(clap::Args)]
#[command(mut_args = hide_if_coding)]
pub(crate) struct TrainArgs {
    /// Write the table to TABLE, or with -, to standard output
    #[arg(short, long, value_name = "TABLE")]
    output: PathBuf,

    /// Overwrite TABLE
    #[arg(short, long)]
    force: bool,

    #[command(flatten)]
    batch: Batch,
}

/// Runs `huff train`. A table from only some of the samples would mislead, so any failure ends it.
pub(crate) fn train(args: &TrainArgs) -> anyhow::Result<()> {
    // Listed before the output is staged, which may be in one of the directories.
    let paths = args.batch.paths(Selection::Plain).collect::<anyhow::Result<Vec<_>>>()?;
    let mut output = Output::create(Some(&args.output), args.force, None)?;
    if !args.force {
        output.refuse_terminal()?;
    }

    let (mut opened, mut read) = (Ok(()), Ok(()));
    let files =
        paths.iter().map_while(|path| chunks(args, path).map_err(|it| opened = Err(it)).ok());
    let chunks = files.flatten().map_while(|chunk| chunk.map_err(|it| read = Err(it)).ok());
    let mut total = 0;
    let table = Table::train(chunks.inspect(|chunk| total += chunk.len() as u64));
    opened.and(read)?;
    ensure!(total > 0, "the samples are empty, so there is nothing to train on");

    output.write_all(&table.to_bytes())?;
    let name = output.name().to_owned();
    output.finish()?;
    args.batch.verbosity.note(format_args!(
        "{name}: table {:08x}, from {}",
        table.id(),
        size(total)
    ));
    Ok(())
}

/// The bytes of one sample, a chunk at a time.
fn chunks(
    args: &TrainArgs,
    path: &Path,
) -> anyhow::Result<impl Iterator<Item = anyhow::Result<Vec<u8>>>> {
    let input = Input::open(Some(path))?;
    output::ensure_distinct(&input, Some(&args.output))?;
    let (name, mut reader) = (input.name(), args.batch.verbosity.progress(input));
    Ok(iter::from_fn(move || {
        let mut chunk = Vec::new();
        let read = reader.by_ref().take(CHUNK_LEN).read_to_end(&mut chunk);
        read.map(|len| (len > 0).then_some(chunk)).with_context(|| name.clone()).transpose()
    }))
}
