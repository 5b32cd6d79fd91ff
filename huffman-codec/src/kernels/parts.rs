//! Reads the sequences of version 3 from their parts: first all new offsets, and then each sequence in
//! turn for the copy loop.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::{iter::Zip, slice::Iter};

use super::{
    Kernel, ROW, Sink,
    copy::{SequenceError, SequenceReader, Sources, copy_sequences, has_long_matches},
    spelling::{
        Extras, LONG_LENGTH, LONG_RUN, MIN_LENGTH, NEW_OFFSET, OFFSET_BUCKETS, RUN_BITS,
        RecentOffsets,
    },
};

/// The decoded parts of a block, but for its literals.
pub(crate) struct SequenceSymbols<'a> {
    pub(crate) tokens: &'a [u8],
    /// As many as there are tokens.
    pub(crate) lengths: &'a [u8],
    /// What [`Kernel::read_offsets`] gave.
    pub(crate) offsets: &'a [u8],
    pub(crate) extras: Extras<'a>,
    pub(crate) recent: RecentOffsets,
}

impl Kernel {
    /// Appends four bytes for each of `symbols`, and four of padding. Their extra bits are at the start
    /// of `bytes`. Returns how many bytes those take, which may be more than there are.
    pub(crate) fn read_offsets(self, symbols: &[u8], bytes: &[u8], out: &mut Sink<'_>) -> usize {
        let (done, mut position) = match () {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the kernel has detected AVX2.
            () if self.has_avx2() => unsafe { read_offsets_avx2(symbols, bytes, out) },
            () => (0, 0),
        };
        out.extend_runs(symbols.len() - done, |index| {
            let (bucket, rest) = (
                OFFSET_BUCKETS[usize::from(symbols[done + index])],
                bytes.get(position / 8..).unwrap_or(&[]),
            );
            let word = rest.first_chunk().map_or_else(|| super::padded(rest, 0), |word| *word);
            let extra = u32::from_le_bytes(word) >> (position % 8) & ((1 << bucket.extra_bits) - 1);
            position += usize::from(bucket.extra_bits);
            (bucket.base + extra).to_le_bytes()
        });
        out.extend(&[0; 4]);
        position.div_ceil(8)
    }

    /// Appends the `len` bytes that `symbols` and the literals stand for. It leaves `symbols` with the
    /// extras that are left over, and the recent offsets after the block.
    pub(crate) fn copy_parts(
        self,
        symbols: &mut SequenceSymbols<'_>,
        sources: Sources<'_>,
        len: usize,
        out: &mut Sink<'_>,
    ) -> Result<(), SequenceError> {
        let matched = len.saturating_sub(sources.literals.len());
        if !sources.dictionary.is_empty() {
            self.copy_with::<ROW, true>(symbols, sources, len, out)
        } else if has_long_matches(symbols.tokens.len(), matched) {
            self.copy_with::<ROW, false>(symbols, sources, len, out)
        } else {
            self.copy_with::<{ ROW / 2 }, false>(symbols, sources, len, out)
        }
    }

    fn copy_with<const WIDTH: usize, const DICTIONARY: bool>(
        self,
        symbols: &mut SequenceSymbols<'_>,
        sources: Sources<'_>,
        len: usize,
        out: &mut Sink<'_>,
    ) -> Result<(), SequenceError> {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            return self.with_bit_instructions(
                #[inline(always)]
                || copy::<InRegister, WIDTH, DICTIONARY>(symbols, sources, len, out),
            );
        }
        copy::<RecentOffsets, WIDTH, DICTIONARY>(symbols, sources, len, out)
    }
}

/// How many of `tokens` have a new offset.
pub(crate) fn count_new_ranks(tokens: &[u8]) -> usize {
    // Sums that fit a byte let the compiler count a whole vector at a time.
    let count = |tokens: &[u8]| tokens.iter().map(|&it| u8::from(has_new_offset(it))).sum::<u8>();
    tokens.chunks(192).map(|tokens| usize::from(count(tokens))).sum()
}

#[inline(always)]
fn has_new_offset(token: u8) -> bool {
    token >= NEW_OFFSET << RUN_BITS
}

#[inline(always)]
fn copy<R: Recent, const WIDTH: usize, const DICTIONARY: bool>(
    symbols: &mut SequenceSymbols<'_>,
    sources: Sources<'_>,
    len: usize,
    out: &mut Sink<'_>,
) -> Result<(), SequenceError> {
    let mut reader = Reader {
        symbols: symbols.tokens.iter().zip(symbols.lengths),
        offsets: symbols.offsets.as_chunks().0,
        used_offsets: 0,
        recent: R::new(symbols.recent),
        extras: &mut symbols.extras,
    };
    let copied = copy_sequences::<_, WIDTH, DICTIONARY>(&mut reader, sources, len, out);
    symbols.recent = reader.recent.get();
    copied
}

struct Reader<'a, 'parts, R> {
    symbols: Zip<Iter<'a, u8>, Iter<'a, u8>>,
    offsets: &'a [[u8; 4]],
    used_offsets: usize,
    recent: R,
    extras: &'a mut Extras<'parts>,
}

impl<R: Recent> SequenceReader for Reader<'_, '_, R> {
    const LONG_RUN: usize = LONG_RUN;

    #[inline(always)]
    fn next(&mut self) -> Option<[usize; 3]> {
        let (&token, &length) = self.symbols.next()?;
        let offset =
            self.recent.take_for(token, u32::from_le_bytes(*self.offsets.get(self.used_offsets)?));
        self.used_offsets += usize::from(has_new_offset(token));
        Some([usize::from(token) & LONG_RUN, usize::from(length) + MIN_LENGTH, offset as usize])
    }

