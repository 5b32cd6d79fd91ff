//! Decimal commas and thousands separators.
//!
//! `1,234` alone could be either. The other cells of the column usually tell, and where they do not
//! it is an error.

use std::collections::BTreeSet;

use super::diagnostic::excerpt;

/// Characters that only ever separate thousands.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '\u{2019}'];
const MINUS_SIGN: char = '\u{2212}';

/// How far the sum of rounded weights may be from the true one, relatively.
pub(super) const SUM_TOLERANCE: f64 = 0.02;

/// What programs write where a number should be.
const NON_NUMBERS: [&str; 8] = ["nan", "inf", "infinity", "∞", "null", "na", "n/a", "none"];

/// Whether a cell is written in digits and the marks that go with them, be it valid or not.
pub(super) fn is_numeral(cell: &str) -> bool {
    let cell = cell.trim().trim_start_matches(['+', '-', MINUS_SIGN]);
    let is_digit = |c: char| c.is_ascii_digit();
    let belongs = |c: char| is_digit(c) || ".,/%eE+-".contains(c) || SPACERS.contains(&c);
    cell.trim_start_matches(['.', ',']).starts_with(is_digit) && cell.chars().all(belongs)
}

/// Whether a cell stands for a number: a numeral, or a placeholder such as `NaN` or `#DIV/0!`.
pub(super) fn is_number(cell: &str) -> bool {
    let word = cell.trim().trim_start_matches(['+', '-', MINUS_SIGN]);
    let is_spreadsheet_error =
        word.starts_with('#') && (word.ends_with(['!', '?']) || word == "#N/A");
    is_numeral(cell)
        || NON_NUMBERS.iter().any(|it| word.eq_ignore_ascii_case(it))
        || is_spreadsheet_error
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a cell is one well-formed number, under some convention for its marks.
pub(super) fn is_one_number(cell: &str) -> bool {
    !cell.ends_with(',') && !approximate_all(&[cell], Hint::None)[0].is_nan()
}

/// The rough values of a column as it was written, with NaN for each cell that has none.
pub(super) fn approximate_all(cells: &[&str], hint: Hint) -> Vec<f64> {
    let marks = Marks::survey(cells.iter().copied(), hint);
    let value = |cell: &&str| match marks.normalise(cell) {
        Ok(plain) if is_numeral(cell) => approximate(&plain),
        _ => f64::NAN,
    };
    cells.iter().map(value).collect()
}

/// The rough value of a normalised weight, or NaN.
pub(super) fn approximate(weight: &str) -> f64 {
    let float = |text: &str| text.trim().parse().unwrap_or(f64::NAN);
    match (weight.strip_suffix('%'), weight.split_once('/')) {
        (Some(percent), _) => float(percent) / 100.0,
        (None, Some((above, below))) => float(above) / float(below),
        (None, None) => float(weight),
    }
}

/// Splits off the sign, and what follows the digits and marks: an exponent, a divisor or `%`.
fn dissect(cell: &str) -> (&str, &str, &str) {
    let unsigned = cell.trim_start_matches(['+', '-', MINUS_SIGN]);
    let in_body = |c: char| c.is_ascii_digit() || c == '.' || c == ',' || SPACERS.contains(&c);
    let suffix = unsigned.trim_start_matches(in_body);
    let body = unsigned[..unsigned.len() - suffix.len()].trim_end();
    (&cell[..cell.len() - unsigned.len()], body, suffix)
}

fn is_grouped(whole: &str, mark: char) -> bool {
    let mut groups = whole.split(mark);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && is_digits(first)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The decimal mark and the thousands separator of a cell, if its marks make sense. A lone mark with
/// three digits after it could be either, and is given as both.
fn marks_of(cell: &str) -> (Option<char>, Option<char>) {
    let (_, body, suffix) = dissect(cell);
    let mut marks = body.chars().filter(|c| !c.is_ascii_digit());
    let Some(first) = marks.next() else { return (None, None) };
    let can_be_decimal = |mark: char| mark == '.' || mark == ',';
    let (decimal, thousands) = match marks.next_back() {
        None if can_be_decimal(first) && suffix.is_empty() && is_grouped(body, first) => {
            return (Some(first), Some(first));
        }
        None if can_be_decimal(first) => (Some(first), None),
        Some(last) if last != first && can_be_decimal(last) => (Some(last), Some(first)),
        _ => (None, Some(first)),
    };
    let whole = decimal.and_then(|mark| body.rsplit_once(mark));
    match thousands {
        Some(mark) if !is_grouped(whole.map_or(body, |parts| parts.0), mark) => (None, None),
        _ => (decimal, thousands),
    }
}

/// What the rest of the file says about the numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hint {
    None,
    /// Semicolons delimit the cells, as is usual in countries where a point separates thousands.
    Semicolons,
    /// The header calls them counts.
    Counts,
}

/// What a whole column says about its marks.
#[derive(Default)]
pub(super) struct Marks {
    decimal: BTreeSet<char>,
    thousands: BTreeSet<char>,
}

impl Marks {
    pub(super) fn survey<'a>(cells: impl Iterator<Item = &'a str>, hint: Hint) -> Marks {
        let mut marks = Marks::default();
        let (mut ambiguous, mut all_ambiguous) = (BTreeSet::new(), true);
        for cell in cells {
            let (decimal, thousands) = marks_of(cell.trim());
            if decimal.is_some() && decimal == thousands {
                ambiguous.extend(decimal);
            } else {
                all_ambiguous = false;
                marks.decimal.extend(decimal);
                marks.thousands.extend(thousands);
            }
        }
        if marks.decimal.is_empty() && hint == Hint::Counts {
            marks.thousands.extend(ambiguous);
        } else if all_ambiguous && ambiguous.len() == 1 {
            // The two readings differ by one factor throughout, and so give the same code.
            marks.decimal = ambiguous;
        } else if marks.decimal.is_empty() && !marks.thousands.contains(&'.') && hint == Hint::None
        {
            marks.decimal.insert('.');
        }
        marks
    }

    /// The cell with a decimal point, an ASCII sign and no thousands separators.
    pub(super) fn normalise(&self, cell: &str) -> Result<String, String> {
        let cell = cell.trim();
        let (mut decimal, mut thousands) = marks_of(cell);
        if let Some(mark) = decimal.filter(|_| decimal == thousands) {
            decimal = self.decimal.get(&mark).copied();
            thousands = self.thousands.get(&mark).copied();
            if decimal == thousands {
                let (whole, cell_text) = (cell.replace(mark, ""), excerpt(cell));
                return Err(format!(
                    "{cell_text} is ambiguous: write {whole} if it is a whole number, or {cell}0 \
                     if it is a decimal"
                ));
            }
        }
        let (sign, body, suffix) = dissect(cell);
        let mut plain = sign.replace(MINUS_SIGN, "-");
        let kept = body.chars().filter(|&c| Some(c) != thousands);
        plain.extend(kept.map(|c| if Some(c) == decimal { '.' } else { c }));
        Ok(plain + suffix)
    }
}
