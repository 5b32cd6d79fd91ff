//! Writes blocks with their framing, and the end marker.

use super::{END, MORE_BIT, Place, implied_size, max_body_size, size_field_width};
use crate::{
    Builder,
    block::{ENCODING_SLACK, Encoder, Kind, Known, Learner, MAX_LEN, Workspace, write_varint},
    kernels::{Buffer, Sink},
};

/// The most that framing adds to a block of a byte stream: the head and the checksum. A block
/// with a size field is stored instead unless it saves that field too.
pub(crate) const BLOCK_OVERHEAD: usize = 4 + 4;

/// The most bytes in an end marker.
pub(crate) const END_SIZE: usize = 1 + 9;

/// The room that [`write_blocks`] needs for `len` bytes.
pub(crate) fn block_room(len: usize) -> usize {
    len + len / MAX_LEN * BLOCK_OVERHEAD + ENCODING_SLACK
}

/// Appends `data` as blocks of a byte stream, and returns the index after the last.
pub(crate) fn write_blocks(
    settings: &Builder,
    data: &[u8],
    mut index: u64,
    workspace: &mut Workspace,
    out: &mut impl Buffer,
) -> u64 {
    for block in data.chunks(MAX_LEN) {
        write_block(settings, block, Place { index, more: false }, None, workspace, out);
        index += 1;
    }
    index
}

/// Appends one block. With a `learner` it is a block of a message stream.
#[inline]
pub(crate) fn write_block(
    settings: &Builder,
    data: &[u8],
    place: Place,
    learner: Option<&mut Learner>,
    workspace: &mut Workspace,
    out: &mut impl Buffer,
) {
    let known = match (learner, &settings.table) {
        (Some(learner), _) => Known::Kept(learner),
        (None, Some(table)) => Known::Shared(&table.codebook),
        (None, None) => Known::Nothing,
    };
    // The checksum comes first because it also brings the block into the cache.
    let crc = settings.checksum.then(|| crc32fast::hash(data));
    let seed = crc.unwrap_or(0);
    let mut encoder =
        Encoder { kernel: settings.kernel, choice: settings.transform.0, seed, workspace };
    out.append_with(data.len() + ENCODING_SLACK, |out| {
        write_head_and_body(&mut encoder, data, place, known, out);
        crc.inspect(|crc| out.extend(&(crc ^ place.seal()).to_le_bytes()));
    });
}

/// `out` is empty at first.
fn write_head_and_body(
    encoder: &mut Encoder<'_>,
    data: &[u8],
    place: Place,
    known: Known<'_>,
    out: &mut Sink<'_>,
) {
    write_varint(((data.len() as u64) << 1 | u64::from(place.more)) << MORE_BIT, out);
    let head = out.len();
    let body = head + size_field_width(data.len());
    out.extend(&[0; 4]);
    out.truncate(body);

    let mut kind = encoder.encode(data, known, max_body_size(data.len()), out);
    let size = out.len() - body;
    if implied_size(kind, data.len()).is_none()
        && (out.len() - head < data.len() || kind.changes_table())
    {
        let field = out.written_mut()[head..body].iter_mut();
        field.zip(size.to_le_bytes()).for_each(|(slot, byte)| *slot = byte);
    } else {
        out.truncate(head);
        if kind != Kind::Repeated {
            kind = Kind::Stored;
        }
        out.extend(if kind == Kind::Stored { data } else { &data[..1] });
    }
    out.written_mut()[0] |= kind as u8;
}

/// Ends a byte stream whose content was `len` bytes.
pub(crate) fn write_end(len: u64, out: &mut impl Buffer) {
    out.append_with(END_SIZE, |out| {
        out.push(END);
        write_varint(len & (u64::MAX >> 1), out);
    });
}
