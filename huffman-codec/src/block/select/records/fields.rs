//! Cuts a record into fields.
//!
//! Each plausible field at each offset gets a cost in bits, from the sizes of its residuals in a
//! small sample. The cheapest sequence of fields that covers the record is then a shortest path. A
//! block may begin anywhere in a record, so the path is tried from each of the first offsets.

use std::{array, mem, ops::Range};

use super::{
    numbers::{find_places, find_scale},
    sample::{Integers, Meter, OVERHANG, Sample},
};
use crate::{
    block::transform::records::{Field, MAX_STRIDE, NumberType, WIDTHS},
    kernels::Arena,
};

/// The highest order that is tried here. It is enough to show which bytes belong together.
const MAX_ORDER: u8 = 2;
/// The bits that each field is charged. Among equals this prefers wide fields, which survive a carry
/// that the sample did not see.
const FIELD_BITS: f32 = 0.3;
/// The bits that big-endian order, a scale or decimals must save, so that ties go to the simplest.
const TIE_BITS: f32 = 0.1;
/// A byte whose differences cost less than this is taken as constant.
const CONSTANT_BITS: f32 = 0.05;
/// The top byte of a number changes less than this share of its busiest byte.
const MAX_TOP_SHARE: f32 = 0.97;
/// No byte of a number costs more than this factor times the varying one below it, plus these bits.
const MAX_RISE_FACTOR: f32 = 1.5;
const MAX_RISE_BITS: f32 = 0.5;
/// A common factor is looked for in wide fields that cost more than this. A large one spreads small
/// differences over many bytes, which then do not look like one number without it.
const MIN_SCALED_BITS: f32 = 6.0;

/// Fields of one width are tried as channels if they cost up to this factor more than mixed ones.
const MAX_CHANNEL_LOSS: f32 = 1.05;
/// Rough bits do not show what channels gain from a table each. That is about a bit for each value
/// if their residuals differ by this many bits, and less in proportion.
const FULL_CONTRAST_BITS: f32 = 6.0;

/// The best reading of the bytes at some offset as a field of some width.
#[derive(Clone, Copy)]
struct Candidate {
    bits: f32,
    shape: Shape,
}

const NO_CANDIDATE: Candidate = Candidate { bits: f32::INFINITY, shape: (1, false, None) };

/// The width, byte order and decimal places of a field. A whole [`Field`] is slow to move by the hundred.
type Shape = (u8, bool, Option<u8>);

/// The fields of a record. They have neither scales nor predictions yet.
#[derive(Clone, Copy)]
pub(super) struct Fields {
    /// The bytes before the first record.
    pub(super) skip: usize,
    pub(super) stride: usize,
    pub(super) count: usize,
    shapes: [Shape; MAX_STRIDE],
    /// About what a record costs.
    pub(super) bits: f32,
}

impl Fields {
    /// Records of one integer.
    pub(super) fn single(skip: usize, width: usize, big_endian: bool) -> Self {
        Self {
            skip,
            stride: width,
            count: 1,
            shapes: [(width as u8, big_endian, None); _],
            bits: 0.0,
        }
    }

    pub(super) fn get(&self, index: usize) -> Field {
        let (width, big_endian, places) = self.shapes[index];
        Field { width, big_endian, places, scale: None }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Field> {
        (0..self.count).map(|index| self.get(index))
    }

    /// Whether the records are three or four single bytes, as in RGB and RGBA.
    pub(super) fn are_colours(&self) -> bool {
        matches!(self.stride, 3 | 4) && self.count == self.stride
    }
}

pub(super) struct Cutter<'a, 'arena> {
    meter: &'a mut Meter<'arena>,
    sample: &'a Sample<'a>,
    integers: Integers<'a>,
    previous: Integers<'a>,
}

impl<'a, 'arena> Cutter<'a, 'arena> {
    pub(super) fn new(
        meter: &'a mut Meter<'arena>,
        sample: &'a Sample<'a>,
        mut arena: Arena<'a>,
    ) -> Self {
        let (integers, previous) = (Integers::new(&mut arena), Integers::new(&mut arena));
        Self { meter, sample, integers, previous }
    }

