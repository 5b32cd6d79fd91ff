//! `huff compress`, `huff decompress` and `huff test`.

use std::fs;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, anyhow, ensure};
use huffman_codec::{Builder, Compressor, Decompressor, ErrorKind, Transform};

use crate::advice::{Adviser, SAMPLE_LEN};
use crate::batch::{Batch, EXTENSION, Selection, has_extension};
use crate::console::Verbosity;
use crate::figures::{percent, size};
use crate::in_use::InUse;
use crate::input::Input;
use crate::output::Output;
use crate::range::RangeArgs;
use crate::tap::Tap;
use crate::{Misuse, padding, platform};

/// The length of a magic number, which is enough to tell our format from others.
const MAGIC_LEN: u64 = 4;

/// The buffer for input that is copied unchanged.
const COPY_LEN: usize = 128 << 10;

#[derive(clap::Args)]
pub(crate) struct ConvertArgs {
    /// Write to OUT; for one input only
    #[arg(short, long, value_name = "OUT", conflicts_with_all = ["stdout", "recursive"])]
    output: Option<PathBuf>,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout")]
    pub(crate) stdout: bool,

    /// Overwrite files, compress .huf files again, and allow compressed data on a terminal; when
    /// decompressing to standard output, copy input that is not in huff format
    #[arg(short, long)]
    force: bool,

    /// Keep each input (the default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,

    /// Remove each input once its output file is complete and on the disk
    #[arg(long)]
    rm: bool,

    /// Accepted for gzip's sake; huff never stores a file's name or time
    #[arg(short = 'n', long = "no-name")]
    _no_name: bool,

    #[command(flatten)]
    pub(crate) batch: Batch,
}

/// A compressor or a decompressor. All inputs share it, and so its threads and buffers.
enum Coder {
    /// There is an adviser if the user has chosen neither a higher level nor a transform.
    Compress(Compressor, Option<Box<Adviser>>),
    Decompress(Decompressor),
    Range(RangeArgs, Builder),
}

/// Runs `huff compress`.
pub(crate) fn compress(args: &ConvertArgs) -> anyhow::Result<()> {
    let Batch { verbosity, codec, .. } = &args.batch;
    let settings = codec.for_encoding(*verbosity)?;
    let is_default = codec.level() == 1 && codec.transform == Transform::AUTO;
    let adviser = is_default.then(|| Box::new(Adviser::new(&settings)));
    args.run(Coder::Compress(settings.compressor(), adviser), Selection::Plain)
}

/// Runs `huff decompress`.
pub(crate) fn decompress(args: &ConvertArgs, range: RangeArgs) -> anyhow::Result<()> {
    let Batch { files, codec, .. } = &args.batch;
    if !range.is_given() {
        return args.run(Coder::Decompress(codec.decompressor()?), Selection::Compressed);
    }
    let is_stream = |path: &PathBuf| path.as_os_str() == "-" || platform::names_a_device(path);
    ensure!(
        args.stdout || args.output.is_some() || files.iter().all(is_stream),
        Misuse("a part cannot have the name of the whole; name it with -o, or use -c".to_owned())
    );
    args.run(Coder::Range(range, codec.builder()?), Selection::Compressed)
}

/// Runs `huff test`: decodes each input, and discards the content.
pub(crate) fn test(batch: &Batch) -> anyhow::Result<()> {
    let Batch { verbosity, codec, .. } = batch;
    let mut decompressor = codec.decompressor()?;
    batch.for_each(Selection::Compressed, |mut input| {
        input.refuse_terminal()?;
        let start = Instant::now();
        let (_, len) =
            padding::decompress(&mut decompressor, verbosity.progress(&mut input), io::sink())
                .with_context(|| input.name())?;
        let timing = verbosity.timing(len, start);
        verbosity.note(format_args!("{}: ok, {}{timing}", input.name(), size(len)));
        Ok(())
    })
}

impl ConvertArgs {
    fn run(&self, mut coder: Coder, selection: Selection) -> anyhow::Result<()> {
        ensure!(
            self.output.is_none() || self.batch.files.len() <= 1,
            Misuse("-o takes one input; to join several, use -c".to_owned())
        );
        let in_use = self.batch.codec.in_use();
        self.batch.for_each(selection, |input| self.convert(&mut coder, &in_use, input))
    }

