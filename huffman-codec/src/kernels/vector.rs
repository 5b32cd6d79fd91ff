//! Planes and delta, written once for any vector type.
//!
//! Everything here is inlined into a function that enables the type's instructions. A closure would
//! not inherit those instructions, so this uses `for` loops instead of iterator adapters.

use super::{Extras, OutRow, ROW, Row, checksum::Residue};

/// A register of bytes.
///
/// # Safety
///
/// Every method needs a CPU with the instructions of the implementing module.
pub(super) trait Vector: Copy {
    /// Divides [`ROW`].
    const BYTES: usize;
    /// `from` is readable for `BYTES` bytes.
    unsafe fn load(from: *const u8) -> Self;
    /// `to` is writable for `BYTES` bytes.
    unsafe fn store(self, to: *mut u8);
}

/// A vector that planes are made with.
pub(super) trait Interleave: Vector {
    /// The even bytes and the odd bytes of `self` followed by `next`.
    unsafe fn unzip(self, next: Self) -> (Self, Self);
    /// Reverses [`Self::unzip`].
    unsafe fn zip(self, odd: Self) -> (Self, Self);
}

/// A vector that running sums are made with. It has at least `MAX_LAG` bytes.
pub(super) trait Accumulate: Interleave {
    /// Byte `i` is `self[indexes[i]]`, or zero where that index is [`NOTHING`].
    unsafe fn shuffle(self, indexes: Self) -> Self;
    /// Adds values of `WIDTH` bytes.
    unsafe fn add<const WIDTH: usize>(self, other: Self) -> Self;
    /// `x >> 1 ^ -(x & 1)` for values of `WIDTH` bytes.
    unsafe fn unzigzag<const WIDTH: usize>(self) -> Self;
}

/// Folds the vectors of a routine's output into the residue of their CRC, if there is one.
///
/// # Safety
///
/// As for [`Vector`].
pub(super) trait Fold<'a, V> {
    unsafe fn new(residue: Option<&'a mut Residue>) -> Self;
    unsafe fn push(&mut self, vector: V);
    /// Writes the residue back.
    unsafe fn finish(self);
}

/// For the kernels that are never given a residue.
impl<V> Fold<'_, V> for () {
    #[inline(always)]
    unsafe fn new(_: Option<&mut Residue>) {}
    #[inline(always)]
    unsafe fn push(&mut self, _: V) {}
    #[inline(always)]
    unsafe fn finish(self) {}
}

/// The shuffle index that gives zero.
pub(super) const NOTHING: u8 = 0x80;

/// # Safety
///
/// As for `Routines::split`, on a CPU that has `V`.
#[inline(always)]
pub(super) unsafe fn split<V: Interleave>(rows: &[Row], planes: &mut [&mut [OutRow]]) {
    // SAFETY: the caller's promise, with the number of planes as the width.
    unsafe {
        match planes.len() {
            2 => split_into::<V, 2>(rows, planes),
            4 => split_into::<V, 4>(rows, planes),
            _ => split_into::<V, 8>(rows, planes),
        }
    }
}

/// Unzipping a run of vectors rotates each byte's index right by one bit, so `log2(WIDTH)` rounds
/// move its position in the value to the top.
#[inline(always)]
unsafe fn split_into<V: Interleave, const WIDTH: usize>(
    rows: &[Row],
    planes: &mut [&mut [OutRow]],
) {
    let from = rows.as_ptr().cast::<u8>();
    let to: [*mut u8; WIDTH] = std::array::from_fn(|plane| planes[plane].as_mut_ptr().cast());
    for step in 0..rows.len() * ROW / WIDTH / V::BYTES {
        // SAFETY: the steps cover `rows` once, and each plane, a `WIDTH`-th of that, once.
        unsafe {
            let from = from.add(step * WIDTH * V::BYTES);
            let mut vectors = [V::load(from); WIDTH];
            for (index, vector) in vectors.iter_mut().enumerate() {
                *vector = V::load(from.add(index * V::BYTES));
            }
            for _ in 0..WIDTH.ilog2() {
                let before = vectors;
                for i in 0..WIDTH / 2 {
                    (vectors[i], vectors[WIDTH / 2 + i]) = before[2 * i].unzip(before[2 * i + 1]);
                }
            }
            for plane in 0..WIDTH {
                vectors[plane].store(to[plane].add(step * V::BYTES));
            }
        }
    }
}

