//! A slow, plain decoder that follows `docs/format.md` section by section.
//!
//! It shares no code with the library and needs only `std`. Beside the content it reports where
//! each block lay and which features of the format it met, so that tests can prove their coverage.

mod block;
mod conventions;
mod dictionary;
pub(crate) mod history;
mod lanes;
mod records;
mod repeats;
mod sequences;
mod serial;
mod streams;
mod tables;
mod transforms;

use std::collections::BTreeSet;
use std::ops::Range;

pub(crate) use conventions::crc;
pub(crate) use dictionary::Dictionary;
pub(crate) use lanes::Tree;
pub(crate) use serial::Code;
pub(crate) use streams::{datagram, streams};
pub(crate) use tables::{SharedTable, Table};

/// The rule that some input breaks.
pub(crate) type Rule = &'static str;

/// The rule broken by input that ends inside an item.
pub(crate) const CUT: Rule = "the input must not end inside an item";

/// Why input is not valid, and where the header, block or end marker at fault begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Refusal {
    pub(crate) rule: Rule,
    pub(crate) offset: usize,
}

/// What a decoder has in advance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shared {
    pub(crate) table: Option<SharedTable>,
    pub(crate) dictionary: Option<Dictionary>,
}

/// All that valid input holds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Decoded {
    pub(crate) content: Vec<u8>,
    pub(crate) blocks: Vec<Block>,
    /// Where the skippable blocks are in the input.
    pub(crate) skipped: Vec<Range<usize>>,
    pub(crate) features: BTreeSet<Feature>,
}

/// The place of a block that is not skippable.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub(crate) input: Range<usize>,
    pub(crate) content: Range<usize>,
    pub(crate) more: bool,
}

/// Something that the format allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Feature {
    ByteStream,
    MessageStream,
    JoinedStreams,
    Datagram,
    Checksum(bool),
    SharedTable,
    Block {
        kind: u8,
    },
    EmptyMessage,
    MultiBlockMessage,
    SerialEscape,
    LaneEscape,
    SeveralSegments,
    Part {
        of: Parent,
        kind: u8,
    },
    Pairs {
        depth: usize,
    },
    Planes {
        width: usize,
    },
    Delta {
        width: usize,
    },
    DeltaChannels,
    DeltaSkip,
    Version(u8),
    /// A header that follows a message.
    JoinedMessageStreams,
    SkippableInMessage,
    /// A block of more than 128 KiB.
    LongBlock,
    Repeats,
    LongRun,
    LongMatch,
    SameOffset,
    /// An offset of more than 64 KiB.
    FarOffset,
    /// A match that copies some of its own bytes.
    Overlap,
    Records,
    RecordsSkip,
    RawColumn,
    Column {
        width: usize,
        big_endian: bool,
    },
    Order(u8),
    RowAbove,
    PreviousColumn,
    Decimal {
        width: usize,
    },
    Scaled,
    Exceptions,
    /// A sparse plane with at least one entry.
    SparsePlane,
    History {
        window: usize,
    },
    FieldTable {
        field: usize,
    },
    FieldEscape,
    RecentOffset {
        rank: usize,
    },
    MatchInEarlierBlock,
    /// A block of sequences that follows more history than the window holds.
    FullWindow,
    /// A block of this kind with the marker that isolates it.
    Isolated {
        kind: u8,
    },
    Restart,
    /// A block of sequences in a stream without a history, or in a datagram.
    SequencesWithoutHistory,
    SeveralFieldTables,
    PartWithKeptTable {
        field: usize,
    },
    /// A match that starts further back than the window is long, but not in a dictionary.
    OffsetOverWindow,
    Dictionary,
    MatchInDictionary,
    DictionaryBehindFullWindow,
}

/// What a part is a part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Parent {
    Pairs,
    Escapes,
    Planes,
    Delta,
    Repeats,
    Records,
    Sequences,
}

impl Decoded {
    /// The content, cut after each block without `more`.
    pub(crate) fn messages(&self) -> Vec<Vec<u8>> {
        self.blocks
            .split_inclusive(|block| !block.more)
            .map(|blocks| {
                let (first, last) = (&blocks[0], &blocks[blocks.len() - 1]);
                self.content[first.content.start..last.content.end].to_vec()
            })
            .collect()
    }
}

fn must(holds: bool, rule: Rule) -> Result<(), Rule> {
    if holds { Ok(()) } else { Err(rule) }
}
