//! The numbers that the format fixes, and checked reading of its fields. `docs/format.md` is the
//! specification.

#![forbid(unsafe_code)]

mod cursor;

pub(crate) use self::cursor::{Cursor, Incomplete, ReadError};

/// The most content in one block.
pub(crate) const MAX_LEN: usize = 128 * 1024;

/// How much longer than its content a body may be. This lets a short message carry a table that
/// only later messages repay.
pub(crate) const MAX_GROWTH: usize = 256;

/// How a block, or a part of one, is coded. The value is the number on the wire.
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
}

impl Kind {
    #[inline]
    pub(crate) fn from_number(number: u8) -> Option<Self> {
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
            _ => return None,
        })
    }

    #[inline]
    pub(crate) fn changes_table(self) -> bool {
        matches!(self, Self::SerialNew | Self::LanesNew)
    }

    #[inline]
    pub(crate) fn uses_current_table(self) -> bool {
        self.changes_table() || matches!(self, Self::SerialCurrent | Self::LanesCurrent)
    }
}
