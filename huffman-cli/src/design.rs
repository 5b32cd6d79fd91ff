//! `huff code` and `huff check`: read the input, call `huffman-core`, render the result.
//!
//! Imports run one way. `render` uses `report`, which uses `message` and `input`. `args` and
//! `number` use nothing else here.

mod args;
mod check;
mod input;
mod message;
mod number;
mod render;
mod report;

use self::args::Format;
pub(crate) use self::args::{CheckArgs, CodeArgs};
pub(crate) use self::check::check;
use self::input::Weights;
use self::report::Report;
use crate::Misuse;

/// Runs `huff code`. All that can be refused is refused before anything is printed.
pub(crate) fn code(args: &CodeArgs) -> anyhow::Result<()> {
    if let Some(conflict) = args.conflict() {
        return Err(Misuse(conflict).into());
    }
    let weights = Weights::read(args)?;
    let report = Report::new(args, &weights)?;
    for warning in weights.warnings.iter().chain(&report.warning) {
        crate::console::report(&anyhow::anyhow!("warning: {warning}"));
    }
    args.destination.write(|out| match (args.format(), report.drawing()) {
        (Format::Svg, Some(drawing)) => drawing.write_svg(out),
        (Format::Dot, Some(drawing)) => drawing.write_dot(out),
        (Format::Json, _) => render::json::write(out, &report),
        _ => render::text::write(out, &report),
    })
}
