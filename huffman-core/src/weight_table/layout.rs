//! Reads a table: finds where its data starts, and which way it runs.

use super::columns::Columns;
use super::diagnostic::{Diagnostic, Place, excerpt};
use super::headings::{self, Quantity, could_be_heading, find_header};
use super::numbers::{Hint, is_numeral};
use super::rows::{self, KEPT_CELLS, Row, Syntax};
use super::syntax::{self, Reading};
use super::{WeightTable, list, uniq};

/// The layout is judged from this much of the text, which is a few thousand rows.
const SAMPLE_BYTES: usize = 64 << 10;

pub(super) fn read(text: &str, quantity: Quantity) -> Result<WeightTable, Diagnostic> {
    if uniq::is_output(sample(text)) {
        return uniq::read(text);
    }
    let Reading { syntax, rows, warning, .. } = syntax::detect(sample(text))?;
    if rows.iter().any(|row| holds_several_pairs(row, syntax)) {
        return list::read_file(text);
    }
    let mut table = WeightTable { warnings: Vec::from_iter(warning), ..WeightTable::new() };
    let hint = if syntax == Syntax::Csv(b';') { Hint::Semicolons } else { Hint::None };
    if rows.len() == 2
        && text.len() <= SAMPLE_BYTES
        && let Some((symbols, weights)) = sideways(text, syntax)
    {
        for (symbol, weight) in symbols.cells.iter().zip(&weights.cells) {
            table.push(Place::Line(weights.line), symbol, weight)?;
        }
        return table.finish(hint);
    }

    let header = find_header(&rows);
    // If no row looks like data, the first is read as data, and the error says why it is not.
    let first_data = || rows.iter().position(|row| !could_be_heading(row)).unwrap_or(0);
    let (above, below) = rows.split_at(header.map_or_else(first_data, |header| header + 1));
    for row in above.iter().filter(|row| header.is_none() && !row.is_comment()) {
        let separator = if let Syntax::Csv(delimiter) = syntax { delimiter } else { b' ' };
        let text = excerpt(&row.cells.join(&char::from(separator).to_string()));
        let cause = format!("{text} is left out, as a title or a header: it has no weight");
        table.warnings.push(Diagnostic::at(row.line, cause));
    }

    let header = header.map(|header| &rows[header]);
    let data = Vec::from_iter(below.iter().filter(|row| row.cells.len() > 1 && !row.is_comment()));
    let (columns, headed) = Columns::choose(header, &data, syntax, quantity, &mut table.warnings)?;
    rows::for_each(text, syntax, KEPT_CELLS, |row| {
        // Files that were joined end to end repeat the header. A numbered one could be data.
        let is_header = header.is_some_and(|it| it.cells == row.cells && !it.is_data());
        if above.last().is_some_and(|it| row.line <= it.line) || row.is_comment() || is_header {
            return Ok(());
        }
        let (symbol, weight) = columns.split(&row, syntax)?;
        table.push(Place::Line(row.line), symbol, weight)
    })?;
    table.finish(if headed == Hint::None { hint } else { headed })
}

/// The start of `text`, in whole lines where it has several.
fn sample(text: &str) -> &str {
    let blank = text.len() - text.trim_start().len();
    let start = (blank + SAMPLE_BYTES..text.len()).find_map(|end| text.get(..end)).unwrap_or(text);
    match start.rfind(['\r', '\n']) {
        Some(end) if end > blank && start.len() < text.len() => &start[..end],
        _ => start,
    }
}

/// Whether the row is a list, such as `A=4, B=3`.
fn holds_several_pairs(row: &Row, syntax: Syntax) -> bool {
    let Syntax::Assignment(sign) = syntax else { return false };
    let after_sign = row.cells[0].split_once(sign).map_or("", |parts| parts.1.trim());
    after_sign.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        && after_sign.contains([',', ';', ' ', '\t'])
}

/// Reads a table of two rows as `A,B,C` above `4,3,1`, with or without a label before each.
fn sideways(text: &str, syntax: Syntax) -> Option<(Row, Row)> {
    let [mut symbols, mut weights] =
        rows::collect(text, syntax, usize::MAX).ok()?.try_into().ok()?;
    let names = &mut symbols.cells;
    let is_labelled = headings::may_name_weights(&weights.cells[0]);
    let is_header = |cell: &String| cell.len() > 1 && headings::names_weights(cell);
    if is_labelled && weights.cells.len() > 2 && !names.iter().any(is_header) {
        weights.cells.remove(0);
        if names.len() > weights.cells.len() {
            names.remove(0);
        }
    } else if names.iter().any(|cell| is_numeral(cell) || is_header(cell))
        // Two words above two numbers are a header and one row.
        || matches!(&names[..], [a, b] if a.chars().count() > 1 || headings::names_values(b))
    {
        return None;
    }
    let fits = names.len() == weights.cells.len() && names.len() > 1;
    (fits && weights.cells.iter().all(|cell| is_numeral(cell))).then_some((symbols, weights))
}
