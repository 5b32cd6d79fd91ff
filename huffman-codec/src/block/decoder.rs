//! Turns a block body back into its content.

use super::{
    Code, Corrupt, Cursor, Kind, Layout, Lookup, MAX_PAIR_DEPTH, Workspace,
    lanes::{self, Scratch},
};
use crate::kernels::{Arena, Kernel, Prefetch, ROW, Sink};

pub(crate) struct Decoder<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) workspace: &'a mut Workspace,
}

impl Decoder<'_> {
    /// Appends the `len` bytes that `body` holds. If the kind changes the table, the caller has
    /// already moved that from the body to `current`.
    #[inline]
    pub(crate) fn decode(
        &mut self,
        kind: Kind,
        len: usize,
        body: &[u8],
        current: Option<&Lookup>,
        out: &mut Sink<'_>,
    ) -> Result<(), Corrupt> {
        let current = current.ok_or(Corrupt("a block uses the current table, but there is none"));
        let mut cursor = Cursor(body);
        match kind {
            Kind::Stored => out.extend(cursor.take(len)?),
            Kind::Repeated => _ = out.repeat(cursor.byte()?, len),
            Kind::Serial => return decode_serial(cursor, out.repeat(0, len)),
            Kind::SerialCurrent | Kind::SerialNew => {
                return current?.decode(body, out.repeat(0, len));
            }
            Kind::LanesCurrent | Kind::LanesNew => {
                lanes::decode(
                    self.kernel,
                    current?.code(),
                    len,
                    &mut cursor,
                    &mut self.workspace.lanes,
                    out,
                )?;
            }
            Kind::Lanes | Kind::Pairs | Kind::Planes | Kind::Delta => {
                if kind != Kind::Lanes {
                    self.workspace.fit_decoding(len);
                }
                let Workspace { lanes: scratch, arena } = self.workspace;
                // This block's output, and then the next block's input.
                scratch.prefetch = Prefetch::new([
                    (out.next_address(), len),
                    (body.as_ptr_range().end, body.len()),
                ]);
                let mut parts = PartDecoder { kernel: self.kernel, scratch, cursor };
                match kind {
                    Kind::Planes | Kind::Delta => {
                        parts.numeric(kind, len, Arena::new(arena), out)?
                    }
                    _ => parts.body(kind, len, MAX_PAIR_DEPTH, Arena::new(arena), out)?,
                }
                cursor = parts.cursor;
            }
        }
        cursor.finish()
    }
}

/// Apart, so that other blocks do not pay for a table on the stack.
#[inline(never)]
fn decode_serial(mut cursor: Cursor<'_>, out: &mut [u8]) -> Result<(), Corrupt> {
    Lookup::new(Code::read(&mut cursor)?)?.decode(cursor.0, out)
}

const BAD_PART: Corrupt = Corrupt("a part has a kind that is unknown or not allowed there");

struct PartDecoder<'a, 'body> {
    kernel: Kernel,
    scratch: &'a mut Scratch,
    cursor: Cursor<'body>,
}

impl<'body> PartDecoder<'_, 'body> {
    fn kind(&mut self) -> Result<Kind, Corrupt> {
        Kind::from_number(self.cursor.byte()?).ok_or(BAD_PART)
    }

    /// Appends a part, in which pairs may nest `pairs_left` deep.
    fn body(
        &mut self,
        kind: Kind,
        len: usize,
        pairs_left: usize,
        arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Corrupt> {
        match kind {
            Kind::Stored => out.extend(self.cursor.take(len)?),
            Kind::Repeated => _ = out.repeat(self.cursor.byte()?, len),
            Kind::Lanes => {
                let code = Code::read(&mut self.cursor)?;
                lanes::decode(self.kernel, &code, len, &mut self.cursor, self.scratch, out)?;
            }
            Kind::Pairs if pairs_left > 0 => self.pairs(len, pairs_left - 1, arena, out)?,
            _ => return Err(BAD_PART),
        }
        Ok(())
    }

    /// Reads a kind and its part. A stored one is not copied.
    fn tagged<'a>(
        &mut self,
        len: usize,
        pairs_left: usize,
        arena: &mut Arena<'a>,
    ) -> Result<&'a [u8], Corrupt>
    where
        'body: 'a,
    {
        let kind = self.kind()?;
        if kind == Kind::Stored {
            return self.cursor.take(len);
        }
        let mut part = arena.take(len + ROW);
        self.body(kind, len, pairs_left, arena.scope(), &mut part)?;
        Ok(part.into_written())
    }

    fn pairs(
        &mut self,
        len: usize,
        pairs_left: usize,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Corrupt> {
        const MISMATCH: Corrupt = Corrupt("pairs do not use the number of escapes that they state");
        let mut arena = arena.scope();
        let alphabet = self.cursor.array()?;
        let escaped = self.cursor.varint(3)? as usize;
        if escaped > len {
            return Err(MISMATCH);
        }
        let pairs = self.tagged(len / 2, pairs_left, &mut arena)?;
        let mut escapes = arena.take(escaped + ROW);
        let kind = self.kind()?;
        self.body(kind, escaped, 0, arena, &mut escapes)?;
        escapes.repeat(0, ROW);
        if self.kernel.unpair(pairs, &alphabet, escapes.written(), &mut self.scratch.prefetch, out)
            != Some(escaped)
        {
            return Err(MISMATCH);
        }
        out.extend(self.cursor.take(len % 2)?);
        Ok(())
    }

    fn numeric(
        &mut self,
        kind: Kind,
        len: usize,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Corrupt> {
        let mut arena = arena.scope();
        let layout = Layout::read(kind, &mut self.cursor)?;
        let rest =
            len.checked_sub(layout.skip).ok_or(Corrupt("a delta starts after its block ends"))?;
        out.extend(self.cursor.take(layout.skip)?);

        let mut planes: [&[u8]; 8] = Default::default();
        for plane in &mut planes[..layout.width] {
            *plane = self.tagged(rest / layout.width, MAX_PAIR_DEPTH, &mut arena)?;
        }
        self.kernel.join(&planes[..layout.width], layout.lag(), out);
        out.extend(self.cursor.take(rest % layout.width)?);
        Ok(())
    }
}
