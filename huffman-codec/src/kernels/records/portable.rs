//! The routines for any CPU, in safe Rust. They define what the vector ones do.

#![forbid(unsafe_code)]

use std::ops::Range;

use super::{Routines, arithmetic, lags};
use crate::kernels::{Out, Sink};

pub(in crate::kernels) const ROUTINES: Routines = Routines {
    split,
    join: |planes, count, records| join_range(planes, 0..count, records),
    running_sums: |rows, word, start| {
        arithmetic::running_sums(rows.as_flattened_mut(), word, start)
    },
    apply: arithmetic::apply,
    residuals: arithmetic::residuals,
    magnitudes: arithmetic::magnitudes,
    lag_costs: lags::lag_costs,
};

/// The records that are transposed together, so that they stay in the cache for all their planes.
const TILE: usize = 128;

fn split(records: &[u8], count: usize, planes: &mut [Sink<'_>]) {
    let stride = planes.len();
    for (index, tile) in records[..count * stride].chunks(TILE * stride).enumerate() {
        for (position, plane) in planes.iter_mut().enumerate() {
            let room = &mut plane.spare()[index * TILE..];
            for (byte, record) in room.iter_mut().zip(tile.chunks_exact(stride)) {
                byte.write(record[position]);
            }
        }
    }
}

/// Writes the records whose indexes are in `range`.
pub(super) fn join_range(planes: &[&[u8]], range: Range<usize>, records: &mut [Out]) {
    let stride = planes.len();
    for start in range.clone().step_by(TILE) {
        let tile = &mut records[start * stride..range.end.min(start + TILE) * stride];
        for (position, plane) in planes.iter().enumerate() {
            for (record, &byte) in tile.chunks_exact_mut(stride).zip(&plane[start..]) {
                record[position].write(byte);
            }
        }
    }
}
