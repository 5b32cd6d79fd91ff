//! Weights as they are typed: `A=5 B=9`, `A=5,B=9`, `5, 9` or `{a: 5, b: 9}`.

use super::WeightTable;
use super::diagnostic::{Diagnostic, check_limit, excerpt};
use super::numbers::{Hint, is_digits, is_numeral, is_one_number};
use super::rows::unquote;
use crate::limits::WEIGHT_CHARACTERS;

/// These separate values wherever they stand. A comma or a space can also be part of a number.
const SEPARATORS: [char; 5] = [';', '|', '\t', '\r', '\n'];

/// A list in a file is split in memory all at once, which takes many times its size.
const MAX_FILE_BYTES: usize = 1 << 20;

pub(super) fn read_file(text: &str) -> Result<WeightTable, Diagnostic> {
    check_limit(text.len(), MAX_FILE_BYTES, "bytes in a list of pairs")
        .map_err(|cause| Diagnostic::whole(cause + ", so save it as CSV"))?;
    read(&[text.trim()])
}

pub(super) fn read(values: &[&str]) -> Result<WeightTable, Diagnostic> {
    let mut values = values.to_vec();
    let is_bracketed = strip_brackets(&mut values);
    values.retain(|value| !matches!(value.trim(), "," | ";"));

    // Between numbers a colon writes a ratio, as in `1:2:3`.
    let names_by_colon = |value: &&str| value.split_once(':').is_some_and(|it| !is_numeral(it.0));
    let sign = if values.iter().any(|value| value.contains('=')) {
        '='
    } else if values.iter().any(names_by_colon) || (is_bracketed && values.concat().contains(':')) {
        ':'
    } else {
        return read_bare(&values);
    };
    // The shell has split `A = 5` or `A: 5` into words.
    let joined = values.join(" ");
    let is_split = |pair: &[&str]| pair[0].ends_with(sign) && !pair[1].contains(sign);
    if values.windows(2).any(is_split) {
        values = vec![&joined];
    }

    let quotes: &[char] = if is_bracketed { &['"', '\''] } else { &[] };
    let mut table = WeightTable::new();
    for value in &values {
        for (symbol, weight) in split_named(value, sign, values.len() == 1, &mut table)? {
            table.push(table.next_value(), unquote(symbol, quotes), weight)?;
        }
    }
    table.finish(Hint::None)
}

/// Removes brackets from around the whole list, and says whether there were any.
fn strip_brackets(values: &mut Vec<&str>) -> bool {
    let (Some(first), Some(last)) = (values.first(), values.last()) else { return false };
    let encloses = |&(open, close): &(char, char)| first.starts_with(open) && last.ends_with(close);
    if ![('[', ']'), ('{', '}'), ('(', ')')].iter().any(encloses) {
        return false;
    }
    values[0] = values[0][1..].trim_start();
    let last = values.len() - 1;
    values[last] = values[last][..values[last].len() - 1].trim_end();
    values.retain(|value| !value.is_empty());
    true
}

fn is_separator(character: char) -> bool {
    character == ',' || character == ' ' || SEPARATORS.contains(&character)
}

/// The pairs of one string, such as `A=5` or `A=5,B=9`. A symbol may itself contain `sign`.
fn split_named<'a>(
    value: &'a str,
    sign: char,
    is_alone: bool,
    table: &mut WeightTable,
) -> Result<Vec<(&'a str, &'a str)>, Diagnostic> {
    let Some((names, last_weight)) = value.rsplit_once(sign).filter(|it| !it.0.is_empty()) else {
        let value = excerpt(value);
        let cause = format!("{value} has no symbol: write every value as SYMBOL=WEIGHT, or none");
        return Err(Diagnostic::new(table.next_value(), cause));
    };
    let last_weight = last_weight.trim().trim_end_matches([',', ';']);

    // In a list, what stands between two signs is one weight and the next symbol.
    let mut parts = names.split(sign);
    let first = parts.next().unwrap_or_default();
    let inner: Option<Vec<(&str, &str)>> = parts.map(split_weight_from_symbol).collect();
    let inner = inner.filter(|inner| !inner.is_empty() && !first.is_empty());
    // Beside other values, a symbol such as `a <= 5 or b` is likelier than a list.
    let is_comparison = first.len() > 1 && first.ends_with(['<', '>', '!']);
    let has_weights = |inner: &[(&str, &str)]| inner.iter().all(|(weight, _)| is_numeral(weight));
    if let Some(inner) = &inner
        && (is_alone || (has_weights(inner) && !is_comparison))
    {
        let symbols = [trim_symbol(first)].into_iter().chain(inner.iter().map(|it| it.1));
        return Ok(symbols.zip(inner.iter().map(|it| it.0).chain([last_weight])).collect());
    }
    let starts_with_digit = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
    let could_be_list = names.contains(sign)
        && (names.contains(is_separator) || names.split(sign).skip(1).any(starts_with_digit));
    if inner.is_some() || (is_alone && could_be_list) {
        let cause = format!("{} is read as one symbol", excerpt(names));
        table.warnings.push(Diagnostic::new(table.next_value(), cause));
    }
    Ok(vec![(names, last_weight)])
}

