//! The source of `huff code`, from arguments, a table or a string.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use huffman_core::{Error, Rational, Source};

use super::args::CodeArgs;
use super::render::{number, symbol};
use super::weight_table::{self, Entry, Remark, Table, excerpt};

pub(super) struct Input {
    table: Table,
    /// The name of the file, as messages give it. Without one, a row is an argument.
    file: Option<String>,
}

impl Input {
    pub(super) fn read(args: &CodeArgs) -> anyhow::Result<Input> {
        let file = args.file.as_deref().map(|path| match &*path.to_string_lossy() {
            "-" => "standard input".to_owned(),
            name => symbol::visible(name).into_owned(),
        });
        let table = match (&args.file, &args.text) {
            (Some(path), _) => {
                let bytes = read_file(path).with_context(|| file.clone().unwrap_or_default())?;
                weight_table::parse(&bytes)
            }
            (None, Some(text)) => {
                let counted = Source::from_data(text.chars()).context("--text")?;
                let row = |(index, symbol): (usize, &char)| {
                    (symbol.to_string(), counted.weight(index).to_string())
                };
                Table::from_pairs(counted.symbols().iter().enumerate().map(row))
            }
            (None, None) => Table::from_pairs(name_values(&args.values)?),
        };
        match table {
            Ok(table) => Ok(Input { table, file }),
            Err(remark) => bail!(locate(file.as_deref(), &remark)),
        }
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let located = |remark| locate(self.file.as_deref(), remark);
        self.table.warnings().iter().map(located).collect()
    }

    /// The source, and a warning if its weights are probabilities that had to be scaled.
    pub(super) fn source(&self) -> anyhow::Result<(Source<&str>, Option<String>)> {
        let (mut are_counts, mut bad_weight) = (true, None);
        // Parsed on demand, so that the library can refuse oversized weights early.
        let source = self.weighted(self.table.entries().map_while(|entry| {
            let weight = entry.weight.parse::<Rational>();
            let weight = weight.map_err(|cause| bad_weight = Some(Remark::at(entry.line, cause)));
            let weight = weight.ok()?;
            are_counts &= weight.is_integer() && !entry.weight.ends_with('%');
            Some(weight)
        }));
        if let Some(remark) = bad_weight {
            return Err(self.error(&remark));
        }
        let source = source?;
        let total = source.total();
        let warning = (!are_counts && total != Rational::from(1)).then(|| {
            let total = number::exact(&total);
            format!("the probabilities sum to {total}, so they are scaled to sum to 1")
        });
        Ok((source, warning))
    }

    /// The values as codeword lengths.
    pub(super) fn lengths(&self) -> anyhow::Result<Vec<u32>> {
        let length = |entry: Entry<'_>| match entry.weight.parse::<Rational>() {
            // The cast saturates, and the library refuses a length that large.
            Ok(length) if length.is_integer() => Ok(length.to_f64() as u32),
            _ => {
                let cause = format!("{} is not a codeword length", excerpt(entry.weight));
                Err(self.error(&Remark::at(entry.line, cause)))
            }
        };
        self.table.entries().map(length).collect()
    }

    /// The source of these symbols with the given weights.
    pub(super) fn weighted(
        &self,
        weights: impl Iterator<Item = Rational>,
    ) -> anyhow::Result<Source<&str>> {
        let symbols = self.table.entries().map(|entry| entry.symbol);
        Source::from_weights(symbols.zip(weights)).map_err(|error| match error {
            Error::DuplicateSymbol { first, second } => {
                let (first, second) = (self.table.entry(first), self.table.entry(second));
                let (symbol, row) = (excerpt(first.symbol), row_name(self.file.as_deref()));
                let cause = format!("duplicate symbol {symbol}, first at {row} {}", first.line);
                self.error(&Remark::at(second.line, cause))
            }
            _ => self.error(&Remark::whole(error)),
        })
    }

    fn error(&self, remark: &Remark) -> anyhow::Error {
        anyhow!(locate(self.file.as_deref(), remark))
    }
}

fn row_name(file: Option<&str>) -> &'static str {
    file.map_or("value", |_| "line")
}

fn locate(file: Option<&str>, remark: &Remark) -> String {
    let row = remark.line.map(|line| format!("{} {line}", row_name(file)));
    let parts = [file, row.as_deref(), Some(&remark.cause)];
    Vec::from_iter(parts.into_iter().flatten()).join(": ")
}

/// Reads one byte past the limit at most, which is enough for the parser to refuse it.
fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let (reader, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(io::stdin()), 0)
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        (Box::new(file), size)
    };
    let most = weight_table::MAX_BYTES as u64 + 1;
    let mut bytes = Vec::with_capacity(size.min(most) as usize);
    reader.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Splits each `SYMBOL=WEIGHT`, or invents symbols for bare weights.
fn name_values(values: &[String]) -> anyhow::Result<Vec<(String, &str)>> {
    let are_named = values.iter().any(|value| value.contains('='));
    let mut pairs = Vec::new();
    for (index, value) in values.iter().enumerate() {
        let number = index + 1;
        let (symbol, weight) = match value.rsplit_once('=') {
            Some((symbol, weight)) => (symbol.to_owned(), weight),
            None if are_named => (String::new(), value.as_str()),
            None if values.len() <= 26 => (char::from(b'A' + index as u8).into(), value.as_str()),
            None => (format!("s{number}"), value.as_str()),
        };
        ensure!(
            !symbol.is_empty(),
            "value {number}: {} has no symbol: write every value as SYMBOL=WEIGHT, or none",
            excerpt(value)
        );
        // People separate a list with commas as well as spaces.
        pairs.push((symbol, weight.trim().trim_end_matches(',')));
    }
    Ok(pairs)
}
