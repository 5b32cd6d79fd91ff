//! At level 2 a chunk may become a history block, an extended block or the blocks of level 1. Where
//! estimates cannot tell which is smallest, more than one is written.

use crc32fast::Hasher;

use super::{
    BLOCK_OVERHEAD, FrameWriter,
    framing::{write_header_and_body, write_history_block},
};
use crate::{
    block::{Confidence, HistoryEncoder, Workspace, encode_extended},
    frame::block_header::size_field_width,
    kernels::{Buffer, Sink},
    wire::{Kind, MAX_EXTENDED_LEN, MAX_LEN},
};

impl FrameWriter {
    /// Appends one chunk. `out` is empty at first.
    #[inline]
    pub(super) fn write_level_2(
        &mut self,
        data: &[u8],
        more: bool,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) {
        let size = self.header.history();
        if size > 0
            && !self.isolated
            && (1..=HistoryEncoder::max_len(size)).contains(&data.len())
            && self.settings.transform.allows_history(data.len())
        {
            self.write_with_history(data, more, workspace, out);
        } else {
            self.write_smallest(data, more, workspace, out);
        }
    }

    /// Appends one short block, which usually refers to the history and enters it. `out` is empty at
    /// first.
    #[inline]
    fn write_with_history(
        &mut self,
        data: &[u8],
        more: bool,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) {
        let mut history = self.history.take().unwrap_or_else(|| {
            let shared = self.settings.table.as_ref().map(|table| table.encoding.code());
            HistoryEncoder::new(self.header.history(), shared)
        });
        if history.backs_off() {
            self.write_block(data, self.checksum(data), more, workspace, out);
        } else {
            let kind = write_history_block(data, more, out, |out| {
                history.encode(self.settings.kernel, data, out)
            });
            let size = out.len();
            if HistoryEncoder::may_be_smaller_alone(self.settings.kernel, data, size)
                && self.replace_if_smaller_alone(data, more, workspace, out)
            {
                history.discard(size);
            } else {
                history.commit(kind, data.len(), size);
                self.end_block(data.len(), more, self.checksum(data), out);
            }
        }
        self.history = Some(history);
    }

    /// Replaces the block in `out`, which has no checksum yet, with a whole one that stands alone, if
    /// that is clearly smaller.
    #[inline(never)]
    fn replace_if_smaller_alone(
        &mut self,
        data: &[u8],
        more: bool,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> bool {
        let (start, mut alone) = ((self.next_index, self.len), Vec::new());
        alone.append_with(Self::room_for(data.len()), |alone| {
            self.write_smallest(data, more, workspace, alone)
        });
        let is_smaller = alone.len() < HistoryEncoder::size_to_beat(out.len());
        if is_smaller {
            out.truncate(0);
            out.extend(&alone);
        } else {
            (self.next_index, self.len) = start;
        }
        is_smaller
    }

    /// Appends one extended block or the blocks of level 1, whichever is smaller. `out` is empty at
    /// first.
    fn write_smallest(
        &mut self,
        data: &[u8],
        more: bool,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) {
        // An empty message is one empty block.
        let blocks = data.chunks(MAX_LEN).chain(data.is_empty().then_some(data));
        // The checksums come first, so that the samples find the chunk in the cache.
        let mut crcs = [None; MAX_EXTENDED_LEN / MAX_LEN];
        blocks.clone().zip(&mut crcs).for_each(|(block, crc)| *crc = self.checksum(block));
        let confidence =
            encode_extended(self.settings.kernel, self.settings.transform.0, data, workspace);
        let size = size_field_width(data.len()) + workspace.extended_body().len();
        let confidence = confidence.filter(|_| size < data.len());
        if confidence != Some(Confidence::Sure) {
            let (start, mut changed_table) = ((self.next_index, self.len), false);
            for (index, (block, crc)) in blocks.zip(crcs).enumerate() {
                let more = more || self.header.messages && (index + 1) * MAX_LEN < data.len();
                changed_table |= self.write_block(block, crc, more, workspace, out).changes_table();
            }
            // Later messages rely on a new table, so a block that brings one must stay.
            if confidence.is_none() || changed_table || out.len() <= size + BLOCK_OVERHEAD {
                return;
            }
            out.truncate(0);
            (self.next_index, self.len) = start;
        }
        write_header_and_body(data, more, out, |out| {
            out.extend(workspace.extended_body());
            Kind::Extended
        });
        self.end_block(data.len(), more, join_crcs(data, &crcs), out);
    }
}

/// The CRC of `data`, from those of its blocks of level 1.
fn join_crcs(data: &[u8], crcs: &[Option<u32>]) -> Option<u32> {
    let mut whole = Hasher::new_with_initial(crcs[0]?);
    for (block, &crc) in data.chunks(MAX_LEN).zip(crcs).skip(1) {
        whole.combine(&Hasher::new_with_initial_len(crc?, block.len() as u64));
    }
    Some(whole.finalize())
}
