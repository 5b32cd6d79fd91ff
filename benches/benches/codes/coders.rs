//! The same three jobs, through the fastest interface of each crate.

use std::any::Any;
use std::hint::black_box;

use constriction::backends::Cursor;
use constriction::symbol::huffman::{DecoderHuffmanTree, EncoderHuffmanTree};
use constriction::symbol::{DefaultQueueEncoder, QueueDecoder, ReadBitStream, WriteBitStream};
use huffman_core::bitstream_io::{BigEndian, BitReader, BitWrite, BitWriter};
use huffman_core::{BitDecoder, BitEncoder, Code, Source, byte_code};
use minimum_redundancy::{BitsPerFragment, Coding, DecodingResult};

use crate::workloads::Symbol;

pub(crate) type Decode<S> = Box<dyn Fn() -> Vec<S>>;

pub(crate) trait Coder<S> {
    const NAME: &'static str;

    /// From unsorted counts to the least that the crate calls a code.
    fn build_code(counts: &[(S, u64)]);

    /// From unsorted counts to all that the crate needs to encode and to decode.
    fn build_coder(counts: &[(S, u64)]);

    /// Encodes `message`, and returns a function that decodes it from packed bits.
    fn decoder(counts: &[(S, u64)], message: &[S]) -> Decode<S>;
}

fn index(symbol: impl Symbol) -> usize {
    symbol.into() as usize
}

pub(crate) struct HuffmanCore;

impl HuffmanCore {
    fn code<S: Symbol>(counts: &[(S, u64)]) -> Code<S> {
        Code::huffman(&Source::from_counts(counts.iter().copied()).unwrap())
    }
}

impl<S: Symbol> Coder<S> for HuffmanCore {
    const NAME: &'static str = "huffman-core";

    fn build_code(counts: &[(S, u64)]) {
        black_box(Self::code(counts));
    }

    fn build_coder(counts: &[(S, u64)]) {
        let code = Self::code(counts);
        black_box(BitEncoder::new(&code).unwrap());
        black_box(BitDecoder::new(&code).unwrap());
    }

    fn decoder(counts: &[(S, u64)], message: &[S]) -> Decode<S> {
        // The decoder borrows the code, and lives until the program ends.
        let code = Box::leak(Box::new(Self::code(counts)));
        let mut writer = BitWriter::endian(Vec::new(), BigEndian);
        let encoder = BitEncoder::new(code).unwrap();
        encoder.write(&mut writer, message).unwrap();
        writer.byte_align().unwrap();
        let (bytes, len) = (writer.into_writer(), message.len());
        let decoder = BitDecoder::new(code).unwrap();
        Box::new(move || {
            let mut reader = BitReader::endian(&bytes[..], BigEndian);
            decoder.read(&mut reader, len).unwrap()
        })
    }
}

/// huffman-core's path for compressors, which gives lengths as minimum_redundancy's code does.
pub(crate) fn byte_lengths(counts: &[(u8, u64)]) {
    let (mut weights, mut lengths) = ([0; 256], [0; 256]);
    weights.iter_mut().zip(counts).for_each(|(weight, entry)| *weight = entry.1 as u32);
    let (weights, lengths) = (&weights[..counts.len()], &mut lengths[..counts.len()]);
    byte_code::limited_lengths(weights, byte_code::MAX_LENGTH, lengths).unwrap();
    black_box(lengths);
}

pub(crate) struct HuffmanCompress;

impl HuffmanCompress {
    fn code<S: Symbol>(
        counts: &[(S, u64)],
    ) -> (huffman_compress::Book<S>, huffman_compress::Tree<S>) {
        huffman_compress::CodeBuilder::from_iter(counts.iter().copied()).finish()
    }
}

impl<S: Symbol> Coder<S> for HuffmanCompress {
    const NAME: &'static str = "huffman-compress";

    /// The crate builds both directions in one call.
    fn build_code(counts: &[(S, u64)]) {
        Self::build_coder(counts);
    }

    fn build_coder(counts: &[(S, u64)]) {
        black_box(Self::code(counts));
    }

    fn decoder(counts: &[(S, u64)], message: &[S]) -> Decode<S> {
        let (book, tree) = Self::code(counts);
        let (mut bits, len) = (Default::default(), message.len());
        for symbol in message {
            book.encode(&mut bits, symbol).unwrap();
        }
        Box::new(move || {
            let mut decoded = Vec::with_capacity(len);
            decoded.extend(tree.decoder(&bits, len));
            decoded
        })
    }
}

