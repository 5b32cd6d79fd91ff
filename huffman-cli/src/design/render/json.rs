//! `--format json`.

use std::io::{self, Write};

use huffman_core::{Code, Measures, NodeKind, Rational, ReducedSymbol, Tree};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::design::report::Report;
use crate::name::write_json;

#[derive(Serialize)]
struct Document<'a> {
    radix: u32,
    extension: usize,
    #[serde(flatten)]
    code: Described<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    comparison: Option<Vec<Described<'a>>>,
    /// Those of the other fields that were asked for.
    #[serde(flatten)]
    working: Value,
}

/// One code.
#[derive(Serialize)]
struct Described<'a> {
    method: &'a str,
    symbols: Symbols<'a>,
    #[serde(flatten)]
    measures: Value,
}

/// Written one at a time, since there may be a million.
struct Symbols<'a>(&'a Report<'a>, &'a Code<usize>);

#[derive(Serialize)]
struct Symbol {
    symbol: String,
    probability: Option<f64>,
    codeword: Option<String>,
    length: u32,
}

impl Serialize for Symbols<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Symbols(report, code) = self;
        let entries = code.codewords().zip(code.lengths()).enumerate();
        serializer.collect_seq(entries.map(|(block, (codeword, length))| Symbol {
            symbol: report.design.label(block),
            probability: report.probability(block).as_ref().map(Rational::to_f64),
            codeword,
            length,
        }))
    }
}

pub(in crate::design) fn write(out: &mut impl Write, report: &Report<'_>) -> io::Result<()> {
    let code = &report.design.code;
    let (stages, encoded) = (report.steps.as_ref(), report.encoded.as_ref());
    let working = [
        ("steps", stages.map(|all| all.iter().map(|stage| steps(report, stage)).collect())),
        ("tree", report.tree.as_ref().map(|tree| nodes(report, tree))),
        ("encoded", encoded.map(|it| json!(it.text))),
        ("encoded_length", encoded.map(|it| json!(it.length))),
        ("fixed_encoded_length", encoded.map(|it| json!(it.fixed_length))),
        ("decoded", report.decoded.as_deref().map(Value::from)),
    ];
    let document = Document {
        radix: code.radix().get(),
        extension: report.design.order(),
        code: describe(report, report.method, code, report.measures.as_ref()),
        comparison: report.comparison.as_ref().map(|compared| {
            let compared = compared.iter();
            (compared.map(|r| describe(report, r.method.name(), &r.code, Some(&r.measures))))
                .collect()
        }),
        working: working.into_iter().filter_map(|(name, value)| Some((name, value?))).collect(),
    };
    write_json(out, &document)
}

/// What depends on probabilities is null under `--lengths`.
fn describe<'a>(
    report: &'a Report<'a>,
    method: &'a str,
    code: &'a Code<usize>,
    measures: Option<&Measures>,
) -> Described<'a> {
    let kraft_sum = measures.map_or(&report.kraft_sum, |m| &m.kraft_sum);
    let measures = json!({
        "entropy": measures.map(|m| m.entropy),
        "average_length": measures.map(|m| m.average_length.to_f64()),
        "average_block_length": measures.map(|m| m.average_block_length.to_f64()),
        "efficiency": measures.map(|m| m.efficiency),
        "redundancy": measures.map(|m| m.redundancy),
        "excess_length": measures.map(|m| m.excess_length),
        "variance": measures.map(|m| m.variance.to_f64()),
        "lower_bound": measures.map(|m| m.lower_bound),
        "upper_bound": measures.map(|m| m.upper_bound),
        "kraft_sum": kraft_sum.to_f64(),
        "max_length": code.max_length(),
        "dummy_symbols": code.dummy_symbols(),
        "exact": {
            "average_length": measures.map(|m| m.average_length.to_string()),
            "average_block_length": measures.map(|m| m.average_block_length.to_string()),
            "variance": measures.map(|m| m.variance.to_string()),
            "kraft_sum": kraft_sum.to_string(),
        },
    });
    Described { method, symbols: Symbols(report, code), measures }
}

fn kind_name(kind: NodeKind) -> &'static str {
    match kind {
        NodeKind::Symbol(_) => "symbol",
        NodeKind::Branch => "branch",
        NodeKind::Dummy => "dummy",
    }
}

fn steps(report: &Report<'_>, stage: &[ReducedSymbol]) -> Value {
    Value::from_iter(stage.iter().map(|entry| {
        json!({
            "kind": kind_name(entry.kind),
            "symbol": report.label_of(entry.kind),
            "probability": entry.probability.to_f64(),
            "codeword": entry.codeword,
            "new": entry.is_new,
        })
    }))
}

/// A flat list, so that a deep tree does not overflow the stack of whatever parses it.
fn nodes(report: &Report<'_>, tree: &Tree) -> Value {
    let nodes = tree.nodes().iter().enumerate().map(|(position, node)| {
        json!({
            "kind": kind_name(node.kind),
            "symbol": report.label_of(node.kind),
            "probability": node.probability.as_ref().map(Rational::to_f64),
            "codeword": tree.codeword(position),
            "parent": node.parent,
        })
    });
    nodes.collect()
}