    /// The cheapest fields, which all have the type `number` if that is given.
    pub(super) fn cut(mut self, number: Option<NumberType>) -> Fields {
        let stride = self.sample.stride;
        let mut candidates = [[NO_CANDIDATE; WIDTHS.len()]; MAX_STRIDE];
        let candidates = &mut candidates[..stride];
        match number {
            Some(number) => self.price_type(number, candidates),
            None => self.price_all(candidates),
        }
        let mixed = cheapest_fields(candidates, 0..WIDTHS.len());
        if mixed.iter().all(|field| field.width == mixed.get(0).width) {
            return self.start_at_first_channel(mixed);
        }
        // Fields of one width may cost a little more alone, and less as channels, as in RGBA.
        let limit = MAX_CHANNEL_LOSS * mixed.bits + FIELD_BITS * stride as f32;
        let choices = (0..WIDTHS.len()).filter(|&choice| stride.is_multiple_of(WIDTHS[choice]));
        choices.fold(mixed, |best, choice| {
            let uniform = cheapest_fields(candidates, choice..choice + 1);
            let uniform =
                if uniform.bits < limit { self.start_at_first_channel(uniform) } else { uniform };
            if uniform.bits < best.bits { uniform } else { best }
        })
    }

    fn price_type(&mut self, number: NumberType, candidates: &mut [[Candidate; WIDTHS.len()]]) {
        let field = Field::integer(number.width.into(), number.big_endian);
        let choice = WIDTHS.iter().take_while(|&&width| width < field.width()).count();
        for (offset, candidates) in candidates.iter_mut().enumerate() {
            let found = || find_places(self.sample.values(offset, field), field.width());
            let places = number.places.or_else(|| number.float.then(found)?);
            candidates[choice] = self.price(offset, Field { places, ..field });
        }
    }

    fn price_all(&mut self, candidates: &mut [[Candidate; WIDTHS.len()]]) {
        let stride = self.sample.stride;
        let mut byte_bits = [0.0; MAX_STRIDE + 8];
        for (offset, candidates) in candidates.iter_mut().enumerate() {
            self.meter.load(self.sample, offset, Field::integer(1, false), &mut self.integers);
            byte_bits[offset] = self.meter.rough_bits(&self.integers, 1);
            let bits = match byte_bits[offset] {
                steady @ ..2.0 => steady,
                _ => self.meter.best_order(&self.integers, MAX_ORDER, 0.0).1,
            };
            candidates[0] = Candidate { bits, ..NO_CANDIDATE };
        }
        (stride..stride + 8).for_each(|offset| byte_bits[offset] = byte_bits[offset - stride]);

        for (offset, candidates) in candidates.iter_mut().enumerate() {
            for (best, width) in
                candidates.iter_mut().zip(WIDTHS).skip(1).filter(|it| it.1 <= stride)
            {
                for big_endian in [false, true] {
                    let field = Field::integer(width, big_endian);
                    let bits: [f32; 8] = array::from_fn(|rank| {
                        byte_bits[offset
                            + if big_endian { (width - 1).saturating_sub(rank) } else { rank }]
                    });
                    let mut offer = |candidate: Candidate| {
                        *best = if candidate.bits < best.bits { candidate } else { *best };
                    };
                    if looks_like_a_number(&bits[..width]) {
                        // Constant bytes are more likely the top of the number before than the
                        // bottom of this one, and then they change when that carries.
                        let candidate = self.price(offset, field);
                        let charge = FIELD_BITS * constant_low_bytes(&bits[..width]) as f32;
                        offer(Candidate { bits: candidate.bits + charge, ..candidate });
                    }
                    // The sign and the exponent of a float change no more than its next byte.
                    if width >= 4
                        && bits[width - 1] <= bits[width - 2]
                        && bits[..width - 1].iter().any(|&bits| bits >= CONSTANT_BITS)
                        && let places @ Some(_) =
                            find_places(self.sample.values(offset, field), width)
                    {
                        offer(self.price(offset, Field { places, ..field }));
                    }
                }
            }
        }
    }

    fn price(&mut self, offset: usize, field: Field) -> Candidate {
        let mut bits = self.rough_bits(offset, field);
        if field.width() >= 4
            && bits > MIN_SCALED_BITS
            && let scale @ Some(_) = find_scale(&self.integers)
        {
            bits = bits.min(self.rough_bits(offset, Field { scale, ..field }) + TIE_BITS);
        }
        let Field { width, big_endian, places, .. } = field;
        bits += TIE_BITS * f32::from(u8::from(big_endian) + u8::from(places.is_some()));
        Candidate { bits, shape: (width, big_endian, places) }
    }

    fn rough_bits(&mut self, offset: usize, field: Field) -> f32 {
        self.meter.load(self.sample, offset, field, &mut self.integers);
        self.meter.best_order(&self.integers, MAX_ORDER, 0.0).1 + self.integers.exception_bits
    }

