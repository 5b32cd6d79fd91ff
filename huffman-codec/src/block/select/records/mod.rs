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
    sample::{Integers, MAX_RUNS, Meter, Sample},
    stride::{Lags, find_row},
    text::is_free_text,
};
use super::rng::Rng;
use crate::{
    block::transform::{
        MIN_FORCED_LEN,
        records::{Column, Field, Layout, Prediction, Records},
    },
    kernels::{Arena, Kernel, MAX_LAG, ROW, records::RUN},
};

/// The arena for two samples of the widest records, and for the integers of a few columns.
const SEARCH_ROOM: usize = 320 * 1024;

/// In a shorter block, the search and the tables of the columns would cost more than they gain.
const MIN_LEN: usize = 4 * 1024;
/// Most records have bytes that are steady, which level 1 gains from too. A block of which that keeps
/// more than this share is nearly always noise, and gets only a quick look.
const NOISE_SHARE: f32 = 0.98;
/// Records take more time than level 1, so they must come below this share of its size.
const MIN_GAIN: f32 = 0.95;
/// The same where level 1 could code the records in much the same way. The two estimates come from
/// different samples, and may differ by nearly this much for no reason.
const MIN_GAIN_WITHOUT_CAUSE: f32 = 0.75;
/// The same for an image that is predicted from its rows or its colours, which level 1 cannot do. Two
/// samples of a picture can differ by this much, so within it the block is coded both ways.
const MAX_IMAGE_SHARE: f32 = 1.5;
/// Without rows, a prediction is much the same as a delta unless it comes below this share of it. The
/// shorter blocks of level 1 follow a changing signal better, which makes up for half of such a gain.
const MIN_GAIN_OVER_DELTA: f32 = 0.92;
/// A longer stride must come below this share of the cost of a shorter one, as their samples differ.
const MIN_GAIN_OVER_SHORTER: f32 = 0.93;
/// The same for several pixels against one, as samples of a picture differ more.
const MIN_GAIN_OVER_PIXEL: f32 = 0.7;
/// About what the tables of one byte of a record take, in bits.
const TABLE_BITS: f32 = 400.0;

/// Differences of more bits than this often wrap around in a byte.
const NOISE_BITS: f32 = 7.5;

/// The runs of the small sample, and the bytes that the larger one aims at.
const SMALL_RUNS: usize = 12;
const LARGE_SAMPLE_BYTES: usize = 12 * 1024;

/// A layout, and what the samples predict for it.
pub(super) struct Finding {
    pub(super) layout: Layout,
    /// The size of the body in bytes.
    pub(super) size: f32,
    /// Its size as a share of that with plain differences of the same fields. Both come from one
    /// sample, so this is more exact than a comparison with another estimate.
    share_of_delta: f32,
}

/// The arena that the search needs for `len` bytes.
pub(super) fn search_room(len: usize) -> usize {
    if len < MIN_FORCED_LEN { 0 } else { SEARCH_ROOM }
}

/// The layout of `data`, if it has records that clearly take less than the `level_1` bytes of level 1.
pub(super) fn find(
    kernel: Kernel,
    data: &[u8],
    level_1: f32,
    mut arena: Arena<'_>,
) -> Option<Finding> {
    if data.len() < MIN_LEN || is_free_text(data, Rng(0)) {
        return None;
    }
    if level_1 > NOISE_SHARE * data.len() as f32 {
        Lags::measure_roughly(kernel, data, Rng(0)).strides().next()?;
    }
    let lags = Lags::measure(kernel, data, Rng(0));
    let mut search = Search::new(kernel, data, Records::ANY, &mut arena);
    let mut fields = search.best_fields(lags.strides(), arena.scope())?;
    if let [Column { field, .. }] = fields.layout.columns()
        && field.places.is_some()
        && let Some(stride) = find_matrix(kernel, &data[fields.layout.skip..], *field, Rng(0))
    {
        fields = search.best_fields([field.width(), stride].into_iter(), arena.scope())?;
    }
    let Fields { layout, bits } = fields;
    // Where no prediction helps, as with the weights of a model, planes are as good as columns.
    let stride = layout.stride();
    if matches!(stride, 1 | 2 | 4 | 8)
        && !lags.is_smooth(stride)
        && bits / 8.0 * (data.len() / stride) as f32 > level_1
        && layout.columns().iter().all(|column| column.field.places.is_none())
    {
        return None;
    }
    let may_have_rows = lags.may_have_rows(stride);
    let mut finding = search.finish(&layout, may_have_rows, arena.scope());
    // A row that is no whole number of pixels has padding, or its pixels are single bytes after all.
    if stride == 3 && has_colour_pixels(&layout) && may_have_rows {
        let mut bytes = Layout::new(0, 0);
        bytes.push(layout.columns()[0]);
        let bytes = search.finish(&bytes, true, arena);
        if !bytes.layout.row.is_multiple_of(stride) && bytes.size < finding.size {
            finding = bytes;
        }
    }
    (finding.size < level_1 * max_share_of_level_1(&finding)).then_some(finding)
}

