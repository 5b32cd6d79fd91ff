//! Reads codewords from a bit stream.

use std::io::{self, Read};

use bitstream_io::{BigEndian, BitReader};

use super::lanes::Lanes;
use super::lookahead::{Lookahead, MARGIN};
use super::table::Table;
use crate::{Code, Error};

/// The most bytes taken from the reader at once. The buffer for them is on the stack.
const CHUNK: usize = 4096;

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
        Ok(BitDecoder { symbols: code.symbols(), table: Table::new(&code.shape)? })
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
        let mut lanes = Lanes::default();
        while message.len() < count {
            // The lookahead never reads past the last codeword, so this cannot exceed `count`.
            ahead.decode_held(&self.table, &mut lanes, |run| {
                message.extend(run.iter().map(|found| self.symbols[found.index()].clone()));
            });
            let decoded = message.len();
            if decoded < count {
                let index = ahead.decode_one(&self.table, reader, count - decoded - 1)?;
                message.push(self.symbols[index.ok_or_else(|| no_match(decoded))?].clone());
            }
        }
        Ok(message)
    }

    /// Reads one symbol, for a message that ends with a marker or mixes codes. It takes a bit at a
    /// time from the reader, and so is slower than [`read`](BitDecoder::read), whose errors it has.
    pub fn read_symbol<R: Read>(&self, reader: &mut BitReader<R, BigEndian>) -> io::Result<&'a S> {
        let index = Lookahead::<{ 1 + MARGIN }>::new().decode_one(&self.table, reader, 0)?;
        Ok(&self.symbols[index.ok_or_else(|| no_match(0))?])
    }
}

#[cold]
fn no_match(decoded: usize) -> io::Error {
    let cause = Error::InvalidCodeword { decoded };
    io::Error::new(io::ErrorKind::InvalidData, cause)
}
