//! All that `huff code` was asked for, worked out and ready to render.

use anyhow::{Context, ensure};
use clap::ValueEnum;
use huffman_core::draw::Drawing;
use huffman_core::{
    Code, CodeBuilder, Extension, Measures, NodeKind, Rational, ReducedSymbol, Reduction, Source,
    Tree, kraft_sum,
};

use super::args::{CodeArgs, Method};
use super::input::Weights;
use super::message::{self, Encoded, Spelling};
use super::number;

/// The most bytes of symbols and codewords in the listing of a code.
const MAX_LISTING: u64 = 1 << 28;
/// The steps take space quadratic in the number of symbols.
const MAX_STEP_SYMBOLS: usize = 256;
/// A drawing grows as the symbols times the depth, and a larger one is too big to read.
const MAX_TREE_SYMBOLS: usize = 1024;
const MAX_TREE_DEPTH: u32 = 256;

/// A code, and the blocks that it codes. Without `--extension` a block is one symbol.
pub(super) struct Design<'a> {
    pub(super) extension: Extension<&'a str>,
    pub(super) code: Code<usize>,
    pub(super) spelling: Spelling,
    /// The mean size in bytes of a symbol.
    symbol_size: u64,
}

/// One column of `--compare`.
pub(super) struct Compared {
    pub(super) method: Method,
    pub(super) code: Code<usize>,
    pub(super) measures: Measures,
}

pub(super) struct Report<'a> {
    pub(super) design: Design<'a>,
    pub(super) kraft_sum: Rational,
    /// Absent under `--lengths`, where there are no probabilities.
    pub(super) measures: Option<Measures>,
    pub(super) method: &'static str,
    /// Whether the working shows counts, and not probabilities.
    shows_counts: bool,
    pub(super) warning: Option<String>,
    pub(super) steps: Option<Vec<Vec<ReducedSymbol>>>,
    pub(super) tree: Option<Tree>,
    pub(super) comparison: Option<Vec<Compared>>,
    pub(super) encoded: Option<Encoded>,
    pub(super) decoded: Option<String>,
}

impl<'a> Design<'a> {
    fn new(
        source: &Source<&'a str>,
        order: u32,
        build: impl FnOnce(&Source<usize>) -> anyhow::Result<Code<usize>>,
    ) -> anyhow::Result<Design<'a>> {
        let symbols = source.symbols();
        let extension = Extension::new(source, order)?;
        let bytes: usize = symbols.iter().map(|symbol| symbol.len()).sum();
        let design = Design {
            code: build(extension.blocks())?,
            extension,
            spelling: Spelling::of(symbols),
            symbol_size: bytes.div_ceil(symbols.len()) as u64,
        };
        design.check_listing(&design.code)?;
        Ok(design)
    }

    /// The code that the values are the lengths of. Equal weights stand in for a source.
    fn from_lengths(args: &CodeArgs, weights: &'a Weights) -> anyhow::Result<Design<'a>> {
        let lengths = weights.lengths()?;
        let equal = lengths.iter().map(|&(symbol, length)| (symbol, u64::from(length > 0)));
        let source = Source::from_counts(equal)?;
        let numbered = lengths.into_iter().map(|(_, length)| length).enumerate();
        Design::new(&source, 1, |blocks| {
            check_symbol_count(args, blocks)?;
            Ok(Code::from_lengths(numbered, args.radix)?)
        })
    }

    fn check_listing(&self, code: &Code<usize>) -> anyhow::Result<()> {
        let label = self.symbol_size * self.order() as u64;
        let size: u64 = code.lengths().map(|length| label + u64::from(length)).sum();
        ensure!(
            size <= MAX_LISTING,
            "too many bytes of symbols and codewords to list: the limit is {MAX_LISTING}"
        );
        Ok(())
    }

    /// Symbols per block.
    pub(super) fn order(&self) -> usize {
        self.extension.order() as usize
    }

    /// The symbols of a block, as they would be typed in a message.
    pub(super) fn label(&self, block: usize) -> String {
        Vec::from_iter(self.extension.block(block).copied()).join(self.spelling.separator)
    }
}

