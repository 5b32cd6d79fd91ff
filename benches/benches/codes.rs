//! huffman-core beside huffman-compress, minimum_redundancy and constriction.
//!
//! `cargo bench -p huffman-benches --bench codes` prints the ratios and then runs criterion. The
//! filter `ratios` prints the ratios alone.

#[path = "codes/coders.rs"]
mod coders;
#[path = "codes/workloads.rs"]
mod workloads;

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::Criterion;
use huffman_core::{Code, Source};

use crate::coders::{Coder, Constriction, HuffmanCompress, HuffmanCore, MinimumRedundancy};
use crate::workloads::{Symbol, Workload};

/// Rounds of the ratio table. Each times every coder once, so that drift reaches all alike.
const ROUNDS: usize = 15;
const SAMPLE_TIME: Duration = Duration::from_millis(15);

type Run<'a> = Box<dyn Fn() + 'a>;

/// One job, done by each coder. huffman-core is first.
struct Contest<'a> {
    name: String,
    /// What one run's time is divided by, and the name of that unit.
    per: (usize, &'static str),
    runs: Vec<(&'static str, Run<'a>)>,
}

/// The three jobs of one coder, after a check that it decodes what it encoded.
fn jobs<'a, S: Symbol, C: Coder<S> + 'a>(
    workload: &'a Workload<S>,
) -> [(&'static str, Run<'a>); 3] {
    let decode = C::decoder(&workload.counts, &workload.message);
    assert!(decode() == workload.message, "{} decodes wrongly", C::NAME);
    let each = move |build: fn(&[(S, u64)])| -> Run<'a> {
        Box::new(move || workload.histograms.iter().for_each(|h| build(black_box(h))))
    };
    let decode: Run<'a> = Box::new(move || drop(black_box(decode())));
    [each(C::build_code), each(C::build_coder), decode].map(|run| (C::NAME, run))
}

fn contests<S: Symbol>(workload: &Workload<S>) -> [Contest<'_>; 3] {
    let builds = (workload.histograms.len(), "code");
    let mut contests = [
        ("build code", builds),
        ("build code and tables", builds),
        ("decode", (workload.message.len(), "symbol")),
    ]
    .map(|(job, per)| Contest {
        name: format!("{}: {job}", workload.name),
        per,
        runs: Vec::new(),
    });
    for coder in [
        jobs::<S, HuffmanCore>(workload),
        jobs::<S, HuffmanCompress>(workload),
        jobs::<S, MinimumRedundancy<false>>(workload),
        jobs::<S, MinimumRedundancy<true>>(workload),
        jobs::<S, Constriction>(workload),
    ] {
        for (contest, run) in contests.iter_mut().zip(coder) {
            contest.runs.push(run);
        }
    }
    contests
}

/// Sources of growing size. The time per n log2 n should stay about level.
fn scaling(symbols: u32) -> Contest<'static> {
    let counts = workloads::shuffled_zipf(symbols);
    let build = move || {
        let source = Source::from_counts(counts.iter().copied()).unwrap();
        black_box(Code::huffman(&source));
    };
    let steps = f64::from(symbols) * f64::from(symbols).log2();
    Contest {
        name: format!("{symbols} symbols: build code"),
        per: (steps as usize, "n log2 n"),
        runs: vec![("huffman-core", Box::new(build))],
    }
}

fn seconds_per_run(run: &Run<'_>) -> f64 {
    let (start, mut runs) = (Instant::now(), 0u32);
    while start.elapsed() < SAMPLE_TIME {
        run();
        runs += 1;
    }
    start.elapsed().as_secs_f64() / f64::from(runs)
}

fn print_ratios(contest: &Contest<'_>) {
    let mut samples = vec![Vec::new(); contest.runs.len()];
    for _ in 0..ROUNDS {
        for (times, (_, run)) in samples.iter_mut().zip(&contest.runs) {
            times.push(seconds_per_run(run));
        }
    }
    samples.iter_mut().for_each(|t| t.sort_by(f64::total_cmp));
    let (units, unit) = contest.per;
    println!("{}", contest.name);
    for (times, (coder, _)) in samples.iter().zip(&contest.runs) {
        let nanoseconds = times[ROUNDS / 2] * 1e9 / units as f64;
        let ratio = times[ROUNDS / 2] / samples[0][ROUNDS / 2];
        println!("  {coder:<28}{nanoseconds:>14.2} ns per {unit}{ratio:>8.2}x");
    }
}

fn main() {
    let (bytes, words) = (workloads::bytes(), workloads::words());
    let mut all = Vec::from(contests(&bytes));
    let lengths_only = || bytes.histograms.iter().for_each(|h| coders::byte_lengths(black_box(h)));
    all[0].runs.push(("huffman-core, byte_code", Box::new(lengths_only)));
    all.extend(contests(&words));
    all.extend([10_000, 100_000, 1_000_000].map(scaling));

    // `cargo test --benches` runs this too, without the flag and without optimisation.
    if std::env::args().any(|argument| argument == "--bench") {
        bytes.describe();
        words.describe();
        all.iter().for_each(print_ratios);
    }

    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for contest in &all {
        let mut group = criterion.benchmark_group(&contest.name);
        for (coder, run) in &contest.runs {
            group.bench_function(*coder, |bencher| bencher.iter(run));
        }
    }
    criterion.final_summary();
}
