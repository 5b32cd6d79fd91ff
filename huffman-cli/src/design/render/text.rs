//! `--format table`.

use std::io::{self, Write};
use std::iter;

use huffman_core::draw::visible;
use huffman_core::{Measures, Radix, Rational};

use super::{columns, steps};
use crate::design::message::Encoded;
use crate::design::number::{self, exact, measure};
use crate::design::report::{Compared, Report};

pub(in crate::design) fn write(out: &mut impl Write, report: &Report<'_>) -> io::Result<()> {
    write_codewords(out, report)?;
    writeln!(out)?;
    write_measures(out, report)?;
    if let Some(stages) = &report.steps {
        steps::write(out, report, stages)?;
    }
    if let Some(drawing) = report.drawing() {
        writeln!(out)?;
        drawing.write_text(&mut *out)?;
    }
    if let Some(compared) = &report.comparison {
        write_comparison(out, report, compared)?;
    }
    if report.encoded.is_some() || report.decoded.is_some() {
        let decoded = report
            .decoded
            .as_deref()
            .map(|text| if text.is_empty() { String::new() } else { visible(text).into() });
        let encoded = report.encoded.as_ref().map(|it| it.text.clone());
        writeln!(out)?;
        columns::write_facts(out, &[("encoded", encoded), ("decoded", decoded)])?;
    }
    if let Some(Encoded { length, fixed_length, .. }) = &report.encoded {
        let unit = if *length == 1 { unit(report).trim_end_matches('s') } else { unit(report) };
        writeln!(
            out,
            "\nThe message takes {length} {unit}. The fixed-length code takes {fixed_length}."
        )?;
    }
    Ok(())
}

fn label(report: &Report<'_>, block: usize) -> String {
    visible(&report.design.label(block)).into_owned()
}

fn unit(report: &Report<'_>) -> &'static str {
    if report.design.code.radix() == Radix::BINARY { "bits" } else { "digits" }
}

fn or_dash(codeword: Option<String>) -> String {
    codeword.unwrap_or_else(|| "-".to_owned())
}

fn write_codewords(out: &mut impl Write, report: &Report<'_>) -> io::Result<()> {
    let (code, blocks) = (&report.design.code, report.design.extension.blocks());
    let has_source = report.measures.is_some();
    let has_weights =
        has_source && report.design.order() == 1 && blocks.total() != Rational::from(1);
    let header = [
        Some("symbol"),
        has_weights.then_some("weight"),
        has_source.then_some("probability"),
        Some("length"),
        Some("codeword"),
    ];
    let row = |(block, (length, codeword)): (usize, (u32, _))| {
        let cells = [
            Some(label(report, block)),
            has_weights.then(|| number::weight(&blocks.weight(block))),
            report.probability(block).as_ref().map(number::weight),
            Some(length.to_string()),
            Some(or_dash(codeword)),
        ];
        cells.into_iter().flatten().collect()
    };
    columns::write(out, || {
        let header = header.into_iter().flatten().map(str::to_owned).collect();
        iter::once(header).chain(code.lengths().zip(code.codewords()).enumerate().map(row))
    })
}

fn write_measures(out: &mut impl Write, report: &Report<'_>) -> io::Result<()> {
    let (code, order) = (&report.design.code, report.design.order());
    let unit = unit(report);
    let of = |text: &dyn Fn(&Measures) -> String| report.measures.as_ref().map(text);
    let per_symbol = |value: String| format!("{value} {unit} per symbol");
    let per_block =
        |m: &Measures| format!("{} {unit} per {order} symbols", exact(&m.average_block_length));
    let bounds = |m: &Measures| {
        per_symbol(format!("{} to {}", measure(m.lower_bound), measure(m.upper_bound)))
    };
    let dummies = code.dummy_symbols();
    let facts = [
        ("code", Some(format!("{}, radix {}", report.method, code.radix()))),
        ("entropy", of(&|m| format!("{} bits per symbol", measure(m.entropy)))),
        ("average length", of(&|m| per_symbol(exact(&m.average_length)))),
        ("per block", of(&per_block).filter(|_| order > 1)),
        ("coding bounds", of(&bounds)),
        ("efficiency", of(&|m| measure(m.efficiency))),
        ("redundancy", of(&|m| measure(m.redundancy))),
        ("excess length", of(&|m| per_symbol(measure(m.excess_length)))),
        ("variance", of(&|m| exact(&m.variance))),
        ("Kraft sum", Some(exact(&report.kraft_sum))),
        ("dummy symbols", (dummies > 0).then(|| dummies.to_string())),
    ];
    columns::write_facts(out, &facts)
}

fn write_comparison(
    out: &mut impl Write,
    report: &Report<'_>,
    compared: &[Compared],
) -> io::Result<()> {
    let row = |name: &str, cell: fn(&Compared) -> String| {
        Vec::from_iter(iter::once(name.to_owned()).chain(compared.iter().map(cell)))
    };
    writeln!(out)?;
    columns::write(out, || {
        let mut codes: Vec<_> = compared.iter().map(|it| it.code.codewords()).collect();
        let symbols = (0..report.design.code.symbols().len()).map(move |block| {
            let codewords = codes.iter_mut().map(|code| or_dash(code.next().flatten()));
            iter::once(label(report, block)).chain(codewords).collect()
        });
        iter::once(row("symbol", |r| r.method.name().to_owned())).chain(symbols).chain([
            Vec::new(),
            row("average length", |r| measure(r.measures.average_length.to_f64())),
            row("efficiency", |r| measure(r.measures.efficiency)),
            row("variance", |r| measure(r.measures.variance.to_f64())),
            row("Kraft sum", |r| measure(r.measures.kraft_sum.to_f64())),
            row("longest", |r| r.code.max_length().to_string()),
        ])
    })
}
