//! The blocks of level 2 that need no history: an extended block or the blocks of level 1. Where
//! estimates cannot tell which is smallest, more than one is written.

use crc32fast::Hasher;

use super::{BLOCK_OVERHEAD, FrameWriter, framing::write_header_and_body};
use crate::{
    block::{ChunkChooser, Workspace},
    kernels::Sink,
    wire::{Kind, MAX_EXTENDED_LEN, MAX_LEN},
};

impl FrameWriter {
    /// Appends one extended block or the blocks of level 1, whichever is smaller, and returns true.
    /// `out` is empty at first.
    ///
    /// If the caller has tried repeats, `with_repeats` is the size of their body. Unless something
    /// else is smaller, this then writes nothing and returns false.
    pub(super) fn write_smallest(
        &mut self,
        data: &[u8],
        more: bool,
        with_repeats: Option<usize>,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> bool {
        // An empty message is one empty block.
        let blocks = data.chunks(MAX_LEN).chain(data.is_empty().then_some(data));
        let checksums = |writer: &Self| {
            let mut crcs = [None; MAX_EXTENDED_LEN / MAX_LEN];
            blocks.clone().zip(&mut crcs).for_each(|(block, crc)| *crc = writer.checksum(block));
            crcs
        };
        // If the chunk is not in the cache yet, the checksums come first and bring it there.
        let mut crcs = with_repeats.is_none().then(|| checksums(self));
        let (kernel, choice) = (self.settings.kernel, self.settings.transform.0);
        let mut chooser = ChunkChooser::new(kernel, choice, data, with_repeats, workspace);
        if self.settings.table.is_some() || self.header.messages && self.header.history() == 0 {
            chooser.expect_known_table();
        }
        let (start, mut level_1_is_least) = ((self.next_index, self.len), false);
        while chooser.wants_level_1(workspace) {
            let (crcs, mut changed_table) = (*crcs.get_or_insert_with(|| checksums(self)), false);
            for (index, (block, crc)) in blocks.clone().zip(crcs).enumerate() {
                let more = more || self.header.messages && (index + 1) * MAX_LEN < data.len();
                let estimates = chooser.transforms.as_ref();
                let kind = self.write_estimated_block(block, crc, more, estimates, workspace, out);
                changed_table |= kind.changes_table();
            }
            // Later messages rely on a new table, so a block that brings one must stay.
            if changed_table {
                return true;
            }
            level_1_is_least = chooser.level_1_took(out.len().saturating_sub(BLOCK_OVERHEAD));
        }
        let body = chooser.body(workspace);
        if level_1_is_least && body.is_none() {
            return true;
        }
        out.truncate(0);
        (self.next_index, self.len) = start;
        let Some(body) = body else { return false };
        write_header_and_body(data, more, out, |out| {
            out.extend(body);
            Kind::Extended
        });
        let crcs = crcs.unwrap_or_else(|| checksums(self));
        self.end_block(data.len(), more, join_crcs(data, &crcs), out);
        true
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
