//! The tree for Graphviz.

use std::io::{self, Write};

use super::label::Labels;
use crate::{NodeKind, Tree};

/// Graphviz reads backslash escapes and HTML entities in a quoted string.
fn escape(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    text.replace('&', "&amp;")
}

pub(super) fn write(out: &mut impl Write, tree: &Tree, labels: &Labels) -> io::Result<()> {
    writeln!(out, "digraph code {{")?;
    writeln!(out, "  graph [rankdir=LR, ordering=out];")?;
    writeln!(out, "  node [fontname=monospace];")?;
    writeln!(out, "  edge [fontname=monospace, arrowhead=none];")?;
    for (position, node) in tree.nodes().iter().enumerate() {
        let value = labels.values[position].clone();
        let style = match node.kind {
            NodeKind::Symbol(_) => "shape=box",
            NodeKind::Dummy => "shape=box, style=dashed",
            NodeKind::Branch if value.is_some() => "shape=ellipse",
            NodeKind::Branch => "shape=point",
        };
        let is_leaf = node.kind != NodeKind::Branch;
        let lines = [
            is_leaf.then(|| escape(&labels.captions[position])),
            value,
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
