//! Section "Block".

use std::collections::BTreeSet;

use super::conventions::{Input, crc};
use super::history::State;
use super::tables::Table;
use super::{Block, Decoded, Feature, Rule, must};

const SKIPPABLE: u8 = 15;
const ISOLATED: u8 = 0x10;
const RESTART: u8 = 0x20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Framing {
    Bytes,
    Messages,
    Datagram,
}

/// What a stream carries from one block to the next.
pub(crate) struct Stream {
    pub(crate) framing: Framing,
    pub(crate) version: u8,
    pub(crate) checksums: bool,
    pub(crate) current: Option<Table>,
    pub(crate) first: State,
    pub(crate) state: State,
    pub(crate) index: u32,
    pub(crate) in_message: bool,
}

/// The body of a block while it is decoded.
pub(crate) struct Body<'a> {
    pub(crate) input: Input<'a>,
    pub(crate) features: &'a mut BTreeSet<Feature>,
}

impl Stream {
    pub(crate) fn block(
        &mut self,
        input: &mut Input<'_>,
        decoded: &mut Decoded,
    ) -> Result<(), Rule> {
        let start = input.position();
        let marker = match input.rest().first() {
            Some(&(ISOLATED | RESTART)) if self.version == 3 => Some(input.u8()?),
            _ => None,
        };
        let descriptor = input.varint(4)?;
        let (kind, more, len) =
            ((descriptor & 15) as u8, descriptor & 16 != 0, (descriptor >> 5) as usize);
        self.check_descriptor(kind, more, len)?;
        if let Some(marker) = marker {
            must(self.first.window > 0, "a marker must have a history")?;
            must(kind != SKIPPABLE, "a skippable block must not have a marker")?;
            let may_restart = self.framing == Framing::Bytes;
            must(marker == ISOLATED || may_restart, "only a byte stream may restart")?;
            let is_restart = marker == RESTART;
            decoded.features.insert(if is_restart {
                Feature::Restart
            } else {
                Feature::Isolated { kind }
            });
        }
        let size = match (kind, len) {
            (1 | 15, _) => len,
            (14, _) if self.version == 2 => len,
            (2, _) => 1,
            (13, _) => input.varint(3)? as usize,
            (_, ..192) => input.integer(1)? as usize,
            (_, ..32_768) => input.integer(2)? as usize,
            _ => input.integer(3)? as usize,
        };
        must(size <= len + 256, "size must be at most len + 256")?;
        let body = Input::body(input.take(size)?);
        let checksum = if self.checksums { Some(input.u32()?) } else { None };

        let mut body = Body { input: body, features: &mut decoded.features };
        let content = self.content_in_state(&mut body, marker, kind, len)?;
        must(body.input.rest().is_empty(), "decoding must use up the body")?;
        if let Some(checksum) = checksum {
            let place = self.index.wrapping_mul(2).wrapping_add(u32::from(more) + 1);
            let crc = if kind == SKIPPABLE { !crc(&content) } else { crc(&content) };
            let expected = crc ^ place.wrapping_mul(0x9E37_79B1);
            must(checksum == expected, "the checksum must match")?;
        }

        decoded.features.insert(Feature::Block { kind });
        if kind == SKIPPABLE {
            decoded.features.extend(self.in_message.then_some(Feature::SkippableInMessage));
            decoded.skipped.push(start..input.position());
            return Ok(());
        }
        let step = if self.version == 3 { len } else { len.div_ceil(131_072) };
        self.index = self.index.wrapping_add(step.max(1) as u32);
        self.in_message = more;
        decoded.features.extend((len > 131_072).then_some(Feature::LongBlock));
        decoded.features.extend((len == 0).then_some(Feature::EmptyMessage));
        decoded.features.extend(more.then_some(Feature::MultiBlockMessage));
        let before = decoded.content.len();
        decoded.content.extend(content);
        let (input, content) = (start..input.position(), before..decoded.content.len());
        decoded.blocks.push(Block { input, content, more });
        Ok(())
    }

