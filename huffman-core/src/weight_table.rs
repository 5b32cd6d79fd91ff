//! Reads symbols and their weights from a table that a person saved, or from a list that they typed.
//!
//! ```
//! use huffman_core::Code;
//! use huffman_core::weight_table::WeightTable;
//!
//! let table = WeightTable::parse(b"letter;frequency\r\ne;0,5\r\nt;0,25\r\na;0,25\r\n")?;
//! assert!(table.warnings().is_empty());
//!
//! let code = Code::huffman(&table.source()?);
//! assert_eq!(code.symbols(), ["e", "t", "a"]);
//! assert!(code.lengths().eq([1, 2, 2]));
//!
//! let error = WeightTable::parse(b"e,4\nt,\n").unwrap_err();
//! assert_eq!(error.to_string(), r#"line 2: "t" has no weight"#);
//! # Ok::<(), huffman_core::weight_table::Diagnostic>(())
//! ```
//!
//! The encoding, the delimiter, the header, the columns and the decimal mark are all detected. A
//! guess that could be wrong comes with a [warning](WeightTable::warnings), and input that has two
//! likely readings is an error.

mod columns;
mod diagnostic;
mod encoding;
mod headings;
mod json;
mod layout;
mod list;
mod numbers;
mod rows;
mod syntax;
mod total;
mod uniq;

use std::io::{self, Read};
use std::ops::Range;

pub use self::diagnostic::Diagnostic;
use self::diagnostic::{Place, check_limit, excerpt};
pub use self::encoding::MAX_BYTES;
use self::headings::Quantity;
use self::numbers::{Hint, Marks};
use crate::{Error, Rational, Source};

const MAX_ROWS: usize = 1 << 20;
const MAX_SYMBOL_BYTES: usize = 1024;

/// Symbols in input order, each with the text of its weight.
///
/// Reading settles what the input says. [`source`](Self::source) then checks that the weights are
/// valid and that the symbols differ.
#[derive(Clone, Debug)]
pub struct WeightTable {
    /// The symbols and weights end to end, which takes a fraction of the memory of a string each.
    text: String,
    rows: Vec<StoredRow>,
    warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
struct StoredRow {
    place: Place,
    symbol: Range<usize>,
    weight: Range<usize>,
}

/// One row of a [`WeightTable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry<'a> {
    /// Its line in the file, or its position in the list, counted from 1.
    pub line: usize,
    /// The symbol, without its quotes and padding.
    pub symbol: &'a str,
    /// The weight, with a decimal point and without thousands separators.
    pub weight: &'a str,
}

impl WeightTable {
    /// Reads a file of symbols and weights: CSV, TSV, a Markdown table, columns separated by
    /// spaces, JSON, or the output of `uniq -c`. The [module](self) has an example.
    ///
    /// # Errors
    ///
    /// If the file is not text, is ambiguous, has a row that lacks a symbol or a weight, or is
    /// past a limit: [`MAX_BYTES`], 2^20 rows, 64 KiB per row or 1 KiB per symbol.
    pub fn parse(bytes: &[u8]) -> Result<WeightTable, Diagnostic> {
        WeightTable::parse_column(bytes, headings::names_plain_weights)
    }

    /// Like [`parse`](Self::parse), but of several columns it takes the one headed as codeword
    /// lengths.
    ///
    /// ```
    /// use huffman_core::weight_table::WeightTable;
    ///
    /// let table = WeightTable::parse_lengths(b"symbol,count,length\na,9,1\nb,5,2\nc,4,2\n")?;
    /// assert_eq!(table.lengths()?, [("a", 1), ("b", 2), ("c", 2)]);
    /// # Ok::<(), huffman_core::weight_table::Diagnostic>(())
    /// ```
    pub fn parse_lengths(bytes: &[u8]) -> Result<WeightTable, Diagnostic> {
        WeightTable::parse_column(bytes, headings::names_lengths)
    }

