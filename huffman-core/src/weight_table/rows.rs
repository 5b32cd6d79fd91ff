//! From text to rows of cells, with their line numbers.

use std::collections::BTreeMap;

use super::diagnostic::{Diagnostic, check_limit};
use super::encoding::line_ends;
use super::numbers::{is_number, is_numeral};

/// Bounds the memory of the CSV reader, which takes a word per cell of a row, even an empty one.
const MAX_CELLS: usize = 1 << 23;

const MAX_ROW_BYTES: usize = 1 << 16;

/// The cells of a row that are read by default. Each can cost a search of the row for its quotes.
pub(super) const KEPT_CELLS: usize = 64;

/// How a line divides into cells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    /// CSV with this delimiter.
    Csv(u8),
    /// `| A | 4 |` or `A|4`.
    Pipes,
    /// `A = 4` or `A: 4`, with this sign.
    Assignment(char),
    /// `A 4`.
    Spaces,
}

/// A line that holds more than white space.
pub(super) struct Row {
    pub(super) line: usize,
    /// The cells that hold something. There is at least one.
    pub(super) cells: Vec<String>,
    /// The column of each of those, which counts the empty cells too.
    pub(super) columns: Vec<usize>,
    /// Those and the cells of white space alone, which are padding or symbols, by their columns.
    fields: BTreeMap<usize, String>,
}

impl Row {
    pub(super) fn new(line: usize, all: impl Iterator<Item = String>, most: usize) -> Option<Row> {
        let fields = BTreeMap::from_iter(all.enumerate().filter(|it| !it.1.is_empty()).take(most));
        let (blanks, mut columns): (Vec<usize>, Vec<usize>) =
            fields.keys().partition(|column| fields[column].trim().is_empty());
        // Beside a lone weight, white space must be the symbol.
        if matches!(columns[..], [only] if is_number(&fields[&only])) {
            columns.extend(blanks.first());
            columns.sort_unstable();
        }
        let cells = Vec::from_iter(columns.iter().map(|column| fields[column].clone()));
        (!cells.is_empty()).then_some(Row { line, cells, columns, fields })
    }

    /// The cell in `column`, which is empty if the row has none there.
    pub(super) fn field(&self, column: usize) -> &str {
        self.fields.get(&column).map_or("", String::as_str)
    }

    /// Whether it has a number and something else.
    pub(super) fn is_data(&self) -> bool {
        self.cells.len() > 1 && self.cells.iter().any(|cell| is_number(cell))
    }

    /// A lone `#` is a symbol, but `# ` starts a comment.
    pub(super) fn is_comment(&self) -> bool {
        let has_weight = self.cells.len() == 2 && is_number(&self.cells[1]);
        self.cells[0].starts_with("# ") && !has_weight
    }

    /// Whether it is a Markdown fence, or a rule such as `---` or `|:-|-:|`.
    fn is_decoration(&self, syntax: Syntax) -> bool {
        let is_fence = ["```", "~~~"].iter().any(|fence| self.cells[0].starts_with(fence));
        let is_short_rule = syntax == Syntax::Pipes && self.cells.len() > 1;
        let is_rule = |cell: &String| {
            cell.chars().all(|c| "-=:+| ".contains(c))
                && (is_short_rule || cell.contains("---") || cell.contains("==="))
        };
        (is_fence && !self.is_data()) || self.cells.iter().all(is_rule)
    }
}

/// Gives `visit` each row that is neither blank nor decoration, with its first `most` cells.
pub(super) fn for_each(
    text: &str,
    syntax: Syntax,
    most: usize,
    mut visit: impl FnMut(Row) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    // Only in CSV can a row span lines, within quotes.
    let (mut csv, mut record) = (None, csv::StringRecord::new());
    if let Syntax::Csv(delimiter) = syntax {
        let cells = text.bytes().filter(|&byte| byte == delimiter).count();
        check_limit(cells, MAX_CELLS, "cells in the table").map_err(Diagnostic::whole)?;
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true);
        csv = Some(builder.from_reader(text.as_bytes()));
    }
    let (mut start, mut end, mut line) = (0, 0, 1);
    while let Some(gap) = text[end..].find(|c| c != '\r' && c != '\n') {
        line += line_ends(&text[start..end + gap]);
        start = end + gap;
        end = match &mut csv {
            Some(csv) => {
                csv.read_record(&mut record).map_err(|cause| Diagnostic::at(line, cause))?;
                csv.position().byte() as usize
            }
            None => text[start..].find(['\r', '\n']).map_or(text.len(), |len| start + len),
        };
        let raw = &text[start..end];
        check_limit(raw.len(), MAX_ROW_BYTES, "bytes in the row, or a quote is not closed")
            .map_err(|cause| Diagnostic::at(line, cause))?;
        let row_of = |cells: Vec<String>| Row::new(line, cells.into_iter(), most);
        let row = match syntax {
            Syntax::Csv(_) => Row::new(line, record.iter().map(|it| tidy(it, raw)), most),
            Syntax::Pipes => row_of(split_at_pipes(raw)),
            Syntax::Assignment(sign) => row_of(split_assignment(raw, sign)),
            Syntax::Spaces => row_of(split_at_spaces(raw)),
        };
        row.filter(|row| !row.is_decoration(syntax)).map_or(Ok(()), &mut visit)?;
    }
    Ok(())
}

