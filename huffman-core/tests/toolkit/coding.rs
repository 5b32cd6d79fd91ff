//! Messages as digits and as packed bits.

use std::io::ErrorKind;

use huffman_core::bitstream_io::{BigEndian, BitRead, BitReader, BitWrite, BitWriter};
use huffman_core::{BitDecoder, BitEncoder, Code, Error, Extension, Method, Radix};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::{METHODS, builder, counted, fibonacci, seeded};

fn pack(code: &Code<usize>, message: &[usize]) -> Vec<u8> {
    let mut writer = BitWriter::endian(Vec::new(), BigEndian);
    let encoder = BitEncoder::new(code).unwrap();
    encoder.write(&mut writer, message).unwrap();
    writer.byte_align().unwrap();
    writer.into_writer()
}

fn unpack(code: &Code<usize>, bytes: &[u8], count: usize) -> std::io::Result<Vec<usize>> {
    let decoder = BitDecoder::new(code).unwrap();
    decoder.read(&mut BitReader::endian(bytes, BigEndian), count)
}

fn skewed_counts() -> impl Strategy<Value = Vec<u64>> {
    vec((0..50u32, 1..4u64).prop_map(|(power, times)| times << power), 1..80)
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn digits_round_trip_in_blocks_of_any_size(
        counts in vec(1..20u64, 1..6),
        picks in vec(any::<Index>(), 0..20),
        method in select(&METHODS[..]),
        digits in 2..=36u32,
        order in 1..4u32,
    ) {
        let message: Vec<usize> = picks.iter().map(|pick| pick.index(counts.len())).collect();
        let extension = Extension::new(&counted(&counts), order).unwrap();
        let code = builder(method, digits).build(extension.blocks()).unwrap();
        let encoded = code.encode(extension.split(&message).unwrap()).unwrap();
        let blocks = code.decode(&encoded.to_uppercase()).unwrap();
        prop_assert_eq!(extension.join(&blocks, message.len()).unwrap(), message);
    }

    #[test]
    fn packed_bits_are_the_digits_and_leave_their_neighbours_alone(
        counts in skewed_counts(),
        picks in vec(any::<Index>(), 0..1500),
        method in select(&METHODS[..]),
        offset in 0..8u32,
    ) {
        let message: Vec<usize> = picks.iter().map(|pick| pick.index(counts.len())).collect();
        let code = builder(method, 2).build(&counted(&counts)).unwrap();
        let mut writer = BitWriter::endian(Vec::new(), BigEndian);
        writer.pad(offset).unwrap();
        BitEncoder::new(&code).unwrap().write(&mut writer, &message).unwrap();
        writer.write::<16, u16>(0xbeef).unwrap();
        writer.byte_align().unwrap();
        let bytes = writer.into_writer();

        let bits: String = bytes.iter().map(|byte| format!("{byte:08b}")).collect();
        prop_assert!(bits[offset as usize..].starts_with(&code.encode(&message).unwrap()));

        let decoder = BitDecoder::new(&code).unwrap();
        let mut reader = BitReader::endian(&bytes[..], BigEndian);
        reader.skip(offset).unwrap();
        let (singly, together) = message.split_at(message.len().min(5));
        for symbol in singly {
            prop_assert_eq!(decoder.read_symbol(&mut reader).unwrap(), symbol);
        }
        prop_assert_eq!(decoder.read(&mut reader, together.len()).unwrap(), together);
        prop_assert_eq!(reader.read::<16, u16>().unwrap(), 0xbeef);
    }

    #[test]
    fn whatever_noise_decodes_to_encodes_back_to_it(
        counts in skewed_counts(),
        noise in vec(any::<u8>(), 0..1000),
        method in select(&METHODS[..]),
        count in 0..3000usize,
    ) {
        let code = builder(method, 2).build(&counted(&counts)).unwrap();
        let bits: String = noise.iter().map(|byte| format!("{byte:08b}")).collect();
        match unpack(&code, &noise, count) {
            Ok(message) => prop_assert!(bits.starts_with(&code.encode(&message).unwrap())),
            Err(_) => prop_assert!(code.decode(&bits).map_or(true, |all| all.len() < count)),
        }
    }
}

