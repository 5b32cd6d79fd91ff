//! Lane routines: a branch is one compress or expand for each side, and a leaf one table lookup.

use std::arch::x86_64::*;

use super::{
    checksum::RowFold,
    register::{ByteTable, IDENTITY, load, load_mask, opaque, row, store},
};
use crate::kernels::{
    Extras, Lines, MERGE_LEAD, Out, OutRow, OutSlice, ROW, Row, Word, ZeroSide,
    checksum::Residue,
    vector::{Fold, Vector},
};

#[target_feature(enable = "avx512f,avx512vpopcntdq")]
pub(super) fn count_ones(words: &[Word]) -> usize {
    let (rows, rest) = words.as_flattened().as_chunks();
    // SAFETY: the mask selects the whole words in `rest`, and the others are not read.
    let last =
        unsafe { _mm512_maskz_loadu_epi64(!(0xFF << (rest.len() / 8)), rest.as_ptr().cast()) };
    let mut sums = _mm512_popcnt_epi64(last);
    for row in rows {
        sums = _mm512_add_epi64(sums, _mm512_popcnt_epi64(load(row)));
    }
    _mm512_reduce_add_epi64(sums) as usize
}

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,vpclmulqdq,popcnt")]
pub(super) unsafe fn merge(
    words: &[Word],
    zeros: ZeroSide<'_>,
    ones: &[u8],
    out: &mut [OutRow],
    Extras { ahead, residue }: Extras<'_>,
) -> usize {
    use ZeroSide::{Bytes, Constant};
    // SAFETY: the caller's promise. Each arm compiles to a loop for its own case.
    unsafe {
        match (zeros, residue) {
            (Constant(byte), None) => merge_rows(words, Constant(byte), ones, out, ahead, None),
            (Bytes(bytes), None) => merge_rows(words, Bytes(bytes), ones, out, ahead, None),
            (Constant(byte), Some(crc)) => {
                merge_rows(words, Constant(byte), ones, out, ahead, Some(crc))
            }
            (Bytes(bytes), Some(crc)) => {
                merge_rows(words, Bytes(bytes), ones, out, ahead, Some(crc))
            }
        }
    }
}

/// The speed of this loop is that of its loads, each of which crosses a cache line.
#[inline(always)]
unsafe fn merge_rows(
    words: &[Word],
    zeros: ZeroSide<'_>,
    ones: &[u8],
    out: &mut [OutRow],
    mut ahead: Lines,
    residue: Option<&mut Residue>,
) -> usize {
    // SAFETY: the caller has the features of `merge`. Each source has a row more than the words
    // take from it.
    unsafe {
        let (mut crc, mut next_one) = (RowFold::new(residue), ones.as_ptr().add(MERGE_LEAD));
        let mut next_zero = if let ZeroSide::Bytes(zeros) = zeros {
            zeros.as_ptr().add(MERGE_LEAD)
        } else {
            next_one
        };
        for (word, row) in words.iter().zip(out) {
            ahead.fetch();
            let (mask, count) = (load_mask(word), u64::from_le_bytes(*word).count_ones() as usize);
            let zeros = match zeros {
                ZeroSide::Constant(byte) => _mm512_set1_epi8(byte as i8),
                ZeroSide::Bytes(_) => {
                    let zeros = opaque(__m512i::load(next_zero));
                    next_zero = next_zero.add(ROW - count);
                    _mm512_mask_expand_epi8(zeros, !mask, zeros)
                }
            };
            let merged = _mm512_mask_expand_epi8(zeros, mask, opaque(__m512i::load(next_one)));
            next_one = next_one.add(count);
            store(row, merged);
            crc.push(merged);
        }
        crc.finish();
        next_one.offset_from_unsigned(ones.as_ptr()) - MERGE_LEAD
    }
}

/// A table with a row for each width from 0 to 7.
macro_rules! by_width {
    (|$width:ident, $i:ident| $byte:expr) => {{
        let (mut rows, mut $width) = ([[0; ROW]; 8], 1);
        while $width < rows.len() {
            rows[$width] = row!(|$i| $byte);
            $width += 1;
        }
        rows
    }};
}

