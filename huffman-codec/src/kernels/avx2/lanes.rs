//! Lane routines.

use std::arch::x86_64::*;

use super::register::{
    ByteTable, HALF_ROW, Pieces, halves, load, load_apart, merge_control, partition_eights, store,
};
use crate::kernels::{
    Lines, Out, OutRow, Row, Word, ZeroSide, portable,
    shuffles::{INDEX_BYTES, PACKED_BYTES},
    vector::Vector,
};

#[target_feature(enable = "avx2,popcnt")]
pub(super) fn count_ones(words: &[Word]) -> usize {
    portable::lanes::count_ones(words)
}

#[target_feature(enable = "avx2,popcnt")]
pub(super) unsafe fn merge(
    words: &[Word],
    zeros: ZeroSide<'_>,
    ones: &[u8],
    out: &mut [OutRow],
    ahead: Lines,
) -> usize {
    let masks = words.as_flattened().as_chunks::<4>().0;
    let mut used = 0;
    for (step, (mask, out)) in
        masks.iter().zip(out.as_flattened_mut().as_chunks_mut().0).enumerate()
    {
        ahead.fetch(step * HALF_ROW);
        let control = merge_control(*mask);
        let bits = u32::from_le_bytes(*mask);
        let in_low_half = (bits << 16).count_ones() as usize;
        // SAFETY: each source has a row more than the words take from it, and these loads reach
        // half a row at most.
        let merged = unsafe {
            let ones =
                _mm256_shuffle_epi8(load_apart(ones.as_ptr().add(used), in_low_half), control);
            match zeros {
                ZeroSide::Constant(byte) => {
                    _mm256_blendv_epi8(ones, _mm256_set1_epi8(byte as i8), control)
                }
                ZeroSide::Bytes(zeros) => {
                    let zeros =
                        load_apart(zeros.as_ptr().add(step * HALF_ROW - used), 16 - in_low_half);
                    let complement = _mm256_xor_si256(control, _mm256_set1_epi8(-1));
                    _mm256_or_si256(ones, _mm256_shuffle_epi8(zeros, complement))
                }
            }
        };
        store(out, merged);
        used += bits.count_ones() as usize;
    }
    used
}

#[target_feature(enable = "avx2")]
pub(super) unsafe fn unpack(packed: &[u8], width: usize, symbols: &[u8; 128], out: &mut [OutRow]) {
    // SAFETY: the caller's promise.
    unsafe {
        match width {
            ..=4 => unpack_with(packed, width, Pieces::<1>::new(symbols), out),
            5 => unpack_with(packed, width, Pieces::<2>::new(symbols), out),
            6 => unpack_with(packed, width, Pieces::<4>::new(symbols), out),
            _ => unpack_with(packed, width, Pieces::<8>::new(symbols), out),
        }
    }
}

/// For each width, the factor that moves each of eight indexes to the high byte of its 16 bits.
static ALIGN_INDEXES: [[u8; 16]; 8] = {
    let mut factors = [[0; 16]; 8];
    let mut at = 0;
    while at < 8 * 16 {
        let (width, i) = (at / 16, at % 16);
        factors[width][i] = (256u16 >> (i / 2 * width % 8)).to_le_bytes()[i % 2];
        at += 1;
    }
    factors
};

#[inline]
#[target_feature(enable = "avx2")]
unsafe fn unpack_with<const N: usize>(
    packed: &[u8],
    width: usize,
    symbols: Pieces<N>,
    out: &mut [OutRow],
) {
    let first_eight = halves(&INDEX_BYTES[width], &INDEX_BYTES[width]);
    let second_eight = _mm256_add_epi8(first_eight, _mm256_set1_epi8(width as i8));
    let factors = halves(&ALIGN_INDEXES[width], &ALIGN_INDEXES[width]);
    let index_bits = _mm256_set1_epi8((u8::MAX >> (8 - width)) as i8);
    for (step, out) in out.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
        // SAFETY: the second load starts within this step's bytes, and the slack is 16.
        let bytes = unsafe { load_apart(packed.as_ptr().add(step * 4 * width), 2 * width) };
        let widen = |eight| {
            _mm256_srli_epi16::<8>(_mm256_mullo_epi16(_mm256_shuffle_epi8(bytes, eight), factors))
        };
        let indexes = _mm256_packus_epi16(widen(first_eight), widen(second_eight));
        store(out, symbols.look_up(_mm256_and_si256(indexes, index_bits)));
    }
}

