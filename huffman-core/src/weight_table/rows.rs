//! From text to rows of cells, with their line numbers.

use super::diagnostic::Diagnostic;
use super::encoding::line_ends;
use super::numbers::{is_number, is_numeral};

/// Bounds the memory of the CSV reader, which takes a word per cell of a row, even an empty one.
const MAX_CELLS: usize = 1 << 23;

const MAX_ROW_BYTES: usize = 1 << 16;

/// The cells of a row that are read by default. Each can cost a search of the row for its quotes.
const KEPT_CELLS: usize = 64;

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
    /// The output of `uniq -c`: a count, one space, and the rest of the line as it stands.
    Uniq,
}

/// A line that holds more than white space.
#[derive(Clone)]
pub(super) struct Row {
    pub(super) line: usize,
    /// The cells that hold something. There is at least one.
    pub(super) cells: Vec<String>,
    /// The column of each of those, which counts the empty cells too.
    pub(super) columns: Vec<usize>,
    /// The cells of white space alone, with their columns. Each is padding or a symbol.
    blanks: Vec<(usize, String)>,
}

impl Row {
    fn new(line: usize, fields: impl Iterator<Item = String>, most: usize) -> Option<Row> {
        let mut row = Row { line, cells: Vec::new(), columns: Vec::new(), blanks: Vec::new() };
        for (column, field) in fields.enumerate().filter(|(_, field)| !field.is_empty()) {
            if !field.trim().is_empty() {
                row.cells.push(field);
                row.columns.push(column);
            } else if row.blanks.len() < most {
                row.blanks.push((column, field));
            }
            if row.cells.len() == most {
                break;
            }
        }
        // Beside a lone weight, white space must be the symbol.
        if let ([cell], Some((column, blank))) = (&row.cells[..], row.blanks.first())
            && is_number(cell)
        {
            let position = usize::from(*column > row.columns[0]);
            row.cells.insert(position, blank.clone());
            row.columns.insert(position, *column);
        }
        (!row.cells.is_empty()).then_some(row)
    }

