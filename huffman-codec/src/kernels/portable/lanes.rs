//! Lane routines that work on eight bytes at a time.

use crate::kernels::{Extras, Lines, MERGE_LEAD, Out, OutRow, OutSlice, ROW, Row, Word, ZeroSide};

/// The number of set bits.
#[inline(always)]
pub(in crate::kernels) fn count_ones(words: &[Word]) -> usize {
    words.iter().map(|word| u64::from_le_bytes(*word).count_ones() as usize).sum()
}

/// How to move the low bytes of a word to the set bits of a mask.
#[derive(Clone, Copy)]
struct Expansion {
    /// The bytes that are replaced by the byte 4, then 2, then 1 places below.
    moves: [u64; 3],
    /// The bytes at the set bits.
    kept: u64,
}

static EXPANSIONS: [Expansion; 256] = {
    let mut all = [Expansion { moves: [0; 3], kept: 0 }; 256];
    let mut mask = 0;
    while mask < 256 {
        let (mut to, mut from) = (0, 0);
        while to < 8 {
            if mask >> to & 1 == 1 {
                let (mut at, mut stage) = (from, 0);
                while stage < 3 {
                    let step = (to - from) & (4 >> stage);
                    if step > 0 {
                        at += step;
                        all[mask].moves[stage] |= 0xFF << (8 * at);
                    }
                    stage += 1;
                }
                all[mask].kept |= 0xFF << (8 * to);
                from += 1;
            }
            to += 1;
        }
        mask += 1;
    }
    all
};

/// The set bits of each byte, for CPUs that cannot count them in one step.
static ONES: [u8; 256] = {
    let mut ones = [0; 256];
    let mut mask = 0;
    while mask < 256 {
        ones[mask] = mask.count_ones() as u8;
        mask += 1;
    }
    ones
};

/// The eight bytes at `at`, which is at most 56.
#[inline(always)]
fn word_at(window: &Row, at: usize) -> u64 {
    window.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |word| u64::from_le_bytes(*word))
}

/// The row of a source from its symbol `at`.
#[inline(always)]
fn window(bytes: &[u8], at: usize) -> &Row {
    bytes[MERGE_LEAD + at..].first_chunk().expect("the caller leaves a row of slack")
}

/// Places the low bytes of `bytes` at the set bits of `mask`, and clears the others.
#[inline(always)]
fn expand(mut bytes: u64, mask: u8) -> u64 {
    let Expansion { moves, kept } = &EXPANSIONS[usize::from(mask)];
    for (moved, shift) in moves.iter().zip([32, 16, 8]) {
        bytes ^= (bytes ^ bytes << shift) & moved;
    }
    bytes & kept
}

/// Writes the next of `zeros` or of `ones` for each bit, and returns how many `ones` it took.
pub(super) fn merge(
    words: &[Word],
    zeros: ZeroSide<'_>,
    ones: &[u8],
    out: &mut [OutRow],
    _extras: Extras<'_>,
) -> usize {
    let mut used = 0;
    for (index, (word, row)) in words.iter().zip(out).enumerate() {
        let (ones, row) = (window(ones, used), row.as_chunks_mut::<8>().0);
        let mut taken = 0;
        match zeros {
            ZeroSide::Constant(byte) => {
                let constant = u64::from_ne_bytes([byte; 8]);
                for (&mask, eight) in word.iter().zip(row) {
                    let merged = expand(word_at(ones, taken) ^ constant, mask) ^ constant;
                    eight.write_bytes(&merged.to_le_bytes());
                    taken += usize::from(ONES[usize::from(mask)]);
                }
            }
            ZeroSide::Bytes(zeros) => {
                let zeros = window(zeros, index * ROW - used);
                for (step, (&mask, eight)) in word.iter().zip(row).enumerate() {
                    let merged = expand(word_at(ones, taken), mask)
                        | expand(word_at(zeros, 8 * step - taken), !mask);
                    eight.write_bytes(&merged.to_le_bytes());
                    taken += usize::from(ONES[usize::from(mask)]);
                }
            }
        }
        used += taken;
    }
    used
}

