//! Prediction from the previous column and from the row above, in both directions.
//!
//! With `x` for a column's integers and `p` for those of the previous column, both together leave
//! `x[i] - p[i] - (x[i - row] - p[i - row])`. Integers before the first are zero.

use super::layout::{Layout, Prediction};
use crate::kernels::{Arena, Kernel, Sink, records::Step};

/// Room for the integers of one column and of the one before it, as far as `layout` needs them.
pub(super) fn kept_integers<'a>(
    layout: &Layout,
    count: usize,
    arena: &mut Arena<'a>,
) -> [Sink<'a>; 2] {
    let columns = layout.columns().iter().enumerate();
    let kept = columns.filter(|&(index, _)| layout.is_referred_to(index));
    let room = count * kept.map(|(_, column)| column.field.word()).max().unwrap_or(0);
    [arena.take(room), arena.take(if layout.columns().len() > 1 { room } else { 0 })]
}

/// The integers that a column may be predicted from.
pub(super) struct References<'a, 'own> {
    /// The records in a row.
    pub(super) row: usize,
    /// All those of the previous column, if this one refers to it.
    pub(super) previous: &'a [u8],
    /// This column's so far, if anything refers to them.
    pub(super) own: Option<&'a mut Sink<'own>>,
}

impl References<'_, '_> {
    /// Takes the predictions from the next `tile` of integers, which is `at` bytes into the column.
    pub(super) fn subtract(
        &mut self,
        kernel: Kernel,
        prediction: Prediction,
        word: usize,
        at: usize,
        tile: &mut [u8],
    ) {
        if let Some(own) = &mut self.own {
            own.extend(tile);
        }
        let (above, below_first_row) = self.above(word, at, tile.len());
        if prediction.from_previous {
            kernel.apply(Step::Subtract(&self.previous[at..]), word, tile);
        }
        if let (Some(own), true) = (&self.own, prediction.from_above) {
            let tile = &mut tile[below_first_row..];
            kernel.apply(Step::Subtract(&own.written()[above..]), word, tile);
            if prediction.from_previous {
                kernel.apply(Step::Add(&self.previous[above..]), word, tile);
            }
        }
    }

    /// Reverses [`Self::subtract`].
    pub(super) fn add(
        &mut self,
        kernel: Kernel,
        prediction: Prediction,
        word: usize,
        at: usize,
        tile: &mut [u8],
    ) {
        let (above, below_first_row) = self.above(word, at, tile.len());
        if prediction.from_previous {
            kernel.apply(Step::Add(&self.previous[at..]), word, tile);
            if prediction.from_above {
                let tile = &mut tile[below_first_row..];
                kernel.apply(Step::Subtract(&self.previous[above..]), word, tile);
            }
        }
        let Some(own) = &mut self.own else { return };
        if !prediction.from_above {
            return own.extend(tile);
        }
        own.extend(&tile[..below_first_row]);
        // Each row needs the one before it complete.
        for row in tile[below_first_row..].chunks_mut(self.row * word) {
            kernel.apply(Step::Add(&own.written()[own.len() - self.row * word..]), word, row);
            own.extend(row);
        }
    }

    /// For a tile of `len` bytes: where in the column the integers above it start, and where in the
    /// tile those start that have any.
    fn above(&self, word: usize, at: usize, len: usize) -> (usize, usize) {
        let row = self.row * word;
        (at.saturating_sub(row), row.saturating_sub(at).min(len))
    }
}
