//! `huff train`.

use std::io::{BufRead, BufReader, Read, Write};
use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use huffman_codec::{Builder, Dictionary, Table};

use crate::batch::{Batch, Selection};
use crate::codec_args::{MAX_DICTIONARY_LEN, hide_if_coding, parse_size};
use crate::figures::{percent, size};
use crate::input::Input;
use crate::output::{self, Output};

/// Samples are read in pieces of this size, so that memory does not depend on their length.
const CHUNK_LEN: u64 = 256 << 10;

/// One sample in this many is held back from a dictionary, to measure it on. A prime, so that kinds
/// of message that come in turn are seldom held back every time.
const HELD_BACK_EVERY: usize = 11;
/// The index of the first of them. With fewer samples, none can be spared.
const FIRST_HELD_BACK: usize = 4;
/// This many samples, or bytes, give a steady figure in a moment.
const MAX_HELD_BACK: (usize, u64) = (10_000, 4 << 20);

// Here `--dictionary` says what to make, so the coding option keeps only its short name.
#[derive(clap::Args)]
#[command(mut_args = hide_if_coding, mut_arg("dictionaries", |arg| arg.long(None)))]
pub(crate) struct TrainArgs {
    /// Write the result to OUT, or with -, to standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    /// Overwrite OUT
    #[arg(short, long)]
    force: bool,

    /// Make a dictionary, for -D, and not a table. It holds pieces of the samples, so it is as
    /// secret as they are
    #[arg(long)]
    dictionary: bool,

    /// Take each line as a sample, and not each file
    #[arg(long)]
    lines: bool,

    /// The most content in the dictionary, up to 4M
    #[arg(long, value_name = "SIZE", default_value = "64K", requires = "dictionary")]
    #[arg(value_parser = parse_dictionary_size)]
    size: usize,

    #[command(flatten)]
    batch: Batch,
}

fn parse_dictionary_size(text: &str) -> Result<usize, &'static str> {
    let size = parse_size(text)?;
    if size <= MAX_DICTIONARY_LEN { Ok(size as usize) } else { Err("expected at most 4M") }
}

/// Runs `huff train`. A result from only some of the samples would mislead, so any failure ends it.
pub(crate) fn train(args: &TrainArgs) -> anyhow::Result<()> {
    args.batch.codec.refuse_samples()?;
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
    let samples = chunks.inspect(|chunk| total += chunk.len() as u64);
    let (bytes, title, trial) = if args.dictionary {
        let (dictionary, held_back) = train_dictionary(samples, args.size);
        let bytes = dictionary.to_bytes();
        let title = format!("dictionary {:08x} of {}", dictionary.id(), size(bytes.len() as u64));
        (bytes, title, format!("\n{}", try_out(dictionary, &held_back)))
    } else {
        let table = Table::train(samples);
        (table.to_bytes(), format!("table {:08x}", table.id()), String::new())
    };
    opened.and(read)?;
    ensure!(total > 0, "the samples are empty, so there is nothing to train on");

    output.write_all(&bytes)?;
    let name = output.name().to_owned();
    output.finish()?;
    args.batch.verbosity.note(format_args!("{name}: {title}, from {}{trial}", size(total)));
    Ok(())
}

/// Returns the dictionary, and the samples that it has not seen.
fn train_dictionary(
    samples: impl Iterator<Item = Vec<u8>>,
    max_len: usize,
) -> (Dictionary, Vec<Vec<u8>>) {
    let (mut held_back, mut len) = (Vec::new(), 0);
    let used = samples.enumerate().filter_map(|(index, sample)| {
        let has_enough = held_back.len() >= MAX_HELD_BACK.0 || len >= MAX_HELD_BACK.1;
        if has_enough || index % HELD_BACK_EVERY != FIRST_HELD_BACK {
            return Some(sample);
        }
        len += sample.len() as u64;
        held_back.push(sample);
        None
    });
    (Dictionary::train(used, max_len), held_back)
}

/// Says what `samples` come to at level 3, each as a file of its own, without and with `dictionary`.
fn try_out(dictionary: Dictionary, samples: &[Vec<u8>]) -> String {
    if samples.is_empty() {
        let advice = "each file is one, or with --lines each line up to a line feed";
        return format!("too few samples to measure it: {advice}");
    }
    let len = samples.iter().map(|sample| sample.len() as u64).sum();
    let [without, with] = [Builder::new(), Builder::new().dictionary(dictionary)].map(|settings| {
        let (mut compressor, mut packed) = (settings.level(3).compressor(), Vec::new());
        samples.iter().for_each(|sample| compressor.compress_into(sample, &mut packed));
        format!("{} ({})", size(packed.len() as u64), percent(packed.len() as u64, len))
    });
    let count = format!("{} sample{}", samples.len(), if samples.len() == 1 { "" } else { "s" });
    format!("{count} held back: {} -> {without} without it, {with} with it", size(len))
}

/// The bytes of one file, a chunk or a line at a time. A line keeps its line end.
fn chunks(
    args: &TrainArgs,
    path: &Path,
) -> anyhow::Result<impl Iterator<Item = anyhow::Result<Vec<u8>>>> {
    let input = Input::open(Some(path))?;
    output::ensure_distinct(&input, Some(&args.output))?;
    let (name, mut reader) = (input.name(), BufReader::new(args.batch.verbosity.progress(input)));
    Ok(iter::from_fn(move || {
        let (mut chunk, mut reader) = (Vec::new(), reader.by_ref().take(CHUNK_LEN));
        let read = match args.lines {
            true => reader.read_until(b'\n', &mut chunk),
            false => reader.read_to_end(&mut chunk),
        };
        read.map(|len| (len > 0).then_some(chunk)).with_context(|| name.clone()).transpose()
    }))
}
