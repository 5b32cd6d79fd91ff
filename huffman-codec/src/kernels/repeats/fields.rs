//! How a sequence is spelled in the parts of a block.
//!
//! ```text
//! token         bits 0 to 4: the number of literals, or 31 for "31 plus the next extra"
//!               bits 5 to 7: 0 for the offset of the match before, else 1 + (offset - 1) / 65536
//! match length  the length minus 4, or 255 for "259 plus the next extra"
//! offset        for a new offset only: the low and the middle byte of offset - 1
//! extra         a varint of at most three bytes
//! ```

#![forbid(unsafe_code)]

/// The shortest match. A shorter one would seldom cost less than its literals.
pub(crate) const MIN_MATCH: usize = 4;

pub(super) const LITERAL_BITS: u32 = 5;
/// The literal count that says that an extra follows. It is also the field's mask.
pub(super) const LONG_LITERALS: usize = (1 << LITERAL_BITS) - 1;
/// The match length that says that an extra follows.
pub(super) const LONG_MATCH: usize = MIN_MATCH + u8::MAX as usize;
/// The largest offset that a token has bits for.
pub(super) const MAX_OFFSET: usize = 7 << 16;
/// What "the offset of the match before" is at the start of a block.
pub(super) const FIRST_OFFSET: usize = 1;

#[inline(always)]
pub(super) fn has_new_offset(token: u8) -> bool {
    token >> LITERAL_BITS != 0
}

/// The offset of a token that has a new one. For other tokens the result has no meaning.
#[inline(always)]
pub(super) fn new_offset(token: u8, low_bytes: [u8; 2]) -> usize {
    let high = usize::from(token >> LITERAL_BITS).wrapping_sub(1);
    (high << 16).wrapping_add(usize::from(u16::from_le_bytes(low_bytes)) + 1)
}

/// How many of `tokens` have a new offset.
pub(crate) fn count_new_offsets(tokens: &[u8]) -> usize {
    // Sums that fit a byte let the compiler count a whole vector at a time.
    let count = |tokens: &[u8]| tokens.iter().map(|&it| u8::from(has_new_offset(it))).sum::<u8>();
    tokens.chunks(192).map(|tokens| usize::from(count(tokens))).sum()
}

/// Takes the next extra, unless it is cut or too long.
#[inline(always)]
pub(super) fn take_extra(extras: &mut &[u8]) -> Option<usize> {
    let mut value = 0;
    for shift in [0, 7, 14] {
        let byte = *extras.split_off_first()?;
        value |= usize::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}
