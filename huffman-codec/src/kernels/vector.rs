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
    /// The bytes within which shuffles work: all of them, or each half by itself.
    const SPAN: usize = Self::BYTES;
    /// How many times as long as a zip an unzip takes.
    const UNZIP_COST: u32 = 1;

    /// In each span, the even bytes and the odd bytes of `self` followed by `next`.
    unsafe fn unzip(self, next: Self) -> (Self, Self);
    /// Reverses [`Self::unzip`].
    unsafe fn zip(self, odd: Self) -> (Self, Self);

    /// The first spans of both, and their second spans. Only for a vector with two.
    unsafe fn regroup(self, _other: Self) -> (Self, Self) {
        unreachable!("the vector has one span")
    }

    /// The second span of `previous` and the first of `self`. Only for a vector with two.
    unsafe fn span_before(self, _previous: Self) -> Self {
        unreachable!("the vector has one span")
    }

    /// The first span of `bytes` in each span. A vector with two must override this.
    #[inline(always)]
    unsafe fn in_each_span(bytes: &Row) -> Self {
        // SAFETY: a row is no shorter than the vector.
        unsafe { Self::load(bytes.as_ptr()) }
    }
}

/// A vector that running sums are made with. A span has at least `MAX_LAG` bytes.
pub(super) trait Accumulate: Interleave {
    /// In each span, byte `i` is `self[indexes[i]]`, or zero where that index is [`NOTHING`].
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

/// Turns consecutive values of `WIDTH` bytes into a vector for each byte position.
///
/// A round of unzipping rotates each byte's index right by one bit, so `log2(WIDTH)` rounds move its
/// position in the value to the top. Zipping rotates it left, and may get there sooner.
///
/// # Safety
///
/// Needs a CPU that has `V`.
#[inline(always)]
pub(super) unsafe fn to_planes<V: Interleave, const WIDTH: usize>(vectors: &mut [V; WIDTH]) {
    // SAFETY: the caller has detected `V`.
    unsafe {
        if V::SPAN < V::BYTES {
            let halves = *vectors;
            for i in 0..WIDTH / 2 {
                (vectors[2 * i], vectors[2 * i + 1]) = halves[i].regroup(halves[WIDTH / 2 + i]);
            }
        }
        if V::SPAN.ilog2() <= V::UNZIP_COST * WIDTH.ilog2() {
            return zip_rounds(vectors, V::SPAN.ilog2());
        }
        for _ in 0..WIDTH.ilog2() {
            let pairs = *vectors;
            for i in 0..WIDTH / 2 {
                (vectors[i], vectors[WIDTH / 2 + i]) = pairs[2 * i].unzip(pairs[2 * i + 1]);
            }
        }
    }
}

/// Reverses [`to_planes`].
///
/// # Safety
///
/// Needs a CPU that has `V`.
#[inline(always)]
pub(super) unsafe fn to_values<V: Interleave, const WIDTH: usize>(vectors: &mut [V; WIDTH]) {
    // SAFETY: the caller has detected `V`.
    unsafe {
        zip_rounds(vectors, WIDTH.ilog2());
        if V::SPAN < V::BYTES {
            let pairs = *vectors;
            for i in 0..WIDTH / 2 {
                (vectors[i], vectors[WIDTH / 2 + i]) = pairs[2 * i].regroup(pairs[2 * i + 1]);
            }
        }
    }
}

/// Zips the first half of `vectors` with the second, so many times. Needs a CPU that has `V`.
#[inline(always)]
unsafe fn zip_rounds<V: Interleave, const WIDTH: usize>(vectors: &mut [V; WIDTH], rounds: u32) {
    for _ in 0..rounds {
        let halves = *vectors;
        for i in 0..WIDTH / 2 {
            // SAFETY: the caller has detected `V`.
            (vectors[2 * i], vectors[2 * i + 1]) = unsafe { halves[i].zip(halves[WIDTH / 2 + i]) };
        }
    }
}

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
            to_planes(&mut vectors);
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
            to_values(&mut vectors);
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

/// Shuffle indexes that move bytes up by `distance`, which is at most a row.
#[inline(always)]
pub(super) fn shift_up(distance: usize) -> &'static Row {
    const RAMP: &[u8; 2 * ROW] = &{
        let (mut ramp, mut i) = ([NOTHING; _], 0);
        while i < ROW {
            ramp[ROW + i] = i as u8;
            i += 1;
        }
        ramp
    };
    RAMP[ROW - distance..].first_chunk().expect("the second row is whole")
}

