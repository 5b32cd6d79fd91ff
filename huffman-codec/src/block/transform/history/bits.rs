//! A bit stream that takes the bits of each byte from the highest down.
//!
//! Both ends move a word at a time, with no branch that depends on the data.

use crate::kernels::Sink;

pub(super) struct BitWriter<'a, 'out> {
    out: &'a mut Sink<'out>,
    /// The latest bits, the last one lowest.
    recent: u64,
    /// How many of them are not yet in a whole byte of `out`.
    pending: u32,
}

impl<'a, 'out> BitWriter<'a, 'out> {
    #[inline]
    pub(super) fn new(out: &'a mut Sink<'out>) -> Self {
        Self { out, recent: 0, pending: 0 }
    }

    /// Adds the `count` bits of `bits`. At most 56 may be added between two flushes.
    #[inline]
    pub(super) fn put(&mut self, bits: u64, count: u32) {
        self.recent = self.recent.wrapping_shl(count) | bits;
        self.pending += count;
    }

    /// Writes the whole bytes, and returns the length of the output. It needs a word of room.
    #[inline]
    pub(super) fn flush(&mut self) -> usize {
        let end = self.out.len() + self.pending as usize / 8;
        self.out.extend(&self.recent.wrapping_shl(self.pending.wrapping_neg()).to_be_bytes());
        self.out.truncate(end);
        self.pending %= 8;
        end
    }

    /// Pads the last byte with zeros, and returns the length of the output.
    #[inline]
    pub(super) fn finish(mut self) -> usize {
        self.put(0, self.pending.wrapping_neg() % 8);
        self.flush()
    }
}

/// Past the end of its input it gives arbitrary bits, so check [`Self::position`] at the end.
pub(super) struct BitReader<'a> {
    /// At least a word.
    bytes: &'a [u8],
    /// The next bits, the first one highest.
    bits: u64,
    position: usize,
    /// The position up to which `bits` holds the input.
    loaded: usize,
}

impl<'a> BitReader<'a> {
    /// The bits that are there after a refill.
    pub(super) const REFILL_BITS: usize = 57;

    /// Starts at bit `position` of `bytes`, which are at least eight.
    #[inline]
    pub(super) fn new(bytes: &'a [u8], position: usize) -> Self {
        Self { bytes, bits: 0, position, loaded: 0 }
    }

    #[inline]
    pub(super) fn refill(&mut self) {
        // Near the end, load the last word and shift further.
        let at = (self.position / 8).min(self.bytes.len() - 8);
        let word = u64::from_be_bytes(*self.bytes[at..].first_chunk().expect("a word is left"));
        self.bits = word.wrapping_shl((self.position - 8 * at) as u32);
        self.loaded = self.position + Self::REFILL_BITS;
    }

    /// Refills unless `count` bits are there.
    #[inline]
    pub(super) fn ensure(&mut self, count: usize) {
        if self.position + count > self.loaded {
            self.refill();
        }
    }

    /// The next `count` bits, which are from 1 to 63.
    #[inline]
    pub(super) fn peek(&self, count: u8) -> usize {
        self.bits.wrapping_shr(u32::from(count).wrapping_neg()) as usize
    }

    #[inline]
    pub(super) fn skip(&mut self, count: u8) {
        self.bits = self.bits.wrapping_shl(u32::from(count));
        self.position += usize::from(count);
    }

    #[inline]
    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// Goes back `count` bits. A refill must follow.
    #[inline]
    pub(super) fn rewind(&mut self, count: usize) {
        (self.position, self.loaded) = (self.position - count, 0);
    }
}
