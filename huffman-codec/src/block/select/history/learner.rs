//! Decides when a field of the history gets a new table.
//!
//! The fields are reviewed in turn, at first after every few bytes of output and later seldom. So a
//! new connection soon has tables, and traffic that changes, and so takes more bytes, is reviewed
//! sooner.

use huffman_core::byte_code;

use crate::block::{
    entropy::{CodeLengths, code_lengths::LengthCounts},
    transform::history::{Codewords, FIELDS, Field, FieldCounts},
};
use crate::kernels::MIN_MATCH;

/// The bytes of output before the first review.
const FIRST_INTERVAL: usize = 64;
/// The interval grows by one part in this many after each review.
const GROWTH_RARITY: usize = 5;
/// It grows up to this. A review takes about as long as coding ten messages.
const STEADY_INTERVAL: usize = 4096;

/// A new table that saves one part in this many shows that the traffic has changed. All fields are
/// then reviewed at this short interval again, and their old counts are divided by `CHANGE_FADE`.
const CHANGE_RARITY: u32 = 16;
const RESTART_INTERVAL: usize = 256;
const CHANGE_FADE: u16 = 8;
/// Otherwise the counts of a field lose one part in this many at each of its reviews.
const FADE_RARITY: u16 = 4;

/// About what a sequence with a new offset costs. A match must replace literals that cost as much.
const SEQUENCE_BITS: u32 = 19;

#[derive(Clone)]
pub(super) struct FieldLearner {
    counts: FieldCounts,
    /// A table that the encoder already uses, and that goes out with the next coded block.
    unsent: Option<(Field, CodeLengths)>,
    next_field: usize,
    interval: usize,
    /// The bytes of output since the last review.
    written: usize,
    min_match_length: usize,
}

impl FieldLearner {
    pub(super) fn new() -> Self {
        Self {
            counts: [[0; 256]; FIELDS],
            unsent: None,
            next_field: 0,
            interval: FIRST_INTERVAL,
            written: 0,
            min_match_length: MIN_MATCH,
        }
    }

    /// The counts that the next block adds to, and the table that it must begin with.
    #[inline]
    pub(super) fn state(&mut self) -> (&mut FieldCounts, Option<&(Field, CodeLengths)>) {
        (&mut self.counts, self.unsent.as_ref())
    }

    /// The shortest match at a new offset that pays, given what recent literals have cost.
    #[inline]
    pub(super) fn min_match_length(&self) -> usize {
        self.min_match_length
    }

    #[inline]
    pub(super) fn table_was_sent(&mut self) {
        self.unsent = None;
    }

    /// Takes note of `size` more bytes of output, and reviews fields if that is due.
    #[inline]
    pub(super) fn advance(&mut self, size: usize, codewords: &mut Codewords) {
        self.written += size;
        if self.written >= self.interval {
            self.review(codewords);
        }
    }

    /// Gives the next field a new table, if that would have saved its own size on what was counted.
    #[inline(never)]
    fn review(&mut self, codewords: &mut Codewords) {
        // A block brings one table at most, so an unsent one can only be replaced.
        let field = self.unsent.as_ref().map_or(Field::ALL[self.next_field], |(field, _)| *field);
        self.next_field = (field as usize + 1) % FIELDS;
        self.written = 0;
        self.interval = (self.interval + self.interval / GROWTH_RARITY).min(STEADY_INTERVAL);

        let counts = self.counts[field as usize].map(u32::from);
        let Some(code) = table_for(&counts, field.max_codeword_length()) else { return };
        let total = counts.iter().sum();
        let cost = code.cost(&counts, total) + 8 * code.approximate_size() as u32;
        let old_cost = codewords.cost(field, &counts);
        if cost < old_cost {
            codewords.set_table(field, &code);
            self.unsent = Some((field, code));
        }
        if field == Field::Literal {
            let length = (SEQUENCE_BITS * total).div_ceil(codewords.cost(field, &counts));
            self.min_match_length = MIN_MATCH.max(length as usize);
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
fn table_for(counts: &[u32; 256], max_length: u8) -> Option<CodeLengths> {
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
