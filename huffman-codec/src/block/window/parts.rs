//! The layout for many sequences: each field in a part of its own.
//!
//! Lanes decode all parts first, a vector at a time, and the copy loop then has little to do but
//! copy. A part has a table of its own, or uses the kept one of its field.
//!
//! ```text
//! | new tables | counts | tokens | lengths | offset symbols | offset bits | extras | literals |
//! ```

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
            Extras, LONG_LENGTH, LONG_RUN, MIN_LENGTH, NEW_OFFSET, RUN_BITS, RecentOffsets,
            Sequence, split_offset, write_extra,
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
    (3 + 4 + MAX_OFFSET_SIZE) * sequences
        + len
        + len / CONTENT_PER_EXTRA
        + pairs::encoding_room(len)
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
        let (mut literals, mut extras) =
            (arena.take(len + ROW), arena.take(len / CONTENT_PER_EXTRA));
        gather_literals(padded, len, sequences, &mut literals);

        // Each of these passes has little enough state for the registers.
        let (mut tokens, mut lengths, mut new) =
            (arena.take(count), arena.take(count), arena.take(4 * count));
        let fields = tokens.repeat(0, count).iter_mut().zip(lengths.repeat(0, count));
        let (new, mut new_count, mut ranks) =
            (new.repeat(0, 4 * count).as_chunks_mut::<4>().0, 0, *recent);
        for (sequence, (token_symbol, length_byte)) in sequences.iter().zip(fields) {
            let (mut run, mut length) = (sequence.run as usize, sequence.length as usize);
            if run >= LONG_RUN || length >= LONG_LENGTH {
                cold_path();
                write_extra(run, LONG_RUN, |byte| extras.push(byte));
                write_extra(length, LONG_LENGTH, |byte| extras.push(byte));
                (run, length) = (run.min(LONG_RUN), length.min(LONG_LENGTH));
            }
            let rank = ranks.enter(sequence.offset);
            (*token_symbol, *length_byte) =
                (run as u8 | rank << RUN_BITS, (length - MIN_LENGTH) as u8);
            // The next new offset overwrites this one if it is not new.
            new[new_count] = sequence.offset.to_le_bytes();
            new_count += usize::from(rank == NEW_OFFSET);
        }
        *recent = ranks;

        let (mut offsets, mut offset_bits) =
            (arena.take(new_count), arena.take(MAX_OFFSET_SIZE * new_count + 16));
        split_offsets(&mut new[..new_count], &mut offsets, &mut offset_bits);
        Self {
            tokens: tokens.into_written(),
            lengths: lengths.into_written(),
            offsets: offsets.into_written(),
            offset_bits: offset_bits.into_written(),
            extras: extras.into_written(),
            literals: literals.into_written(),
        }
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

/// Appends the symbols of `offsets`, which it overwrites, and their extra bits. `bits` has two words of
/// room more than those.
#[inline(always)]
fn split_offsets(offsets: &mut [[u8; 4]], symbols: &mut Sink<'_>, bits: &mut Sink<'_>) {
    // The compiler does this on vectors. It leaves the extra bits above a byte with their number.
    for (symbol, offset) in symbols.repeat(0, offsets.len()).iter_mut().zip(&mut *offsets) {
        let (leading, extra, count) = split_offset(u32::from_le_bytes(*offset));
        (*symbol, *offset) = (leading, (extra << 8 | count).to_le_bytes());
    }
    let (bytes, (twos, last)) = (bits.repeat(0, bits.room()), offsets.as_chunks::<2>());
    let (mut size, mut pending, mut pending_bits) = (0, 0u64, 0);
    let mut put = |two: [[u8; 4]; 2]| {
        for entry in two {
            pending |= u64::from(u32::from_le_bytes(entry) >> 8) << pending_bits;
            pending_bits += u32::from(entry[0]);
        }
        *bytes[size..].first_chunk_mut().expect("there is a word of room") = pending.to_le_bytes();
        size += pending_bits as usize / 8;
        (pending, pending_bits) = (pending >> (pending_bits & !7), pending_bits % 8);
    };
    twos.iter().for_each(|&two| put(two));
    put([last.first().copied().unwrap_or_default(), [0; 4]]);
    bits.truncate(size + usize::from(pending_bits > 0));
}

impl Decoding<'_> {
    /// Appends the content of a body, from after its new tables.
    #[inline(never)]
    pub(super) fn parts(
        &mut self,
        parts: &mut PartDecoder<'_, '_>,
        mut arena: Arena<'_>,
        out: &mut Sink<'_>,
    ) -> Result<(), Fault> {
        let Self { kernel, tables, history, dictionary, len, .. } = *self;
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
            recent: *self.recent,
        };
        let sources = Sources { literals: literals.written(), history, dictionary };
        let copied = kernel.copy_parts(&mut symbols, sources, len, out);
        *self.recent = symbols.recent;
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
