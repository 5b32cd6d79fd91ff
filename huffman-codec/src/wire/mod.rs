//! The numbers that the format fixes, and checked reading of its fields. `docs/format.md` is the
//! specification.

#![forbid(unsafe_code)]

mod cursor;
mod file;

pub(crate) use self::cursor::{Cursor, Incomplete, ReadError};
pub(crate) use self::file::{FileKind, id_of};

/// The most content in one block, unless it is an extended one.
pub(crate) const MAX_LEN: usize = 128 * 1024;

/// The most content in an extended block. Matches need the reach, and the tables of its many parts
/// need the length to pay for themselves. It still fits a second-level cache.
pub(crate) const MAX_EXTENDED_LEN: usize = 4 * MAX_LEN;

/// The least and the most that a stream may keep of earlier blocks, in bytes.
pub(crate) const MIN_HISTORY: usize = 1024;
pub(crate) const MAX_HISTORY: usize = 8 << 20;
const MAX_VERSION_2_HISTORY: usize = 64 * 1024;

/// The most content in a dictionary. With the largest window and block, an offset has 24 bits.
pub(crate) const MAX_DICTIONARY_LEN: usize = 4 << 20;

/// The version of the format. The value is the number on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    One = 1,
    /// Adds the kinds from [`Kind::Extended`] on.
    Two = 2,
    /// Lets every block enter the history, and adds restarts and dictionaries.
    Three = 3,
}

impl Version {
    /// The most content in any block. Encoders cut their input into chunks of this length.
    #[inline]
    pub(crate) const fn max_len(self) -> usize {
        match self {
            Self::One => MAX_LEN,
            Self::Two | Self::Three => MAX_EXTENDED_LEN,
        }
    }

    /// The largest history that a stream may declare.
    #[inline]
    pub(crate) const fn max_history(self) -> usize {
        match self {
            Self::One => 0,
            Self::Two => MAX_VERSION_2_HISTORY,
            Self::Three => MAX_HISTORY,
        }
    }
}

/// How much longer than its content a body may be. This lets a short message carry a table that
/// only later messages repay.
pub(crate) const MAX_GROWTH: usize = 256;

/// How a block, or a part of one, is coded. The low four bits of the value are the number on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Stored = 1,
    Repeated = 2,
    Serial = 3,
    Lanes = 4,
    Pairs = 5,
    Planes = 6,
    Delta = 7,
    /// Uses the stream's current table.
    SerialCurrent = 8,
    LanesCurrent = 9,
    /// Begins with a table that becomes the current one.
    SerialNew = 10,
    LanesNew = 11,
    /// A transform of version 2, which the first byte of the body names.
    Extended = 12,
    /// Literals and matches that may reach into the stream's history, as a bit stream.
    History = 13,
    /// In version 2: stored, and added to the history.
    HistoryStored = 14,
    /// In version 3: as [`Self::History`], but in parts.
    HistoryParts = 16 + 14,
    /// Holds no content. Decoders pass over it.
    Skippable = 15,
}

impl Kind {
    #[inline]
    pub(crate) fn from_number(number: u8, version: Version) -> Option<Self> {
        Some(match number {
            1 => Self::Stored,
            2 => Self::Repeated,
            3 => Self::Serial,
            4 => Self::Lanes,
            5 => Self::Pairs,
            6 => Self::Planes,
            7 => Self::Delta,
            8 => Self::SerialCurrent,
            9 => Self::LanesCurrent,
            10 => Self::SerialNew,
            11 => Self::LanesNew,
            _ if version == Version::One => return None,
            12 => Self::Extended,
            13 => Self::History,
            14 if version == Version::Two => Self::HistoryStored,
            14 => Self::HistoryParts,
            15 => Self::Skippable,
            _ => return None,
        })
    }

    #[inline]
    pub(crate) fn number(self) -> u8 {
        self as u8 & 15
    }

    /// The most content in a block of this kind.
    #[inline]
    pub(crate) fn max_len(self, version: Version) -> usize {
        let is_long = matches!(self, Self::Stored | Self::History | Self::HistoryParts);
        if self == Self::Extended || is_long && version == Version::Three {
            MAX_EXTENDED_LEN
        } else {
            MAX_LEN
        }
    }

    #[inline]
    pub(crate) fn has_sequences(self) -> bool {
        matches!(self, Self::History | Self::HistoryParts)
    }

    #[inline]
    pub(crate) fn changes_table(self) -> bool {
        matches!(self, Self::SerialNew | Self::LanesNew)
    }

    #[inline]
    pub(crate) fn uses_history(self) -> bool {
        matches!(self, Self::History | Self::HistoryStored)
    }

    #[inline]
    pub(crate) fn uses_current_table(self) -> bool {
        self.changes_table() || matches!(self, Self::SerialCurrent | Self::LanesCurrent)
    }
}
