//! Merging two sources by a bit for each byte: the decoder's branches, and the escapes of pairs.
//!
//! A shuffle stays within its half of a register, so each half needs its own 16 bytes of a source.
//! One load brings both if it is centred on the place where the first half ends and the second
//! starts. The first half then counts its indexes from the end, and the load may reach 16 bytes
//! before the source's symbols.
//!
//! The indexes are computed. Putting them together from the tables of `sse4` takes four loads and a
//! dozen scalar instructions for each register, and twice the time.

use std::arch::x86_64::*;

use crate::kernels::{
    ESCAPE_NIBBLE, Extras, Lines, MERGE_LEAD, OutRow, ROW, Word, ZeroSide,
    shuffle_based::Shuffle,
    vector::{NOTHING, Vector},
};

const HALF: usize = 16;
const REGISTER: usize = 2 * HALF;

/// A constant register, from an expression for byte `$i` of half `$half`.
macro_rules! bytes {
    (|$half:pat_param, $i:ident| $byte:expr) => {{
        let (mut bytes, mut at) = ([0u8; REGISTER], 0);
        while at < REGISTER {
            let ($half, $i) = ((at / HALF) as u8, (at % HALF) as u8);
            bytes[at] = $byte;
            at += 1;
        }
        // SAFETY: the sizes are equal, and any bytes are a valid register.
        unsafe { std::mem::transmute::<[u8; REGISTER], __m256i>(bytes) }
    }};
}

/// Times four bytes, this gives their running sums.
const RUNNING_SUMS: i32 = 0x0101_0101;

/// Of 128 bits, those for the first halves of four registers go to the first half, and the others to
/// the second. Each byte is widened to 16 bits.
const BITS_BY_HALF: __m256i =
    bytes!(|half, i| if i % 2 == 0 { i / 4 * 4 + 2 * half + i / 2 % 2 } else { NOTHING });
const ONES_IN_NIBBLE: __m256i = bytes!(|_, i| i.count_ones() as u8);
/// In the first half, the last of every four bytes. Zero in the second.
const LAST_OF_FOUR: __m256i = bytes!(|half, i| if half == 0 { i | 3 } else { NOTHING });
/// Of 16 nibbles, the four that belong to the first register, each for four bytes.
const SPREAD: __m256i = bytes!(|_, i| i / 4);
/// Times four copies of a nibble, in 16 bits, this shifts them left by 3, 2, 1 and 0. The low four
/// bits of each are then its own bit, above those before it.
const OWN_BIT_TO_TOP: __m256i = bytes!(|_, i| [8, 4 - 8, 2, 1 - 2][i as usize % 4] as u8);
/// For such four bits, the ones before the byte, flagged if its own bit is zero. The added 16, which
/// a shuffle ignores, keeps an index that is counted from the end positive.
const ONES_BEFORE: __m256i =
    bytes!(|_, i| 16 + (i & 7).count_ones() as u8 + if i < 8 { NOTHING } else { 0 });
/// Less a byte's index into the ones, this is its index into the zeros, with the opposite flag.
const PLACES: __m256i = bytes!(|_, i| NOTHING + 32 + i);

/// The bits of up to four registers, four to a byte.
struct Nibbles {
    bits: __m256i,
    /// The ones before each nibble in its half of a register, less all the ones of a first half.
    ones_before: __m256i,
}

impl Nibbles {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new(words: [Word; 2]) -> Self {
        // SAFETY: two words are half a register.
        let words = _mm256_broadcastsi128_si256(unsafe { __m128i::load(words.as_ptr().cast()) });
        let wide = _mm256_shuffle_epi8(words, BITS_BY_HALF);
        let both = _mm256_or_si256(wide, _mm256_slli_epi16::<4>(wide));
        let bits = _mm256_and_si256(both, _mm256_set1_epi8(15));
        let ones = _mm256_shuffle_epi8(ONES_IN_NIBBLE, bits);
        let sums = _mm256_mullo_epi32(ones, _mm256_set1_epi32(RUNNING_SUMS));
        let totals = _mm256_shuffle_epi8(sums, LAST_OF_FOUR);
        Self { bits, ones_before: _mm256_sub_epi8(_mm256_sub_epi8(sums, ones), totals) }
    }

