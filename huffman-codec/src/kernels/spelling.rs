//! How version 3 spells a sequence, which the cheapest-path parser must know as well as the coders.
//!
//! ```text
//! token         bits 0 to 5: the number of literals, or 63 for "63 plus the next extra"
//!               bits 6 and 7: the rank of a recent offset, or 3 for a new offset
//! match length  the length minus 3, or 255 for "258 plus the next extra"
//! offset        for a new offset only: a symbol for its leading bits, and the other bits as they are
//! ```

#![forbid(unsafe_code)]

use std::hint::select_unpredictable as select;

/// The shortest match. Two bytes save nothing measurable, even at a recent offset.
pub(crate) const MIN_LENGTH: usize = 3;
pub(crate) const RUN_BITS: u32 = 6;
/// The run that says that an extra follows. It is also the field's mask.
pub(crate) const LONG_RUN: usize = (1 << RUN_BITS) - 1;
/// The length that says that an extra follows.
pub(crate) const LONG_LENGTH: usize = MIN_LENGTH + u8::MAX as usize;
/// The rank of an offset that is not a recent one.
pub(crate) const NEW_OFFSET: u8 = 3;

/// `run` literals, and then `length` bytes that equal those `offset` before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sequence {
    pub(crate) run: u32,
    pub(crate) length: u32,
    pub(crate) offset: u32,
}

#[inline(always)]
pub(crate) fn token(run: usize, rank: u8) -> u8 {
    run.min(LONG_RUN) as u8 | rank << RUN_BITS
}

#[inline(always)]
pub(crate) fn length_symbol(length: usize) -> u8 {
    (length.min(LONG_LENGTH) - MIN_LENGTH) as u8
}

/// The offsets of the latest matches, the latest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RecentOffsets(pub(crate) [u32; 3]);

impl Default for RecentOffsets {
    fn default() -> Self {
        Self([1, 4, 8])
    }
}

impl RecentOffsets {
    /// Returns the offset of this rank, which for [`NEW_OFFSET`] is `new`, and moves it to the front.
    #[inline(always)]
    pub(crate) fn take(&mut self, rank: u8, new: u32) -> u32 {
        let [first, second, third] = self.0;
        let offset =
            select(rank >= 2, select(rank >= 3, new, third), select(rank >= 1, second, first));
        self.0 = [offset, select(rank >= 1, first, second), select(rank >= 2, second, third)];
        offset
    }

    #[inline(always)]
    pub(crate) fn rank_of(&self, offset: u32) -> u8 {
        let [first, second, third] = self.0.map(|recent| recent == offset);
        select(first, 0, select(second, 1, select(third, 2, NEW_OFFSET)))
    }

    /// Returns the rank of `offset`, and moves it to the front.
    #[inline(always)]
    pub(crate) fn enter(&mut self, offset: u32) -> u8 {
        let rank = self.rank_of(offset);
        self.0 = [
            offset,
            select(rank >= 1, self.0[0], self.0[1]),
            select(rank >= 2, self.0[1], self.0[2]),
        ];
        rank
    }
}

/// The bits after an offset's leading one that its symbol holds. With two, tables of records and
/// logs are 0.4% larger.
pub(super) const MANTISSA_BITS: u32 = 3;

/// A symbol of a number stands for `base` plus the value of so many extra bits.
#[derive(Clone, Copy)]
pub(crate) struct Bucket {
    pub(crate) base: u32,
    pub(crate) extra_bits: u8,
}

impl Bucket {
    /// The buckets of numbers that keep `mantissa_bits` after their leading one in the symbol, and
    /// begin at `first`. None has more than `max_extra_bits`, so the last ones may be alike.
    pub(crate) const fn table(mantissa_bits: u32, first: u32, max_extra_bits: u32) -> [Self; 256] {
        let mut buckets = [Self { base: 0, extra_bits: 0 }; 256];
        let mut symbol = 0u32;
        while symbol < 256 {
            let extra_bits = (symbol >> mantissa_bits).saturating_sub(1);
            buckets[symbol as usize] = if extra_bits <= max_extra_bits {
                let base = (symbol - (extra_bits << mantissa_bits)) << extra_bits;
                Self { base: first + base, extra_bits: extra_bits as u8 }
            } else {
                Self { base: u32::MAX, extra_bits: 0 }
            };
            symbol += 1;
        }
        buckets
    }
}

/// The symbol, the extra bits and their number, for a number below 2^24.
#[inline(always)]
pub(crate) fn split_number(number: u32, mantissa_bits: u32) -> (u8, u32, u32) {
    // The symbol is the exponent of the number's float and the start of its mantissa. Unlike counting
    // leading zeros, that is quick on every CPU, and on vectors.
    let leading = |number: u32| {
        (number as i32 as f32).to_bits() >> (f32::MANTISSA_DIGITS - 1 - mantissa_bits)
    };
    let large = leading(number).wrapping_sub(leading(1 << (mantissa_bits - 1)));
    let symbol = select(number < 1 << mantissa_bits, number, large);
    let count = (symbol >> mantissa_bits).saturating_sub(1);
    (symbol as u8, number & ((1 << count) - 1), count)
}

/// What each symbol of an offset stands for. Those above 2^24 stand for an offset that is out of
/// any reach, so that a decoder needs no other check.
pub(crate) static OFFSET_BUCKETS: [Bucket; 256] = Bucket::table(MANTISSA_BITS, 1, MAX_OFFSET_BITS);

/// The most extra bits of an offset.
pub(super) const MAX_OFFSET_BITS: u32 = 23 - MANTISSA_BITS;

/// The symbol, the extra bits and their number, for a new offset.
#[inline(always)]
pub(crate) fn split_offset(offset: u32) -> (u8, u32, u32) {
    split_number(offset - 1, MANTISSA_BITS)
}

/// The most bytes in an extra, which is a varint.
pub(crate) const MAX_EXTRA_SIZE: usize = 3;

/// Adds the extra whose bytes `next` gives to `value`, if that is `long`. Returns `None` if the extra
/// is cut or too long.
#[inline(always)]
pub(crate) fn add_extra(
    mut value: usize,
    long: usize,
    mut next: impl FnMut() -> Option<u8>,
) -> Option<usize> {
    if value < long {
        return Some(value);
    }
    for index in 0..MAX_EXTRA_SIZE {
        let byte = next()?;
        value += usize::from(byte & 0x7F) << (7 * index);
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// Gives `put` the bytes of the extra for `value`, if that is at least `long`.
#[inline(always)]
pub(crate) fn write_extra(value: usize, long: usize, mut put: impl FnMut(u8)) {
    let Some(mut extra) = value.checked_sub(long) else { return };
    while extra >= 0x80 {
        put(extra as u8 | 0x80);
        extra >>= 7;
    }
    put(extra as u8);
}

/// What is left of a part that holds extras.
pub(crate) struct Extras<'a>(pub(crate) &'a [u8]);

impl Extras<'_> {
    /// [`add_extra`] from this part.
    #[inline(always)]
    pub(crate) fn add_to(&mut self, value: usize, long: usize) -> Option<usize> {
        add_extra(value, long, || self.0.split_off_first().copied())
    }
}
