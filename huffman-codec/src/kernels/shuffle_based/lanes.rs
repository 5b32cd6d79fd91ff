//! The two directions of a branch.

use super::{MasksAhead, RowMask, Shuffle, controls::REVERSE, load_row};
use crate::kernels::{Lines, MERGE_LEAD, Out, OutRow, OutSlice, ROW, Row, Word, ZeroSide};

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
                let ones = ones.as_ptr().add(MERGE_LEAD + used);
                let ones = V::load_quarters(|quarter| ones.add(mask.ones_before::<V>(quarter)));
                let merged = match zeros {
                    ZeroSide::Constant(byte) => ones.pick_or(control, V::splat(byte)),
                    ZeroSide::Bytes(zeros) => {
                        let zeros = zeros.as_ptr().add(MERGE_LEAD + index * ROW - used);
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
    let (ranks, len) = (rows.as_mut_ptr().cast::<u8>(), words.len());
    if len == 0 {
        return 0;
    }
    let (mut ones, mut zeros) = (ranks, zeros.map(|zeros| zeros.as_mut_ptr().cast::<u8>()));
    // SAFETY: there is a row of ranks and of zeros for each word. Neither side has taken more than
    // the ranks before a quarter, so both of its stores end within that quarter.
    unsafe {
        let threshold = V::splat(threshold);
        let mut masks = MasksAhead([
            reaching(ranks, threshold),
            reaching(ranks.add(1.min(len - 1) * ROW), threshold),
        ]);
        for (index, word) in words.iter_mut().enumerate() {
            ahead.fetch();
            let bits =
                masks.exchange(reaching(ranks.add(MasksAhead::due(index, len) * ROW), threshold));
            let mut row = load_row::<V>(ranks.add(index * ROW));
            for (register, bytes) in row[..V::PER_ROW].iter_mut().enumerate() {
                *bytes = RowMask::of_register::<V>(bits, register).partition(*bytes);
            }
            word.write_bytes(&bits.to_le_bytes());
            let kept = V::ones_in(bits, 0..8);
            for (register, sides) in row[..V::PER_ROW].iter().enumerate() {
                let mask = RowMask::of_register::<V>(bits, register);
                sides.store_quarters(|quarter| ones.add(mask.ones_before::<V>(quarter)));
            }
            ones = ones.add(kept);
            if let Some(zeros) = &mut zeros {
                for (register, sides) in row[..V::PER_ROW].iter().enumerate() {
                    let mask = RowMask::of_register::<V>(bits, register);
                    let reversed = sides.pick(V::repeat(&REVERSE));
                    reversed.store_quarters(|quarter| zeros.add(mask.zeros_before::<V>(quarter)));
                }
                *zeros = zeros.add(ROW - kept);
            }
        }
    }
    ones.addr() - ranks.addr()
}

/// A bit for each rank that reaches `threshold`. Needs a CPU that has `V`, and a row at `ranks`.
#[inline(always)]
unsafe fn reaching<V: Shuffle>(ranks: *const u8, threshold: V) -> u64 {
    // SAFETY: the caller's promise.
    unsafe {
        let mut flags = load_row::<V>(ranks);
        for flags in &mut flags[..V::PER_ROW] {
            *flags = flags.min(threshold).equals(threshold);
        }
        V::row_mask(flags)
    }
}
