//! The options that set up the codec.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Context, ensure};
use huffman_codec::{Builder, Decompressor, Dictionary, Error, Kernel, Table, Transform, inspect};

use crate::console::Verbosity;
use crate::in_use::InUse;
use crate::level::LevelArgs;
use crate::name::printable;
use crate::{Misuse, platform};

/// The most content that the format allows a dictionary.
pub(crate) const MAX_DICTIONARY_LEN: u64 = 4 << 20;
/// More than any table or dictionary, so a longer file can be refused without reading all of it.
const READ_LIMIT: u64 = MAX_DICTIONARY_LEN + 4096;

/// Where not every core can have a thread, this many are the fewest that the codec would choose.
const MAX_AUTOMATIC_THREADS: usize = 4;

/// The program, its libraries, the main thread's buffers and the stacks of threads that only wait.
const BASE_MIB: u64 = 32;
/// A thread's stack, and what the allocator wastes for it.
const THREAD_OVERHEAD_MIB: u64 = 4;
/// The most that a thread holds to decode. The level of its input is not known in advance.
const DECODING_MIB: u64 = 24;

/// The most that a thread holds to encode at `level`.
fn encoding_mib(level: u8) -> u64 {
    match level {
        ..=1 => 2,
        2 => 8,
        3 => 32,
        4..=7 => 48,
        8 => 64,
        _ => 160,
    }
}

const HEADING: &str = "Coding options";

// Both directions take all of these, because `tar -I 'huff OPTIONS'` only adds `-d`.
#[derive(clap::Args)]
#[command(next_help_heading = HEADING)]
pub(crate) struct CodecArgs {
    #[command(flatten)]
    level: LevelArgs,

    /// Use N threads, at most 16; 0 is one for each core
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    threads: usize,

    /// Rearrange bytes before coding: auto, none, pairs, planes2, planes4, planes8, delta1, delta2,
    /// delta4, delta8, or for interleaved channels such as 16-bit stereo, delta2x2. These need level 2:
    /// repeats, records, a record length such as records34, or a type such as i16le, i24lex2, f32be
    /// or f64
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub(crate) transform: Transform,

    /// Use a shared table from `huff train`; the same one is needed to decompress
    #[arg(long, value_name = "TABLE")]
    table: Option<PathBuf>,

    /// Use a dictionary from `huff train --dictionary`, and at least level 3; the same one is needed
    /// to decompress. Of several, the last compresses and any decompresses
    #[arg(short = 'D', long = "dictionary", value_name = "DICT")]
    dictionaries: Vec<PathBuf>,

    /// Write no checksums; damage may then go unnoticed
    #[arg(long)]
    no_checksum: bool,

    /// Fail if an input decodes to more than SIZE, such as 4096, 64K, 10M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub(crate) max_output: Option<u64>,

    /// Use these CPU instructions: auto, portable, sse4, avx2, avx512 or neon
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub(crate) kernel: Kernel,
}

/// `info` and `train` accept and ignore the coding options, so that a script can give every command
/// the same ones. This keeps them out of the help.
pub(crate) fn hide_if_coding(arg: clap::Arg) -> clap::Arg {
    if arg.get_help_heading() == Some(HEADING) { arg.hide(true) } else { arg }
}

impl CodecArgs {
    /// The settings to compress with. This warns if they differ from what the user has chosen.
    pub(crate) fn for_encoding(&self, verbosity: Verbosity) -> anyhow::Result<Builder> {
        let (level, transform) = (self.level(), self.transform);
        if let Some(chosen) = self.level.chosen().filter(|&chosen| chosen < level) {
            let lacked = match self.dictionaries[..] {
                [] => format!("transform {transform}"),
                _ => "dictionaries".to_owned(),
            };
            verbosity.note(format_args!(
                "huff: warning: level {chosen} has no {lacked}, so level {level} is used"
            ));
        }
        Ok(self.builder()?.threads(self.threads(encoding_mib(level))))
    }

