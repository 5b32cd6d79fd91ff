//! Turns a block body back into its content.

use super::{
    entropy::{
        CodeLengths, DecodeTable,
        lanes::{self, Scratch},
        tree::Tree,
    },
    transform::{
        Method, pairs,
        parts::{PairLevels, PartReader},
    },
    workspace::Workspace,
};
use crate::{
    error::Fault,
    kernels::{Arena, Kernel, Prefetch, ROW, Sink},
    wire::{Cursor, Kind, MAX_LEN, Version},
};

/// The arena that goes to aligning parts and to the rows of slack after them.
const ALIGNMENT_ROOM: usize = 4 * 1024;

impl Workspace {
    /// Makes room to decode any block that is part of `len` bytes of content.
    pub(crate) fn reserve_for_decoding(&mut self, len: usize, version: Version) {
        let mut room = Method::decoding_room(len.min(MAX_LEN));
        if version >= Version::Two {
            room = room.max(Method::extended_decoding_room(len.min(version.max_len())));
        }
        self.reserve(len, room + ALIGNMENT_ROOM);
    }
}

pub(crate) struct BodyDecoder<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) workspace: &'a mut Workspace,
}

impl BodyDecoder<'_> {
    /// Appends the `len` bytes that `body` holds. If the kind changes the table, the caller has
    /// already moved that from the body to `current`.
    #[inline]
    pub(crate) fn decode(
        &mut self,
        kind: Kind,
        len: usize,
        body: &[u8],
        current: Option<&DecodeTable>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let current = || {
            current
                .ok_or_else(|| Fault::corrupt("a block uses the current table, but there is none"))
        };
        let mut cursor = Cursor(body);
        match kind {
            Kind::Stored | Kind::HistoryStored => out.extend(cursor.take(len)?),
            Kind::Repeated => _ = out.repeat(cursor.byte()?, len),
            Kind::Serial => return decode_serial(cursor, out.repeat(0, len)),
            Kind::SerialCurrent | Kind::SerialNew => {
                return current()?.decode_reused(self.kernel, body, len, out);
            }
            Kind::LanesCurrent | Kind::LanesNew => {
                let scratch = &mut self.workspace.lanes;
                lanes::decode(self.kernel, &current()?.tree(), len, &mut cursor, scratch, out)?;
            }
            _ => return self.decode_parts(kind, len, cursor, out),
        }
        cursor.finish()
    }

    /// Runs `decode` on the parts at `cursor`, which have up to `len` bytes and need an arena of `room`.
    pub(super) fn with_parts<R>(
        self,
        cursor: Cursor<'_>,
        (len, room): (usize, usize),
        decode: impl FnOnce(&mut PartDecoder<'_, '_>, Arena<'_>) -> R,
    ) -> R {
        self.workspace.reserve(len, room + ALIGNMENT_ROOM);
        let Workspace { lanes: scratch, arena, .. } = self.workspace;
        scratch.prefetch.aim([(cursor.0.as_ptr(), cursor.0.len()), (std::ptr::null(), 0)]);
        decode(&mut PartDecoder { kernel: self.kernel, scratch, cursor }, Arena::new(arena))
    }

    /// Decodes a transform, or lanes with a table of their own.
    fn decode_parts(
        &mut self,
        kind: Kind,
        len: usize,
        mut cursor: Cursor<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let method = Method::read(kind, &mut cursor)?;
        if method.is_some() {
            let version = if kind == Kind::Extended { Version::Two } else { Version::One };
            self.workspace.reserve_for_decoding(len, version);
        }
        let Workspace { lanes: scratch, arena, .. } = self.workspace;
        // The next block's input comes first, since loads wait for memory and stores are buffered.
        // Then the output of this block and the next.
        scratch.prefetch.aim([
            (cursor.0.as_ptr_range().end, cursor.0.len()),
            (out.next_address(), (2 * len).min(out.room())),
        ]);
        let mut parts = PartDecoder { kernel: self.kernel, scratch, cursor };
        match method {
            Some(method) => method.decode(len, &mut parts, Arena::new(arena), out)?,
            None => parts.lanes(len, out)?,
        }
        parts.cursor.finish()
    }
}

/// Not inlined, so that other blocks do not pay for a table on the stack.
#[inline(never)]
fn decode_serial(mut cursor: Cursor<'_>, out: &mut [u8]) -> Result<(), Fault> {
    DecodeTable::new(CodeLengths::read(&mut cursor)?)?.decode(cursor.0, out)
}

pub(super) struct PartDecoder<'a, 'body> {
    kernel: Kernel,
    scratch: &'a mut Scratch,
    cursor: Cursor<'body>,
}

impl PartDecoder<'_, '_> {
    fn lanes(&mut self, len: usize, out: &mut Sink<'_>) -> Result<(), Fault> {
        let code = CodeLengths::read(&mut self.cursor)?;
        self.lanes_with(&code, len, out)
    }

    /// Decodes a lane payload for a table that does not precede it.
    pub(super) fn lanes_with(
        &mut self,
        code: &CodeLengths,
        len: usize,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        lanes::decode(self.kernel, &Tree::new(code), len, &mut self.cursor, self.scratch, out)
    }
}

impl<'body> PartReader<'body> for PartDecoder<'_, 'body> {
    fn kernel(&self) -> Kernel {
        self.kernel
    }

    fn cursor(&mut self) -> &mut Cursor<'body> {
        &mut self.cursor
    }

    fn prefetch(&mut self) -> &mut Prefetch {
        &mut self.scratch.prefetch
    }

    fn append_part(
        &mut self,
        len: usize,
        pairs: PairLevels,
        arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let number = self.cursor.byte()?;
        match (Kind::from_number(number, Version::One), pairs.nested()) {
            (Some(Kind::Stored), _) => out.extend(self.cursor.take(len)?),
            (Some(Kind::Repeated), _) => _ = out.repeat(self.cursor.byte()?, len),
            (Some(Kind::Lanes), _) => self.lanes(len, out)?,
            (Some(Kind::Pairs), Some(nested)) => pairs::decode(len, nested, self, arena, out)?,
            _ => {
                let rule = "a part has a kind that is unknown or not allowed there";
                return Err(Fault::corrupt(rule).with("kind", number));
            }
        }
        Ok(())
    }

    fn read_part<'a>(
        &mut self,
        len: usize,
        pairs: PairLevels,
        arena: &mut Arena<'a>,
    ) -> Result<&'a [u8], Fault>
    where
        'body: 'a,
    {
        if self.cursor.0.first() == Some(&(Kind::Stored as u8)) {
            return Ok(&self.cursor.take(1 + len)?[1..]);
        }
        let mut part = arena.take(len + ROW);
        self.append_part(len, pairs, arena.scope(), &mut part)?;
        Ok(part.into_written())
    }
}
