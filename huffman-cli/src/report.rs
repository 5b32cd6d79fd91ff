//! What `huff info` and `huff analyze` both print.

use std::io::{self, BufWriter, IntoInnerError, Write};

use huffman_codec::BlockTally;
use serde::Serialize;

use crate::figures::percent;
use crate::input::Input;
use crate::name::write_json;
use crate::output::Output;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// For people
    Table,
    /// For programs
    Json,
}

/// Calls `write` with a buffered standard output, and checks that all of it was written.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::new(Output::create(None, false, None)?);
    write(&mut out)?;
    out.into_inner().map_err(IntoInnerError::into_error)?.finish()
}

pub(crate) fn print_json(value: &impl Serialize) -> anyhow::Result<()> {
    print(|out| write_json(out, value))
}

/// The path of `input` for JSON, which can hold only Unicode. Standard input is `-`.
pub(crate) fn json_name(input: &Input) -> String {
    input.path().map_or("-".into(), |path| path.to_string_lossy().into_owned())
}

/// The blocks of one kind.
#[derive(Serialize)]
pub(crate) struct Blocks {
    pub(crate) kind: String,
    pub(crate) count: u64,
    pub(crate) original_size: u64,
    pub(crate) compressed_size: u64,
}

impl From<&BlockTally> for Blocks {
    fn from(&BlockTally { kind, count, original_size, compressed_size, .. }: &BlockTally) -> Self {
        Self { kind: kind.to_string(), count, original_size, compressed_size }
    }
}

/// A table of `rows` under a heading that begins with `title`.
pub(crate) fn write_blocks<'a>(
    out: &mut dyn Write,
    title: &str,
    rows: impl IntoIterator<Item = &'a Blocks>,
) -> io::Result<()> {
    writeln!(out, "{title:<12} {:>9} {:>15} {:>15}   Ratio", "Blocks", "Original", "Compressed")?;
    rows.into_iter().try_for_each(|Blocks { kind, count, original_size, compressed_size }| {
        let ratio = percent(*compressed_size, *original_size);
        writeln!(out, "{kind:<12} {count:>9} {original_size:>15} {compressed_size:>15} {ratio:>7}")
    })
}
