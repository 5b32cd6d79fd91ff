//! Chooses the scale and the prediction of each field, and estimates the size of the block.

use std::mem;

use super::{
    fields::Fields,
    numbers::find_scale,
    sample::{Integers, Meter, Sample},
};
use crate::{
    block::transform::records::{Column, Field, Layout, Prediction, Records},
    kernels::{Arena, records::MAX_ORDER},
};

/// A step takes time in both directions, so it must save this many bits for each byte of the field.
const MIN_STEP_BITS: f32 = 0.06;
/// What a column's description takes, in bits.
const COLUMN_BITS: f32 = 24.0;

/// The integers of a column, and the same less those of the row above.
struct Terms<'a> {
    alone: Integers<'a>,
    less_above: Integers<'a>,
}

pub(super) struct Chooser<'a, 'arena> {
    meter: &'a mut Meter<'arena>,
    sample: &'a Sample<'a>,
    /// The records one row before those of the sample.
    above: Option<&'a Sample<'a>>,
    /// The records in the block.
    count: usize,
    own: Terms<'a>,
    previous: Terms<'a>,
    trial: Integers<'a>,
}

impl<'a, 'arena> Chooser<'a, 'arena> {
    pub(super) fn new(
        meter: &'a mut Meter<'arena>,
        sample: &'a Sample<'a>,
        above: Option<&'a Sample<'a>>,
        count: usize,
        mut arena: Arena<'a>,
    ) -> Self {
        let mut integers = || Integers::new(&mut arena);
        let [own, previous] = [(); 2].map(|()| Terms { alone: integers(), less_above: integers() });
        Self { meter, sample, above, count, own, previous, trial: integers() }
    }

    /// Completes `fields` within what is `forced`, adds them to the empty `layout`, and returns the
    /// bits of the block.
    pub(super) fn choose(mut self, fields: &Fields, forced: Records, layout: &mut Layout) -> f32 {
        let mut total = 0.0;
        // A raw column is the fastest, but the next colour could not be predicted from it.
        let allows_raw = forced.number.is_none() && !fields.are_colours();
        for field in fields.iter() {
            let (offset, width) = (layout.stride(), field.width());
            let field = self.load_scaled(offset, field);
            let has_previous = layout.columns().last().is_some_and(|last| last.can_predict(width));
            let mut prediction = self.predict(offset, field, has_previous, forced.rows);

            self.load_trial(prediction);
            let mut best = self.meter.bits(&self.trial, prediction.order, self.count);
            let margin = MIN_STEP_BITS * (width * self.count) as f32;
            // Loud stretches weigh less in the sizes of residuals than they do in a shared table.
            if prediction.order > 2 {
                let bits = self.meter.bits(&self.trial, prediction.order - 1, self.count);
                if bits < best + margin {
                    (prediction.order, best) = (prediction.order - 1, bits);
                }
            }
            // Sizes of residuals mislead where few steps are common, as in timestamps, and for noise
            // around some level. So the simplest predictions are also judged by entropy.
            let lowest_order = if allows_raw && !field.has_exceptions() { 1 } else { 0 };
            for order in (lowest_order..=1).rev().filter(|_| !forced.rows) {
                let simpler = Prediction { order, ..Prediction::default() };
                if simpler != prediction {
                    let bits = self.meter.bits(&self.own.alone, order, self.count);
                    if bits < best {
                        (prediction, best) = (simpler, bits);
                    }
                }
            }
            best += self.own.alone.exception_bits * self.count as f32;

            // A column that is constant in the sample may well change somewhere, and then its
            // differences are a sparse plane.
            let may_be_raw = allows_raw && !forced.rows && best > margin;
            let planes = (offset..offset + width).map(|position| self.sample.plane(position));
            let raw =
                may_be_raw.then(|| planes.map(|it| self.meter.plane_bits(it, self.count)).sum());
            if let Some(raw) = raw.filter(|&raw: &f32| raw < best + margin) {
                (0..width).for_each(|_| layout.push(Column::RAW));
                total += raw;
            } else {
                layout.push(Column { field, prediction: Some(prediction) });
                total += best + COLUMN_BITS;
            }
            mem::swap(&mut self.own, &mut self.previous);
        }
        if !layout.columns().iter().filter_map(|it| it.prediction).any(|it| it.from_above) {
            layout.row = 0;
        }
        total
    }

    /// Loads the integers of `field`, without their common factor if that pays.
    fn load_scaled(&mut self, offset: usize, field: Field) -> Field {
        self.meter.load(self.sample, offset, field, &mut self.own.alone);
        let scale = (field.width() > 1).then(|| find_scale(&self.own.alone)).flatten();
        if scale.is_none() {
            return field;
        }
        self.meter.load(self.sample, offset, Field { scale, ..field }, &mut self.trial);
        let [plain, scaled] = [&self.own.alone, &self.trial].map(|integers| {
            self.meter.bits(integers, 1, self.count) / self.count as f32 + integers.exception_bits
        });
        if scaled > plain - MIN_STEP_BITS * field.width() as f32 {
            return field;
        }
        mem::swap(&mut self.own.alone, &mut self.trial);
        Field { scale, ..field }
    }

    /// The prediction with the fewest rough bits.
    fn predict(
        &mut self,
        offset: usize,
        field: Field,
        has_previous: bool,
        rows_forced: bool,
    ) -> Prediction {
        if let Some(above) = self.above {
            self.meter.load(above, offset, field, &mut self.trial);
            self.own.less_above.copy_from(&self.own.alone);
            self.meter.subtract(&mut self.own.less_above, &self.trial);
        }
        let step_bits = MIN_STEP_BITS * field.width() as f32;
        let (mut best, mut to_beat) = (Prediction::default(), f32::INFINITY);
        for (from_above, from_previous) in
            [(false, false), (false, true), (true, false), (true, true)]
        {
            let rows_allowed =
                if self.above.is_some() { from_above || !rows_forced } else { !from_above };
            if !rows_allowed || from_previous && !has_previous {
                continue;
            }
            let mut prediction = Prediction { from_previous, from_above, order: 0 };
            self.load_trial(prediction);
            let bits;
            (prediction.order, bits) =
                self.meter.best_order(&self.trial, MAX_ORDER as u8, step_bits);
            let charged =
                bits + step_bits * f32::from(u8::from(from_above) + u8::from(from_previous));
            if charged < to_beat {
                (best, to_beat) = (prediction, charged);
            }
        }
        best
    }

    /// Makes `trial` what is left of this column before its differences are taken.
    fn load_trial(&mut self, prediction: Prediction) {
        let [own, previous] = [&self.own, &self.previous]
            .map(|terms| if prediction.from_above { &terms.less_above } else { &terms.alone });
        self.trial.copy_from(own);
        if prediction.from_previous {
            self.meter.subtract(&mut self.trial, previous);
        }
    }
}