    fn convert(&self, coder: &mut Coder, in_use: &InUse, mut input: Input) -> anyhow::Result<()> {
        in_use.refuse_as_input(&input)?;
        let (compressing, verbosity) = (matches!(coder, Coder::Compress(..)), self.batch.verbosity);
        if !compressing && !self.force {
            input.refuse_terminal()?;
        }
        let target = self.target(compressing, &mut input).with_context(|| input.name())?;
        in_use.refuse_as_output(target.as_deref())?;
        let mut output = Output::create(target.as_deref(), self.force, Some(&input))?;
        if compressing && !self.force {
            output.refuse_terminal()?;
        }

        let has_summary = !verbosity.quiet && (output.is_file() || verbosity.verbose);
        let is_advised = has_summary && matches!(coder, Coder::Compress(_, Some(_)));
        let (mut sample, sample_len) = (Vec::new(), if is_advised { SAMPLE_LEN } else { 0 });

        let start = Instant::now();
        let watch =
            |bytes: &[u8]| sample.extend(&bytes[..bytes.len().min(sample_len - sample.len())]);
        let (read, written) =
            self.code(coder, &mut input, watch, &mut output).with_context(|| input.name())?;

        let (name, is_file) = (output.name().to_owned(), output.is_file());
        match input.path().filter(|_| self.rm) {
            None => output.finish()?,
            Some(path) if is_file && input.regular().is_some() && is_regular_file(path) => {
                output.finish_durably()?;
                remove(path, &input).with_context(|| format!("{}: not removed", input.name()))?;
            }
            Some(_) => {
                output.finish()?;
                verbosity.note(format_args!(
                    "huff: {}: kept, as --rm needs a regular file for both input and output",
                    input.name()
                ));
            }
        }

        if has_summary {
            let (original, packed) = if compressing { (read, written) } else { (written, read) };
            let mut figures = format!("{} -> {}", size(read), size(written));
            if compressing && original > 0 {
                figures += &format!(" ({})", percent(packed, original));
            }
            figures += &verbosity.timing(original, start);
            if let Coder::Compress(_, Some(adviser)) = coder {
                figures.extend(adviser.remark(&sample, read, written));
            }
            verbosity.note(format_args!("{} -> {name}: {figures}", input.name()));
        }
        Ok(())
    }

    /// Codes `input`, shows `watch` what is compressed, and returns how many bytes were read and written.
    fn code(
        &self,
        coder: &mut Coder,
        input: &mut Input,
        watch: impl FnMut(&[u8]) + Send,
        output: &mut Output,
    ) -> anyhow::Result<(u64, u64)> {
        let limit = self.batch.codec.max_output.unwrap_or(u64::MAX);
        // A bar would be drawn into the middle of the data.
        let no_progress = self.batch.verbosity.no_progress || output.is_terminal();
        let verbosity = Verbosity { no_progress, ..self.batch.verbosity };
        let decompressor = match coder {
            Coder::Compress(compressor, _) => {
                let totals =
                    compressor.compress_stream(Tap(verbosity.progress(input), watch), output)?;
                return Ok((totals.read, totals.written));
            }
            Coder::Decompress(decompressor) => decompressor,
            Coder::Range(range, settings) => return range.copy(settings, limit, input, output),
        };
        let mut input = verbosity.progress(input);
        if !(self.force && output.is_stdout()) {
            return Ok(padding::decompress(decompressor, input, output)?);
        }
        // Like `gzip -dcf`, this copies any input that is not compressed.
        let mut magic = Vec::new();
        input.by_ref().take(MAGIC_LEN).read_to_end(&mut magic)?;
        // A terminal would wait for more if it were read again after its end.
        let rest = input.take(if magic.len() as u64 == MAGIC_LEN { u64::MAX } else { 0 });
        let input = magic.as_slice().chain(rest);
        if !magic.is_empty() && foreign_format(magic.as_slice()).is_none() {
            return Ok(padding::decompress(decompressor, input, output)?);
        }
        let mut input = BufReader::with_capacity(COPY_LEN, input.take(limit));
        let len = io::copy(&mut input, output)?;
        let is_cut = len == limit && input.into_inner().into_inner().read(&mut [0])? > 0;
        ensure!(!is_cut, ErrorKind::OutputLimit(limit));
        Ok((len, len))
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
                "already ends in .{EXTENSION}; use -f to compress it again, or -d to decompress it"
            );
            let mut name = path.as_os_str().to_owned();
            name.push(format!(".{EXTENSION}"));
            Ok(Some(name.into()))
        } else if has_extension(path) {
            Ok(Some(path.with_extension("")))
        } else {
            Err(foreign_format(input).unwrap_or_else(|| {
                anyhow!("does not end in .{EXTENSION}; name the output with -o, or use -c")
            }))
        }
    }
}

/// The error that names the format of `input`, if it does not begin like a compressed stream.
fn foreign_format(input: impl Read) -> Option<anyhow::Error> {
    let error = huffman_codec::inspect(input.take(MAGIC_LEN)).err()?;
    let error = error.downcast::<huffman_codec::Error>().ok()?;
    matches!(error.kind(), ErrorKind::ForeignFormat(_) | ErrorKind::UnknownFormat)
        .then(|| error.into())
}

/// Whether `path` is a regular file. Removing a link, a FIFO or a device would free no space.
fn is_regular_file(path: &Path) -> bool {
    // If this cannot be told, `remove` reports why.
    fs::symlink_metadata(path).map_or(true, |metadata| metadata.is_file())
}

/// Removes `path` if it still holds just what was read from `input`.
fn remove(path: &Path, input: &Input) -> anyhow::Result<()> {
    let state = |metadata: &fs::Metadata| (metadata.len(), metadata.modified().ok());
    let now = fs::symlink_metadata(path)?;
    ensure!(
        now.is_file() && input.regular().map(state) == Some(state(&now)),
        "it changed while it was read"
    );
    ensure!(platform::is_at(input.file(), path), "it may have been replaced while it was read");
    Ok(fs::remove_file(path)?)
}
