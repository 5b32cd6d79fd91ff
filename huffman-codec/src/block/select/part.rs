//! Chooses how to code one sequence of bytes, such as a block or a plane: stored, repeated, lanes or
//! pairs.

use super::{
    effort::Effort,
    pairs::{commonest_bytes, worthwhile_alphabet},
    rng::Rng,
    sample::{Sample, block_sample_size, part_sample_size},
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
    },
    kernels::{Arena, Kernel, Sink},
    wire::Kind,
};

/// Shorter parts cannot pay for a table.
const MIN_LEN: usize = 24;
/// The bytes that even a small table and its lanes' padding take.
const MIN_TABLE_SIZE: f32 = 12.0;
/// A part is stored if its entropy is above this share of its length. That gives up under 1% in
/// size, and saves nearly all the time in both directions.
const NOISE_SHARE: f32 = 0.992;
/// Lanes that exceed their predicted size by this factor and these bytes had a misleading sample,
/// and are coded again from exact counts. Less would recode parts for mere sampling error.
const MISPREDICTION_FACTOR: f32 = 1.15;
const MISPREDICTION_BYTES: f32 = 256.0;

/// Whether to use pairs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PairPolicy {
    Always,
    /// If a sample says that they pay, and the format allows another level.
    IfSmaller(PairLevels),
}

pub(super) struct PartEncoder<'a> {
    pub(super) kernel: Kernel,
    pub(super) rng: Rng,
    pub(super) effort: Effort,
    pub(super) scratch: &'a mut Scratch,
}

impl PartWriter for PartEncoder<'_> {
    fn kernel(&self) -> Kernel {
        self.kernel
    }

    fn write_part(
        &mut self,
        data: &[u8],
        pairs: PairLevels,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) {
        let (kind_at, sample_size) = (out.len(), part_sample_size(data.len(), self.effort));
        out.push(0);
        let kind = self.body(data, sample_size, PairPolicy::IfSmaller(pairs), arena.scope(), out);
        let kind = kind.unwrap_or_else(|| stored(data, out));
        out.written_mut()[kind_at] = kind as u8;
    }
}

impl PartEncoder<'_> {
    /// Appends the body of a whole block, if one is shorter than `data`.
    pub(super) fn write_block(
        &mut self,
        data: &[u8],
        pairs: PairPolicy,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Option<Kind> {
        self.body(data, block_sample_size(data.len()), pairs, arena.scope(), out)
    }

    fn body<'a>(
        &mut self,
        data: &'a [u8],
        sample_size: usize,
        policy: PairPolicy,
        mut arena: Arena<'a>,
        out: &mut Sink<'_>,
    ) -> Option<Kind> {
        if let Some(byte) = repeated_byte(data) {
            out.push(byte);
            return Some(Kind::Repeated);
        }
        if data.len() < MIN_LEN {
            return None;
        }
        let mut sample = Sample::small(self.kernel, data, sample_size, self.rng, &mut arena);
        let least_size = sample.scale(sample.least_bits(sample.summary)) + MIN_TABLE_SIZE;
        if least_size > NOISE_SHARE * data.len() as f32 {
            return None;
        }
        let paired = match policy {
            PairPolicy::Always => PairLevels::ALL.nested().zip(Some(commonest_bytes(&sample).0)),
            PairPolicy::IfSmaller(levels) => levels.nested().and_then(|nested| {
                let alphabet =
                    worthwhile_alphabet(self.kernel, &sample, self.effort, arena.scope())?;
                Some((nested, alphabet))
            }),
        };
        if let Some((nested, alphabet)) = paired
            && pairs::encode(data, &alphabet, nested, self, arena.scope(), out)
        {
            return Some(Kind::Pairs);
        }
        sample.enlarge(sample_size, self.rng, arena);
        self.lanes(data, &mut sample, out)
    }

    /// The entropy of a whole block in bytes, as a full-size sample predicts it.
    pub(super) fn predict_entropy<'a>(&self, data: &'a [u8], mut arena: Arena<'a>) -> f32 {
        let size = block_sample_size(data.len());
        let mut sample = Sample::small(self.kernel, data, size, self.rng, &mut arena);
        sample.enlarge(size, self.rng, arena);
        sample.scale(sample.least_bits(self.kernel.summarize(&sample.counts)))
    }

    /// Appends a table and lanes, if those are shorter than `data`.
    fn lanes(&mut self, data: &[u8], sample: &mut Sample<'_>, out: &mut Sink<'_>) -> Option<Kind> {
        let (start, code) = (out.len(), table_for(data.len(), sample, self.effort));
        code.write(out);
        let limit = start + data.len() - 1;
        let fits = lanes::encode(self.kernel, &code, data, self.scratch, out, limit).is_ok();
        if sample.is_partial()
            && (out.len() - start) as f32
                > MISPREDICTION_FACTOR * predicted_size(&code, sample) + MISPREDICTION_BYTES
        {
            out.truncate(start);
            sample.count_everything();
            return self.lanes(data, sample, out);
        }
        if fits {
            return Some(Kind::Lanes);
        }
        out.truncate(start);
        None
    }
}

fn table_for(len: usize, sample: &Sample<'_>, effort: Effort) -> CodeLengths {
    let purpose = Purpose { len, sampled: sample.is_partial(), lanes: true, serial: false };
    build_table(&sample.counts, purpose, effort)
}

/// The size in bytes that `sample` predicts for its part, with `code`.
fn predicted_size(code: &CodeLengths, sample: &Sample<'_>) -> f32 {
    sample.scale(code.cost(&sample.counts, sample.summary.total) as f32)
        + code.approximate_size() as f32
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

/// Replaces the body of kind `first` from `start` with the one that `second` writes, unless that is
/// longer or there is none.
pub(super) fn keep_smaller(
    start: usize,
    first: Kind,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
    second: impl FnOnce(Arena<'_>, &mut Sink<'_>) -> Option<Kind>,
) -> Kind {
    let mut saved = arena.take(out.len() - start);
    saved.extend(&out.written()[start..]);
    out.truncate(start);
    if let Some(kind) = second(arena, out)
        && out.len() - start <= saved.len()
    {
        return kind;
    }
    out.truncate(start);
    out.extend(saved.written());
    first
}
