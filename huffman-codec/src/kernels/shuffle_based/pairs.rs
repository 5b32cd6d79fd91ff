//! The two directions of pairs.

use super::{MasksAhead, QUARTER, Registers, RowMask, Shuffle, load_row};
use crate::kernels::{ESCAPE_NIBBLE, Lines, MERGE_LEAD, Out, OutRow, PairAlphabet, ROW, Row};

/// An alphabet as a hash table that shuffles can search: a byte's low four bits are its slot, and
/// bytes that collide go to further layers. Real alphabets need two or three.
///
/// An entry is the byte XOR its nibble. XOR with the byte that is looked up then gives that nibble
/// if the two bytes are equal, and at least 16 otherwise, so the answer is the minimum over layers.
struct Layers {
    entries: [[u8; QUARTER]; ESCAPE_NIBBLE as usize],
    len: usize,
}

impl Layers {
    #[inline]
    fn new(alphabet: &PairAlphabet) -> Self {
        let unused = std::array::from_fn(|slot| slot as u8 ^ ESCAPE_NIBBLE);
        let (mut layers, mut depths) = (Self { entries: [unused; _], len: 0 }, [0; QUARTER]);
        for (nibble, &byte) in alphabet.iter().enumerate() {
            // A short alphabet is padded with repeats, which would only add layers.
            if !alphabet[..nibble].contains(&byte) {
                let slot = usize::from(byte) % QUARTER;
                layers.entries[depths[slot]][slot] = byte ^ nibble as u8;
                depths[slot] += 1;
                layers.len = layers.len.max(depths[slot]);
            }
        }
        layers
    }

    /// Writes the pairs of `row`, and returns a bit for each byte that escapes. It searches `LEN`
    /// layers, or as many as there are if that is zero. Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn pair<V: Shuffle, const LEN: usize>(
        &self,
        row: &Row,
        out: &mut [Out; ROW / 2],
    ) -> u64 {
        // SAFETY: the caller has detected `V`. The packed nibbles are half a row, as `out` is.
        unsafe {
            let (row, mut nibbles) = (load_row::<V>(row.as_ptr()), [V::splat(ESCAPE_NIBBLE); _]);
            for layer in &self.entries[..if LEN == 0 { self.len } else { LEN }] {
                for (nibbles, &bytes) in nibbles[..V::PER_ROW].iter_mut().zip(&row) {
                    let entries = V::repeat(layer).pick(bytes.and(V::splat(0x0F)));
                    *nibbles = nibbles.min(entries.xor(bytes));
                }
            }
            for index in 0..V::PER_ROW / 2 {
                let packed = nibbles[2 * index].pack_nibbles(nibbles[2 * index + 1]);
                packed.store(out.as_mut_ptr().add(index * V::BYTES).cast());
            }
            escape_mask(nibbles)
        }
    }
}

/// A bit for each nibble that is the escape. Needs a CPU that has `V`.
#[inline(always)]
unsafe fn escape_mask<V: Shuffle>(mut nibbles: Registers<V>) -> u64 {
    // SAFETY: the caller has detected `V`.
    unsafe {
        for nibbles in &mut nibbles[..V::PER_ROW] {
            *nibbles = nibbles.equals(V::splat(ESCAPE_NIBBLE));
        }
        V::row_mask(nibbles)
    }
}

/// # Safety
///
/// As for `Routines::pair`, on a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn pair<V: Shuffle>(
    rows: &[Row],
    alphabet: &PairAlphabet,
    pairs: &mut [[Out; ROW / 2]],
    escapes: &mut [Out],
) -> usize {
    let layers = Layers::new(alphabet);
    // SAFETY: the caller's promise. The usual numbers of layers get loops that keep them in registers.
    unsafe {
        match layers.len {
            1 => pair_rows::<V, 1>(rows, &layers, pairs, escapes),
            2 => pair_rows::<V, 2>(rows, &layers, pairs, escapes),
            3 => pair_rows::<V, 3>(rows, &layers, pairs, escapes),
            4 => pair_rows::<V, 4>(rows, &layers, pairs, escapes),
            _ => pair_rows::<V, 0>(rows, &layers, pairs, escapes),
        }
    }
}

#[inline(always)]
unsafe fn pair_rows<V: Shuffle, const LAYERS: usize>(
    rows: &[Row],
    layers: &Layers,
    pairs: &mut [[Out; ROW / 2]],
    escapes: &mut [Out],
) -> usize {
    let (pairs, escapes) = (&mut pairs[..rows.len()], escapes.as_mut_ptr().cast::<u8>());
    let (mut masks, mut escaped) = (MasksAhead([0; 2]), 0);
    // SAFETY: the caller has detected `V`. No more has escaped than the bytes before a quarter, and
    // `escapes` is as long as all the rows.
    unsafe {
        for ((mask, row), pairs) in masks.0.iter_mut().zip(rows).zip(&mut *pairs) {
            *mask = layers.pair::<V, LAYERS>(row, pairs);
        }
        for (index, row) in rows.iter().enumerate() {
            let due = MasksAhead::due(index, rows.len());
            let bits = masks.exchange(layers.pair::<V, LAYERS>(&rows[due], &mut pairs[due]));
            if bits == 0 {
                continue;
            }
            let mut row = load_row::<V>(row.as_ptr());
            for (register, bytes) in row[..V::PER_ROW].iter_mut().enumerate() {
                *bytes = RowMask::of_register::<V>(bits, register).partition(*bytes);
            }
            for (register, sides) in row[..V::PER_ROW].iter().enumerate() {
                let mask = RowMask::of_register::<V>(bits, register);
                sides.store_quarters(|quarter| {
                    escapes.add(escaped + mask.ones_before::<V>(quarter))
                });
            }
            escaped += V::ones_in(bits, 0..8);
        }
    }
    escaped
}

/// # Safety
///
/// Needs a CPU that has `V`.
#[inline(always)]
pub(in crate::kernels) unsafe fn unpair<V: Shuffle>(
    pairs: &[[u8; ROW / 2]],
    alphabet: &[u8; QUARTER],
    escapes: &[u8],
    out: &mut [OutRow],
    mut ahead: Lines,
) -> Option<usize> {
    let mut used = 0;
    for (pairs, row) in pairs.iter().zip(out) {
        ahead.fetch();
        let escapes = escapes.get(MERGE_LEAD + used..)?.first_chunk::<ROW>()?.as_ptr();
        // SAFETY: the registers cover the half row of pairs and the row of output once. Each quarter
        // starts no later in the row of escapes than it does in the output.
        unsafe {
            let mut nibbles = [V::splat(0); _];
            for (register, nibbles) in nibbles[..V::PER_ROW].iter_mut().enumerate() {
                *nibbles = V::load_nibbles(pairs.as_ptr().add(register * V::BYTES / 2));
            }
            let bits = escape_mask(nibbles);
            for (register, &nibbles) in nibbles[..V::PER_ROW].iter().enumerate() {
                let mask = RowMask::of_register::<V>(bits, register);
                let escapes =
                    V::load_quarters(|quarter| escapes.add(mask.ones_before::<V>(quarter)));
                let bytes =
                    escapes.pick_or(mask.merge_control(), V::repeat(alphabet).pick(nibbles));
                bytes.store(row.as_mut_ptr().add(register * V::BYTES).cast());
            }
            used += V::ones_in(bits, 0..8);
        }
    }
    Some(used)
}
