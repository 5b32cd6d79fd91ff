//! Chooses how to code one sequence of bytes, such as a block or a plane: stored, repeated, lanes or
//! pairs.

use super::{
    cost::{LISTING_BITS, TABLE_BITS, entropy, part_bits},
    pairs::{commonest_bytes, coverage, worthwhile_alphabet},
    rng::Rng,
    sample::{Sample, runs},
    table::{Purpose, build_table},
};
use crate::{
    block::{
        entropy::{
            CodeLengths,
            lanes::{self, Scratch},
        },
        transform::{
            pairs,
            parts::{PairLevels, PartWriter},
        },
        workspace::PartChoice,
    },
    kernels::{Arena, Counts, Kernel, Sink},
    wire::Kind,
};

/// Shorter parts cannot pay for a table.
const MIN_LEN: usize = 24;
/// A part is stored if its estimate is above this share of its length. That gives up under 1% in
/// size, and saves nearly all the time in both directions.
const NOISE_SHARE: f32 = 0.992;
/// A part of up to this length is always counted whole for its table.
const MAX_COUNTED: usize = 4096;
/// With fewer different bytes than this, half of the usual sample will do for a table.
const FEW_VALUES: u32 = 40;
/// Lanes that exceed their predicted size by this factor and these bytes had a misleading sample,
/// and are coded again from exact counts. Less would recode parts for mere sampling error.
const MISPREDICTION: (f32, f32) = (1.15, 256.0);
/// The last block's table or alphabet is used again unless it fits this much worse than it did. That
/// is about twice the error of a small sample.
const MAX_DRIFT: f32 = 0.02;

/// How much size the choices for a part give up for speed.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Multiplies each saving that a deeper tree or a level of pairs must bring to pay for its time.
    pub(super) time_cost: f32,
    /// A table's sample has this many times the root of the part's length. One of `n` bytes wastes
    /// about `0.72 / n` bits a byte for each value that it lists, so the best `n` grows with the root.
    sampling: usize,
}

impl Effort {
    /// For level 1, where coding parts is most of the work.
    pub(super) const FAST: Self = Self { time_cost: 1.0, sampling: 22 };
    /// For extended blocks. On documents this saves over 1% in size, for about 3% in time.
    const THOROUGH: Self = Self { time_cost: 0.35, sampling: 40 };
}

pub(in crate::block) struct PartEncoder<'a> {
    pub(super) kernel: Kernel,
    pub(super) rng: Rng,
    pub(super) effort: Effort,
    pub(super) scratch: &'a mut Scratch,
    /// How the last block coded the parts that are still to come. Each is replaced in its turn.
    pub(super) choices: &'a mut [Option<PartChoice>],
}

impl PartWriter for PartEncoder<'_> {
    fn kernel(&self) -> Kernel {
        self.kernel
    }

    fn write_part(&mut self, data: &[u8], pairs: PairLevels, arena: Arena<'_>, out: &mut Sink<'_>) {
        let kind_at = out.len();
        out.push(0);
        let kind = self.write_body(data, pairs, false, arena, out);
        let kind = kind.unwrap_or_else(|| stored(data, out));
        out.written_mut()[kind_at] = kind as u8;
    }
}

impl<'a> PartEncoder<'a> {
    /// An encoder for the parts of an extended block, which spends more time on their size.
    pub(in crate::block) fn thorough(kernel: Kernel, scratch: &'a mut Scratch) -> Self {
        Self { kernel, rng: Rng(0), effort: Effort::THOROUGH, scratch, choices: &mut [] }
    }

    /// A table for lanes that codes exactly these `counts`, of `len` bytes with two or more values.
    pub(in crate::block) fn exact_table(&self, counts: &Counts, len: usize) -> CodeLengths {
        self.table(counts, len, false)
    }

    fn table(&self, counts: &Counts, len: usize, sampled: bool) -> CodeLengths {
        let purpose = Purpose { len, sampled, lanes: true, serial: false };
        build_table(counts, purpose, self.effort.time_cost)
    }

