//! From text to rows of cells, with their line numbers.

use super::Remark;

/// Bounds the memory for one row, which has a word per cell however empty the cells are.
const MAX_CELLS: usize = 1 << 23;

const MAX_ROW_BYTES: usize = 1 << 16;

/// Enough of a row to tell notes from further numbers.
const KEPT_CELLS: usize = 16;

/// The cells that hold something. There is at least one.
pub(super) struct Row {
    pub(super) line: usize,
    pub(super) cells: Vec<String>,
}

impl Row {
    /// A lone `#` is a symbol, but `# ` starts a comment.
    pub(super) fn is_comment(&self) -> bool {
        let has_weight = self.cells.len() == 2 && super::numbers::is_number(&self.cells[1]);
        self.cells[0].starts_with("# ") && !has_weight
    }
}

/// The number of line ends, of any of the three kinds.
pub(super) fn line_ends(text: &str) -> usize {
    text.matches(['\r', '\n']).count() - text.matches("\r\n").count()
}

pub(super) struct Rows<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    record: csv::StringRecord,
    /// The offset in `text` of the last row, and its line.
    start: usize,
    line: usize,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, delimiter: u8) -> Result<Rows<'a>, Remark> {
        if text.bytes().filter(|&byte| byte == delimiter).count() > MAX_CELLS {
            let cause = format!("too many cells in the table: the limit is {MAX_CELLS}");
            return Err(Remark::whole(cause));
        }
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true);
        Ok(Rows {
            text,
            reader: builder.from_reader(text.as_bytes()),
            record: csv::StringRecord::new(),
            start: 0,
            line: 1,
        })
    }

    fn next_row(&mut self) -> Result<Option<Row>, Remark> {
        loop {
            let after_last = self.reader.position().byte() as usize;
            let more = self.reader.read_record(&mut self.record);
            if !more.map_err(|cause| Remark::at(self.line, cause))? {
                return Ok(None);
            }
            let end = self.reader.position().byte() as usize;
            let raw = self.text[after_last..end].trim_start_matches(['\r', '\n']);
            self.line += line_ends(&self.text[self.start..end - raw.len()]);
            self.start = end - raw.len();
            if raw.len() > MAX_ROW_BYTES {
                let cause = format!(
                    "too many bytes in the row, or a quote is not closed: the limit is {MAX_ROW_BYTES}"
                );
                return Err(Remark::at(self.line, cause));
            }

            let filled = self.record.iter().filter(|cell| !cell.trim().is_empty());
            let mut cells: Vec<String> =
                filled.take(KEPT_CELLS).map(|cell| tidy(cell, raw)).collect();
            // A weight with only white space before it: that is its symbol.
            let mut before = self.record.iter().take_while(|cell| cell.trim().is_empty());
            if let [_] = &cells[..]
                && let Some(space) = before.find(|cell| !cell.is_empty())
            {
                cells.insert(0, space.to_owned());
            }
            if !cells.is_empty() {
                let line = self.line;
                return Ok(Some(Row { line, cells }));
            }
        }
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, Remark>;

    fn next(&mut self) -> Option<Result<Row, Remark>> {
        self.next_row().transpose()
    }
}

/// Drops the padding around a cell of the row `raw`. What was inside quotes stays.
fn tidy(cell: &str, raw: &str) -> String {
    let trimmed = cell.trim();
    if trimmed.len() == cell.len() || raw.contains(&format!("\"{}\"", cell.replace('"', "\"\""))) {
        return cell.to_owned();
    }
    // To the CSV reader, quotes that come after padding are ordinary characters.
    match trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(quoted) if !quoted.is_empty() => quoted.replace("\"\"", "\""),
        _ => trimmed.to_owned(),
    }
}
