//! Recognises a header, and the meaning of each column, by their words.

use super::numbers::{is_number, is_numeral};
use super::rows::Row;

/// How the heading of a column of weights starts one of its words, in a few languages.
const WEIGHT_STEMS: [&str; 14] = [
    "weight", "count", "prob", "freq", "fréq", "frec", "occur", "percent", "anzahl", "gewicht",
    "häufig", "wahrsch", "poids", "peso",
];

/// Words that show a heading with such a stem to mean something else.
const FALSE_STEMS: [&str; 5] = ["cum", "countr", "county", "log", "rank"];

/// Words that can head a column of weights, but could also head a column of symbols.
const VALUE_WORDS: [&str; 9] = ["p", "w", "n", "f", "pi", "value", "length", "bits", "number"];

const COUNT_WORDS: [&str; 4] = ["count", "counts", "occurrences", "anzahl"];
const LENGTH_WORDS: [&str; 5] = ["length", "lengths", "len", "bits", "länge"];
const SYMBOL_WORDS: [&str; 11] = [
    "symbol",
    "symbols",
    "sym",
    "char",
    "character",
    "letter",
    "word",
    "token",
    "byte",
    "zeichen",
    "symbole",
];
/// Headings of a column that only numbers the rows. pandas writes `Unnamed: 0`.
const INDEX_WORDS: [&str; 6] = ["index", "unnamed", "rank", "row", "no", "nr"];
const NOTE_STEMS: [&str; 4] = ["note", "comment", "remark", "descr"];

/// What the caller wants from a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantity {
    Weights,
    Lengths,
}

impl Quantity {
    /// Whether `heading` says that its column holds this.
    pub(super) fn is_named_by(self, heading: &str) -> bool {
        match self {
            Quantity::Weights => names_weights(heading) && !has_stem(heading, &FALSE_STEMS),
            Quantity::Lengths => has_word(heading, &LENGTH_WORDS),
        }
    }
}

fn words(heading: &str) -> impl Iterator<Item = String> {
    heading.split(|c: char| !c.is_alphabetic()).map(str::to_lowercase)
}

fn has_word(heading: &str, list: &[&str]) -> bool {
    words(heading).any(|word| list.contains(&word.as_str()))
}

fn has_stem(heading: &str, stems: &[&str]) -> bool {
    words(heading).any(|word| stems.iter().any(|stem| word.starts_with(stem)))
}

pub(super) fn names_weights(heading: &str) -> bool {
    heading == "%" || has_stem(heading, &WEIGHT_STEMS)
}

/// Whether a heading such as `p` or `value` may mean weights.
pub(super) fn names_values(heading: &str) -> bool {
    words(heading).next().is_some_and(|word| VALUE_WORDS.contains(&word.as_str()))
}

pub(super) fn names_counts(heading: &str) -> bool {
    has_word(heading, &COUNT_WORDS)
}

pub(super) fn names_symbols(heading: &str) -> bool {
    has_word(heading, &SYMBOL_WORDS)
}

pub(super) fn names_index(heading: &str) -> bool {
    matches!(heading.trim(), "" | "#") || has_word(heading, &INDEX_WORDS)
}

pub(super) fn names_notes(heading: &str) -> bool {
    has_stem(heading, &NOTE_STEMS)
}

/// The position of the last row above the data that is a header by its words.
pub(super) fn find_header(rows: &[Row]) -> Option<usize> {
    if has_numbered_header(rows) {
        return Some(0);
    }
    // A title such as "English letters, 2020" looks like data, but a header follows it.
    let is_title = |index: usize| index == 0 && rows[0].cells[0].contains(' ');
    let above_data = (0..rows.len()).take_while(|&index| !rows[index].is_data() || is_title(index));
    let above_data = above_data.count();
    let is_header = |row: &Row| {
        let heads_numbers = |(heading, &column): (&String, &usize)| {
            let below = rows.get(above_data).map_or("", |data| data.field(column));
            (names_weights(heading) || names_values(heading)) && is_numeral(below)
        };
        let mut headings = row.cells.iter().zip(&row.columns);
        match &row.cells[..] {
            _ if row.is_data() => false,
            // pandas leaves the heading of its index empty.
            [_] => row.columns[0] > 0 && headings.any(heads_numbers),
            [first, second, rest @ ..] => {
                names_weights(first)
                    || names_weights(second)
                    || names_values(second)
                    || (heads_symbols(row) && (names_values(first) || !rest.is_empty()))
                    || headings.skip(2).any(heads_numbers)
            }
            [] => false,
        }
    };
    let last = rows[..above_data].iter().rposition(is_header)?;
    // Below `symbol,count`, a row such as `county,?` is faulty data and not a second header.
    let is_faulty_data = last > 0
        && is_header(&rows[last - 1])
        && heads_symbols(&rows[last - 1])
        && !rows[last].cells[1..].iter().any(|it| names_weights(it) || names_values(it))
        && !heads_symbols(&rows[last]);
    Some(last - usize::from(is_faulty_data))
}

/// Whether some cell is a word such as `symbol`, and nothing more.
fn heads_symbols(row: &Row) -> bool {
    row.cells.iter().any(|cell| SYMBOL_WORDS.contains(&cell.to_lowercase().as_str()))
}

/// Whether the first row is `,0` or `,0,1`, as pandas heads columns that have no names.
fn has_numbered_header(rows: &[Row]) -> bool {
    let [first, second, ..] = rows else { return false };
    second.cells.len() == first.cells.len() + 1
        && second.columns[0] == 0
        && first.field(0).is_empty()
        && (0..first.cells.len()).all(|number| first.field(number + 1) == number.to_string())
}

/// False for data, and for what is more likely a faulty row of data than a title or a header.
pub(super) fn could_be_heading(row: &Row) -> bool {
    let is_mistyped = |cell: &String| {
        is_number(cell) || (cell.starts_with(|c: char| c.is_ascii_digit()) && !cell.contains(' '))
    };
    let (first, is_open_quote) = (&row.cells[0], row.cells[0].contains(['\r', '\n']));
    row.is_comment()
        || (first.chars().count() > 1 && !is_open_quote && !row.cells.iter().any(is_mistyped))
}
