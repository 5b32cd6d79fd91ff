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

/// The width of a column of `names`. It is the same for all tables, unless a name is unusually long.
pub(crate) fn name_width<'a>(names: impl Iterator<Item = &'a String>) -> usize {
    const USUAL_WIDTH: usize = 14;
    names.map(String::len).fold(USUAL_WIDTH, usize::max)
}

/// A table of `rows` under a heading that begins with `title`.
pub(crate) fn write_blocks<'a>(
    out: &mut dyn Write,
    title: &str,
    rows: impl IntoIterator<Item = &'a Blocks> + Clone,
) -> io::Result<()> {
    let width = name_width(rows.clone().into_iter().map(|blocks| &blocks.kind));
    writeln!(
        out,
        "{title:<width$} {:>9} {:>15} {:>15}   Ratio",
        "Blocks", "Original", "Compressed"
    )?;
    rows.into_iter().try_for_each(|Blocks { kind, count, original_size, compressed_size }| {
        let ratio = percent(*compressed_size, *original_size);
        write!(out, "{kind:<width$} {count:>9} ")?;
        writeln!(out, "{original_size:>15} {compressed_size:>15} {ratio:>7}")
    })
}
