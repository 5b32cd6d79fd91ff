//! Writes codewords to a bit stream.

use std::borrow::Borrow;
use std::hash::Hash;
use std::io::{self, Write};

use bitstream_io::{BigEndian, BitWrite, BitWriter};

use crate::shape::Link;
use crate::{Code, Error};

/// Writes messages in a binary code to a [`BitWriter`], first digit first.
///
/// Codewords may have any length. [`BitDecoder`](crate::BitDecoder) has an example.
#[derive(Clone, Debug)]
pub struct BitEncoder<'a, S> {
    code: &'a Code<S>,
    /// The last 64 bits of each codeword.
    words: Vec<u64>,
}

impl<'a, S: Hash + Eq> BitEncoder<'a, S> {
    /// Prepares `code` for writing. A radix other than 2 is an error.
    pub fn new(code: &'a Code<S>) -> Result<BitEncoder<'a, S>, Error> {
        super::require_binary(code)?;
        // Built now, so that the first write takes no longer than the others.
        code.alphabet.index();
        let shape = &code.shape;
        let word =
            |stems: &[u64], link: &Link| (stems[link.parent as usize] << 1) | u64::from(link.digit);
        let mut stems = vec![0; shape.branches.len()];
        for (branch, link) in shape.branches.iter().enumerate().skip(1) {
            stems[branch] = word(&stems, link);
        }
        let words = shape.leaves.iter().map(|leaf| word(&stems, leaf)).collect();
        Ok(BitEncoder { code, words })
    }

    /// Writes the codewords of `message` and nothing else.
    ///
    /// The reader needs the number of symbols, and the writer holds back a partial last byte until
    /// its `byte_align` is called.
    ///
    /// # Errors
    ///
    /// Those of the writer. A symbol without a codeword is `InvalidInput` with
    /// [`Error::NoCodeword`] inside, and the symbols before it have been written.
    pub fn write<W: Write>(
        &self,
        writer: &mut BitWriter<W, BigEndian>,
        message: impl IntoIterator<Item = impl Borrow<S>>,
    ) -> io::Result<()> {
        // Short codewords are gathered into one word, so that several share a call to the writer.
        let (mut gathered, mut bits) = (0u64, 0);
        for (position, symbol) in message.into_iter().enumerate() {
            let Some(index) = self.code.coded_index(symbol.borrow()) else {
                writer.write_unsigned_var(bits, gathered)?;
                let cause = Error::NoCodeword { position };
                return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
            };
            let leaf = self.code.shape.leaves[index];
            let length = u32::from(leaf.depth);
            if bits + length >= u64::BITS {
                writer.write_unsigned_var(bits, gathered)?;
                (gathered, bits) = (0, 0);
            }
            if length < u64::BITS {
                gathered = (gathered << length) | self.words[index];
                bits += length;
            } else {
                self.write_long(writer, leaf)?;
            }
        }
        writer.write_unsigned_var(bits, gathered)
    }

    #[cold]
    fn write_long(&self, writer: &mut impl BitWrite, leaf: Link) -> io::Result<()> {
        let mut digits = Vec::new();
        self.code.shape.push_digits(leaf, &mut digits);
        digits.iter().try_for_each(|&bit| writer.write_bit(bit == 1))
    }
}
