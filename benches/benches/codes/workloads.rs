//! The symbols that are coded: text from the corpus where it is present, and generated otherwise.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use rand::distr::weighted::WeightedIndex;
use rand::prelude::*;
use rand::rngs::SmallRng;

const TEXT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/corpus/dickens.txt");
const MESSAGE_LEN: usize = 1 << 20;
const WORDS: u32 = 50_000;

/// Symbols are small numbers, because constriction takes nothing else.
pub(crate) trait Symbol: Copy + Default + Ord + Hash + Into<u32> + 'static {}

impl Symbol for u8 {}
impl Symbol for u32 {}

pub(crate) type Counts<S> = Vec<(S, u64)>;

pub(crate) struct Workload<S> {
    pub(crate) name: &'static str,
    origin: &'static str,
    pub(crate) message: Vec<S>,
    /// Those of the message.
    pub(crate) counts: Counts<S>,
    /// What the builders are timed on.
    pub(crate) histograms: Vec<Counts<S>>,
}

impl<S: Symbol> Workload<S> {
    fn new(name: &'static str, origin: &'static str, message: Vec<S>, piece: usize) -> Self {
        Workload {
            name,
            origin,
            counts: count(&message),
            histograms: message.chunks(piece).map(count).collect(),
            message,
        }
    }

    pub(crate) fn describe(&self) {
        let (len, distinct) = (self.message.len(), self.counts.len());
        let (name, origin) = (self.name, self.origin);
        println!("{name}: {len} symbols, {distinct} distinct, {origin}");
    }
}

fn count<S: Symbol>(message: &[S]) -> Counts<S> {
    let mut counts = BTreeMap::new();
    for &symbol in message {
        *counts.entry(symbol).or_default() += 1;
    }
    counts.into_iter().collect()
}

/// Counts that follow Zipf's law, in no order.
pub(crate) fn shuffled_zipf(symbols: u32) -> Counts<u32> {
    let mut counts: Vec<u64> = (1..=u64::from(symbols)).map(|r| 1_000_000_000 / r).collect();
    counts.shuffle(&mut SmallRng::seed_from_u64(1));
    (0..).zip(counts).collect()
}

/// Every symbol once, and then draws from Zipf's law.
fn generate(symbols: u32) -> Vec<u32> {
    let mut rng = SmallRng::seed_from_u64(2);
    let law = WeightedIndex::new(shuffled_zipf(symbols).iter().map(|entry| entry.1)).unwrap();
    let draws = law.sample_iter(&mut rng).map(|symbol| symbol as u32);
    let mut message: Vec<u32> = (0..symbols).chain(draws).take(MESSAGE_LEN).collect();
    message.shuffle(&mut rng);
    message
}

/// Bytes of text. Each 16 KiB has its own histogram, so that the builders' branches cannot be
/// learnt from one input.
pub(crate) fn bytes() -> Workload<u8> {
    let (origin, mut text) = match std::fs::read(TEXT) {
        Ok(text) => ("from dickens.txt", text),
        Err(_) => ("generated", generate(90).iter().map(|&s| s as u8).collect()),
    };
    text.truncate(MESSAGE_LEN);
    Workload::new("bytes", origin, text, 16 << 10)
}

/// Words as numbers in order of first appearance, up to where the vocabulary is full.
pub(crate) fn words() -> Workload<u32> {
    let text = std::fs::read(TEXT).unwrap_or_default();
    let mut numbers = HashMap::new();
    let words = text.split(u8::is_ascii_whitespace).filter(|w| !w.is_empty());
    let numbered = words.map(|word| {
        let next = numbers.len() as u32;
        *numbers.entry(word).or_insert(next)
    });
    let message: Vec<u32> = numbered.take_while(|&number| number < WORDS).collect();
    if numbers.len() >= WORDS as usize {
        Workload::new("words", "from dickens.txt", message, usize::MAX)
    } else {
        Workload::new("words", "generated", generate(WORDS), usize::MAX)
    }
}
