//! Finds what separates the cells, by reading a sample in each way and counting the rows of data.

use std::collections::HashSet;

use super::diagnostic::{Diagnostic, excerpt};
use super::headings::find_header;
use super::numbers::{Hint, SUM_TOLERANCE, approximate_all, is_number, is_one_number};
use super::rows::{self, KEPT_CELLS, Row, Syntax};

/// In order of preference: the commas of a file that has one of the others may be decimal commas.
const DELIMITERS: [u8; 3] = *b"\t;,";

/// The forms other than CSV, in order of preference. Spaces are last, as the rest have them too.
const PLAIN_FORMS: [Syntax; 4] =
    [Syntax::Pipes, Syntax::Assignment('='), Syntax::Assignment(':'), Syntax::Spaces];

/// A sample as one syntax reads it.
pub(super) struct Reading {
    pub(super) syntax: Syntax,
    pub(super) rows: Vec<Row>,
    pub(super) warning: Option<Diagnostic>,
    /// How many of the rows look like data.
    score: usize,
}

impl Reading {
    fn new(sample: &str, syntax: Syntax) -> Result<Reading, Diagnostic> {
        let rows = rows::collect(sample, syntax, KEPT_CELLS)?;
        let is_convincing = |row: &&Row| match syntax {
            // Where a cell ends in a comma or a semicolon, the tab after it may be only padding.
            Syntax::Csv(b'\t') => row.cells[0].len() == 1 || !row.cells[0].ends_with([',', ';']),
            Syntax::Csv(_) => true,
            Syntax::Assignment(_) => is_one_number(&row.cells[1]),
            Syntax::Pipes | Syntax::Spaces => row.cells.iter().any(|cell| is_one_number(cell)),
        };
        let score = rows.iter().filter(|row| row.is_data()).filter(is_convincing).count();
        Ok(Reading { syntax, rows, warning: None, score })
    }

    fn data(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.is_data())
    }
}

/// The likeliest reading of `sample`.
pub(super) fn detect(sample: &str) -> Result<Reading, Diagnostic> {
    let csv = best_csv(sample)?;
    let mut plain = Reading::new(sample, PLAIN_FORMS[0])?;
    for syntax in &PLAIN_FORMS[1..] {
        let reading = Reading::new(sample, *syntax)?;
        if outscores(&reading, &plain) {
            plain = reading;
        }
    }
    let with_commas = plain.data().filter_map(number_with_comma).count();
    if csv.syntax == Syntax::Csv(b',') && (1..=with_commas).contains(&csv.score) {
        return Ok(settle_commas(csv, plain));
    }
    Ok(if outscores(&plain, &csv) && !ends_in_data(&csv) { plain } else { csv })
}

/// Whether `reading` beats a preferred one. That takes more than twice the score, since a title
/// with a year, or a symbol such as `;`, can split by chance.
fn outscores(reading: &Reading, preferred: &Reading) -> bool {
    reading.score > 2 * preferred.score
}

/// Whether there are several rows of data, and nothing but data and comments after the first.
fn ends_in_data(reading: &Reading) -> bool {
    let mut body = reading.rows.iter().skip_while(|row| !row.is_data());
    reading.data().count() > 1 && body.all(|row| row.is_data() || row.is_comment())
}

fn best_csv(sample: &str) -> Result<Reading, Diagnostic> {
    let readings = DELIMITERS.map(|delimiter| Reading::new(sample, Syntax::Csv(delimiter)));
    let mut readings: Vec<Reading> = readings.into_iter().collect::<Result<_, _>>()?;
    let is_good = |it: &Reading| it.score > 0 && !readings.iter().any(|other| outscores(other, it));
    let choice = (readings.iter().position(is_good))
        .or_else(|| readings.iter().position(|it| it.data().next().is_some()));
    // With no data at all, the delimiter that splits most off the first cells gives the best error.
    let unsplit =
        |&index: &usize| readings[index].rows.iter().map(|row| row.cells[0].len()).sum::<usize>();
    let choice = choice.or_else(|| (0..readings.len()).rev().min_by_key(unsplit));
    Ok(readings.swap_remove(choice.unwrap_or_default()))
}

fn number_with_comma(row: &Row) -> Option<&String> {
    row.cells.iter().find(|cell| cell.contains(',') && is_one_number(cell))
}

/// Chooses between two readings of lines such as `A 0,4`: the symbol `A 0` with weight 4, or the
/// symbol `A` with weight 0.4.
fn settle_commas(mut csv: Reading, plain: Reading) -> Reading {
    let symbols = || plain.data().filter_map(|row| row.cells.iter().find(|it| !is_number(it)));
    let mut seen = HashSet::new();
    if symbols().any(|symbol| !seen.insert(symbol)) || find_header(&csv.rows).is_some() {
        return csv;
    }
    let weights = Vec::from_iter(plain.data().filter_map(number_with_comma).map(String::as_str));
    let sum: f64 = approximate_all(&weights, Hint::None).iter().sum();
    let is_plain = plain.syntax == Syntax::Pipes
        || !ends_in_data(&csv)
        || find_header(&plain.rows).is_some()
        || weights.iter().all(|weight| weight.starts_with("0,"))
        || [1.0, 100.0].iter().any(|whole| (sum / whole - 1.0).abs() < SUM_TOLERANCE);
    if is_plain && plain.score > 1 {
        return plain;
    }
    let weight = excerpt(weights[0]);
    let cause =
        format!("split at the comma: if {weight} is one number, use a tab as the delimiter");
    let row = plain.data().find(|row| number_with_comma(row).is_some());
    csv.warning = row.map(|row| Diagnostic::at(row.line, cause));
    csv
}
