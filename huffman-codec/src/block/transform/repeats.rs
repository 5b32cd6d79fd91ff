//! Repeats (LZ77): literals, and matches that copy earlier bytes of the same block.
//!
//! Each field of a sequence has a part of its own. So lanes decode all of them first, a vector at a
//! time, and the copy loop then has nothing to do but copy.

use super::{
    pairs,
    parts::{PairLevels, PartReader, PartWriter},
};
use crate::{
    error::Fault,
    kernels::{
        Arena, COPY_PADDING, MIN_MATCH, Match, ROW, RepeatsReader, SequenceError, Sink, Sources,
        copy_sequences, count_new_offsets, has_long_matches, part_rooms, spelling::Extras,
    },
};

pub(super) const NAME: &str = "repeats";

/// The first byte of the body.
pub(super) const NUMBER: u8 = 1;

/// All parts at their longest, and the pairs in one of them.
pub(super) fn encoding_room(len: usize) -> usize {
    part_rooms(len, len / MIN_MATCH).iter().sum::<usize>() + pairs::encoding_room(len)
}

/// The literals and the four bytes of each sequence are no more than the content. The joined offsets
/// are at most half as much, and so are the extras. The pairs in one part come on top.
pub(super) fn decoding_room(len: usize) -> usize {
    2 * len + pairs::decoding_room(len)
}

/// The longest body: a sequence takes no more than its match, apart from its extras.
pub(super) fn max_size(len: usize) -> usize {
    /// The transform's number, three counts, and the kinds of six parts.
    const FIELDS: usize = 1 + 3 * 3 + 6;
    len + len / 16 + FIELDS
}

/// Appends the body for `data`, which has these `matches`.
pub(in crate::block) fn encode(
    data: &[u8],
    matches: &[Match],
    parts: &mut impl PartWriter,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) {
    let mut fields = part_rooms(data.len(), matches.len()).map(|room| arena.take(room));
    parts.kernel().split_matches(data, matches, &mut fields);
    let [tokens, .., extras, literals] = &fields;
    out.push(NUMBER);
    [tokens, extras, literals].iter().for_each(|part| out.push_varint(part.len() as u64));
    for part in fields.iter().map(Sink::written).filter(|part| !part.is_empty()) {
        parts.write_part(part, PairLevels::ALL, arena.scope(), out);
    }
}

/// Appends the `len` bytes of content.
pub(super) fn decode<'body>(
    len: usize,
    parts: &mut impl PartReader<'body>,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Result<(), Fault> {
    let mut arena = arena.scope();
    let mut read_count = || Ok::<_, Fault>(parts.cursor().varint(3)? as usize);
    let (count, extra_count, literal_count) = (read_count()?, read_count()?, read_count()?);
    if MIN_MATCH * count + literal_count > len || extra_count > len / 2 {
        return Err(Fault::corrupt("repeats state more than their block can hold")
            .with("sequences", count)
            .with("extras", extra_count)
            .with("literals", literal_count)
            .with("length", len));
    }
    let tokens = read_unless_empty(count, parts, &mut arena)?;
    let match_lengths = read_unless_empty(count, parts, &mut arena)?;

    let offset_count = count_new_offsets(tokens);
    let mut offsets = arena.take(2 * offset_count + ROW);
    {
        let mut arena = arena.scope();
        let low_bytes = read_unless_empty(offset_count, parts, &mut arena)?;
        let middle_bytes = read_unless_empty(offset_count, parts, &mut arena)?;
        parts.kernel().join(&[low_bytes, middle_bytes], 0, &mut offsets);
        offsets.repeat(0, RepeatsReader::OFFSET_PADDING);
    }
    let extras = read_unless_empty(extra_count, parts, &mut arena)?;
    let mut literals = arena.take(literal_count + COPY_PADDING);
    if literal_count > 0 {
        parts.append_part(literal_count, PairLevels::ALL, arena.scope(), &mut literals)?;
    }
    literals.repeat(0, COPY_PADDING);

    let sources = Sources { literals: literals.written(), history: 0, dictionary: &[] };
    let (kernel, reader) =
        (parts.kernel(), RepeatsReader::new(tokens, match_lengths, offsets.written(), extras));
    if has_long_matches(count, len - literal_count) {
        kernel.with_bit_instructions(
            #[inline(always)]
            || copy::<ROW>(reader, sources, len, out),
        )
    } else {
        kernel.with_bit_instructions(
            #[inline(always)]
            || copy::<{ ROW / 2 }>(reader, sources, len, out),
        )
    }
}

#[inline(always)]
fn copy<const WIDTH: usize>(
    mut reader: RepeatsReader<'_>,
    sources: Sources<'_>,
    len: usize,
    out: &mut Sink<'_>,
) -> Result<(), Fault> {
    let copied = copy_sequences::<_, WIDTH, false>(&mut reader, sources, len, out);
    verdict(copied, reader.extras, len, "a match starts before its block")
}

/// An empty part is left out of the body.
fn read_unless_empty<'a, 'body: 'a>(
    len: usize,
    parts: &mut impl PartReader<'body>,
    arena: &mut Arena<'a>,
) -> Result<&'a [u8], Fault> {
    if len == 0 { Ok(&[]) } else { parts.read_part(len, PairLevels::ALL, arena) }
}

/// The outcome of copying sequences, which must also have used up their extras.
#[inline]
pub(in crate::block) fn verdict(
    copied: Result<(), SequenceError>,
    Extras(left): Extras<'_>,
    len: usize,
    too_far: &'static str,
) -> Result<(), Fault> {
    match copied {
        Ok(()) | Err(SequenceError::WrongLength { .. }) if !left.is_empty() => {
            Err(Fault::corrupt("extras are left over after the sequences")
                .with("bytes", left.len()))
        }
        _ => copied.map_err(|error| describe(error, len, too_far)),
    }
}

/// The fault for `error` in a block of `len` bytes. `too_far` is the rule for a match's start.
#[cold]
pub(in crate::block) fn describe(error: SequenceError, len: usize, too_far: &'static str) -> Fault {
    match error {
        SequenceError::BeforeStart { offset, position } => {
            Fault::corrupt(too_far).with("offset", offset).with("position", position)
        }
        SequenceError::PastEnd { length, position } => {
            Fault::corrupt("a sequence ends after its block")
                .with("length", length)
                .with("position", position)
        }
        SequenceError::MissingLiterals { wanted, left } => {
            Fault::corrupt("a sequence takes more literals than are left")
                .with("wanted", wanted)
                .with("left", left)
        }
        SequenceError::BadExtra { position } => {
            Fault::corrupt("the extra of a long length is missing or too long")
                .with("position", position)
        }
        SequenceError::PastDictionary { offset, length } => {
            Fault::corrupt("a match starts in the dictionary and ends after it")
                .with("offset", offset)
                .with("length", length)
        }
        SequenceError::WrongLength { decoded } => {
            Fault::corrupt("the sequences and literals do not add up to their block")
                .with("decoded", decoded)
                .with("length", len)
        }
    }
}
