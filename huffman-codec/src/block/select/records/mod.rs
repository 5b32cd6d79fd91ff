//! Finds out from samples whether a block holds records, and their layout.
//!
//! 1. [`stride`]: the lags at which bytes are alike give a few strides. [`text`] and noise stop here.
//! 2. [`fields`]: a small sample cuts a record of each stride into fields, and the cheapest wins.
//!    Single decimals may turn out to be a [`matrix`].
//! 3. [`stride`] again: smooth data is searched for rows.
//! 4. [`columns`]: a larger sample gives each field its scale and prediction, and the block's size.

mod columns;
mod fields;
mod matrix;
mod numbers;
mod sample;
mod stride;
mod text;

use self::{
    columns::Chooser,
    fields::{Cutter, Fields},
    matrix::find_matrix,
    sample::{Integers, Meter, Sample},
    stride::likely_rows,
};
pub(super) use self::{stride::Lags, text::is_free_text};
use super::cost::TABLE_BITS;
use crate::{
    block::transform::{
        MIN_FORCED_LEN,
        records::{Field, Layout, MIN_ROW, Records},
    },
    kernels::{Arena, Kernel, records::RUN},
    wire::MAX_LEN,
};

/// The arena for two samples of the widest records, and for the integers of a few columns.
const SEARCH_ROOM: usize = 384 * 1024;

/// A longer stride must come below this share of the cost of a shorter one, as their samples differ.
const MIN_GAIN_OVER_SHORTER: f32 = 0.93;
/// The same for several pixels against one, as samples of a picture differ more.
const MIN_GAIN_OVER_PIXEL: f32 = 0.7;

/// Differences of more bits than this often wrap around in a byte.
const NOISE_BITS: f32 = 7.0;

/// The arena that the search needs for `len` bytes.
pub(super) fn search_room(len: usize) -> usize {
    if len < MIN_FORCED_LEN { 0 } else { SEARCH_ROOM }
}

/// Finds the `layout` of `data` and returns its bits, unless its records are no match for the
/// `level_1_bits` of level 1.
pub(super) fn find(
    kernel: Kernel,
    data: &[u8],
    lags: &Lags,
    level_1_bits: f32,
    layout: &mut Option<Layout>,
    mut arena: Arena<'_>,
) -> Option<f32> {
    let mut search = Search { data, forced: Records::ANY, meter: Meter::new(kernel, &mut arena) };
    let mut fields = search.best_fields(lags.strides(), arena.scope())?;
    let first = fields.get(0);
    if fields.count == 1
        && first.places.is_some()
        && let Some(stride) = find_matrix(kernel, &data[fields.skip..], first)
    {
        fields = search.best_fields([first.width(), stride].into_iter(), arena.scope())?;
    }
    // Where no prediction helps, as with the weights of a model, planes are as good as columns.
    let stride = fields.stride;
    if matches!(stride, 1 | 2 | 4 | 8)
        && !lags.is_smooth(stride)
        && fields.bits * (data.len() / stride) as f32 > level_1_bits
        && fields.iter().all(|field| field.places.is_none())
    {
        return None;
    }
    let may_have_rows = lags.may_have_rows(stride);
    let row = may_have_rows.then(|| search.find_row(&fields, arena.scope())).flatten().unwrap_or(0);
    let bits = search.finish(&fields, row, layout, arena.scope());

    // Some other readings of the same bytes are too close for the small sample to judge.
    let (other, row) = if stride == 2 && fields.count == 1 && data.len() > MAX_LEN {
        // A low byte may belong to the high byte on its other side.
        (Fields::single(1 - fields.skip, 2, !fields.get(0).big_endian), row)
    } else if stride == 4 && fields.count == 2 && fields.get(0).width == 2 && row > 0 {
        // Two channels with rows may be neighbouring pixels of one.
        (Fields::single(fields.skip % 2, 2, fields.get(0).big_endian), 2 * row)
    } else if stride == 3 && fields.are_colours() && may_have_rows {
        // A row that is no whole number of pixels has padding, or the pixels are single bytes.
        let bytes = Fields::single(0, 1, false);
        match search.find_row(&bytes, arena.scope()).unwrap_or(0) {
            row if row.is_multiple_of(stride) => return Some(bits),
            row => (bytes, row),
        }
    } else {
        return Some(bits);
    };
    let mut other_layout = None;
    let other_bits = search.finish(&other, row, &mut other_layout, arena);
    let share = if stride == 4 { MIN_GAIN_OVER_SHORTER } else { 1.0 };
    if bits <= share * other_bits {
        return Some(bits);
    }
    *layout = other_layout;
    Some(other_bits)
}

/// Finds the best `layout` that agrees with `forced`, unless `data` has too few records to sample.
pub(super) fn complete(
    kernel: Kernel,
    data: &[u8],
    forced: Records,
    layout: &mut Option<Layout>,
    mut arena: Arena<'_>,
) {
    if data.len() < MIN_FORCED_LEN {
        return;
    }
    let lags = Lags::measure(kernel, data);
    let found = lags.strides().filter(|_| forced.stride.is_none());
    let given = forced.stride.map(usize::from).or(lags.strides().next().is_none().then_some(1));
    let mut search = Search { data, forced, meter: Meter::new(kernel, &mut arena) };
    if let Some(fields) = search.best_fields(found.chain(given), arena.scope()) {
        let may_have_rows = forced.rows || lags.may_have_rows(fields.stride);
        let row = may_have_rows.then(|| search.find_row(&fields, arena.scope())).flatten();
        search.finish(&fields, row.unwrap_or(0), layout, arena);
    }
}

