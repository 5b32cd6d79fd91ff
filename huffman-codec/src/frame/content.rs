//! Turns whole blocks into verified content.

use std::sync::Arc;

use super::{reader::Block, stream_header::StreamHeader};
use crate::{
    block::{BodyDecoder, CodeLengths, DecodeTable, Workspace},
    error::{Error, ErrorKind, Fault},
    kernels::{Kernel, Sink},
    settings::Builder,
    table::Table,
    wire::{Cursor, ReadError},
};

/// Holds what blocks leave for later ones. A new one decodes any block that is not
/// [sequential](Block::is_sequential), so threads can each have their own.
#[derive(Clone)]
pub(crate) struct ContentDecoder {
    kernel: Kernel,
    shared: Option<Table>,
    max_history: usize,
    /// The offset of the stream that the fields below belong to.
    stream_offset: u64,
    /// The last table that a block brought.
    sent_table: Option<Arc<DecodeTable>>,
}

impl ContentDecoder {
    pub(crate) fn new(settings: &Builder) -> Self {
        Self {
            kernel: settings.kernel,
            shared: settings.table.clone(),
            max_history: settings.max_history,
            stream_offset: 0,
            sent_table: None,
        }
    }

    /// Checks that this decoder has what the stream at `offset` needs.
    pub(crate) fn check_header(&self, header: StreamHeader, offset: u64) -> Result<(), Error> {
        let kind = match (header.table_id, self.shared.as_ref().map(Table::id)) {
            (Some(needed), None) => ErrorKind::MissingTable(needed),
            (Some(needed), Some(given)) if needed != given => {
                ErrorKind::WrongTable { needed, given }
            }
            _ if header.history() > self.max_history => {
                ErrorKind::HistoryLimit { needed: header.history(), limit: self.max_history }
            }
            _ => return Ok(()),
        };
        Err(Error::new(kind, offset))
    }

    /// Appends the verified content of `block`, or nothing.
    #[inline]
    pub(crate) fn decode(
        &mut self,
        block: &Block<'_>,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> Result<(), Error> {
        let start = out.len();
        let fault = match self.decode_body(block, workspace, out) {
            Ok(())
                if block.crc.is_none_or(|crc| crc == crc32fast::hash(&out.written()[start..])) =>
            {
                return Ok(());
            }
            Ok(()) => Fault::new(ErrorKind::ChecksumMismatch),
            Err(fault) => fault,
        };
        out.truncate(start);
        Err(fault.at(block.offset))
    }

    #[inline]
    fn decode_body(
        &mut self,
        block: &Block<'_>,
        workspace: &mut Workspace,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        if self.stream_offset != block.stream_offset {
            (self.stream_offset, self.sent_table) = (block.stream_offset, None);
        }
        let body =
            if block.kind.changes_table() { self.change_table(block.body)? } else { block.body };
        let shared = || self.shared.as_ref().filter(|it| block.header.table_id == Some(it.id()));
        let current = self.sent_table.as_deref().or_else(|| Some(&*shared()?.decoding));
        BodyDecoder { kernel: self.kernel, workspace }
            .decode(block.kind, block.len, body, current, out)
    }

    /// Installs the table at the start of `body`, and returns the rest.
    #[inline(never)]
    fn change_table<'a>(&mut self, body: &'a [u8]) -> Result<&'a [u8], Fault> {
        let mut cursor = Cursor(body);
        let code = CodeLengths::read(&mut cursor).map_err(|error| match error {
            ReadError::Incomplete => {
                Fault::corrupt("a table is longer than its block").with("size", body.len())
            }
            ReadError::Invalid(fault) => fault,
        })?;
        self.sent_table = Some(Arc::new(DecodeTable::new(code)?));
        Ok(cursor.0)
    }
}