/// Calls `$function::<WIDTH>` for a width from 1 to 7, so that its shifts are constants.
macro_rules! with_width {
    ($width:expr, $function:ident $arguments:tt) => {
        match $width {
            1 => $function::<1> $arguments,
            2 => $function::<2> $arguments,
            3 => $function::<3> $arguments,
            4 => $function::<4> $arguments,
            5 => $function::<5> $arguments,
            6 => $function::<6> $arguments,
            _ => $function::<7> $arguments,
        }
    };
}

/// Writes the symbol for each index of `width` bits. Indexes are packed from the lowest bit up.
pub(super) fn unpack(
    packed: &[u8],
    width: usize,
    symbols: &[u8; 128],
    out: &mut [OutRow],
    _ahead: Lines,
) {
    fn run<const WIDTH: usize>(packed: &[u8], symbols: &[u8; 128], out: &mut [OutRow]) {
        for (index, row) in out.iter_mut().enumerate() {
            let packed = &packed[index * 8 * WIDTH..][..7 * WIDTH + 8];
            for (step, eight) in row.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let bits = packed[step * WIDTH..]
                    .first_chunk()
                    .map_or(0, |word| u64::from_le_bytes(*word));
                for (place, byte) in eight.iter_mut().enumerate() {
                    byte.write(symbols[(bits >> (place * WIDTH)) as usize % (1 << WIDTH)]);
                }
            }
        }
    }
    with_width!(width, run(packed, symbols, out));
}

/// Writes `table[byte]` for each byte.
pub(super) fn translate(rows: &[Row], table: &[u8; 256], out: &mut [OutRow]) {
    for (row, out) in rows.iter().zip(out) {
        for (&byte, out) in row.iter().zip(out) {
            out.write(table[usize::from(byte)]);
        }
    }
}

/// Writes a bit for each rank, set if it reaches `threshold`. Moves those ranks to the front and
/// the others to `zeros`, both in order, and returns the number of set bits.
pub(super) fn partition(
    rows: &mut [Row],
    threshold: u8,
    mut zeros: Option<&mut [Row]>,
    words: &mut [[Out; 8]],
    _ahead: Lines,
) -> usize {
    let mut kept = 0;
    for (index, word) in words.iter_mut().enumerate() {
        let row = rows[index];
        let flags = row.map(|rank| u8::from(rank >= threshold));
        for (bits, flags) in word.iter_mut().zip(flags.as_chunks().0) {
            // The product gathers the low bit of each byte in the top byte.
            bits.write(
                (u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8,
            );
        }
        let ones = &mut rows.as_flattened_mut()[kept..][..ROW];
        let mut taken = 0;
        // Each rank is written to both sides, and only one side moves on: no branch to mispredict.
        if let Some(zeros) = &mut zeros {
            let zeros = &mut zeros.as_flattened_mut()[index * ROW - kept..][..ROW];
            for (place, (rank, flag)) in row.into_iter().zip(flags).enumerate() {
                ones[taken % ROW] = rank;
                zeros[(place - taken) % ROW] = rank;
                taken += usize::from(flag);
            }
        } else {
            for (rank, flag) in row.into_iter().zip(flags) {
                ones[taken % ROW] = rank;
                taken += usize::from(flag);
            }
        }
        kept += taken;
    }
    kept
}

/// Writes `rank - base` in `width` bits for each rank, packed from the lowest bit up.
pub(super) fn pack(rows: &[Row], base: u8, width: usize, out: &mut [Out]) {
    fn run<const WIDTH: usize>(rows: &[Row], base: u8, out: &mut [Out]) {
        let bases = u64::from_ne_bytes([base; 8]);
        for (index, row) in rows.iter().enumerate() {
            let out = &mut out[index * 8 * WIDTH..][..7 * WIDTH + 8];
            for (step, eight) in row.as_chunks().0.iter().enumerate() {
                // Close the gaps between bytes, then between pairs, then between fours.
                let mut bits = u64::from_le_bytes(*eight).wrapping_sub(bases);
                for (low, fields) in
                    [(0x00FF_00FF_00FF_00FF, 1), (0x0000_FFFF_0000_FFFF, 2), (0xFFFF_FFFF, 4)]
                {
                    bits = bits & low | (bits & !low) >> (fields * (8 - WIDTH));
                }
                out[step * WIDTH..][..8].write_bytes(&bits.to_le_bytes());
            }
        }
    }
    with_width!(width, run(rows, base, out));
}
