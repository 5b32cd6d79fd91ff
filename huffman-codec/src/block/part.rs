//! Encodes one sequence of bytes, such as a block or a plane: stored, repeated, lanes or pairs.

use super::{
    Code, Kind, MAX_PAIR_DEPTH,
    design::{Purpose, design},
 ranking::Ranking,
    lanes::{self, Scratch},
    sample::{Dice, Sample, count},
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

/// A table, and the size in bytes that its sample predicts.
struct Plan {
    code: Code,
    size: f32,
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
        let kind = self.body(data, pairs, arena, out);
        out.written_mut()[tag] = kind as u8;
    }

    /// Appends a body that is no longer than `data`.
    pub(super) fn body<'a>(
        &mut self,
        data: &'a [u8],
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
        let sample = Sample::take(self.kernel, data, self.dice, &mut arena);
        // Noise is stored without a closer look, which also makes it fast to decode.
        if sample.least_bits(sample.spread) > 7.94 * sample.bytes.len() as f32 {
            return stored(data, out);
        }
        let ranking = Ranking::new(&sample.counts);
        let plan = plan(data.len(), &sample, &ranking);

        let Some((alphabet, predicted)) =
            self.consider_pairs(pairs, &sample, &ranking, &plan, arena.scope())
        else {
            return self.lanes(data, &sample, &plan, out);
        };
        let start = out.len();
        let depth = if let Pairs::IfSmaller { depth } = pairs { depth } else { 0 };
        if !self.pairs(data, &alphabet, depth, arena.scope(), out) {
            return self.lanes(data, &sample, &plan, out);
        }
        // The further a sample was off for one way of coding, the less it says about another.
        let size = (out.len() - start) as f32;
        if pairs == Pairs::Always || size + (size - predicted).abs() < 0.99 * plan.size {
            return Kind::Pairs;
        }
        keep_smaller(start, Kind::Pairs, arena, out, |_, out| self.lanes(data, &sample, &plan, out))
    }

    /// The size in bytes that a sample predicts for `data` as one set of lanes.
    pub(super) fn predict_lanes<'a>(&self, data: &'a [u8], mut arena: Arena<'a>) -> f32 {
        let sample = Sample::take(self.kernel, data, self.dice, &mut arena);
        plan(data.len(), &sample, &Ranking::new(&sample.counts)).size.min(data.len() as f32)
    }

    /// Appends a table and lanes, or `data` itself if that is no longer.
    fn lanes(&mut self, data: &[u8], sample: &Sample<'_>, plan: &Plan, out: &mut Sink<'_>) -> Kind {
        let start = out.len();
        plan.code.write(out);
        let limit = start + data.len() - 1;
        let fits = lanes::encode(self.kernel, &plan.code, data, self.scratch, out, limit).is_ok();
        if sample.is_partial() && (out.len() - start) as f32 > 1.15 * plan.size {
            // The sample missed something, so count everything.
            out.truncate(start);
            let sample = Sample::whole(self.kernel, data);
            let plan = self::plan(data.len(), &sample, &Ranking::new(&sample.counts));
            return self.lanes(data, &sample, &plan, out);
        }
        if fits {
            return Kind::Lanes;
        }
        out.truncate(start);
        stored(data, out)
    }

    /// The alphabet and the predicted size in bytes, if pairs are to be tried.
    fn consider_pairs(
        &self,
        pairs: Pairs,
        sample: &Sample<'_>,
        ranking: &Ranking,
        plan: &Plan,
        mut arena: Arena<'_>,
    ) -> Option<(PairAlphabet, f32)> {
        let mut alphabet = PairAlphabet::default();
        let commonest = &ranking.bytes()[..ranking.bytes().len().min(alphabet.len())];
let covered: u32 = ranking.counts()[..commonest.len()].iter().sum();
        alphabet[..commonest.len()].copy_from_slice(commonest);
        match pairs {
            Pairs::Always => return Some((alphabet, 0.0)),
            Pairs::Never | Pairs::IfSmaller { depth: MAX_PAIR_DEPTH.. } => return None,
            Pairs::IfSmaller { .. } => {}
        }
        // In a short part two more tables cost too much, unless the floor of one bit a byte does.
        let total = sample.spread.total;
        if covered < total / 8 * 5 || total < 4096 && sample.spread.top < total / 4 * 3 {
            return None;
        }

        let bytes = &sample.bytes[..sample.bytes.len() & !1];
        let (mut paired, mut escapes) = (arena.take(bytes.len() / 2), arena.take(bytes.len()));
        self.kernel.pair(bytes, &alphabet, &mut paired, &mut escapes);
        let mut escape_counts = sample.counts;
        commonest.iter().for_each(|&byte| escape_counts[usize::from(byte)] = 0);

        let mut predicted = alphabet.len() as f32;
        for counts in [&count(paired.written()), &escape_counts] {
            let spread = self.kernel.spread(counts);
            let table = 20.0 + 0.6 * spread.present as f32;
            let coded =
                sample.scale(sample.least_bits(spread) + 0.05 * spread.total as f32) + table;
            predicted += coded.min(sample.scale(8.0 * spread.total as f32));
        }
        (predicted < 0.97 * plan.size).then_some((alphabet, predicted))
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

fn plan(len: usize, sample: &Sample<'_>, ranking: &Ranking) -> Plan {
    let purpose = Purpose { len, open: sample.is_partial(), lanes: true, serial: false };
    let code = design(&sample.counts, ranking, purpose);
    let bits = code.cost(&sample.counts, sample.spread.total);
    Plan { size: sample.scale(bits as f32) + code.approximate_size() as f32, code }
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
