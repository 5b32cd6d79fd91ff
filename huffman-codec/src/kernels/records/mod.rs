//! The routines behind the records transform, and their safe entry points.
//!
//! They are written once, and each instruction set compiles them through [`routines`]. Each is one
//! pass over a slice that is short enough to stay in the first-level cache, so a caller can chain
//! any of them at little cost. Integers are little-endian, in *words* of 1, 2, 4 or 8 bytes.

pub(super) mod arithmetic;
pub(super) mod lags;
pub(super) mod portable;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
pub(super) mod vector;

pub(crate) use self::arithmetic::{JUDGED, MAX_ORDER, MAX_PLACES_F32, MAX_PLACES_F64, RUN, Step};
pub(crate) use self::lags::PROBE_GROUP;
use super::{Kernel, OutRow, ROW, Row, Sink};

/// One instruction set's routines, under the same terms as [`super::Routines`].
#[allow(clippy::type_complexity)]
pub(super) struct Routines {
    /// Writes the first `count` bytes of spare room in each plane, without advancing. There are 3,
    /// 5 to 7 or over 8 planes, and they have that room. `count` is a multiple of `ROW`, and
    /// `records` has [`slack`] bytes more than `count` records.
    pub(super) split: unsafe fn(records: &[u8], count: usize, planes: &mut [Sink<'_>]),
    /// Writes `count` records. The conditions are those of `split`.
    pub(super) join: unsafe fn(planes: &[&[u8]], count: usize, records: &mut [super::Out]),
    /// Returns the last sum.
    pub(super) running_sums: unsafe fn(rows: &mut [Row], word: usize, start: u64) -> u64,
    pub(super) apply: unsafe fn(step: Step<'_>, word: usize, values: &mut [u8]),
    pub(super) residuals: unsafe fn(values: &[u8], width: usize, order: usize, out: &mut [u8]),
    pub(super) magnitudes: unsafe fn(residuals: &[u8], word: usize) -> u32,
    pub(super) lag_costs: unsafe fn(data: &[u8], probes: [usize; PROBE_GROUP], costs: &mut [u16]),
}

/// The widest record that is transposed in one piece.
const SLAB: usize = 16;

/// How far past its last record a transposition may read or write.
fn slack(stride: usize) -> usize {
    if stride < SLAB { ROW } else { 0 }
}

/// How many of `count` records the routines can transpose without reaching past the last.
fn whole_rows(count: usize, stride: usize) -> usize {
    (count * stride).saturating_sub(slack(stride)) / stride / ROW * ROW
}

impl Kernel {
    /// Appends byte `i` of each record to `planes[i]`. A record has one byte for each plane.
    pub(crate) fn split_records(self, records: &[u8], planes: &mut [Sink<'_>]) {
        let (stride, count) = (planes.len(), records.len() / planes.len());
        assert!(planes.iter_mut().all(|plane| plane.spare().len() >= count));
        let done = match stride {
            1 => return planes[0].extend(records),
            2 | 4 | 8 => {
                let mut rooms: [&mut [OutRow]; 8] = Default::default();
                for (room, plane) in rooms.iter_mut().zip(&mut *planes) {
                    *room = plane.spare()[..count].as_chunks_mut().0;
                }
                let rows = &records.as_chunks().0[..count / ROW * stride];
                // SAFETY: detected, and there are 2, 4 or 8 planes that add up to `rows`.
                unsafe { routine!(self, split)(rows, &mut rooms[..stride]) };
                count / ROW * ROW
            }
            _ => {
                let done = whole_rows(count, stride);
                // SAFETY: detected; the room is asserted, and `whole_rows` leaves the slack.
                unsafe { routine!(self, records.split)(records, done, planes) };
                done
            }
        };
        for (position, plane) in planes.iter_mut().enumerate() {
            let rest = records[done * stride..].chunks_exact(stride);
            for (byte, record) in plane.spare()[done..].iter_mut().zip(rest) {
                byte.write(record[position]);
            }
            // SAFETY: the routine wrote `done` bytes, and the loop those up to `count`.
            unsafe { plane.advance(count) };
        }
    }

    /// Reverses [`Self::split_records`].
    pub(crate) fn join_records(self, planes: &[&[u8]], out: &mut Sink<'_>) {
        let (stride, count) = (planes.len(), planes[0].len());
        assert!(planes.iter().all(|plane| plane.len() == count));
        match stride {
            1 => return out.extend(planes[0]),
            2 | 4 | 8 => return self.join(planes, 0, out),
            _ => {}
        }
        let (done, room) = (whole_rows(count, stride), &mut out.spare()[..count * stride]);
        // SAFETY: detected; the lengths are asserted, and `whole_rows` leaves the slack.
        unsafe { routine!(self, records.join)(planes, done, room) };
        portable::join_range(planes, done..count, room);
        // SAFETY: the two calls together wrote `count` records.
        unsafe { out.advance(count * stride) };
    }

    /// Replaces each word with the sum of `start` and all words up to it, and returns the last sum.
    pub(crate) fn running_sums(self, values: &mut [u8], word: usize, start: u64) -> u64 {
        let (rows, rest) = values.as_chunks_mut();
        // SAFETY: a `Kernel` exists only after detection.
        let sum = unsafe { routine!(self, records.running_sums)(rows, word, start) };
        arithmetic::running_sums(rest, word, sum)
    }

    /// Takes each word of `values` through `step`.
    pub(crate) fn apply(self, step: Step<'_>, word: usize, values: &mut [u8]) {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { routine!(self, records.apply)(step, word, values) }
    }

    /// Fills `out` with the zigzagged differences of `order` for the words at the end of `values`,
    /// which has at least [`MAX_ORDER`] more before them. The integers have `width` bytes: those of
    /// three are in words of four, whose top byte is ignored, and is zero in the result.
    pub(crate) fn residuals(self, values: &[u8], width: usize, order: usize, out: &mut [u8]) {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { routine!(self, records.residuals)(values, width, order, out) }
    }

    /// About how many bits the [`JUDGED`] residuals of each [`RUN`] take together, in 256ths.
    pub(crate) fn magnitudes(self, residuals: &[u8], word: usize) -> u32 {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { routine!(self, records.magnitudes)(residuals, word) }
    }

    /// Adds to each cost how much the bytes at `probes` differ from those a lag before them. The last
    /// cost is for lag 1 and the first for lag `costs.len()`, which is a multiple of [`ROW`] and no
    /// more than any probe. One call adds at most 49 for each probe.
    pub(crate) fn long_lag_costs(
        self,
        data: &[u8],
        probes: [usize; PROBE_GROUP],
        costs: &mut [u16],
    ) {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { routine!(self, records.lag_costs)(data, probes, costs) }
    }
}

/// Defines `RECORDS`, the routines for these target features and a vector type that needs no more.
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
macro_rules! routines {
    ($features:literal, $vector:ty) => {
        pub(in $crate::kernels) const RECORDS: $crate::kernels::records::Routines = {
            use $crate::kernels::{
                Out, Row, Sink,
                records::{PROBE_GROUP, Routines, Step, arithmetic, lags, vector},
            };

            #[target_feature(enable = $features)]
            unsafe fn split(records: &[u8], count: usize, planes: &mut [Sink<'_>]) {
                // SAFETY: the caller's promise, and the features are those of the vector type.
                unsafe { vector::split::<$vector>(records, count, planes) }
            }

            #[target_feature(enable = $features)]
            unsafe fn join(planes: &[&[u8]], count: usize, records: &mut [Out]) {
                // SAFETY: the caller's promise, and the features are those of the vector type.
                unsafe { vector::join::<$vector>(planes, count, records) }
            }

            #[target_feature(enable = $features)]
            fn running_sums(rows: &mut [Row], word: usize, start: u64) -> u64 {
                // SAFETY: the features are those of the vector type.
                unsafe { vector::running_sums::<$vector>(rows, word, start) }
            }

            #[target_feature(enable = $features)]
            fn apply(step: Step<'_>, word: usize, values: &mut [u8]) {
                arithmetic::apply(step, word, values);
            }

            #[target_feature(enable = $features)]
            fn residuals(values: &[u8], width: usize, order: usize, out: &mut [u8]) {
                arithmetic::residuals(values, width, order, out);
            }

            #[target_feature(enable = $features)]
            fn magnitudes(residuals: &[u8], word: usize) -> u32 {
                arithmetic::magnitudes(residuals, word)
            }

            #[target_feature(enable = $features)]
            fn lag_costs(data: &[u8], probes: [usize; PROBE_GROUP], costs: &mut [u16]) {
                lags::lag_costs(data, probes, costs);
            }

            Routines { split, join, running_sums, apply, residuals, magnitudes, lag_costs }
        };
    };
}

#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
pub(super) use routines;
