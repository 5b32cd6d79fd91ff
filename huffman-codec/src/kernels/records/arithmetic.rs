//! Arithmetic on each word of a slice, in a shape that the compiler vectorises.
//!
//! Integers wrap. Floats see only basic IEEE operations, so every CPU gets the same results.

#![forbid(unsafe_code)]

use std::ops::Range;

/// The highest order of differences.
pub(crate) const MAX_ORDER: usize = 4;

/// The most decimal places: up to these, a power of ten is exact in the type.
pub(crate) const MAX_PLACES_F32: u8 = 10;
pub(crate) const MAX_PLACES_F64: u8 = 22;

/// The consecutive records that a sample takes together.
pub(crate) const RUN: usize = 16;
/// The records of a run that are judged. Those before only predict, and the last has no next record.
pub(crate) const JUDGED: Range<usize> = MAX_ORDER..RUN - 1;

/// What is done to each word.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Step<'a> {
    /// Adds the word at the same place in this slice.
    Add(&'a [u8]),
    Subtract(&'a [u8]),
    /// `x >> 1 ^ -(x & 1)`.
    Unzigzag,
    SwapBytes,
    /// `base + factor * x`.
    Multiply {
        factor: u64,
        base: u64,
    },
    /// Reverses `Multiply` for integers of `width` bytes, where `x - base` is a multiple of `factor`.
    /// That is at least 2, and fits the width.
    Divide {
        factor: u64,
        base: u64,
        width: usize,
    },
    /// The signed integer over ten to this power, as a float. Of 8 bytes only 52 bits count.
    ToFloat(u8),
    /// Reverses `ToFloat`, if any integer gives this float. For a NaN the result depends on the CPU.
    ToInteger(u8),
}

/// Floats from 2^52 to 2^53 are the integers, with consecutive bit patterns. Adding this one, from
/// their middle, converts without the instructions that only some CPUs have for 64-bit vectors.
const ROUNDER: f64 = (3u64 << 51) as f64;
const MANTISSA: u64 = (1 << 52) - 1;

/// What a residual other than zero costs beyond its logarithm, in 256ths of a bit. With this a byte
/// of noise costs eight bits.
const NONZERO_COST: u32 = 384;

#[inline(always)]
fn power_of_ten(places: u8) -> f64 {
    (0..places).fold(1.0, |power, _| power * 10.0)
}

#[inline(always)]
fn round(float: f64) -> u64 {
    (float + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits())
}

/// The inverse of an odd number modulo 2^64. Each of Newton's steps doubles the three right bits.
#[inline(always)]
fn inverse(odd: u64) -> u64 {
    (0..5)
        .fold(odd, |inverse, _| inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse))))
}

/// Defines a module with the routines for one size of word.
macro_rules! word {
    ($module:ident, $unsigned:ty, $signed:ty) => {
        mod $module {
            use super::*;

            type Word = $unsigned;
            const BYTES: usize = size_of::<Word>();

            #[inline(always)]
            pub(super) fn map(values: &mut [u8], mut change: impl FnMut(Word) -> Word) {
                for value in values.as_chunks_mut().0 {
                    *value = change(Word::from_le_bytes(*value)).to_le_bytes();
                }
            }

            #[inline(always)]
            fn combine(values: &mut [u8], others: &[u8], change: impl Fn(Word, Word) -> Word) {
                for (value, other) in values.as_chunks_mut().0.iter_mut().zip(others.as_chunks().0)
                {
                    *value = change(Word::from_le_bytes(*value), Word::from_le_bytes(*other))
                        .to_le_bytes();
                }
            }

            #[inline(always)]
            pub(super) fn apply(step: Step<'_>, values: &mut [u8]) {
                match step {
                    Step::Add(others) => combine(values, others, Word::wrapping_add),
                    Step::Subtract(others) => combine(values, others, Word::wrapping_sub),
                    Step::Unzigzag => map(values, |x| x >> 1 ^ (x & 1).wrapping_neg()),
                    Step::SwapBytes => map(values, Word::swap_bytes),
                    Step::Multiply { factor, base } => {
                        map(values, |x| x.wrapping_mul(factor as Word).wrapping_add(base as Word));
                    }
                    // An exact division is a multiplication by the inverse of the factor's odd part,
                    // and a shift for the rest. The integer moves to the top of the word for its sign.
                    Step::Divide { factor, base, width } => {
                        let (twos, unused) = (factor.trailing_zeros(), 8 * (BYTES - width) as u32);
                        let multiplier = (inverse(factor >> twos) << unused) as Word;
                        let limit = (Word::MAX >> unused) / factor as Word;
                        map(values, |x| {
                            let product = x.wrapping_sub(base as Word).wrapping_mul(multiplier);
                            let quotient = (product as $signed >> (twos + unused)) as Word;
                            // Other values than multiples give noise, which would be costly to code.
                            if quotient.wrapping_add(limit) <= 2 * limit { quotient } else { 0 }
                        });
                    }
                    Step::ToFloat(_) | Step::ToInteger(_) => {
                        unreachable!("floats have 4 or 8 bytes")
                    }
                }
            }

            #[inline(always)]
            pub(super) fn running_sums(values: &mut [u8], start: u64) -> u64 {
                let mut sum = start as Word;
                map(values, |x| {
                    sum = sum.wrapping_add(x);
                    sum
                });
                sum.into()
            }

            #[inline(always)]
            pub(super) fn residuals(values: &[u8], width: usize, order: usize, out: &mut [u8]) {
                // Only words of four bytes hold narrower integers.
                let unused = if BYTES == 4 { 8 * (BYTES - width) as u32 } else { 0 };
                let (values, out) = (values.as_chunks().0, out.as_chunks_mut().0);
                match order {
                    0 => differences::<0>(values, unused, out),
                    1 => differences::<1>(values, unused, out),
                    2 => differences::<2>(values, unused, out),
                    3 => differences::<3>(values, unused, out),
                    _ => differences::<MAX_ORDER>(values, unused, out),
                }
            }

            #[inline(always)]
            fn differences<const ORDER: usize>(
                values: &[[u8; BYTES]],
                unused: u32,
                out: &mut [[u8; BYTES]],
            ) {
                let values = &values[values.len() - out.len() - ORDER..];
                for (residual, window) in out.iter_mut().zip(values.windows(ORDER + 1)) {
                    let mut terms: [Word; MAX_ORDER + 1] = [0; _];
                    for i in 0..ORDER + 1 {
                        terms[i] = Word::from_le_bytes(window[i]);
                    }
                    for round in 0..ORDER {
                        for i in 0..ORDER - round {
                            terms[i] = terms[i + 1].wrapping_sub(terms[i]);
                        }
                    }
                    let top = terms[0] << unused;
                    let sign = (top as $signed >> (Word::BITS - 1)) as Word;
                    *residual = ((top << 1 ^ sign) >> unused).to_le_bytes();
                }
            }

            #[inline(always)]
            pub(super) fn magnitudes(residuals: &[u8]) -> u32 {
                let mut sum = 0u32;
                for (index, residual) in residuals.as_chunks().0.iter().enumerate() {
                    let cost = magnitude(Word::from_le_bytes(*residual).into(), Word::BITS);
                    let place = (index as u32 % RUN as u32).wrapping_sub(JUDGED.start as u32);
                    sum = sum
                        .wrapping_add(cost & u32::from(place < JUDGED.len() as u32).wrapping_neg());
                }
                sum
            }
        }
    };
}

