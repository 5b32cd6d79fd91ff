//! Estimates repeats: from a sample before the search, and from the matches after it.
//!
//! The sample is a sparse index of the whole block, and a few runs of consecutive positions that are
//! looked up in it. A run is as long as the gap in the index, so one that lies in a copy, or in its
//! source, meets an indexed position whatever the distance between the two.

use super::{cost::entropy, sample::Sample};
use crate::kernels::{Arena, Kernel, Match, Sink, hash_multiplier};

/// The runs, which are evenly spaced. A copy is seen once it is longer than the space between two.
const RUNS: usize = 24;
/// A slot holds a position in these low bits, and more bits of the hash above them. Most misses
/// then show without a look at the data.
const POSITION_BITS: u32 = 20;
/// About what a sequence costs: a token, a length and an offset. The second is at best.
const SEQUENCE_BITS: (f32, f32) = (24.0, 14.0);
/// The counts of a block of repeats, and the kinds of its parts.
const FIELD_BITS: f32 = 72.0;
/// A sample whose matches leave more than this share of its entropy shows only chance repeats.
const MAX_SHARE: f32 = 0.997;
/// The search finds no shorter match than its hash covers, and any longer one is worth finding.
const MIN_LENGTHS: (usize, usize) = (6, 32);

/// About the least share of their size that repeats leave of `data`, or `None` if a sample shows
/// none. `data` has at least 4 KiB.
pub(super) fn least_share(kernel: Kernel, data: &[u8], mut arena: Arena<'_>) -> Option<f32> {
    // This makes the runs as much work as the index. An odd gap meets each field of a record in turn.
    let (gap, space) = ((data.len() / RUNS).isqrt() | 1, (data.len() - 8) / RUNS);
    // Each starts at another place in its space, so that they do not line up with a period.
    let starts = (0..RUNS).map(|run| run * space + run * run * gap / 8 % (space - gap));
    let (mut bytes, mut literals) = (arena.take(RUNS * gap), arena.take(RUNS * gap));
    starts.clone().for_each(|start| bytes.extend(&data[start..][..gap]));
    let plain = entropy(Sample::of(kernel, bytes.written(), data.len()).summary, data.len());

    // A match must replace literals that cost as much as it does.
    let min_length = ((SEQUENCE_BITS.0 / plain) as usize).clamp(MIN_LENGTHS.0, MIN_LENGTHS.1);
    let size = size_of::<u32>() * (2 * RUNS * gap).next_power_of_two();
    let mut slots = arena.take(size);
    let slots = slots.repeat(u8::MAX, size).as_chunks_mut().0;
    let multiplier = hash_multiplier(min_length.min(8));
    let mut index = Index { data, min_length, multiplier, slots };
    (0..data.len() - 8).step_by(gap).for_each(|position| _ = index.insert(position));
    let sequences: usize = starts.map(|at| index.parse(at, at + gap, &mut literals)).sum();
    if literals.len() == bytes.len() {
        return None;
    } else if literals.len() < bytes.len() / 4 && sequences * MIN_LENGTHS.1 < bytes.len() {
        // The search crosses long matches quickly, and they may be regular enough to cost little.
        return Some(0.0);
    }
    let left = entropy(Sample::of(kernel, literals.written(), data.len()).summary, data.len());
    let bits = left * literals.len() as f32 + SEQUENCE_BITS.0 * sequences as f32;
    let share = bits / (plain * bytes.len() as f32);
    // The search finds more than this small index does, and keeps about the cube of its share.
    (share < MAX_SHARE).then_some(share * share * share)
}

/// About the fewest bits that repeats take with these `matches`, for `len` bytes that take
/// `plain_bits` without them.
pub(super) fn bits_with(matches: &[Match], len: usize, plain_bits: f32) -> f32 {
    let covered: usize = matches.iter().map(|found| found.length()).sum();
    // The more that matches cover, the more alike their sequences are, and the less they cost.
    let sequence_bits = SEQUENCE_BITS.1 * matches.len() as f32;
    (plain_bits + sequence_bits) * (len - covered) as f32 / len as f32 + FIELD_BITS
}

/// A hash table of some positions of a block.
struct Index<'a> {
    data: &'a [u8],
    min_length: usize,
    /// Shifted so as to drop the bytes of a word beyond the shortest match.
    multiplier: u64,
    slots: &'a mut [[u8; 4]],
}

impl Index<'_> {
    /// Enters `position`, and returns another one that had the same hash.
    #[inline(always)]
    fn insert(&mut self, position: usize) -> Option<usize> {
        let word =
            u64::from_le_bytes(self.data[position..position + 8].try_into().expect("a word"));
        let hash = word.wrapping_mul(self.multiplier);
        let tag = (hash >> 16) as u32 >> POSITION_BITS << POSITION_BITS;
        let slot = &mut self.slots[(hash >> 49) as usize & (self.slots.len() - 1)];
        let old = std::mem::replace(slot, (tag | position as u32).to_le_bytes());
        let other = (u32::from_le_bytes(old) ^ tag) as usize;
        (other < self.data.len() && other != position).then_some(other)
    }

    /// Appends the literals from `start` to `end`, and returns how many matches end before that. One
    /// that the run cuts short is counted by whichever run meets its end.
    fn parse(&mut self, start: usize, end: usize, literals: &mut Sink<'_>) -> usize {
        let (data, mut position, mut anchor, mut sequences) = (self.data, start, start, 0);
        while position < end {
            if let Some(other) = self.insert(position) {
                let equal = |(a, b): &(&u8, &u8)| a == b;
                let before = data[anchor..position].iter().rev().zip(data[..other].iter().rev());
                let back = before.take_while(equal).count();
                let after = data[position..].iter().zip(&data[other..]);
                let forth = after.take(end + self.min_length - position).take_while(equal).count();
                if forth > 0 && back + forth >= self.min_length {
                    literals.extend(&data[anchor..position - back]);
                    position += forth;
                    (anchor, sequences) = (position, sequences + usize::from(position <= end));
                    continue;
                }
            }
            position += 1;
        }
        literals.extend(&data[anchor.min(end)..end]);
        sequences
    }
}
