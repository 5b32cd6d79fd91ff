//! The two directions of pairs.

use super::{QUARTER, Registers, RowMask, Shuffle, load_row};
use crate::kernels::{ESCAPE_NIBBLE, Lines, Out, OutRow, PairAlphabet, ROW, Row};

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

    /// The nibble of each byte. Needs a CPU that has `V`.
    #[inline(always)]
    unsafe fn look_up<V: Shuffle>(&self, row: &Registers<V>) -> Registers<V> {
        // SAFETY: the caller has detected `V`.
        unsafe {
            let mut nibbles = [V::splat(ESCAPE_NIBBLE); _];
            for layer in &self.entries[..self.len] {
                for (nibbles, &bytes) in nibbles[..V::PER_ROW].iter_mut().zip(row) {
                    let entries = V::repeat(layer).pick(bytes.and(V::splat(0x0F)));
                    *nibbles = nibbles.min(entries.xor(bytes));
                }
            }
            nibbles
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
    let (layers, escapes) = (Layers::new(alphabet), escapes.as_mut_ptr().cast::<u8>());
    let mut escaped = 0;
    for (row, pairs) in rows.iter().zip(pairs) {
        // SAFETY: the packed nibbles are half a row, as `pairs` is. No more has escaped than the
        // bytes before a quarter, and `escapes` is as long as all the rows.
        unsafe {
            let row = load_row::<V>(row.as_ptr());
            let nibbles = layers.look_up(&row);
            for index in 0..V::PER_ROW / 2 {
                let packed = nibbles[2 * index].pack_nibbles(nibbles[2 * index + 1]);
                packed.store(pairs.as_mut_ptr().add(index * V::BYTES).cast());
            }
            let bits = escape_mask(nibbles);
            if bits == 0 {
                continue;
            }
            for (register, bytes) in row[..V::PER_ROW].iter().enumerate() {
                let mask = RowMask::of_register::<V>(bits, register);
                let sides = bytes.pick(mask.partition_control());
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
        let escapes = escapes.get(used..)?.first_chunk::<ROW>()?.as_ptr();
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