/// # Safety
///
/// As for `Routines::join`, on a CPU that has `V`.
#[inline(always)]
pub(super) unsafe fn join<'a, V: Interleave, F: Fold<'a, V>>(
    planes: &[&[Row]],
    out: &mut [OutRow],
    extras: Extras<'a>,
) {
    // SAFETY: the caller's promise, with the number of planes as the width.
    unsafe {
        match planes.len() {
            2 => join_from::<V, F, 2>(planes, Unchanged, out, extras),
            4 => join_from::<V, F, 4>(planes, Unchanged, out, extras),
            _ => join_from::<V, F, 8>(planes, Unchanged, out, extras),
        }
    }
}

/// # Safety
///
/// As for `Routines::undelta`, on a CPU that has `V`.
#[inline(always)]
pub(super) unsafe fn undelta<'a, V: Accumulate, F: Fold<'a, V>>(
    planes: &[&[Row]],
    lag: usize,
    out: &mut [OutRow],
    extras: Extras<'a>,
) {
    // SAFETY: the caller's promise, with the number of planes as the width.
    unsafe {
        let sums = RunningSums::<V>::new(lag);
        match planes.len() {
            1 => join_from::<V, F, 1>(planes, sums, out, extras),
            2 => join_from::<V, F, 2>(planes, sums, out, extras),
            4 => join_from::<V, F, 4>(planes, sums, out, extras),
            _ => join_from::<V, F, 8>(planes, sums, out, extras),
        }
    }
}

#[inline(always)]
unsafe fn join_from<'a, V: Interleave, F: Fold<'a, V>, const WIDTH: usize>(
    planes: &[&[Row]],
    mut finish: impl Finish<V>,
    out: &mut [OutRow],
    Extras { mut ahead, residue }: Extras<'a>,
) {
    // SAFETY: the caller has detected `V`.
    let mut crc = unsafe { F::new(residue) };
    let from: [*const u8; WIDTH] = std::array::from_fn(|plane| planes[plane].as_ptr().cast());
    let to = out.as_mut_ptr().cast::<u8>();
    for step in 0..out.len() * ROW / WIDTH / V::BYTES {
        // SAFETY: the steps cover `out` once, and each plane, a `WIDTH`-th of that, once.
        unsafe {
            let mut vectors = [V::load(from[0]); WIDTH];
            for plane in 0..WIDTH {
                vectors[plane] = V::load(from[plane].add(step * V::BYTES));
            }
            for _ in 0..WIDTH.ilog2() {
                let before = vectors;
                for i in 0..WIDTH / 2 {
                    (vectors[2 * i], vectors[2 * i + 1]) = before[i].zip(before[WIDTH / 2 + i]);
                }
            }
            for (index, &vector) in vectors.iter().enumerate() {
                let at = (step * WIDTH + index) * V::BYTES;
                if at.is_multiple_of(ROW) {
                    ahead.fetch();
                }
                let vector = finish.apply::<WIDTH>(vector);
                vector.store(to.add(at));
                crc.push(vector);
            }
        }
    }
    // SAFETY: the caller has detected `V`.
    unsafe { crc.finish() };
}

/// What is done to each joined vector, in order, before it is stored.
trait Finish<V> {
    /// Needs a CPU that has `V`.
    unsafe fn apply<const WIDTH: usize>(&mut self, vector: V) -> V;
}

struct Unchanged;

impl<V> Finish<V> for Unchanged {
    #[inline(always)]
    unsafe fn apply<const WIDTH: usize>(&mut self, vector: V) -> V {
        vector
    }
}

/// Sums within a vector by adding it to itself shifted by `lag`, twice that, and so on. Then adds
/// each channel's last value from the vector before.
struct RunningSums<V> {
    lag: usize,
    shifts: [V; ROW.ilog2() as usize],
    last_values: V,
    previous: V,
}