#[target_feature(enable = "avx2")]
pub(super) fn translate(rows: &[Row], table: &[u8; 256], out: &mut [OutRow]) {
    let table = ByteTable::new(table);
    for (bytes, out) in
        rows.as_flattened().as_chunks().0.iter().zip(out.as_flattened_mut().as_chunks_mut().0)
    {
        store(out, table.look_up(load(bytes)));
    }
}

#[target_feature(enable = "avx2,popcnt")]
pub(super) unsafe fn partition(
    rows: &mut [Row],
    threshold: u8,
    zeros: Option<&mut [Row]>,
    words: &mut [[Out; 8]],
    ahead: Lines,
) -> usize {
    let threshold = _mm256_set1_epi8(threshold as i8);
    let ranks = rows.as_mut_ptr().cast::<u8>();
    let zeros = zeros.map(|zeros| zeros.as_mut_ptr().cast::<u8>());
    let mut kept = 0;
    for (step, bits) in words.as_flattened_mut().as_chunks_mut::<4>().0.iter_mut().enumerate() {
        ahead.fetch(step * HALF_ROW);
        // SAFETY: there is a row of ranks and of zeros for each word. Neither side has taken more
        // than the ranks before these eight, so both stores end within them.
        unsafe {
            let bytes = __m256i::load(ranks.add(step * HALF_ROW));
            let mask =
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_max_epu8(bytes, threshold), bytes))
                    as u32;
            bits.write_copy_of_slice(&mask.to_le_bytes());
            for (eight, sides) in partition_eights(bytes, mask).into_iter().enumerate() {
                _mm_storel_epi64(ranks.add(kept).cast(), sides);
                if let Some(zeros) = zeros {
                    let to = zeros.add(step * HALF_ROW + 8 * eight - kept);
                    _mm_storel_epi64(to.cast(), _mm_unpackhi_epi64(sides, sides));
                }
                kept += (mask >> (8 * eight) & 0xFF).count_ones() as usize;
            }
        }
    }
    kept
}

#[target_feature(enable = "avx2")]
pub(super) unsafe fn pack(rows: &[Row], base: u8, width: usize, out: &mut [Out]) {
    let base = _mm256_set1_epi8(base as i8);
    let gather = halves(&PACKED_BYTES[width], &PACKED_BYTES[width]);
    let pair_weights = _mm256_set1_epi16((1 | 1u16 << (8 + width)) as i16);
    let four_weights = _mm256_set1_epi32(1 | 1 << (16 + 2 * width));
    let low_four = _mm256_set1_epi64x(0xFFFF_FFFF);
    let gap = _mm256_set1_epi64x(32 - 4 * width as i64);
    for (step, ranks) in rows.as_flattened().as_chunks().0.iter().enumerate() {
        // Close the gaps between bytes, then between pairs, then between fours.
        let pairs = _mm256_maddubs_epi16(pair_weights, _mm256_sub_epi8(load(ranks), base));
        let fours = _mm256_madd_epi16(pairs, four_weights);
        let high_four = _mm256_srlv_epi64(_mm256_andnot_si256(low_four, fours), gap);
        let packed = _mm256_shuffle_epi8(
            _mm256_or_si256(_mm256_and_si256(fours, low_four), high_four),
            gather,
        );
        // SAFETY: both stores start within this step's bytes, and `out` has a row more.
        unsafe {
            let to = out.as_mut_ptr().add(step * 4 * width).cast::<u8>();
            _mm256_castsi256_si128(packed).store(to);
            _mm256_extracti128_si256::<1>(packed).store(to.add(2 * width));
        }
    }
}
