//! Reads codewords from a bit stream, without reading past the last one.
//!
//! A table lookup wants to see bits ahead, and a `BitReader` cannot give bits back. But while n
//! codewords remain, the next n times the shortest length are certain to be theirs. So the decoder
//! reads up to that many at once, and closes in on the end of the message.

use std::io::{self, Read};

use bitstream_io::{BigEndian, BitRead, BitReader};

use super::table::{MAX_ROOT_BITS, Table};
use crate::{Code, Error};

/// Symbols decoded between two visits to the output.
const BATCH: usize = 256;
/// The most bytes taken from the reader at once.
const CHUNK: usize = 1024;
/// Root lookups per peek.
const UNROLL: usize = 4;

/// Reads messages in a binary code from a [`BitReader`], by a multi-level lookup table.
///
/// It reads exactly the bits of the codewords, so other fields can come before and after them.
///
/// ```
/// use huffman_core::bitstream_io::{BigEndian, BitRead, BitReader, BitWrite, BitWriter};
/// use huffman_core::{BitDecoder, BitEncoder, Code, Source};
///
/// let words = ["to", "be", "or", "not", "to", "be"];
/// let code = Code::huffman(&Source::from_data(words)?);
///
/// let mut writer = BitWriter::endian(Vec::new(), BigEndian);
/// writer.write::<4, u8>(6)?;
/// BitEncoder::new(&code)?.write(&mut writer, words)?;
/// writer.byte_align()?;
/// let bytes = writer.into_writer();
/// assert_eq!(bytes.len(), 2);
///
/// let mut reader = BitReader::endian(&bytes[..], BigEndian);
/// let count = reader.read::<4, u8>()?;
/// assert_eq!(BitDecoder::new(&code)?.read(&mut reader, count.into())?, words);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct BitDecoder<'a, S> {
    symbols: &'a [S],
    table: Table,
}

impl<'a, S> BitDecoder<'a, S> {
    /// Builds the lookup table of `code`. A radix other than 2 is an error.
    pub fn new(code: &'a Code<S>) -> Result<BitDecoder<'a, S>, Error> {
        super::require_binary(code)?;
        Ok(BitDecoder {
            symbols: code.symbols(),
            table: Table::new(&code.shape)?,
        })
    }

    /// Reads `count` symbols. Memory grows with the symbols that arrive, not with `count`.
    ///
    /// # Errors
    ///
    /// Those of the reader, which are `UnexpectedEof` for a stream that ends early. Bits that
    /// match no codeword are `InvalidData` with [`Error::InvalidCodeword`] inside. After an error
    /// the position of the reader is not specified.
    pub fn read<R: Read>(
        &self,
        reader: &mut BitReader<R, BigEndian>,
        count: usize,
    ) -> io::Result<Vec<S>>
    where
        S: Clone,
    {
        let mut message = Vec::new();
        let mut ahead = Lookahead::<{ CHUNK + MARGIN }>::new();
        let mut batch = [0u32; BATCH];
        while message.len() < count {
            let batch = &mut batch[..BATCH.min(count - message.len())];
            let mut done = 0;
            while done < batch.len() {
                done += ahead.decode_short(&self.table, &mut batch[done..]);
                if let Some(slot) = batch.get_mut(done) {
                    let decoded = message.len() + done;
                    let index = ahead.decode_one(&self.table, reader, count - decoded - 1)?;
                    *slot = index.ok_or_else(|| no_match(decoded))?;
                    done += 1;
                }
            }
            let symbol = |&index: &u32| self.symbols[index as usize].clone();
            message.extend(batch.iter().map(symbol));
        }
        Ok(message)
    }

    /// Reads one symbol, for a message that ends with a marker or mixes codes. It takes a bit at a
    /// time from the reader, and so is slower than [`read`](BitDecoder::read), whose errors it has.
    pub fn read_symbol<R: Read>(&self, reader: &mut BitReader<R, BigEndian>) -> io::Result<&'a S> {
        let index = Lookahead::<{ 1 + MARGIN }>::new().decode_one(&self.table, reader, 0)?;
        Ok(&self.symbols[index.ok_or_else(|| no_match(0))? as usize])
    }
}

#[cold]
fn no_match(decoded: usize) -> io::Error {
    let cause = Error::InvalidCodeword { decoded };
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

/// Bytes at the front of a `Lookahead` for the bits that a refill carries over.
const CARRY: usize = 2;
/// That, and room for a peek at the very end.
const MARGIN: usize = CARRY + 8;

/// Bits `next..end` of `bytes` are taken from the reader and not decoded yet.
struct Lookahead<const SIZE: usize> {
    bytes: [u8; SIZE],
    next: usize,
    end: usize,
}

impl<const SIZE: usize> Lookahead<SIZE> {
    fn new() -> Self {
        Lookahead {
            bytes: [0; SIZE],
            next: 0,
            end: 0,
        }
    }

    /// At least 57 bits from bit `at`, in the top of a word. Those past `end` are stale.
    #[inline]
    fn peek(&self, at: usize) -> u64 {
        let mut word = [0; 8];
        word.copy_from_slice(&self.bytes[at / 8..at / 8 + 8]);
        u64::from_be_bytes(word) << (at % 8)
    }

    /// The fast loop. It fills `out` while the root table is enough and no lookup can reach past
    /// `end`, and returns the number of symbols.
    #[inline]
    fn decode_short(&mut self, table: &Table, out: &mut [u32]) -> usize {
        let (entries, shift) = (&table.entries[..], u64::BITS - table.root_bits);
        let (mut next, mut done) = (self.next, 0);
        'groups: for group in out.as_chunks_mut::<UNROLL>().0 {
            if next + UNROLL * MAX_ROOT_BITS as usize > self.end {
                break;
            }
            let mut window = self.peek(next);
            for slot in group {
                let entry = entries[(window >> shift) as usize];
                if !entry.is_symbol() {
                    break 'groups;
                }
                *slot = entry.target();
                window <<= entry.bits();
                next += entry.bits() as usize;
                done += 1;
            }
        }
        self.next = next;
        done
    }

    /// Decodes any codeword, which `following` more come after. `None` if the bits match none.
    #[inline]
    fn decode_one(
        &mut self,
        table: &Table,
        reader: &mut impl BitRead,
        following: usize,
    ) -> io::Result<Option<u32>> {
        let (mut start, mut width) = (0, table.root_bits);
        while width > 0 {
            let index = (self.peek(self.next) >> (u64::BITS - width)) as usize;
            let entry = table.entries[start + index];
            let used = if entry.is_symbol() {
                entry.bits()
            } else {
                width
            };
            // Stale bits cannot mislead. If the real ones held a whole codeword, every entry that
            // begins with them would name it. So this one needs at least one more bit.
            if self.next + used as usize > self.end {
                let certain = following.saturating_mul(table.min_length as usize);
                self.refill(reader, certain.saturating_add(1))?;
                continue;
            }
            self.next += used as usize;
            if entry.is_symbol() {
                return Ok(Some(entry.target()));
            }
            (start, width) = (entry.target() as usize, entry.bits());
        }
        Ok(None)
    }

    /// Reads from 1 to `most` bits. Fewer than one table's width are held when it is called.
    fn refill(&mut self, reader: &mut impl BitRead, most: usize) -> io::Result<()> {
        let held = self.end - self.next;
        let carried = self.peek(self.next).unbounded_shr(u64::BITS - held as u32) as u16;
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
