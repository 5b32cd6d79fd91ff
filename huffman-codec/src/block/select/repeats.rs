//! Judges from a sample whether a block has enough repeats to be worth the search.
//!
//! Positions from all over the block go into a small index, and a few runs of consecutive positions
//! are looked up in it. A phrase that is common anywhere shows that way, and so does a long repeat at
//! any distance, since the runs together are several times as long as the gap in the index.

use super::{
    rng::Rng,
    sample::{Sample, source_bits},
};
use crate::kernels::{Arena, Kernel, Sink, hash_multiplier};

/// A shorter block is searched without this test, which would take a fair part of that time.
pub(super) const MIN_SAMPLED: usize = 32 * 1024;

/// The gap between indexed positions. A smaller one would find rarer repeats, but each position is a
/// cache miss. It is prime, so that it meets every field of a record in turn.
const GAP: usize = 509;
/// The index has room for the longest block's positions and the runs', without many collisions.
const SLOT_BITS: u32 = 12;
/// The length of a run. Short runs can be many, and so meet each of the files in an archive.
const RUN_LEN: usize = 128;
/// There is a run for this many bytes, and at least `MIN_RUNS`. They take a tenth as long as level 1.
const BYTES_PER_RUN: usize = 32 * 1024;
const MIN_RUNS: usize = 8;
/// A slot holds a position in these low bits, and more bits of the hash above them. Most misses
/// then show without a look at the data.
const POSITION_BITS: u32 = 20;

/// About what a sequence costs: a token, a length and an offset.
const SEQUENCE_BITS: f32 = 24.0;
/// The search finds no shorter match than its hash covers.
const MIN_LENGTH: usize = 6;
/// If one byte is more than this many quarters of the sample, the block is mostly runs. The search
/// crosses those quickly, and may do better than pairs.
const MOSTLY_RUNS_QUARTERS: u32 = 3;
/// A sample whose matches leave more than this share of its entropy shows no repeats.
const MAX_SHARE: f32 = 0.997;
/// One whose matches leave less than this share is all matches, which the runs have only cut short.
const MIN_SHARE: f32 = 0.15;
/// The estimate may be too high by this factor, since the sample is small.
const MARGIN: f32 = 1.1;

/// Where the runs of a block of `len` bytes start.
fn run_starts(len: usize) -> impl ExactSizeIterator<Item = usize> {
    let (runs, mut rng) = ((len / BYTES_PER_RUN).max(MIN_RUNS), Rng(0));
    let stretch = (len - 8) / runs;
    // Even starts keep the pairs of the block together, for estimates that share this sample.
    (0..runs).map(move |run| (run * stretch + rng.below(stretch - RUN_LEN)) & !1)
}

/// The bytes of the runs. `data` has at least [`MIN_SAMPLED`] bytes.
pub(super) fn sample_runs<'a>(kernel: Kernel, data: &'a [u8], arena: &mut Arena<'a>) -> Sample<'a> {
    let starts = run_starts(data.len());
    let mut bytes = arena.take(starts.len() * RUN_LEN);
    starts.for_each(|start| bytes.extend(&data[start..][..RUN_LEN]));
    Sample::of(kernel, bytes.into_written(), data)
}

/// About how many bytes repeats take for `data`, at the least, or `None` if it seems to have none.
/// `sample` is from [`sample_runs`].
pub(super) fn least_size(
    kernel: Kernel,
    data: &[u8],
    sample: &Sample<'_>,
    mut arena: Arena<'_>,
) -> Option<f32> {
    let summary = sample.summary;
    if summary.top > summary.total / 4 * MOSTLY_RUNS_QUARTERS {
        return Some(0.0);
    }
    // A match must replace literals that cost as much as it does.
    let plain_bits = source_bits(summary);
    let min_length = ((SEQUENCE_BITS * summary.total as f32 / plain_bits) as usize).max(MIN_LENGTH);
    let (mut index, mut literals) = (Index::new(data, min_length), arena.take(sample.bytes.len()));
    let matches: usize =
        run_starts(data.len()).map(|start| index.parse_run(start, &mut literals)).sum();
    if matches == 0 {
        return None;
    }
    let literal_bits = source_bits(kernel.summarize(&kernel.count(literals.written())));
    let share = (literal_bits + SEQUENCE_BITS * matches as f32) / plain_bits;
    if share < MIN_SHARE {
        return Some(0.0);
    }
    // The search finds more than this small index does, and keeps about the cube of its share.
    (share < MAX_SHARE).then(|| sample.scale(plain_bits) * share * share * share / MARGIN)
}

/// A hash table of some positions of a block.
struct Index<'a> {
    data: &'a [u8],
    min_length: usize,
    /// Shifted so as to drop the bytes of a word beyond the shortest match.
    multiplier: u64,
    slots: [u32; 1 << SLOT_BITS],
}

impl<'a> Index<'a> {
    #[inline]
    fn new(data: &'a [u8], min_length: usize) -> Self {
        let multiplier = hash_multiplier(min_length.min(8));
        let mut index = Self { data, min_length, multiplier, slots: [u32::MAX; _] };
        (0..data.len() - 8).step_by(GAP).for_each(|position| _ = index.insert(position));
        index
    }

    /// Enters `position`, and returns another one that had the same hash.
    #[inline]
    fn insert(&mut self, position: usize) -> Option<usize> {
        let word =
            u64::from_le_bytes(self.data[position..position + 8].try_into().expect("a word"));
        let hash = word.wrapping_mul(self.multiplier);
        let tag = (hash >> (32 - SLOT_BITS)) as u32 >> POSITION_BITS << POSITION_BITS;
        let slot = &mut self.slots[(hash >> (64 - SLOT_BITS)) as usize];
        let other = (std::mem::replace(slot, tag | position as u32) ^ tag) as usize;
        (other < self.data.len() && other != position).then_some(other)
    }

    /// Appends the literals of the run at `start`, and returns how many matches it has.
    fn parse_run(&mut self, start: usize, literals: &mut Sink<'_>) -> usize {
        let (data, end) = (self.data, start + RUN_LEN);
        let (mut position, mut anchor, mut matches) = (start, start, 0);
        while position < end {
            if let Some(other) = self.insert(position) {
                let equal = |(a, b): &(&u8, &u8)| a == b;
                let before = data[anchor..position].iter().rev().zip(data[..other].iter().rev());
                let back = before.take_while(equal).count();
                let forth =
                    data[position..end].iter().zip(&data[other..]).take_while(equal).count();
                if forth > 0 && back + forth >= self.min_length {
                    literals.extend(&data[anchor..position - back]);
                    (position, anchor, matches) = (position + forth, position + forth, matches + 1);
                    continue;
                }
            }
            position += 1;
        }
        literals.extend(&data[anchor..end]);
        matches
    }
}
