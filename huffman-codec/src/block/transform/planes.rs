//! Planes, also known as byte shuffle: one part for each byte position of fixed-width values.
//!
//! The exponent bytes of floats are predictable and their low bytes are noise. Apart, the first get
//! a short code and the others are stored.

use std::fmt;

use super::{
    pairs,
    parts::{PairLevels, PartReader, PartWriter},
};
use crate::{
    error::{Fault, SettingError},
    kernels::{Arena, Sink},
    wire::Cursor,
};

const NAME: &str = "planes";

/// The parameters of the transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Planes {
    /// The bytes in a value: 2, 4 or 8.
    pub(in crate::block) width: usize,
}

impl Planes {
    pub(super) fn new(width: usize) -> Result<Self, SettingError> {
        Self::checked(width).ok_or_else(|| {
            SettingError::new(format!("planes are 2, 4 or 8 bytes wide, not {width}"))
        })
    }

    fn checked(width: usize) -> Option<Self> {
        matches!(width, 2 | 4 | 8).then_some(Self { width })
    }

    /// Parses a name such as `planes4`, or returns `None` if `text` has another form.
    pub(super) fn parse(text: &str) -> Option<Result<Self, SettingError>> {
        text.strip_prefix(NAME)?.parse().ok().map(Self::new)
    }

    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self, Fault> {
        let width = usize::from(cursor.byte()?);
        Self::checked(width)
            .ok_or_else(|| Fault::corrupt("planes have an impossible width").with("width", width))
    }

    /// The planes, and the pairs in one of them.
    pub(super) const fn encoding_room(len: usize) -> usize {
        len + pairs::encoding_room(len / 2)
    }

    /// The planes, and the pairs in one of them.
    pub(super) const fn decoding_room(len: usize) -> usize {
        len + pairs::decoding_room(len / 2)
    }

    /// Appends the body for `data`, which holds at least one value.
    pub(in crate::block) fn encode(
        self,
        data: &[u8],
        parts: &mut impl PartWriter,
        arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) {
        let (values, tail) = data.split_at(data.len() - data.len() % self.width);
        out.push(self.width as u8);
        write_planes(values, self.width, parts, arena, out);
        out.extend(tail);
    }

    pub(super) fn decode<'body>(
        self,
        len: usize,
        parts: &mut impl PartReader<'body>,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let planes = read_planes(len / self.width, self.width, parts, &mut arena.scope())?;
        parts.kernel().join_prefetching(&planes[..self.width], 0, parts.prefetch(), out);
        out.extend(parts.cursor().take(len % self.width)?);
        Ok(())
    }
}

impl fmt::Display for Planes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{NAME}{}", self.width)
    }
}

/// Appends a part for each byte position of `values`, which are `width` bytes long.
pub(super) fn write_planes(
    values: &[u8],
    width: usize,
    parts: &mut impl PartWriter,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) {
    if width == 1 {
        return parts.write_part(values, PairLevels::ALL, arena, out);
    }
    let mut planes = arena.take(values.len());
    parts.kernel().split(values, width, &mut planes);
    for plane in planes.written().chunks_exact(values.len() / width) {
        parts.write_part(plane, PairLevels::ALL, arena.scope(), out);
    }
}

/// Reads `width` planes of `count` bytes each into the start of the result.
pub(super) fn read_planes<'a, 'body: 'a>(
    count: usize,
    width: usize,
    parts: &mut impl PartReader<'body>,
    arena: &mut Arena<'a>,
) -> Result<[&'a [u8]; 8], Fault> {
    let mut planes: [&[u8]; 8] = Default::default();
    for plane in &mut planes[..width] {
        *plane = parts.read_part(count, PairLevels::ALL, arena)?;
    }
    Ok(planes)
}
