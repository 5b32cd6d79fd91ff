//! A bit stream that takes the bits of each byte from the highest down.
//!
//! Both ends move a word at a time, with no branch that depends on the data.

pub(super) struct BitWriter<'a> {
    bytes: &'a mut [u8],
    /// The latest bits, the last one lowest.
    recent: u64,
    position: usize,
    /// The whole bytes that have been stored.
    stored: usize,
}

impl<'a> BitWriter<'a> {
    #[inline]
    pub(super) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, recent: 0, position: 0, stored: 0 }
    }

    /// Adds the `count` bits of `bits`. At most 56 may be added between two flushes.
    #[inline]
    pub(super) fn put(&mut self, bits: u64, count: u32) {
        self.recent = self.recent.wrapping_shl(count) | bits;
        self.position += count as usize;
    }

    /// Stores the bits so far, padded with zeros, and returns how many bytes they take. Returns
    /// `None` if there is no room for another word.
    #[inline]
    pub(super) fn flush(&mut self) -> Option<usize> {
        let aligned =
            self.recent.wrapping_shl((8 * self.stored).wrapping_sub(self.position) as u32);
        self.bytes.get_mut(self.stored..self.stored + 8)?.copy_from_slice(&aligned.to_be_bytes());
        self.stored = self.position / 8;
        Some(self.position.div_ceil(8))
    }
}

/// Past the end of its input it gives arbitrary bits, so check [`Self::position`] at the end.
pub(super) struct BitReader<'a> {
    /// At least a word.
    bytes: &'a [u8],
    /// The next bits, the first one highest.
    bits: u64,
    position: usize,
}

impl<'a> BitReader<'a> {
    /// The bits that are there after a refill.
    pub(super) const REFILL_BITS: usize = 57;

    /// Starts at bit `position` of `bytes`, which are at least eight.
    #[inline]
    pub(super) fn new(bytes: &'a [u8], position: usize) -> Self {
        assert!(bytes.len() >= 8);
        Self { bytes, bits: 0, position }
    }

    #[inline]
    pub(super) fn refill(&mut self) {
        // Near the end, load the last word and shift further.
        let at = (self.position / 8).min(self.bytes.len() - 8);
        let word = u64::from_be_bytes(self.bytes[at..at + 8].try_into().expect("a word"));
        self.bits = word.wrapping_shl((self.position - 8 * at) as u32);
    }

    /// The next `count` bits. For a count of zero the result is arbitrary.
    #[inline]
    pub(super) fn peek(&self, count: u8) -> usize {
        self.bits.wrapping_shr(u32::from(count).wrapping_neg()) as usize
    }

    #[inline]
    pub(super) fn skip(&mut self, count: u8) {
        self.bits = self.bits.wrapping_shl(u32::from(count));
        self.position += usize::from(count);
    }

    /// Reads eight bits, whatever was left, and refills.
    #[inline(always)]
    pub(super) fn read_byte(&mut self) -> u8 {
        self.refill();
        let byte = self.peek(8) as u8;
        self.skip(8);
        self.refill();
        byte
    }

    /// At least as many bits as the input has left.
    #[inline]
    pub(super) fn remaining(&self) -> usize {
        (8 * self.bytes.len()).saturating_sub(self.position)
    }

    #[inline]
    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// Goes back `count` bits. A refill must follow.
    #[inline]
    pub(super) fn rewind(&mut self, count: usize) {
        self.position -= count;
    }
}
