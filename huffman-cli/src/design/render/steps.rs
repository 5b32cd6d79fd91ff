//! `--steps` as text.

use std::io::{self, Write};
use std::iter;

use huffman_core::draw::caption;
use huffman_core::{NodeKind, ReducedSymbol};
use unicode_width::UnicodeWidthStr;

use super::columns;
use crate::design::number;
use crate::design::report::Report;

/// Stages that do not fit in this width continue below.
const PAGE_WIDTH: usize = 100;

pub(super) fn write(
    out: &mut impl Write,
    report: &Report<'_>,
    stages: &[Vec<ReducedSymbol>],
) -> io::Result<()> {
    let radix = report.design.code.radix();
    let names = stages[0].iter().map(|entry| match entry.kind {
        NodeKind::Symbol(block) => caption(&report.design.label(block)),
        // The first stage has no branches.
        NodeKind::Dummy | NodeKind::Branch => "(dummy)".to_owned(),
    });
    let mut page = vec![Vec::from_iter(iter::once("symbol".to_owned()).chain(names))];
    let width =
        |column: &Vec<String>| column.iter().map(|c| c.width() + columns::GAP).max().unwrap_or(0);
    for (step, stage) in stages.iter().enumerate() {
        let column = stage_column(report, step, stage);
        if step > 0 && page.iter().chain([&column]).map(width).sum::<usize>() > PAGE_WIDTH {
            write_page(out, &std::mem::take(&mut page))?;
        }
        page.push(column);
    }
    write_page(out, &page)?;
    writeln!(out, "\nThe last {radix} entries of each column merge into the * of the next.")
}

fn stage_column(report: &Report<'_>, step: usize, stage: &[ReducedSymbol]) -> Vec<String> {
    let heading = match step {
        0 => "| source".to_owned(),
        _ => format!("| step {step}"),
    };
    let value = |entry: &ReducedSymbol| {
        let count = report.counts().map(|source| source.weight_of(&entry.probability));
        number::weight(count.as_ref().unwrap_or(&entry.probability))
            + if entry.is_new { "*" } else { "" }
    };
    let width = stage.iter().map(|e| value(e).len()).max().unwrap_or(0);
    let cell = |entry| format!("| {:width$} {}", value(entry), entry.codeword);
    iter::once(heading).chain(stage.iter().map(cell)).collect()
}

/// Writes columns side by side. None may be longer than the first.
fn write_page(out: &mut impl Write, page: &[Vec<String>]) -> io::Result<()> {
    let row = |line| page.iter().filter_map(|c| c.get(line)).cloned().collect();
    writeln!(out)?;
    columns::write(out, || (0..page[0].len()).map(row))
}
