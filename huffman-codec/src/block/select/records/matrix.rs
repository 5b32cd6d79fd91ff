//! Finds the columns of a matrix of decimal floats.
//!
//! The digits that recur within each float are a stronger pattern than the columns, so the lags of
//! all bytes often show only the width of a value. But columns usually differ in magnitude.

use std::array;

use super::stride::MIN_RECORDS;
use crate::{
    block::{
        select::rng::Rng,
        transform::records::{Field, MAX_STRIDE},
    },
    kernels::{Kernel, records::PROBE_GROUP},
};

/// The groups of probes. More would tell lags apart better, and take longer on every block of decimals.
const GROUPS: usize = 16;
/// One lag is clearly cheaper than another if it costs less than this share of it.
const CLEAR_SHARE: f32 = 0.8;

/// The stride of a matrix whose columns differ in magnitude, if `values` are one. `field` is their
/// type of float.
pub(super) fn find_matrix(kernel: Kernel, values: &[u8], field: Field) -> Option<usize> {
    // Only the byte with most of the exponent's low bits shows the magnitude.
    let (width, from_top) = (field.width(), usize::from(field.width() == 8));
    let position = if field.big_endian { from_top } else { width - 1 - from_top };
    let first = MAX_STRIDE / width;
    let choices = (values.len() / width).checked_sub(first + PROBE_GROUP)?;
    let (mut costs, mut rng) = ([0; MAX_STRIDE], Rng(0));
    for _ in 0..GROUPS {
        let start = first + rng.below(choices);
        let probes = array::from_fn(|index| (start + index) * width + position);
        kernel.long_lag_costs(values, probes, &mut costs);
    }
    let cost = |lag: usize| f32::from(costs[MAX_STRIDE - lag]);
    let mut lags = (2 * width..=(values.len() / MIN_RECORDS).min(MAX_STRIDE)).step_by(width);
    let best = lags.clone().min_by_key(|&lag| costs[MAX_STRIDE - lag])?;
    // Every multiple of the stride is cheap, and which is the cheapest is chance.
    lags.find(|&lag| best.is_multiple_of(lag) && CLEAR_SHARE * cost(lag) <= cost(best))
        .filter(|&lag| cost(lag) < CLEAR_SHARE * cost(width))
}
