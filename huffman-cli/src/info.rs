//! `huff info`.

use std::io::{self, Read, Seek, SeekFrom, Write};

use anyhow::Context;
use huffman_codec::{Summary, inspect};
use serde_json::{Value, json};

use crate::batch::{Batch, Selection};
use crate::codec_args::hide_if_coding;
use crate::console::Verbosity;
use crate::figures::ratio;
use crate::input::Input;
use crate::name::write_json;
use crate::padding::Padded;
use crate::report::{self, Format};

#[derive(clap::Args)]
#[command(mut_args = hide_if_coding)]
pub(crate) struct InfoArgs {
    /// How to print the list
    #[arg(long, value_enum, default_value_t = Format::Table)]
    pub(crate) format: Format,

    #[command(flatten)]
    pub(crate) batch: Batch,
}

/// Runs `huff info`.
pub(crate) fn info(batch: &Batch, format: Format) -> anyhow::Result<()> {
    let mut listings = Vec::new();
    let mut separator = "";
    let outcome = batch.for_each(Selection::Compressed, |mut input| {
        input.refuse_terminal()?;
        let summary = summarize(&mut input, batch.verbosity).with_context(|| input.name())?;
        match format {
            Format::Json => listings.push(to_json(&input, &summary)),
            Format::Table => report::print(|out| {
                write!(out, "{}{}: ", std::mem::replace(&mut separator, "\n"), input.name())?;
                write_text(out, &summary)
            })?,
        }
        Ok(())
    });
    match format {
        Format::Json => outcome.and(report::print(|out| write_json(out, &listings))),
        Format::Table => outcome,
    }
}

/// Inspects `input`, without any zero padding at its end.
fn summarize(input: &mut Input, verbosity: Verbosity) -> io::Result<Summary> {
    let start = input.file().stream_position();
    let mut padded = Padded::new(verbosity.progress(&mut *input));
    let len = match inspect(&mut padded) {
        Ok(summary) => return Ok(summary),
        Err(error) => padded.accept_padding(error)?,
    };
    drop(padded);
    // The library returns no summary with an error, so padded input takes a second pass.
    let start = start.map_err(|_| io::Error::other("is padded with zeros; list it from a file"))?;
    input.file().seek(SeekFrom::Start(start))?;
    inspect(verbosity.progress(input).take(len))
}

fn to_json(input: &Input, summary: &Summary) -> Value {
    json!({
        "file": report::json_name(input),
        "original_size": summary.original_size,
        "compressed_size": summary.compressed_size,
        "ratio": ratio(summary.compressed_size, summary.original_size),
        "version": summary.version,
        "history": summary.history,
        "streams": summary.streams,
        "messages": summary.messages,
        "checksum": summary.checksum,
        "table_id": summary.table_id.map(|id| format!("{id:08x}")),
        "dictionary_id": summary.dictionary_id.map(|id| format!("{id:08x}")),
        "blocks": report::json_blocks(summary),
    })
}

fn write_text(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let facts = [
        Some(counted(summary.streams, "stream")),
        (summary.messages > 0).then(|| counted(summary.messages, "message")),
        Some(if summary.checksum { "with checksums" } else { "without checksums" }.to_owned()),
        summary.table_id.map(|id| format!("needs shared table {id:08x}")),
        summary.dictionary_id.map(|id| format!("needs dictionary {id:08x}")),
    ];
    writeln!(out, "{}", Vec::from_iter(facts.into_iter().flatten()).join(", "))?;
    write!(out, "Format version {}", summary.version)?;
    let noun = if summary.version < 3 { "history" } else { "window" };
    match summary.history >> 10 {
        0 => {}
        kib @ ..1024 => write!(out, ", with a {noun} of {kib} KiB")?,
        kib => write!(out, ", with a {noun} of {} MiB", kib >> 10)?,
    }
    writeln!(out)?;
    report::write_blocks(out, "Kind", summary, true)
}
