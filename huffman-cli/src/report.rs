//! What `huff info` and `huff analyze` both print.

use std::io::{self, BufWriter, Write};

use huffman_codec::Summary;
use serde_json::{Value, json};

use crate::figures::percent;
use crate::input::Input;
use crate::output::Output;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// For people
    Table,
    /// For programs
    Json,
}

/// Has `write` fill `output` through a buffer, and checks that all of it was written.
pub(crate) fn fill(
    output: Output,
    write: impl FnOnce(&mut BufWriter<Output>) -> io::Result<()>,
) -> anyhow::Result<()> {
    let mut out = BufWriter::new(output);
    write(&mut out).and_then(|()| out.flush())?;
    out.into_parts().0.finish()
}

/// Like [`fill`], for standard output.
pub(crate) fn print(
    write: impl FnOnce(&mut BufWriter<Output>) -> io::Result<()>,
) -> anyhow::Result<()> {
    fill(Output::create(None, false, None)?, write)
}

/// The path of `input` for JSON, which can hold only Unicode. Standard input is `-`.
pub(crate) fn json_name(input: &Input) -> String {
    input.path().map_or("-".into(), |path| path.to_string_lossy().into_owned())
}

/// The blocks of each kind, for JSON.
pub(crate) fn json_blocks(summary: &Summary) -> Value {
    Value::from_iter(summary.blocks.iter().map(|blocks| {
        json!({
            "kind": blocks.kind.to_string(),
            "count": blocks.count,
            "original_size": blocks.original_size,
            "compressed_size": blocks.compressed_size,
        })
    }))
}

/// The width of a column of `names`. It is the same for all tables, unless a name is unusually long.
pub(crate) fn name_width(names: impl Iterator<Item = impl ToString>) -> usize {
    const USUAL_WIDTH: usize = 14;
    names.map(|name| name.to_string().len()).fold(USUAL_WIDTH, usize::max)
}

/// A table of the blocks of each kind, under a heading that begins with `title`.
pub(crate) fn write_blocks(
    out: &mut dyn Write,
    title: &str,
    summary: &Summary,
    with_total: bool,
) -> io::Result<()> {
    let width = name_width(summary.blocks.iter().map(|blocks| blocks.kind));
    writeln!(out, "{title:<width$}    Blocks        Original      Compressed   Ratio")?;
    let mut write_row = |kind: &str, count: u64, original: u64, compressed: u64| {
        let ratio = percent(compressed, original);
        writeln!(out, "{kind:<width$} {count:>9} {original:>15} {compressed:>15} {ratio:>7}")
    };
    for it in &summary.blocks {
        write_row(&it.kind.to_string(), it.count, it.original_size, it.compressed_size)?;
    }
    if with_total {
        let count = summary.blocks.iter().map(|blocks| blocks.count).sum();
        write_row("total", count, summary.original_size, summary.compressed_size)?;
    }
    Ok(())
}
