//! Reads a column of symbols and a column of weights, as a spreadsheet or an editor saves them.
//!
//! This module uses nothing else in the crate, so a fuzzer can include it by path. It settles what
//! the file says. Whether a weight is valid, or a symbol repeats, is for `huffman-core` to say.

mod encoding;
mod layout;
mod numbers;
mod rows;

use std::fmt::Display;

use self::layout::Layout;
use self::numbers::Hint;
use self::rows::Rows;

pub(crate) const MAX_BYTES: usize = 32 << 20;
const MAX_ROWS: usize = 1 << 20;
const MAX_SYMBOL_BYTES: usize = 1024;

/// An error or a warning.
#[derive(Debug)]
pub(crate) struct Remark {
    /// Counted from 1. Absent if the remark is about the whole table.
    pub(crate) line: Option<usize>,
    pub(crate) cause: String,
}

impl Remark {
    pub(crate) fn at(line: usize, cause: impl Display) -> Remark {
        let line = Some(line);
        Remark { line, ..Remark::whole(cause) }
    }

    pub(crate) fn whole(cause: impl Display) -> Remark {
        Remark { line: None, cause: cause.to_string() }
    }
}

/// The start of a user's text, quoted and escaped for a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

pub(crate) struct Entry<'a> {
    pub(crate) line: usize,
    pub(crate) symbol: &'a str,
    /// With a decimal point, and without thousands separators.
    pub(crate) weight: &'a str,
}

#[derive(Debug, Default)]
pub(crate) struct Table {
    lines: Vec<usize>,
    symbols: Column,
    weights: Column,
    warnings: Vec<Remark>,
}

/// Strings end to end, which for a million rows takes a fraction of the memory of a `Vec<String>`.
#[derive(Debug, Default)]
struct Column {
    text: String,
    ends: Vec<usize>,
}

impl Column {
    fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    fn get(&self, row: usize) -> &str {
        let start = row.checked_sub(1).map_or(0, |above| self.ends[above]);
        &self.text[start..self.ends[row]]
    }
}

/// Parses a whole file.
pub(crate) fn parse(bytes: &[u8]) -> Result<Table, Remark> {
    let check_size = |size: usize| match size {
        0..=MAX_BYTES => Ok(()),
        _ => Err(Remark::whole(format!("too many bytes in the table: the limit is {MAX_BYTES}"))),
    };
    check_size(bytes.len())?;
    let (text, doubt) = encoding::decode(bytes)?;
    // Another encoding can take three times the room as UTF-8.
    check_size(text.len())?;
    let layout = Layout::detect(&text)?;
    let mut table = Table::default();
    for row in Rows::new(&text, layout.delimiter)?.skip(layout.heading_rows) {
        let row = row?;
        if !row.is_comment() {
            let (symbol, weight) = layout.split(&row)?;
            table.push(row.line, symbol, weight)?;
        }
    }
    if table.lines.is_empty() {
        return Err(Remark::whole("there is no row with a symbol and a weight"));
    }
    table.warnings = doubt.into_iter().chain(layout.warnings).collect();
    table.normalise_weights(match layout.delimiter {
        _ if layout.holds_counts => Hint::Counts,
        b';' => Hint::Semicolons,
        _ => Hint::None,
    })?;
    table.drop_total_row();
    Ok(table)
}

impl Table {
    /// A table of pairs that are already apart. Each counts as a line.
    pub(crate) fn from_pairs(
        pairs: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Table, Remark> {
        let mut table = Table::default();
        for (line, (symbol, weight)) in (1..).zip(pairs) {
            table.push(line, symbol.as_ref(), weight.as_ref())?;
        }
        table.normalise_weights(Hint::None)?;
        Ok(table)
    }

    pub(crate) fn entry(&self, row: usize) -> Entry<'_> {
        Entry {
            line: self.lines[row],
            symbol: self.symbols.get(row),
            weight: self.weights.get(row),
        }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry<'_>> + Clone {
        (0..self.lines.len()).map(|row| self.entry(row))
    }

    /// The guesses that the user should know of.
    pub(crate) fn warnings(&self) -> &[Remark] {
        &self.warnings
    }

    fn push(&mut self, line: usize, symbol: &str, weight: &str) -> Result<(), Remark> {
        if self.lines.len() == MAX_ROWS {
            let cause = format!("too many rows: the limit is {MAX_ROWS}");
            return Err(Remark::at(line, cause));
        }
        if symbol.len() > MAX_SYMBOL_BYTES {
            let cause = format!("too many bytes in the symbol: the limit is {MAX_SYMBOL_BYTES}");
            return Err(Remark::at(line, cause));
        }
        self.lines.push(line);
        self.symbols.push(symbol);
        self.weights.push(weight);
        Ok(())
    }

    fn normalise_weights(&mut self, hint: Hint) -> Result<(), Remark> {
        let cells = self.entries().map(|entry| entry.weight);
        let marks = numbers::Marks::survey(cells, hint);
        let mut plain = Column::default();
        for Entry { line, weight, .. } in self.entries() {
            let weight = marks.normalise(weight);
            plain.push(&weight.map_err(|cause| Remark::at(line, cause))?);
        }
        self.weights = plain;
        Ok(())
    }

    /// Leaves out a last row that is called a total and is one.
    fn drop_total_row(&mut self) {
        let rows = self.lines.len() - 1;
        let last = self.entry(rows);
        let name = last.symbol.trim_end_matches(':').to_lowercase();
        if rows < 2 || !["total", "totals", "grand total", "sum", "summe"].contains(&&*name) {
            return;
        }
        let value = |entry: Entry<'_>| numbers::approximate(entry.weight);
        let sum: f64 = self.entries().take(rows).map(value).sum();
        let line = last.line;
        // The cells may have been rounded when they were saved.
        if (sum / value(last) - 1.0).abs() < 0.02 {
            self.lines.pop();
            let warning = Remark::at(line, "left out, as the total of the rows above");
            self.warnings.push(warning);
        }
    }
}
