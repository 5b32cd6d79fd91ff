//! Text in aligned columns.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

/// A cell wider than this pushes its own row out of line, and does not widen every row.
const MAX_WIDTH: usize = 48;

/// The spaces between two columns.
pub(super) const GAP: usize = 2;

/// Goes through the rows twice, to measure and to write, so that they are never all in memory.
pub(super) fn write<I>(out: &mut impl Write, rows: impl Fn() -> I) -> io::Result<()>
where
    I: Iterator<Item = Vec<String>>,
{
    let mut widths = Vec::new();
    for row in rows() {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(&row) {
            *width = cell.width().min(MAX_WIDTH).max(*width);
        }
    }
    for row in rows() {
        let mut gap = 0;
        for (width, cell) in widths.iter().zip(&row) {
            if !cell.is_empty() {
                write!(out, "{:gap$}{cell}", "")?;
                gap = 0;
            }
            gap += width.saturating_sub(cell.width()) + GAP;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// One line for each name that has a value.
pub(in crate::design) fn write_facts(
    out: &mut impl Write,
    facts: &[(&str, Option<String>)],
) -> io::Result<()> {
    let row = |(name, value): &(&str, Option<String>)| Some(vec![name.to_string(), value.clone()?]);
    write(out, || facts.iter().filter_map(row))
}
