//! The payload for long input: a Huffman code, laid out by tree node instead of by symbol.
//!
//! Each node has a lane that holds its bits for all the symbols that pass through it. Encoding a
//! branch partitions those symbols, decoding it merges them again, and a leaf is a table lookup.
//! No step waits for the length of an earlier codeword, so all of them work on whole vectors.

use super::{
    code_lengths::{CodeLengths, MAX_LENGTH},
    tree::{Node, Ranks, Tree},
};
use crate::{
    error::Fault,
    kernels::{Kernel, MERGE_LEAD, MERGE_SLACK, Prefetch, ROW, Row, Sink, ZeroSide},
    wire::Cursor,
};

/// The symbols that share one set of lanes. Fewer would spend more on each node's start and end,
/// and more would push the partial results out of a small cache.
pub(in crate::block) const SEGMENT: usize = 32 * 1024;

/// The working memory for lanes.
#[derive(Default)]
pub(in crate::block) struct Scratch {
    /// Two buffers that parents and children take turns to use.
    memory: Vec<u8>,
    pub(in crate::block) prefetch: Prefetch,
}

impl Scratch {
    /// Each level of the tree may round up to a row.
    fn rows_for(len: usize) -> usize {
        (MERGE_LEAD + len.min(SEGMENT) + MERGE_SLACK) / ROW + usize::from(MAX_LENGTH) + 2
    }

    pub(in crate::block) fn reserve(&mut self, len: usize) {
        let size = (2 * Self::rows_for(len) + 1) * ROW;
        if self.memory.len() < size {
            self.memory = vec![0; size];
        }
    }

    fn buffers(&mut self, len: usize) -> (&mut [Row], &mut [Row], &mut Prefetch) {
        self.reserve(len);
        let misalignment = self.memory.as_ptr().addr().wrapping_neg() % ROW;
        let (first, second) =
            self.memory[misalignment..].as_chunks_mut().0.split_at_mut(Self::rows_for(len));
        (first, second, &mut self.prefetch)
    }
}

/// The payload would not have ended before the limit.
pub(in crate::block) struct TooLong;

/// Appends the lanes of `data`, unless `out` would grow past `limit`. Every byte must be codable.
pub(in crate::block) fn encode(
    kernel: Kernel,
    code: &CodeLengths,
    data: &[u8],
    scratch: &mut Scratch,
    out: &mut Sink<'_>,
    limit: usize,
) -> Result<(), TooLong> {
    let tree = Tree::new(code);
    let ranks = Ranks::new(code, &tree);
    let (symbols, spare, prefetch) = scratch.buffers(data.len());
    let mut writer = LaneWriter { kernel, tree: &tree, ranks: &ranks, prefetch, out, limit };
    for segment in data.chunks(SEGMENT) {
        kernel.translate(segment, &ranks.of_byte, &mut Sink::over(symbols.as_flattened_mut()));
        writer.write(0, segment.len(), symbols, spare)?;
    }
    Ok(())
}

struct LaneWriter<'a, 'out> {
    kernel: Kernel,
    tree: &'a Tree,
    ranks: &'a Ranks,
    prefetch: &'a mut Prefetch,
    out: &'a mut Sink<'out>,
    limit: usize,
}

impl LaneWriter<'_, '_> {
    /// Writes the lanes from `node` down for the `len` ranks in `symbols`. Overwrites both buffers.
    fn write<'b>(
        &mut self,
        mut node: u8,
        mut len: usize,
        symbols: &'b mut [Row],
        spare: &'b mut [Row],
    ) -> Result<(), TooLong> {
        while len > 0 {
            match self.tree.node(node) {
                Node::Branch { one, threshold } => {
                    self.check_room(len)?;
                    let single = matches!(self.tree.node(node + 1), Node::Group { width: 0, .. });
                    let zeros = (!single).then_some(&mut *spare);
                    let ones = self.kernel.partition(
                        symbols,
                        len,
                        threshold,
                        zeros,
                        self.prefetch,
                        self.out,
                    );
                    if !single {
                        self.write(
                            node + 1,
                            len - ones,
                            spare,
                            &mut symbols[ones.div_ceil(ROW)..],
                        )?;
                    }
                    (node, len) = (one, ones);
                }
                Node::Group { width: 0, .. } => break,
                Node::Group { width, rank, .. } => {
                    self.check_room(len * usize::from(width))?;
                    self.kernel.pack(symbols, len, rank, usize::from(width), self.out);
                    break;
                }
                Node::Escape { .. } => {
                    self.check_room(len * 8)?;
                    let end = self.out.len() + len;
                    let rows = symbols[..len.div_ceil(ROW)].as_flattened();
                    self.kernel.translate(rows, &self.ranks.escaped_byte, self.out);
                    self.out.truncate(end);
                    break;
                }
            }
        }
        Ok(())
    }

    fn check_room(&self, bits: usize) -> Result<(), TooLong> {
        if self.out.len() + bits.div_ceil(8) <= self.limit { Ok(()) } else { Err(TooLong) }
    }
}

