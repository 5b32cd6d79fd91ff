//! `--steps` and `--tree` as text.

use std::io::{self, Write};
use std::iter;

use huffman_core::{NodeKind, ReducedSymbol, Tree};
use unicode_width::UnicodeWidthStr;

use super::symbol::caption;
use super::{columns, number};
use crate::design::report::Report;

/// Stages that do not fit in this width continue below.
const PAGE_WIDTH: usize = 100;

pub(super) fn write_steps(
    out: &mut impl Write,
    report: &Report<'_>,
    stages: &[Vec<ReducedSymbol>],
) -> io::Result<()> {
    let radix = report.design.code.radix();
    let names = stages[0].iter().map(|entry| caption(report, entry.kind));
    let mut page = vec![Vec::from_iter(iter::once("symbol".to_owned()).chain(names))];
    let width = |column: &Vec<String>| column.iter().map(|c| c.width() + 2).max().unwrap_or(0);
    for (step, stage) in stages.iter().enumerate() {
        let column = stage_column(step, stage);
        if step > 0 && page.iter().chain([&column]).map(width).sum::<usize>() > PAGE_WIDTH {
            write_page(out, &std::mem::take(&mut page))?;
        }
        page.push(column);
    }
    write_page(out, &page)?;
    writeln!(out, "\nThe last {radix} entries of each column merge into the * of the next.")
}

fn stage_column(step: usize, stage: &[ReducedSymbol]) -> Vec<String> {
    let heading = match step {
        0 => "| source".to_owned(),
        _ => format!("| step {step}"),
    };
    let probability = |entry: &ReducedSymbol| {
        number::probability(&entry.probability) + if entry.is_new { "*" } else { "" }
    };
    let width = stage.iter().map(|e| probability(e).len()).max().unwrap_or(0);
    let cell = |entry| format!("| {:width$} {}", probability(entry), entry.codeword);
    iter::once(heading).chain(stage.iter().map(cell)).collect()
}

/// The first column is the longest.
fn write_page(out: &mut impl Write, page: &[Vec<String>]) -> io::Result<()> {
    let row = |line| page.iter().filter_map(|c| c.get(line)).cloned().collect();
    writeln!(out)?;
    columns::write(out, || (0..page[0].len()).map(row))
}

pub(super) fn write_tree(out: &mut impl Write, report: &Report<'_>, tree: &Tree) -> io::Result<()> {
    let nodes = tree.nodes();
    let mut last_child = vec![0; nodes.len()];
    for (position, node) in nodes.iter().enumerate() {
        if let Some(parent) = node.parent {
            last_child[parent] = position;
        }
    }
    writeln!(out)?;
    // What each ancestor below the root contributes to the left margin.
    let mut margin: Vec<&str> = Vec::new();
    for (position, node) in nodes.iter().enumerate() {
        match node.parent {
            None => write!(out, "root")?,
            Some(parent) => {
                let is_last = last_child[parent] == position;
                let (joint, below) = if is_last { ("└─", "   ") } else { ("├─", "│  ") };
                margin.truncate(node.depth as usize - 1);
                write!(out, "{}{joint} {}", margin.concat(), tree.codeword(position))?;
                margin.push(below);
            }
        }
        if let Some(probability) = &node.probability {
            write!(out, " ({})", number::probability(probability))?;
        }
        match node.kind {
            NodeKind::Branch => writeln!(out)?,
            leaf => writeln!(out, " {}", caption(report, leaf))?,
        }
    }
    Ok(())
}
