//! Decodes a serial payload, 64 bits of each half at a time.
//!
//! Each of the 64 bits gets a byte of a register, which looks up where the next codeword would
//! start if one started at that bit. Pointer doubling follows those links from the first real start,
//! and so lists all the real ones. A second pass turns 64 listed codewords at a time into bytes.

use std::{arch::x86_64::*, mem::MaybeUninit};

use super::register::{ByteTable, IDENTITY, load, load_mask, row};
use crate::kernels::{
    Out, ROW, Row, Word,
    serial::{SERIAL_LENS, SPAN_FLAG, VectorTable},
    vector::Vector,
};

/// The most codewords in one half, and one more for the start of whatever follows them.
const MAX_STARTS: usize = SERIAL_LENS.end / 2 + 1;

/// A step loads 16 bytes, from the byte before its eight. These give each 64-bit element four of
/// them, first bit highest: the byte before its own, its own, and the two after.
const FORWARD_WINDOWS: Row = row!(|i| i / 8 + 3 - i % 4);
const BACKWARD_WINDOWS: Row = row!(|i| 15 - (i / 8 + 3 - i % 4));

/// Where in its window each bit finds the 8 bits before it, the 7 from it, and the 4 after those.
const BEFORE: Row = row!(|i| 24 - i % 8);
const FIRST_SEVEN: Row = row!(|i| 17 - i % 8);
const NEXT_FOUR: Row = row!(|i| 13 - i % 8);

/// For each round of doubling, the bytes whose index has that bit set. They are loaded from memory,
/// since the compiler would turn a permute under a constant mask into a permute and a blend.
static FOLLOWERS: [Word; 6] = [
    [0xAA; 8],
    [0xCC; 8],
    [0xF0; 8],
    [0, 0xFF, 0, 0xFF, 0, 0xFF, 0, 0xFF],
    [0, 0, 0xFF, 0xFF, 0, 0, 0xFF, 0xFF],
    [0, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF],
];
/// A link past the last bit of a step leads to itself.
const BEYOND: Row = row!(|i| ROW + i);
/// For each length, the bits of a byte that a codeword of that length fills.
const CODEWORD_MASKS: Row = row!(|i| (1u32 << (i % 16)) - 1);
/// Takes bytes from the two halves of a register in turn.
const INTERLEAVE: Row = row!(|i| i / 2 + i % 2 * (ROW / 2));

/// What is known at each real start of one half, with room for a whole store after the last.
struct Starts {
    /// The entry of `VectorTable::lengths` for the codeword from there.
    lengths: [Out; MAX_STARTS + ROW],
    /// The 8 bits before it, which are the end of the codeword before.
    tails: [Out; MAX_STARTS + ROW],
}

/// The progress through one half.
struct Half<const BACKWARDS: bool> {
    /// In every byte, the first real start in the next step.
    entry: __m512i,
    /// How many starts are listed. At most [`MAX_STARTS`].
    count: usize,
}

/// The 16 bytes of `payload` from `start`, with zeros for those outside it.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi2")]
fn load_clipped(payload: &[u8], start: isize) -> __m128i {
    let below = |end: isize| _bzhi_u32(u32::MAX, end.clamp(0, 16) as u32) as u16;
    let inside = below(payload.len() as isize - start) & !below(-start);
    // SAFETY: the mask selects only bytes of `payload`, and the others are not read.
    unsafe { _mm_maskz_loadu_epi8(inside, payload.as_ptr().wrapping_offset(start).cast()) }
}

impl<const BACKWARDS: bool> Half<BACKWARDS> {
    /// Lists the starts in the eight bytes after the first `skipped` of this half.
    ///
    /// # Safety
    ///
    /// Needs the features of [`decode`].
    #[inline(always)]
    unsafe fn step<const ROUNDS: usize>(
        &mut self,
        table: &VectorTable,
        payload: &[u8],
        skipped: isize,
        starts: &mut Starts,
    ) {
        let (start, windows) = match BACKWARDS {
            true => (payload.len() as isize - skipped - 15, &BACKWARD_WINDOWS),
            false => (skipped - 1, &FORWARD_WINDOWS),
        };
        // SAFETY: the caller has the features. `count` is at most `MAX_STARTS`, and both lists have
        // room for a row after that many.
        unsafe {
            let bytes = _mm512_zextsi128_si512(load_clipped(payload, start));
            let windows = _mm512_permutexvar_epi8(load(windows), bytes);
            let first_seven = _mm512_multishift_epi64_epi8(load(&FIRST_SEVEN), windows);
            let halves = table.lengths.as_chunks().0;
            let found = _mm512_permutex2var_epi8(load(&halves[0]), first_seven, load(&halves[1]));
            let next_four = _mm512_multishift_epi64_epi8(load(&NEXT_FOUR), windows);
            let next_four = _mm512_and_si512(next_four, _mm512_set1_epi8(15));
            let is_span = _mm512_test_epi8_mask(found, _mm512_set1_epi8(SPAN_FLAG as i8));
            let places = _mm512_or_si512(found, next_four);
            let lengths = _mm512_mask_permutexvar_epi8(found, is_span, places, load(&table.spans));

            // In round `r` a link skips `2^r` codewords, and byte `i` of the path follows it if bit
            // `r` of `i` is set. So that byte ends at start number `i`, or beyond this step.
            let (mut links, mut path) = (_mm512_add_epi8(load(&IDENTITY), lengths), self.entry);
            for followers in &FOLLOWERS[..ROUNDS] {
                path = _mm512_mask2_permutex2var_epi8(
                    links,
                    path,
                    load_mask(followers),
                    load(&BEYOND),
                );
                links = _mm512_permutex2var_epi8(links, links, load(&BEYOND));
            }
            let exit = _mm512_permutexvar_epi8(self.entry, links);
            self.entry = _mm512_and_si512(exit, _mm512_set1_epi8(ROW as i8 - 1));

            let tails = _mm512_multishift_epi64_epi8(load(&BEFORE), windows);
            _mm512_permutexvar_epi8(path, lengths)
                .store(starts.lengths.as_mut_ptr().add(self.count).cast());
            _mm512_permutexvar_epi8(path, tails)
                .store(starts.tails.as_mut_ptr().add(self.count).cast());
            let used = u64::MAX >> (ROW - (1 << ROUNDS));
            let inside = _mm512_mask_testn_epi8_mask(used, path, _mm512_set1_epi8(ROW as i8));
            self.count = MAX_STARTS.min(self.count + inside.count_ones() as usize);
        }
    }
}

