//! A row that is the sum of the others.
//!
//! It may be a total, but a symbol of probability 1/2 is common too. So the sum finds the row, and
//! it is left out only if its label removes the doubt.

use super::WeightTable;
use super::diagnostic::{Diagnostic, excerpt};
use super::headings::is_one_of;
use super::numbers::{SUM_TOLERANCE, approximate};

const NAMES: &str = "total totals grandtotal sum summe gesamt";

pub(super) fn settle(table: &mut WeightTable) {
    let rows = || table.entries().map(|it| (it.symbol, approximate(it.weight))).enumerate();
    let all: f64 = rows().map(|(_, (_, weight))| weight).sum();
    // The others weigh as much as this row, so all of them weigh twice as much.
    let sums = rows().filter(|(_, (_, weight))| (all / weight - 2.0).abs() < SUM_TOLERANCE);
    let Some((row, (label, _))) = sums.last().filter(|_| table.rows.len() > 2) else { return };

    let letters = label.replace(|c: char| !c.is_alphanumeric(), "");
    let (is_named, own_style) = (is_one_of(&letters, NAMES), style(label));
    let is_unlike = letters.chars().filter(|c| c.is_alphabetic()).count() > 1
        && table.entries().filter(|it| style(it.symbol) == own_style).count() == 1;
    let (place, is_last) = (table.rows[row].place, row + 1 == table.rows.len());
    if is_named && (is_last || (row == 0 && is_unlike)) {
        table.rows.remove(row);
        let cause = format!(
            "left out, as the total of the rows {}",
            if is_last { "above" } else { "below" }
        );
        table.warnings.push(Diagnostic::new(place, cause));
    } else if is_named || is_unlike {
        let cause = "weighs as much as all the others: remove it if it is their total";
        table.warnings.push(Diagnostic::new(place, format!("{} {cause}", excerpt(label))));
    }
}

/// What tells a label at a glance from others: being one character, its case, digits and markup.
fn style(label: &str) -> [bool; 5] {
    [
        label.chars().count() == 1,
        label.starts_with(char::is_uppercase),
        label.contains(char::is_lowercase),
        label.contains(char::is_numeric),
        label.ends_with(|c: char| c.is_ascii_punctuation()),
    ]
}
