//! The output of `uniq -c`: a count, one space, and the rest of the line as it stands.

use super::WeightTable;
use super::diagnostic::{Diagnostic, Place, excerpt};
use super::numbers::{Hint, is_digits, is_numeral};

/// The counts are right-aligned in this many columns: in GNU and BusyBox, and in the BSDs.
const WIDTHS: [usize; 2] = [7, 4];

/// The lines with their numbers, other than blank ones and Markdown fences.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().flat_map(|line| line.split('\r')));
    lines.filter(|(_, line)| !line.trim().is_empty() && !line.starts_with("```"))
}

/// The count with the padding before it, and the line that was counted.
fn split(line: &str) -> Option<(&str, &str)> {
    let (count, rest) = line.trim_start_matches(' ').split_once(' ')?;
    is_digits(count).then(|| (&line[..line.len() - rest.len() - 1], rest))
}

pub(super) fn is_output(sample: &str) -> bool {
    let Some(lines): Option<Vec<_>> = lines(sample).map(|it| split(it.1)).collect() else {
        return false;
    };
    let fits = |it: &str, width| it.len() == width || (it.len() > width && !it.starts_with(' '));
    // CSV and columns of numbers can be padded in the same way.
    let is_padding = |rest: &str| rest.len() > 1 && rest.starts_with([' ', '\t', ',', ';', '|']);
    lines.iter().any(|(count, _)| count.starts_with(' '))
        && WIDTHS.iter().any(|&width| lines.iter().all(|(count, _)| fits(count, width)))
        && !lines.iter().all(|(_, rest)| is_padding(rest))
}

pub(super) fn read(text: &str) -> Result<WeightTable, Diagnostic> {
    let mut table = WeightTable::new();
    for (number, line) in lines(text) {
        let no_count = || Diagnostic::at(number, format!("{} has no weight", excerpt(line)));
        let (count, symbol) = split(line).ok_or_else(no_count)?;
        table.push(Place::Line(number), symbol, count)?;
    }
    let ends_in_number = |it: &str| it.rsplit([' ', ',', ';', '\t']).next().is_some_and(is_numeral);
    if table.entries().all(|entry| ends_in_number(entry.symbol)) {
        let cause = "read as the output of uniq -c, with the counts in the first column";
        table.warnings.push(Diagnostic::whole(cause));
    }
    table.finish(Hint::None)
}
