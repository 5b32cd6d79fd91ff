//! Bits read ahead of the decoder, but never past the last codeword.
//!
//! A table lookup needs to peek ahead, and a `BitReader` cannot give bits back. But while n
//! codewords remain, the message has at least n * (the shortest length) more bits. So up to that
//! many are read at once, and the reads get smaller towards the end of the message.

use std::io;

use bitstream_io::BitRead;

use super::lanes::Lanes;
use super::table::{Found, Table, peek};

/// Bytes at the front for the bits that a refill carries over.
const CARRY: usize = 2;
/// The bytes of the buffer that a refill cannot fill: `CARRY`, and 8 for a `peek` at the last bit.
pub(super) const MARGIN: usize = CARRY + 8;

/// Bits `next..end` of `bytes` are taken from the reader and not decoded yet. The rest are stale.
pub(super) struct Lookahead<const SIZE: usize> {
    bytes: [u8; SIZE],
    next: usize,
    end: usize,
}

impl<const SIZE: usize> Lookahead<SIZE> {
    pub(super) fn new() -> Self {
        Lookahead { bytes: [0; SIZE], next: 0, end: 0 }
    }

    /// Decodes from the bits that are held, up to a codeword that needs `decode_one`.
    pub(super) fn decode_held(
        &mut self,
        table: &Table,
        lanes: &mut Lanes,
        mut emit: impl FnMut(&[Found]),
    ) {
        while let Some(next) = lanes.decode(table, &self.bytes, self.next..self.end, &mut emit) {
            self.next = next;
        }
        while let Some(found) = table.find(peek(&self.bytes, self.next)) {
            if self.next + found.length() > self.end {
                break;
            }
            self.next += found.length();
            emit(&[found]);
        }
    }

    /// Decodes one codeword of any length, or gives `None` if the bits match none. `following` is
    /// the number of codewords after it, which bounds how far to read ahead.
    pub(super) fn decode_one(
        &mut self,
        table: &Table,
        reader: &mut impl BitRead,
        following: usize,
    ) -> io::Result<Option<usize>> {
        let (mut start, mut width) = (0, table.root_bits);
        while width > 0 {
            let entry = table.entry(start, width, peek(&self.bytes, self.next));
            let used = if entry.is_symbol() { entry.bits() } else { width };
            // The lookup may have used stale bits past `end`. If the valid bits held a whole
            // codeword, the entry would be that codeword whatever followed. So an entry that
            // reaches past `end` proves that the codeword has at least one more bit.
            if self.next + used as usize > self.end {
                let certain = following.saturating_mul(table.min_length);
                self.refill(reader, certain.saturating_add(1))?;
                continue;
            }
            self.next += used as usize;
            if entry.is_symbol() {
                return Ok(Some(entry.target()));
            }
            (start, width) = (entry.target(), entry.bits());
        }
        Ok(None)
    }

    /// Reads from 1 to `most` bits. Fewer than one table's width are held when it is called.
    fn refill(&mut self, reader: &mut impl BitRead, most: usize) -> io::Result<()> {
        let held = self.end - self.next;
        let carried = peek(&self.bytes, self.next).unbounded_shr(u64::BITS - held as u32) as u16;
        self.bytes[..CARRY].copy_from_slice(&carried.to_be_bytes());
        self.next = CARRY * 8 - held;
        let bits = if most >= 8 {
            let len = (most / 8).min(SIZE - MARGIN);
            reader.read_bytes(&mut self.bytes[CARRY..CARRY + len])?;
            len * 8
        } else {
            self.bytes[CARRY] = reader.read_unsigned_var::<u8>(most as u32)? << (8 - most);
            most
        };
        self.end = CARRY * 8 + bits;
        Ok(())
    }
}