    /// Reads weights as they are typed on a command line: all as `SYMBOL=WEIGHT`, or all bare.
    ///
    /// One string may hold several, with commas, semicolons or spaces between them. Bare weights
    /// are named `A`, `B`, `C`, or `s1`, `s2`, `s3` if there are more than 26.
    ///
    /// ```
    /// use huffman_core::weight_table::WeightTable;
    ///
    /// let table = WeightTable::from_list(&["sun=5,rain=2", "fog=1"])?;
    /// assert_eq!(table.source()?.symbols(), ["sun", "rain", "fog"]);
    /// # Ok::<(), huffman_core::weight_table::Diagnostic>(())
    /// ```
    pub fn from_list(values: &[impl AsRef<str>]) -> Result<WeightTable, Diagnostic> {
        let values = Vec::from_iter(values.iter().map(AsRef::as_ref));
        // Without quotes, `[1,200, 3,400]` is a typed list, although it is valid JSON.
        let json = match values[..] {
            [only] if only.contains(['"', '\'']) => json::read(only, headings::names_plain_weights),
            _ => None,
        };
        json.unwrap_or_else(|| list::read(&values))
    }

    /// Counts the characters of a string. They are listed in order of first appearance.
    ///
    /// ```
    /// let table = huffman_core::weight_table::WeightTable::from_text("été")?;
    /// assert!(table.entries().map(|it| (it.symbol, it.weight)).eq([("é", "2"), ("t", "1")]));
    /// # Ok::<(), huffman_core::weight_table::Diagnostic>(())
    /// ```
    pub fn from_text(text: &str) -> Result<WeightTable, Diagnostic> {
        let counted = Source::from_data(text.chars()).map_err(Diagnostic::whole)?;
        let mut table = WeightTable::new();
        for (at, symbol) in counted.symbols().iter().enumerate() {
            table.append(table.next_value(), &symbol.to_string(), &counted.weight(at).to_string());
        }
        Ok(table)
    }

    /// Counts the characters of a text file, in any encoding that [`parse`](Self::parse) reads.
    ///
    /// ```
    /// let table = huffman_core::weight_table::WeightTable::count_chars(b"\xff\xfeh\0i\0")?;
    /// assert_eq!(table.source()?.symbols(), ["h", "i"]);
    /// # Ok::<(), huffman_core::weight_table::Diagnostic>(())
    /// ```
    pub fn count_chars(bytes: &[u8]) -> Result<WeightTable, Diagnostic> {
        let (text, warning) = encoding::decode(bytes)?;
        Ok(WeightTable { warnings: Vec::from_iter(warning), ..WeightTable::from_text(&text)? })
    }

