//! Counts bytes without a store for each: by bit planes, 512 bytes at a time.
//!
//! The bytes that equal a value are the AND of the eight planes, each inverted where the value has
//! a zero bit, and a population count of that gives their number. Values that differ only in their
//! low four bits share most of this work, and are skipped together if none of them occurs.

use std::{arch::x86_64::*, mem::MaybeUninit};

use super::register::load;
use crate::kernels::{Counts, OutSlice, ROW, padded, portable};

/// The bytes whose bits fill one register for each plane.
const BATCH: usize = 8 * ROW;
/// The batches whose planes are kept at once. Their counts must fit 16 bits.
const MAX_BATCHES: usize = 24;

/// For each bit of a byte, that bit of every byte in a batch.
type Planes = [__m512i; 8];

#[target_feature(enable = "avx512f,avx512bw,avx512vpopcntdq")]
pub(super) fn count(bytes: &[u8], counts: &mut Counts) {
    if bytes.len() < BATCH {
        return portable::histogram::count(bytes, counts);
    }
    for chunk in bytes.chunks(MAX_BATCHES * BATCH) {
        let mut planes = [const { MaybeUninit::<Planes>::uninit() }; MAX_BATCHES];
        let (batches, rest) = chunk.as_chunks::<BATCH>();
        for (planes, batch) in planes.iter_mut().zip(batches) {
            planes.write(planes_of(batch));
        }
        if !rest.is_empty() {
            planes[batches.len()].write(planes_of(&padded(rest, rest[0])));
        }
        // SAFETY: planes were written for each batch, and for the partial one if there is any.
        add_counts(unsafe { planes[..chunk.len().div_ceil(BATCH)].as_written() }, counts);
        if let Some(&filler) = rest.first() {
            counts[usize::from(filler)] -= (BATCH - rest.len()) as u32;
        }
    }
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn planes_of(batch: &[u8; BATCH]) -> Planes {
    let mut planes = [_mm512_setzero_si512(); 8];
    for (plane, row) in planes.iter_mut().zip(batch.as_chunks::<ROW>().0) {
        *plane = load(row);
    }
    // Three rounds transpose the 8 by 8 bits that the rows have in each byte position. The order of
    // the bytes within a plane does not matter, as long as it is the same in all.
    exchange::<1>(exchange::<2>(exchange::<4>(planes, 0x0F), 0x33), 0x55)
}

/// For rows that are `DISTANCE` apart, swaps the high bits of the first with the `low_bits` of the
/// second.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn exchange<const DISTANCE: u32>(mut rows: Planes, low_bits: i8) -> Planes {
    let (distance, low_bits) = (DISTANCE as usize, _mm512_set1_epi8(low_bits));
    for pair in 0..4 {
        let first = pair / distance * 2 * distance + pair % distance;
        let (a, b) = (rows[first], rows[first + distance]);
        rows[first] = select(low_bits, a, _mm512_slli_epi64::<DISTANCE>(b));
        rows[first + distance] = select(low_bits, _mm512_srli_epi64::<DISTANCE>(a), b);
    }
    rows
}

/// The bits of `ones` where `mask` is set, and those of `zeros` elsewhere.
#[inline]
#[target_feature(enable = "avx512f")]
fn select(mask: __m512i, ones: __m512i, zeros: __m512i) -> __m512i {
    _mm512_ternarylogic_epi64::<0xCA>(mask, ones, zeros)
}

/// Of the bits in `among`, those where two planes spell 0, 1, 2 and 3.
#[inline]
#[target_feature(enable = "avx512f")]
fn by_two_bits(among: __m512i, high: __m512i, low: __m512i) -> [__m512i; 4] {
    // Each truth table has one bit set: that for `among` being 1, and for these two bits.
    [
        _mm512_ternarylogic_epi64::<0x10>(among, high, low),
        _mm512_ternarylogic_epi64::<0x20>(among, high, low),
        _mm512_ternarylogic_epi64::<0x40>(among, high, low),
        _mm512_ternarylogic_epi64::<0x80>(among, high, low),
    ]
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vpopcntdq")]
fn add_counts(batches: &[Planes], counts: &mut Counts) {
    let (none, all) = (_mm512_setzero_si512(), _mm512_set1_epi8(-1));
    let mut occurring = [none; 16];
    for planes in batches {
        for (top, &among) in by_two_bits(all, planes[7], planes[6]).iter().enumerate() {
            for (next, &found) in by_two_bits(among, planes[5], planes[4]).iter().enumerate() {
                occurring[4 * top + next] = _mm512_or_si512(occurring[4 * top + next], found);
            }
        }
    }
    let mut high_nibbles = 0u32;
    for (nibble, &found) in occurring.iter().enumerate() {
        high_nibbles |= u32::from(_mm512_test_epi64_mask(found, found) != 0) << nibble;
    }

    while high_nibbles != 0 {
        let high = high_nibbles.trailing_zeros() as usize;
        high_nibbles &= high_nibbles - 1;
        let mut sums = [none; 16];
        for planes in batches {
            let mut among = all;
            for bit in 0..4 {
                let inversion = _mm512_set1_epi32((high as i32 >> bit & 1) - 1);
                among = _mm512_and_si512(among, _mm512_xor_si512(planes[4 + bit], inversion));
            }
            for (top, &among) in by_two_bits(among, planes[3], planes[2]).iter().enumerate() {
                for (next, &found) in by_two_bits(among, planes[1], planes[0]).iter().enumerate() {
                    let sum = &mut sums[4 * top + next];
                    *sum = _mm512_add_epi64(*sum, _mm512_popcnt_epi64(found));
                }
            }
        }
        let counts = &mut counts.as_chunks_mut::<16>().0[high];
        // SAFETY: sixteen counts are as long as the register.
        unsafe {
            let before = _mm512_loadu_si512(counts.as_ptr().cast());
            _mm512_storeu_si512(counts.as_mut_ptr().cast(), _mm512_add_epi32(before, totals(sums)));
        }
    }
}

/// Element `i` of the result is the sum of the elements of `sums[i]`, which is below 2^16.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn totals(sums: [__m512i; 16]) -> __m512i {
    // Four registers fit into one, at 16 bits for each sum.
    let four = |at: usize| {
        let low = _mm512_or_si512(sums[at], _mm512_slli_epi64::<16>(sums[at + 1]));
        let high = _mm512_or_si512(sums[at + 2], _mm512_slli_epi64::<16>(sums[at + 3]));
        _mm512_or_si512(low, _mm512_slli_epi64::<32>(high))
    };
    // Then every 16 bytes hold partial sums for eight, and the halves are added until one is left.
    let eight = |a, b| _mm512_add_epi16(_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b));
    let (first, second) = (eight(four(0), four(4)), eight(four(8), four(12)));
    let halves = _mm512_add_epi16(
        _mm512_shuffle_i64x2::<0b01_00_01_00>(first, second),
        _mm512_shuffle_i64x2::<0b11_10_11_10>(first, second),
    );
    let whole = _mm512_add_epi16(
        _mm512_shuffle_i64x2::<0b10_00_10_00>(halves, halves),
        _mm512_shuffle_i64x2::<0b11_01_11_01>(halves, halves),
    );
    _mm512_cvtepu16_epi32(_mm512_castsi512_si256(whole))
}
