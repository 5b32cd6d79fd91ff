//! The tree as lines of text.

use std::io::{self, Write};

use super::label::Labels;
use crate::{NodeKind, Tree};

pub(super) fn write(out: &mut impl Write, tree: &Tree, labels: &Labels) -> io::Result<()> {
    let nodes = tree.nodes();
    let mut last_child = vec![0; nodes.len()];
    for (position, node) in nodes.iter().enumerate() {
        if let Some(parent) = node.parent {
            last_child[parent] = position;
        }
    }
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
        if let Some(value) = &labels.values[position] {
            write!(out, " ({value})")?;
        }
        match node.kind {
            NodeKind::Branch => writeln!(out)?,
            _ => writeln!(out, " {}", labels.captions[position])?,
        }
    }
    Ok(())
}
