//! JSON, and Python's spelling of it. Values stay slices of the text, so numbers stay exact.

use std::collections::HashMap;
use std::iter;

use json_event_parser::{JsonEvent, JsonSyntaxError, LowLevelJsonParser, SliceJsonParser};

use super::columns::{Columns, choose_by_heading};
use super::diagnostic::{Diagnostic, excerpt};
use super::encoding::line_ends;
use super::headings::Quantity;
use super::numbers::{Hint, is_number};
use super::rows::{KEPT_CELLS, Row};
use super::{Entry, MAX_ROWS, WeightTable, list};

/// The fields of records are chosen from this many of them.
const SAMPLE_RECORDS: usize = 1000;

/// `None` if `text` is not meant as JSON. A table can start with a bracket too.
pub(super) fn read(text: &str, quantity: Quantity) -> Option<Result<WeightTable, Diagnostic>> {
    let body = unwrap(text)?;
    let json = respell(body);
    let mut rest = json.as_str();
    let error = loop {
        match split_value(rest) {
            Ok((value, _)) if !is_nested(value.trim_start()) => return None,
            Ok((_, "")) => return Some(read_valid(&json, quantity)),
            Ok((_, after)) => rest = after,
            Err(error) => break error,
        }
    };
    // `{a: 1/2, b: 1/2}` is a typed list. One with quoted keys must come apart at those.
    let typed = (body.starts_with('{') && body.ends_with('}') && body.contains(':'))
        .then(|| list::read_file(body));
    if !starts_as_object(rest) {
        return typed;
    }
    let quote = body.matches(['"', '\'']).next()?;
    let is_whole = |Entry { symbol, weight, .. }: Entry<'_>| {
        let has_escape = symbol.split("\\u").skip(1).any(|it| it.contains(char::is_numeric));
        is_number(weight) && !has_escape && (symbol == quote || !symbol.starts_with(quote))
    };
    let table = typed.and_then(Result::ok).filter(|it| it.warnings.is_empty());
    let above = line_ends(&text[..text.find(body)?]) + line_ends(json.strip_suffix(rest)?);
    let line = above + error.location().start.line as usize + 1;
    let cause = format!("not valid JSON: {}", error.message().replace(char::is_control, "?"));
    Some(table.filter(|it| it.entries().all(is_whole)).ok_or(Diagnostic::at(line, cause)))
}

/// Whether a brace, a string and a colon come first, perhaps in an array.
fn starts_as_object(json: &str) -> bool {
    let inside = json.trim_start_matches(['[', ' ', '\t', '\r', '\n']).strip_prefix('{');
    let key = inside.and_then(|it| it.trim_start().strip_prefix('"')?.lines().next());
    key.is_some_and(|it| it.replace(' ', "").contains("\":"))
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
    if is_call {
        body.strip_suffix(')').map(str::trim_end)
    } else {
        call.is_empty().then_some(body)
    }
}

/// Puts JSON for Python's single quotes, `\x` escapes, tuples and trailing commas.
fn respell(text: &str) -> String {
    let (mut json, mut chars, mut quote) = (String::new(), text.chars(), None);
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
            // Files that were joined without a line end between them.
            (None, '\u{feff}') => json.push(' '),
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

/// Checks the first value of `text`, and returns it and what follows.
fn split_value(text: &str) -> Result<(&str, &str), JsonSyntaxError> {
    let (mut parser, mut len, mut depth) = (LowLevelJsonParser::new(), 0, 0);
    while len == 0 || depth > 0 {
        let step = parser.parse_next(&text.as_bytes()[len..], true);
        len += step.consumed_bytes;
        match step.event.transpose()? {
            Some(JsonEvent::StartArray | JsonEvent::StartObject) => depth += 1,
            Some(JsonEvent::EndArray | JsonEvent::EndObject) => depth -= 1,
            _ => {}
        }
    }
    Ok(text.split_at(len))
}

/// The text of each value in a valid sequence. The keys of an object count as values.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let next =
        |it| split_value(str::trim_start_matches(it, [',', ':', ' ', '\t', '\r', '\n'])).ok();
    iter::successors(next(text), move |last| next(last.1)).map(|it| it.0)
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
    match SliceJsonParser::new(value.as_bytes()).next() {
        Some(Ok(JsonEvent::String(text))) => Ok(text.into_owned()),
        _ if is_nested(value) => Err(refuse(value, "is nested JSON, not a symbol or a weight")),
        _ => Ok(value.to_owned()),
    }
}

fn read_valid(json: &str, quantity: Quantity) -> Result<WeightTable, Diagnostic> {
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