    /// Fields that all have one width may be channels that predict one another. Then the record
    /// should start at the one that gains least from the one before, and the others' gains count.
    fn start_at_first_channel(&mut self, mut fields: Fields) -> Fields {
        let (Fields { skip, stride, count, .. }, width) = (fields, fields.get(0).width());
        if count == 1 {
            return fields;
        }
        let (mut total, mut least) = (0.0, (f32::INFINITY, 0));
        self.meter.load(self.sample, skip, fields.get(0), &mut self.previous);
        for index in 1..=count {
            let (offset, field) = (skip + index * width, fields.get(index % count));
            // The sample has the start of the next record only.
            let offset = if offset + width > stride + stride.min(OVERHANG) {
                offset - stride
            } else {
                offset
            };
            self.meter.load(self.sample, offset, field, &mut self.integers);
            let alone = self.meter.best_order(&self.integers, MAX_ORDER, 0.0).1;
            self.meter.subtract(&mut self.previous, &self.integers);
            let gain = (alone - self.meter.best_order(&self.previous, MAX_ORDER, 0.0).1).max(0.0);
            mem::swap(&mut self.integers, &mut self.previous);
            total += gain;
            least = if gain <= least.0 { (gain, index % count) } else { least };
        }
        fields.skip = (skip + least.1 * width) % stride;
        fields.shapes[..count].rotate_left(least.1);
        let (others, channels) = (total - least.0, count as f32);
        let contrast = others / (channels - 1.0) - least.0;
        let own_tables = channels * (contrast / FULL_CONTRAST_BITS).min(1.0);
        Fields { bits: fields.bits - others - own_tables, ..fields }
    }
}

fn constant_low_bytes(bits: &[f32]) -> usize {
    bits.iter().take_while(|&&bits| bits < CONSTANT_BITS).count()
}

/// Whether bytes whose differences cost these `bits`, lowest byte first, may be one integer. This
/// spares most candidates the time of pricing.
fn looks_like_a_number(bits: &[f32]) -> bool {
    // Low bytes are constant where there is a common factor, which is only sought in wide fields.
    let constant = constant_low_bytes(bits);
    let (varying, busiest) = (&bits[constant..], bits.iter().copied().fold(0.0, f32::max));
    // Such a factor also steadies the first byte that varies, as in nanoseconds that count milliseconds.
    let mut rises = varying.windows(2).skip(usize::from(bits.len() == 8));
    (constant == 0 || bits.len() >= 4 && varying.len() >= 3)
        && bits[bits.len() - 1] < MAX_TOP_SHARE * busiest
        && rises.all(|pair| pair[1] <= MAX_RISE_FACTOR * pair[0] + MAX_RISE_BITS)
}

/// The cheapest fields with widths at the `allowed` indexes of [`WIDTHS`]. If there are none, they
/// cost infinitely much.
fn cheapest_fields(candidates: &[[Candidate; WIDTHS.len()]], allowed: Range<usize>) -> Fields {
    let stride = candidates.len();
    let (mut start, mut bits, mut choices) = (0, f32::INFINITY, [0; MAX_STRIDE]);
    for offset in 0..stride.min(WIDTHS[allowed.end - 1]) {
        let path = shortest_path(candidates, allowed.clone(), offset);
        if path.0 < bits {
            (start, (bits, choices)) = (offset, path);
        }
    }
    let (mut fields, mut at) =
        (Fields { stride, count: 0, bits, ..Fields::single(start, 1, false) }, 0);
    while at < stride && bits.is_finite() {
        let choice = usize::from(choices[at]);
        fields.shapes[fields.count] = candidates[(start + at) % stride][choice].shape;
        (fields.count, at) = (fields.count + 1, at + WIDTHS[choice]);
    }
    fields
}

/// The least cost of a record that begins at `start`, and for each offset from there, the index of
/// the width to take.
fn shortest_path(
    candidates: &[[Candidate; WIDTHS.len()]],
    allowed: Range<usize>,
    start: usize,
) -> (f32, [u8; MAX_STRIDE]) {
    let (stride, mut choices) = (candidates.len(), [0; MAX_STRIDE]);
    let mut to_end = [f32::INFINITY; MAX_STRIDE + 8];
    to_end[stride] = 0.0;
    for at in (0..stride).rev() {
        let offset = if start + at < stride { start + at } else { start + at - stride };
        for choice in allowed.clone() {
            let bits = candidates[offset][choice].bits + FIELD_BITS + to_end[at + WIDTHS[choice]];
            if bits < to_end[at] {
                (to_end[at], choices[at]) = (bits, choice as u8);
            }
        }
    }
    (to_end[0], choices)
}
