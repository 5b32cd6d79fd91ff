//! The weights of `huff code`, from its arguments or from a file.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, anyhow};
use huffman_core::Source;
use huffman_core::weight_table::{Diagnostic, MAX_BYTES, WeightTable};

use super::args::CodeArgs;
use crate::input::Input;
use crate::name::printable;
use crate::output::ensure_distinct;

pub(super) struct Weights {
    pub(super) table: WeightTable,
    pub(super) warnings: Vec<String>,
    context: ErrorContext,
}

/// What is put around a message about the weights.
#[derive(Default)]
struct ErrorContext {
    /// The file or the option that they came from.
    origin: Option<String>,
    /// What the user may have meant, if they are refused.
    hint: Option<String>,
}

impl ErrorContext {
    fn locate(&self, diagnostic: &Diagnostic) -> String {
        self.origin.as_ref().map_or(diagnostic.to_string(), |it| format!("{it}: {diagnostic}"))
    }

    fn error(&self, diagnostic: &Diagnostic) -> anyhow::Error {
        let hint = self.hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
        anyhow!("{}{hint}", self.locate(diagnostic))
    }
}

impl Weights {
    pub(super) fn read(args: &CodeArgs) -> anyhow::Result<Weights> {
        let (mut context, mut warnings) = (ErrorContext::default(), Vec::new());
        let mut open = |path| {
            let input = Input::open(Some(path))?;
            if let Some(output) = &args.destination.output {
                ensure_distinct(&input, Some(output))?;
            }
            context.origin = Some(input.name());
            anyhow::Ok(input)
        };
        let table = if let Some(path) = &args.file {
            let bytes = read_up_to_limit(open(path)?)?;
            if is_prose(&bytes) {
                context.hint = Some("to count the characters of a file, use --chars".to_owned());
            }
            if args.lengths {
                WeightTable::parse_lengths(&bytes)
            } else {
                WeightTable::parse(&bytes)
            }
        } else if let Some(path) = &args.chars {
            let bytes = read_up_to_limit(open(path)?)?;
            context.hint = (!bytes.is_empty()).then(|| "--bytes counts any file".to_owned());
            WeightTable::count_chars(&bytes)
        } else if let Some(path) = &args.bytes {
            let input = open(path)?;
            let name = input.name();
            Ok(WeightTable::count_bytes(input).context(name)?)
        } else if let Some(text) = &args.text {
            if text.contains('.') && Path::new(text).is_file() {
                warnings.push("--text counts the name itself: --chars counts the file".to_owned());
            }
            context.origin = Some("--text".to_owned());
            WeightTable::from_text(text)
        } else {
            context.hint = hint_for_values(&args.values);
            WeightTable::from_list(&args.values)
        };
        let table = table.map_err(|diagnostic| context.error(&diagnostic))?;
        warnings.extend(table.warnings().iter().map(|warning| context.locate(warning)));
        Ok(Weights { table, warnings, context })
    }

    pub(super) fn source(&self) -> anyhow::Result<Source<&str>> {
        self.table.source().map_err(|diagnostic| self.context.error(&diagnostic))
    }

    pub(super) fn lengths(&self) -> anyhow::Result<Vec<(&str, u32)>> {
        self.table.lengths().map_err(|diagnostic| self.context.error(&diagnostic))
    }
}

/// Reads one byte past the limit at most, which is enough for the library to refuse it.
fn read_up_to_limit(input: Input) -> anyhow::Result<Vec<u8>> {
    let (name, most) = (input.name(), MAX_BYTES as u64 + 1);
    let size = input.regular().map_or(0, |metadata| metadata.len());
    let mut bytes = Vec::with_capacity(size.min(most) as usize);
    input.take(most).read_to_end(&mut bytes).context(name)?;
    Ok(bytes)
}

/// Whether a file has words with spaces between them, and no number that could be a weight.
fn is_prose(bytes: &[u8]) -> bool {
    bytes.contains(&b' ') && !bytes.iter().any(u8::is_ascii_digit)
}

/// Whether a word that was refused as a value was probably meant as the name of a file.
pub(super) fn names_a_file(word: &str) -> bool {
    let extension = Path::new(word).extension().unwrap_or_default();
    word == "-"
        || Path::new(word).is_file()
        || ["csv", "tsv", "txt", "md"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// Advice for values that are words and not weights.
fn hint_for_values(values: &[String]) -> Option<String> {
    let is_word = |value: &String| value.starts_with(char::is_alphabetic);
    match values {
        [only] if names_a_file(only) && only.parse::<f64>().is_err() => Some(format!(
            "use --file {0} to read a table, or --chars {0} to count its characters",
            printable(only)
        )),
        _ if values.iter().any(|value| value.contains('=')) || !is_word(&values[0]) => None,
        [_, weight, ..] if weight.parse::<f64>().is_ok() => {
            Some("name a weight as SYMBOL=WEIGHT".to_owned())
        }
        _ => {
            Some("use --text to count the characters of a string, or --file for a table".to_owned())
        }
    }
}