/// Lists at least `wanted` starts of each half. No codeword is longer than a step, so each step
/// lists one, and past the payload it finds zeros.
///
/// # Safety
///
/// Needs the features of [`decode`].
#[inline(always)]
unsafe fn list_starts<const ROUNDS: usize>(
    table: &VectorTable,
    payload: &[u8],
    wanted: usize,
    [front_starts, back_starts]: [&mut Starts; 2],
) {
    // SAFETY: the caller has the features.
    unsafe {
        let mut front = Half::<false> { entry: _mm512_setzero_si512(), count: 0 };
        let mut back = Half::<true> { entry: _mm512_setzero_si512(), count: 0 };
        let mut skipped = 0;
        while front.count.min(back.count) < wanted {
            front.step::<ROUNDS>(table, payload, skipped, front_starts);
            back.step::<ROUNDS>(table, payload, skipped, back_starts);
            skipped += 8;
        }
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi,bmi2,popcnt")]
pub(super) unsafe fn decode(
    table: &VectorTable,
    sorted: &[u8; 256],
    payload: &[u8],
    out: &mut [Out],
) -> bool {
    let new_starts =
        || Starts { lengths: [MaybeUninit::uninit(); _], tails: [MaybeUninit::uninit(); _] };
    let (mut front_starts, mut back_starts) = (new_starts(), new_starts());
    let (starts, wanted) = ([&mut front_starts, &mut back_starts], out.len().div_ceil(2) + 1);
    // SAFETY: this function has the features, and the caller keeps `wanted` within `MAX_STARTS`.
    unsafe {
        match table.rounds {
            ..=4 => list_starts::<4>(table, payload, wanted, starts),
            5 => list_starts::<5>(table, payload, wanted, starts),
            _ => list_starts::<6>(table, payload, wanted, starts),
        }
    }

    let sorted = ByteTable::new(sorted);
    // SAFETY: the array is 16 bytes.
    let offsets = _mm512_broadcast_i32x4(unsafe { __m128i::load(table.offsets.as_ptr()) });
    let mut bit_counts = _mm512_setzero_si512();
    for (index, out) in out.chunks_mut(ROW).enumerate() {
        // The front half's 32 entries from `first`, and then the back half's.
        let both = |front: &[Out], back: &[Out], first: usize| {
            // SAFETY: only listed entries are read. Each half has one more than its codewords.
            let part = |list: &[Out], len: usize| unsafe {
                _mm256_maskz_loadu_epi8(
                    _bzhi_u32(u32::MAX, len as u32),
                    list.as_ptr().add(first).cast(),
                )
            };
            let front = _mm512_castsi256_si512(part(front, out.len().div_ceil(2)));
            _mm512_inserti64x4::<1>(front, part(back, out.len() / 2))
        };
        let lengths = both(&front_starts.lengths, &back_starts.lengths, index * ROW / 2);
        let tails = both(&front_starts.tails, &back_starts.tails, index * ROW / 2 + 1);

        let codewords =
            _mm512_and_si512(tails, _mm512_shuffle_epi8(load(&CODEWORD_MASKS), lengths));
        let listed =
            sorted.look_up(_mm512_add_epi8(codewords, _mm512_shuffle_epi8(offsets, lengths)));
        // An escaped byte is the last eight bits itself.
        let bytes = _mm512_mask_blend_epi8(_mm512_movepi8_mask(lengths), listed, tails);
        let (bytes, wanted) =
            (_mm512_permutexvar_epi8(load(&INTERLEAVE), bytes), u64::MAX >> (ROW - out.len()));
        // SAFETY: the mask selects the bytes of this chunk.
        unsafe { _mm512_mask_storeu_epi8(out.as_mut_ptr().cast(), wanted, bytes) };

        let bits = _mm512_and_si512(lengths, _mm512_set1_epi8(0x7F));
        bit_counts = _mm512_add_epi64(bit_counts, _mm512_sad_epu8(bits, _mm512_setzero_si512()));
    }
    let size = |elements| (_mm512_mask_reduce_add_epi64(elements, bit_counts) as usize).div_ceil(8);
    size(0x0F) + size(0xF0) == payload.len()
}
