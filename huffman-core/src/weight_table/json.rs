//! JSON, and Python's spelling of it.
//!
//! `serde_json` checks the syntax, finds the end of each value and decodes the strings. The values
//! are kept as text, since a `Value` would sort the keys, drop repeated ones and round the numbers.

use std::collections::HashMap;
use std::iter;

use serde::de::IgnoredAny;
use serde_json::Deserializer;

use super::columns::{Columns, choose_by_heading};
use super::diagnostic::{Diagnostic, excerpt};
use super::headings::Quantity;
use super::numbers::{Hint, is_number};
use super::rows::{KEPT_CELLS, Row};
use super::{Entry, MAX_ROWS, WeightTable, list};

/// The fields of records are chosen from this many of them.
const SAMPLE_RECORDS: usize = 1000;

/// `None` if `text` is not meant as JSON. A table can start with a bracket too.
pub(super) fn read(text: &str, quantity: Quantity) -> Option<Result<WeightTable, Diagnostic>> {
    let body = unwrap(text)?;
    // With the lines above it, so that an error names the right one.
    let json = respell(body, "\n".repeat(text[..text.find(body)?].matches('\n').count()));
    let mut values = Deserializer::from_str(&json).into_iter::<IgnoredAny>();
    let Some(error) = values.find_map(Result::err) else {
        return items(&json).all(is_nested).then(|| read_valid(&json, quantity));
    };
    // `{a: 1/2, b: 1/2}` is a typed list. One with quoted keys must come apart at those.
    let typed = (body.starts_with('{') && body.ends_with('}') && body.contains(':'))
        .then(|| list::read_file(body));
    if !starts_as_object(&json[values.byte_offset()..]) {
        return typed;
    }
    let quote = body.matches(['"', '\'']).next()?;
    let is_whole = |it: Entry<'_>| {
        is_number(it.weight) && (it.symbol == quote || !it.symbol.starts_with(quote))
    };
    let table = typed
        .and_then(Result::ok)
        .filter(|it| it.warnings.is_empty() && it.entries().all(is_whole));
    Some(table.ok_or_else(|| Diagnostic::whole(format!("not valid JSON: {error}"))))
}

/// Whether a brace, a string and a colon come first, perhaps in an array.
fn starts_as_object(json: &str) -> bool {
    let inside = json.trim_start_matches(['[', ' ', '\t', '\r', '\n']).strip_prefix('{');
    let inside = inside.unwrap_or_default().trim_start();
    let key = items(inside).next().filter(|it| it.starts_with('"'));
    key.and_then(|it| inside.strip_prefix(it)).is_some_and(|it| it.trim_start().starts_with(':'))
}

/// The brackets within a Markdown fence, below comments, or in a call such as `Counter(...)`.
fn unwrap(text: &str) -> Option<&str> {
    let mut body = text.trim().trim_end_matches(['`', '~', ';']).trim_end();
    while ["```", "~~~", "//", "# "].iter().any(|mark| body.starts_with(mark)) {
        body = body.split_once(['\r', '\n'])?.1.trim_start();
    }
    let (call, body) = body.split_at(body.find(['{', '['])?);
    let is_call =
        call.starts_with(char::is_alphabetic) && call.contains('(') && !call.contains('\n');
    if is_call { body.strip_suffix(')') } else { call.is_empty().then_some(body) }
}

/// Appends `text` with JSON for Python's single quotes, `\x` escapes, tuples and trailing commas.
fn respell(text: &str, mut json: String) -> String {
    let (mut chars, mut quote) = (text.chars(), None);
    while let Some(c) = chars.next() {
        match (quote, c) {
            (None, '"' | '\'') | (Some('"'), '"') | (Some('\''), '\'') => {
                quote = quote.xor(Some(c));
                json.push('"');
            }
            (Some(_), '"') => json.push_str("\\\""),
            (Some(_), '\\') => match chars.next() {
                Some('\'') => json.push('\''),
                Some('x') => json.push_str("\\u00"),
                escaped => json.extend(iter::once('\\').chain(escaped)),
            },
            (None, '(') => json.push('['),
            (None, ')') => json.push(']'),
            (None, ',') if chars.as_str().trim_start().starts_with(['}', ']']) => json.push(' '),
            _ => json.push(c),
        }
    }
    json
}

fn is_nested(value: &str) -> bool {
    value.starts_with(['{', '['])
}

