//! Finds the decimal places of floats, and the common factor of integers.

use std::cmp::Reverse;

use super::sample::Integers;
use crate::{
    block::transform::records::{Field, Scale},
    kernels::records::MAX_PLACES_F64,
};

/// The integer of a decimal must be below this, for floats of 4 and of 8 bytes. Nearer to their
/// precision, many floats that are no decimals would pass, and little would be gained.
const MAX_INTEGER_F32: f64 = (1u64 << 23) as f64;
const MAX_INTEGER_F64: f64 = (1u64 << 48) as f64;
/// What a decimal place costs for each value, in bits.
const BITS_PER_PLACE: f32 = std::f32::consts::LOG2_10;
/// The search stops when the values that are no decimals outnumber the others by this many.
const MAX_EXCESS_MISSES: usize = 3;
/// The most decimals that are looked at.
const MAX_DECIMALS: usize = 48;

/// The fewest decimal places that give this float of `width` bytes exactly.
fn places_of(bits: u64, width: usize) -> Option<u8> {
    let (value, max_integer) = match width {
        4 => (f32::from_bits(bits as u32).abs().into(), MAX_INTEGER_F32),
        _ => (f64::from_bits(bits).abs(), MAX_INTEGER_F64),
    };
    // Small integers read as tiny floats, which are also slow to compute with.
    if value < 1e-12 {
        return None;
    }
    let mut scale = 1.0;
    for places in 0..=Field::max_places(width)? {
        if value * scale >= max_integer || value.is_nan() {
            break;
        }
        let integer = (value * scale + 0.5) as i64;
        let exact = match width {
            4 => f64::from(integer as f32 / scale as f32) == value,
            _ => integer as f64 / scale == value,
        };
        if exact {
            return Some(places);
        }
        scale *= 10.0;
    }
    None
}

/// The decimal places that suit these floats of `width` bytes best, if most are decimals.
pub(super) fn find_places(values: impl Iterator<Item = u64>, width: usize) -> Option<u8> {
    let (mut counts, mut hits, mut misses) = ([0; MAX_PLACES_F64 as usize + 1], 0, 0);
    // Zero has any number of places, and a marker for missing data says nothing when it repeats.
    let mut last_miss = 0;
    for value in values {
        if value == 0 || value == last_miss {
            continue;
        }
        match places_of(value, width) {
            Some(places) => {
                (counts[usize::from(places)], hits) = (counts[usize::from(places)] + 1, hits + 1)
            }
            None => (misses, last_miss) = (misses + 1, value),
        }
        if misses >= hits + MAX_EXCESS_MISSES || hits == MAX_DECIMALS {
            break;
        }
    }
    // Each further place costs every value some bits, and spares those that need it their exception.
    let (mut best, mut exceptions) = ((f32::INFINITY, 0), hits);
    for (places, count) in (0..).zip(counts) {
        exceptions -= count;
        let bits =
            BITS_PER_PLACE * f32::from(places) * hits as f32 + (8 * width * exceptions) as f32;
        best = if bits < best.0 { (bits, places) } else { best };
    }
    (hits > 2 * misses).then_some(best.1)
}

/// The differences whose common divisor is one vote. By chance, one group in 250 shares a factor.
const GROUP: usize = 8;
/// The search stops if the first half of these groups have no factor.
const GROUPS: usize = 6;

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The factor that the differences of `integers` share, if there is one. It is the commonest divisor
/// of several groups of them, so that a few odd values do not hide it.
pub(super) fn find_scale(integers: &Integers<'_>) -> Option<Scale> {
    let mut votes = [1; GROUPS];
    let per_run = (GROUP * GROUPS).div_ceil(integers.runs()).max(2);
    for group in 0..GROUPS {
        let runs = (group..integers.runs()).step_by(GROUPS);
        // As few as possible from one run, as a steady step would pass for a factor.
        let differences = runs.flat_map(|run| {
            let pairs = integers.run(run).zip(integers.run(run).skip(1));
            pairs.map(|(a, b)| a.abs_diff(b)).filter(|&it| it != 0).take(per_run)
        });
        let (mut divisor, mut seen) = (0, 0);
        for difference in differences.take(GROUP) {
            (divisor, seen) = (gcd(difference, divisor), seen + 1);
            if divisor == 1 {
                break;
            }
        }
        votes[group] = if seen == GROUP { divisor } else { 1 };
        if group + 1 == GROUPS / 2 && votes == [1; GROUPS] {
            return None;
        }
    }
    let support = |factor: u64| votes.iter().filter(|&&vote| vote == factor).count();
    let agreed = votes.into_iter().filter(|&vote| vote > 1 && support(vote) > 1);
    let factor = agreed.max_by_key(|&vote| (support(vote), Reverse(vote)))?;
    // The middle of the block sets the remainder, and the value nearest to zero that has it keeps the
    // quotients small.
    let agree = |a: i64, b: i64| a.abs_diff(b).is_multiple_of(factor);
    let first_value = |run| {
        let mut values = integers.run(run);
        values.next().filter(|&first| values.next().is_some_and(|second| agree(first, second)))
    };
    let middle = (integers.runs() / 2..integers.runs()).find_map(first_value)?;
    let bases = (0..integers.runs()).filter_map(first_value).filter(|&base| agree(base, middle));
    let base = bases.min_by_key(|base| base.unsigned_abs())?;
    Some(Scale { factor, base: base as u64 })
}
