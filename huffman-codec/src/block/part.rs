//! Encodes one sequence of bytes, such as a block or a plane: stored, repeated, lanes or pairs.

use super::{
    Code, Kind, MAX_PAIR_DEPTH,
    design::{Purpose, design},
    lanes::{self, Scratch},
    pairing,
    sample::{Dice, Sample, sample_size},
    write_varint,
};
use crate::kernels::{Arena, Kernel, PairAlphabet, ROW, Sink};

/// Shorter parts cannot pay for a table.
const MIN_LEN: usize = 24;

/// Whether to try pairs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pairs {
    Never,
    Always,
    /// If they pay, and have been applied fewer than [`MAX_PAIR_DEPTH`] times.
    IfSmaller {
        depth: usize,
    },
}

pub(super) struct PartEncoder<'a> {
    pub(super) kernel: Kernel,
    pub(super) dice: Dice,
    pub(super) scratch: &'a mut Scratch,
}

impl PartEncoder<'_> {
    /// Appends the kind of a part, and its body.
    pub(super) fn tagged<'a>(
        &mut self,
        data: &'a [u8],
        pairs: Pairs,
        arena: Arena<'a>,
        out: &mut Sink<'_>,
    ) {
        let tag = out.len();
        out.push(0);
        let kind = self.body(data, sample_size(data.len(), false), pairs, arena, out);
        out.written_mut()[tag] = kind as u8;
    }

    /// Appends the body of a whole block, which is no longer than `data`.
    pub(super) fn block(
        &mut self,
        data: &[u8],
        pairs: Pairs,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Kind {
        self.body(data, sample_size(data.len(), true), pairs, arena.scope(), out)
    }

    fn body<'a>(
        &mut self,
        data: &'a [u8],
        sample_size: usize,
        pairs: Pairs,
        mut arena: Arena<'a>,
        out: &mut Sink<'_>,
    ) -> Kind {
        if let Some(byte) = repeated_byte(data) {
            out.push(byte);
            return Kind::Repeated;
        }
        if data.len() < MIN_LEN {
            return stored(data, out);
        }
        let mut sample = Sample::glance(self.kernel, data, sample_size, self.dice, &mut arena);
        // Noise is stored without a closer look, which also makes it fast to decode.
        let least = sample.scale(sample.least_bits(sample.spread)) + MIN_LEN as f32 / 2.0;
        if least > 0.992 * data.len() as f32 {
            return stored(data, out);
        }
        let (alphabet, depth) = match pairs {
            Pairs::Always => (Some(pairing::alphabet(&sample).0), 0),
            Pairs::Never | Pairs::IfSmaller { depth: MAX_PAIR_DEPTH.. } => (None, 0),
            Pairs::IfSmaller { depth } => {
                (pairing::worthwhile(self.kernel, &sample, arena.scope()), depth)
            }
        };
        if alphabet.is_some_and(|alphabet| self.pairs(data, &alphabet, depth, arena.scope(), out)) {
            return Kind::Pairs;
        }
        sample.deepen(sample_size, self.dice, arena);
        self.lanes(data, &mut sample, out)
    }

    /// The size in bytes that a sample predicts for a whole block as one set of lanes.
    pub(super) fn predict_lanes<'a>(&self, data: &'a [u8], mut arena: Arena<'a>) -> f32 {
        let size = sample_size(data.len(), true);
        let mut sample = Sample::glance(self.kernel, data, size, self.dice, &mut arena);
        sample.deepen(size, self.dice, arena);
        predict(&table(data.len(), &sample), &sample).min(data.len() as f32)
    }

    /// Appends a table and lanes, or `data` itself if that is no longer.
    fn lanes(&mut self, data: &[u8], sample: &mut Sample<'_>, out: &mut Sink<'_>) -> Kind {
        let (start, code) = (out.len(), table(data.len(), sample));
        code.write(out);
        let limit = start + data.len() - 1;
        let fits = lanes::encode(self.kernel, &code, data, self.scratch, out, limit).is_ok();
        if sample.is_partial() && (out.len() - start) as f32 > 1.15 * predict(&code, sample) + 256.0
        {
            // The sample missed something.
            out.truncate(start);
            sample.count_everything();
            return self.lanes(data, sample, out);
        }
        if fits {
            return Kind::Lanes;
        }
        out.truncate(start);
        stored(data, out)
    }

    /// Appends the pairs of `data`, unless too much escapes or they are no shorter than it.
    fn pairs(
        &mut self,
        data: &[u8],
        alphabet: &PairAlphabet,
        depth: usize,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> bool {
        let (even, odd) = data.split_at(data.len() & !1);
        let (mut pairs, mut escapes) = (arena.take(even.len() / 2), arena.take(even.len() + ROW));
        self.kernel.pair(even, alphabet, &mut pairs, &mut escapes);
        if escapes.len() > pairs.len() {
            return false;
        }
        let start = out.len();
        out.extend(alphabet);
        write_varint(escapes.len() as u64, out);
        self.tagged(pairs.written(), Pairs::IfSmaller { depth: depth + 1 }, arena.scope(), out);
        self.tagged(escapes.written(), Pairs::Never, arena.scope(), out);
        out.extend(odd);
        let shorter = out.len() - start < data.len();
        if !shorter {
            out.truncate(start);
        }
        shorter
    }
}

fn table(len: usize, sample: &Sample<'_>) -> Code {
    design(&sample.counts, Purpose { len, open: sample.is_partial(), lanes: true, serial: false })
}

/// The size in bytes that `sample` predicts for its part, with `code`.
fn predict(code: &Code, sample: &Sample<'_>) -> f32 {
    sample.scale(code.cost(&sample.counts, sample.spread.total) as f32)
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
/// longer.
pub(super) fn keep_smaller(
    start: usize,
    first: Kind,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
    second: impl FnOnce(Arena<'_>, &mut Sink<'_>) -> Kind,
) -> Kind {
    let mut saved = arena.take(out.len() - start);
    saved.extend(&out.written()[start..]);
    out.truncate(start);
    let kind = second(arena, out);
    if out.len() - start <= saved.len() {
        return kind;
    }
    out.truncate(start);
    out.extend(saved.written());
    first
}
