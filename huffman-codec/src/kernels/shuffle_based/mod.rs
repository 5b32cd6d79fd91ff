//! Lane and pair routines for instruction sets that shuffle 16 bytes at a time, but cannot compress
//! or expand: AVX2, SSE4, NEON and WebAssembly. The shuffle controls come from the tables in
//! [`controls`].
//!
//! The 16 bytes that one shuffle covers are a *quarter* of a row. A register holds one or two.
//! Everything here is inlined into a function that enables the register's instructions.

#[cfg(not(target_arch = "aarch64"))]
pub(super) mod checksum;
pub(super) mod controls;
pub(super) mod lanes;
#[cfg(not(target_arch = "aarch64"))]
pub(super) mod leaves;
pub(super) mod pairs;

use std::ops::Range;

use self::controls::{Controls, MERGE_HIGH, MERGE_LOW, PARTITION_HIGH, PARTITION_LOW};
use super::{ROW, vector::Vector};

/// The bytes that one shuffle covers.
const QUARTER: usize = 16;

/// The registers of a row. If they hold two quarters each, the last two are unused.
type Registers<V> = [V; ROW / QUARTER];

/// A register of one or two quarters.
///
/// # Safety
///
/// As for [`Vector`].
pub(super) trait Shuffle: Vector {
    /// How many quarters it holds.
    const QUARTERS: usize = Self::BYTES / QUARTER;
    /// How many registers a row takes.
    const PER_ROW: usize = ROW / Self::BYTES;

    /// Loads quarter `i` from `from(i)`, which is readable for 16 bytes.
    unsafe fn load_quarters(from: impl Fn(usize) -> *const u8) -> Self;
    /// Stores quarter `i` to `to(i)`, which is writable for 16 bytes. The first is stored first.
    unsafe fn store_quarters(self, to: impl Fn(usize) -> *mut u8);
    /// Loads `BYTES / 2` bytes, and gives each nibble a byte of its own, the low one first.
    unsafe fn load_nibbles(from: *const u8) -> Self;
    /// Reverses [`Self::load_nibbles`] for `self` followed by `next`.
    unsafe fn pack_nibbles(self, next: Self) -> Self;

    unsafe fn splat(byte: u8) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn xor(self, other: Self) -> Self;
    unsafe fn add_bytes(self, other: Self) -> Self;
    /// The unsigned minimum of each byte.
    unsafe fn min(self, other: Self) -> Self;
    /// All ones in the bytes that are equal, and zero in the others.
    unsafe fn equals(self, other: Self) -> Self;

    /// Within each quarter, the byte of `self` at each index from 0 to 15, or zero for an index
    /// that has its top bit set.
    unsafe fn pick(self, indexes: Self) -> Self;

    /// As [`Self::pick`], but an index with its top bit set keeps the byte of `other`.
    unsafe fn pick_or(self, indexes: Self, other: Self) -> Self;

    /// One bit for each byte of a row whose bytes are all ones or zero.
    unsafe fn row_mask(flags: Registers<Self>) -> u64;

    /// 16 times this byte of `mask`.
    #[inline(always)]
    fn entry_offset(mask: u64, byte: usize) -> usize {
        QUARTER * usize::from(mask.to_le_bytes()[byte])
    }

    /// The number of set bits in these bytes of `mask`.
    #[inline(always)]
    unsafe fn ones_in(mask: u64, bytes: Range<usize>) -> usize {
        match bytes.len() {
            0 => 0,
            len => (mask >> (8 * bytes.start) & u64::MAX >> (64 - 8 * len)).count_ones() as usize,
        }
    }

    /// `bytes` in each quarter.
    #[inline(always)]
    unsafe fn repeat(bytes: &[u8; QUARTER]) -> Self {
        // SAFETY: the array is a quarter long.
        unsafe { Self::load_quarters(|_| bytes.as_ptr()) }
    }
}

/// Implements methods that are one intrinsic on `self` and another register.
macro_rules! binary_methods {
    ($features:literal, $($method:ident = $intrinsic:ident),+ $(,)?) => {$(
        #[inline]
        #[target_feature(enable = $features)]
        unsafe fn $method(self, other: Self) -> Self {
            $intrinsic(self, other)
        }
    )+};
}

pub(super) use binary_methods;

/// One bit for each byte of a row, seen from one of the row's registers.
#[derive(Clone, Copy)]
struct RowMask {
    bits: u64,
    /// The quarter of the row that the register starts with.
    first: usize,
}

impl RowMask {
    #[inline(always)]
    fn of_register<V: Shuffle>(bits: u64, register: usize) -> Self {
        Self { bits, first: register * V::QUARTERS }
    }

    /// The controls for the masks of the low (0) or the high (1) half of each quarter. Needs a CPU
    /// that has `V`.
    #[inline(always)]
    unsafe fn look_up<V: Shuffle>(self, controls: &Controls, half: usize) -> V {
        let table = controls.0.as_ptr().cast::<u8>();
        // SAFETY: the caller has detected `V`, and the offset is that of an entry, a quarter long.
        unsafe {
            V::load_quarters(|quarter| {
                table.add(V::entry_offset(self.bits, 2 * (self.first + quarter) + half))
            })
        }
    }

