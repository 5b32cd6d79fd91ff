//! At level 2 a chunk may become a history block, an extended block or the blocks of level 1. Where
//! estimates cannot tell which is smallest, more than one is written.

use super::{
    BLOCK_OVERHEAD, FrameWriter,
    framing::{write_header_and_body, write_history_block},
};
use crate::{
    block::{Confidence, HistoryEncoder, Workspace, encode_extended},
    frame::block_header::size_field_width,
    kernels::{Buffer, Sink},
    wire::{Kind, MAX_LEN},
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
            self.write_block(data, more, workspace, out);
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
                let crc = self.settings.checksum.then(|| self.settings.kernel.crc(data));
                self.end_block(data.len(), more, crc, out);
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
        let confidence =
            encode_extended(self.settings.kernel, self.settings.transform.0, data, workspace);
        let size = size_field_width(data.len()) + workspace.extended_body().len();
        let confidence = confidence.filter(|_| size < data.len());
        if confidence != Some(Confidence::Sure) {
            let (start, mut rest, mut changed_table) = ((self.next_index, self.len), data, false);
            loop {
                let block;
                (block, rest) = rest.split_at(rest.len().min(MAX_LEN));
                let more = more || self.header.messages && !rest.is_empty();
                changed_table |= self.write_block(block, more, workspace, out).changes_table();
                if rest.is_empty() {
                    break;
                }
            }
            // Later messages rely on a new table, so a block that brings one must stay.
            if confidence.is_none() || changed_table || out.len() <= size + BLOCK_OVERHEAD {
                return;
            }
            out.truncate(0);
            (self.next_index, self.len) = start;
        }
        let crc = self.settings.checksum.then(|| self.settings.kernel.crc(data));
        write_header_and_body(data, more, out, |out| {
            out.extend(workspace.extended_body());
            Kind::Extended
        });
        self.end_block(data.len(), more, crc, out);
    }
}
