//! Decides when a field gets a new kept table.
//!
//! The fields are reviewed in turn, at first after every few symbols and later seldom. So a new
//! connection soon has tables, and traffic that changes, and so takes more symbols, is reviewed
//! sooner. A block that is longer than the interval has all fields reviewed at once.

use huffman_core::byte_code;

use super::{
    bit_stream::Symbols,
    codewords::{Codewords, Entries, entries_of},
    fields::{FIELDS, Field},
};
use crate::{
    block::entropy::{CodeLengths, code_lengths::LengthCounts},
    kernels::{Counts, Kernel, MIN_MATCH},
    wire::Version,
};

/// The symbols before the first review.
const FIRST_INTERVAL: usize = 64;
/// The interval grows by one part in this many after each review.
const GROWTH_RARITY: usize = 5;
/// It grows up to this. Building a table takes about as long as coding ten short messages.
const STEADY_INTERVAL: usize = 4096;
/// From then on, one block in this many is counted. Counting takes half as long as writing.
const STEADY_RARITY: u32 = 2;

/// A new table that saves one part in this many shows that the traffic has changed. All fields are
/// then reviewed at this short interval again, and their old counts are divided by `CHANGE_FADE`.
const CHANGE_RARITY: u32 = 16;
const RESTART_INTERVAL: usize = 256;
const CHANGE_FADE: u16 = 8;
/// Otherwise the counts of a field lose one part in this many at each of its reviews.
const FADE_RARITY: u16 = 4;

/// A new code is expected to have this share of the last one's redundancy. At 1, a field that has
/// become less skewed might never get another.
const EXPECTED_REDUNDANCY: f32 = 0.85;

/// About what a sequence with a new offset costs. A match must replace literals that cost as much.
const SEQUENCE_BITS: u32 = 19;

/// A table that the next block is written with. It stays only if that block goes into the stream.
#[derive(Clone)]
struct Change {
    field: Field,
    code: CodeLengths,
    replaced: (Entries, Option<Box<CodeLengths>>),
}

#[derive(Clone)]
pub(super) struct Learner {
    version: Version,
    pub(super) codewords: Codewords,
    /// How often each symbol has occurred of late. The counts saturate.
    counts: [[u16; 256]; FIELDS],
    /// In the order of their fields.
    changes: Vec<Change>,
    /// For each field, the bits for each symbol by which its last Huffman code exceeded the entropy.
    redundancy: [f32; FIELDS],
    next_field: usize,
    /// Picks blocks at irregular gaps, which periodic traffic cannot line up with.
    turn: u32,
    interval: usize,
    /// The symbols since the last review.
    seen: usize,
    /// The shortest match at a new offset that pays, given what recent literals have cost.
    pub(super) min_length: usize,
}

impl Symbols for Learner {
    #[inline(always)]
    fn symbol(&mut self, field: Field, symbol: u8, is_there: bool) {
        let count = &mut self.counts[field as usize][usize::from(symbol)];
        *count = count.saturating_add(u16::from(is_there));
    }
}

impl Learner {
    pub(super) fn new(version: Version, first: &Codewords) -> Box<Self> {
        Box::new(Self {
            version,
            codewords: first.clone(),
            counts: [[0; 256]; FIELDS],
            changes: Vec::new(),
            redundancy: [0.0; FIELDS],
            next_field: 0,
            turn: 0,
            interval: FIRST_INTERVAL,
            seen: 0,
            min_length: MIN_MATCH,
        })
    }

    pub(super) fn add(&mut self, field: Field, counts: &Counts) {
        for (sum, &count) in self.counts[field as usize].iter_mut().zip(counts) {
            *sum = sum.saturating_add(count.min(u16::MAX.into()) as u16);
        }
    }

    /// Whether to count the next block. Once the tables have settled, a sample is enough.
    #[inline]
    pub(super) fn wants_block(&mut self) -> bool {
        const GOLDEN_RATIO: u32 = 0x9E37_79B9;
        self.turn = self.turn.wrapping_add(GOLDEN_RATIO);
        self.interval < STEADY_INTERVAL || self.turn < u32::MAX / STEADY_RARITY
    }

