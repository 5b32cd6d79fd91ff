//! The design toolkit, through its public API.

mod classes;
mod coding;
mod edges;
mod optimality;
#[cfg(feature = "serde")]
mod saving;
mod weights;
mod worked_examples;
mod working;

use huffman_core::{Code, CodeBuilder, Method, Radix, Rational, Source};
use proptest::test_runner::{Config, RngSeed};

const METHODS: [Method; 4] = [Method::Huffman, Method::Fano, Method::Shannon, Method::Fixed];

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1952), failure_persistence: None, ..Config::default() }
}

fn exact(text: &str) -> Rational {
    text.parse().unwrap()
}

/// Symbols 0, 1, 2 and so on, with the weights that `text` lists.
fn source(text: &str) -> Source<usize> {
    Source::from_weights(text.split(' ').map(exact).enumerate()).unwrap()
}

fn counted(counts: &[u64]) -> Source<usize> {
    Source::from_counts(counts.iter().copied().enumerate()).unwrap()
}

fn radix(digits: u32) -> Radix {
    Radix::new(digits).unwrap()
}

fn builder(method: Method, digits: u32) -> CodeBuilder {
    CodeBuilder::new().method(method).radix(radix(digits))
}

fn lengths<S>(code: &Code<S>) -> Vec<u32> {
    code.lengths().collect()
}

fn codewords<S>(code: &Code<S>) -> Vec<String> {
    code.codewords().flatten().collect()
}

fn fibonacci(count: usize) -> Vec<u64> {
    let pairs = std::iter::successors(Some((0u64, 1u64)), |&(a, b)| Some((b, a.checked_add(b)?)));
    pairs.map(|pair| pair.1).take(count).collect()
}