struct Search<'a, 'arena> {
    data: &'a [u8],
    forced: Records,
    meter: Meter<'arena>,
}

impl<'a> Search<'a, '_> {
    /// The cheapest fields for any of `strides`, which come shortest first.
    fn best_fields(
        &mut self,
        strides: impl Iterator<Item = usize>,
        mut arena: Arena<'_>,
    ) -> Option<Fields> {
        let (kernel, data) = (self.meter.kernel, self.data);
        let (mut best, mut least) = (None::<Fields>, f32::INFINITY);
        for stride in strides.filter(|stride| data.len() / stride > RUN) {
            let mut arena = arena.scope();
            let sample = Sample::small(kernel, data, stride, &mut arena);
            let fields = Cutter::new(&mut self.meter, &sample, arena).cut(self.forced.number);
            let bits_per_byte =
                fields.bits / stride as f32 + 4.0 * TABLE_BITS * stride as f32 / data.len() as f32;
            let is_more_pixels =
                fields.count == stride && best.as_ref().is_some_and(Fields::are_colours);
            let min_gain = if is_more_pixels { MIN_GAIN_OVER_PIXEL } else { MIN_GAIN_OVER_SHORTER };
            if bits_per_byte < min_gain * least {
                (best, least) = (Some(fields), bits_per_byte);
            }
        }
        best
    }

    /// The whole records of the block.
    fn records(&self, fields: &Fields) -> &'a [u8] {
        &self.data[fields.skip..][..(self.data.len() - fields.skip) / fields.stride * fields.stride]
    }

    /// Makes `layout` of `fields` with this `row` and their scales and predictions, and returns its bits.
    fn finish(
        &mut self,
        fields: &Fields,
        row: usize,
        layout: &mut Option<Layout>,
        mut arena: Arena<'_>,
    ) -> f32 {
        let (kernel, stride, records) = (self.meter.kernel, fields.stride, self.records(fields));
        let count = records.len() / stride;
        let mut sample = |back| Sample::large(kernel, records, stride, (row, back), &mut arena);
        let (above, sample) = ((row > 0).then(|| sample(row)), sample(0));
        let chooser = Chooser::new(&mut self.meter, &sample, above.as_ref(), count, arena);
        chooser.choose(fields, self.forced, layout.insert(Layout::new(fields.skip, row)))
    }

    /// The number of records in a row, if there are rows.
    fn find_row(&mut self, fields: &Fields, mut arena: Arena<'_>) -> Option<usize> {
        let (kernel, stride, records) = (self.meter.kernel, fields.stride, self.records(fields));
        let position = self.busiest_byte(records, stride, arena.scope());
        let likely = likely_rows(kernel, records, stride, position)?;
        let first = likely.clone().max()? + 2;

        // Near a row all lags are cheap, so the field of that byte shows which one predicts best.
        let mut end = 0;
        let field = fields.iter().find(|field| {
            end += field.width();
            end > position
        })?;
        let (mut own, mut above) = (Integers::new(&mut arena), Integers::new(&mut arena));
        let mut load = |meter: &mut Meter<'_>, back: usize, integers: &mut Integers<'_>| {
            let mut arena = arena.scope();
            let sample = Sample::large(kernel, records, stride, (first, back), &mut arena);
            meter.load(&sample, end - field.width(), field, integers);
        };
        load(&mut self.meter, 0, &mut own);
        let mut rank = |&row: &usize| {
            load(&mut self.meter, row, &mut above);
            self.meter.subtract(&mut above, &own);
            self.meter.best_order(&above, 1, 0.0).1.to_bits()
        };
        let best = likely.min_by_key(&mut rank)?;
        let mut least = |rows: &[usize]| {
            rows.iter().copied().filter(|&row| row >= MIN_ROW).min_by_key(&mut rank)
        };
        // It may be near a multiple of the row, or near the row.
        let best = least(&[best, best / 2, best / 3])?;
        least(&[best, best - 1, best + 1, best - 2, best + 2])
    }

    /// The position in a record of the byte that changes most without being noise. It shows rows best.
    fn busiest_byte(&mut self, records: &[u8], stride: usize, mut arena: Arena<'_>) -> usize {
        let sample = Sample::small(self.meter.kernel, records, stride, &mut arena);
        let mut integers = Integers::new(&mut arena);
        let rank = |&position: &usize| {
            self.meter.load(&sample, position, Field::integer(1, false), &mut integers);
            let bits = self.meter.rough_bits(&integers, 1);
            // Positive floats order as their bits do.
            if bits < NOISE_BITS { bits.to_bits() } else { 0 }
        };
        (0..stride).max_by_key(rank).unwrap_or(0)
    }
}
