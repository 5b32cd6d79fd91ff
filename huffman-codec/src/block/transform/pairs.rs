//! Pairs: the 15 commonest bytes become nibbles, and two nibbles one symbol.
//!
//! A Huffman code spends at least one bit on a symbol, and knows nothing of its neighbour. Coding
//! two bytes at a time eases both limits. Other bytes are escaped to a second part.

use super::parts::{PairLevels, PartReader, PartWriter};
use crate::{
    error::Fault,
    kernels::{Arena, MERGE_LEAD, PairAlphabet, ROW, Sink},
};

pub(super) const NAME: &str = "pairs";

/// Each level takes half of its input for the pairs and all of it for the escapes, and passes the
/// pairs on. That series adds up to three times the part.
pub(in crate::block) const fn encoding_room(len: usize) -> usize {
    3 * len
}

/// The levels of pairs add up to the length of the part, and the escapes of one level may too.
pub(in crate::block) const fn decoding_room(len: usize) -> usize {
    2 * len
}

/// Appends the body for `data` and returns true, unless over half of it escapes or the body would
/// be no shorter. `nested` is what the pairs themselves may use.
pub(in crate::block) fn encode(
    data: &[u8],
    alphabet: &PairAlphabet,
    nested: PairLevels,
    parts: &mut impl PartWriter,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> bool {
    let (even, odd) = data.split_at(data.len() & !1);
    let (mut pairs, mut escapes) = (arena.take(even.len() / 2), arena.take(even.len() + ROW));
    parts.kernel().pair(even, alphabet, &mut pairs, &mut escapes);
    if escapes.len() > pairs.len() {
        return false;
    }
    let start = out.len();
    out.extend(alphabet);
    out.push_varint(escapes.len() as u64);
    parts.write_part(pairs.written(), nested, arena.scope(), out);
    parts.write_part(escapes.written(), PairLevels::NONE, arena.scope(), out);
    out.extend(odd);
    let shorter = out.len() - start < data.len();
    if !shorter {
        out.truncate(start);
    }
    shorter
}

/// Appends the `len` bytes of content. `nested` is what the pairs themselves may use.
pub(in crate::block) fn decode<'body>(
    len: usize,
    nested: PairLevels,
    parts: &mut impl PartReader<'body>,
    mut arena: Arena<'_>,
    out: &mut Sink<'_>,
) -> Result<(), Fault> {
    let mut arena = arena.scope();
    let alphabet = parts.cursor().array()?;
    let escaped = parts.cursor().varint(3)? as usize;
    let mismatch = || {
        Fault::corrupt("pairs do not use the number of escapes that they state")
            .with("escapes", escaped)
    };
    if escaped > len {
        return Err(mismatch());
    }
    let pairs = parts.read_part(len / 2, nested, &mut arena)?;
    let mut escapes = arena.take(MERGE_LEAD + escaped + ROW);
    escapes.repeat(0, MERGE_LEAD);
    parts.append_part(escaped, PairLevels::NONE, arena, &mut escapes)?;
    escapes.repeat(0, ROW);
    let used = parts.kernel().unpair(pairs, &alphabet, escapes.written(), parts.prefetch(), out);
    if used != Some(escaped) {
        return Err(mismatch());
    }
    out.extend(parts.cursor().take(len % 2)?);
    Ok(())
}
