//! The tree as SVG, growing to the right, with one row of the code table beside each leaf.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::label::Labels;
use crate::{NodeKind, Tree};

// Sizes in pixels.
const MARGIN: usize = 16;
const ROW: usize = 26;
/// The length of an edge between the boxes of two branches, where its digit stands.
const EDGE: usize = 24;
const LEAF_RADIUS: usize = 4;
/// The box around a branch's value is at least this wide, and has this much room at each end.
const BOX_MIN_WIDTH: usize = 52;
const BOX_PADDING: usize = 4;
const BOX_HEIGHT: usize = 16;
/// A little more than the advance of a monospace character: at 13 pixels in the table, and at 11
/// in a box.
const CHARACTER: usize = 8;
const BOX_CHARACTER: usize = 7;
/// From the middle of a line of text down to its baseline.
const BASELINE: usize = 4;

const INK: &str = "#1f2933";
const FAINT: &str = "#7b8794";
const ACCENT: &str = "#0b62b0";

fn escape(text: &str) -> String {
    let text = text.replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

/// Where the nodes stand.
struct Grid {
    /// Half the width of the box around a branch's value.
    half_box: usize,
    ys: Vec<usize>,
}

impl Grid {
    fn new(tree: &Tree, labels: &Labels) -> Grid {
        let values = tree.nodes().iter().zip(&labels.values);
        let boxed = values.filter(|(node, _)| node.kind == NodeKind::Branch);
        let longest = boxed.filter_map(|(_, value)| value.as_ref()).map(String::len).max();
        let width = longest.unwrap_or(0) * BOX_CHARACTER + 2 * BOX_PADDING;
        Grid { half_box: width.max(BOX_MIN_WIDTH).div_ceil(2), ys: y_of_each(tree) }
    }

    fn x(&self, depth: u32) -> usize {
        MARGIN + self.half_box + depth as usize * (2 * self.half_box + EDGE)
    }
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

fn table(tree: &Tree, labels: &Labels, ys: &[usize]) -> Vec<Row> {
    let cells = |symbol: String, value: Option<String>, codeword: String| {
        Vec::from_iter([Some(symbol), value, Some(codeword)].into_iter().flatten())
    };
    let heading = labels.values[0].as_ref().map(|_| labels.value_heading.into());
    let mut rows = vec![Row {
        y: MARGIN + ROW / 2,
        colour: FAINT,
        cells: cells("symbol".into(), heading, "codeword".into()),
    }];
    for (position, node) in tree.nodes().iter().enumerate() {
        let colour = match node.kind {
            NodeKind::Branch => continue,
            NodeKind::Symbol(_) => INK,
            NodeKind::Dummy => FAINT,
        };
        let (caption, value) = (labels.captions[position].clone(), labels.values[position].clone());
        rows.push(Row {
            y: ys[position],
            colour,
            cells: cells(caption, value, tree.codeword(position)),
        });
    }
    rows
}

pub(super) fn write(out: &mut impl Write, tree: &Tree, labels: &Labels) -> io::Result<()> {
    let grid = Grid::new(tree, labels);
    let depth = tree.nodes().iter().map(|node| node.depth).max().unwrap_or(0);
    let rows = table(tree, labels, &grid.ys);
    let mut xs = vec![grid.x(depth) + MARGIN];
    for column in 0..rows[0].cells.len() {
        let widest = rows.iter().map(|row| row.cells[column].width()).max();
        xs.push(xs[column] + widest.unwrap_or(0) * CHARACTER + MARGIN);
    }
    let (width, height) = (xs[xs.len() - 1], 2 * MARGIN + rows.len() * ROW);

    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="13">"#
    )?;
    writeln!(out, "<title>{}</title>", escape(&labels.title))?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    write_edges(out, tree, &grid)?;
    write_nodes(out, tree, labels, &grid, xs[0])?;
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

fn write_edges(out: &mut impl Write, tree: &Tree, grid: &Grid) -> io::Result<()> {
    for (node, &y) in tree.nodes().iter().zip(&grid.ys) {
        let (Some(parent), Some(digit)) = (node.parent, node.digit) else {
            continue;
        };
        let (from_x, from_y, x) = (grid.x(node.depth - 1), grid.ys[parent], grid.x(node.depth));
        writeln!(out, r#"<path d="M{from_x} {from_y}V{y}H{x}" fill="none" stroke="{INK}"/>"#)?;
        let (x, y) = (from_x.midpoint(x), y - BASELINE);
        writeln!(
            out,
            r#"<text x="{x}" y="{y}" fill="{ACCENT}" text-anchor="middle">{digit}</text>"#
        )?;
    }
    Ok(())
}

fn write_nodes(
    out: &mut impl Write,
    tree: &Tree,
    labels: &Labels,
    grid: &Grid,
    table_x: usize,
) -> io::Result<()> {
    for ((node, &y), value) in tree.nodes().iter().zip(&grid.ys).zip(&labels.values) {
        let x = grid.x(node.depth);
        if node.kind != NodeKind::Branch {
            let end = table_x - CHARACTER;
            let fill = if node.kind == NodeKind::Dummy { "white" } else { ACCENT };
            writeln!(out, r#"<path d="M{x} {y}H{end}" stroke="{FAINT}" stroke-dasharray="1 4"/>"#)?;
            writeln!(
                out,
                r#"<circle cx="{x}" cy="{y}" r="{LEAF_RADIUS}" fill="{fill}" stroke="{ACCENT}"/>"#
            )?;
        } else if let Some(value) = value {
            let (width, radius) = (2 * grid.half_box, BOX_HEIGHT / 2);
            let (left, top) = (x - grid.half_box, y - radius);
            writeln!(
                out,
                r#"<rect x="{left}" y="{top}" width="{width}" height="{BOX_HEIGHT}" rx="{radius}" fill="white" stroke="{FAINT}"/>"#
            )?;
            let (y, text) = (y + BASELINE, escape(value));
            writeln!(
                out,
                r#"<text x="{x}" y="{y}" fill="{INK}" font-size="11" text-anchor="middle">{text}</text>"#
            )?;
        }
    }
    Ok(())
}
