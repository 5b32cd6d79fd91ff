//! The leaves of the code tree, and table lookups, for AVX2, SSE4 and WebAssembly. NEON has better
//! instructions for both: shifts by a count for each element, and lookups in 64 bytes.

use super::{
    QUARTER, Registers, Shuffle,
    controls::{INDEX_BYTES, PACKED_BYTES},
    load_row,
};
use crate::kernels::{Lines, Out, OutRow, Row};

/// The instructions that these routines need beyond [`Shuffle`], with their names on x86. Multiplies
/// stand in for shifts by a count for each element.
///
/// # Safety
///
/// As for `Vector`.
pub(in crate::kernels) trait Multiply: Shuffle {
    /// Whether `pick` takes an index from 16 to 127 modulo 16. Otherwise that gives zero.
    const WRAPS_INDEXES: bool = true;

    unsafe fn splat_64(value: u64) -> Self;
    /// `pmovmskb`: the top bit of each byte.
    unsafe fn top_bits(self) -> u32;
    /// `pmullw`: the low half of each 16-bit product.
    unsafe fn multiply_16(self, other: Self) -> Self;
    /// `pmaddubsw`: multiplies unsigned bytes by ones below 128, and adds neighbours to 16 bits.
    unsafe fn multiply_add_8(self, other: Self) -> Self;
    /// `pmaddwd`: multiplies 16-bit values, and adds neighbours to 32 bits.
    unsafe fn multiply_add_16(self, other: Self) -> Self;
    /// Shifts each 64-bit value.
    unsafe fn shift_right_64(self, bits: usize) -> Self;
    /// Within each quarter, the high bytes of the 16-bit values of `self`, and then those of `next`.
    unsafe fn high_bytes(self, next: Self) -> Self;
    /// The byte of `other` where the top bit of `mask` is set, and otherwise that of `self`.
    unsafe fn blend(self, other: Self, mask: Self) -> Self;
}

/// A table of `16 * N` bytes, at most 128, for which one shuffle is too small.
///
/// Subtracting 16 from the index for each piece turns off all the pieces past the right one. Where
/// indexes wrap, the earlier ones answer too. Then a piece holds its entries XOR those of the piece
/// before, so that the answers cancel down to the right one.
struct Pieces<V, const N: usize>([V; N]);

impl<V: Multiply, const N: usize> Pieces<V, N> {
    /// Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn new(table: &[u8]) -> Self {
        // SAFETY: the caller has detected `V`.
        unsafe {
            let (mut pieces, mut before) = ([V::splat(0); N], V::splat(0));
            for (piece, entries) in pieces.iter_mut().zip(table.as_chunks().0) {
                *piece = V::repeat(entries).xor(before);
                if V::WRAPS_INDEXES {
                    before = V::repeat(entries);
                }
            }
            Self(pieces)
        }
    }

    /// Each index is below `16 * N`. Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn look_up(&self, mut indexes: V) -> V {
        // SAFETY: the caller has detected `V`.
        unsafe {
            let mut found = V::splat(0);
            for piece in &self.0 {
                found = found.xor(piece.pick(indexes));
                indexes = indexes.add_bytes(V::splat((QUARTER as u8).wrapping_neg()));
            }
            found
        }
    }
}

/// # Safety
///
/// Needs a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn translate<V: Multiply>(
    rows: &[Row],
    table: &[u8; 256],
    out: &mut [OutRow],
) {
    // SAFETY: the caller has detected `V`, and the registers cover each row once.
    unsafe {
        let (low, high) = (Pieces::<V, 8>::new(&table[..128]), Pieces::<V, 8>::new(&table[128..]));
        for (row, out) in rows.iter().zip(out) {
            let row: Registers<V> = load_row(row.as_ptr());
            let to = out.as_mut_ptr().cast::<u8>();
            // Text seldom has a byte over 127, and then half of the table is enough.
            let mut any = row[0];
            for &bytes in &row[1..V::PER_ROW] {
                any = any.or(bytes);
            }
            if any.top_bits() == 0 {
                for (register, &bytes) in row[..V::PER_ROW].iter().enumerate() {
                    low.look_up(bytes).store(to.add(register * V::BYTES));
                }
            } else {
                for (register, &bytes) in row[..V::PER_ROW].iter().enumerate() {
                    let indexes = bytes.and(V::splat(0x7F));
                    let found = low.look_up(indexes).blend(high.look_up(indexes), bytes);
                    found.store(to.add(register * V::BYTES));
                }
            }
        }
    }
}

/// For each width, the factor that moves each of eight indexes to the high byte of its 16 bits.
static ALIGN_INDEXES: [[u8; QUARTER]; 8] = {
    let mut factors = [[0; QUARTER]; 8];
    let mut at = 0;
    while at < 8 * QUARTER {
        let (width, i) = (at / QUARTER, at % QUARTER);
        factors[width][i] = (256u16 >> (i / 2 * width % 8)).to_le_bytes()[i % 2];
        at += 1;
    }
    factors
};

