//! Finds the column of symbols and the column of weights, and takes them from each row.

use std::collections::BTreeSet;

use super::diagnostic::{Diagnostic, excerpt};
use super::headings::{self, COUNTS, NOTES, Quantity, SYMBOLS, has_word};
use super::numbers::{Hint, approximate_all, is_digits, is_number, is_numeral};
use super::rows::{Row, Syntax};

/// Two columns give the same source if no probability differs by more than this. It allows for
/// probabilities that were rounded to two places.
const ROUNDING_TOLERANCE: f64 = 0.011;

/// The symbols and the weights are looked for among this many columns, which bounds the work.
const MAX_COLUMNS: usize = 64;

/// Where the symbol and the weight are in a row.
pub(super) enum Columns {
    /// The first two cells that hold something. Any further cells are notes, and not numbers.
    FirstTwo { weight_first: bool },
    /// Two columns of a wider table.
    Chosen {
        symbol: usize,
        weight: usize,
        /// The number of columns. A number past them shows that the row was split wrongly.
        width: usize,
        /// Whether the column after the weights is headed as notes.
        notes_follow: bool,
    },
}

/// One column of the sample.
struct Column<'a> {
    position: usize,
    heading: &'a str,
    cells: Vec<&'a str>,
}

impl Column<'_> {
    /// Most of its cells will do, so that a faulty weight is reported as such.
    fn is_numeric(&self) -> bool {
        let filled = || self.cells.iter().filter(|cell| !cell.trim().is_empty());
        2 * filled().filter(|cell| is_numeral(cell)).count() > filled().count()
    }

    /// Whether it counts up from 0 or 1.
    fn is_consecutive(&self) -> bool {
        let counts_from =
            |first: usize| (first..).zip(&self.cells).all(|(n, it)| it.parse() == Ok(n));
        counts_from(0) || counts_from(1)
    }

    fn is_proportional_to(&self, other: &Column<'_>) -> bool {
        let shares = |it: &Column<'_>| approximate_all(&it.cells, hint_of(it.heading));
        let pairs = shares(self).into_iter().zip(shares(other));
        let pairs = Vec::from_iter(pairs.filter(|(a, b)| !a.is_nan() && !b.is_nan()));
        let (sum_a, sum_b) = pairs.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
        pairs.iter().all(|(a, b)| (a / sum_a - b / sum_b).abs() < ROUNDING_TOLERANCE)
    }
}

fn hint_of(heading: &str) -> Hint {
    if has_word(heading, COUNTS) { Hint::Counts } else { Hint::None }
}

impl Columns {
    /// The columns, and what their headings say about the numbers. `data` is the rows of the sample
    /// that have two or more cells.
    pub(super) fn choose(
        header: Option<&Row>,
        data: &[&Row],
        syntax: Syntax,
        quantity: Quantity,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Columns, Hint), Diagnostic> {
        let table = columns_of(header, data);
        // The first column is an index or the weights, and the header says where the symbols are.
        let starts_with_other = table.len() > 2
            && table[0].is_numeric()
            && (headings::names_index(table[0].heading) || has_word(table[1].heading, NOTES))
            && table.iter().any(|column| has_word(column.heading, SYMBOLS));
        let choice = match header.filter(|header| !header.is_data()) {
            _ if !starts_with_other && !data.iter().any(|row| has_third_number(row)) => None,
            Some(header) => choose_by_heading(header, data, quantity)?,
            None => choose_by_content(&table, syntax, warnings).map(|it| (it, Hint::None)),
        };
        Ok(choice.unwrap_or_else(|| {
            let headings = header.map(|it| it.cells[..it.cells.len().min(2)].join(" "));
            let weight_first = is_weight_first(header, data);
            (Columns::FirstTwo { weight_first }, hint_of(&headings.unwrap_or_default()))
        }))
    }