/// The text of each value in a valid sequence. The keys of an object count as values.
fn items(mut rest: &str) -> impl Iterator<Item = &str> {
    iter::from_fn(move || {
        rest = rest.trim_start_matches([',', ':', ' ', '\t', '\r', '\n']);
        let mut values = Deserializer::from_str(rest).into_iter::<IgnoredAny>();
        values.next()?.ok()?;
        let value;
        (value, rest) = rest.split_at(values.byte_offset());
        Some(value)
    })
}

fn members(object: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut items = items(&object[1..]);
    iter::from_fn(move || items.next().zip(items.next()))
}

fn refuse(value: &str, cause: &str) -> Diagnostic {
    Diagnostic::whole(format!("{} {cause}", excerpt(value)))
}

/// The content of a string, or any other value as it is written.
fn content(value: &str) -> Result<String, Diagnostic> {
    match value.chars().next() {
        Some('"') => serde_json::from_str(value).map_err(|_| refuse(value, "is not Unicode")),
        Some('{' | '[') => Err(refuse(value, "is nested JSON, not a symbol or a weight")),
        _ => Ok(value.to_owned()),
    }
}

fn read_valid(json: &str, quantity: Quantity) -> Result<WeightTable, Diagnostic> {
    let json = json.trim();
    // JSON Lines are an array without the brackets.
    let is_lines = items(json).nth(1).is_some();
    let elements = || items(if is_lines { json } else { &json[1..] });
    let mut table = WeightTable::new();
    let mut push = |(symbol, weight): (&str, &str)| {
        table.push(table.next_value(), &content(symbol)?, &content(weight)?)
    };
    if json.starts_with('{') && !is_lines {
        members(json).try_for_each(push)?;
    } else if !elements().any(is_nested) {
        return list::read(&Vec::from_iter(elements().take(MAX_ROWS + 1)));
    } else if elements().all(|it| it.starts_with('{')) {
        let keys = choose_keys(&Vec::from_iter(elements().take(SAMPLE_RECORDS)), quantity)?;
        elements().try_for_each(|it| push((field(it, keys[0])?, field(it, keys[1])?)))?;
    } else {
        elements().try_for_each(|element| push(pair(element)?))?;
    }
    table.finish(Hint::None)
}

/// The symbol and the weight of `["a", 5]` or `[5, "a"]`.
fn pair(element: &str) -> Result<(&str, &str), Diagnostic> {
    match Vec::from_iter(items(element.strip_prefix('[').unwrap_or_default()).take(3))[..] {
        [weight, symbol] if is_number(weight) && symbol.starts_with('"') => Ok((symbol, weight)),
        [symbol, weight] => Ok((symbol, weight)),
        _ => Err(refuse(element, "is not a pair of a symbol and a weight")),
    }
}

/// The value of `key`, which the record must have once.
fn field<'a>(record: &'a str, key: &str) -> Result<&'a str, Diagnostic> {
    match Vec::from_iter(members(record).filter(|it| it.0 == key).take(2))[..] {
        [(_, value)] => Ok(value),
        _ => Err(refuse(record, &format!("must have one field {}", excerpt(&content(key)?)))),
    }
}

/// The keys of the symbol and the weight, which are chosen as if they headed columns.
fn choose_keys<'a>(records: &[&'a str], quantity: Quantity) -> Result<[&'a str; 2], Diagnostic> {
    let keys = Vec::from_iter(members(records[0]).map(|it| it.0).take(KEPT_CELLS));
    let text = |value: &str| value.trim_matches('"').to_owned();
    let cells = |record| {
        let fields: HashMap<_, _> = members(record).take(KEPT_CELLS).collect();
        keys.iter().map(move |key| text(fields.get(key).unwrap_or(&"")))
    };
    let rows = Vec::from_iter(records.iter().filter_map(|it| Row::new(1, cells(it), KEPT_CELLS)));
    if let Some(header) = Row::new(1, keys.iter().copied().map(text), KEPT_CELLS)
        && let Some((Columns::Chosen { symbol, weight, .. }, _)) =
            choose_by_heading(&header, &Vec::from_iter(&rows), quantity)?
        // `[{"e": 5, "n": 2}]` is not the symbol 5.
        && (rows.len() > 1 || !is_number(rows[0].field(symbol)))
    {
        return Ok([keys[symbol], keys[weight]]);
    }
    Err(refuse(records[0], r#"needs fields such as "symbol" and "weight""#))
}
