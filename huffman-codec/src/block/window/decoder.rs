//! What a decoder keeps from block to block.

use std::sync::Arc;

use super::{
    bit_stream::Decoding,
    buffer::Window,
    fields::{NEW_TABLES, PerField, read_tables},
    lookup::{KeptTable, KeptTables},
    parts,
    primer::Primer,
};
use crate::{
    block::{decoder::BodyDecoder, transform::parts::PartReader},
    error::Fault,
    kernels::{COPY_PADDING, Sink, spelling::RecentOffsets},
    wire::{Cursor, Kind, Version},
};

/// It allocates only for the content and the tables that it is given.
#[derive(Clone)]
pub(crate) struct WindowDecoder {
    version: Version,
    window: Window,
    /// While the window is simply the end of the output, how long it is.
    in_output: Option<usize>,
    sent: PerField<Arc<KeptTable>>,
    recent: RecentOffsets,
}

impl WindowDecoder {
    /// A decoder for one block that stands alone. It keeps nothing.
    #[inline]
    pub(crate) fn new(version: Version) -> Self {
        Self {
            version,
            window: Window::default(),
            in_output: Some(0),
            sent: Default::default(),
            recent: RecentOffsets::default(),
        }
    }

    /// Starts anew, with a window of `size` bytes. If that is `in_output`, each output must end with
    /// the content of the blocks before, until [`Self::leave_output`]. That saves a copy.
    pub(crate) fn restart(&mut self, version: Version, size: usize, in_output: bool) {
        let mut window = std::mem::take(&mut self.window);
        window.reset(size);
        *self = Self { window, in_output: in_output.then_some(0), ..Self::new(version) };
    }

    /// The latest content, which is nothing while the window is in the output.
    pub(crate) fn window(&self) -> &[u8] {
        self.window.content()
    }

    /// Takes its own copy of the window from the end of `output`, which is about to get other content.
    pub(crate) fn leave_output(&mut self, output: &[u8]) {
        if let Some(len) = self.in_output.take() {
            self.window.extend(&output[output.len() - len..]);
        }
    }

    /// Takes note of content that another kind of block has just appended to the output.
    #[inline]
    pub(crate) fn store(&mut self, content: &[u8]) {
        match &mut self.in_output {
            Some(len) => *len = self.window.size().min(*len + content.len()),
            None => self.window.extend(content),
        }
    }

    /// Appends the `len` bytes that the `body` of a block of sequences holds, and keeps them.
    #[inline]
    pub(crate) fn decode(
        &mut self,
        (kind, len, body): (Kind, usize, &[u8]),
        primer: Option<&Primer>,
        decoder: BodyDecoder<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let mut cursor = Cursor(body);
        let flag = if kind == Kind::History { NEW_TABLES } else { 0 };
        let has_tables = body.first().is_some_and(|byte| byte & flag == flag);
        if has_tables {
            self.change_tables(&mut cursor, flag)?;
        }
        let (version, size) = (self.version, self.window.size());
        let mut decoding = Decoding {
            kernel: decoder.kernel,
            tables: KeptTables { sent: &self.sent, first: primer.map(|primer| &primer.tables) },
            recent: &mut self.recent,
            history: self.in_output.unwrap_or(self.window.len()),
            dictionary: primer.map_or(&[], Primer::copy_source),
            len,
        };
        let body = (kind, cursor.0, has_tables);
        if let Some(kept) = &mut self.in_output {
            *kept = size.min(*kept + len);
            return decoding.body(body, (version, size), decoder, out);
        }
        self.window.reserve(len + COPY_PADDING);
        let start = self.window.bytes.len();
        let decoded = Sink::resume(
            &mut self.window.bytes,
            #[inline(always)]
            |window| decoding.body(body, (version, size), decoder, window),
        );
        out.extend(&self.window.bytes[start..]);
        self.window.trim();
        decoded
    }

    #[inline(never)]
    fn change_tables(&mut self, cursor: &mut Cursor<'_>, flag: u8) -> Result<(), Fault> {
        read_tables(cursor, flag, self.version, |field, code| {
            self.sent[field as usize] = Some(Arc::new(KeptTable::new(field, self.version, code)?));
            Ok(())
        })
    }
}

impl Decoding<'_> {
    /// Appends the content of what follows the new tables, if a body of this `kind` `has_tables`.
    #[inline(always)]
    fn body(
        &mut self,
        (kind, rest, has_tables): (Kind, &[u8], bool),
        stream: (Version, usize),
        decoder: BodyDecoder<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        if kind == Kind::History {
            return self.bit_stream(stream, (rest, usize::from(!has_tables)), out);
        }
        decoder.with_parts(
            Cursor(rest),
            (self.len, parts::decoding_room(self.len)),
            |parts, arena| {
                self.parts(parts, arena, out)?;
                Cursor(parts.cursor().0).finish()
            },
        )
    }
}
