//! The layout for many sequences: each field in a part of its own.
//!
//! Lanes decode all parts first, a vector at a time, and the copy loop then has little to do but
//! copy. A part has a table of its own, or uses the kept one of its field.
//!
//! ```text
//! | new tables | counts | tokens | lengths | offset symbols | offset bits | extras | literals |
//! ```

use std::hint::select_unpredictable as select;

use super::{bit_stream::Decoding, fields::Field, lookup::KeptTables};
use crate::{
    block::{
        decoder::PartDecoder,
        transform::{
            pairs,
            parts::{PairLevels, PartReader},
            repeats::verdict,
        },
    },
    error::Fault,
    kernels::{
        Arena, COPY_PADDING, ROW, SequenceSymbols, Sink, Sources, cold_path, count_new_ranks,
        spelling::{
            Extras, LONG_LENGTH, LONG_RUN, MIN_LENGTH, NEW_OFFSET, RecentOffsets, Sequence,
            length_symbol, split_offset, token, write_extra,
        },
    },
    wire::Kind,
};

/// The most bytes that the extra bits of an offset take.
const MAX_OFFSET_SIZE: usize = 3;
/// An extra of `n` bytes stands for more than `n` times this much content.
const CONTENT_PER_EXTRA: usize = 32;

/// The arena for the parts of `len` bytes in `sequences`, and for the pairs in one of them.
pub(super) fn encoding_room(len: usize, sequences: usize) -> usize {
    (3 + MAX_OFFSET_SIZE) * sequences + len + len / CONTENT_PER_EXTRA + pairs::encoding_room(len)
}

/// The literals and the three symbols of each sequence are no more than the content. Each offset
/// takes four bytes more, once it is decoded.
pub(super) fn decoding_room(len: usize) -> usize {
    len + 4 * (len / MIN_LENGTH) + len / CONTENT_PER_EXTRA + pairs::decoding_room(len)
}

/// The parts of a block, before they are coded.
pub(super) struct Parts<'a> {
    tokens: &'a [u8],
    lengths: &'a [u8],
    offsets: &'a [u8],
    offset_bits: &'a [u8],
    extras: &'a [u8],
    pub(super) literals: &'a [u8],
}

/// Appends the literals of the first `len` bytes of `padded`. Both that and `out` have a row more.
#[inline(always)]
pub(super) fn gather_literals(
    padded: &[u8],
    len: usize,
    sequences: &[Sequence],
    out: &mut Sink<'_>,
) {
    let mut at = 0;
    for sequence in sequences {
        out.extend_padded(&padded[at..], sequence.run as usize);
        at += (sequence.run + sequence.length) as usize;
    }
    out.extend_padded(&padded[at..], len - at);
}

impl<'a> Parts<'a> {
    /// Splits the `sequences` of the first `len` bytes of `padded`, and updates `recent`.
    #[inline(always)]
    pub(super) fn new(
        (padded, len): (&[u8], usize),
        sequences: &[Sequence],
        recent: &mut RecentOffsets,
        arena: &mut Arena<'a>,
    ) -> Self {
        let count = sequences.len();
        let [mut tokens, mut lengths, mut offsets, mut offset_bits, mut extras, mut literals] = [
            count,
            count,
            count + 1,
            MAX_OFFSET_SIZE * count + 8,
            len / CONTENT_PER_EXTRA,
            len + ROW,
        ]
        .map(|room| arena.take(room));
        gather_literals(padded, len, sequences, &mut literals);

        let (symbols, bytes) =
            (offsets.repeat(0, count + 1), offset_bits.repeat(0, MAX_OFFSET_SIZE * count + 8));
        let (mut offset_count, mut size, mut pending, mut pending_bits) = (0, 0, 0u64, 0);
        let fields = tokens.repeat(0, count).iter_mut().zip(lengths.repeat(0, count));
        let mut ranks = *recent;
        for (sequence, (token_symbol, length)) in sequences.iter().zip(fields) {
            let (run, whole) = (sequence.run as usize, sequence.length as usize);
            let rank = ranks.enter(sequence.offset);
            (*token_symbol, *length) = (token(run, rank), length_symbol(whole));
            if run >= LONG_RUN || whole >= LONG_LENGTH {
                cold_path();
                write_extra(run, LONG_RUN, |byte| extras.push(byte));
                write_extra(whole, LONG_LENGTH, |byte| extras.push(byte));
            }
            // The next new offset overwrites these if this one is not new.
            let (is_new, (symbol, bits, width)) =
                (rank == NEW_OFFSET, split_offset(sequence.offset));
            symbols[offset_count] = symbol;
            pending |= u64::from(select(is_new, bits, 0)) << pending_bits;
            bytes[size..size + 8].copy_from_slice(&pending.to_le_bytes());
            pending_bits += select(is_new, width, 0);
            (offset_count, size) =
                (offset_count + usize::from(is_new), size + pending_bits as usize / 8);
            (pending, pending_bits) = (pending >> (pending_bits & !7), pending_bits % 8);
        }
        *recent = ranks;
        offsets.truncate(offset_count);
        offset_bits.truncate(size + usize::from(pending_bits > 0));
        let [tokens, lengths, offsets, offset_bits, extras, literals] =
            [tokens, lengths, offsets, offset_bits, extras, literals].map(Sink::into_written);
        Self { tokens, lengths, offsets, offset_bits, extras, literals }
    }