impl<'a> Report<'a> {
    pub(super) fn new(args: &'a CodeArgs, weights: &'a Weights) -> anyhow::Result<Report<'a>> {
        let builder = |method: Method, limit: Option<u32>| {
            let builder = CodeBuilder::new().radix(args.radix).ties(args.ties.into());
            let builder = builder.method(method.into());
            limit.map_or(builder, |limit| builder.max_length(limit))
        };
        let (design, holds_counts, warning) = if args.lengths {
            (Design::from_lengths(args, weights)?, false, None)
        } else {
            let source = weights.source()?;
            let holds_counts = weights.table.holds_counts();
            let warning = (!holds_counts && source.total() != Rational::from(1)).then(|| {
                let total = number::exact(&source.total());
                format!("the probabilities sum to {total}, so they are scaled to sum to 1")
            });
            let design = Design::new(&source, args.extension, |blocks| {
                check_symbol_count(args, blocks)?;
                Ok(builder(args.method, args.max_length).build(blocks)?)
            })?;
            (design, holds_counts, warning)
        };
        let (code, blocks) = (&design.code, design.extension.blocks());

        let steps = || {
            let reduction = Reduction::new(blocks, args.radix, args.ties.into());
            reduction.stages().collect()
        };
        let compared = |&method: &Method| {
            let limit = args.max_length.filter(|_| method == Method::Huffman);
            let code = builder(method, limit).build(blocks)?;
            design.check_listing(&code)?;
            let measures = code.measures(blocks)?;
            anyhow::Ok(Compared { method, code, measures })
        };
        let comparison = || Method::value_variants().iter().map(compared).collect();
        let (extension, spelling) = (&design.extension, design.spelling);
        let encode = |text| message::encode(extension, code, spelling, text).context("--encode");
        let decode = |text| message::decode(extension, code, spelling, text).context("--decode");
        Ok(Report {
            kraft_sum: kraft_sum(code.lengths(), args.radix)?,
            measures: (!args.lengths).then(|| code.measures(blocks)).transpose()?,
            method: if args.lengths { "canonical" } else { args.method.name() },
            // The weight of a block is a product of counts, which counts nothing.
            shows_counts: holds_counts && design.order() == 1,
            warning,
            steps: args.steps.then(steps),
            tree: args.wants_tree().then(|| tree(args, &design)).transpose()?,
            comparison: args.compare.then(comparison).transpose()?,
            encoded: args.encode.as_deref().map(encode).transpose()?,
            decoded: args.decode.as_deref().map(decode).transpose()?,
            design,
        })
    }

    pub(super) fn probability(&self, block: usize) -> Option<Rational> {
        let blocks = self.design.extension.blocks();
        self.measures.as_ref().map(|_| blocks.probability(block))
    }

    /// The source, if the working shows its counts.
    pub(super) fn counts(&self) -> Option<&Source<usize>> {
        self.shows_counts.then(|| self.design.extension.blocks())
    }

    /// The tree, if it was asked for.
    pub(super) fn drawing(&self) -> Option<Drawing<'_>> {
        let drawing = Drawing::new(self.tree.as_ref()?, |block| self.design.label(block));
        let drawing = drawing.title(&format!("Code tree ({})", self.method));
        Some(match self.counts() {
            Some(source) => drawing.counts(source),
            None => drawing,
        })
    }

    /// The label of a node that is a symbol.
    pub(super) fn label_of(&self, kind: NodeKind) -> Option<String> {
        match kind {
            NodeKind::Symbol(block) => Some(self.design.label(block)),
            NodeKind::Branch | NodeKind::Dummy => None,
        }
    }
}

/// Refuses working that would be too large to show, before the code is built.
fn check_symbol_count(args: &CodeArgs, blocks: &Source<usize>) -> anyhow::Result<()> {
    let count = blocks.symbols().len();
    ensure!(
        !args.steps || count <= MAX_STEP_SYMBOLS,
        "too many symbols for --steps: {count}, and the limit is {MAX_STEP_SYMBOLS}"
    );
    ensure!(
        !args.wants_tree() || count <= MAX_TREE_SYMBOLS,
        "too many symbols to draw the tree: {count}, and the limit is {MAX_TREE_SYMBOLS}"
    );
    Ok(())
}

fn tree(args: &CodeArgs, design: &Design<'_>) -> anyhow::Result<Tree> {
    let depth = design.code.max_length();
    ensure!(
        depth <= MAX_TREE_DEPTH,
        "too many levels to draw the tree: {depth}, and the limit is {MAX_TREE_DEPTH}"
    );
    if args.lengths {
        return Ok(design.code.tree());
    }
    Ok(design.code.weighted_tree(design.extension.blocks())?)
}
