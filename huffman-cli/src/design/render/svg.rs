//! `--format svg`: the tree growing to the right, with one row of the code table beside each leaf.

use std::io::{self, Write};

use huffman_core::{NodeKind, Tree};
use unicode_width::UnicodeWidthStr;

use super::number;
use super::symbol::caption;
use crate::design::report::Report;

// Sizes in pixels.
const MARGIN: usize = 16;
const ROW: usize = 26;
const LEVEL: usize = 76;
/// Half the width of the box around a branch's probability.
const PILL: usize = 26;
/// A little more than the advance of a 13-pixel monospace character.
const CHARACTER: usize = 8;
/// From the middle of a line of text down to its baseline.
const BASELINE: usize = 4;

const INK: &str = "#1f2933";
const FAINT: &str = "#7b8794";
const ACCENT: &str = "#0b62b0";

fn escape(text: &str) -> String {
    let text = text.replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

fn x_of(depth: u32) -> usize {
    MARGIN + PILL + depth as usize * LEVEL
}

/// Leaves take a row each, below the headings. A branch is midway between its outer children.
fn y_of_each(tree: &Tree) -> Vec<usize> {
    let nodes = tree.nodes();
    let mut ys = vec![0; nodes.len()];
    let leaves = (0..nodes.len()).filter(|&position| nodes[position].kind != NodeKind::Branch);
    for (row, position) in (1..).zip(leaves) {
        ys[position] = MARGIN + ROW / 2 + row * ROW;
    }
    let mut extents = vec![(usize::MAX, 0); nodes.len()];
    for (position, node) in nodes.iter().enumerate().rev() {
        if node.kind == NodeKind::Branch {
            ys[position] = extents[position].0.midpoint(extents[position].1);
        }
        if let Some(parent) = node.parent {
            let (top, bottom) = extents[parent];
            extents[parent] = (top.min(ys[position]), bottom.max(ys[position]));
        }
    }
    ys
}

/// A line of the table on the right.
struct Row {
    y: usize,
    colour: &'static str,
    cells: Vec<String>,
}

fn table(report: &Report<'_>, tree: &Tree, ys: &[usize]) -> Vec<Row> {
    let cells = |symbol: String, probability: Option<String>, codeword: String| {
        Vec::from_iter([Some(symbol), probability, Some(codeword)].into_iter().flatten())
    };
    let probability = report.measures.as_ref().map(|_| "probability".into());
    let mut rows = vec![Row {
        y: MARGIN + ROW / 2,
        colour: FAINT,
        cells: cells("symbol".into(), probability, "codeword".into()),
    }];
    for (position, node) in tree.nodes().iter().enumerate() {
        let colour = match node.kind {
            NodeKind::Branch => continue,
            NodeKind::Symbol(_) => INK,
            NodeKind::Dummy => FAINT,
        };
        let probability = node.probability.as_ref().map(number::probability);
        rows.push(Row {
            y: ys[position],
            colour,
            cells: cells(caption(report, node.kind), probability, tree.codeword(position)),
        });
    }
    rows
}

pub(in crate::design) fn write(
    out: &mut impl Write,
    report: &Report<'_>,
    tree: &Tree,
) -> io::Result<()> {
    let ys = y_of_each(tree);
    let rows = table(report, tree, &ys);
    let mut xs = vec![x_of(report.design.code.max_length()) + MARGIN];
    for column in 0..rows[0].cells.len() {
        let widest = rows.iter().map(|row| row.cells[column].width()).max();
        xs.push(xs[column] + widest.unwrap_or(0) * CHARACTER + MARGIN);
    }
    let (width, height) = (xs[xs.len() - 1], 2 * MARGIN + rows.len() * ROW);

    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="13">"#
    )?;
    writeln!(out, "<title>Code tree ({})</title>", report.method)?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    write_edges(out, tree, &ys)?;
    write_nodes(out, tree, &ys, xs[0])?;
    for Row { y, colour, cells } in &rows {
        for (x, cell) in xs.iter().zip(cells) {
            let (y, text) = (y + BASELINE, escape(cell));
            writeln!(
                out,
                r#"<text x="{x}" y="{y}" fill="{colour}" xml:space="preserve">{text}</text>"#
            )?;
        }
    }
    writeln!(out, "</svg>")
}

fn write_edges(out: &mut impl Write, tree: &Tree, ys: &[usize]) -> io::Result<()> {
    for (node, &y) in tree.nodes().iter().zip(ys) {
        let (Some(parent), Some(digit)) = (node.parent, node.digit) else {
            continue;
        };
        let (from_x, from_y, x) = (x_of(node.depth - 1), ys[parent], x_of(node.depth));
        writeln!(out, r#"<path d="M{from_x} {from_y}V{y}H{x}" fill="none" stroke="{INK}"/>"#)?;
        let (x, y) = (from_x + LEVEL / 2, y - BASELINE);
        writeln!(
            out,
            r#"<text x="{x}" y="{y}" fill="{ACCENT}" text-anchor="middle">{digit}</text>"#
        )?;
    }
    Ok(())
}

fn write_nodes(out: &mut impl Write, tree: &Tree, ys: &[usize], table_x: usize) -> io::Result<()> {
    for (node, &y) in tree.nodes().iter().zip(ys) {
        let x = x_of(node.depth);
        if node.kind != NodeKind::Branch {
            let end = table_x - CHARACTER;
            let fill = if node.kind == NodeKind::Dummy { "white" } else { ACCENT };
            writeln!(out, r#"<path d="M{x} {y}H{end}" stroke="{FAINT}" stroke-dasharray="1 4"/>"#)?;
            writeln!(out, r#"<circle cx="{x}" cy="{y}" r="4" fill="{fill}" stroke="{ACCENT}"/>"#)?;
        } else if let Some(probability) = &node.probability {
            let (left, top, width) = (x - PILL, y - 8, 2 * PILL);
            writeln!(
                out,
                r#"<rect x="{left}" y="{top}" width="{width}" height="16" rx="8" fill="white" stroke="{FAINT}"/>"#
            )?;
            let (y, text) = (y + BASELINE, escape(&number::rounded(probability, 4)));
            writeln!(
                out,
                r#"<text x="{x}" y="{y}" fill="{INK}" font-size="11" text-anchor="middle">{text}</text>"#
            )?;
        }
    }
    Ok(())
}
