//! The results as Markdown tables.

use std::iter::once;

use crate::results::{Measure, Results, Row, Settings};

/// The peers that this codec is stated against, if they ran.
const REFERENCES: [&str; 3] = ["huff0", "zstd -1", "pco"];
/// These levels are also stated against the level of zstd that each is meant to match.
const COUNTERPARTS: [(u8, &str); 3] = [(3, "zstd -3"), (6, "zstd -9"), (9, "zstd -19")];

/// A table by file has at most this many contenders, so that it fits 100 columns.
const MAX_COLUMNS: usize = 5;

/// The means, and then this codec against each reference and counterpart, and against its level 1.
pub(crate) fn summary(results: &Results) -> String {
    let mut text = format!("\nGeometric means over {} files.\n", results.counted().count());
    for file in results.files.iter().filter(|file| !file.counts) {
        text += &format!("{} is left out, as it is compressed already.\n", file.name);
    }
    let slow =
        results.rows.iter().filter(|row| row.outcomes.iter().flatten().any(|it| it.encoded_once));
    let slow: Vec<_> = slow.map(|row| row.name.as_str()).collect();
    if !slow.is_empty() {
        text += &format!("Encoded in the first turn only: {}.\n", slow.join(", "));
    }
    let heading = line("", Measure::ALL.map(|measure| measure.heading().to_owned()));
    let means = results
        .complete_rows()
        .map(|row| line(&row.name, Measure::ALL.map(|measure| figure(results.mean(row, measure)))));
    text += &markdown(&Vec::from_iter(once(heading).chain(means)));

    let ours = || results.rows.iter().filter(|row| row.ours.is_some());
    for base in results.rows.iter().filter(|row| REFERENCES.contains(&row.name.as_str())) {
        text += &comparison(results, &base.name, ours().map(|row| (row, base)).collect());
    }
    for (level, name) in COUNTERPARTS {
        let rows = ours().filter(|row| row.ours.is_some_and(|it| it.level == level));
        if let Some(base) = results.rows.iter().find(|row| row.name == name) {
            text += &comparison(results, name, rows.map(|row| (row, base)).collect());
        }
    }
    let with_level_1 = ours().filter_map(|row| {
        let level_1 = Settings { level: 1, ..row.ours.filter(|settings| settings.level > 1)? };
        Some((row, ours().find(|base| base.ours == Some(level_1))?))
    });
    text + &comparison(results, "level 1", with_level_1.collect())
}

/// The first of each pair as a multiple of the second: a table of means, and one of worst files.
fn comparison(results: &Results, base_name: &str, pairs: Vec<(&Row, &Row)>) -> String {
    let Some(&(_, base)) = pairs.first() else { return String::new() };
    let files = results.counted().filter(|&file| base.outcomes[file].is_some()).count();
    if files == 0 {
        return String::new();
    }
    let heading =
        |title: String| vec![line(&title, ["Size", "Encode", "Decode"].map(String::from))];
    let mut means = heading(format!("x {base_name}, mean of {files}"));
    let mut worsts = heading(format!("x {base_name}, worst file"));
    for (row, base) in pairs {
        let ratios = Measure::ALL.map(|measure| results.ratio(row, base, measure));
        let ratios = || ratios.iter().flatten();
        means.push(line(&row.name, ratios().map(|ratio| format!("{:.3}", ratio.mean))));
        worsts
            .push(line(&row.name, ratios().map(|it| format!("{} {:.2}", it.worst_file, it.worst))));
    }
    markdown(&means) + &markdown(&worsts)
}

/// Each measure of each contender on each file.
pub(crate) fn by_file(results: &Results) -> String {
    let mut text = String::new();
    for measure in Measure::ALL {
        for rows in results.rows.chunks(MAX_COLUMNS) {
            let mut lines = vec![line(measure.heading(), rows.iter().map(|row| row.name.clone()))];
            for (index, file) in results.files.iter().enumerate() {
                let values = rows.iter().map(|row| results.value(row, index, measure));
                let cells = values.map(|value| value.map_or(String::new(), figure));
                lines.push(line(&file.name, cells));
            }
            text += &markdown(&lines);
        }
    }
    text
}

/// Slow levels encode at a few thousandths of a GB/s, and need more decimals.
fn figure(value: f64) -> String {
    format!("{value:.*}", if value < 0.1 { 4 } else { 2 })
}

/// The cells of one line of a table, escaped for Markdown.
fn line(label: &str, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    once(label.to_owned()).chain(cells).map(|cell| cell.replace('|', "\\|")).collect()
}

/// Labels on the left, and numbers on the right.
fn markdown(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).fold(3, usize::max);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    let rule = widths
        .iter()
        .enumerate()
        .map(|(column, width)| "-".repeat(width - 1) + if column == 0 { "-" } else { ":" })
        .collect();
    let mut text = String::from("\n");
    for row in [&rows[0], &rule].into_iter().chain(&rows[1..]) {
        for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
            text += &if column == 0 {
                format!("| {cell:<width$} ")
            } else {
                format!("| {cell:>width$} ")
            };
        }
        text += "|\n";
    }
    text
}
