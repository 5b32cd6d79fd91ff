//! `huff code` and `huff check`: read the input, call `huffman-core`, render the result.

mod args;
mod check;
mod input;
mod message;
mod render;
mod report;
mod weight_table;

use std::io::{self, BufWriter, Write};

use anyhow::ensure;

pub(crate) use self::args::{CheckArgs, CodeArgs};
use self::args::{Format, Method};
pub(crate) use self::check::check;
use self::input::Input;
use self::report::Report;

/// Runs `huff code`. All that can be refused is refused before anything is printed.
pub(crate) fn code(args: &CodeArgs) -> anyhow::Result<()> {
    let has_message = args.encode.is_some() || args.decode.is_some();
    ensure!(
        !args.format.is_drawing() || !(args.steps || args.compare || has_message),
        "svg and dot draw the tree alone: use table or json with --steps, --compare, --encode \
         and --decode"
    );
    ensure!(
        !args.steps || args.method == Method::Huffman,
        "--steps shows the reductions of Huffman's method: use --tree to see how {} works",
        args.method.name()
    );
    let input = Input::read(args)?;
    let report = Report::new(args, &input)?;
    for warning in input.warnings().iter().chain(&report.warning) {
        // A warning that cannot be written is no reason to withhold the result.
        let _ = writeln!(io::stderr(), "huff: warning: {warning}");
    }

    let mut out = BufWriter::new(io::stdout().lock());
    match (args.format, &report.tree) {
        (Format::Svg, Some(tree)) => render::svg::write(&mut out, &report, tree)?,
        (Format::Dot, Some(tree)) => render::dot::write(&mut out, &report, tree)?,
        (Format::Json, _) => render::json::write(&mut out, &report)?,
        _ => render::text::write(&mut out, &report)?,
    }
    Ok(out.flush()?)
}
