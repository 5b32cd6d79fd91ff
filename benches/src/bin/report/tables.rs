//! The results as Markdown tables.

use std::ops::Range;

use huffman_benches::race::Outcome;

/// One input.
pub(crate) struct Line {
    pub(crate) name: String,
    pub(crate) len: usize,
    /// One for each contender.
    pub(crate) outcomes: Vec<Outcome>,
}

pub(crate) struct Results {
    /// The contenders. The first is huff0.
    pub(crate) names: Vec<String>,
    /// Which of them are this codec.
    pub(crate) ours: Range<usize>,
    pub(crate) lines: Vec<Line>,
}

pub(crate) type Speed = fn(&Outcome) -> f64;

pub(crate) const SPEEDS: [(&str, Speed); 2] =
    [("Encode", |outcome| outcome.encode), ("Decode", |outcome| outcome.decode)];

impl Results {
    /// The geometric mean over the inputs.
    pub(crate) fn mean(&self, contender: usize, speed: Speed) -> f64 {
        let logs = self.lines.iter().map(|line| speed(&line.outcomes[contender]).ln());
        (logs.sum::<f64>() / self.lines.len() as f64).exp()
    }

    pub(crate) fn total_size(&self, contender: usize) -> f64 {
        self.lines.iter().map(|line| line.outcomes[contender].size as f64).sum()
    }

    pub(crate) fn percent(&self, contender: usize) -> f64 {
        100.0 * self.total_size(contender)
            / self.lines.iter().map(|line| line.len as f64).sum::<f64>()
    }

    pub(crate) fn render(&self) -> String {
        let mut rows = self.per_input("Size, %", |line, at| {
            100.0 * line.outcomes[at].size as f64 / line.len as f64
        });
        rows.push(self.row("all", |at| format!("{:.2}", self.percent(at))));
        rows.push(
            self.row("x huff0", |at| format!("{:.4}", self.total_size(at) / self.total_size(0))),
        );
        let mut text = markdown(&rows);

        for (title, speed) in SPEEDS {
            let mut rows =
                self.per_input(&format!("{title}, GB/s"), |line, at| speed(&line.outcomes[at]));
            let worst = |at| {
                let ratios = self
                    .lines
                    .iter()
                    .map(|line| speed(&line.outcomes[at]) / speed(&line.outcomes[0]));
                ratios.fold(f64::INFINITY, f64::min)
            };
            rows.push(self.row("geometric mean", |at| format!("{:.2}", self.mean(at, speed))));
            rows.push(
                self.row("x huff0", |at| {
                    format!("{:.2}", self.mean(at, speed) / self.mean(0, speed))
                }),
            );
            rows.push(self.row("x huff0, worst", |at| format!("{:.2}", worst(at))));
            text += &markdown(&rows);
        }
        text
    }

    fn per_input(&self, title: &str, value: impl Fn(&Line, usize) -> f64) -> Vec<Vec<String>> {
        let lines = self
            .lines
            .iter()
            .map(|line| self.row(&line.name, |at| format!("{:.2}", value(line, at))));
        std::iter::once(self.row(title, |at| self.names[at].clone())).chain(lines).collect()
    }

    fn row(&self, label: &str, cell: impl Fn(usize) -> String) -> Vec<String> {
        std::iter::once(label.replace('|', "\\|")).chain((0..self.names.len()).map(cell)).collect()
    }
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