    /// The cell in `column`, which is empty if the row has none there.
    pub(super) fn field(&self, column: usize) -> &str {
        match self.columns.binary_search(&column) {
            Ok(position) => &self.cells[position],
            Err(_) => self.blanks.iter().find(|blank| blank.0 == column).map_or("", |it| &it.1),
        }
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

/// The rows of a text, without blank lines and decoration.
pub(super) struct Rows<'a> {
    text: &'a str,
    syntax: Syntax,
    kept_cells: usize,
    /// Present for `Syntax::Csv`, where a quoted cell can span lines.
    reader: Option<csv::Reader<&'a [u8]>>,
    record: csv::StringRecord,
    /// The offsets in `text` of the last row, and its line.
    start: usize,
    end: usize,
    line: usize,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, syntax: Syntax) -> Result<Rows<'a>, Diagnostic> {
        let mut reader = None;
        if let Syntax::Csv(delimiter) = syntax {
            if text.bytes().filter(|&byte| byte == delimiter).count() > MAX_CELLS {
                let cause = format!("too many cells in the table: the limit is {MAX_CELLS}");
                return Err(Diagnostic::whole(cause));
            }
            let mut builder = csv::ReaderBuilder::new();
            builder.delimiter(delimiter).has_headers(false).flexible(true);
            reader = Some(builder.from_reader(text.as_bytes()));
        }
        let (record, kept_cells) = (csv::StringRecord::new(), KEPT_CELLS);
        Ok(Rows { text, syntax, kept_cells, reader, record, start: 0, end: 0, line: 1 })
    }

    /// Reads every cell of each row, however many there are.
    pub(super) fn with_all_cells(self) -> Rows<'a> {
        Rows { kept_cells: usize::MAX, ..self }
    }

    /// Moves to the next row, and returns its text.
    fn advance(&mut self) -> Result<Option<&'a str>, Diagnostic> {
        let rest = self.text[self.end..].trim_start_matches(['\r', '\n']);
        let start = self.text.len() - rest.len();
        self.end = match &mut self.reader {
            Some(reader) => match reader.read_record(&mut self.record) {
                Ok(true) => reader.position().byte() as usize,
                Ok(false) => return Ok(None),
                Err(cause) => return Err(Diagnostic::at(self.line, cause)),
            },
            None if rest.is_empty() => return Ok(None),
            None => start + rest.find(['\r', '\n']).unwrap_or(rest.len()),
        };
        self.line += line_ends(&self.text[self.start..start]);
        self.start = start;
        if self.end - start > MAX_ROW_BYTES {
            let cause = format!(
                "too many bytes in the row, or a quote is not closed: the limit is {MAX_ROW_BYTES}"
            );
            return Err(Diagnostic::at(self.line, cause));
        }
        Ok(Some(&self.text[start..self.end]))
    }

    fn next_row(&mut self) -> Result<Option<Row>, Diagnostic> {
        while let Some(raw) = self.advance()? {
            let (line, most) = (self.line, self.kept_cells);
            let row_of = |fields: Vec<String>| Row::new(line, fields.into_iter(), most);
            let row = match self.syntax {
                Syntax::Csv(_) => Row::new(line, self.record.iter().map(|it| tidy(it, raw)), most),
                Syntax::Pipes => row_of(split_at_pipes(raw)),
                Syntax::Assignment(sign) => row_of(split_assignment(raw, sign)),
                Syntax::Spaces => row_of(split_at_spaces(raw)),
                Syntax::Uniq => split_uniq(raw).map(|(count, rest)| Row {
                    line,
                    cells: vec![count.trim_start().to_owned(), rest.to_owned()],
                    columns: vec![0, 1],
                    blanks: Vec::new(),
                }),
            };
            // A line that `uniq` did not write must not vanish.
            let row =
                row.or_else(|| row_of(vec![raw.into()]).filter(|_| self.syntax == Syntax::Uniq));
            if let Some(row) = row.filter(|row| !row.is_decoration(self.syntax)) {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, Diagnostic>;

    fn next(&mut self) -> Option<Result<Row, Diagnostic>> {
        self.next_row().transpose()
    }
}

/// Drops the padding around a cell of the CSV row `raw`. What was inside quotes stays.
fn tidy(cell: &str, raw: &str) -> String {
    // Files that were joined end to end have a byte-order mark at the start of each.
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

/// As in Markdown, `\|` is a pipe within a cell, and a cell may be in backticks.
fn split_at_pipes(line: &str) -> Vec<String> {
    // The text has no NUL, so that can stand in for an escaped pipe.
    let line = line.trim().replace("\\|", "\0");
    let cells = line.strip_prefix('|').unwrap_or(&line).split('|');
    // A fence is not a backtick in backticks, unless the row has other cells.
    let quotes: &[char] = if line.contains('|') { &['`', '"'] } else { &['"'] };
    cells.map(|cell| unquote(cell.trim(), quotes).replace('\0', "|")).collect()
}

fn split_assignment(line: &str, sign: char) -> Vec<String> {
    let Some((symbol, weight)) = line.rsplit_once(sign) else {
        return vec![line.trim().to_owned()];
    };
    let symbol = if symbol.trim().is_empty() { symbol } else { symbol.trim() };
    let weight = weight.trim().trim_end_matches([',', ';']);
    vec![unquote(symbol, &['"', '\'']).to_owned(), weight.to_owned()]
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

/// The count with the padding before it, and the line that was counted.
pub(super) fn split_uniq(line: &str) -> Option<(&str, &str)> {
    let digits = line.trim_start_matches(' ');
    let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    let rest = after.strip_prefix(' ').filter(|_| after.len() < digits.len())?;
    Some((&line[..line.len() - after.len()], rest))
}
