//! A sample of records, and what a column of it would cost.

use crate::{
    block::{
        select::{
            cost::{TABLE_BITS, part_bits},
            rng::Rng,
            sample::places,
        },
        transform::records::{Field, LOOKBACK, MAX_STRIDE, little_endian, take_planes},
    },
    kernels::{
        Arena, Kernel, ROW, Sink,
        records::{JUDGED, RUN, Step},
    },
};

/// The runs of a small sample, and the runs and bytes that a large one aims at.
const SMALL_RUNS: usize = 12;
const MAX_RUNS: usize = 48;
const LARGE_SAMPLE_BYTES: usize = 12 * 1024;
/// The bytes of the widest integers of a sample.
const MAX_WORDS: usize = MAX_RUNS * RUN * 8;

/// The bytes of the next record that a field may reach into.
pub(super) const OVERHANG: usize = 16;

/// The bits that say where an exception is.
const MARK_BITS: f32 = 6.0;

/// Runs of consecutive records from all over a block, as byte planes.
pub(super) struct Sample<'a> {
    pub(super) stride: usize,
    /// The planes of each record, and then the first ones again for the record after it.
    planes: &'a [u8],
    /// The records, which is the length of a plane.
    len: usize,
}

impl<'a> Sample<'a> {
    /// A few runs, for a first look. Where it can, it passes over those whose records are all the same.
    pub(super) fn small(
        kernel: Kernel,
        records: &[u8],
        stride: usize,
        arena: &mut Arena<'a>,
    ) -> Self {
        let mut spare = 4 * SMALL_RUNS;
        let runs = runs_of(records, stride, (0, 0)).filter(|run| {
            let is_flat = spare > 0 && run[stride..] == run[..run.len() - stride];
            spare -= usize::from(is_flat);
            !is_flat
        });
        Self::of(kernel, runs, SMALL_RUNS, stride, arena)
    }

    /// As many runs as `records` are worth, which start as [`runs_of`] says.
    pub(super) fn large(
        kernel: Kernel,
        records: &[u8],
        stride: usize,
        starts: (usize, usize),
        arena: &mut Arena<'a>,
    ) -> Self {
        let runs = LARGE_SAMPLE_BYTES.min(records.len() / 2) / stride / RUN;
        // The kernels are fastest on whole rows.
        let runs = runs.clamp(SMALL_RUNS, MAX_RUNS) / (ROW / RUN) * (ROW / RUN);
        Self::of(kernel, runs_of(records, stride, starts), runs, stride, arena)
    }

    fn of<'r>(
        kernel: Kernel,
        all: impl Iterator<Item = &'r [u8]>,
        runs: usize,
        stride: usize,
        arena: &mut Arena<'a>,
    ) -> Self {
        let (len, overhang) = (runs * RUN, stride.min(OVERHANG));
        let mut planes = arena.take((stride + overhang) * len);
        // A row of records more, so that the transposition has no ragged end among the real ones.
        let (mut scope, padding) =
            (arena.scope(), ROW.div_ceil(stride) * usize::from(stride < RUN));
        let mut gathered = scope.take((runs * RUN + padding) * stride);
        all.take(runs).for_each(|run| gathered.extend(run));
        gathered.repeat(0, padding * stride);
        // Setting up room for the widest records would take longer than splitting narrow ones.
        let split = if stride <= OVERHANG { split::<OVERHANG> } else { split::<MAX_STRIDE> };
        split(kernel, gathered.written(), stride, len, scope, &mut planes);
        planes.repeat(0, overhang * len);
        planes.written_mut().copy_within(1..overhang * len, stride * len);
        Self { stride, planes: planes.into_written(), len }
    }

    pub(super) fn plane(&self, position: usize) -> &[u8] {
        &self.planes[position * self.len..][..self.len]
    }

    /// A few values from each run, of the field at `offset`, whose scale and places are ignored.
    pub(super) fn values(&self, offset: usize, field: Field) -> impl Iterator<Item = u64> {
        let planes = &self.planes[offset * self.len..][..field.width() * self.len];
        let runs = self.len / RUN;
        (0..2 * runs).map(move |at| {
            let index = if at < runs {
                at * RUN + JUDGED.start
            } else {
                (at - runs) * RUN + JUDGED.end - 1
            };
            let push = |value: u64, at| value << 8 | u64::from(planes[at * self.len + index]);
            let bytes = 0..field.width();
            if field.big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) }
        })
    }
}

