//! Finds the delimiter, the title and header lines, and the order of the columns.

use super::numbers::is_number;
use super::rows::{Row, Rows};
use super::{Remark, excerpt};

/// The layout is judged from this much of the text.
const SAMPLE_BYTES: usize = 64 << 10;

/// In order of preference: the commas of a file that has one of the others may be decimal commas.
const DELIMITERS: [u8; 3] = *b"\t;,";

/// How the heading of a column of weights starts one of its words, in a few languages.
const WEIGHT_STEMS: [&str; 14] = [
    "weight", "count", "prob", "freq", "fréq", "frec", "occur", "percent", "anzahl", "gewicht",
    "häufig", "wahrsch", "poids", "peso",
];

/// Words that head the second column as well, but that could head a column of symbols.
const VALUE_WORDS: [&str; 9] = ["p", "w", "n", "f", "pi", "value", "length", "bits", "number"];

pub(super) struct Layout {
    pub(super) delimiter: u8,
    /// The rows before the data, not counting blank ones.
    pub(super) heading_rows: usize,
    /// Whether the header says that the weights are whole numbers.
    pub(super) holds_counts: bool,
    pub(super) warnings: Vec<Remark>,
    weight_first: bool,
}

impl Layout {
    pub(super) fn detect(text: &str) -> Result<Layout, Remark> {
        let blank = text.len() - text.trim_start().len();
        let sample = &text[..text.floor_char_boundary(blank + SAMPLE_BYTES)];
        let mut readings = Vec::new();
        for delimiter in DELIMITERS {
            let rows: Vec<Row> = Rows::new(sample, delimiter)?.collect::<Result<_, _>>()?;
            // Where a cell ends in a comma or a semicolon, the tab after it may be only padding.
            let is_padded = |cell: &str| cell.len() > 1 && cell.ends_with([',', ';']);
            let counts =
                |row: &&Row| is_data(row) && !(delimiter == b'\t' && is_padded(&row.cells[0]));
            let score = rows.iter().filter(counts).count();
            readings.push((delimiter, rows, score));
        }
        let best = readings.iter().map(|reading| reading.2).max().unwrap_or(0);
        // Half will do, since a title with a year, or a symbol such as `;`, can split by chance.
        let good = |reading: &(_, _, usize)| reading.2 > 0 && reading.2 * 2 >= best;
        let choice = readings.iter().position(good);
        let choice = choice.or_else(|| readings.iter().position(|r| r.1.iter().any(is_data)));
        let (delimiter, rows, _) = readings.swap_remove(choice.unwrap_or(DELIMITERS.len() - 1));

        let header = find_header(&rows);
        let heading_rows = match header {
            Some(header) => header + 1,
            // If no row looks like data, the first is read as data, and the error says why it is not.
            None => rows.iter().position(|row| !could_be_heading(row)).unwrap_or(0),
        };
        let (headings, data) = rows.split_at(heading_rows);
        let guessed = headings.iter().filter(|row| header.is_none() && !row.is_comment());
        let warning = |row: &Row| {
            let text = excerpt(&row.cells.join(&char::from(delimiter).to_string()));
            Remark::at(row.line, format!("{text} is left out, as a title or a header"))
        };
        Ok(Layout {
            delimiter,
            heading_rows,
            holds_counts: header.is_some_and(|header| names_counts(&rows[header])),
            warnings: guessed.map(warning).collect(),
            weight_first: is_weight_first(header.map(|header| &rows[header]), data),
        })
    }

    /// The symbol and the weight of a row of data. Further columns of text are notes.
    pub(super) fn split<'a>(&self, row: &'a Row) -> Result<(&'a str, &'a str), Remark> {
        let cause = match &row.cells[..] {
            [symbol, ..]
                if symbol.contains(['\r', '\n']) && symbol.contains(char::from(self.delimiter)) =>
            {
                r#"a quote is not closed: write the symbol " as """""#.to_owned()
            }
            [first, second, notes @ ..] if !notes.iter().any(|note| is_number(note)) => {
                return Ok(if self.weight_first { (second, first) } else { (first, second) });
            }
            [cell] => format!(
                "expected a symbol and a weight with a comma, a semicolon or a tab between them, \
                 but found only {}",
                excerpt(cell)
            ),
            [_, whole, places]
                if self.delimiter == b',' && is_number(whole) && is_number(places) =>
            {
                let number = excerpt(&format!("{whole},{places}"));
                format!("a number in a third column: if {number} is one number, put it in quotes")
            }
            _ => "a number in a third column: keep only the symbol and the weight".to_owned(),
        };
        Err(Remark::at(row.line, cause))
    }
}

fn is_data(row: &Row) -> bool {
    row.cells.len() > 1 && row.cells.iter().any(|cell| is_number(cell))
}

fn words(heading: &str) -> Vec<String> {
    let words = heading.split(|c: char| !c.is_alphabetic());
    words.map(str::to_lowercase).collect()
}

fn names_weights(heading: &str) -> bool {
    let is_stem = |word: &String| WEIGHT_STEMS.iter().any(|stem| word.starts_with(stem));
    heading == "%" || words(heading).iter().any(is_stem)
}

fn names_counts(header: &Row) -> bool {
    let mut words = header.cells[..2].iter().flat_map(|cell| words(cell));
    words.any(|word| ["count", "counts", "occurrences", "anzahl"].contains(&word.as_str()))
}

/// The last row above the data that is a header by its words.
fn find_header(rows: &[Row]) -> Option<usize> {
    let is_header = |row: &Row| match &row.cells[..] {
        [first, second, ..] if !is_data(row) => {
            let names_values = VALUE_WORDS.contains(&words(second)[0].as_str());
            names_weights(first) || names_weights(second) || names_values
        }
        _ => false,
    };
    // A title such as "English letters, 2020" looks like data, but a header follows it.
    let is_title = |index: usize| index == 0 && rows[0].cells[0].contains(' ');
    let above_data = (0..rows.len()).take_while(|&index| !is_data(&rows[index]) || is_title(index));
    above_data.filter(|&index| is_header(&rows[index])).last()
}

/// False for data, and for what is more likely a faulty row of data than a title or a header.
fn could_be_heading(row: &Row) -> bool {
    let is_mistyped = |cell: &String| {
        is_number(cell) || (cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' '))
    };
    let (first, is_open_quote) = (&row.cells[0], row.cells[0].contains(['\r', '\n']));
    row.is_comment()
        || (first.chars().count() > 1 && !is_open_quote && !row.cells.iter().any(is_mistyped))
}

fn is_weight_first(header: Option<&Row>, data: &[Row]) -> bool {
    let pairs = || data.iter().filter(|row| row.cells.len() >= 2);
    let numbers = |column: usize| pairs().filter(|row| is_number(&row.cells[column])).count();
    let is_headed_so = |row: &Row| names_weights(&row.cells[0]) && !names_weights(&row.cells[1]);
    let rows = pairs().count();
    numbers(0) == rows && (numbers(1) * 2 < rows || header.is_some_and(is_headed_so))
}