    fn check_descriptor(&self, kind: u8, more: bool, len: usize) -> Result<(), Rule> {
        must(kind != 0, "kind 0 must not occur")?;
        must(kind < 12 || self.version > 1, "kinds 12 to 15 must not occur in version 1")?;
        let is_long_kind = kind == 12 || self.version == 3 && [1, 13, 14].contains(&kind);
        let may_be_long = is_long_kind && self.framing != Framing::Datagram;
        must(len <= if may_be_long { 524_288 } else { 131_072 }, "len must be within its limit")?;
        if self.version == 2 && (kind == 13 || kind == 14) {
            must(self.first.window > 0, "the stream must have a history")?;
        }
        if kind == SKIPPABLE {
            must(!more, "a skippable block must not set more")?;
            must(self.framing != Framing::Datagram, "a datagram must not be skippable")?;
        }
        if self.framing != Framing::Messages {
            must(!more, "only a message stream may set more")?;
            must(kind != 10 && kind != 11, "only a message stream may change its table")?;
        }
        let whole_message = self.framing != Framing::Bytes && !more && !self.in_message;
        must(len > 0 || (kind == 1 && whole_message), "only an empty message may have len 0")
    }

    /// Decodes a block in the state that is due to it, and lets it enter the history if it does.
    fn content_in_state(
        &mut self,
        body: &mut Body<'_>,
        marker: Option<u8>,
        kind: u8,
        len: usize,
    ) -> Result<Vec<u8>, Rule> {
        let (has_history, is_13_or_14) = (self.first.window > 0, kind == 13 || kind == 14);
        if marker == Some(ISOLATED) || !has_history {
            let is_alone = is_13_or_14 && !has_history;
            body.features.extend(is_alone.then_some(Feature::SequencesWithoutHistory));
            let kept = std::mem::replace(&mut self.state, self.first.clone());
            let content = self.content(body, kind, len);
            self.state = kept;
            return content;
        }
        if marker == Some(RESTART) {
            self.state = self.first.clone();
        }
        let content = self.content(body, kind, len)?;
        if is_13_or_14 || self.version == 3 && kind != SKIPPABLE {
            self.state.history.extend(&content);
        }
        Ok(content)
    }

    fn content(&mut self, body: &mut Body<'_>, kind: u8, len: usize) -> Result<Vec<u8>, Rule> {
        if kind == 10 || kind == 11 {
            self.current = Some(Table::read(&mut body.input, 11)?);
        }
        let current = self.current.as_ref().ok_or("the current table must exist");
        match kind {
            3 => {
                let table = Table::read(&mut body.input, 11)?;
                body.serial(&table, len)
            }
            6 => body.planes(len),
            7 => body.delta(len),
            8 | 10 => body.serial(current?, len),
            9 | 11 => body.lanes(current?, len),
            12 => match body.input.u8()? {
                1 => body.repeats(len),
                2 => body.records(len),
                _ => Err("an extended block must name a known transform"),
            },
            13 => self.state.bit_stream(body, len),
            14 if self.version == 3 => self.state.parts(body, len),
            14 | SKIPPABLE => Ok(body.input.take(len)?.to_vec()),
            _ => body.block_or_part(kind, len, 0),
        }
    }
}

impl Body<'_> {
    /// Decodes the kinds that both blocks and parts have, within `depth` levels of pairs.
    pub(crate) fn block_or_part(
        &mut self,
        kind: u8,
        len: usize,
        depth: usize,
    ) -> Result<Vec<u8>, Rule> {
        match kind {
            1 => Ok(self.input.take(len)?.to_vec()),
            2 => Ok(vec![self.input.u8()?; len]),
            4 => {
                let table = Table::read(&mut self.input, 15)?;
                self.lanes(&table, len)
            }
            5 => self.pairs(len, depth + 1),
            _ => Err("the kind of a part must be 1, 2, 4 or 5"),
        }
    }
}