    /// The parts that have a field.
    pub(super) fn fields(&self) -> [(Field, &'a [u8]); 4] {
        let Self { tokens, lengths, offsets, literals, .. } = *self;
        [
            (Field::Literal, literals),
            (Field::Token, tokens),
            (Field::Length, lengths),
            (Field::Offset, offsets),
        ]
    }

    /// Appends all of the body after its new tables. `write_part` codes one part, of this field if it
    /// has one, in at most a byte more than it has. Returns false if the body would end after `limit`.
    pub(super) fn write(
        &self,
        limit: usize,
        out: &mut Sink<'_>,
        mut write_part: impl FnMut(Option<Field>, &[u8], &mut Sink<'_>),
    ) -> bool {
        [self.tokens, self.extras, self.literals]
            .iter()
            .for_each(|part| out.push_varint(part.len() as u64));
        let mut part = |field, part: &[u8], raw: &[u8]| {
            if !part.is_empty() && out.len() < limit {
                write_part(field, part, out);
            }
            let fits = out.len() + raw.len() < limit;
            out.extend(if fits { raw } else { &[] });
            fits
        };
        part(Some(Field::Token), self.tokens, &[])
            && part(Some(Field::Length), self.lengths, &[])
            && part(Some(Field::Offset), self.offsets, self.offset_bits)
            && part(None, self.extras, &[])
            && part(Some(Field::Literal), self.literals, &[])
    }
}

impl Decoding<'_> {
    /// Appends the content of a body, from after its new tables.
    pub(super) fn parts(
        self,
        parts: &mut PartDecoder<'_, '_>,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let Self { kernel, tables, recent, history, dictionary, len } = self;
        let mut read_count = || Ok::<_, Fault>(parts.cursor().varint(3)? as usize);
        let (count, extra_count, literal_count) = (read_count()?, read_count()?, read_count()?);
        if MIN_LENGTH * count + literal_count > len || extra_count > len / CONTENT_PER_EXTRA {
            return Err(Fault::corrupt("sequences state more than their block can hold")
                .with("sequences", count)
                .with("extras", extra_count)
                .with("literals", literal_count)
                .with("length", len));
        }
        let tokens =
            read_part(parts, tables, Some(Field::Token), count, &mut arena)?.into_written();
        let lengths =
            read_part(parts, tables, Some(Field::Length), count, &mut arena)?.into_written();
        let offset_count = count_new_ranks(tokens);
        let mut offsets = arena.take(4 * (offset_count + 1));
        let size = {
            let symbols =
                read_part(parts, tables, Some(Field::Offset), offset_count, &mut arena.scope())?;
            kernel.read_offsets(symbols.written(), parts.cursor().0, &mut offsets)
        };
        parts.cursor().take(size)?;
        let extras = read_part(parts, tables, None, extra_count, &mut arena)?.into_written();
        let mut literals =
            read_part(parts, tables, Some(Field::Literal), literal_count, &mut arena)?;
        literals.repeat(0, COPY_PADDING);

        let mut symbols = SequenceSymbols {
            tokens,
            lengths,
            offsets: offsets.written(),
            extras: Extras(extras),
            recent: *recent,
        };
        let sources = Sources { literals: literals.written(), history, dictionary };
        let copied = kernel.copy_parts(&mut symbols, sources, len, out);
        *recent = symbols.recent;
        verdict(copied, symbols.extras, len, "a match starts before the history")
    }
}

/// Decodes a part of `len` bytes to a sink that has a row more. An empty part is left out of the body.
fn read_part<'a>(
    parts: &mut PartDecoder<'_, '_>,
    tables: KeptTables<'_>,
    field: Option<Field>,
    len: usize,
    arena: &mut Arena<'a>,
) -> Result<Sink<'a>, Fault> {
    let mut part = arena.take(len + ROW);
    match (field, parts.cursor().0.first()) {
        _ if len == 0 => {}
        (Some(field), Some(&kind)) if kind == Kind::LanesCurrent as u8 => {
            let code = tables.get(field).and_then(|table| table.code.as_deref());
            let code = code.ok_or_else(|| {
                Fault::corrupt("a part uses the table of its field, but there is none")
            })?;
            parts.cursor().byte()?;
            parts.lanes_with(code, len, &mut part)?;
        }
        _ => parts.append_part(len, PairLevels::ALL, arena.scope(), &mut part)?,
    }
    Ok(part)
}