    pub(crate) fn decompressor(&self) -> anyhow::Result<Decompressor> {
        Ok(self.builder()?.threads(self.threads(DECODING_MIB)).decompressor())
    }

    /// The level in effect: the chosen one, or the first that allows the other options.
    pub(crate) fn level(&self) -> u8 {
        // That first level has the number of the format version which the transform needs.
        let mut empty = Vec::new();
        Builder::new().transform(self.transform).compressor().compress_into(&[], &mut empty);
        let needed = inspect(&empty[..]).expect("the codec reads what it writes").version;
        let needed = if self.dictionaries.is_empty() { needed } else { 3 };
        self.level.chosen().unwrap_or(1).max(needed)
    }

    /// The settings that the options describe, on one thread. This loads the files that they name.
    pub(crate) fn builder(&self) -> anyhow::Result<Builder> {
        let mut builder = Builder::new()
            .level(self.level())
            .transform(self.transform)
            .checksum(!self.no_checksum)
            .max_output(self.max_output.unwrap_or(u64::MAX))
            .kernel(self.kernel);
        if let Some(path) = &self.table {
            builder = builder.table(load("table", path, Table::from_bytes)?);
        }
        for path in &self.dictionaries {
            builder = builder.dictionary(load("dictionary", path, Dictionary::from_bytes)?);
        }
        Ok(builder)
    }

    /// The files that [`Self::builder`] loads.
    pub(crate) fn in_use(&self) -> InUse {
        let dictionaries = self.dictionaries.iter().map(|path| ("dictionary", path.as_path()));
        InUse::new(dictionaries.chain(self.table.as_deref().map(|path| ("table", path))))
    }

    /// `train` ignores `-D` and `--table`. But whoever takes them for what to make has given them a
    /// sample, which must not be passed over in silence.
    pub(crate) fn refuse_samples(&self) -> anyhow::Result<()> {
        for path in self.dictionaries.iter().filter(|path| path.exists()) {
            let advice = "is not a dictionary; to make one, use --dictionary in place of -D";
            let is_valid = load("dictionary", path, Dictionary::from_bytes).is_ok();
            ensure!(is_valid, Misuse(format!("{}: {advice}", printable(path))));
        }
        if let Some(path) = self.table.as_deref().filter(|path| path.exists()) {
            let advice = "is not a table; to make one, leave out --table";
            let is_valid = load("table", path, Table::from_bytes).is_ok();
            ensure!(is_valid, Misuse(format!("{}: {advice}", printable(path))));
        }
        Ok(())
    }

    /// The threads that were asked for, as far as they fit in the limits on memory.
    fn threads(&self, mib_each: u64) -> usize {
        let Some(limit) = platform::memory_limit() else { return self.threads };
        let fitting = (limit >> 20).saturating_sub(BASE_MIB) / (mib_each + THREAD_OVERHEAD_MIB);
        let most = fitting.max(1).try_into().unwrap_or(usize::MAX);
        let cores = thread::available_parallelism().map_or(1, usize::from);
        match self.threads {
            0 if cores <= most => 0,
            0 => most.min(MAX_AUTOMATIC_THREADS),
            wanted => wanted.min(most),
        }
    }
}

fn load<T>(noun: &str, path: &Path, parse: fn(&[u8]) -> Result<T, Error>) -> anyhow::Result<T> {
    let (mut bytes, name) = (Vec::new(), || format!("{noun} {}", printable(path)));
    let read = File::open(path).and_then(|file| file.take(READ_LIMIT).read_to_end(&mut bytes));
    read.with_context(name)?;
    parse(&bytes).with_context(name)
}

/// As in zstd and xz, `K`, `KB` and `KiB` all mean 1024.
pub(crate) fn parse_size(text: &str) -> Result<u64, &'static str> {
    let size = parse_size::Config::new().with_binary().parse_size(text);
    size.or(Err("expected less than 2^64 bytes, as a number of bytes or of K, M, G or T"))
}
