//! Pair routines.

use std::arch::x86_64::*;

use super::{
    checksum::RowFold,
    register::{ByteTable, EVEN, load, opaque, store},
};
use crate::kernels::{
    ESCAPE_NIBBLE, Extras, MERGE_LEAD, Out, OutRow, PairAlphabet, ROW, Row,
    transforms::nibble_table,
    vector::{Fold, Vector},
};

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512vbmi2,popcnt")]
pub(super) unsafe fn pair(
    rows: &[Row],
    alphabet: &PairAlphabet,
    pairs: &mut [[Out; ROW / 2]],
    escapes: &mut [Out],
) -> usize {
    let table = ByteTable::new(&nibble_table(alphabet));
    // The compiler would turn this permute into a narrowing store, which is slower.
    let even = opaque(load(&EVEN));
    let mut escaped = 0;
    for (row, pairs) in rows.iter().zip(pairs) {
        let bytes = load(row);
        let nibbles = table.look_up(bytes);
        let mask = _mm512_cmpeq_epi8_mask(nibbles, _mm512_set1_epi8(ESCAPE_NIBBLE as i8));
        let wide = _mm512_maddubs_epi16(nibbles, _mm512_set1_epi16(0x1001));
        let joined = _mm512_castsi512_si256(_mm512_permutexvar_epi8(even, wide));
        // SAFETY: `pairs` is half a row. No more has escaped than the rows before this one, and
        // `escapes` is as long as all of them.
        unsafe {
            _mm256_storeu_si256(pairs.as_mut_ptr().cast(), joined);
            _mm512_mask_compress_epi8(bytes, mask, bytes)
                .store(escapes.as_mut_ptr().add(escaped).cast());
        }
        escaped += mask.count_ones() as usize;
    }
    escaped
}

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,vpclmulqdq,popcnt")]
pub(super) fn unpair(
    pairs: &[[u8; ROW / 2]],
    alphabet: &[u8; 16],
    escapes: &[u8],
    out: &mut [OutRow],
    Extras { mut ahead, residue }: Extras<'_>,
) -> Option<usize> {
    // SAFETY: the alphabet is 16 bytes.
    let alphabet = _mm512_broadcast_i32x4(unsafe { _mm_loadu_si128(alphabet.as_ptr().cast()) });
    // SAFETY: this function has the features that folding needs.
    let (mut crc, mut used) = (unsafe { RowFold::new(residue) }, 0);
    for (pairs, row) in pairs.iter().zip(out) {
        ahead.fetch();
        let escapes = opaque(load(escapes.get(MERGE_LEAD + used..)?.first_chunk()?));
        // SAFETY: `pairs` is half a row.
        let wide = _mm512_cvtepu8_epi16(unsafe { _mm256_loadu_si256(pairs.as_ptr().cast()) });
        let nibbles = _mm512_and_si512(
            _mm512_or_si512(wide, _mm512_slli_epi16::<4>(wide)),
            _mm512_set1_epi8(15),
        );
        let mask = _mm512_cmpeq_epi8_mask(nibbles, _mm512_set1_epi8(ESCAPE_NIBBLE as i8));
        let bytes = _mm512_mask_expand_epi8(_mm512_shuffle_epi8(alphabet, nibbles), mask, escapes);
        store(row, bytes);
        // SAFETY: as for `new`.
        unsafe { crc.push(bytes) };
        used += mask.count_ones() as usize;
    }
    // SAFETY: as for `new`.
    unsafe { crc.finish() };
    Some(used)
}
