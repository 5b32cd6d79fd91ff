//! `--format dot`: the tree for Graphviz.

use std::io::{self, Write};

use huffman_core::{NodeKind, Tree};

use super::number;
use super::symbol::caption;
use crate::design::report::Report;

/// Graphviz reads backslash escapes and HTML entities in a quoted string.
fn escape(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    text.replace('&', "&amp;")
}

pub(in crate::design) fn write(
    out: &mut impl Write,
    report: &Report<'_>,
    tree: &Tree,
) -> io::Result<()> {
    writeln!(out, "digraph code {{")?;
    writeln!(out, "  graph [rankdir=LR, ordering=out];")?;
    writeln!(out, "  node [fontname=monospace];")?;
    writeln!(out, "  edge [fontname=monospace, arrowhead=none];")?;
    for (position, node) in tree.nodes().iter().enumerate() {
        let probability = node.probability.as_ref().map(number::probability);
        let style = match node.kind {
            NodeKind::Symbol(_) => "shape=box",
            NodeKind::Dummy => "shape=box, style=dashed",
            NodeKind::Branch if probability.is_some() => "shape=ellipse",
            NodeKind::Branch => "shape=point",
        };
        let is_leaf = node.kind != NodeKind::Branch;
        let lines = [
            is_leaf.then(|| escape(&caption(report, node.kind))),
            probability,
            is_leaf.then(|| tree.codeword(position)),
        ];
        let label = Vec::from_iter(lines.into_iter().flatten()).join("\\n");
        writeln!(out, "  n{position} [{style}, label=\"{label}\"];")?;
        if let (Some(parent), Some(digit)) = (node.parent, node.digit) {
            writeln!(out, "  n{parent} -> n{position} [label=\"{digit}\"];")?;
        }
    }
    writeln!(out, "}}")
}