/// Splits `0,4, B` into `0,4` and `B`: after the longest number, or else at the first separator.
fn split_weight_from_symbol(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let cuts = text.match_indices(is_separator).map(|(at, _)| at);
    // A longer weight is refused later.
    let mut cuts = cuts.take_while(|&at| at + 1 < text.len() && at <= WEIGHT_CHARACTERS);
    let is_weight = |&at: &usize| !text[..at].ends_with(is_separator) && is_one_number(&text[..at]);
    let leaves_symbol = |&at: &usize| !text[at + 1..].trim().is_empty();
    let cut =
        cuts.clone().filter(is_weight).filter(leaves_symbol).last().or_else(|| cuts.next())?;
    let (weight, rest) = (&text[..cut], &text[cut + 1..]);
    // In `5 , B` the comma is a second separator, but in `5 ,` it is the symbol.
    let after_second = rest.trim_start().strip_prefix([',', ';']);
    let after_second =
        after_second.filter(|it| text[cut..].starts_with(' ') && !it.trim().is_empty());
    Some((weight, trim_symbol(after_second.unwrap_or(rest))))
}

/// Trims a symbol of a list, unless it is white space itself.
fn trim_symbol(symbol: &str) -> &str {
    if symbol.trim().is_empty() { symbol } else { symbol.trim() }
}

fn read_bare(values: &[&str]) -> Result<WeightTable, Diagnostic> {
    let mut weights = Vec::new();
    for value in values {
        let value = value.replace(" %", "%").replace(" / ", "/").replace(", ", ";");
        let pieces = value.split(SEPARATORS).map(|piece| piece.trim().trim_end_matches(','));
        let count = weights.len();
        weights.extend(pieces.filter(|piece| !piece.is_empty()).map(str::to_owned));
        if weights.len() == count {
            weights.push(String::new());
        }
    }
    let mut table = WeightTable::new();
    for separator in [' ', ','] {
        if !separates_values(&weights, separator) {
            continue;
        }
        let pieces = weights.iter().flat_map(|weight| weight.split(separator));
        let pieces = pieces.filter(|piece| separator == ',' || !piece.is_empty());
        weights = pieces.map(str::to_owned).collect();
        let is_decimal =
            |pair: &[String]| matches!(pair, [zero, rest] if zero == "0" && is_digits(rest));
        if separator == ',' && weights.chunks(2).all(is_decimal) {
            let cause =
                "every comma is read as a separator: put spaces between decimals such as 0,4";
            table.warnings.push(Diagnostic::whole(cause));
        }
    }
    let mut letters = ('A'..='Z').filter(|_| weights.len() <= 26).map(String::from);
    for (number, weight) in (1..).zip(&weights) {
        let name = letters.next().unwrap_or_else(|| format!("s{number}"));
        table.push(table.next_value(), &name, weight)?;
    }
    table.finish(Hint::None)
}

/// Whether `separator` stands between values, and not within numbers such as `1,000` or `0,5`.
fn separates_values(weights: &[String], separator: char) -> bool {
    // No value is written as `000` or `05`.
    let continues_number = |piece: &str| {
        piece.strip_prefix('0').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    if weights.iter().any(|weight| weight.split(separator).skip(1).any(continues_number)) {
        return false;
    }
    let is_list = |weight: &String| weight.contains(separator) && !is_one_number(weight);
    // A source of one symbol needs no code, so `120,340,560` alone means three weights.
    let is_lone_list = matches!(weights, [only]
        if only.contains(separator) && !only.starts_with("0,") && only.split(separator).all(is_digits));
    is_lone_list || weights.iter().any(is_list)
}