word!(word1, u8, i8);
word!(word2, u16, i16);
word!(word4, u32, i32);
word!(word8, u64, i64);

/// Calls a routine of the module for words of `$word` bytes.
macro_rules! by_word {
    ($word:expr, $routine:ident $arguments:tt) => {
        match $word {
            1 => word1::$routine $arguments,
            2 => word2::$routine $arguments,
            3 | 4 => word4::$routine $arguments,
            _ => word8::$routine $arguments,
        }
    };
}

/// About `256 * log2(1 + residual)`, which the bits of a float give, plus [`NONZERO_COST`].
#[inline(always)]
fn magnitude(residual: u64, bits: u32) -> u32 {
    // Every CPU converts 32-bit signed integers, so the residual goes in pieces.
    const PIECE: u32 = 22;
    let mut float = 1.0;
    for piece in 0..bits.div_ceil(PIECE) {
        let digits = (residual >> (piece * PIECE)) as i32 & ((1 << PIECE) - 1);
        float += digits as f32 * (1u64 << (piece * PIECE)) as f32;
    }
    let logarithm = (float.to_bits().wrapping_sub(1f32.to_bits())) >> 15;
    logarithm.wrapping_add(if logarithm == 0 { 0 } else { NONZERO_COST })
}

#[inline(always)]
pub(in crate::kernels) fn apply(step: Step<'_>, word: usize, values: &mut [u8]) {
    match (step, word) {
        (Step::ToFloat(places), 4) => {
            let scale = power_of_ten(places) as f32;
            word4::map(values, |x| (x as i32 as f32 / scale).to_bits());
        }
        (Step::ToFloat(places), 8) => {
            let scale = power_of_ten(places);
            word8::map(values, |x| {
                ((f64::from_bits(x & MANTISSA ^ ROUNDER.to_bits()) - ROUNDER) / scale).to_bits()
            });
        }
        (Step::ToInteger(places), 4) => {
            let scale = power_of_ten(places);
            word4::map(values, |x| round(f64::from(f32::from_bits(x)) * scale) as u32);
        }
        (Step::ToInteger(places), 8) => {
            let scale = power_of_ten(places);
            word8::map(values, |x| round(f64::from_bits(x) * scale));
        }
        _ => by_word!(word, apply(step, values)),
    }
}

#[inline(always)]
pub(in crate::kernels) fn running_sums(values: &mut [u8], word: usize, start: u64) -> u64 {
    by_word!(word, running_sums(values, start))
}

#[inline(always)]
pub(in crate::kernels) fn residuals(values: &[u8], width: usize, order: usize, out: &mut [u8]) {
    by_word!(width, residuals(values, width, order, out));
}

#[inline(always)]
pub(in crate::kernels) fn magnitudes(residuals: &[u8], word: usize) -> u32 {
    by_word!(word, magnitudes(residuals))
}
