//! The two directions of a branch.

use super::{RowMask, Shuffle, controls::REVERSE, load_row};
use crate::kernels::{Lines, Out, OutRow, OutSlice, ROW, Row, Word, ZeroSide};

/// # Safety
///
/// As for `Routines::merge`, on a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn merge<V: Shuffle>(
    words: &[Word],
    zeros: ZeroSide<'_>,
    ones: &[u8],
    out: &mut [OutRow],
    ahead: Lines,
) -> usize {
    // SAFETY: the caller's promise. Each arm compiles to a loop for its own kind of zero side.
    unsafe {
        match zeros {
            ZeroSide::Constant(byte) => {
                merge_rows::<V>(words, ZeroSide::Constant(byte), ones, out, ahead)
            }
            ZeroSide::Bytes(bytes) => {
                merge_rows::<V>(words, ZeroSide::Bytes(bytes), ones, out, ahead)
            }
        }
    }
}

#[inline(always)]
unsafe fn merge_rows<V: Shuffle>(
    words: &[Word],
    zeros: ZeroSide<'_>,
    ones: &[u8],
    out: &mut [OutRow],
    mut ahead: Lines,
) -> usize {
    let mut used = 0;
    for (index, (word, row)) in words.iter().zip(out).enumerate() {
        ahead.fetch();
        let bits = u64::from_le_bytes(*word);
        for register in 0..V::PER_ROW {
            let mask = RowMask::of_register::<V>(bits, register);
            // SAFETY: each source has a row more than the words take from it, and the loads for
            // this row stay within a row of what the rows before it took.
            unsafe {
                let control = mask.merge_control::<V>();
                let ones = ones.as_ptr().add(used);
                let ones = V::load_quarters(|quarter| ones.add(mask.ones_before::<V>(quarter)));
                let merged = match zeros {
                    ZeroSide::Constant(byte) => ones.pick_or(control, V::splat(byte)),
                    ZeroSide::Bytes(zeros) => {
                        let zeros = zeros.as_ptr().add(index * ROW - used);
                        let zeros =
                            V::load_quarters(|quarter| zeros.add(mask.zeros_before::<V>(quarter)));
                        ones.pick(control).or(zeros.pick(control.xor(V::splat(u8::MAX))))
                    }
                };
                merged.store(row.as_mut_ptr().add(register * V::BYTES).cast());
            }
        }
        // SAFETY: the caller has detected `V`.
        used += unsafe { V::ones_in(bits, 0..8) };
    }
    used
}

/// # Safety
///
/// As for `Routines::partition`, on a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn partition<V: Shuffle>(
    rows: &mut [Row],
    threshold: u8,
    zeros: Option<&mut [Row]>,
    words: &mut [[Out; 8]],
    ahead: Lines,
) -> usize {
    // SAFETY: the caller's promise. Each arm compiles to a loop of its own.
    unsafe {
        match zeros {
            Some(zeros) => partition_rows::<V>(rows, threshold, Some(zeros), words, ahead),
            None => partition_rows::<V>(rows, threshold, None, words, ahead),
        }
    }
}

#[inline(always)]
unsafe fn partition_rows<V: Shuffle>(
    rows: &mut [Row],
    threshold: u8,
    zeros: Option<&mut [Row]>,
    words: &mut [[Out; 8]],
    mut ahead: Lines,
) -> usize {
    let ranks = rows.as_mut_ptr().cast::<u8>();
    let zeros = zeros.map(|zeros| zeros.as_mut_ptr().cast::<u8>());
    let mut kept = 0;
    for (index, word) in words.iter_mut().enumerate() {
        ahead.fetch();
        // SAFETY: there is a row of ranks and of zeros for each word. Neither side has taken more
        // than the ranks before a quarter, so both of its stores end within that quarter.
        unsafe {
            let (row, threshold) = (load_row::<V>(ranks.add(index * ROW)), V::splat(threshold));
            let mut flags = row;
            for flags in &mut flags[..V::PER_ROW] {
                *flags = flags.min(threshold).equals(threshold);
            }
            let bits = V::row_mask(flags);
            word.write_bytes(&bits.to_le_bytes());
            for (register, bytes) in row[..V::PER_ROW].iter().enumerate() {
                let mask = RowMask::of_register::<V>(bits, register);
                let sides = bytes.pick(mask.partition_control());
                sides.store_quarters(|quarter| ranks.add(kept + mask.ones_before::<V>(quarter)));
                if let Some(zeros) = zeros {
                    let zeros = zeros.add(index * ROW - kept);
                    let reversed = sides.pick(V::repeat(&REVERSE));
                    reversed.store_quarters(|quarter| zeros.add(mask.zeros_before::<V>(quarter)));
                }
            }
            kept += V::ones_in(bits, 0..8);
        }
    }
    kept
}
