//! What each symbol is expected to cost, from how often it occurred in recent parses.

#![forbid(unsafe_code)]

use crate::kernels::{
    log2,
    spelling::{LONG_RUN, NEW_OFFSET, RecentOffsets, Sequence, length_symbol, split_offset, token},
};

/// Prices are in this fraction of a bit.
const BIT: u32 = 16;

/// Pairs can bring a symbol below a bit. A symbol that has not occurred is cheaper than it seems, since
/// the next table will suit whatever is taken.
const MIN_BITS: f32 = 0.5;
const MAX_BITS: f32 = 11.0;
const EXTRA_PRICE: u32 = 6 * BIT;
/// Each sequence pays this for its decoding time. That leaves out one in 20, and costs no size.
const SEQUENCE_TOLL: u32 = 2 * BIT;
/// Each symbol counts as if it had occurred this much more often, so that none is ruled out.
const PRIOR: f32 = 0.25;
/// Before each parse is counted, the counts lose all but one part in 2^2.
const FADE_BITS: u32 = 2;

/// New prices are worth another parse if they save one part in this many on the last one.
const MIN_CHANGE_RARITY: u64 = 60;

/// The literals, the tokens, the lengths and the offsets.
const FIELDS: usize = 4;

/// How often each symbol of each field has occurred.
#[derive(Clone)]
pub(super) struct Statistics([[u32; 256]; FIELDS]);

impl Statistics {
    /// A first guess for `bytes`: literals are like all bytes, and small numbers are the commonest.
    pub(super) fn guess(bytes: &[u8]) -> Self {
        let mut literals = [0; 256];
        bytes.iter().for_each(|&byte| literals[usize::from(byte)] += 1);
        let falling =
            |mask: usize| std::array::from_fn(|symbol| (1024 / ((symbol & mask) + 1)) as u32);
        Self([literals, falling(LONG_RUN), falling(0xFF), [0; 256]])
    }

    /// Counts `sequences`, which stand for the start of `bytes`. The rest of that is literals.
    pub(super) fn add(
        &mut self,
        mut bytes: &[u8],
        sequences: &[Sequence],
        mut recent: RecentOffsets,
    ) {
        self.0.as_flattened_mut().iter_mut().for_each(|count| *count >>= FADE_BITS);
        let [literals, tokens, lengths, offsets] = &mut self.0;
        let mut count = |run: &[u8]| run.iter().for_each(|&byte| literals[usize::from(byte)] += 1);
        for &Sequence { run, length, offset } in sequences {
            count(&bytes[..run as usize]);
            bytes = &bytes[(run + length) as usize..];
            let rank = recent.enter(offset);
            tokens[usize::from(token(run as usize, rank))] += 1;
            lengths[usize::from(length_symbol(length as usize))] += 1;
            offsets[usize::from(split_offset(offset).0)] += u32::from(rank == NEW_OFFSET);
        }
        count(bytes);
    }

    /// Whether what was counted costs clearly less by its own prices than by the `old` ones.
    pub(super) fn has_outgrown(&self, old: &Prices) -> bool {
        let cost = |prices: &Prices| -> u64 {
            let prices = [prices.literals, prices.tokens, prices.lengths, prices.offsets];
            let products = self.0.as_flattened().iter().zip(prices.as_flattened());
            products.map(|(&count, &price)| u64::from(count) * u64::from(price)).sum()
        };
        let new = cost(&self.prices());
        cost(old) > new + new / MIN_CHANGE_RARITY
    }

    pub(super) fn prices(&self) -> Prices {
        let [literals, tokens, lengths, offsets] = self.0.each_ref().map(|counts| {
            let total = counts.iter().sum::<u32>() as f32 + 256.0 * PRIOR;
            counts.map(|count| {
                let bits = log2(total) - log2(count as f32 + PRIOR);
                (BIT as f32 * bits.clamp(MIN_BITS, MAX_BITS)) as u32
            })
        });
        // Before its match is known, a run costs what the cheapest token for it does.
        let runs = std::array::from_fn(|run| {
            tokens[run..].iter().step_by(LONG_RUN + 1).copied().fold(u32::MAX, u32::min)
        });
        Prices { literals, tokens, lengths, offsets, runs }
    }
}

pub(super) struct Prices {
    literals: [u32; 256],
    tokens: [u32; 256],
    lengths: [u32; 256],
    offsets: [u32; 256],
    runs: [u32; LONG_RUN + 1],
}

impl Prices {
    /// A path that costs this much more than another to the same position is not worth going on with.
    pub(super) const SLACK: u32 = 4 * BIT;

    #[inline(always)]
    pub(super) fn literal(&self, byte: u8) -> u32 {
        self.literals[usize::from(byte)]
    }

    /// The least that a token with this run costs.
    #[inline(always)]
    pub(super) fn run(&self, run: usize) -> u32 {
        self.runs[run.min(LONG_RUN)]
    }

    #[inline(always)]
    pub(super) fn token(&self, run: usize, rank: u8) -> u32 {
        self.tokens[usize::from(token(run, rank))]
            + if run >= LONG_RUN { EXTRA_PRICE } else { 0 }
            + SEQUENCE_TOLL
    }

    #[inline(always)]
    pub(super) fn length(&self, length: usize) -> u32 {
        self.lengths[usize::from(length_symbol(length))]
    }

    #[inline(always)]
    pub(super) fn new_offset(&self, offset: u32) -> u32 {
        let (symbol, _, extra_bits) = split_offset(offset);
        self.offsets[usize::from(symbol)] + BIT * extra_bits
    }
}
