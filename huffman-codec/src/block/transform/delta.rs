//! Delta: the byte planes of the zigzag-coded differences between little-endian integers.

use std::fmt;

use super::{
    pairs,
    parts::{PartReader, PartWriter},
    planes::{Planes, read_planes, write_planes},
};
use crate::{
    error::{Fault, SettingError},
    kernels::{Arena, MAX_LAG, Sink},
    wire::Cursor,
};

const NAME: &str = "delta";

/// The parameters of the transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Delta {
    /// The bytes in a value: 1, 2, 4 or 8.
    pub(in crate::block) width: usize,
    /// How many channels are interleaved, which is how many values back the difference looks.
    pub(in crate::block) channels: usize,
    /// The bytes before the first value.
    pub(in crate::block) skip: usize,
}

impl Delta {
    pub(super) fn new(width: usize, channels: usize) -> Result<Self, SettingError> {
        Self { width, channels, skip: 0 }.checked().ok_or_else(|| {
            SettingError::new(format!(
                "a delta takes values of 1, 2, 4 or 8 bytes and at most 16 bytes in all channels, \
                 not {channels} channels of {width}"
            ))
        })
    }

    fn checked(self) -> Option<Self> {
        let valid = matches!(self.width, 1 | 2 | 4 | 8)
            && (1..=MAX_LAG / self.width).contains(&self.channels)
            && self.skip < self.width;
        valid.then_some(self)
    }

    /// Parses a name such as `delta4` or `delta2x2`, or returns `None` if `text` has another form.
    pub(super) fn parse(text: &str) -> Option<Result<Self, SettingError>> {
        let shape = text.strip_prefix(NAME)?;
        let (width, channels) = shape.split_once('x').unwrap_or((shape, "1"));
        Some(Self::new(width.parse().ok()?, channels.parse().ok()?))
    }

    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self, Fault> {
        let [width, channels, skip] = cursor.array()?.map(usize::from);
        Self { width, channels, skip }.checked().ok_or_else(|| {
            Fault::corrupt("a delta has an impossible width, channel count or offset")
                .with("width", width)
                .with("channels", channels)
                .with("offset", skip)
        })
    }

    /// The distance in bytes between a value and the one that predicts it.
    pub(in crate::block) fn lag(self) -> usize {
        self.width * self.channels
    }

    /// The differences, and then either their planes or, for single bytes, their pairs.
    pub(super) fn encoding_room(len: usize) -> usize {
        len + Planes::encoding_room(len).max(pairs::encoding_room(len))
    }

    /// The planes, of which there may be just one, and the pairs in one of them.
    pub(super) const fn decoding_room(len: usize) -> usize {
        len + pairs::decoding_room(len)
    }

    /// Appends the body for `data`, which holds at least one value.
    pub(in crate::block) fn encode(
        self,
        data: &[u8],
        parts: &mut impl PartWriter,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) {
        let (skipped, rest) = data.split_at(self.skip);
        let (values, tail) = rest.split_at(rest.len() - rest.len() % self.width);
        let mut differences = arena.take(values.len());
        parts.kernel().delta(values, self.width, self.lag(), &mut differences);

        out.extend(&[self.width as u8, self.channels as u8, self.skip as u8]);
        out.extend(skipped);
        write_planes(differences.written(), self.width, parts, arena, out);
        out.extend(tail);
    }

    pub(super) fn decode<'body>(
        self,
        len: usize,
        parts: &mut impl PartReader<'body>,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let rest = len.checked_sub(self.skip).ok_or_else(|| {
            Fault::corrupt("a delta starts after its block ends")
                .with("offset", self.skip)
                .with("length", len)
        })?;
        out.extend(parts.cursor().take(self.skip)?);
        let planes = read_planes(rest / self.width, self.width, parts, &mut arena.scope())?;
        parts.kernel().join_prefetching(&planes[..self.width], self.lag(), parts.prefetch(), out);
        out.extend(parts.cursor().take(rest % self.width)?);
        Ok(())
    }
}

impl fmt::Display for Delta {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.channels {
            1 => write!(f, "{NAME}{}", self.width),
            channels => write!(f, "{NAME}{}x{channels}", self.width),
        }
    }
}
