//! Turns whole blocks into verified content.

use std::sync::Arc;

use super::{reader::Block, stream_header::StreamHeader};
use crate::{
    block::{BodyDecoder, CodeLengths, DecodeTable, HistoryDecoder, Workspace},
    error::{Error, ErrorKind, Fault},
    kernels::{Kernel, Sink},
    settings::Builder,
    table::Table,
    wire::{Cursor, Kind, ReadError},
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
    /// Made for the first block that uses it.
    history: Option<Box<HistoryDecoder>>,
}

impl ContentDecoder {
    pub(crate) fn new(settings: &Builder) -> Self {
        Self {
            kernel: settings.kernel,
            shared: settings.table.clone(),
            max_history: settings.max_history,
            stream_offset: 0,
            sent_table: None,
            history: None,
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
        if block.crc.is_some() {
            self.kernel.expect_crc(block.len, out);
        }
        let fault = match self.decode_body(block, workspace, out) {
            Ok(()) if block.crc.is_none_or(|crc| crc == self.kernel.crc_since(start, out)) => {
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
            (self.stream_offset, self.sent_table, self.history) = (block.stream_offset, None, None);
        }
        if block.kind.uses_history() {
            return self.decode_with_history(block, out);
        }
        let body =
            if block.kind.changes_table() { self.change_table(block.body)? } else { block.body };
        let current =
            self.sent_table.as_deref().or_else(|| Some(&*self.shared_table(block)?.decoding));
        BodyDecoder { kernel: self.kernel, workspace }
            .decode(block.kind, block.len, body, current, out)
    }

    /// The shared table, if the stream of `block` uses it.
    #[inline]
    fn shared_table(&self, block: &Block<'_>) -> Option<&Table> {
        self.shared.as_ref().filter(|table| block.header.table_id == Some(table.id()))
    }

    fn decode_with_history(&mut self, block: &Block<'_>, out: &mut Sink<'_>) -> Result<(), Fault> {
        let history = match &mut self.history {
            Some(history) => history,
            None => {
                let shared = self.shared_table(block).map(|table| table.encoding.code());
                self.history.insert(HistoryDecoder::new(block.header.history(), shared)?)
            }
        };
        if block.kind == Kind::History {
            return history.decode(self.kernel, block.len, block.body, out);
        }
        history.store(block.body);
        out.extend(block.body);
        Ok(())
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
