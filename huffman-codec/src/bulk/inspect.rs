//! Lists what compressed input holds, without decoding it.

use std::{
    fmt,
    io::{self, Read},
};

use super::span::Spans;
use crate::{
    block::{Method, Transform},
    error::{Error, Fault},
    frame::{Block, FrameReader, Limits, Step},
    wire::{Cursor, Kind},
};

/// What [`inspect`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The bytes of input.
    pub compressed_size: u64,
    /// The bytes of content that the blocks state.
    pub original_size: u64,
    /// How many streams are joined.
    pub streams: u64,
    /// How many messages there are, if a `HuffmanCodec` wrote the input. Otherwise zero.
    pub messages: u64,
    /// Whether every stream has checksums.
    pub checksum: bool,
    /// The [id](crate::Table::id) of the first shared table that is needed.
    pub table_id: Option<u32>,
    /// One entry for each kind of block, in order of first use.
    pub blocks: Vec<BlockTally>,
    /// The latest version of the format that any stream has: 1, 2 or 3.
    pub version: u8,
    /// The largest history that any stream declares, in bytes.
    pub history: usize,
    /// The [id](crate::Dictionary::id) of the first dictionary that is needed.
    pub dictionary_id: Option<u32>,
}

/// The blocks of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockTally {
    /// How they are coded.
    pub kind: BlockKind,
    /// How many there are.
    pub count: u64,
    /// Their bytes on the wire, framing included.
    pub compressed_size: u64,
    /// Their bytes of content.
    pub original_size: u64,
}

/// How a block is coded. It displays as `stored`, `repeated`, `serial`, `lanes`, `history` or the
/// name of the transform.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockKind {
    /// As it is.
    Stored,
    /// As one byte and a count.
    Repeated,
    /// With a Huffman code, in the layout for short content.
    Serial,
    /// With a Huffman code, in the layout for long content.
    Lanes,
    /// As the parts that this transform gives.
    Transformed(Transform),
    /// As literals and matches that may refer to earlier blocks, and to a dictionary.
    History,
}

impl fmt::Display for BlockKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stored => f.pad("stored"),
            Self::Repeated => f.pad("repeated"),
            Self::Serial => f.pad("serial"),
            Self::Lanes => f.pad("lanes"),
            Self::History => f.pad("history"),
            Self::Transformed(transform) => transform.fmt(f),
        }
    }
}

/// Reads the framing of all of `input`. It needs no shared table or dictionary, and verifies no checksum.
///
/// ```
/// use huffman_codec::{BlockKind, compress, inspect};
///
/// let summary = inspect(&compress(&[7; 5000])[..])?;
/// assert_eq!((summary.original_size, summary.blocks[0].kind), (5000, BlockKind::Repeated));
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
///
/// An error of `input`, or an [`Error`] inside an [`io::Error`] if the framing is damaged or cut.
pub fn inspect(input: impl Read) -> io::Result<Summary> {
    let mut inspector = Inspector::new();
    let mut spans = Spans::new(input, FrameReader::new(Limits::NONE));
    while let Some((mut span, bytes)) = spans.next(1 << 30, 0)? {
        inspector.read(&mut span.reader, bytes)?;
    }
    Ok(inspector.summary)
}

/// Tallies compressed input that comes in pieces.
pub(super) struct Inspector {
    pub(super) summary: Summary,
    in_messages: bool,
}

impl Inspector {
    pub(super) fn new() -> Self {
        let summary = Summary {
            compressed_size: 0,
            original_size: 0,
            streams: 0,
            messages: 0,
            checksum: true,
            table_id: None,
            blocks: Vec::new(),
            version: 1,
            history: 0,
            dictionary_id: None,
        };
        Self { summary, in_messages: false }
    }

    /// Moves `reader` over `bytes`, which are whole headers, blocks and end markers.
    pub(super) fn read(&mut self, reader: &mut FrameReader, mut bytes: &[u8]) -> Result<(), Error> {
        let summary = &mut self.summary;
        loop {
            let size = match reader.next(bytes)? {
                Step::Header { header, size, .. } => {
                    summary.streams += 1;
                    summary.checksum &= header.checksum;
                    summary.table_id = summary.table_id.or(header.table_id);
                    summary.dictionary_id = summary.dictionary_id.or(header.dictionary_id);
                    summary.version = summary.version.max(header.version as u8);
                    summary.history = summary.history.max(header.history());
                    self.in_messages = header.messages;
                    size
                }
                Step::Block(block) => {
                    summary.messages += u64::from(self.in_messages && !block.more);
                    summary.add(&block).map_err(|fault| fault.at(block.offset))?;
                    block.size
                }
                Step::End(size) | Step::Skip(size) => size,
                Step::Need(_) | Step::Finished => break,
            };
            bytes = &bytes[size..];
        }
        (summary.compressed_size, summary.original_size) = (reader.offset(), reader.output());
        Ok(())
    }
}

impl Summary {
    fn add(&mut self, block: &Block<'_>) -> Result<(), Fault> {
        let kind = match block.kind {
            Kind::Stored | Kind::HistoryStored => BlockKind::Stored,
            Kind::History | Kind::HistoryParts => BlockKind::History,
            Kind::Repeated => BlockKind::Repeated,
            Kind::Serial | Kind::SerialCurrent | Kind::SerialNew => BlockKind::Serial,
            Kind::Lanes | Kind::LanesCurrent | Kind::LanesNew => BlockKind::Lanes,
            kind => match Method::read(kind, &mut Cursor(block.body))? {
                Some(method) => BlockKind::Transformed(Transform::of(method)),
                None => return Ok(()),
            },
        };
        let index = self.blocks.iter().position(|tally| tally.kind == kind).unwrap_or_else(|| {
            self.blocks.push(BlockTally { kind, count: 0, compressed_size: 0, original_size: 0 });
            self.blocks.len() - 1
        });
        let tally = &mut self.blocks[index];
        tally.count += 1;
        tally.compressed_size += block.size as u64;
        tally.original_size += block.len as u64;
        Ok(())
    }
}