    /// Each byte's index into the ones, with the top bit set if it takes a zero.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn indexes(&self, register: usize) -> __m256i {
        let spread = _mm256_add_epi8(SPREAD, _mm256_set1_epi8(4 * register as i8));
        let shifted = _mm256_mullo_epi16(_mm256_shuffle_epi8(self.bits, spread), OWN_BIT_TO_TOP);
        _mm256_add_epi8(
            _mm256_shuffle_epi8(ONES_BEFORE, shifted),
            _mm256_shuffle_epi8(self.ones_before, spread),
        )
    }
}

/// # Safety
///
/// As for `Routines::merge`.
#[target_feature(enable = "avx2,popcnt,bmi1,bmi2")]
pub(super) unsafe fn merge(
    words: &[Word],
    zeros: ZeroSide<'_>,
    ones: &[u8],
    out: &mut [OutRow],
    Extras { ahead, .. }: Extras<'_>,
) -> usize {
    let out = out.as_mut_ptr().cast();
    // SAFETY: the caller's promise. Each arm compiles to a loop for its own kind of zero side.
    unsafe {
        match zeros {
            ZeroSide::Constant(byte) => {
                Merger { zeros: ZeroSide::Constant(byte), ones, out, ahead, used: 0 }.all(words)
            }
            ZeroSide::Bytes(bytes) => {
                Merger { zeros: ZeroSide::Bytes(bytes), ones, out, ahead, used: 0 }.all(words)
            }
        }
    }
}

/// The state of a call of [`merge`], whose conditions its methods share.
struct Merger<'a> {
    zeros: ZeroSide<'a>,
    ones: &'a [u8],
    out: *mut u8,
    ahead: Lines,
    /// The ones that were taken.
    used: usize,
}

impl Merger<'_> {
    #[inline(always)]
    unsafe fn all(mut self, words: &[Word]) -> usize {
        let (twos, odd) = words.as_chunks();
        // SAFETY: the caller's promise, and the rows are merged in order.
        unsafe {
            for (index, &[first, second]) in twos.iter().enumerate() {
                let nibbles = Nibbles::new(twos[index]);
                self.row(2 * index, first, &nibbles, 0);
                self.row(2 * index + 1, second, &nibbles, 2);
            }
            if let &[last] = odd {
                self.row(words.len() - 1, last, &Nibbles::new([last; 2]), 0);
            }
        }
        self.used
    }

    /// Writes row `index`, whose bits are also in `nibbles`, from register `first` on.
    #[inline(always)]
    unsafe fn row(&mut self, index: usize, word: Word, nibbles: &Nibbles, first: usize) {
        self.ahead.fetch();
        let bits = u64::from_le_bytes(word);
        for register in 0..2 {
            let (at, middle) = (index * ROW + register * REGISTER, register * REGISTER + HALF);
            let used = self.used + (bits << (ROW - middle)).count_ones() as usize;
            // SAFETY: each load is centred on a place that the words reach in its source, which has
            // a lead before its symbols and a row after them. There is a row of output for each word.
            unsafe {
                let indexes = nibbles.indexes(first + register);
                let ones = __m256i::load(self.ones.as_ptr().add(MERGE_LEAD - HALF + used));
                let merged = match self.zeros {
                    ZeroSide::Constant(byte) => ones.pick_or(indexes, __m256i::splat(byte)),
                    ZeroSide::Bytes(zeros) => {
                        let zeros = __m256i::load(zeros.as_ptr().add(MERGE_LEAD + at - used));
                        ones.pick(indexes).or(zeros.pick(_mm256_sub_epi8(PLACES, indexes)))
                    }
                };
                merged.store(self.out.add(at));
            }
        }
        self.used += bits.count_ones() as usize;
    }
}