    #[inline(always)]
    fn complete(&mut self, run: usize, length: usize) -> Option<[usize; 2]> {
        Some([self.extras.add_to(run, LONG_RUN)?, self.extras.add_to(length, LONG_LENGTH)?])
    }
}

/// A way to hold [`RecentOffsets`].
trait Recent: Copy {
    fn new(recent: RecentOffsets) -> Self;
    fn get(self) -> RecentOffsets;
    /// [`RecentOffsets::take`] for the rank in `token`.
    fn take_for(&mut self, token: u8, new: u32) -> u32;
}

impl Recent for RecentOffsets {
    fn new(recent: Self) -> Self {
        recent
    }

    fn get(self) -> Self {
        self
    }

    #[inline(always)]
    fn take_for(&mut self, token: u8, new: u32) -> u32 {
        self.take(token >> RUN_BITS, new)
    }
}

/// The recent offsets in a vector, with the new one after them. One shuffle then does the work of five
/// conditional moves, and frees three registers. Only code for AVX2 makes one.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
struct InRegister(__m128);

#[cfg(target_arch = "x86_64")]
impl Recent for InRegister {
    #[inline(always)]
    fn new(RecentOffsets([first, second, third]): RecentOffsets) -> Self {
        // SAFETY: both are 16 bytes, of which any are valid.
        Self(unsafe { std::mem::transmute::<[u32; 4], __m128>([first, second, third, 0]) })
    }

    #[inline(always)]
    fn get(self) -> RecentOffsets {
        // SAFETY: as in `new`.
        let [first, second, third, _] = unsafe { std::mem::transmute::<__m128, [u32; 4]>(self.0) };
        RecentOffsets([first, second, third])
    }

    #[inline(always)]
    fn take_for(&mut self, token: u8, new: u32) -> u32 {
        /// For each rank, which place each offset comes from.
        static ORDERS: [[u32; 4]; 4] = [[0, 1, 2, 3], [1, 0, 2, 3], [2, 0, 1, 3], [3, 0, 1, 2]];
        // SAFETY: the kernel has detected AVX2, and an order is one register.
        unsafe {
            let order = _mm_loadu_si128(ORDERS[usize::from(token >> RUN_BITS)].as_ptr().cast());
            let with_new = _mm_blend_ps::<8>(self.0, _mm_castsi128_ps(_mm_set1_epi32(new as i32)));
            self.0 = _mm_permutevar_ps(with_new, order);
            _mm_cvtsi128_si32(_mm_castps_si128(self.0)) as u32
        }
    }
}

/// Appends offsets eight at a time while that reads within `bytes` and every symbol is valid. Returns
/// how many, and how many bits they took.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn read_offsets_avx2(symbols: &[u8], bytes: &[u8], out: &mut Sink<'_>) -> (usize, usize) {
    use super::spelling::{MANTISSA_BITS, MAX_OFFSET_BITS};
    const MANTISSA: i32 = MANTISSA_BITS as i32;
    const EACH_BYTE: u64 = u64::from_ne_bytes([1; 8]);
    let splat = _mm256_set1_epi32;
    let (mut done, mut position) = (0, 0);
    for (symbols, room) in
        symbols.as_chunks::<8>().0.iter().zip(out.spare().as_chunks_mut::<32>().0)
    {
        // Eight offsets have at most 160 extra bits.
        let Some(window) = bytes.get(position / 8..).and_then(<[u8]>::first_chunk::<32>) else {
            break;
        };
        let symbols = _mm_cvtsi64_si128(i64::from_le_bytes(*symbols));
        let exponents = _mm_and_si128(
            _mm_srli_epi16::<MANTISSA>(symbols),
            _mm_set1_epi8((0xFF >> MANTISSA) as i8),
        );
        let widths = _mm_subs_epu8(exponents, _mm_set1_epi8(1));
        if _mm_movemask_epi8(_mm_cmpgt_epi8(widths, _mm_set1_epi8(MAX_OFFSET_BITS as i8))) != 0 {
            break;
        }
        // One multiplication sums the widths up to each.
        let ends =
            (_mm_cvtsi128_si64(widths) as u64 + (position % 8) as u64).wrapping_mul(EACH_BYTE);
        let widths = _mm256_cvtepu8_epi32(widths);
        let starts = _mm256_sub_epi32(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(ends as i64)), widths);

        // SAFETY: the window is one register.
        let words = unsafe { _mm256_loadu_si256(window.as_ptr().cast()) };
        let (index, shift) = (_mm256_srli_epi32::<5>(starts), _mm256_and_si256(starts, splat(31)));
        let low = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(words, index), shift);
        let high = _mm256_permutevar8x32_epi32(words, _mm256_add_epi32(index, splat(1)));
        let bits =
            _mm256_or_si256(low, _mm256_sllv_epi32(high, _mm256_sub_epi32(splat(32), shift)));
        let extras = _mm256_andnot_si256(_mm256_sllv_epi32(splat(-1), widths), bits);

        let leading =
            _mm256_sub_epi32(_mm256_cvtepu8_epi32(symbols), _mm256_slli_epi32::<MANTISSA>(widths));
        let offsets =
            _mm256_add_epi32(_mm256_or_si256(_mm256_sllv_epi32(leading, widths), extras), splat(1));
        // SAFETY: the room is one register.
        unsafe { _mm256_storeu_si256(room.as_mut_ptr().cast(), offsets) };
        (done, position) = (done + 8, position / 8 * 8 + (ends >> 56) as usize);
    }
    // SAFETY: the loop wrote four bytes for each offset.
    unsafe { out.advance(4 * done) };
    (done, position)
}
