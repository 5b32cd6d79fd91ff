//! Transform routines, a byte or a value at a time.

use crate::kernels::{
    ESCAPE_NIBBLE, Extras, MERGE_LEAD, Out, OutRow, OutSlice, PairAlphabet, ROW, Row,
    transforms::nibble_table,
};

/// Writes the nibbles of every two bytes as one byte, the first in the low half. Writes the bytes
/// whose nibble is the escape to `escapes`, and returns their number.
pub(super) fn pair(
    rows: &[Row],
    alphabet: &PairAlphabet,
    pairs: &mut [[Out; ROW / 2]],
    escapes: &mut [Out],
) -> usize {
    let (nibbles, mut escaped) = (nibble_table(alphabet), 0);
    for (row, pairs) in rows.iter().zip(pairs) {
        let escapes = &mut escapes[escaped..][..ROW];
        let mut taken = 0;
        for (two, pair) in row.as_chunks::<2>().0.iter().zip(pairs) {
            let [low, high] = two.map(|byte| {
                let nibble = nibbles[usize::from(byte)];
                escapes[taken % ROW].write(byte);
                taken += usize::from(nibble == ESCAPE_NIBBLE);
                nibble
            });
            pair.write(high << 4 | low);
        }
        escaped += taken;
    }
    escaped
}

/// Reverses [`pair`], and returns how many escapes it took, or `None` if a row begins with less
/// than a row of them left.
pub(super) fn unpair(
    pairs: &[[u8; ROW / 2]],
    alphabet: &[u8; 16],
    escapes: &[u8],
    out: &mut [OutRow],
    _extras: Extras<'_>,
) -> Option<usize> {
    let mut used = 0;
    for (pairs, row) in pairs.iter().zip(out) {
        let escapes: &Row = escapes.get(MERGE_LEAD + used..)?.first_chunk()?;
        let mut taken = 0;
        for (&pair, two) in pairs.iter().zip(row.as_chunks_mut::<2>().0) {
            for (nibble, out) in [pair & 15, pair >> 4].into_iter().zip(two) {
                let escaped = nibble == ESCAPE_NIBBLE;
                out.write(std::hint::select_unpredictable(
                    escaped,
                    escapes[taken % ROW],
                    alphabet[usize::from(nibble)],
                ));
                taken += usize::from(escaped);
            }
        }
        used += taken;
    }
    Some(used)
}

/// Writes byte `i` of each value to plane `i`.
pub(super) fn split(rows: &[Row], planes: &mut [&mut [OutRow]]) {
    fn run<const WIDTH: usize>(rows: &[Row], planes: &mut [&mut [OutRow]]) {
        let values = rows.as_flattened().as_chunks::<WIDTH>().0;
        for (position, plane) in planes.iter_mut().enumerate().take(WIDTH) {
            for (value, out) in values.iter().zip(plane.as_flattened_mut()) {
                out.write(value[position]);
            }
        }
    }
    match planes.len() {
        2 => run::<2>(rows, planes),
        4 => run::<4>(rows, planes),
        _ => run::<8>(rows, planes),
    }
}

/// Reverses [`split`].
pub(super) fn join(planes: &[&[Row]], out: &mut [OutRow], _extras: Extras<'_>) {
    fn run<const WIDTH: usize>(planes: &[&[Row]], out: &mut [OutRow]) {
        for (index, out) in out.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
            let rows: [Row; WIDTH] = std::array::from_fn(|position| planes[position][index]);
            for (place, value) in
                out.as_flattened_mut().as_chunks_mut::<WIDTH>().0.iter_mut().enumerate()
            {
                for (byte, row) in value.iter_mut().zip(&rows) {
                    byte.write(row[place]);
                }
            }
        }
    }
    match planes.len() {
        2 => run::<2>(planes, out),
        4 => run::<4>(planes, out),
        _ => run::<8>(planes, out),
    }
}

/// Expands `$body` for the signed and unsigned integer of `$width` bytes.
macro_rules! with_integers {
    ($width:expr, $body:ident) => {
        match $width {
            1 => $body!(i8, u8),
            2 => $body!(i16, u16),
            4 => $body!(i32, u32),
            _ => $body!(i64, u64),
        }
    };
}

/// Writes each little-endian value minus its partner in `earlier`, zigzagged: the differences
/// 0, -1, 1, -2 become 0, 1, 2, 3. The compiler vectorises this for every instruction set.
#[inline(always)]
pub(in crate::kernels) fn delta(values: &[u8], earlier: &[u8], width: usize, out: &mut [Out]) {
    macro_rules! run {
        ($signed:ty, $unsigned:ty) => {{
            let inputs = values.as_chunks().0.iter().zip(earlier.as_chunks().0);
            for ((value, earlier), out) in
                inputs.zip(out.as_chunks_mut::<{ size_of::<$signed>() }>().0)
            {
                let difference = <$signed>::from_le_bytes(*value)
                    .wrapping_sub(<$signed>::from_le_bytes(*earlier));
                out.write_bytes(
                    &(difference << 1 ^ difference >> (<$signed>::BITS - 1)).to_le_bytes(),
                );
            }
        }};
    }
    with_integers!(width, run);
}

/// Joins planes of zigzagged differences, and adds each to the value `lag` bytes before it.
pub(super) fn undelta(planes: &[&[Row]], lag: usize, out: &mut [OutRow], _extras: Extras<'_>) {
    macro_rules! run {
        ($signed:ty, $unsigned:ty) => {{
            const WIDTH: usize = size_of::<$unsigned>();
            let values = out.as_flattened_mut().as_chunks_mut::<WIDTH>().0;
            let planes: [&[u8]; WIDTH] =
                std::array::from_fn(|plane| &planes[plane].as_flattened()[..values.len()]);
            for channel in 0..lag / WIDTH {
                let mut value: $unsigned = 0;
                for index in (channel..values.len()).step_by(lag / WIDTH) {
                    let zigzag = <$unsigned>::from_le_bytes(planes.map(|plane| plane[index]));
                    value = value.wrapping_add(zigzag >> 1 ^ (zigzag & 1).wrapping_neg());
                    values[index].write_bytes(&value.to_le_bytes());
                }
            }
        }};
    }
    with_integers!(planes.len(), run);
}