/// Each byte's index into the escapes, given all ones in the bytes that are escaped.
#[inline]
#[target_feature(enable = "avx2")]
fn escape_indexes(flags: __m256i) -> __m256i {
    /// For bytes of 255 in place of 1. Modulo 2^32, the inverse of 255 is `-RUNNING_SUMS`.
    const FLAG_SUMS: i32 = RUNNING_SUMS.wrapping_mul(-RUNNING_SUMS);
    const FOUR_BEFORE: __m256i = bytes!(|_, i| if i & 4 == 0 { NOTHING } else { i & 8 | 3 });
    const EIGHT_BEFORE: __m256i = bytes!(|_, i| if i < 8 { NOTHING } else { 7 });
    const FIRST_TOTAL: __m256i = bytes!(|half, _i| if half == 0 { 15 } else { NOTHING });

    let mut sums = _mm256_mullo_epi32(flags, _mm256_set1_epi32(FLAG_SUMS));
    sums = _mm256_add_epi8(sums, _mm256_shuffle_epi8(sums, FOUR_BEFORE));
    sums = _mm256_add_epi8(sums, _mm256_shuffle_epi8(sums, EIGHT_BEFORE));
    // A sum includes the byte itself, and to a shuffle adding 15 is subtracting one.
    let before = _mm256_add_epi8(sums, _mm256_set1_epi8(15));
    _mm256_sub_epi8(before, _mm256_shuffle_epi8(sums, FIRST_TOTAL))
}

/// With fewer escapes than one in so many rows, a branch around them is mostly predicted.
const ROWS_PER_RARE_ESCAPE: usize = 4;

#[target_feature(enable = "avx2,popcnt,bmi1,bmi2")]
pub(super) fn unpair(
    pairs: &[[u8; ROW / 2]],
    alphabet: &[u8; HALF],
    escapes: &[u8],
    out: &mut [OutRow],
    Extras { mut ahead, .. }: Extras<'_>,
) -> Option<usize> {
    let most_used = escapes.len().checked_sub(MERGE_LEAD + ROW)?;
    let (rare, mut used) = (most_used < pairs.len() / ROWS_PER_RARE_ESCAPE, 0);
    for (pairs, row) in pairs.iter().zip(out) {
        ahead.fetch();
        if used > most_used {
            return None;
        }
        // SAFETY: the registers cover the half row of pairs and the row of output once. A load of
        // escapes starts in their lead at the earliest, and ends within a row of those used so far.
        unsafe {
            let (mut bytes, mut flags, mut masks) =
                ([__m256i::splat(0); 2], [__m256i::splat(0); 2], [0; 2]);
            for register in 0..2 {
                let nibbles = __m256i::load_nibbles(pairs.as_ptr().add(register * HALF));
                bytes[register] = __m256i::repeat(alphabet).pick(nibbles);
                flags[register] = nibbles.equals(__m256i::splat(ESCAPE_NIBBLE));
                masks[register] = _mm256_movemask_epi8(flags[register]) as u32;
            }
            if (u32::from(!rare) | masks[0] | masks[1]) != 0 {
                for register in 0..2 {
                    let middle = used + (masks[register] << HALF).count_ones() as usize;
                    let source = __m256i::load(escapes.as_ptr().add(MERGE_LEAD - HALF + middle));
                    let escaped = source.pick(escape_indexes(flags[register]));
                    bytes[register] = _mm256_blendv_epi8(bytes[register], escaped, flags[register]);
                    used += masks[register].count_ones() as usize;
                }
            }
            bytes[0].store(row.as_mut_ptr().cast());
            bytes[1].store(row.as_mut_ptr().add(REGISTER).cast());
        }
    }
    Some(used)
}