/// # Safety
///
/// As for `Routines::unpack`, on a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn unpack<V: Multiply>(
    packed: &[u8],
    width: usize,
    symbols: &[u8; 128],
    out: &mut [OutRow],
    ahead: Lines,
) {
    // SAFETY: the caller's promise.
    unsafe {
        match width {
            ..=4 => unpack_with(packed, width, Pieces::<V, 1>::new(symbols), out, ahead),
            5 => unpack_with(packed, width, Pieces::<V, 2>::new(symbols), out, ahead),
            6 => unpack_with(packed, width, Pieces::<V, 4>::new(symbols), out, ahead),
            _ => unpack_with(packed, width, Pieces::<V, 8>::new(symbols), out, ahead),
        }
    }
}

#[inline(always)]
unsafe fn unpack_with<V: Multiply, const N: usize>(
    packed: &[u8],
    width: usize,
    symbols: Pieces<V, N>,
    out: &mut [OutRow],
    mut ahead: Lines,
) {
    // SAFETY: each load starts within the bytes of its quarter, and the slack is 16. The registers
    // cover each row of output once.
    unsafe {
        let first_eight = V::repeat(&INDEX_BYTES[width]);
        let second_eight = first_eight.add_bytes(V::splat(width as u8));
        let (factors, index_bits) =
            (V::repeat(&ALIGN_INDEXES[width]), V::splat(u8::MAX >> (8 - width)));
        let mut from = packed.as_ptr();
        for row in out {
            ahead.fetch();
            for register in 0..V::PER_ROW {
                let bytes = V::load_quarters(|quarter| from.add(quarter * 2 * width));
                let first = bytes.pick(first_eight).multiply_16(factors);
                let indexes = first.high_bytes(bytes.pick(second_eight).multiply_16(factors));
                let found = symbols.look_up(indexes.and(index_bits));
                found.store(row.as_mut_ptr().add(register * V::BYTES).cast());
                from = from.add(V::QUARTERS * 2 * width);
            }
        }
    }
}

/// # Safety
///
/// As for `Routines::pack`, on a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn pack<V: Multiply>(
    rows: &[Row],
    base: u8,
    width: usize,
    out: &mut [Out],
) {
    // SAFETY: the registers cover each row once. Each store starts within the bytes of its quarter,
    // and `out` has a row more.
    unsafe {
        let (minus_base, gather) = (V::splat(base.wrapping_neg()), V::repeat(&PACKED_BYTES[width]));
        let pair_weights = V::splat_64((1 | 1 << (8 + width)) * 0x0001_0001_0001_0001);
        let four_weights = V::splat_64((1 | 1 << (16 + 2 * width)) * 0x0000_0001_0000_0001);
        let low_four = V::splat_64(0xFFFF_FFFF);
        let mut to = out.as_mut_ptr().cast::<u8>();
        for row in rows {
            for ranks in &load_row::<V>(row.as_ptr())[..V::PER_ROW] {
                // Close the gaps between bytes, then between pairs, then between fours.
                let pairs = pair_weights.multiply_add_8(ranks.add_bytes(minus_base));
                let fours = pairs.multiply_add_16(four_weights);
                let low = fours.and(low_four);
                let eights = low.or(fours.xor(low).shift_right_64(32 - 4 * width));
                eights.pick(gather).store_quarters(|quarter| to.add(quarter * 2 * width));
                to = to.add(V::QUARTERS * 2 * width);
            }
        }
    }
}

/// Defines a module `leaves` with the routines of this module, compiled for one register type.
macro_rules! leaf_routines {
    ($features:literal, $register:ty) => {
        mod leaves {
            use super::*;
            use $crate::kernels::{Lines, Out, OutRow, Row, shuffle_based::leaves};

            #[target_feature(enable = $features)]
            pub(super) unsafe fn unpack(
                packed: &[u8],
                width: usize,
                symbols: &[u8; 128],
                out: &mut [OutRow],
                ahead: Lines,
            ) {
                // SAFETY: the caller's promise, and the features are those of the register.
                unsafe { leaves::unpack::<$register>(packed, width, symbols, out, ahead) }
            }

            #[target_feature(enable = $features)]
            pub(super) unsafe fn pack(rows: &[Row], base: u8, width: usize, out: &mut [Out]) {
                // SAFETY: the caller's promise, and the features are those of the register.
                unsafe { leaves::pack::<$register>(rows, base, width, out) }
            }

            #[target_feature(enable = $features)]
            pub(super) fn translate(rows: &[Row], table: &[u8; 256], out: &mut [OutRow]) {
                // SAFETY: the features are those of the register.
                unsafe { leaves::translate::<$register>(rows, table, out) }
            }
        }
    };
}

pub(in crate::kernels) use leaf_routines;