    /// The symbol and the weight of a row of data. The weight is empty if the row has none.
    pub(super) fn split<'a>(
        &self,
        row: &'a Row,
        syntax: Syntax,
    ) -> Result<(&'a str, &'a str), Diagnostic> {
        let refuse = |cause: String| Err(Diagnostic::at(row.line, cause));
        if let Syntax::Csv(delimiter) = syntax
            && row.cells[0].contains(['\r', '\n'])
            && row.cells[0].contains(char::from(delimiter))
        {
            return refuse(r#"a quote is not closed: write the symbol " as """""#.to_owned());
        }
        let (symbol, weight) = match *self {
            Columns::FirstTwo { .. } if has_third_number(row) => {
                return refuse(extra_number(row, row.columns[1], syntax));
            }
            Columns::FirstTwo { weight_first } => first_two(row, weight_first),
            Columns::Chosen { symbol, weight, width, notes_follow } => {
                let mut cells = row.cells.iter().zip(&row.columns);
                let overflows = cells.any(|(cell, &column)| column >= width && is_numeral(cell));
                let is_shifted = row.columns.last().is_some_and(|&last| last >= width);
                if overflows
                    || ((is_shifted || notes_follow) && is_split_number(row, weight, syntax))
                {
                    return refuse(extra_number(row, weight, syntax));
                }
                (row.field(symbol), row.field(weight))
            }
        };
        refuse(match (symbol, weight) {
            ("", "") => format!("{} has no weight", excerpt(&row.cells[0])),
            (_, "") if row.cells.len() == 1 && is_numeral(symbol) => {
                format!("{} has no weight, or is a weight with no symbol", excerpt(symbol))
            }
            ("", _) => format!(
                "the weight {} has no symbol: a space or a delimiter as a symbol needs quotes",
                excerpt(weight)
            ),
            _ => return Ok((symbol, weight)),
        })
    }
}

fn has_third_number(row: &Row) -> bool {
    row.cells.iter().skip(2).any(|cell| is_numeral(cell))
}

fn first_two(row: &Row, weight_first: bool) -> (&str, &str) {
    let (first, column) = (row.cells[0].as_str(), row.columns[0]);
    let Some(second) = row.cells.get(1) else {
        let is_weight = is_numeral(first) && (weight_first || column > 0);
        return if is_weight { ("", first) } else { (first, "") };
    };
    // A symbol of white space, or an empty weight, is not among the cells. A note must not take
    // its place.
    let (before, after) =
        (column.checked_sub(1).map_or("", |it| row.field(it)), row.field(column + 1));
    if weight_first {
        (if after.is_empty() { second } else { after }, first)
    } else if !before.is_empty() && is_numeral(first) && !is_numeral(second) {
        (before, first)
    } else {
        (first, if is_number(second) { second } else { after })
    }
}

/// Whether the cells at `column` and after it look like one number that was split at its comma.
fn is_split_number(row: &Row, column: usize, syntax: Syntax) -> bool {
    let (whole, rest) = (row.field(column), row.field(column + 1));
    syntax == Syntax::Csv(b',')
        && is_digits(whole)
        && is_digits(rest)
        && (whole == "0" || rest.len() == "000".len())
}

/// The error for a row with a number too many, whose weight should be at `column`.
fn extra_number(row: &Row, column: usize, syntax: Syntax) -> String {
    let is_decimal =
        |&at: &usize| at > 0 && row.field(at) == "0" && is_split_number(row, at, syntax);
    let column = row.columns.iter().copied().find(is_decimal).unwrap_or(column);
    let (whole, rest) = (row.field(column), row.field(column + 1));
    let advice = if syntax == Syntax::Csv(b',') && is_digits(whole) && is_numeral(rest) {
        let number = excerpt(&format!("{whole},{rest}"));
        format!("if {number} is one number, put it in quotes; if not, ")
    } else if !is_numeral(whole) || syntax == Syntax::Spaces {
        "put a cell that holds the delimiter in quotes, or ".to_owned()
    } else {
        String::new()
    };
    format!("a number in a third column: {advice}head the weights \"weight\" or \"count\"")
}

fn is_weight_first(header: Option<&Row>, data: &[&Row]) -> bool {
    let numbers = |cell: usize| data.iter().filter(|row| is_number(&row.cells[cell])).count();
    let is_headed_so =
        header.and_then(|it| it.cells.first_chunk()).is_some_and(|[first, second]| {
            (headings::names_weights(first) && !headings::names_weights(second))
                || (headings::names_values(first) && has_word(second, SYMBOLS))
        });
    let (first, second, rows) = (numbers(0), numbers(1), data.len());
    // Among words, `none` and `null` are words too.
    let second_is_words = second < rows && !data.iter().any(|row| is_numeral(&row.cells[1]));
    // A column that is mostly numbers will do beside words, so that a faulty weight is reported
    // as such.
    (first == rows && (second * 2 < rows || is_headed_so)) || (first * 2 > rows && second_is_words)
}

