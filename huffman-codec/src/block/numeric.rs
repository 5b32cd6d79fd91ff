//! Planes and delta: the transforms for arrays of numbers.

use super::{
    Corrupt, Cursor, Kind,
    part::{Pairs, PartEncoder},
};
use crate::kernels::{Arena, MAX_LAG, Sink};

/// How the content of a block is read as numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// The bytes in a value: 1, 2, 4 or 8.
    pub(crate) width: usize,
    /// How many values back a delta looks. Zero for planes alone.
    pub(crate) channels: usize,
    /// The bytes before the first value.
    pub(crate) skip: usize,
}

impl Layout {
    pub(crate) const fn planes(width: usize) -> Self {
        Self { width, channels: 0, skip: 0 }
    }

    pub(crate) fn is_valid(self) -> bool {
        matches!((self.width, self.channels), (1, 1..) | (2 | 4 | 8, _))
            && self.channels <= MAX_LAG / self.width
            && self.skip < self.width
    }

    pub(super) fn lag(self) -> usize {
        self.width * self.channels
    }

    /// Reads the start of a planes or delta body.
    pub(crate) fn read(kind: Kind, cursor: &mut Cursor<'_>) -> Result<Self, Corrupt> {
        let mut layout = Self::planes(usize::from(cursor.byte()?));
        if kind == Kind::Delta {
            [layout.channels, layout.skip] = cursor.array()?.map(usize::from);
        }
        if layout.is_valid() && layout.kind() == kind {
            Ok(layout)
        } else {
            Err(Corrupt("a transform has an impossible width, channel count or offset"))
        }
    }

    pub(super) fn kind(self) -> Kind {
        if self.channels == 0 { Kind::Planes } else { Kind::Delta }
    }

    /// Appends the body for `data`, which holds at least one value.
    pub(super) fn encode(
        self,
        data: &[u8],
        parts: &mut PartEncoder<'_>,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) {
        let (head, rest) = data.split_at(self.skip);
        let count = rest.len() / self.width;
        let (mut values, tail) = rest.split_at(count * self.width);

        out.push(self.width as u8);
        if self.channels > 0 {
            out.extend(&[self.channels as u8, self.skip as u8]);
            let mut differences = arena.take(values.len());
            parts.kernel.delta(values, self.width, self.lag(), &mut differences);
            values = differences.into_written();
        }
        if self.width > 1 {
            let mut planes = arena.take(values.len());
            parts.kernel.split(values, self.width, &mut planes);
            values = planes.into_written();
        }
        out.extend(head);
        for plane in values.chunks_exact(count) {
            parts.tagged(plane, Pairs::IfSmaller { depth: 0 }, arena.scope(), out);
        }
        out.extend(tail);
    }
}
