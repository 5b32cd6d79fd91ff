//! Writes a block header before a body whose kind and size are known only afterwards.

use crate::{
    frame::block_header::{Descriptor, implied_size, size_field_width},
    kernels::Sink,
    wire::Kind,
};

/// Writes a block header and the bit stream that `encode` gives, or else `data` as the stored kind that
/// it returns. `out` is empty at first.
#[inline]
pub(super) fn write_history_block(
    data: &[u8],
    more: bool,
    out: &mut Sink<'_>,
    encode: impl FnOnce(&mut Sink<'_>) -> Kind,
) -> Kind {
    out.push_varint(Descriptor::without_kind(data.len(), more));
    // Most bodies need a size field of one byte. The others are moved.
    let size_at = out.len();
    out.push(0);
    let kind = encode(out);
    let size = out.len() - size_at - 1;
    if kind != Kind::History {
        out.truncate(size_at);
        out.extend(data);
    } else if size < 0x80 {
        out.written_mut()[size_at] = size as u8;
    } else {
        let body_end = out.len();
        out.push_varint(size as u64);
        let width = out.len() - body_end;
        out.written_mut()[size_at..].rotate_right(width);
        out.written_mut().copy_within(size_at + width + 1.., size_at + width);
        out.truncate(size_at + width + size);
    }
    out.written_mut()[0] |= kind.number();
    kind
}

/// Writes a block header and the body that `encode` gives, or stores `data` if that is shorter.
/// `out` is empty at first.
#[inline]
pub(super) fn write_header_and_body(
    data: &[u8],
    more: bool,
    out: &mut Sink<'_>,
    encode: impl FnOnce(&mut Sink<'_>) -> Kind,
) -> Kind {
    out.push_varint(Descriptor::without_kind(data.len(), more));
    let size_at = out.len();
    let body_at = size_at + size_field_width(data.len());
    // A store of fixed size is faster than one of the field's own.
    out.extend(&[0; 4]);
    out.truncate(body_at);

    let mut kind = encode(out);
    let size = out.len() - body_at;
    if implied_size(kind, data.len()).is_none()
        && (out.len() - size_at < data.len() || kind.changes_table())
    {
        let field = out.written_mut()[size_at..body_at].iter_mut();
        field.zip(size.to_le_bytes()).for_each(|(slot, byte)| *slot = byte);
    } else {
        out.truncate(size_at);
        if kind != Kind::Repeated {
            kind = Kind::Stored;
        }
        out.extend(if kind == Kind::Stored { data } else { &data[..1] });
    }
    out.written_mut()[0] |= kind.number();
    kind
}
