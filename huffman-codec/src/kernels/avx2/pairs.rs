//! Pair routines.

use std::arch::x86_64::*;

use super::register::{
    ByteTable, cross, halves, load, load_apart, merge_control, partition_eights, store,
};
use crate::kernels::{ESCAPE_NIBBLE, Lines, Out, OutRow, ROW, Row, vector::Vector};

#[inline]
#[target_feature(enable = "avx2")]
fn escape_mask(nibbles: __m256i) -> u32 {
    _mm256_movemask_epi8(_mm256_cmpeq_epi8(nibbles, _mm256_set1_epi8(ESCAPE_NIBBLE as i8))) as u32
}

#[target_feature(enable = "avx2,popcnt")]
pub(super) unsafe fn pair(
    rows: &[Row],
    nibbles: &[u8; 256],
    pairs: &mut [[Out; ROW / 2]],
    escapes: &mut [Out],
) -> usize {
    let table = ByteTable::new(nibbles);
    let mut escaped = 0;
    for (row, pairs) in rows.iter().zip(pairs) {
        let mut wide_pairs = [_mm256_setzero_si256(); 2];
        for (bytes, wide_pairs) in row.as_chunks().0.iter().zip(&mut wide_pairs) {
            let bytes = load(bytes);
            let nibbles = table.look_up(bytes);
            *wide_pairs = _mm256_maddubs_epi16(nibbles, _mm256_set1_epi16(0x1001));
            let mask = escape_mask(nibbles);
            for (sides, mask) in partition_eights(bytes, mask).into_iter().zip(mask.to_le_bytes()) {
                // SAFETY: no more has escaped than the bytes before these eight, and `escapes` is
                // as long as all the rows.
                unsafe { _mm_storel_epi64(escapes.as_mut_ptr().add(escaped).cast(), sides) };
                escaped += mask.count_ones() as usize;
            }
        }
        store(pairs, cross(_mm256_packus_epi16(wide_pairs[0], wide_pairs[1])));
    }
    escaped
}

#[target_feature(enable = "avx2,popcnt")]
pub(super) fn unpair(
    pairs: &[[u8; ROW / 2]],
    alphabet: &[u8; 16],
    escapes: &[u8],
    out: &mut [OutRow],
    ahead: Lines,
) -> Option<usize> {
    let alphabet = halves(alphabet, alphabet);
    let mut used = 0;
    for (index, (pairs, row)) in pairs.iter().zip(out).enumerate() {
        ahead.fetch(index * ROW);
        let escapes: &Row = escapes.get(used..)?.first_chunk()?;
        let mut taken = 0;
        for (pairs, out) in pairs.as_chunks::<16>().0.iter().zip(row.as_chunks_mut().0) {
            // SAFETY: the chunk is 16 bytes.
            let wide = _mm256_cvtepu8_epi16(unsafe { __m128i::load(pairs.as_ptr()) });
            let nibbles = _mm256_and_si256(
                _mm256_or_si256(wide, _mm256_slli_epi16::<4>(wide)),
                _mm256_set1_epi8(15),
            );
            let mask = escape_mask(nibbles);
            let control = merge_control(mask.to_le_bytes());
            // SAFETY: each half of the row reads at most half of the row of escapes.
            let escapes = unsafe {
                load_apart(escapes.as_ptr().add(taken), (mask << 16).count_ones() as usize)
            };
            let known = _mm256_shuffle_epi8(alphabet, nibbles);
            store(out, _mm256_blendv_epi8(_mm256_shuffle_epi8(escapes, control), known, control));
            taken += mask.count_ones() as usize;
        }
        used += taken;
    }
    Some(used)
}
