//! Between the bytes of a field and its integers, one tile at a time.
//!
//! A *value* is the bytes of a field as a little-endian word. For most fields that is the integer
//! too. A decimal or scaled field has other integers, and its values that have none are exceptions.

use super::{
    layout::{Field, Scale},
    plane::for_each_nonzero,
};
use crate::kernels::{Kernel, ROW, Sink, records::Step};

/// The bytes of words that go through all steps together. A few such buffers fit the first-level
/// cache, and the calls for one take little time beside its loops.
pub(super) const TILE: usize = 8 * 1024;

/// The bytes before a tile of integers that hold the last ones of the tile before.
pub(in crate::block) const LOOKBACK: usize = ROW;

/// A tile of any plane that is all zeros.
pub(super) static ZEROS: [u8; TILE] = [0; _];

/// Appends words to `out` from their byte `planes`, lowest first. A fourth is added to three.
pub(super) fn join_words(kernel: Kernel, planes: &[&[u8]], out: &mut Sink<'_>) {
    match *planes {
        [low, middle, high] => kernel.join_records(&[low, middle, high, &ZEROS[..low.len()]], out),
        _ => kernel.join_records(planes, out),
    }
}

impl Field {
    /// Appends the values of up to a tile, given their byte planes in the order of the record.
    pub(in crate::block) fn join_values<'a>(
        self,
        kernel: Kernel,
        plane: impl Fn(usize) -> &'a [u8],
        out: &mut Sink<'_>,
    ) {
        let mut planes: [&[u8]; 8] = Default::default();
        let planes = &mut planes[..self.width()];
        planes.iter_mut().enumerate().for_each(|(position, slot)| *slot = plane(position));
        if self.big_endian {
            planes.reverse();
        }
        join_words(kernel, planes, out);
    }

    /// Turns integers into values.
    pub(super) fn to_values(self, kernel: Kernel, words: &mut [u8]) {
        if let Some(Scale { factor, base }) = self.scale {
            kernel.apply(Step::Multiply { factor, base }, self.word(), words);
        }
        if let Some(places) = self.places {
            kernel.apply(Step::ToFloat(places), self.word(), words);
        }
    }

    /// Turns the values in `words`, from `start` on, into integers, and calls `exception` with the
    /// index and the bytes of each value that does not come back from its integer. It gets the
    /// integer before it, which predicts well. `scratch` has room for twice the values.
    pub(in crate::block) fn to_integers(
        self,
        kernel: Kernel,
        words: &mut [u8],
        start: usize,
        scratch: &mut Sink<'_>,
        mut exception: impl FnMut(usize, &[u8]),
    ) {
        if !self.has_exceptions() {
            return;
        }
        let (width, word, tile) = (self.width(), self.word(), &mut words[start..]);
        scratch.truncate(0);
        scratch.extend(tile);
        if let Some(places) = self.places {
            kernel.apply(Step::ToInteger(places), word, tile);
        }
        if let Some(Scale { factor, base }) = self.scale {
            kernel.apply(Step::Divide { factor, base, width }, word, tile);
        }
        scratch.extend(tile);
        let (values, decoded) = scratch.written_mut().split_at_mut(tile.len());
        self.to_values(kernel, decoded);
        if width < word {
            decoded.as_chunks_mut::<4>().0.iter_mut().for_each(|word| {
                *word = (u32::from_le_bytes(*word) & 0x00FF_FFFF).to_le_bytes();
            });
        }
        if values == decoded {
            return;
        }
        kernel.apply(Step::Subtract(values), word, decoded);
        let mut next = 0;
        for_each_nonzero(decoded, |at| {
            if at >= next {
                let at = at & !(word - 1);
                exception(at >> word.trailing_zeros(), &values[at..at + width]);
                words.copy_within(start + at - word..start + at, start + at);
                next = at + word;
            }
            true
        });
    }
}