/// The share of level 1's estimate that `finding` must come below to be worth coding.
fn max_share_of_level_1(Finding { layout, share_of_delta, .. }: &Finding) -> f32 {
    let mut predictions = layout.columns().iter().filter_map(|column| column.prediction);
    if layout.row > 0 || has_colour_pixels(layout) && predictions.any(|it| it.from_previous) {
        MAX_IMAGE_SHARE
    } else if !level_1_has_fields(layout) || *share_of_delta < MIN_GAIN_OVER_DELTA {
        MIN_GAIN
    } else {
        MIN_GAIN_WITHOUT_CAUSE
    }
}

/// Whether the records are three or four single bytes, as in RGB and RGBA.
fn has_colour_pixels(layout: &Layout) -> bool {
    matches!(layout.stride(), 3 | 4) && layout.columns().len() == layout.stride()
}

/// The best layout that agrees with `forced`, unless `data` has too few records to sample.
pub(super) fn complete(
    kernel: Kernel,
    data: &[u8],
    forced: Records,
    mut arena: Arena<'_>,
) -> Option<Layout> {
    if data.len() < MIN_FORCED_LEN {
        return None;
    }
    let lags = Lags::measure(kernel, data, Rng(0));
    let found = lags.strides().filter(|_| forced.stride.is_none());
    let given = forced.stride.map(usize::from).or(lags.strides().next().is_none().then_some(1));
    let mut search = Search::new(kernel, data, forced, &mut arena);
    let fields = search.best_fields(found.chain(given), arena.scope())?;
    let may_have_rows = forced.rows || lags.may_have_rows(fields.layout.stride());
    Some(search.finish(&fields.layout, may_have_rows, arena).layout)
}

/// Whether planes or a delta can split the records into the same fields.
fn level_1_has_fields(layout: &Layout) -> bool {
    let first = layout.columns()[0];
    layout.stride() <= MAX_LAG
        && first.field.width().is_power_of_two()
        && (first.prediction.is_some() || matches!(layout.stride(), 1 | 2 | 4 | 8))
        && layout.columns().iter().all(|column| {
            column.field == first.field
                && !(column.field.big_endian || column.field.has_exceptions())
                && column.prediction.is_some() == first.prediction.is_some()
                && column.prediction != Some(Prediction::default())
        })
}

struct Search<'a, 'arena> {
    data: &'a [u8],
    forced: Records,
    meter: Meter<'arena>,
}

impl<'a, 'arena> Search<'a, 'arena> {
    fn new(kernel: Kernel, data: &'a [u8], forced: Records, arena: &mut Arena<'arena>) -> Self {
        Self { data, forced, meter: Meter::new(kernel, arena) }
    }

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
            let sample = Sample::new(kernel, data, stride, SMALL_RUNS, Rng(1), &mut arena);
            let fields = Cutter::new(&mut self.meter, &sample, arena).cut(self.forced.number);
            let bits_per_byte =
                fields.bits / stride as f32 + TABLE_BITS * stride as f32 / data.len() as f32;
            let is_more_pixels = fields.layout.columns().len() == stride
                && best.as_ref().is_some_and(|best| has_colour_pixels(&best.layout));
            let min_gain = if is_more_pixels { MIN_GAIN_OVER_PIXEL } else { MIN_GAIN_OVER_SHORTER };
            if bits_per_byte < min_gain * least {
                (best, least) = (Some(fields), bits_per_byte);
            }
        }
        best
    }

    /// Gives `fields` their rows, scales and predictions.
    fn finish(&mut self, fields: &Layout, may_have_rows: bool, mut arena: Arena<'_>) -> Finding {
        let (kernel, stride) = (self.meter.kernel, fields.stride());
        let count = (self.data.len() - fields.skip) / stride;
        let records = &self.data[fields.skip..][..count * stride];

        let position = may_have_rows.then(|| self.busiest_byte(records, stride, arena.scope()));
        let row =
            position.and_then(|it| find_row(kernel, records, stride, it, Rng(2))).unwrap_or(0);

        let runs = (LARGE_SAMPLE_BYTES / RUN / stride).min(count / RUN).clamp(SMALL_RUNS, MAX_RUNS);
        // The kernels are fastest on whole rows.
        let runs = runs - runs % (ROW / RUN);
        let mut sample = |records| Sample::new(kernel, records, stride, runs, Rng(3), &mut arena);
        let above = (row > 0).then(|| sample(&records[..(count - row) * stride]));
        let sample = sample(&records[row * stride..]);
        Chooser::new(&mut self.meter, &sample, above.as_ref(), count, arena).choose(
            fields,
            row,
            self.forced,
        )
    }

    /// The position in a record of the byte that changes most without being noise. It shows rows best.
    fn busiest_byte(&mut self, records: &[u8], stride: usize, mut arena: Arena<'_>) -> usize {
        let sample =
            Sample::new(self.meter.kernel, records, stride, SMALL_RUNS, Rng(1), &mut arena);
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
