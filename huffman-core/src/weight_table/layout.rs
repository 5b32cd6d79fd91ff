//! Finds where the data of a table starts, and which way it runs.

use super::columns::Columns;
use super::diagnostic::{Diagnostic, excerpt};
use super::headings::{self, Quantity, could_be_heading, find_header};
use super::numbers::{Hint, is_numeral};
use super::rows::{Row, Rows, Syntax};
use super::syntax::{self, Reading};

/// The layout is judged from this much of the text, which is a few thousand rows.
const SAMPLE_BYTES: usize = 64 << 10;

pub(super) struct Layout {
    pub(super) syntax: Syntax,
    pub(super) body: Body,
    pub(super) hint: Hint,
    pub(super) warnings: Vec<Diagnostic>,
}

pub(super) enum Body {
    /// A row for each symbol, after `skip` rows of titles and header.
    Rows { skip: usize, header: Option<Row>, columns: Columns },
    /// Several pairs on a line, as in `A=4, B=3` or a JSON object.
    List,
    /// One row of symbols above one row of weights.
    Sideways { symbols: Vec<String>, weights: Row },
}

impl Layout {
    pub(super) fn detect(text: &str, quantity: Quantity) -> Result<Layout, Diagnostic> {
        let Reading { syntax, rows, warning, .. } = syntax::detect(sample(text))?;
        let mut warnings = Vec::from_iter(warning);
        let mut hint = if syntax == Syntax::Csv(b';') { Hint::Semicolons } else { Hint::None };
        if is_list(text, syntax, &rows) {
            return Ok(Layout { syntax, body: Body::List, hint, warnings: Vec::new() });
        }
        if rows.len() == 2
            && text.len() <= SAMPLE_BYTES
            && let Some(body) = sideways(text, syntax)
        {
            return Ok(Layout { syntax, body, hint, warnings });
        }

        let named_header = find_header(&rows);
        let skip = match named_header {
            Some(header) => header + 1,
            // If no row looks like data, the first is read as data, and the error says why it is not.
            None => rows.iter().position(|row| !could_be_heading(row)).unwrap_or(0),
        };
        let (above, below) = rows.split_at(skip);
        for row in above.iter().filter(|row| named_header.is_none() && !row.is_comment()) {
            let separator = if let Syntax::Csv(delimiter) = syntax { delimiter } else { b' ' };
            let text = excerpt(&row.cells.join(&char::from(separator).to_string()));
            let cause = format!("{text} is left out, as a title or a header: it has no weight");
            warnings.push(Diagnostic::at(row.line, cause));
        }

        let header = named_header.map(|header| rows[header].clone());
        let data =
            Vec::from_iter(below.iter().filter(|row| row.cells.len() > 1 && !row.is_comment()));
        let choice = Columns::choose(header.as_ref(), &data, syntax, quantity)?;
        if choice.holds_counts {
            hint = Hint::Counts;
        }
        warnings.extend(choice.warning);
        // A numbered header could equal a row of data, so it is not looked for again.
        let header = header.filter(|header| !header.is_data());
        let body = Body::Rows { skip, header, columns: choice.columns };
        Ok(Layout { syntax, body, hint, warnings })
    }
}

/// The start of `text`, in whole lines where it has several.
fn sample(text: &str) -> &str {
    let blank = text.len() - text.trim_start().len();
    let start = &text[..text.floor_char_boundary(blank + SAMPLE_BYTES)];
    match start.rfind(['\r', '\n']) {
        Some(end) if end > blank && start.len() < text.len() => &start[..end],
        _ => start,
    }
}

fn is_list(text: &str, syntax: Syntax, rows: &[Row]) -> bool {
    let holds_a_pair = |row: &Row| {
        let Syntax::Assignment(sign) = syntax else { return false };
        let after_sign = row.cells[0].split_once(sign).map_or("", |parts| parts.1.trim());
        after_sign.starts_with(|c: char| c.is_ascii_digit() || c == '.')
            && after_sign.contains([',', ';', ' ', '\t'])
    };
    let text = text.trim();
    (text.starts_with('{') && text.ends_with('}') && text.contains(':'))
        || rows.iter().any(holds_a_pair)
}

/// Reads a table of two rows as `A,B,C` above `4,3,1`, with or without a label before each.
fn sideways(text: &str, syntax: Syntax) -> Option<Body> {
    let mut rows = Rows::new(text, syntax).ok()?.with_all_cells();
    let (mut symbols, mut weights) = (rows.next()?.ok()?.cells, rows.next()?.ok()?);
    let label = &weights.cells[0];
    let is_labelled = headings::names_weights(label) || headings::names_values(label);
    let is_header = |cell: &String| cell.len() > 1 && headings::names_weights(cell);
    if is_labelled && weights.cells.len() > 2 && !symbols.iter().any(is_header) {
        weights.cells.remove(0);
        if symbols.len() > weights.cells.len() {
            symbols.remove(0);
        }
    } else if symbols.iter().any(|cell| is_numeral(cell) || is_header(cell))
        // Two words above two numbers are a header and one row.
        || (symbols.len() < 3 && symbols[0].chars().count() > 1)
        || (symbols.len() < 3 && symbols.last().is_some_and(|it| headings::names_values(it)))
    {
        return None;
    }
    let fits = symbols.len() == weights.cells.len() && symbols.len() > 1;
    (fits && weights.cells.iter().all(|cell| is_numeral(cell)))
        .then_some(Body::Sideways { symbols, weights })
}