/// Gives each 64-bit element the `width` bytes that hold its eight indexes.
static SCATTER: [Row; 8] = by_width!(|width, i| i / 8 * width + i % 8);
/// The bit at which each index starts in its element.
static OFFSETS: [Row; 8] = by_width!(|width, i| i % 8 * width);
/// Reverses [`SCATTER`].
static GATHER: [Row; 8] = by_width!(|width, i| (i / width * 8 + i % width) % ROW);

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
pub(super) unsafe fn unpack(
    packed: &[u8],
    width: usize,
    symbols: &[u8; 128],
    out: &mut [OutRow],
    mut ahead: Lines,
) {
    let (scatter, offsets) = (load(&SCATTER[width]), load(&OFFSETS[width]));
    let readable = !(u64::MAX << (8 * width));
    // Each byte gets its index in the low bits, and bits of the next indexes above them.
    let indexes = |row: usize| {
        // SAFETY: the mask selects the `8 * width` bytes of this row, which the caller promises.
        let bytes = unsafe {
            _mm512_maskz_loadu_epi8(readable, packed.as_ptr().add(row * 8 * width).cast())
        };
        _mm512_multishift_epi64_epi8(offsets, _mm512_permutexvar_epi8(scatter, bytes))
    };
    let halves = symbols.as_chunks().0;
    let (low, high) = (load(&halves[0]), load(&halves[1]));
    if width == 7 {
        for (index, row) in out.iter_mut().enumerate() {
            ahead.fetch();
            store(row, _mm512_permutex2var_epi8(low, indexes(index), high));
        }
    } else {
        // With the table repeated, the bits above the index do not matter.
        let wrapped = _mm512_and_si512(load(&IDENTITY), _mm512_set1_epi8((1 << width) - 1));
        let table = _mm512_permutexvar_epi8(wrapped, low);
        for (index, row) in out.iter_mut().enumerate() {
            ahead.fetch();
            store(row, _mm512_permutexvar_epi8(indexes(index), table));
        }
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
pub(super) fn translate(rows: &[Row], table: &[u8; 256], out: &mut [OutRow]) {
    let table = ByteTable::new(table);
    for (row, out) in rows.iter().zip(out) {
        store(out, table.look_up(load(row)));
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,popcnt")]
pub(super) unsafe fn partition(
    rows: &mut [Row],
    threshold: u8,
    zeros: Option<&mut [Row]>,
    words: &mut [[Out; 8]],
    mut ahead: Lines,
) -> usize {
    let threshold = _mm512_set1_epi8(threshold as i8);
    let ranks = rows.as_mut_ptr().cast::<u8>();
    let zeros = zeros.map(|zeros| zeros.as_mut_ptr().cast::<u8>());
    let mut kept = 0;
    for (index, word) in words.iter_mut().enumerate() {
        ahead.fetch();
        // SAFETY: there is a row of ranks and of zeros for each word. Neither side has taken more
        // than the rows before this one, so both stores end within this row.
        unsafe {
            let row = __m512i::load(ranks.add(index * ROW));
            let mask = _mm512_cmpge_epu8_mask(row, threshold);
            _mm512_mask_compress_epi8(row, mask, row).store(ranks.add(kept));
            if let Some(zeros) = zeros {
                _mm512_mask_compress_epi8(row, !mask, row).store(zeros.add(index * ROW - kept));
            }
            word.write_bytes(&mask.to_le_bytes());
            kept += mask.count_ones() as usize;
        }
    }
    kept
}

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
pub(super) unsafe fn pack(rows: &[Row], base: u8, width: usize, out: &mut [Out]) {
    let (base, gather) = (_mm512_set1_epi8(base as i8), load(&GATHER[width]));
    let pair_weights = _mm512_set1_epi16((1 | 1u16 << (8 + width)) as i16);
    let four_weights = _mm512_set1_epi32(1 | 1 << (16 + 2 * width));
    let low_four = _mm512_set1_epi64((1 << (4 * width)) - 1);
    let gap = _mm512_set1_epi64(32 - 4 * width as i64);
    for (index, row) in rows.iter().enumerate() {
        // Close the gaps between bytes, then between pairs, then between fours.
        let pairs = _mm512_maddubs_epi16(pair_weights, _mm512_sub_epi8(load(row), base));
        let fours = _mm512_madd_epi16(pairs, four_weights);
        // 0xCA takes bits from the second operand where the first is set, and else from the third.
        let eights =
            _mm512_ternarylogic_epi64::<0xCA>(low_four, fours, _mm512_srlv_epi64(fours, gap));
        let packed = _mm512_permutexvar_epi8(gather, eights);
        // SAFETY: `out` has a row more than the packed bits need.
        unsafe {
            let to = out.as_mut_ptr().add(index * 8 * width).cast();
            // A narrower store crosses a cache line less often.
            if width <= 4 { _mm512_castsi512_si256(packed).store(to) } else { packed.store(to) }
        }
    }
}