#[test]
fn codewords_of_any_length_round_trip() {
    let ladder = Code::huffman(&counted(&fibonacci(93)));
    assert_eq!(ladder.max_length(), 92);
    let lengths = [1, 31, 32, 33, 63, 64, 65, 20_000];
    let sparse = Code::from_lengths(lengths.into_iter().enumerate(), Radix::BINARY).unwrap();
    for code in [ladder, sparse] {
        let message = code.symbols().repeat(3);
        let decoded = unpack(&code, &pack(&code, &message), message.len());
        assert_eq!(decoded.unwrap(), message);
    }
}

#[test]
fn a_large_alphabet_round_trips() {
    let zipf: Vec<u64> = (1..=50_000).map(|rank| 1_000_000 / rank).collect();
    let code = Code::huffman(&counted(&zipf));
    let message: Vec<usize> = (0..50_000).flat_map(|rare| [rare, rare % 7]).collect();
    let decoded = unpack(&code, &pack(&code, &message), message.len());
    assert_eq!(decoded.unwrap(), message);
}

#[test]
fn long_messages_round_trip_whether_or_not_a_code_falls_into_step() {
    let only_even_lengths: &[u32] = &[2, 2, 2, 4, 4, 4, 4];
    let with_gaps: &[u32] = &[3, 3, 5, 9, 17, 60];
    for lengths in [&[1][..], &[1, 1], &[7; 128], only_even_lengths, with_gaps, &[3, 6, 6, 7]] {
        let code = Code::from_lengths(lengths.iter().copied().enumerate(), Radix::BINARY).unwrap();
        let scrambled = (0..60_000usize).map(|n| n * n / 11 % lengths.len());
        let message: Vec<usize> = scrambled.chain([lengths.len() - 1; 3000]).collect();
        let decoded = unpack(&code, &pack(&code, &message), message.len());
        assert!(decoded.unwrap() == message, "{lengths:?}");
    }
}

#[test]
fn cut_bits_are_unexpected_eof_whatever_the_count() {
    let code = Code::huffman(&counted(&fibonacci(20)));
    let bytes = pack(&code, code.symbols());
    for cut in 0..bytes.len() {
        for count in [20, usize::MAX] {
            let error = unpack(&code, &bytes[..cut], count).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
        }
    }
}

#[test]
fn digits_and_bits_outside_the_code_are_errors() {
    let code = Code::from_codewords([(0, "0"), (1, "10")], Radix::BINARY).unwrap();
    let no_match = Error::InvalidCodeword { decoded: 1 };
    assert_eq!(code.decode("011"), Err(no_match.clone()));
    assert_eq!(code.decode("001"), Err(Error::Truncated { decoded: 2 }));
    assert!(matches!(code.decode("02"), Err(Error::InvalidDigit { .. })));

    let error = unpack(&code, &[0b0110_0000], 2).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    assert_eq!(error.downcast::<Error>().unwrap(), no_match);
}

#[test]
fn symbols_without_a_codeword_cannot_be_encoded() {
    let source = counted(&[1, 0, 1]);
    let code = Code::huffman(&source);
    let refusal = Error::NoCodeword { position: 1 };
    for message in [[0, 1], [0, 9]] {
        assert_eq!(code.encode(message), Err(refusal.clone()));
        let pairs = Extension::new(&source, 2).unwrap();
        assert_eq!(pairs.split(message), Err(refusal.clone()));
        let mut writer = BitWriter::endian(Vec::new(), BigEndian);
        let written = BitEncoder::new(&code).unwrap().write(&mut writer, message);
        assert_eq!(written.unwrap_err().downcast::<Error>().unwrap(), refusal);
    }
}

#[test]
fn joining_checks_the_length_and_the_block_numbers() {
    let pairs = Extension::new(&counted(&[1, 1]), 2).unwrap();
    for length in [0, 2, 5, usize::MAX] {
        let joined = pairs.join(&[0, 1], length);
        assert!(matches!(joined, Err(Error::WrongMessageLength { .. })));
    }
    assert_eq!(pairs.join(&[4], 2), Err(Error::NoCodeword { position: 0 }));
}

#[test]
fn packed_bits_need_a_binary_code() {
    let code = builder(Method::Huffman, 3).build(&counted(&[1])).unwrap();
    assert!(matches!(BitEncoder::new(&code), Err(Error::NotBinary(_))));
    assert!(matches!(BitDecoder::new(&code), Err(Error::NotBinary(_))));
}