/// A run at each of the block's places, or at record `first` if that is later, moved `back` by up to
/// that many records.
fn runs_of(
    records: &[u8],
    stride: usize,
    (first, back): (usize, usize),
) -> impl Iterator<Item = &[u8]> {
    places(records.len() / stride - RUN + 1, Rng(0))
        .map(move |place| &records[(place.max(first) - back) * stride..][..RUN * stride])
}

/// Appends the first `len` bytes of each plane of `records`, whose `stride` is at most `N`.
fn split<const N: usize>(
    kernel: Kernel,
    records: &[u8],
    stride: usize,
    len: usize,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) {
    let planes = &mut take_planes::<N>(stride, len + ROW, &mut arena)[..stride];
    kernel.split_records(records, planes);
    planes.iter().for_each(|plane| out.extend(&plane.written()[..len]));
}

/// The integers of one column of a sample.
pub(super) struct Integers<'a> {
    field: Field,
    /// They follow `LOOKBACK` zeros.
    words: Sink<'a>,
    /// What the exceptions cost, in bits for each record.
    pub(super) exception_bits: f32,
}

impl<'a> Integers<'a> {
    pub(super) fn new(arena: &mut Arena<'a>) -> Self {
        let mut words = arena.take(LOOKBACK + MAX_WORDS);
        words.repeat(0, LOOKBACK);
        Self { field: Field::integer(1, false), words, exception_bits: 0.0 }
    }

    fn bytes(&self) -> &[u8] {
        &self.words.written()[LOOKBACK..]
    }

    fn judged(&self) -> f32 {
        (self.bytes().len() / self.field.word() / RUN * JUDGED.len()) as f32
    }

    pub(super) fn runs(&self) -> usize {
        self.bytes().len() / self.field.word() / RUN
    }

    /// The judged integers of one run, as signed numbers.
    pub(super) fn run(&self, run: usize) -> impl Iterator<Item = i64> + Clone {
        let (words, width, word) = (self.words.written(), self.field.width(), self.field.word());
        JUDGED.map(move |index| {
            // The eight bytes that end with the integer, which the lookback allows for the first too.
            let end = LOOKBACK + (run * RUN + index) * word + width;
            let bytes = words[..end].last_chunk().copied().unwrap_or_default();
            i64::from_le_bytes(bytes) >> (64 - 8 * width)
        })
    }

    pub(super) fn copy_from(&mut self, other: &Integers<'_>) {
        self.words.truncate(LOOKBACK);
        self.words.extend(other.bytes());
        (self.field, self.exception_bits) = (other.field, other.exception_bits);
    }
}

