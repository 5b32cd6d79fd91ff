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
mod layout;
mod list;
mod numbers;
mod rows;
mod syntax;

use std::io::{self, Read};

pub use self::diagnostic::Diagnostic;
use self::diagnostic::{Place, excerpt};
pub use self::encoding::MAX_BYTES;
use self::headings::Quantity;
use self::layout::{Body, Layout};
use self::numbers::{Hint, Marks};
use self::rows::Rows;
use crate::{Error, Rational, Source};

const MAX_ROWS: usize = 1 << 20;
/// A list is split in memory all at once, which takes many times its size.
const MAX_LIST_BYTES: usize = 1 << 20;
const MAX_SYMBOL_BYTES: usize = 1024;

/// What a last row is called if it is the sum of the others.
const TOTAL_NAMES: [&str; 5] = ["total", "totals", "grand total", "sum", "summe"];
/// The relative error allowed in that sum, since the cells may have been rounded when saved.
const TOTAL_TOLERANCE: f64 = 0.02;

/// Symbols in input order, each with the text of its weight.
///
/// Reading settles what the input says. [`source`](Self::source) then checks that the weights are
/// valid and that the symbols differ.
#[derive(Clone, Debug)]
pub struct WeightTable {
    places: Vec<Place>,
    symbols: Strings,
    weights: Strings,
    warnings: Vec<Diagnostic>,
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
    /// spaces, or the output of `uniq -c`. The [module](self) has an example.
    ///
    /// # Errors
    ///
    /// If the file is not text, is ambiguous, has a row that lacks a symbol or a weight, or is
    /// past a limit: [`MAX_BYTES`], 2^20 rows, 64 KiB per row or 1 KiB per symbol.
    pub fn parse(bytes: &[u8]) -> Result<WeightTable, Diagnostic> {
        WeightTable::parse_column(bytes, Quantity::Weights)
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
        WeightTable::parse_column(bytes, Quantity::Lengths)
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
        let list = list::parse(&Vec::from_iter(values.iter().map(AsRef::as_ref)))?;
        let mut table = WeightTable::new(list.warnings);
        for (number, (symbol, weight)) in (1..).zip(&list.pairs) {
            table.push(Place::Value(number), symbol, weight)?;
        }
        table.normalise_weights(Hint::None)?;
        Ok(table)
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
        let mut table = WeightTable::new(Vec::new());
        for (index, symbol) in counted.symbols().iter().enumerate() {
            table.append(&symbol.to_string(), &counted.weight(index).to_string());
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
        let mut table = WeightTable::new(Vec::new());
        for (byte, count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            table.append(&format!("{byte:#04x}"), &count.to_string());
        }
        Ok(table)
    }

    /// The rows, in input order.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry<'_>> + Clone {
        (0..self.places.len()).map(|row| Entry {
            line: self.places[row].number(),
            symbol: self.symbols.get(row),
            weight: self.weights.get(row),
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
        let weights = self.entries().zip(&self.places).map_while(|(entry, &place)| {
            let weight = entry.weight.parse::<Rational>();
            let weight = weight.map_err(|cause| invalid = Some(Diagnostic::new(place, cause)));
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
        for (Entry { symbol, weight, .. }, &place) in self.entries().zip(&self.places) {
            let Some(length) = weight.parse().ok().filter(Rational::is_integer) else {
                let cause = format!("{} is not a codeword length", excerpt(weight));
                return Err(Diagnostic::new(place, cause));
            };
            // The cast saturates, and `Code::from_lengths` refuses a length that large.
            lengths.push((symbol, length.to_f64() as u32));
        }
        let counts = lengths.iter().map(|&(symbol, length)| (symbol, u64::from(length)));
        Source::from_counts(counts).map_err(|error| self.locate(error))?;
        Ok(lengths)
    }

    fn new(warnings: Vec<Diagnostic>) -> WeightTable {
        let (symbols, weights) = Default::default();
        WeightTable { places: Vec::new(), symbols, weights, warnings }
    }

    fn parse_column(bytes: &[u8], quantity: Quantity) -> Result<WeightTable, Diagnostic> {
        let (text, encoding_warning) = encoding::decode(bytes)?;
        // DOS programs end a file with Ctrl-Z.
        let text = text.trim_end_matches('\u{1a}');
        let Layout { syntax, body, hint, warnings } = Layout::detect(text, quantity)?;
        let mut table = WeightTable::new(encoding_warning.into_iter().chain(warnings).collect());
        match body {
            Body::List if text.len() > MAX_LIST_BYTES => {
                return Err(Diagnostic::whole(format!(
                    "too many bytes in a list of pairs: the limit is {MAX_LIST_BYTES}, so save it as CSV"
                )));
            }
            Body::List => {
                let mut list = WeightTable::from_list(&[text.trim()])?;
                list.warnings.extend(table.warnings);
                return Ok(list);
            }
            Body::Sideways { symbols, weights } => {
                for (symbol, weight) in symbols.iter().zip(&weights.cells) {
                    table.push(Place::Line(weights.line), symbol, weight)?;
                }
            }
            Body::Rows { skip, header, columns } => {
                for row in Rows::new(text, syntax)?.skip(skip) {
                    let row = row?;
                    // Files that were joined end to end repeat the header.
                    let is_header = header.as_ref().is_some_and(|it| it.cells == row.cells);
                    if !row.is_comment() && !is_header {
                        let (symbol, weight) = columns.split(&row, syntax)?;
                        table.push(Place::Line(row.line), symbol, weight)?;
                    }
                }
            }
        }
        if table.places.is_empty() {
            return Err(Diagnostic::whole("there is no row with a symbol and a weight"));
        }
        table.normalise_weights(hint)?;
        table.drop_total_row();
        Ok(table)
    }

    /// Adds a row of the user's, within the limits.
    fn push(&mut self, place: Place, symbol: &str, weight: &str) -> Result<(), Diagnostic> {
        let cause = if self.places.len() == MAX_ROWS {
            format!("too many rows: the limit is {MAX_ROWS}")
        } else if symbol.len() > MAX_SYMBOL_BYTES {
            format!("too many bytes in the symbol: the limit is {MAX_SYMBOL_BYTES}")
        } else if weight.trim().is_empty() {
            format!("{} has no weight", excerpt(symbol))
        } else {
            self.places.push(place);
            self.symbols.push(symbol);
            self.weights.push(weight);
            return Ok(());
        };
        Err(Diagnostic::new(place, cause))
    }

    /// Adds a symbol that was counted, and so needs no checks.
    fn append(&mut self, symbol: &str, count: &str) {
        self.places.push(Place::Value(self.places.len() + 1));
        self.symbols.push(symbol);
        self.weights.push(count);
    }

    fn normalise_weights(&mut self, hint: Hint) -> Result<(), Diagnostic> {
        let marks = Marks::survey(self.entries().map(|entry| entry.weight), hint);
        let mut plain = Strings::default();
        for (entry, &place) in self.entries().zip(&self.places) {
            let weight = marks.normalise(entry.weight);
            plain.push(&weight.map_err(|cause| Diagnostic::new(place, cause))?);
        }
        self.weights = plain;
        Ok(())
    }

    /// Leaves out a last row that is called a total and is the sum of the others.
    fn drop_total_row(&mut self) {
        let last = self.places.len() - 1;
        let name = self.symbols.get(last).trim_end_matches(':').to_lowercase();
        if last < 2 || !TOTAL_NAMES.contains(&&*name) {
            return;
        }
        let value = |row| numbers::approximate(self.weights.get(row));
        let sum: f64 = (0..last).map(value).sum();
        if (sum / value(last) - 1.0).abs() < TOTAL_TOLERANCE {
            let place = self.places.remove(last);
            self.warnings.push(Diagnostic::new(place, "left out, as the total of the rows above"));
        }
    }

    /// Restates an error about entries in terms of their lines.
    fn locate(&self, error: Error) -> Diagnostic {
        let Error::DuplicateSymbol { first, second } = error else {
            return Diagnostic::whole(error);
        };
        let symbol = excerpt(self.symbols.get(first));
        let cause = format!("duplicate symbol {symbol}, first at {}", self.places[first]);
        Diagnostic::new(self.places[second], cause)
    }
}

/// Strings end to end, which for a million rows takes a fraction of the memory of a `Vec<String>`.
#[derive(Clone, Debug, Default)]
struct Strings {
    text: String,
    ends: Vec<usize>,
}

impl Strings {
    fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    fn get(&self, row: usize) -> &str {
        let start = row.checked_sub(1).map_or(0, |above| self.ends[above]);
        &self.text[start..self.ends[row]]
    }
}