    /// Appends a body for `data` without its kind, if one is shorter than that.
    pub(super) fn write_body(
        &mut self,
        data: &[u8],
        levels: PairLevels,
        forces_pairs: bool,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Option<Kind> {
        let mut nothing = None;
        let choice = self.choices.split_off_first_mut().unwrap_or(&mut nothing);
        if let Some(byte) = repeated_byte(data) {
            out.push(byte);
            return Some(Kind::Repeated);
        }
        if data.len() < MIN_LEN {
            return None;
        }
        let mut arena = arena.scope();
        let mut sample = Sample::small(self.kernel, data, self.rng, &mut arena);
        // Rare bytes need not be listed, so this takes the table to be short.
        let table = TABLE_BITS + LISTING_BITS * (sample.summary.present / 2) as f32;
        if entropy(sample.summary, data.len()) * data.len() as f32 + table
            > NOISE_SHARE * 8.0 * data.len() as f32
        {
            return None;
        }
        let nested = levels.nested();
        let still_fits = match &*choice {
            Some(PartChoice::Pairs { alphabet, coverage: was }) => {
                nested.is_some() && coverage(&sample, alphabet) > was - MAX_DRIFT
            }
            Some(PartChoice::Lanes { code, efficiency: was }) => {
                !forces_pairs && efficiency(&sample, code) > was - MAX_DRIFT
            }
            None => false,
        };
        if !still_fits {
            let time_cost = self.effort.time_cost;
            let alphabet = nested.and_then(|_| match forces_pairs {
                true => Some(commonest_bytes(&sample.counts)),
                false => worthwhile_alphabet(self.kernel, &sample, time_cost, arena.scope()),
            });
            *choice = alphabet.map(|alphabet| PartChoice::Pairs {
                alphabet,
                coverage: coverage(&sample, &alphabet),
            });
        }
        if let (Some(PartChoice::Pairs { alphabet, .. }), Some(nested)) = (&*choice, nested)
            && pairs::encode(data, alphabet, nested, self, arena.scope(), out)
        {
            return Some(Kind::Pairs);
        }

        let start = out.len();
        if !matches!(choice, Some(PartChoice::Lanes { .. })) {
            *choice = None;
            let small = sample.counts;
            if !sample.is_partial() || !self.enlarge(data, &mut sample, arena) {
                return self.lanes(data, &self.exact_table(&sample.counts, data.len()), out);
            }
            let code = self.table(&sample.counts, data.len(), true);
            sample.counts = small;
            *choice = Some(PartChoice::Lanes { efficiency: efficiency(&sample, &code), code });
        }
        let Some(PartChoice::Lanes { code, .. }) = &*choice else { return None };
        let predicted = sample.scale(code.cost(&sample.counts, sample.summary.total) as f32) / 8.0;
        let kind = self.lanes(data, code, out);
        let size = kind.map_or(data.len(), |_| out.len() - start);
        if size as f32 <= MISPREDICTION.0 * predicted + MISPREDICTION.1 {
            return kind;
        }
        out.truncate(start);
        *choice = None;
        self.lanes(data, &self.exact_table(&self.kernel.count(data), data.len()), out)
    }

    /// Adds to the counts of `sample` until they are enough for a table, and says whether they are
    /// still only a sample.
    fn enlarge(&self, data: &[u8], sample: &mut Sample<'_>, mut arena: Arena<'_>) -> bool {
        let size = (self.effort.sampling * data.len().isqrt())
            >> u32::from(sample.summary.present < FEW_VALUES);
        // Counting in place is faster than gathering half of the bytes, and exact.
        if data.len() <= (2 * size).max(MAX_COUNTED) {
            sample.counts = self.kernel.count(data);
            return false;
        }
        if size > sample.bytes.len() * 5 / 4 {
            let more = runs(data, size - sample.bytes.len(), self.rng.fork(), &mut arena);
            self.kernel.count_more(more, &mut sample.counts);
        }
        true
    }

    /// The bits of `data` without pairs, from as large a sample as a table's.
    pub(super) fn estimate_closely<'b>(&self, data: &'b [u8], mut arena: Arena<'b>) -> f32 {
        let mut sample = Sample::small(self.kernel, data, self.rng, &mut arena);
        self.enlarge(data, &mut sample, arena);
        part_bits(self.kernel.summarize(&sample.counts), data.len())
    }

    /// Appends a table and lanes, if those are shorter than `data`.
    fn lanes(&mut self, data: &[u8], code: &CodeLengths, out: &mut Sink<'_>) -> Option<Kind> {
        let start = out.len();
        code.write(out);
        let limit = start + data.len() - 1;
        if lanes::encode(self.kernel, code, data, self.scratch, out, limit).is_ok() {
            return Some(Kind::Lanes);
        }
        out.truncate(start);
        None
    }
}

/// The entropy of `sample`, as a share of what `code` spends on it.
fn efficiency(sample: &Sample<'_>, code: &CodeLengths) -> f32 {
    let total = sample.summary.total;
    entropy(sample.summary, sample.len) * total as f32 / code.cost(&sample.counts, total) as f32
}

/// The byte that `data` consists of, if it has two or more and no other.
#[inline]
pub(super) fn repeated_byte(data: &[u8]) -> Option<u8> {
    match data {
        [first, .., last] if first == last && data[1..] == data[..data.len() - 1] => Some(*first),
        _ => None,
    }
}

pub(super) fn stored(data: &[u8], out: &mut Sink<'_>) -> Kind {
    out.extend(data);
    Kind::Stored
}