/// Measures columns of samples.
pub(super) struct Meter<'a> {
    pub(super) kernel: Kernel,
    scratch: Sink<'a>,
    residuals: Sink<'a>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(kernel: Kernel, arena: &mut Arena<'a>) -> Self {
        Self { kernel, scratch: arena.take(2 * MAX_WORDS), residuals: arena.take(MAX_WORDS) }
    }

    /// Makes `integers` those of the field at `offset`.
    pub(super) fn load(
        &mut self,
        sample: &Sample<'_>,
        offset: usize,
        field: Field,
        integers: &mut Integers<'_>,
    ) {
        integers.field = field;
        integers.words.truncate(LOOKBACK);
        field.join_values(self.kernel, |at| sample.plane(offset + at), &mut integers.words);
        // An exception that repeats, such as a NaN for missing data, costs little but its mark.
        let (mut bits, mut last) = (0.0, None);
        let words = integers.words.written_mut();
        field.to_integers(self.kernel, words, LOOKBACK, &mut self.scratch, |index, value| {
            if JUDGED.contains(&(index % RUN)) {
                let is_new = last.replace(little_endian(value)) != last;
                bits += MARK_BITS + if is_new { 8.0 * value.len() as f32 } else { 0.0 };
            }
        });
        integers.exception_bits = bits / integers.judged();
    }

    pub(super) fn subtract(&self, integers: &mut Integers<'_>, other: &Integers<'_>) {
        let words = &mut integers.words.written_mut()[LOOKBACK..];
        self.kernel.apply(Step::Subtract(other.bytes()), integers.field.word(), words);
    }

    fn take_residuals(&mut self, integers: &Integers<'_>, order: u8) {
        let len = integers.bytes().len();
        self.residuals.repeat(0, len.saturating_sub(self.residuals.len()));
        let residuals = &mut self.residuals.written_mut()[..len];
        self.kernel.residuals(
            integers.words.written(),
            integers.field.width(),
            order.into(),
            residuals,
        );
    }

    /// The bits for each record that the sizes of the residuals suggest. This is quick and compares
    /// predictions well, but cannot see that some large residuals are common.
    pub(super) fn rough_bits(&mut self, integers: &Integers<'_>, order: u8) -> f32 {
        self.take_residuals(integers, order);
        let residuals = &self.residuals.written()[..integers.bytes().len()];
        let sum = self.kernel.magnitudes(residuals, integers.field.word());
        sum as f32 / 256.0 / integers.judged()
    }

    /// The order up to `max_order` with the fewest rough bits, and those bits. Each order takes
    /// another pass to decode, so it must save `min_saving` bits.
    pub(super) fn best_order(
        &mut self,
        integers: &Integers<'_>,
        max_order: u8,
        min_saving: f32,
    ) -> (u8, f32) {
        let mut best = (1, self.rough_bits(integers, 1));
        while best.0 < max_order && best.1 > min_saving {
            let bits = self.rough_bits(integers, best.0 + 1);
            if bits > best.1 - min_saving {
                break;
            }
            best = (best.0 + 1, bits);
        }
        if best.0 == 1 && best.1 > min_saving {
            let bits = self.rough_bits(integers, 0);
            best = if bits < best.1 { (0, bits) } else { best };
        }
        best
    }

    /// The bits that the residuals of `count` such integers take, going by their entropy.
    pub(super) fn bits(&mut self, integers: &Integers<'_>, order: u8, count: usize) -> f32 {
        self.take_residuals(integers, order);
        let (len, word) = (integers.bytes().len(), integers.field.word());
        self.scratch.truncate(0);
        match word {
            1 => self.scratch.extend(&self.residuals.written()[..len]),
            _ => self.kernel.split(&self.residuals.written()[..len], word, &mut self.scratch),
        }
        let planes = self.scratch.written().chunks_exact(len / word).take(integers.field.width());
        planes.map(|plane| self.plane_bits(plane, count)).sum()
    }

    /// The bits that a plane of `len` bytes takes, going by the entropy of its `sample`.
    pub(super) fn plane_bits(&self, sample: &[u8], len: usize) -> f32 {
        let mut judged = [[0; JUDGED.end - JUDGED.start]; MAX_RUNS];
        let runs = sample.as_chunks::<RUN>().0;
        judged.iter_mut().zip(runs).for_each(|(judged, run)| judged.copy_from_slice(&run[JUDGED]));
        let judged = judged[..runs.len()].as_flattened();
        if judged[1..] == judged[..judged.len() - 1] {
            return TABLE_BITS;
        }
        part_bits(self.kernel.summarize(&self.kernel.count(judged)), len)
    }
}