/// Sums within a span by adding it to itself shifted by `lag`, twice that, and so on. Then adds each
/// channel's last value from the span before.
struct RunningSums<V> {
    lag: usize,
    shifts: [V; ROW.ilog2() as usize],
    /// The indexes that carry each channel's last value into the next span, and into the next vector.
    to_next_span: V,
    to_next_vector: V,
    /// The last vector's sums within its spans, and in all.
    previous_within: V,
    previous: V,
}

impl<V: Accumulate> RunningSums<V> {
    /// Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn new(lag: usize) -> Self {
        let (mut last_values, mut channel) = ([0; ROW], 0);
        for index in &mut last_values[..V::SPAN] {
            *index = (V::SPAN - lag + channel) as u8;
            channel = if channel + 1 == lag { 0 } else { channel + 1 };
        }
        // SAFETY: the caller has detected `V`.
        unsafe {
            let zero = V::in_each_span(&[0; ROW]);
            let mut shifts = [zero; ROW.ilog2() as usize];
            for (round, shift) in shifts.iter_mut().enumerate() {
                *shift = V::in_each_span(shift_up((lag << round).min(ROW)));
            }
            let to_next_span = V::in_each_span(&last_values);
            let to_next_vector =
                if V::SPAN < V::BYTES { to_next_span.shuffle(to_next_span) } else { to_next_span };
            Self {
                lag,
                shifts,
                to_next_span,
                to_next_vector,
                previous_within: zero,
                previous: zero,
            }
        }
    }
}

impl<V: Accumulate> Finish<V> for RunningSums<V> {
    #[inline(always)]
    unsafe fn apply<const WIDTH: usize>(&mut self, differences: V) -> V {
        // SAFETY: the caller has detected `V`.
        unsafe {
            let mut sums = differences.unzigzag::<WIDTH>();
            for round in 0..(V::SPAN / WIDTH).ilog2() as usize {
                if self.lag << round < V::SPAN {
                    sums = sums.add::<WIDTH>(sums.shuffle(self.shifts[round]));
                }
            }
            if V::SPAN < V::BYTES {
                let before = sums.span_before(std::mem::replace(&mut self.previous_within, sums));
                sums = sums.add::<WIDTH>(before.shuffle(self.to_next_span));
            }
            self.previous = sums.add::<WIDTH>(self.previous.shuffle(self.to_next_vector));
        }
        self.previous
    }
}

/// Defines the routines that differ between instruction sets only in how they are compiled.
macro_rules! generic_routines {
    ($features:literal, $vector:ty) => {
        generic_routines!($features, $vector, crc: ());
    };
    ($features:literal, $vector:ty, crc: $crc:ty) => {
        mod generic {
            use super::*;
            use $crate::kernels::{
                Counts, Extras, HistogramSummary, LagCosts, Out, OutRow, Row, SampleWindow,
                portable, statistics, vector,
            };

            $crate::kernels::records::routines!($features, $vector);

            #[target_feature(enable = $features)]
            pub(in $crate::kernels) unsafe fn split(rows: &[Row], planes: &mut [&mut [OutRow]]) {
                // SAFETY: the caller's promise, and the features are those of the vector type.
                unsafe { vector::split::<$vector>(rows, planes) }
            }

            #[target_feature(enable = $features)]
            pub(in $crate::kernels) unsafe fn join(
                planes: &[&[Row]],
                out: &mut [OutRow],
                extras: Extras<'_>,
            ) {
                // SAFETY: the caller's promise, and the features are those of the vector type.
                unsafe { vector::join::<$vector, $crc>(planes, out, extras) }
            }

            #[target_feature(enable = $features)]
            pub(in $crate::kernels) unsafe fn undelta(
                planes: &[&[Row]],
                lag: usize,
                out: &mut [OutRow],
                extras: Extras<'_>,
            ) {
                // SAFETY: the caller's promise, and the features are those of the vector type.
                unsafe { vector::undelta::<$vector, $crc>(planes, lag, out, extras) }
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
