//! The results as Markdown tables.

use crate::trace::Trace;

/// How one contender did on one trace.
pub(crate) struct Outcome {
    pub(crate) name: &'static str,
    /// The bytes on the wire for each byte of content.
    pub(crate) size: f64,
    /// Messages a second.
    pub(crate) encode: f64,
    pub(crate) decode: f64,
}

impl Outcome {
    /// The size, and the messages a second for encoding, for decoding, and for one after the other.
    fn figures(&self) -> [f64; 4] {
        [self.size, self.encode, self.decode, 1.0 / (self.encode.recip() + self.decode.recip())]
    }
}

const COLUMNS: [&str; 4] = ["Size", "Encode", "Decode", "Both"];

/// `outcomes` has the same contenders for each trace. Ratios are to each of the first few, the
/// `references`.
pub(crate) fn print(traces: &[Trace], outcomes: &[Vec<Outcome>], references: usize) {
    let names: Vec<_> = outcomes[0].iter().map(|outcome| outcome.name).collect();
    let figures = |trace: usize, contender: usize| outcomes[trace][contender].figures();
    let all = || 0..traces.len();

    println!("Size is in percent of the content, and rates are in millions of messages a second.");
    for (index, trace) in traces.iter().enumerate() {
        let count = trace.messages.len();
        let mean_len = (trace.content_len() + count / 2) / count;
        let title = format!("{}: {count} messages of {mean_len} bytes on average", trace.name);
        table(&title, &names, |contender| absolute(figures(index, contender)));
    }
    table("Geometric mean", &names, |contender| {
        absolute(geometric_mean(all().map(|trace| figures(trace, contender))))
    });
    for (reference, name) in names.iter().enumerate().take(references) {
        let ratios = |trace, contender| -> [f64; 4] {
            let (own, base) = (figures(trace, contender), figures(trace, reference));
            std::array::from_fn(|column| own[column] / base[column])
        };
        table(&format!("Geometric mean, as a multiple of {name}"), &names, |contender| {
            relative(geometric_mean(all().map(|trace| ratios(trace, contender))))
        });
        table(&format!("Worst trace in each column, as a multiple of {name}"), &names, |it| {
            let worse = |a: [f64; 4], b: [f64; 4]| {
                [a[0].max(b[0]), a[1].min(b[1]), a[2].min(b[2]), a[3].min(b[3])]
            };
            relative(all().map(|trace| ratios(trace, it)).reduce(worse).expect("there is a trace"))
        });
    }
}

fn geometric_mean(rows: impl ExactSizeIterator<Item = [f64; 4]> + Clone) -> [f64; 4] {
    std::array::from_fn(|column| {
        (rows.clone().map(|row| row[column].ln()).sum::<f64>() / rows.len() as f64).exp()
    })
}

fn absolute([size, encode, decode, both]: [f64; 4]) -> [String; 4] {
    let millions = |rate: f64| format!("{:.3}", rate / 1e6);
    [format!("{:.1}%", 100.0 * size), millions(encode), millions(decode), millions(both)]
}

fn relative(ratios: [f64; 4]) -> [String; 4] {
    ratios.map(|ratio| format!("{ratio:.2}"))
}

fn table(title: &str, names: &[&str], cells: impl Fn(usize) -> [String; 4]) {
    let width = names.iter().map(|name| name.len()).max().unwrap_or(0);
    let row = |name: &str, cells: [String; 4]| {
        println!("| {name:width$} | {} |", cells.map(|cell| format!("{cell:>6}")).join(" | "));
    };
    println!("\n{title}\n");
    row("", COLUMNS.map(String::from));
    println!("|---|--:|--:|--:|--:|");
    names.iter().enumerate().for_each(|(contender, name)| row(name, cells(contender)));
}
