//! The list of transforms. A new one is a case here and a module beside this one.

use std::fmt;

use super::{
    delta::Delta,
    pairs,
    parts::{PairLevels, PartReader},
    planes::Planes,
    records::{self, Records},
    repeats,
};
use crate::{
    error::{Fault, SettingError},
    kernels::{Arena, Sink},
    wire::{Cursor, Kind, Version},
};

/// A transform with its parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Pairs,
    Planes(Planes),
    Delta(Delta),
    Repeats,
    Records(Records),
}

impl Method {
    /// The transforms that are offered by name in messages, and that an analysis tries.
    pub(super) const COMMON: &[Self] = &[
        Self::Pairs,
        Self::Planes(Planes { width: 2 }),
        Self::Planes(Planes { width: 4 }),
        Self::Planes(Planes { width: 8 }),
        Self::Delta(Delta { width: 1, channels: 1, skip: 0 }),
        Self::Delta(Delta { width: 2, channels: 1, skip: 0 }),
        Self::Delta(Delta { width: 4, channels: 1, skip: 0 }),
        Self::Delta(Delta { width: 8, channels: 1, skip: 0 }),
        Self::Delta(Delta { width: 2, channels: 2, skip: 0 }),
        Self::Repeats,
        Self::Records(Records::ANY),
    ];

    /// Returns `None` if `text` is not in the form of any transform's name.
    pub(super) fn parse(text: &str) -> Option<Result<Self, SettingError>> {
        (text == pairs::NAME)
            .then_some(Ok(Self::Pairs))
            .or((text == repeats::NAME).then_some(Ok(Self::Repeats)))
            .or_else(|| Some(Planes::parse(text)?.map(Self::Planes)))
            .or_else(|| Some(Delta::parse(text)?.map(Self::Delta)))
            .or_else(|| Some(Records::parse(text)?.map(Self::Records)))
    }

    /// Reads the parameters at the start of a body, or returns `None` if `kind` is no transform.
    pub(crate) fn read(kind: Kind, cursor: &mut Cursor<'_>) -> Result<Option<Self>, Fault> {
        Ok(Some(match kind {
            Kind::Pairs => Self::Pairs,
            Kind::Planes => Self::Planes(Planes::read(cursor)?),
            Kind::Delta => Self::Delta(Delta::read(cursor)?),
            Kind::Extended => match cursor.byte()? {
                repeats::NUMBER => Self::Repeats,
                records::NUMBER => Self::Records(Records::peek(cursor)?),
                number => {
                    let fault = Fault::corrupt("an extended block has an unknown transform");
                    return Err(fault.with("transform", number));
                }
            },
            _ => return Ok(None),
        }))
    }

    /// Appends the `len` bytes of content, from the body after its parameters.
    pub(in crate::block) fn decode<'body>(
        self,
        len: usize,
        parts: &mut impl PartReader<'body>,
        arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        match self {
            Self::Pairs => pairs::decode(len, PairLevels::BELOW_FIRST, parts, arena, out),
            Self::Planes(planes) => planes.decode(len, parts, arena, out),
            Self::Delta(delta) => delta.decode(len, parts, arena, out),
            Self::Repeats => repeats::decode(len, parts, arena, out),
            Self::Records(_) => records::decode(len, parts, arena, out),
        }
    }

    /// Leaves out the parameters that the encoder finds for each block, and that no name gives.
    pub(super) fn as_named(self) -> Self {
        match self {
            Self::Delta(delta) => Self::Delta(Delta { skip: 0, ..delta }),
            other => other,
        }
    }

    /// What the transform takes the content to be, in plain words.
    pub(super) fn description(self) -> String {
        match self {
            Self::Pairs => "common bytes, coded two at a time".to_owned(),
            Self::Planes(Planes { width }) => format!("{}-bit values, as byte planes", 8 * width),
            Self::Delta(Delta { width, channels: 1, .. }) => {
                format!("{}-bit values, as differences", 8 * width)
            }
            Self::Delta(Delta { width, channels, .. }) => {
                format!("{channels} channels of {}-bit values, as differences", 8 * width)
            }
            Self::Repeats => "repeated strings".to_owned(),
            Self::Records(records) => records.description(),
        }
    }

    /// The arena that any transform of version 1 needs to encode `len` bytes, apart from alignment and
    /// samples.
    pub(in crate::block) fn encoding_room(len: usize) -> usize {
        pairs::encoding_room(len).max(Planes::encoding_room(len)).max(Delta::encoding_room(len))
    }

    /// The arena that any transform of version 1 needs to decode `len` bytes, apart from alignment.
    pub(in crate::block) fn decoding_room(len: usize) -> usize {
        pairs::decoding_room(len).max(Planes::decoding_room(len)).max(Delta::decoding_room(len))
    }

    /// The version of the format that has this transform.
    pub(crate) fn version(self) -> Version {
        match self {
            Self::Pairs | Self::Planes(_) | Self::Delta(_) => Version::One,
            Self::Repeats | Self::Records(_) => Version::Two,
        }
    }

    /// [`Self::encoding_room`] for the transforms of extended blocks.
    pub(in crate::block) fn extended_encoding_room(len: usize) -> usize {
        repeats::encoding_room(len).max(records::encoding_room(len))
    }

    /// [`Self::decoding_room`] for the transforms of extended blocks.
    pub(in crate::block) fn extended_decoding_room(len: usize) -> usize {
        repeats::decoding_room(len).max(records::decoding_room(len))
    }

    /// The room that an extended body may need while it is written, even if it is then given up.
    pub(in crate::block) fn max_extended_size(len: usize) -> usize {
        repeats::max_size(len).max(records::max_size(len))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pairs => f.write_str(pairs::NAME),
            Self::Planes(planes) => planes.fmt(f),
            Self::Delta(delta) => delta.fmt(f),
            Self::Repeats => f.write_str(repeats::NAME),
            Self::Records(records) => records.fmt(f),
        }
    }
}