/// Appends the `len` bytes whose lanes are next in `cursor`.
pub(in crate::block) fn decode(
    kernel: Kernel,
    tree: &Tree,
    len: usize,
    cursor: &mut Cursor<'_>,
    scratch: &mut Scratch,
    out: &mut Sink<'_>,
) -> Result<(), Fault> {
    let (children, grandchildren, prefetch) = scratch.buffers(len);
    let mut reader = LaneReader { kernel, tree, prefetch, cursor };
    for start in (0..len).step_by(SEGMENT) {
        let len = SEGMENT.min(len - start);
        reader.read(0, len, children, Target::Output(out, grandchildren))?;
    }
    Ok(())
}

/// Where the symbols of a node go.
enum Target<'a, 'out> {
    /// The root's go to the output, and it brings a second buffer for the nodes below.
    Output(&'a mut Sink<'out>, &'a mut [Row]),
    /// Any other's go to a buffer that is free for the nodes below until then. Nothing is written to
    /// its first [`MERGE_LEAD`] bytes, so those may be the end of a sibling's symbols.
    Buffer(&'a mut [Row]),
}

impl Target<'_, '_> {
    #[inline]
    fn free_buffer(&mut self) -> &mut [Row] {
        let (Self::Output(_, buffer) | Self::Buffer(buffer)) = self;
        buffer
    }

    #[inline(always)]
    fn fill(self, fill: impl FnOnce(&mut Sink<'_>)) {
        match self {
            Self::Output(out, _) => fill(out),
            Self::Buffer(buffer) => {
                fill(&mut Sink::over(&mut buffer.as_flattened_mut()[MERGE_LEAD..]))
            }
        }
    }
}

struct LaneReader<'a, 'body> {
    kernel: Kernel,
    tree: &'a Tree,
    prefetch: &'a mut Prefetch,
    cursor: &'a mut Cursor<'body>,
}

impl LaneReader<'_, '_> {
    /// Reads the lanes from `node` down, and gives `target` the `len` symbols that pass through it.
    fn read(
        &mut self,
        node: u8,
        len: usize,
        children: &mut [Row],
        mut target: Target<'_, '_>,
    ) -> Result<(), Fault> {
        if len == 0 {
            return Ok(());
        }
        let kernel = self.kernel;
        match self.tree.node(node) {
            Node::Branch { one, .. } => {
                let bitmap = kernel.bitmap(self.cursor.take_open_ended(len.div_ceil(8))?, len);
                let (constant, ones_row) = match self.tree.node(node + 1) {
                    Node::Group { width: 0, offset, .. } => (Some(self.tree.group(offset)[0]), 0),
                    _ => {
                        self.read(
                            node + 1,
                            bitmap.zeros(),
                            target.free_buffer(),
                            Target::Buffer(children),
                        )?;
                        (None, bitmap.zeros().div_ceil(ROW))
                    }
                };
                self.read(
                    one,
                    bitmap.ones(),
                    target.free_buffer(),
                    Target::Buffer(&mut children[ones_row..]),
                )?;
                let zeros =
                    constant.map_or(ZeroSide::Bytes(children.as_flattened()), ZeroSide::Constant);
                let ones = children[ones_row..].as_flattened();
                target.fill(
                    #[inline(always)]
                    |out| kernel.merge(&bitmap, zeros, ones, self.prefetch, out),
                );
            }
            Node::Group { width: 0, offset, .. } => {
                target.fill(|out| _ = out.repeat(self.tree.group(offset)[0], len));
            }
            Node::Group { width, offset, .. } => {
                let width = usize::from(width);
                let packed = self.cursor.take_open_ended((len * width).div_ceil(8))?;
                target.fill(
                    #[inline(always)]
                    |out| {
                        kernel.unpack(
                            packed,
                            width,
                            self.tree.group(offset),
                            len,
                            self.prefetch,
                            out,
                        )
                    },
                );
            }
            Node::Escape { .. } => {
                let bytes = self.cursor.take(len)?;
                target.fill(|out| out.extend(bytes));
            }
        }
        Ok(())
    }
}
