//! Encodes a serial payload, 32 bytes of each half at a time.
//!
//! The codewords of a half are joined into pairs and then into fours, one in each 64-bit element. A
//! prefix sum of their lengths says where each four starts. Each takes over the bits of the
//! unfinished byte before it, and one compress then gathers the finished bytes of all eight.

use std::{arch::x86_64::*, mem::MaybeUninit};

use super::register::{ByteTable, IDENTITY, load, load_prefix, row};
use crate::kernels::{
    Out, OutSlice, ROW, Row,
    serial::{ESCAPE_FLAG, MAX_FOUR_BITS, SERIAL_LENS, VectorCodewords, half_room},
    vector::Vector,
};

/// The bytes of each 64-bit element, highest first.
const BIG_ENDIAN: Row = row!(|i| i ^ 7);
/// For each byte, the lowest byte of its element.
const LOWEST: Row = row!(|i| i & !7);
/// For each byte of an element, how many bits it takes to finish it.
const FINISHING_BITS: Row = row!(|i| 8 * (i % 8 + 1));

/// The progress through one half. Only the last element of each register counts.
struct Half {
    /// The latest inverted bits, the last one lowest.
    recent: __m512i,
    /// The number of bits so far.
    position: __m512i,
    /// The number of finished bytes.
    finished: usize,
}

impl Half {
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn new() -> Self {
        Self { recent: _mm512_setzero_si512(), position: _mm512_setzero_si512(), finished: 0 }
    }

    /// Writes `count` codewords, whose inverted bits and lengths are in 16-bit elements that are zero
    /// after them. An unfinished byte is written too. Returns false if some are too long to join.
    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,popcnt")]
    fn write(&mut self, bits: __m512i, lengths: __m512i, count: usize, out: &mut [Out]) -> bool {
        let zero = _mm512_setzero_si512();
        let first = _mm512_and_si512(bits, _mm512_set1_epi32(0xFFFF));
        let first = _mm512_sllv_epi32(first, _mm512_srli_epi32::<16>(lengths));
        let pairs = _mm512_or_si512(first, _mm512_srli_epi32::<16>(bits));
        let pair_lengths = _mm512_madd_epi16(lengths, _mm512_set1_epi16(1));
        let first = _mm512_and_si512(pairs, _mm512_set1_epi64(0xFFFF_FFFF));
        let first = _mm512_sllv_epi64(first, _mm512_srli_epi64::<32>(pair_lengths));
        let mut fours = _mm512_or_si512(first, _mm512_srli_epi64::<32>(pairs));
        let lengths = _mm512_sad_epu8(lengths, zero);
        if _mm512_cmpgt_epu32_mask(pair_lengths, _mm512_set1_epi32(32)) != 0
            || _mm512_cmpgt_epu64_mask(lengths, _mm512_set1_epi64(MAX_FOUR_BITS as i64)) != 0
        {
            return false;
        }

        // An unfinished byte has up to seven bits, which may come from the two fours before.
        let own = fours;
        for _ in 0..2 {
            let before = _mm512_alignr_epi64::<7>(fours, self.recent);
            fours = _mm512_or_si512(own, _mm512_sllv_epi64(before, lengths));
        }
        let mut ends = _mm512_add_epi64(lengths, _mm512_alignr_epi64::<7>(lengths, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<6>(ends, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<4>(ends, zero));
        ends =
            _mm512_add_epi64(ends, _mm512_permutexvar_epi64(_mm512_set1_epi64(7), self.position));
        let taken_over = _mm512_and_si512(_mm512_sub_epi64(ends, lengths), _mm512_set1_epi64(7));
        let held = _mm512_add_epi64(taken_over, lengths);
        (self.recent, self.position) = (fours, ends);

        let upright = _mm512_xor_si512(fours, _mm512_set1_epi8(-1));
        let aligned = _mm512_sllv_epi64(upright, _mm512_sub_epi64(_mm512_set1_epi64(64), held));
        let bytes = _mm512_shuffle_epi8(aligned, load(&BIG_ENDIAN));
        let held = _mm512_shuffle_epi8(held, load(&LOWEST));
        let finished = _mm512_cmpge_epu8_mask(held, load(&FINISHING_BITS));
        // All of the last four is stored, so that its unfinished byte follows the others.
        let stored = finished | 0xFF << ((count - 1) / 4 * 8);
        let out = &mut out[self.finished..][..ROW];
        // SAFETY: `out` is as long as the register.
        unsafe { _mm512_mask_compress_epi8(bytes, stored, bytes).store(out.as_mut_ptr().cast()) };
        self.finished += finished.count_ones() as usize;
        true
    }

    /// The number of bytes, the unfinished one included.
    #[inline]
    #[target_feature(enable = "avx512f")]
    fn size(&self) -> usize {
        (_mm256_extract_epi64::<3>(_mm512_extracti64x4_epi64::<1>(self.position)) as usize)
            .div_ceil(8)
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512vbmi2,bmi2,popcnt")]
pub(super) fn encode(code: &VectorCodewords, data: &[u8], out: &mut [Out]) -> Option<usize> {
    let (low_bits, lengths) = (ByteTable::new(&code.low_bits), ByteTable::new(&code.lengths));
    let low_bytes = _mm512_set1_epi16(0xFF);
    let mut back_bytes = [MaybeUninit::uninit(); half_room(SERIAL_LENS.end)];
    let (mut front, mut back) = (Half::new(), Half::new());
    for chunk in data.chunks(ROW) {
        let (bytes, present) = (load_prefix(chunk), u64::MAX >> (ROW - chunk.len()));
        let low = _mm512_maskz_mov_epi8(present, low_bits.look_up(bytes));
        let flagged = _mm512_maskz_mov_epi8(present, lengths.look_up(bytes));
        let high = _mm512_maskz_set1_epi8(_mm512_movepi8_mask(flagged), code.escape_bits as i8);
        let lengths = _mm512_and_si512(flagged, _mm512_set1_epi8(!ESCAPE_FLAG as i8));

        let even = _mm512_or_si512(_mm512_and_si512(low, low_bytes), _mm512_slli_epi16::<8>(high));
        let odd =
            _mm512_or_si512(_mm512_srli_epi16::<8>(low), _mm512_andnot_si512(low_bytes, high));
        let fits =
            front.write(even, _mm512_and_si512(lengths, low_bytes), chunk.len().div_ceil(2), out)
                && (chunk.len() == 1
                    || back.write(
                        odd,
                        _mm512_srli_epi16::<8>(lengths),
                        chunk.len() / 2,
                        &mut back_bytes,
                    ));
        if !fits {
            return None;
        }
    }

    // SAFETY: the back half has written all of its bytes.
    let back_bytes = unsafe { back_bytes[..back.size()].as_written() };
    for (index, chunk) in back_bytes.rchunks(ROW).enumerate() {
        let reversal = _mm512_sub_epi8(_mm512_set1_epi8(chunk.len() as i8 - 1), load(&IDENTITY));
        let out = &mut out[front.size() + index * ROW..][..ROW];
        // SAFETY: `out` is as long as the register.
        unsafe {
            _mm512_permutexvar_epi8(reversal, load_prefix(chunk)).store(out.as_mut_ptr().cast())
        };
    }
    Some(front.size() + back_bytes.len())
}