    /// Counts the bytes of a stream of any length. Those that occur are listed in ascending order.
    ///
    /// ```
    /// let table = huffman_core::weight_table::WeightTable::count_bytes(&b"aba"[..])?;
    /// assert_eq!(table.source()?.symbols(), ["0x61", "0x62"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn count_bytes(reader: impl Read) -> io::Result<WeightTable> {
        let mut counts = [0u64; 256];
        for byte in io::BufReader::new(reader).bytes() {
            counts[usize::from(byte?)] += 1;
        }
        let mut table = WeightTable::new();
        for (byte, count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            table.append(table.next_value(), &format!("{byte:#04x}"), &count.to_string());
        }
        Ok(table)
    }

    /// The rows, in input order.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry<'_>> + Clone {
        self.rows.iter().map(|row| Entry {
            line: row.place.number(),
            symbol: &self.text[row.symbol.clone()],
            weight: &self.text[row.weight.clone()],
        })
    }

    /// The guesses that the user should know of.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Whether the weights are counts: all are whole numbers, and none is a percentage.
    pub fn holds_counts(&self) -> bool {
        self.entries().all(|Entry { weight, .. }| {
            numbers::is_digits(weight)
                || (!weight.ends_with('%')
                    && weight.parse().is_ok_and(|it: Rational| it.is_integer()))
        })
    }

    /// The source with these symbols and weights.
    ///
    /// # Errors
    ///
    /// Those of [`Source::from_weights`], and a weight that is not a [`Rational`].
    pub fn source(&self) -> Result<Source<&str>, Diagnostic> {
        let mut invalid = None;
        // Parsed one at a time, so that oversized weights are refused before all are in memory.
        let weights = self.entries().zip(&self.rows).map_while(|(entry, row)| {
            let weight = entry.weight.parse::<Rational>();
            let weight = weight.map_err(|cause| invalid = Some(Diagnostic::new(row.place, cause)));
            Some((entry.symbol, weight.ok()?))
        });
        let source = Source::from_weights(weights);
        invalid.map_or_else(|| source.map_err(|error| self.locate(error)), Err)
    }

    /// The symbols with their values as codeword lengths, for
    /// [`Code::from_lengths`](crate::Code::from_lengths).
    ///
    /// # Errors
    ///
    /// If a value is not a whole number, all are zero, or a symbol is repeated.
    pub fn lengths(&self) -> Result<Vec<(&str, u32)>, Diagnostic> {
        let mut lengths = Vec::new();
        for (Entry { symbol, weight, .. }, row) in self.entries().zip(&self.rows) {
            let Some(length) = weight.parse().ok().filter(Rational::is_integer) else {
                let cause = format!("{} is not a codeword length", excerpt(weight));
                return Err(Diagnostic::new(row.place, cause));
            };
            // The cast saturates, and `Code::from_lengths` refuses a length that large.
            lengths.push((symbol, length.to_f64() as u32));
        }
        let counts = lengths.iter().map(|&(symbol, length)| (symbol, u64::from(length)));
        Source::from_counts(counts).map_err(|error| self.locate(error))?;
        Ok(lengths)
    }

    fn new() -> WeightTable {
        WeightTable { text: String::new(), rows: Vec::new(), warnings: Vec::new() }
    }

    fn parse_column(bytes: &[u8], quantity: Quantity) -> Result<WeightTable, Diagnostic> {
        let (text, encoding_warning) = encoding::decode(bytes)?;
        // DOS programs end a file with Ctrl-Z.
        let text = encoding::without_inner_marks(text.trim_end_matches('\u{1a}'));
        let mut table =
            json::read(&text, quantity).unwrap_or_else(|| layout::read(&text, quantity))?;
        if table.rows.is_empty() {
            return Err(Diagnostic::whole("there is no row with a symbol and a weight"));
        }
        table.warnings.splice(..0, encoding_warning);
        total::settle(&mut table);
        Ok(table)
    }

    /// The place of the next entry of a list.
    fn next_value(&self) -> Place {
        Place::Value(self.rows.len() + 1)
    }

    /// Adds a row of the user's, within the limits.
    fn push(&mut self, place: Place, symbol: &str, weight: &str) -> Result<(), Diagnostic> {
        let refuse = |cause| Diagnostic::new(place, cause);
        check_limit(self.rows.len() + 1, MAX_ROWS, "rows").map_err(refuse)?;
        check_limit(symbol.len(), MAX_SYMBOL_BYTES, "bytes in the symbol").map_err(refuse)?;
        if weight.trim().is_empty() {
            return Err(refuse(format!("{} has no weight", excerpt(symbol))));
        }
        self.append(place, symbol, weight);
        Ok(())
    }

    fn append(&mut self, place: Place, symbol: &str, weight: &str) {
        let (symbol, weight) = (store(&mut self.text, symbol), store(&mut self.text, weight));
        self.rows.push(StoredRow { place, symbol, weight });
    }

    /// Ends the reading: only the whole column shows what the marks in each weight mean.
    fn finish(mut self, hint: Hint) -> Result<WeightTable, Diagnostic> {
        let marks = Marks::survey(self.entries().map(|entry| entry.weight), hint);
        for row in &mut self.rows {
            let written = &self.text[row.weight.clone()];
            let plain = marks.normalise(written).map_err(|it| Diagnostic::new(row.place, it))?;
            if plain != written {
                row.weight = store(&mut self.text, &plain);
            }
        }
        Ok(self)
    }

    /// Restates an error about entries in terms of their lines.
    fn locate(&self, error: Error) -> Diagnostic {
        let Error::DuplicateSymbol { first, second } = error else {
            return Diagnostic::whole(error);
        };
        let symbol = excerpt(&self.text[self.rows[first].symbol.clone()]);
        let cause = format!("duplicate symbol {symbol}, first at {}", self.rows[first].place);
        Diagnostic::new(self.rows[second].place, cause)
    }
}

fn store(text: &mut String, cell: &str) -> Range<usize> {
    text.push_str(cell);
    text.len() - cell.len()..text.len()
}
