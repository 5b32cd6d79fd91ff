//! `huff compress`, `huff decompress` and `huff test`.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, anyhow, ensure};
use huffman_codec::{Compressor, Decompressor, ErrorKind, Totals};

use crate::batch::{EXTENSION, Inputs, Wanted, has_extension};
use crate::codec_args::CodecArgs;
use crate::console::Verbosity;
use crate::figures::{pace, percent, size};
use crate::input::Input;
use crate::output::Output;
use crate::{Misuse, platform};

#[derive(clap::Args)]
pub(crate) struct ConvertArgs {
    #[command(flatten)]
    pub(crate) inputs: Inputs,

    /// Write to OUT; for one input only
    #[arg(short, long, value_name = "OUT", conflicts_with_all = ["stdout", "recursive"])]
    output: Option<PathBuf>,

    /// Write to standard output
    #[arg(short = 'c', long)]
    pub(crate) stdout: bool,

    /// Overwrite files, compress .huf files again, and allow compressed data on a terminal
    #[arg(short, long)]
    force: bool,

    /// Keep each input (the default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,

    /// Remove each input once its output file is complete and on the disk
    #[arg(long)]
    rm: bool,

    #[command(flatten)]
    verbosity: Verbosity,

    #[command(flatten)]
    pub(crate) codec: CodecArgs,
}

#[derive(clap::Args)]
pub(crate) struct TestArgs {
    #[command(flatten)]
    inputs: Inputs,

    #[command(flatten)]
    verbosity: Verbosity,

    #[command(flatten)]
    codec: CodecArgs,
}

/// One direction, with the threads and memory that all inputs share.
enum Coder {
    Compress(Compressor),
    Decompress(Decompressor),
}

/// Runs `huff compress`.
pub(crate) fn compress(args: &ConvertArgs) -> anyhow::Result<()> {
    args.run(Coder::Compress(args.codec.builder()?.compressor()), Wanted::Plain)
}

/// Runs `huff decompress`.
pub(crate) fn decompress(args: &ConvertArgs) -> anyhow::Result<()> {
    args.run(Coder::Decompress(args.codec.builder()?.decompressor()), Wanted::Compressed)
}

/// Runs `huff test`.
pub(crate) fn test(args: &TestArgs) -> anyhow::Result<()> {
    let mut decompressor = args.codec.builder()?.decompressor();
    args.inputs.for_each(Wanted::Compressed, |mut input| {
        input.refuse_terminal()?;
        let start = Instant::now();
        let totals = decompressor
            .decompress_stream(args.verbosity.progress(&mut input), io::sink())
            .with_context(|| input.name())?;
        let mut line = format!("{}: ok, {}", input.name(), size(totals.written));
        if args.verbosity.verbose {
            line += &format!(", {}", pace(totals.written, start.elapsed()));
        }
        args.verbosity.note(line);
        Ok(())
    })
}

impl ConvertArgs {
    fn run(&self, mut coder: Coder, wanted: Wanted) -> anyhow::Result<()> {
        ensure!(
            self.output.is_none() || self.inputs.files.len() <= 1,
            Misuse("-o takes one input; to join several, use -c".to_owned())
        );
        self.inputs.for_each(wanted, |input| self.convert(&mut coder, input))
    }

    fn convert(&self, coder: &mut Coder, mut input: Input) -> anyhow::Result<()> {
        let compressing = matches!(coder, Coder::Compress(_));
        if !compressing && !self.force {
            input.refuse_terminal()?;
        }
        let target = self.target(compressing, &mut input).with_context(|| input.name())?;
        let mut output = Output::create(target.as_deref(), self.force, Some(&input))?;
        if compressing && !self.force {
            output.refuse_terminal()?;
        }

        let start = Instant::now();
        // A bar would be drawn into the middle of the data.
        let quiet = self.verbosity.quiet || output.is_terminal();
        let reader = Verbosity { quiet, ..self.verbosity }.progress(&mut input);
        let Totals { read, written, .. } = match coder {
            Coder::Compress(compressor) => compressor.compress_stream(reader, &mut output),
            Coder::Decompress(decompressor) => decompressor.decompress_stream(reader, &mut output),
        }
        .with_context(|| input.name())?;

        let (name, is_file) = (output.name().to_owned(), output.is_file());
        match input.path().filter(|_| self.rm) {
            None => output.finish()?,
            Some(path) if is_file && is_plain_file(path) => {
                output.finish_durably()?;
                remove(path, &input).with_context(|| format!("{}: not removed", input.name()))?;
            }
            Some(_) => {
                output.finish()?;
                self.verbosity.note(format_args!(
                    "huff: {}: kept, as --rm needs a regular file for both input and output",
                    input.name()
                ));
            }
        }

        if is_file || self.verbosity.verbose {
            let (original, packed) = if compressing { (read, written) } else { (written, read) };
            let mut figures = format!("{} -> {}", size(read), size(written));
            if compressing && original > 0 {
                figures += &format!(" ({})", percent(packed, original));
            }
            if self.verbosity.verbose {
                figures += &format!(", {}", pace(original, start.elapsed()));
            }
            self.verbosity.note(format_args!("{} -> {name}: {figures}", input.name()));
        }
        Ok(())
    }

    /// Where the result for `input` goes. `None` is standard output.
    fn target(&self, compressing: bool, input: &mut Input) -> anyhow::Result<Option<PathBuf>> {
        let beside = input.path().filter(|path| !platform::names_a_device(path));
        let Some(path) = beside.filter(|_| !self.stdout && self.output.is_none()) else {
            return Ok(self.output.clone());
        };
        if compressing {
            ensure!(
                self.force || !has_extension(path),
                "already ends in .{EXTENSION}; use -f to compress it again"
            );
            Ok(Some(path.with_added_extension(EXTENSION)))
        } else if has_extension(path) {
            Ok(Some(path.with_extension("")))
        } else {
            Err(foreign_format(input).unwrap_or_else(|| {
                anyhow!("does not end in .{EXTENSION}; name the output with -o, or use -c")
            }))
        }
    }
}

/// The error for input that begins like something else, which tells more than its wrong name does.
fn foreign_format(input: &mut Input) -> Option<anyhow::Error> {
    let error = huffman_codec::inspect(input.take(16)).err()?;
    let error = error.downcast::<huffman_codec::Error>().ok()?;
    matches!(error.kind(), ErrorKind::ForeignFormat(_) | ErrorKind::UnknownFormat)
        .then(|| error.into())
}

/// Not a link, a FIFO or a device, whose removal would free nothing and might break much.
fn is_plain_file(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|metadata| metadata.is_file())
}

/// Removes `path` if it still holds just what was read from `input`.
fn remove(path: &Path, input: &Input) -> anyhow::Result<()> {
    let state = |metadata: &fs::Metadata| (metadata.len(), metadata.modified().ok());
    ensure!(
        platform::is_at(input.file(), path)
            && input.regular().map(state) == Some(state(&fs::metadata(path)?)),
        "it changed while it was read"
    );
    Ok(fs::remove_file(path)?)
}