/// With `HELPED`, the caller does two of the crate's jobs in a faster way than the crate offers:
/// it sorts the counts, and it keeps the codewords in a vector indexed by symbol.
pub(crate) struct MinimumRedundancy<const HELPED: bool>;

impl<const HELPED: bool> MinimumRedundancy<HELPED> {
    fn code<S: Symbol>(counts: &[(S, u64)]) -> Coding<S> {
        if HELPED {
            let mut sorted = counts.to_vec();
            sorted.sort_unstable_by_key(|entry| entry.1);
            let (symbols, mut weights): (Vec<S>, Vec<u64>) = sorted.into_iter().unzip();
            Coding::from_sorted(BitsPerFragment(1), symbols.into(), &mut weights)
        } else {
            let (symbols, mut weights): (Vec<S>, Vec<u64>) = counts.iter().copied().unzip();
            Coding::from_unsorted(BitsPerFragment(1), symbols.into(), &mut weights)
        }
    }

    fn book<S: Symbol>(coding: &Coding<S>, counts: &[(S, u64)]) -> Vec<minimum_redundancy::Code> {
        let mut book = vec![Default::default(); index(counts[counts.len() - 1].0) + 1];
        for (&symbol, codeword) in coding.codes() {
            book[index(symbol)] = codeword;
        }
        book
    }
}

impl<S: Symbol, const HELPED: bool> Coder<S> for MinimumRedundancy<HELPED> {
    const NAME: &'static str =
        if HELPED { "minimum_redundancy, helped" } else { "minimum_redundancy" };

    fn build_code(counts: &[(S, u64)]) {
        black_box(Self::code(counts));
    }

    fn build_coder(counts: &[(S, u64)]) {
        let coding = Self::code(counts);
        if HELPED {
            black_box(Self::book(&coding, counts));
        } else if let Some(bytes) = (&coding as &dyn Any).downcast_ref::<Coding<u8>>() {
            black_box(bytes.codes_for_values_array());
        } else {
            black_box(coding.codes_for_values());
        }
    }

    /// The crate leaves the packing of bits to its caller.
    fn decoder(counts: &[(S, u64)], message: &[S]) -> Decode<S> {
        let coding = Self::code(counts);
        let (book, len) = (Self::book(&coding, counts), message.len());
        let codeword = |&symbol: &S| book[index(symbol)].iter(BitsPerFragment(1));
        let bits: Vec<u32> = message.iter().flat_map(codeword).collect();
        let pack = |bits: &[u32]| bits.iter().rfold(0, |word, &bit| word * 2 + u64::from(bit));
        let words: Vec<u64> = bits.chunks(64).map(pack).collect();
        let bit_len = bits.len();
        Box::new(move || {
            let mut bits = (0..bit_len).map(|at| (words[at / 64] >> (at % 64)) as u32 & 1);
            let mut decoder = coding.decoder();
            let mut decoded = Vec::with_capacity(len);
            while let DecodingResult::Value(&symbol) = decoder.decode_next(&mut bits) {
                decoded.push(symbol);
            }
            decoded
        })
    }
}

/// Its symbols are positions in `counts`.
pub(crate) struct Constriction;

fn weights<S>(counts: &[(S, u64)]) -> impl Iterator<Item = u64> {
    counts.iter().map(|entry| entry.1)
}

impl<S: Symbol> Coder<S> for Constriction {
    const NAME: &'static str = "constriction";

    fn build_code(counts: &[(S, u64)]) {
        black_box(DecoderHuffmanTree::from_probabilities::<u64, _>(weights(counts)));
    }

    fn build_coder(counts: &[(S, u64)]) {
        Self::build_code(counts);
        black_box(EncoderHuffmanTree::from_probabilities::<u64, _>(weights(counts)));
    }

    fn decoder(counts: &[(S, u64)], message: &[S]) -> Decode<S> {
        let symbols: Vec<S> = counts.iter().map(|entry| entry.0).collect();
        let position = |symbol| symbols.binary_search(symbol).unwrap();
        let book = EncoderHuffmanTree::from_probabilities::<u64, _>(weights(counts));
        let mut encoder = DefaultQueueEncoder::new();
        let encoded = encoder.encode_iid_symbols(message.iter().map(position), &book);
        encoded.unwrap();
        let (words, len) = (encoder.into_compressed().unwrap(), message.len());
        let tree = DecoderHuffmanTree::from_probabilities::<u64, _>(weights(counts));
        Box::new(move || {
            let mut decoder =
                QueueDecoder::from_compressed(Cursor::new_at_write_beginning(&words[..]));
            let positions = decoder.decode_iid_symbols(len, &tree);
            positions.map(|position| symbols[position.unwrap()]).collect()
        })
    }
}