/// The columns that hold something, or have a heading.
fn columns_of<'a>(header: Option<&'a Row>, data: &[&'a Row]) -> Vec<Column<'a>> {
    let positions = BTreeSet::from_iter(data.iter().chain(&header).flat_map(|row| &row.columns));
    let column = |&position: &usize| {
        let cells = data.iter().map(|row| row.field(position)).collect();
        Column { position, heading: "", cells }
    };
    let mut table = Vec::from_iter(positions.into_iter().take(MAX_COLUMNS).map(column));
    if let Some(header) = header {
        // R's `write.table` and a printed data frame have no heading at all above the row numbers.
        let lacks_first = header.columns[0] == 0
            && table.len() == header.cells.len() + 1
            && table[0].is_consecutive()
            && data.iter().all(|row| row.cells.len() == table.len())
            && !table[1].is_numeric();
        for column in table.iter_mut().skip(usize::from(lacks_first)) {
            column.heading = header.field(column.position - usize::from(lacks_first));
        }
    }
    table
}

pub(super) fn choose_by_heading(
    header: &Row,
    data: &[&Row],
    quantity: Quantity,
) -> Result<Option<(Columns, Hint)>, Diagnostic> {
    let table = columns_of(Some(header), data);
    let numeric = |is_named: Quantity| {
        Vec::from_iter(table.iter().filter(|it| is_named(it.heading) && it.is_numeric()))
    };
    let mut candidates = numeric(quantity);
    if candidates.is_empty() {
        candidates = numeric(|it| headings::names_values(it) && !headings::names_lengths(it));
    }
    let is_index = |it: &Column<'_>| headings::names_index(it.heading) && it.is_numeric();
    if candidates.is_empty() {
        // Whatever its heading, the only other column of numbers must be the one.
        let is_free = |it: &str| !headings::names_index(it) && !has_word(it, SYMBOLS);
        candidates = Some(numeric(is_free)).filter(|it| it.len() == 1).unwrap_or_default();
    }
    // Counts are exact, and the probabilities beside them are rounded.
    let counts = candidates.iter().find(|it| it.cells.iter().all(|cell| is_digits(cell)));
    let counts = candidates.iter().find(|it| has_word(it.heading, COUNTS)).or(counts);
    let Some(&weight) = counts.or(candidates.first()) else { return Ok(None) };
    let is_known = |it: &&Column<'_>| {
        !it.heading.is_empty() || (it.is_consecutive() && it.position != weight.position + 1)
    };
    let width = table.iter().rfind(is_known).map_or(0, |column| column.position + 1);
    // If rows overflow the header, the columns are out of line, and `split` says where.
    let is_aligned = table.iter().all(|it| it.position < width || !it.is_numeric());
    let mut others = candidates.iter().filter(|other| other.position != weight.position);
    if let Some(other) = others.find(|other| is_aligned && !other.is_proportional_to(weight)) {
        let (one, other) = (excerpt(weight.heading), excerpt(other.heading));
        let cause = format!("the columns {one} and {other} disagree: remove or rename one");
        return Err(Diagnostic::at(header.line, cause));
    }

    let rest = || table.iter().filter(|it| candidates.iter().all(|c| c.position != it.position));
    let symbol = (rest().find(|it| has_word(it.heading, SYMBOLS) && !is_index(it)))
        .or_else(|| rest().find(|it| !it.is_numeric() && !has_word(it.heading, NOTES)))
        .or_else(|| rest().find(|it| !is_index(it)))
        .or_else(|| rest().next());
    let (hint, weight) = (hint_of(weight.heading), weight.position);
    let notes_follow =
        table.iter().any(|it| it.position == weight + 1 && has_word(it.heading, NOTES));
    Ok(symbol
        .map(|it| (Columns::Chosen { symbol: it.position, weight, width, notes_follow }, hint)))
}

/// Without a header there must be a column of text. Every column of numbers, other than one that
/// numbers the rows, must give the same source.
fn choose_by_content(
    table: &[Column<'_>],
    syntax: Syntax,
    warnings: &mut Vec<Diagnostic>,
) -> Option<Columns> {
    let has_index = table[0].is_consecutive() && !table[1].is_numeric();
    let columns = &table[usize::from(has_index)..];
    let (numbers, texts): (Vec<_>, Vec<_>) = columns.iter().partition(|it| it.is_numeric());
    let (&symbol, (&weight, others)) = (texts.first()?, numbers.split_first()?);
    // Two columns of digits could be one number that was split at a comma or a space.
    let can_split = matches!(syntax, Syntax::Csv(b',') | Syntax::Spaces);
    let agrees = |other: &&Column<'_>| {
        let is_whole = other.cells.iter().all(|cell| is_digits(cell.trim_end_matches('%')));
        other.is_proportional_to(weight) && !(can_split && is_whole)
    };
    let has_gaps = numbers.iter().any(|column| column.cells.contains(&""));
    if weight.cells.len() < 2 || has_gaps || !others.iter().all(agrees) {
        return None;
    }
    let (symbol, weight) = (symbol.position, weight.position);
    if texts.len() > 1 {
        let cause = format!("column {} is read as the symbols, and {}", symbol + 1, weight + 1);
        warnings.push(Diagnostic::whole(cause + " as the weights"));
    }
    let width = numbers.last()?.position.max(symbol) + 1;
    Some(Columns::Chosen { symbol, weight, width, notes_follow: false })
}
