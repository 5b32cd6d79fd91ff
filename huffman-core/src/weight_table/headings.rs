//! Recognises a header, and the meaning of each column, by their words.

use super::numbers::{is_number, is_numeral};
use super::rows::Row;

// In these lists of words, a star stands for any ending.
const WEIGHTS: &str = "weight* count* prob* freq* fréq* frec* occur* percent* anzahl* gewicht* \
                       häufig* wahrsch* poids* peso*";
/// Words that show a heading with one of those to mean something else.
const NOT_WEIGHTS: &str = "cum* countr* county* log* rank*";
/// Words that can head a column of weights, but could also head a column of symbols.
const VALUES: &str = "p w n f pi value length bits number";
const LENGTHS: &str = "length lengths len bits länge";
pub(super) const COUNTS: &str = "count counts occurrences anzahl";
pub(super) const SYMBOLS: &str =
    "symbol symbols sym char character letter word token byte zeichen symbole";
/// Headings of a column that only numbers the rows. pandas writes `Unnamed: 0`.
const INDEXES: &str = "index unnamed rank row no nr";
pub(super) const NOTES: &str = "note* comment* remark* descr*";

/// What the caller wants from a table, as a test of whether a heading names it.
pub(super) type Quantity = fn(&str) -> bool;

pub(super) fn is_one_of(word: &str, list: &str) -> bool {
    let word = word.to_lowercase();
    list.split(' ').any(|it| it.strip_suffix('*').map_or(word == it, |stem| word.starts_with(stem)))
}

pub(super) fn has_word(heading: &str, list: &str) -> bool {
    heading.split(|c: char| !c.is_alphabetic()).any(|word| is_one_of(word, list))
}

pub(super) fn names_weights(heading: &str) -> bool {
    heading == "%" || has_word(heading, WEIGHTS)
}

pub(super) fn names_plain_weights(heading: &str) -> bool {
    names_weights(heading) && !has_word(heading, NOT_WEIGHTS)
}

pub(super) fn names_lengths(heading: &str) -> bool {
    has_word(heading, LENGTHS)
}

/// Whether a heading such as `p` or `value` may mean weights.
pub(super) fn names_values(heading: &str) -> bool {
    heading.split(|c: char| !c.is_alphabetic()).next().is_some_and(|word| is_one_of(word, VALUES))
}

pub(super) fn may_name_weights(heading: &str) -> bool {
    names_weights(heading) || names_values(heading)
}

pub(super) fn names_index(heading: &str) -> bool {
    matches!(heading.trim(), "" | "#") || has_word(heading, INDEXES)
}

/// The position of the last row above the data that is a header by its words.
pub(super) fn find_header(rows: &[Row]) -> Option<usize> {
    if has_numbered_header(rows) {
        return Some(0);
    }
    // A title such as "English letters, 2020" looks like data, but a header follows it.
    let is_title = |index: usize| index == 0 && rows[0].cells[0].contains(' ');
    let above_data = (0..rows.len()).take_while(|&at| !rows[at].is_data() || is_title(at)).count();
    let is_header = |row: &Row| {
        let heads_numbers = |(heading, &column): (&String, &usize)| {
            let below = rows.get(above_data).map_or("", |data| data.field(column));
            may_name_weights(heading) && is_numeral(below)
        };
        let mut headings = row.cells.iter().zip(&row.columns);
        match &row.cells[..] {
            _ if row.is_data() => false,
            // pandas leaves the heading of its index empty.
            [_] => row.columns[0] > 0 && headings.any(heads_numbers),
            [first, second, rest @ ..] => {
                names_weights(first)
                    || may_name_weights(second)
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
        && !rows[last].cells[1..].iter().any(|it| may_name_weights(it))
        && !heads_symbols(&rows[last]);
    Some(last - usize::from(is_faulty_data))
}

/// Whether some cell is a word such as `symbol`, and nothing more.
fn heads_symbols(row: &Row) -> bool {
    row.cells.iter().any(|cell| is_one_of(cell, SYMBOLS))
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
