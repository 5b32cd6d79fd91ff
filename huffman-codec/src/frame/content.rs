//! Turns whole blocks into verified content.

use std::sync::Arc;

use super::{block_header::Marker, reader::Block, stream_header::StreamHeader};
use crate::{
    block::{BodyDecoder, CodeLengths, DecodeTable, Primer, WindowDecoder, Workspace},
    dictionary::Dictionary,
    error::{Error, ErrorKind, Fault},
    kernels::{Kernel, Sink},
    settings::Builder,
    table::Table,
    wire::{Cursor, MAX_HISTORY, ReadError},
};

/// Holds what blocks leave for later ones. A new one can begin at any block that has no
/// [dependence](Block::dependence) on earlier ones, so threads can each have their own.
#[derive(Clone)]
pub(crate) struct ContentDecoder {
    kernel: Kernel,
    shared: Shared,
    max_history: usize,
    /// Whether each output ends with the content of the blocks before, as far back as their run goes.
    output_is_kept: bool,
    /// The offset of the stream that the fields below belong to.
    stream_offset: Option<u64>,
    /// The last table that a block brought.
    sent_table: Option<Arc<DecodeTable>>,
    /// Made for the first stream that has one.
    history: Option<Box<WindowDecoder>>,
}

/// What the user gave both sides in advance.
#[derive(Clone)]
struct Shared {
    table: Option<Table>,
    dictionaries: Option<Arc<[Dictionary]>>,
}

impl Shared {
    /// The shared table, if the stream uses it.
    #[inline]
    fn table(&self, header: StreamHeader) -> Option<&Table> {
        self.table.as_ref().filter(|table| header.table_id == Some(table.id()))
    }

    /// What the history of the stream starts from.
    #[inline]
    fn primer(&self, header: StreamHeader) -> Option<&Primer> {
        match header.dictionary_id {
            Some(id) => self
                .dictionaries
                .as_deref()?
                .iter()
                .find(|it| it.id() == id)
                .map(Dictionary::primer),
            None => self.table(header).map(Table::primer),
        }
    }
}

impl ContentDecoder {
    pub(crate) fn new(settings: &Builder) -> Self {
        Self {
            kernel: settings.kernel,
            shared: Shared {
                table: settings.table.clone(),
                dictionaries: settings.dictionaries.clone(),
            },
            max_history: settings.max_history.unwrap_or(MAX_HISTORY),
            output_is_kept: false,
            stream_offset: None,
            sent_table: None,
            history: None,
        }
    }

    /// A decoder for a caller that appends all content of a run to one output, which can then serve as
    /// the history.
    pub(crate) fn with_kept_output(settings: &Builder) -> Self {
        Self { output_is_kept: true, ..Self::new(settings) }
    }

    /// Makes the next block the first of its stream, even if this decoder has been in that stream.
    pub(crate) fn begin_stream(&mut self) {
        self.stream_offset = None;
    }

    /// The end of the blocks that [entered](Block::enters_history) the history since it last started
    /// anew. After an error it may end with bytes that were not verified.
    pub(crate) fn history(&self) -> &[u8] {
        self.history.as_deref().map_or(&[], WindowDecoder::window)
    }

    /// Must come before anything else appends to a [kept output](Self::with_kept_output), which then
    /// no longer ends with the history.
    #[inline]
    pub(crate) fn leave_output(&mut self, output: &[u8]) {
        if let Some(history) = &mut self.history {
            history.leave_output(output);
        }
    }

    /// Checks that this decoder has what the stream at `offset` needs.
    #[inline]
    pub(crate) fn check_header(&self, header: StreamHeader, offset: u64) -> Result<(), Error> {
        let limit = self.max_history.min(header.version.max_history());
        let kind = match (
            header.table_id,
            self.shared.table.as_ref().map(Table::id),
            header.dictionary_id,
        ) {
            (Some(needed), None, _) => ErrorKind::MissingTable(needed),
            (Some(needed), Some(given), _) if needed != given => {
                ErrorKind::WrongTable { needed, given }
            }
            (.., Some(needed)) if self.shared.primer(header).is_none() => {
                ErrorKind::MissingDictionary(needed)
            }
            _ if header.history() > limit => {
                ErrorKind::HistoryLimit { needed: header.history(), limit }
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
        let (header, start) = (block.header, out.len());
        if self.stream_offset != Some(block.stream_offset) || block.marker == Marker::Restart {
            (self.stream_offset, self.sent_table) = (Some(block.stream_offset), None);
            if header.history() > 0 {
                let history = self
                    .history
                    .get_or_insert_with(|| Box::new(WindowDecoder::new(header.version)));
                history.restart(header.version, header.history(), self.output_is_kept);
            }
        }
        let enters = block.enters_history();
        if !enters && header.history() > 0 {
            self.leave_output(out.written());
        }
        let mut decoder = BodyDecoder { kernel: self.kernel, workspace };
        if block.kind.has_sequences() {
            let mut alone;
            let history = match &mut self.history {
                Some(history) if enters => history,
                _ => {
                    alone = WindowDecoder::new(header.version);
                    &mut alone
                }
            };
            return history.decode(
                (block.kind, block.len, block.body),
                self.shared.primer(header),
                decoder,
                out,
            );
        }
        let body =
            if block.kind.changes_table() { self.change_table(block.body)? } else { block.body };
        let current =
            self.sent_table.as_deref().or_else(|| Some(&*self.shared.table(header)?.decoding));
        decoder.decode(block.kind, block.len, body, current, out)?;
        if let Some(history) = self.history.as_mut().filter(|_| enters) {
            history.store(&out.written()[start..]);
        }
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