    /// Takes note that a block has so many symbols, counted or not, and reviews fields if that is due.
    /// [`Self::settle`] must follow.
    #[inline]
    pub(super) fn advance(&mut self, kernel: Kernel, symbols: usize) {
        self.seen += symbols;
        if self.seen < self.interval {
            return;
        }
        if symbols >= self.interval && self.version == Version::Three {
            Field::ALL.into_iter().for_each(|field| self.review(kernel, field));
        } else {
            self.review(kernel, Field::ALL[self.next_field]);
            self.next_field = (self.next_field + 1) % FIELDS;
        }
    }

    /// The new tables that the next block must bring.
    #[inline]
    pub(super) fn changes(&self) -> impl ExactSizeIterator<Item = (Field, &CodeLengths)> {
        self.changes.iter().map(|change| (change.field, &change.code))
    }

    /// Keeps the new tables if they `were_sent`, and otherwise goes back to the old ones.
    #[inline]
    pub(super) fn settle(&mut self, were_sent: bool) {
        if self.changes.is_empty() {
            return;
        }
        for Change { field, replaced, .. } in std::mem::take(&mut self.changes) {
            if !were_sent {
                (self.codewords.entries[field as usize], self.codewords.codes[field as usize]) =
                    replaced;
            }
        }
    }

    /// Gives `field` a new table, if that would have saved its own size on what was counted.
    #[inline(never)]
    fn review(&mut self, kernel: Kernel, field: Field) {
        self.seen = 0;
        self.interval = (self.interval + self.interval / GROWTH_RARITY).min(STEADY_INTERVAL);

        let counts = self.counts[field as usize].map(u32::from);
        let (summary, old_cost) = (kernel.summarize(&counts), self.codewords.cost(field, &counts));
        let table_bits = 8 * CodeLengths::size_for(summary.present as usize) as u32;
        let mut cost = old_cost;
        // The entropy is far quicker to find than a code.
        let (total, redundancy) = (summary.total as f32, &mut self.redundancy[field as usize]);
        let is_promising = (summary.bits + EXPECTED_REDUNDANCY * *redundancy * total) as u32
            + table_bits
            < old_cost;
        let code =
            is_promising.then(|| table_for(&counts, field.max_codeword(self.version))).flatten();
        if let Some(code) = &code {
            let bits = code.cost(&counts, summary.total);
            (*redundancy, cost) =
                ((bits as f32 - summary.bits) / total, cost.min(bits + table_bits));
        }
        if let Some(code) = code.filter(|_| cost < old_cost) {
            let kept = (self.version == Version::Three).then(|| Box::new(code.clone()));
            let replaced = (
                std::mem::replace(&mut self.codewords.entries[field as usize], entries_of(&code)),
                std::mem::replace(&mut self.codewords.codes[field as usize], kept),
            );
            self.changes.push(Change { field, code, replaced });
        }
        if field == Field::Literal && summary.total > 0 {
            let length =
                (SEQUENCE_BITS * summary.total).div_ceil(self.codewords.cost(field, &counts));
            self.min_length = MIN_MATCH.max(length as usize);
        }
        if self.interval == STEADY_INTERVAL && cost < old_cost - old_cost / CHANGE_RARITY {
            self.interval = RESTART_INTERVAL;
            self.counts.as_flattened_mut().iter_mut().for_each(|count| *count /= CHANGE_FADE);
        } else {
            self.counts[field as usize].iter_mut().for_each(|count| *count -= *count / FADE_RARITY);
        }
    }
}

/// A Huffman code for the symbols that were counted, with an escape for the others.
pub(super) fn table_for(counts: &Counts, max_length: u8) -> Option<CodeLengths> {
    let (mut weights, mut lengths) = ([0; 257], [0; 257]);
    weights[..256].copy_from_slice(counts);
    // A table with an escape cannot list every symbol.
    let rarest = (0..256).min_by_key(|&symbol| counts[symbol])?;
    weights[rarest] = 0;
    // New symbols come about as often as those that were seen once (Good-Turing).
    weights[256] = counts[rarest] + 1 + counts.iter().filter(|&&count| count == 1).count() as u32;
    byte_code::limited_lengths(&weights, max_length, &mut lengths).ok()?;

    let (listed, escape) = (lengths.first_chunk::<256>()?, lengths[256]);
    let mut shape = LengthCounts { bytes: [0; _], escape };
    listed
        .iter()
        .filter(|&&length| length > 0)
        .for_each(|&length| shape.bytes[usize::from(length)] += 1);
    (shape.bytes != [0; _]).then(|| CodeLengths::new(listed, shape))
}