impl<V: Accumulate> RunningSums<V> {
    /// Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn new(lag: usize) -> Self {
        let (mut last_values, mut channel) = ([0; ROW], 0);
        for index in &mut last_values[..V::BYTES] {
            *index = (V::BYTES - lag + channel) as u8;
            channel = if channel + 1 == lag { 0 } else { channel + 1 };
        }
        // SAFETY: the caller has detected `V`, and every load is from a whole row.
        unsafe {
            let zero = V::load([0; ROW].as_ptr());
            let mut shifts = [zero; ROW.ilog2() as usize];
            for (round, shift) in shifts.iter_mut().enumerate() {
                let distance = (lag << round).min(ROW) as u8;
                let indexes: Row =
                    std::array::from_fn(|i| (i as u8).checked_sub(distance).unwrap_or(NOTHING));
                *shift = V::load(indexes.as_ptr());
            }
            Self { lag, shifts, last_values: V::load(last_values.as_ptr()), previous: zero }
        }
    }
}

impl<V: Accumulate> Finish<V> for RunningSums<V> {
    #[inline(always)]
    unsafe fn apply<const WIDTH: usize>(&mut self, differences: V) -> V {
        // SAFETY: the caller has detected `V`.
        unsafe {
            let mut sums = differences.unzigzag::<WIDTH>();
            for round in 0..(V::BYTES / WIDTH).ilog2() as usize {
                if self.lag << round < V::BYTES {
                    sums = sums.add::<WIDTH>(sums.shuffle(self.shifts[round]));
                }
            }
            self.previous = sums.add::<WIDTH>(self.previous.shuffle(self.last_values));
        }
        self.previous
    }
}

/// Defines the routines that differ between instruction sets only in how they are compiled.
macro_rules! generic_routines {
    ($features:literal, planes: $planes:ty, sums: $sums:ty) => {
        generic_routines!($features, planes: $planes, sums: $sums, crc: ());
    };
    ($features:literal, planes: $planes:ty, sums: $sums:ty, crc: $crc:ty) => {
        mod generic {
            use super::*;
            use $crate::kernels::{
                Counts, Extras, HistogramSummary, LagCosts, Out, OutRow, Row, SampleWindow,
                portable, statistics, vector,
            };

            $crate::kernels::records::routines!($features, $sums);

            #[target_feature(enable = $features)]
            pub(in $crate::kernels) unsafe fn split(rows: &[Row], planes: &mut [&mut [OutRow]]) {
                // SAFETY: the caller's promise, and the features are those of the vector type.
                unsafe { vector::split::<$planes>(rows, planes) }
            }

            #[target_feature(enable = $features)]
            pub(in $crate::kernels) unsafe fn join(
                planes: &[&[Row]],
                out: &mut [OutRow],
                extras: Extras<'_>,
            ) {
                // SAFETY: the caller's promise, and the features are those of the vector type.
                unsafe { vector::join::<$planes, $crc>(planes, out, extras) }
            }

            #[target_feature(enable = $features)]
            pub(in $crate::kernels) unsafe fn undelta(
                planes: &[&[Row]],
                lag: usize,
                out: &mut [OutRow],
                extras: Extras<'_>,
            ) {
                // SAFETY: the caller's promise, and the features are those of the vector type.
                unsafe { vector::undelta::<$sums, $crc>(planes, lag, out, extras) }
            }

            #[target_feature(enable = $features)]
            pub(in $crate::kernels) fn delta(
                values: &[u8],
                earlier: &[u8],
                width: usize,
                out: &mut [Out],
            ) {
                portable::transforms::delta(values, earlier, width, out);
            }

            #[target_feature(enable = $features)]
            pub(in $crate::kernels) fn summarize(counts: &Counts) -> HistogramSummary {
                statistics::summarize(counts)
            }

            #[target_feature(enable = $features)]
            pub(in $crate::kernels) fn lag_costs(
                windows: [&SampleWindow; 8],
                costs: &mut LagCosts,
            ) {
                statistics::lag_costs(windows, costs);
            }
        }
    };
}

pub(super) use generic_routines;