    /// The set bits of the row before a quarter of the register. Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn ones_before<V: Shuffle>(self, quarter: usize) -> usize {
        // SAFETY: the caller has detected `V`.
        unsafe { V::ones_in(self.bits, 0..2 * (self.first + quarter)) }
    }

    /// The clear bits of the row before a quarter of the register. Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn zeros_before<V: Shuffle>(self, quarter: usize) -> usize {
        // SAFETY: the caller has detected `V`.
        QUARTER * (self.first + quarter) - unsafe { self.ones_before::<V>(quarter) }
    }

    /// The control that [`MERGE_LOW`] describes. Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn merge_control<V: Shuffle>(self) -> V {
        // SAFETY: the caller has detected `V`.
        unsafe { self.look_up::<V>(&MERGE_LOW, 0).add_bytes(self.look_up(&MERGE_HIGH, 1)) }
    }

    /// `bytes` in the order that [`PARTITION_HIGH`] describes. Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn partition<V: Shuffle>(self, bytes: V) -> V {
        // SAFETY: the caller has detected `V`.
        unsafe {
            bytes.pick(self.look_up(&PARTITION_HIGH, 1)).pick(self.look_up(&PARTITION_LOW, 0))
        }
    }
}

/// The masks of the next two rows, for a loop whose masks decide where it stores.
///
/// The way from a row to its mask, its controls and its stores is long, and a CPU overlaps only so
/// much of it by itself. Starting early saves a quarter of the time of a partition on a Zen 3.
struct MasksAhead([u64; 2]);

impl MasksAhead {
    /// The row whose mask is due when row `index` of `len` is moved. The last row stands in for those
    /// after it, so that no branch depends on the end.
    #[inline(always)]
    fn due(index: usize, len: usize) -> usize {
        (index + 2).min(len - 1)
    }

    /// Takes the mask that is due, and returns the oldest.
    #[inline(always)]
    fn exchange(&mut self, due: u64) -> u64 {
        let [oldest, next] = self.0;
        self.0 = [next, due];
        oldest
    }
}

/// Loads a row. Needs a CPU that has `V`, and a readable row at `from`.
#[inline(always)]
unsafe fn load_row<V: Shuffle>(from: *const u8) -> Registers<V> {
    // SAFETY: the caller's promise, and the registers cover the row once.
    unsafe {
        let mut row = [V::load(from); _];
        for (index, register) in row[..V::PER_ROW].iter_mut().enumerate() {
            *register = V::load(from.add(index * V::BYTES));
        }
        row
    }
}

/// Defines a module `shuffled` with the encoder's routines and `count_ones`, compiled for one register type.
macro_rules! shuffle_routines {
    ($features:literal, $register:ty) => {
        mod shuffled {
            use super::*;
            use $crate::kernels::{
                Lines, Out, PairAlphabet, ROW, Row, Word, portable,
                shuffle_based::{lanes, pairs},
            };

            #[target_feature(enable = $features)]
            pub(super) fn count_ones(words: &[Word]) -> usize {
                portable::lanes::count_ones(words)
            }

            #[target_feature(enable = $features)]
            pub(super) unsafe fn partition(
                rows: &mut [Row],
                threshold: u8,
                zeros: Option<&mut [Row]>,
                words: &mut [[Out; 8]],
                ahead: Lines,
            ) -> usize {
                // SAFETY: the caller's promise, and the features are those of the register.
                unsafe { lanes::partition::<$register>(rows, threshold, zeros, words, ahead) }
            }

            #[target_feature(enable = $features)]
            pub(super) unsafe fn pair(
                rows: &[Row],
                alphabet: &PairAlphabet,
                pairs: &mut [[Out; ROW / 2]],
                escapes: &mut [Out],
            ) -> usize {
                // SAFETY: the caller's promise, and the features are those of the register.
                unsafe { pairs::pair::<$register>(rows, alphabet, pairs, escapes) }
            }
        }
    };
}

/// Defines a module `merge` with the decoder's routines. AVX2 has its own.
macro_rules! merge_routines {
    ($features:literal, $register:ty) => {
        mod merge {
            use super::*;
            use $crate::kernels::{
                Extras, OutRow, ROW, Word, ZeroSide,
                shuffle_based::{lanes, pairs},
            };

            #[target_feature(enable = $features)]
            pub(super) unsafe fn merge(
                words: &[Word],
                zeros: ZeroSide<'_>,
                ones: &[u8],
                out: &mut [OutRow],
                extras: Extras<'_>,
            ) -> usize {
                // SAFETY: the caller's promise, and the features are those of the register.
                unsafe { lanes::merge::<$register>(words, zeros, ones, out, extras.ahead) }
            }

            #[target_feature(enable = $features)]
            pub(super) unsafe fn unpair(
                pairs: &[[u8; ROW / 2]],
                alphabet: &[u8; 16],
                escapes: &[u8],
                out: &mut [OutRow],
                extras: Extras<'_>,
            ) -> Option<usize> {
                // SAFETY: the features are those of the register.
                unsafe { pairs::unpair::<$register>(pairs, alphabet, escapes, out, extras.ahead) }
            }
        }
    };
}

pub(super) use {merge_routines, shuffle_routines};

/// The routines of a kernel that has the modules `shuffled`, `merge`, `leaves` and `generic`, given
/// the fields that are its own.
macro_rules! routines_table {
    ($($field:ident: $value:expr,)*) => {
        Routines {
            $($field: $value,)*
            count_ones: shuffled::count_ones,
            merge: merge::merge,
            unpack: leaves::unpack,
            translate: leaves::translate,
            partition: shuffled::partition,
            pack: leaves::pack,
            pair: shuffled::pair,
            unpair: merge::unpair,
            split: generic::split,
            join: generic::join,
            delta: generic::delta,
            undelta: generic::undelta,
            encode_serial: None,
            decode_serial: None,
            folds_crc: false,
            count: super::portable::histogram::count,
            summarize: generic::summarize,
            lag_costs: generic::lag_costs,
            records: generic::RECORDS,
        }
    };
}

pub(super) use routines_table;