pub(super) fn collect(text: &str, syntax: Syntax, most: usize) -> Result<Vec<Row>, Diagnostic> {
    let mut rows = Vec::new();
    for_each(text, syntax, most, |row| {
        rows.push(row);
        Ok(())
    })?;
    Ok(rows)
}

/// Drops the padding around a cell of the CSV row `raw`. What was inside quotes stays.
fn tidy(cell: &str, raw: &str) -> String {
    // Files that were joined side by side have a byte-order mark at the start of each.
    let cell = cell.strip_prefix('\u{feff}').filter(|rest| !rest.is_empty()).unwrap_or(cell);
    let trimmed = cell.trim();
    let is_quoted = || raw.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
    if trimmed.is_empty() || trimmed.len() == cell.len() || is_quoted() {
        return cell.to_owned();
    }
    // To the CSV reader, quotes that come after padding are ordinary characters.
    unquote(trimmed, &['"']).replace("\"\"", if trimmed.starts_with('"') { "\"" } else { "\"\"" })
}

/// What stands between a pair of `quotes`, or else all of `text`.
pub(super) fn unquote<'a>(text: &'a str, quotes: &[char]) -> &'a str {
    let inside = |&quote: &char| text.strip_prefix(quote)?.strip_suffix(quote);
    quotes.iter().find_map(inside).filter(|inside| !inside.is_empty()).unwrap_or(text)
}

/// As in Markdown, `\|` is a pipe within a cell, a cell may be in backticks, and a number bold.
fn split_at_pipes(line: &str) -> Vec<String> {
    // The text has no NUL, so that can stand in for an escaped pipe.
    let line = line.trim().replace("\\|", "\0");
    let cells = line.strip_prefix('|').unwrap_or(&line).split('|');
    // A fence is not a backtick in backticks, unless the row has other cells.
    let quotes: &[char] = if line.contains('|') { &['`', '"'] } else { &['"'] };
    let is_bold = |it: &str| unquote(it, &['*']) != it && is_numeral(it.trim_matches('*'));
    let cells = cells.map(str::trim).map(|it| if is_bold(it) { it.trim_matches('*') } else { it });
    cells.map(|cell| unquote(cell, quotes).replace('\0', "|")).collect()
}

fn split_assignment(line: &str, sign: char) -> Vec<String> {
    let Some((symbol, weight)) = line.rsplit_once(sign) else {
        return vec![line.trim().to_owned()];
    };
    let symbol = if symbol.trim().is_empty() { symbol } else { symbol.trim() };
    // As in YAML and TOML, a comment may follow, and the weight may be in quotes.
    let weight = weight.trim().split(" #").next().unwrap_or_default().trim_end();
    [symbol, weight.trim_end_matches([',', ';'])].map(|it| unquote(it, &['"', '\'']).into()).into()
}

/// Splits at white space outside quotes. In a row with a number, words that are one space apart
/// make one cell, as in `New York 4`.
fn split_at_spaces(line: &str) -> Vec<String> {
    let mut rest = line.trim();
    if rest.strip_prefix("# ").is_some_and(|after| !after.split_whitespace().all(is_numeral)) {
        return vec![rest.to_owned()];
    }
    let has_number = rest.split_whitespace().any(is_numeral);
    let (mut cells, mut can_join) = (Vec::<String>::new(), false);
    while !rest.is_empty() {
        let quoted = quoted_word(rest);
        let word = quoted.unwrap_or_else(|| rest.split([' ', '\t']).next().unwrap_or(rest));
        let is_text = quoted.is_none() && !is_numeral(word);
        let follows_weight = cells.len() > 1 && cells.last().is_some_and(|it| is_numeral(it));
        match cells.last_mut() {
            Some(last) if word == "%" && follows_weight => last.push('%'),
            Some(last) if can_join && is_text => last.extend([" ", word]),
            _ => cells.push(unquote(word, &['"', '\'']).to_owned()),
        }
        let after = &rest[word.len()..];
        rest = after.trim_start_matches([' ', '\t']);
        can_join = has_number && is_text && after.len() == rest.len() + 1;
    }
    cells
}

/// The start of `text` if that is a quote, with everything up to the quote that closes it.
fn quoted_word(text: &str) -> Option<&str> {
    let quote = text.chars().next().filter(|&c| c == '"' || c == '\'')?;
    let (word, after) = text.split_at(text[1..].find(quote)? + 2);
    (word.len() > 2 && (after.is_empty() || after.starts_with([' ', '\t']))).then_some(word)
}
