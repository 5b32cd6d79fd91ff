//! One slice to one block body and back. `docs/format.md` describes the bytes.

#![forbid(unsafe_code)]

mod byte_set;
mod code;
mod cursor;
mod decoder;
mod design;
mod encoder;
mod lanes;
mod learner;
mod levels;
mod numeric;
mod pairing;
mod part;
mod probe;
mod ranking;
mod sample;
mod serial;
mod tree;

pub(crate) use self::code::Code;
pub(crate) use self::cursor::{Corrupt, Cursor, write_varint};
pub(crate) use self::decoder::Decoder;
pub(crate) use self::design::reusable_code;
pub(crate) use self::encoder::{Encoder, Known};
pub(crate) use self::learner::Learner;
pub(crate) use self::numeric::Layout;
pub(crate) use self::serial::{Codebook, Lookup};

/// The most content in one block.
pub(crate) const MAX_LEN: usize = 128 * 1024;

/// How much longer than its content a body may be. A new table is paid back by later messages.
pub(crate) const MAX_GROWTH: usize = 256;

/// The room beyond its content that encoding a block needs, for its framing, for attempts that
/// are given up, and for stores that overshoot.
pub(crate) const ENCODING_SLACK: usize = 512;

/// How many times pairs may be applied to their own output.
const MAX_PAIR_DEPTH: usize = 4;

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

    pub(crate) fn changes_table(self) -> bool {
        matches!(self, Self::SerialNew | Self::LanesNew)
    }
}

/// Working memory for one block at a time. It holds nothing between blocks, and grows on demand.
#[derive(Default)]
pub(crate) struct Workspace {
    lanes: lanes::Scratch,
    /// Always empty: its capacity is the arena.
    arena: Vec<u8>,
}

/// There is nothing in it to copy.
impl Clone for Workspace {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Workspace {
    /// Makes room to encode any block of `len` bytes: a delta, its planes, an earlier attempt, and
    /// for the pairs in a part a series that adds up to three times the part. Samples come on top.
    pub(crate) fn fit_encoding(&mut self, len: usize) {
        self.lanes.fit(len);
        self.fit_arena(5 * len + 4 * len.min(sample::MAX_SAMPLE) + 32 * 1024);
    }

    /// Makes room to decode any block of `len` bytes: its planes, and the pairs in one of them.
    pub(crate) fn fit_decoding(&mut self, len: usize) {
        self.lanes.fit(len);
        self.fit_arena(3 * len + 4 * 1024);
    }

    fn fit_arena(&mut self, room: usize) {
        if self.arena.capacity() < room {
            self.arena = Vec::with_capacity(room);
        }
    }
}
