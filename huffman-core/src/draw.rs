//! Draws a code's tree as SVG, as Graphviz DOT or as text.
//!
//! ```
//! use huffman_core::draw::Drawing;
//! use huffman_core::{Code, Source};
//!
//! let source = Source::from_counts([("sun", 5), ("rain", 2), ("fog", 1)])?;
//! let code = Code::huffman(&source);
//! let tree = code.weighted_tree(&source)?;
//! let drawing = Drawing::new(&tree, |index| code.symbols()[index]).counts(&source);
//!
//! let mut text = Vec::new();
//! drawing.write_text(&mut text)?;
//! assert_eq!(String::from_utf8(text)?, "\
//! root (8)
//! ├─ 0 (5) sun
//! └─ 1 (3)
//!    ├─ 10 (2) rain
//!    └─ 11 (1) fog
//! ");
//!
//! let mut svg = Vec::new();
//! drawing.title("Weather").write_svg(&mut svg)?;
//! assert!(svg.starts_with(b"<svg "));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dot;
mod label;
mod svg;
mod text;

use std::fmt::Display;
use std::io::{self, Write};

use self::label::Labels;
pub use self::label::{caption, visible};
use crate::{NodeKind, Source, Tree};

/// A tree with the text of its nodes, ready to write in any format.
///
/// Symbols stay text in every format: markup and control characters are escaped. Each leaf shows its
/// whole codeword, so the output grows as the number of symbols times the depth.
#[derive(Clone, Debug)]
#[must_use]
pub struct Drawing<'a> {
    tree: &'a Tree,
    labels: Labels,
}

impl<'a> Drawing<'a> {
    /// The decimal places of a probability in a drawing.
    pub const PLACES: usize = 6;

    /// A drawing in which `symbol` names the symbol with each index. The nodes of a
    /// [weighted tree](crate::Code::weighted_tree) show their probabilities.
    pub fn new<T: Display>(tree: &'a Tree, mut symbol: impl FnMut(usize) -> T) -> Drawing<'a> {
        let captions = tree.nodes().iter().map(|node| match node.kind {
            NodeKind::Symbol(index) => caption(&symbol(index).to_string()),
            NodeKind::Dummy => "(dummy)".to_owned(),
            NodeKind::Branch => String::new(),
        });
        let probabilities = tree.nodes().iter().map(|node| node.probability.as_ref());
        let labels = Labels {
            title: "Code tree".to_owned(),
            captions: captions.collect(),
            values: probabilities.map(|it| Some(it?.to_decimal(Self::PLACES))).collect(),
            value_heading: "probability",
        };
        Drawing { tree, labels }
    }

    /// Shows the counts of `source`, which the tree was weighted by, in place of probabilities.
    pub fn counts<S>(mut self, source: &Source<S>) -> Drawing<'a> {
        let probabilities = self.tree.nodes().iter().map(|node| node.probability.as_ref());
        let counts = probabilities.map(|it| Some(source.weight_of(it?).to_decimal(Self::PLACES)));
        self.labels.values = counts.collect();
        self.labels.value_heading = "count";
        self
    }

    /// Sets the title of the SVG image.
    pub fn title(mut self, title: &str) -> Drawing<'a> {
        self.labels.title = visible(title).into_owned();
        self
    }

    /// Writes an SVG image: the tree grows to the right, with a row of the code beside each leaf.
    pub fn write_svg(&self, mut out: impl Write) -> io::Result<()> {
        svg::write(&mut out, self.tree, &self.labels)
    }

    /// Writes a graph for Graphviz to lay out.
    pub fn write_dot(&self, mut out: impl Write) -> io::Result<()> {
        dot::write(&mut out, self.tree, &self.labels)
    }

    /// Writes one line for each node, joined by box-drawing characters.
    pub fn write_text(&self, mut out: impl Write) -> io::Result<()> {
        text::write(&mut out, self.tree, &self.labels)
    }
}
